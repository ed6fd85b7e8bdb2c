package behaviour

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

const (
	roundTripSeed = 20240229
	roundTripRows = 6
)

// Each type gets a table with the type, a domain over it, an array of each, and a domain over its array.
const roundTripTable = `CREATE DOMAIN d%[1]d AS %[2]s; CREATE DOMAIN l%[1]d AS %[2]s[];
CREATE TABLE t%[1]d (id int PRIMARY KEY, v %[2]s, d d%[1]d, a %[2]s[], da d%[1]d[], l l%[1]d, ll l%[1]d[]);
CREATE FUNCTION echo%[1]d(INOUT v %[2]s, INOUT d d%[1]d, INOUT a %[2]s[], INOUT da d%[1]d[]) LANGUAGE sql AS 'SELECT v, d, a, da';
CREATE PROCEDURE keep%[1]d(INOUT v %[2]s, INOUT d d%[1]d, INOUT a %[2]s[], INOUT da d%[1]d[]) LANGUAGE sql AS 'SELECT v, d, a, da';
`

func TestEveryServedValueCanBeWrittenBack(t *testing.T) {
	t.Parallel()
	g := inventor{rand.New(rand.NewPCG(roundTripSeed, 0))}
	makers := g.builtIns()
	makers["mood"] = func() string { return g.oneOf("sad", "a,\"b\" ") }
	makers["pair"] = func() string { return g.oneOf("(,)", `(1,"a ""b""")`, `(,"")`) }
	names := slices.Sorted(maps.Keys(makers))
	script := `CREATE TYPE mood AS ENUM ('sad', 'a,"b" '); CREATE TYPE pair AS (n int, t text);`
	for i, name := range names {
		script += fmt.Sprintf(roundTripTable, i, name) + roundTripInserts(g, i, name, makers[name])
	}
	// A zone whose offsets have had seconds in them.
	s := scaffolded{schema: script +
		`DO 'BEGIN EXECUTE format(''ALTER DATABASE %I SET timezone = "Europe/Amsterdam"'', current_database()); END'`}.serve(t)

	for _, name := range s.rows(t,
		`SELECT CASE typname WHEN 'char' THEN '"char"' ELSE typname END FROM pg_type t WHERE typtype IN ('b', 'r', 'm')
		AND typnamespace = 'pg_catalog'::regnamespace AND NOT EXISTS (SELECT FROM pg_type WHERE typarray = t.oid)`) {
		if makers[name] == nil && !slices.Contains(inputless, name) {
			t.Errorf("nothing makes values of the built-in type %s", name)
		}
	}
	for i, name := range names {
		t.Run(name, func(t *testing.T) { writeBack(t, s, i, name) })
	}
}

func roundTripInserts(g inventor, table int, name string, next func() string) (script string) {
	literal := func() string { return "'" + strings.ReplaceAll(next(), "'", "''") + "'::" + name }
	list := func(items ...string) string { return "ARRAY[" + strings.Join(items, ", ") + "]::" + name + "[]" }
	for id := range roundTripRows {
		v, array := literal(), list(literal(), "NULL", literal())
		switch id {
		case 0:
			v, array = "NULL::"+name, "NULL::"+name+"[]"
		case 1:
			array = list()
		case 2: // the test compares these elements with the lone value
			array = "ARRAY[" + list(v, "NULL") + ", " + list(v, v) + "]"
		case 3:
			array = fmt.Sprintf("array_fill(%s, ARRAY[2], ARRAY[%d])", literal(), -g.IntN(3))
		}
		script += fmt.Sprintf("INSERT INTO t%[1]d SELECT %[2]d, v, v, a, a, a, CASE WHEN %[2]d > 3 THEN ARRAY[a::l%[1]d] END FROM "+
			"(SELECT %[3]s AS v, %[4]s AS a) r;\n",
			table, id, v, array)
	}
	return script
}

