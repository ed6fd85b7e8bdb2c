package behaviour

import (
	"encoding/json"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/scaffold"
)

func TestUnusualSchemas(t *testing.T) { onLibrary(t, unusualSchemas) }

// unusualSchemas serves what `rowgate init` writes for testdata/odd.*.sql, unedited.
func unusualSchemas(t *testing.T, s *site) {
	s = newDatabase(t, s.engine, readFile(t, "odd."+s.dialect+".sql")+
		"\nGO\nCREATE TABLE wide (id int NOT NULL PRIMARY KEY, "+series(400, "c%d int NULL", ", ")+")")
	written, err := scaffold.Config(s.snapshot, scaffold.Options{
		DatabaseType: s.dialect, ConnectionString: "@env('DATABASE_URL')", Grants: []string{"anonymous:*"},
	})
	must(t, err)
	// The engines run in parallel, so the URL cannot go through the environment.
	connection := encode(s.address(t))
	if s.pooler != "" {
		connection += `, "pooler": true`
	}
	s = s.serve(t, []byte(strings.Replace(string(written.Text), `"@env('DATABASE_URL')"`, connection, 1)))

	for _, c := range []struct{ table, key, field string }{
		{"order details", "line no", "unit price"},
		{"select", "from", "order"},
		{"商品", "番号", "名前"},
		{"quoted", "id", `it's "x" [y]`},
		{"symbols", "id", "100% $1 @p1 ?"},
		{"clash", "id", "a b"},
	} {
		t.Run(c.table, func(t *testing.T) {
			path := "/api/" + url.PathEscape(c.table)
			row := func(text string) string {
				return "{" + encode(c.key) + ":1," + encode(c.field) + ":" + encode(text) + "}"
			}
			field := func(text string) want {
				return that(c.field+" = "+text, func(a answer) bool { return slices.Equal(pluck(a.list("value"), c.field), []any{text}) })
			}
			location := s.expect(t, post(path, row("one")), status(201), field("one")).header.Get("Location")
			byKey := follow(t, location).target
			s.expect(t, patch(byKey, "{"+encode(c.field)+`:"two"}`), status(200), field("two"))
			quoted := url.QueryEscape("'" + strings.ReplaceAll(c.field, "'", "''") + "'")
			s.expect(t, get(path+"?$orderby="+quoted+" desc&$criterion="+quoted+" = two"), status(200), field("two"))
			s.expect(t, everyField(t, s), lacks(`"errors"`), mentions(`"two"`))
			s.expect(t, remove(byKey), noContent)
		})
	}

	// This database is never reset, so some of these build on the ones before.
	s.run(t,
		try("the same name in two schemas", gql(`{item {id} sales_item {id}}`), data(`{"item":[{"id":1}],"sales_item":[{"id":2}]}`)),
		try("a foreign key across schemas, one way", gql(`{__type(name: "sales_item") {fields {type {name}}}}`),
			mentions(`"item"`)),
		try("and the other", gql(`{__type(name: "item") {fields {type {ofType {name}}}}}`), mentions(`"sales_item_aggregate"`)),
		try("OpenAPI", get("/api/openapi"), validOpenAPI),
		try("init writes missing-row not-found", get("/api/item/id/9"), refused(404, "")),
		try("a routine", post("/procedures/sales_twice", `{"n":2}`), created(`[{"twice":4}]`)),
		try("400 columns written", post("/api/wide", `{"id":1,`+series(400, `"c%[1]d":%[1]d`, ",")+`}`),
			status(201), part("value.0.c400", "400")),
		try("400 columns read", gql(`{wide {`+series(400, "c%d", " ")+`}}`), part("data.wide.0.c399", "399")),
		try("400 columns upserted", gqlWith(`mutation ($rows: [wide_insert_input!]!) {insert_wide(objects: $rows,
			if_matched: {match_columns: [id], update_columns: [`+series(400, "c%d", ",")+`]}) {affected_rows}}`,
			`{"rows":[`+series(10, `{"id":%d,`+series(400, `"c%d":0`, ",")+`}`, ",")+`]}`),
			affected(10), stored("SELECT COUNT(*), SUM(c400) FROM wide", "10|0")),
		try("an alias type or domain", post("/api/coded", `{"id":1,"code":"abc"}`), created(`[{"id":1,"code":"abc"}]`)),
		try("too long for an alias type or domain", post("/api/coded", `{"id":2,"code":"abcd"}`), badRequest),

		try("an enum and an array", post("/api/survey", `{"id":1,"answer":"not sure","scores":[[1,2],[3,4]]}`),
			created(`[{"id":1,"answer":"not sure","scores":[[1,2],[3,4]],"words":["a","b c"],"pair":null}]`)).on(postgresql),
		try("a value outside an enum", post("/api/survey", `{"id":2,"answer":"no"}`), badRequest).on(postgresql),
		try("an array that contains", get("/api/survey?$criterion=words contains b c"), ids(1)).on(postgresql),
		try("an array as PostgreSQL writes it", mutate(`update_survey(where: {}, _set: {words: "{x,y}"}) {returning {words}}`),
			result(`{"returning":[{"words":["x","y"]}]}`)).on(postgresql),
		try("a composite type is text", patch("/api/survey/id/1", `{"pair":"(1,x)"}`), part("value.0.pair", `"(1,x)"`)).on(postgresql),
		try("a partitioned table", mutate(`insert_visit(objects: [{id: 1, hits: 5}, {id: 200, hits: 1}],
			on_conflict: {constraint: visit_pkey, update_columns: [hits]}) {affected_rows}`),
			affected(2), stored("SELECT id, hits FROM visit ORDER BY id", "1|5; 200|1")).on(postgresql),
		try("PUT on a partitioned table", put("/api/visit/id/300", `{"hits":1}`), status(201)).on(postgresql),
		try("a row moves between partitions", mutate(`update_visit_by_pk(pk_columns: {id: 1}, _set: {id: 101}) {id hits}`),
			result(`{"id":101,"hits":5}`)).on(postgresql),
		// Input without an offset is UTC; output has the offset that to_jsonb gives.
		try("a database with its own time zone and date style",
			post("/api/moment",
				`[{"instant":"2024-01-02T03:04:05","day":"2024-01-02","bytes":"AP8="},{"instant":"2024-01-03T09:00:00+09:00"}]`),
			created(`[{"instant":"2024-01-02T12:04:05+09:00","day":"2024-01-02","bytes":"AP8="},
				{"instant":"2024-01-03T09:00:00+09:00","day":null,"bytes":null}]`)).on(postgresql),
		try("a materialized view", get("/api/frozen"), rows(`[{"n":42}]`)).on(postgresql),
		try("a write to a materialized view", post("/api/frozen", `{"n":1}`),
			that("a 4xx", func(a answer) bool { return a.status/100 == 4 })).on(postgresql),
	)
	if s.dialect == postgresql {
		t.Run("cursors under that date style", func(t *testing.T) {
			if got := pluck(s.pages(t, get("/api/moment?$first=1&$orderby=day")), "day"); !slices.Equal(got, []any{"2024-01-02", nil}) {
				t.Errorf("the pages gave %v", got)
			}
		})
	}
}

// everyField returns a query for every scalar of every table, since only the schema knows how odd names are spelt.
func everyField(t *testing.T, s *site) request {
	t.Helper()
	type typeRef struct {
		Kind   string
		OfType *typeRef
		Fields []struct {
			Name string
			Type typeRef
		}
	}
	var schema struct {
		Data struct{ Root typeRef }
	}
	a := s.expect(t, gql(`{root: __type(name: "query_root") {fields {name
		type {ofType {kind ofType {ofType {fields {name type {kind}}}}}}}}}`), status(200), lacks(`"errors"`))
	must(t, json.Unmarshal([]byte(a.body), &schema))
	var document strings.Builder
	for _, root := range schema.Data.Root.Fields {
		if list := root.Type.OfType; list != nil && list.Kind == "LIST" {
			document.WriteString(root.Name + " {__typename")
			for _, field := range list.OfType.OfType.Fields {
				if field.Type.Kind == "SCALAR" {
					document.WriteString(" " + field.Name)
				}
			}
			document.WriteString("} ")
		}
	}
	return gql("{" + document.String() + "}")
}
