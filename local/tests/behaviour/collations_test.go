package behaviour

import "testing"

// TestNondeterministicCollations searches texts under a collation for which PostgreSQL has no ILIKE, and before 18 no LIKE.
func TestNondeterministicCollations(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		if e.dialect != postgresql {
			t.Skip("SQL Server has LIKE under every collation")
		}
		needICU(t)
		s := newSite(t, e, schema{
			script: `CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
				CREATE COLLATION exact (provider = icu, locale = 'und', deterministic = false);
				CREATE TABLE word (id int PRIMARY KEY, loose text COLLATE caseless, strict varchar(9) COLLATE exact, plain text);
				INSERT INTO word VALUES (1, 'Hello', 'World', 'x'), (2, '12', 'word', 'hello')`,
			config: object{"entities.word.source": "word", "runtime.odata.enabled": true},
		})
		s.run(t,
			try("$search", get("/odata/word?$search=HELL"), part("value.0.id", "1"), part("value.1.id", "2")),
			try("_ilike", gql(`{word(where: {loose: {_ilike: "%ELL%"}, strict: {_ilike: "w%"}}) {id}}`), ids(1)),
			try("_like goes by the collation", gql(`{word(where: {strict: {_like: "w%"}}) {id}}`), ids(2)),
			try("contains", get("/api/word?$filter=contains(loose, 'ELL')"), ids(1)),
			try("startswith of a function", get("/odata/word?$filter=startswith(concat(trim(loose), '!'), 'hel')"), ids(1)),
			try("ilike of a function", get("/api/word?$filter=contains(tolower(strict), 'rl')"), ids(1)),
			try("indexof", get("/odata/word?$filter=indexof(loose, 'LL') eq 2"), ids(1)),
			try("a cast", get("/odata/word?$filter=cast(loose, Edm.Int32) eq 12"), ids(2)),
			try("a criterion", get("/api/word?$criterion=loose like he%25"), ids(1)),
		)
	})
}