func writeBack(t *testing.T, s *site, table int, name string) {
	t.Helper()
	entity := fmt.Sprint("t", table)
	path, dump := "/api/"+entity, "SELECT (v, d, a, da, l, ll)::text FROM "+entity
	before := s.rows(t, dump+" ORDER BY id")
	served := s.expect(t, get(path), status(200)).list("value")
	untouched := stored(dump+" WHERE id < 100 ORDER BY id", strings.Join(before, "; "))

	grid := served[2].(object)
	if lone := grid["v"]; !matches([]any{[]any{lone, nil}, []any{lone, lone}}, grid["a"]) || !matches(grid["a"], grid["da"]) {
		t.Errorf("the lone value is %s, but its arrays are %s and %s", encode(lone), encode(grid["a"]), encode(grid["da"]))
	}
	for id, item := range served {
		row := maps.Clone(item.(object))
		delete(row, "id")
		s.expect(t, write([]string{"PATCH", "PUT"}[id%2], fmt.Sprint(path, "/id/", id), encode(row)), rows(encode([]any{item})), untouched)
		s.expect(t,
			gqlWith(fmt.Sprintf("mutation ($row: %[1]s_set_input) {update_%[1]s_by_pk(pk_columns: {id: %[2]d}, _set: "+
				"$row) {id v d a da l ll}}",
				entity, id), encode(object{"row": row})), result(encode(item)), untouched)

		// A list shows neither bounds, nor whether a list inside it is a dimension or a JSON value.
		if id == 3 || id == 2 && strings.HasPrefix(name, "json") {
			continue
		}
		row["id"] = 100 + id
		s.expect(t, post(path, encode(row)), created(encode([]any{row})), stored(fmt.Sprint(dump, " WHERE id = ", 100+id), before[id]))
		if arguments := (object{"v": row["v"], "d": row["d"], "a": row["a"], "da": row["da"]}); name != "refcursor" && id%2 == 0 {
			s.expect(t, post(fmt.Sprint("/procedures/echo", table), encode(arguments)), created(encode([]any{arguments})))
			s.expect(t, post(fmt.Sprint("/procedures/keep", table), encode(arguments)), part("output", encode(arguments)))
		}
	}
	s.expect(t,
		gqlWith(fmt.Sprintf("mutation ($rows: [%[1]s_insert_input!]!) {insert_%[1]s(objects: $rows, on_conflict: {constraint: %[1]s_pkey, "+
			"update_columns: [v, d, a, da, l, ll]}) {affected_rows}}", entity), encode(object{"rows": served})),
		affected(roundTripRows), untouched)

	last := served[roundTripRows-1].(object)
	for _, field := range []string{"v", "d", "a", "da"} {
		for _, test := range []object{{"_eq": last[field]}, {"_in": []any{last[field]}}} {
			s.expect(t, gqlWith(fmt.Sprintf("query ($where: %[1]s_bool_exp) {%[1]s(where: $where) {id}}", entity),
				encode(object{"where": object{"id": object{"_eq": last["id"]}, field: test}})), ids(roundTripRows-1))
		}
	}
	everyOperationRuns(t, s, entity, last)
	for _, order := range []string{"v", "d desc"} {
		whole := s.expect(t, get(path+"?$select=id&$orderby="+order), status(200)).list("value")
		s.pagedAs(t, path+"?$select=id&$first=2&$orderby="+order, "id", encode(pluck(whole, "id")))
	}
}

// everyOperationRuns wants no error of the database's from anything that the API offers on a type.
func everyOperationRuns(t *testing.T, s *site, entity string, row object) {
	t.Helper()
	offered := func(typeName, member string) (names []string) {
		for _, name := range pluck(s.send(t, gql(`{__type(name: "`+typeName+`") {`+member+` {name}}}`)).list("data.__type."+member),
			"name") {
			names = append(names, fmt.Sprint(name))
		}
		return names
	}
	totals := "count(columns: [v, d, a, da, l, ll], distinct: true)"
	for _, function := range []string{"min", "max", "sum", "avg", "stddev"} {
		totals += " " + function + " {" + strings.Join(offered(entity+"_"+function+"_fields", "fields"), " ") + "}"
	}
	// The square of a large float is out of range.
	s.expect(t, gql(fmt.Sprintf("{%s_aggregate(where: {id: {_eq: %v}}) {aggregate {%s}}}", entity, row["id"], totals)),
		that("no fault of the server's",
			func(a answer) bool { return a.at("errors") == nil || strings.Contains(a.body, "out of range") }))
	for _, field := range []string{"v", "d", "a", "da", "l", "ll"} {
		tests := object{"_gte": row[field], "_lte": row[field], "_nin": []any{row[field]}}
		if field != "v" && field != "d" {
			tests["_contains"], tests["_contained_in"] = row[field], row[field]
		}
		s.expect(t,
			gqlWith(fmt.Sprintf("query ($where: %[1]s_bool_exp) {%[1]s(where: $where, distinct_on: %[2]s, order_by: {%[2]s: desc}) {id}}",
				entity, field),
				encode(object{"where": object{field: tests}})), result(`[]`))
	}
	for _, filter := range []string{"v eq d", "contains(v,'a')", "a ne l", "a eq da"} {
		s.expect(t, get("/api/"+entity+"?$filter="+filter), that("no fault of the server's", func(a answer) bool { return a.status < 500 }))
	}
}

