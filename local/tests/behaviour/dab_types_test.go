package behaviour

import (
	"fmt"
	"testing"
)

func TestDABTypes(t *testing.T) { onLibrary(t, dabTypes) }

// dabTypes sends a value of each scalar in as a variable, and wants DAB's form of it from a write, a filter, a group and a cursor.
func dabTypes(t *testing.T, s *site) {
	const id = "f0e1d2c3-b4a5-9687-7869-fa4b3c2d1e0f"
	type sample struct{ sql, scalar, given, served string }
	samples := map[string][]sample{
		postgresql: {
			{"smallint", "Short", `32767`, ""}, {"integer", "Int", `-2147483648`, ""}, {"bigint", "Long", `9223372036854775807`, ""},
			{"real", "Single", `0.1`, ""}, {"double precision", "Float", `0.30000000000000004`, ""},
			{"numeric(38,10)", "Decimal", `9999999999999999999999999999.9999999999`, ""}, {"money", "Decimal", `-1234.5`, ""},
			{"boolean", "Boolean", `true`, ""}, {"text", "String", `"北 \"}"`, ""}, {"mood", "String", `"happy"`, ""},
			{"interval", "String", `"00:00:01.5"`, ""}, {"jsonb", "String", `"{\"a\": [1, null]}"`, ""},
			{"json", "String", `"{\"a\": \"b\"}"`, ""},
			{"uuid", "UUID", `"` + id + `"`, ""}, {"bytea", "Base64String", `"/+8A"`, ""},
			{"time", "LocalTime", `"07:08:09.250"`, `"07:08:09.25"`},
			{"date", "DateTime", `"2031-05-06"`, `"2031-05-06T00:00:00Z"`},
			{"timestamp", "DateTime", `"2031-05-06 07:08:09.000"`, `"2031-05-06T07:08:09Z"`},
			{"timestamptz", "DateTime", `"2031-05-06 07:08:09.5+2:00"`, `"2031-05-06T05:08:09.5Z"`},
		},
		mssql: {
			{"tinyint", "UnsignedByte", `255`, ""}, {"smallint", "Short", `32767`, ""}, {"int", "Int", `-2147483648`, ""},
			{"bigint", "Long", `9223372036854775807`, ""}, {"real", "Single", `0.1`, ""}, {"float", "Float", `0.30000000000000004`, ""},
			{"decimal(38,10)", "Decimal", `9999999999999999999999999999.9999999999`, ""}, {"money", "Decimal", `-1234.5`, ""},
			{"bit", "Boolean", `true`, ""}, {"nvarchar(10)", "String", `"北 \"}"`, ""}, {"uniqueidentifier", "UUID", `"` + id + `"`, ""},
			{"varbinary(10)", "Base64String", `"/+8A"`, ""}, {"time(6)", "LocalTime", `"07:08:09.250"`, `"07:08:09.25"`},
			{"date", "DateTime", `"2031-05-06"`, `"2031-05-06T00:00:00Z"`},
			{"datetime", "DateTime", `"2031-05-06 07:08:09.000"`, `"2031-05-06T07:08:09Z"`},
			{"datetime2(6)", "DateTime", `"2031-05-06T07:08:09.5+02:00"`, `"2031-05-06T05:08:09.5Z"`},
			{"datetimeoffset(6)", "DateTime", `"2031-05-06T07:08:09-05:30"`, ""},
		},
	}[s.dialect]
	entities := object{}
	expose := func(name, sql string) {
		entities[name] = object{"source": columnType{sql: sql}.name(), "graphql": object{"type": object{"plural": name + "List"}}}
	}
	for i, c := range samples {
		expose(fmt.Sprint("t", i), c.sql)
	}
	expose("real", "real")
	expose("id", s.pick("uuid", "uniqueidentifier"))
	expose("bytes", s.pick("bytea", "varbinary(10)"))
	if s.dialect == postgresql {
		expose("moments", "timestamptz[]")
		expose("day", "date")
		expose("json", "json")
		expose("money", "money")
	}
	s = s.inDAB(t, object{"entities": entities})
	// fill makes a table hold these values until the subtest ends.
	fill := func(t *testing.T, sql string, values ...string) {
		table := columnType{sql: sql}.name()
		s.exec(t, "DELETE FROM "+table)
		t.Cleanup(func() { s.exec(t, "DELETE FROM "+table) })
		for i, literal := range values {
			s.exec(t, fmt.Sprintf("INSERT INTO %s VALUES (%d, %s)", table, i+1, literal))
		}
	}
	for i, c := range samples {
		t.Run(c.sql, func(t *testing.T) {
			fill(t, c.sql)
			name, served := fmt.Sprint("t", i), c.served
			if served == "" {
				served = c.given
			}
			with := func(operation, fields string) request {
				return gqlWith(operation+" ($v: "+c.scalar+") {"+fields+"}", `{"v":`+c.given+`}`)
			}
			s.expect(t, with("mutation", "create"+name+"List(items: [{id: 1, v: $v}, {id: 2, v: $v}, {id: 3}]) {items {v}}"),
				result(`{"items":[{"v":`+served+`},{"v":`+served+`},{"v":null}]}`))
			if c.scalar != "Base64String" {
				s.expect(t, with("query", name+"List(filter: {v: {eq: $v, in: [$v]}}) {items {id}}"), items(1, 2))
			}
			s.expect(t, gql("{"+name+"List(filter: {v: {isNull: false}}) {groupBy(fields: [v]) {fields {v}}}}"),
				result(`{"groupBy":[{"fields":{"v":`+served+`}}]}`))
			document := "query ($after: String) {list: " + name +
				"List(first: 1, after: $after, orderBy: {v: DESC}) {items {id} endCursor}}"
			if got := fmt.Sprint(pluck(s.connectionPages(t, "", document, "data.list", "items"), "id")); got != s.pick("[3 1 2]",
				"[1 2 3]") {
				t.Errorf("the pages gave %s", got)
			}
		})
	}
	t.Run("a Single can be aggregated", func(t *testing.T) {
		fill(t, "real", "1.5", "2.5")
		s.expect(t, gql(`{realList {groupBy {aggregations {avg(field: v, having: {eq: 2}) max(field: v)}}}}`),
			result(`{"groupBy":[{"aggregations":{"avg":2,"max":2.5}}]}`))
	})
	t.Run("a UUID's text", func(t *testing.T) {
		fill(t, s.pick("uuid", "uniqueidentifier"), "'"+id+"'", "'00112233-4455-6677-8899-aabbccddeeff'")
		s.expect(t, gql(`{idList(filter: {v: {startsWith: "f0E1", contains: "-b4a5-", notContains: "ff"}}) {items {id}}}`), items(1))
		s.expect(t, gql(`{idList(filter: {v: {eq: "f0e1"}}) {items {id}}}`), notValid)
	})
	t.Run("the names before 2.0", func(t *testing.T) {
		fill(t, s.pick("bytea", "varbinary(10)"))
		s.expect(t, gqlWith(`mutation ($v: ByteArray!) {createbytes(item: {id: 1, v: $v}) {v}}`, `{"v":"AQI="}`), result(`{"v":"AQI="}`))
		s.expect(t, gqlWith(`query ($f: ByteArrayFilterInput) {bytesList(filter: {v: $f}) {items {id}}}`, `{"f":{"isNull":false}}`),
			items(1))
	})
	if s.dialect != postgresql {
		return
	}
	t.Run("JSON keeps its text", func(t *testing.T) {
		fill(t, "json")
		s.expect(t, mutate(`createjson(item: {id: 1, v: "[1,   2]"}) {v}`), result(`{"v":"[1,   2]"}`))
		s.expect(t, gql(`{jsonList(filter: {v: {eq: "[1,2]", neq: "no JSON"}}) {items {id}}}`), items(1))
		s.expect(t, mutate(`createjson(item: {id: 2, v: "[1,"}) {v}`), failsToNull("createjson", "BadRequest"))
	})
	t.Run("a Base64String is never hex", func(t *testing.T) {
		fill(t, "bytea", `'\x0102'`)
		s.inDAB(t, object{"entities": entities, "runtime.hex-bytea": true}).expect(t, gql(`{bytes_by_pk(id: 1) {v}}`),
			result(`{"v":"AQI="}`))
	})
	t.Run("money adds up", func(t *testing.T) {
		fill(t, "money", "1000.25", "2")
		s.expect(t, gql(`{moneyList {groupBy {aggregations {sum(field: v, having: {gt: 1000})}}}}`),
			result(`{"groupBy":[{"aggregations":{"sum":1002.25}}]}`))
	})
	t.Run("an array is only read", func(t *testing.T) {
		fill(t, "timestamptz[]", "'{2024-01-02 03:04:05Z,NULL}'", "'{}'", "NULL")
		s.expect(t, gql(`{momentsList {items {v}}}`), result(`{"items":[{"v":["2024-01-02T03:04:05Z",null]},{"v":[]},{"v":null}]}`))
		s.expect(t, gql(`{momentsList(orderBy: {v: ASC}) {items {v}}}`), notValid)
		s.expect(t, mutate(`updatemoments(id: 1, item: {v: null}) {id}`), notValid)
	})
	t.Run("a value that its scalar cannot hold", func(t *testing.T) {
		fill(t, "date", "'2024-01-02'", "'infinity'")
		fill(t, "real", "'NaN'")
		misfit := func(path string) string {
			return `{"message":"<any>","path":` + path + `,"extensions":{"code":"GraphQLMapping"}}`
		}
		s.expect(t, gql(`{dayList {items {id d: v}} real_by_pk(id: 1) {v}}`), body(200, `{
			"data":{"dayList":{"items":[{"id":1,"d":"2024-01-02T00:00:00Z"},{"id":2,"d":null}]},"real_by_pk":{"v":null}},
			"errors":[`+misfit(`["dayList","items",1,"d"]`)+`,`+misfit(`["real_by_pk","v"]`)+`]}`))
		s.expect(t, mutate(`deleteday(id: 2) {v}`), failsToNull("deleteday", "GraphQLMapping"), stored("SELECT count(*) FROM of_date", "2"))
	})
}
