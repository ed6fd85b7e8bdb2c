package behaviour

import (
	"fmt"
	"slices"
	"testing"
)

// Each of these has rows that its sort keys do not tell apart.
const tiesSchema = `CREATE EXTENSION citext; CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE TABLE parent (id int PRIMARY KEY, v text NOT NULL); CREATE TABLE child () INHERITS (parent);
DO 'BEGIN ALTER TABLE child ALTER v DROP NOT NULL; EXCEPTION WHEN OTHERS THEN ALTER TABLE parent ALTER v DROP NOT NULL; END';
INSERT INTO parent SELECT n, n % 3 FROM generate_series(1, 9) n; INSERT INTO child SELECT n % 5, nullif(n % 4, 0) FROM generate_series(1, 20) n;
CREATE VIEW false_key AS SELECT nullif(n % 4, 0) AS id, n % 7 AS v FROM generate_series(1, 40) n;
CREATE VIEW caseless_key AS SELECT (ARRAY['a', 'A', 'b', 'B'])[1 + n % 4]::citext AS id, n % 3 AS v FROM generate_series(1, 30) n;
CREATE TABLE null_key (id int UNIQUE, v int); INSERT INTO null_key SELECT CASE WHEN n % 3 = 0 THEN n END, n % 5 FROM generate_series(1, 20) n;
CREATE TABLE numbers (v numeric, f float8); INSERT INTO numbers
  SELECT (ARRAY['1', '1.0', '1.00', 'NaN'])[1 + n * n % 7 % 4]::numeric, (ARRAY['0', '-0', 'NaN'])[1 + n % 3]::float8 FROM generate_series(1, 40) n;
CREATE TABLE words (v text COLLATE caseless, c citext, b bpchar); INSERT INTO words
  SELECT (ARRAY['ab', 'Ab', 'aB', 'AB'])[1 + n * n % 7 % 4], (ARRAY['x', 'X'])[1 + n % 2], rpad('y', 1 + n % 3) FROM generate_series(1, 40) n;
CREATE TABLE others (v interval, j jsonb, a numeric[], p point); INSERT INTO others
  SELECT (ARRAY['1 day', '24 hours'])[1 + n % 2]::interval, to_jsonb(round(1, n % 3)), ARRAY[round(1, n % 5)], point(n % 2, 0) FROM generate_series(1, 40) n`

func TestPagingYieldsEachRowOnce(t *testing.T) {
	t.Parallel()
	changes := object{"entities.null_key.source": object{"object": "null_key", "key-fields": []string{"id"}}}
	for _, view := range []string{"false_key", "caseless_key"} {
		changes["entities."+view+".source.key-fields"] = []string{"id"}
	}
	s := scaffolded{schema: tiesSchema, changes: changes}.serve(t)
	for _, entity := range []string{"parent", "false_key", "caseless_key", "null_key", "numbers", "words", "others"} {
		t.Run(entity, func(t *testing.T) {
			eachRowOnce(t, s, entity, "", "&$orderby=v", "&$orderby=v desc&$count=true", "&$select=v")
		})
	}

	t.Run("a view whose key holds is still paged by seeking", func(t *testing.T) {
		s.exec(t, "CREATE OR REPLACE VIEW false_key AS SELECT n AS id, 0 AS v FROM generate_series(1, 4) n")
		link, _ := s.expect(t, get("/api/false_key?$first=2"), ids(1, 2)).at("nextLink").(string)
		s.exec(t, "CREATE OR REPLACE VIEW false_key AS SELECT n AS id, 0 AS v FROM generate_series(2, 4) n")
		s.expect(t, follow(t, link), ids(3, 4))
	})
}