func TestJSONThatIsSentBackIsKept(t *testing.T) {
	t.Parallel()
	s := scaffolded{schema: `CREATE TABLE doc (id int PRIMARY KEY, required jsonb NOT NULL, optional jsonb, laid_out json, list jsonb[]);
INSERT INTO doc VALUES (1, 'null', 'null', '{"b": "x y",  "a": 1}', '{"null",NULL}'), (2, '1', '1', NULL, NULL)`}.serve(t)
	const dump = "SELECT doc::text FROM doc WHERE id = 1"
	row, kept := encode(s.expect(t, get("/api/doc/id/1?$select=required,optional,list"), status(200)).at("value.0")), stored(dump,
		s.query(t, dump))
	row = `{"laid_out":{"b":"x y","a":1},` + row[1:]
	s.run(t,
		try("by PATCH", patch("/api/doc/id/1", row), status(200), kept),
		try("by PUT", put("/api/doc/id/1", row), status(200), kept),
		try("by GraphQL", gqlWith(`mutation ($row: doc_set_input) {update_doc(where: {id: {_eq: 1}}, _set: $row) {affected_rows}}`,
			`{"row":`+row+`}`), affected(1), kept),
		try("a space inside a string is a change", patch("/api/doc/id/1", `{"laid_out":{"b":"xy","a":1}}`),
			part("value.0.laid_out.b", `"xy"`)),
		try("null over a document is SQL's", patch("/api/doc/id/2", `{"optional":null}`),
			stored("SELECT optional IS NULL FROM doc WHERE id = 2", "true")),
		try("and may be refused", patch("/api/doc/id/2", `{"required":null}`), status(400), mentions("required")),
	)
}

func TestNoValueIsCutSilently(t *testing.T) {
	t.Parallel()
	cases := []struct{ sql, json string }{
		{"varchar(3)", `"abcd"`}, {"varchar(3)", `"abc "`}, {"char(3)", `"abcd"`}, {"name", `"` + strings.Repeat("é", 32) + `"`},
		{`"char"`, `"ab"`}, {`"char"`, `"é"`}, {"bit(3)", `"1010"`}, {"bit(3)", `"10"`}, {"varbit(3)", `"1010"`}, {"int2", `1.5`},
		{"int2", `32768`},
		{"numeric(3, 1)", `100`}, {"float4", `1e-60`}, {"date", `"2024-01-02T03:04:05"`}, {"interval day", `"1 day 02:00:00"`},
		{"interval year", `"1 year 2 mons"`}, {"interval hour to minute", `"01:02:03"`}, {"cidr", `"192.0.2.1/24"`}, {"text", `"a\u0000b"`},
	}
	var script string
	for i, c := range cases {
		script += fmt.Sprintf(roundTripTable, i, c.sql)
	}
	s := scaffolded{schema: script}.serve(t)
	for i, c := range cases {
		t.Run(c.sql, func(t *testing.T) {
			s.exec(t, fmt.Sprintf("INSERT INTO t%d (id) VALUES (1)", i))
			for field, json := range map[string]string{
				"v": c.json, "d": c.json, "a": "[" + c.json + "]", "da": "[[" + c.json + "]]", "l": "[" + c.json + "]",
			} {
				named := all(status(400), mentions("'"+field+"'"))
				s.expect(t, post(fmt.Sprint("/api/t", i), `{"id":2,"`+field+`":`+json+`}`), named)
				s.expect(t, patch(fmt.Sprint("/api/t", i, "/id/1"), `{"`+field+`":`+json+`}`), named)
			}
			s.expect(t, post(fmt.Sprint("/procedures/echo", i), `{"v":null,"a":null,"da":null,"d":`+c.json+`}`), status(400),
				mentions("'d'"))
		})
	}
}