func TestPagingYieldsEachRowOnceOnSQLServer(t *testing.T) {
	t.Parallel()
	s := newDatabase(t, openMSSQL(t), `CREATE TABLE word (n int NOT NULL PRIMARY KEY, id nvarchar(5) NULL, v nvarchar(5) NULL);
INSERT INTO word (n) VALUES `+series(30, "(%d)", ", ")+`;
UPDATE word SET id = NULLIF(SUBSTRING('aAbB-', 1 + n % 5, 1), '-'), v = SUBSTRING('xXy', 1 + n * n % 7 % 3, 1);
CREATE TABLE keyless (id nvarchar(5) NULL, v nvarchar(5) NULL); INSERT INTO keyless SELECT id, v FROM word;
GO
CREATE VIEW false_key AS SELECT id, v FROM word`).with(t, object{"entities": object{
		"keyless": object{"source": "keyless"},
		"false_key": object{
			"source": object{"object": "false_key", "type": "view", "key-fields": []string{"id"}},
			"relationships": object{
				"words": object{
					"cardinality": "many", "target.entity": "keyless", "source.fields": []string{"id"}, "target.fields": []string{"id"},
				},
			},
		},
	}})
	eachRowOnce(t, s, "keyless", "", "&$orderby=v desc", "&$select=v")
	eachRowOnce(t, s, "false_key", "", "&$orderby=v desc&$count=true", "&$select=v", "&$expand=words($top=1)")
}

// eachRowOnce wants pages of several sizes to hold the rows that one long page does, down to their spelling.
func eachRowOnce(t *testing.T, s *site, entity string, options ...string) {
	t.Helper()
	texts := func(size int, option string) (list []string) {
		for _, row := range s.pages(t, get(fmt.Sprint("/api/", entity, "?$first=", size, option))) {
			list = append(list, encode(row))
		}
		slices.Sort(list)
		return list
	}
	for _, option := range options {
		whole := texts(100, option)
		if count := s.query(t, "SELECT count(*) FROM "+entity); fmt.Sprint(len(whole)) != count {
			t.Fatalf("one page has %d rows of %s", len(whole), count)
		}
		for _, size := range []int{1, 3, 7} {
			if got := texts(size, option); !slices.Equal(got, whole) {
				t.Errorf("pages of %d with %q give\n%v, want\n%v", size, option, got, whole)
			}
		}
	}
}

func TestConstraintsOfPostgreSQL18(t *testing.T) {
	t.Parallel()
	l := scaffolded{version: 18, extensions: []string{"btree_gist"}, schema: `CREATE EXTENSION btree_gist;
CREATE TABLE t (id int PRIMARY KEY, v int); INSERT INTO t VALUES (1, NULL), (2, 1), (3, NULL); ALTER TABLE t ADD CONSTRAINT nn NOT NULL v NOT VALID;
CREATE TABLE price (item int, valid daterange, PRIMARY KEY (item, valid WITHOUT OVERLAPS));
CREATE TABLE sale (id int PRIMARY KEY, item int, valid daterange, CONSTRAINT priced FOREIGN KEY (item, PERIOD valid) REFERENCES price);
INSERT INTO price VALUES (1, '[2024-01-01,2024-02-01)'), (1, '[2024-02-01,)')`}
	s, remarks := l.serveOn(t, openPostgreSQL(t))
	wantRemarks(t, remarks, "temporal foreign key priced")
	s.pagedAs(t, "/api/t?$first=1&$orderby=v", "id", "[2,1,3]")
	s.pagedAs(t, "/api/t?$first=1&$orderby=v desc", "id", "[1,3,2]")
	s.pagedAs(t, "/api/price?$first=1", "valid", `["[2024-01-01,2024-02-01)","[2024-02-01,)"]`)
	s.run(t,
		try("an unvalidated NOT NULL may be null when read", gql(`{__type(name: "t") {fields {type {kind}}}}`),
			result(`{"fields":[{"type":{"kind":"NON_NULL"}},{"type":{"kind":"SCALAR"}}]}`)),
		try("but not when written", patch("/api/t/id/2", `{"v":null}`), status(400), mentions("'v'")),
		try("nor left out", post("/api/t", `{"id":4}`), status(400), mentions("v")),
		try("no relationship follows a temporal key", gql(`{__type(name: "sale") {fields {name}}}`), lacks("price")),
	)

	l.changes = object{"entities.sale.relationships.price": object{"cardinality": "one", "target.entity": "price"}}
	_, remarks = l.serveOn(t, openPostgreSQL(t))
	wantRemarks(t, remarks, "only the rows whose periods are equal")
}
