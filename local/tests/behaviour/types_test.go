package behaviour

import (
	"fmt"
	"strings"
	"testing"
)

func TestColumnTypes(t *testing.T) { onLibrary(t, columnTypes) }

func columnTypes(t *testing.T, s *site) {
	entities := object{}
	for _, c := range columnTypesOf[s.dialect] {
		if s.has(c) {
			entities[c.name()] = object{"source": c.name()}
			if !c.opaque {
				entities["by_"+c.name()] = object{
					"source": object{"type": "table", "object": c.name(), "key-fields": []string{"v"}},
					"relationships": object{"equals": object{
						"cardinality": "many", "target.entity": c.name(), "source.fields": []string{"v"}, "target.fields": []string{"v"},
					}},
				}
			}
			entities["echo_"+c.name()] = object{"source": object{"type": "stored-procedure", "object": "echo_" + c.name()}}
		}
	}
	typed := s.with(t, object{"entities": entities})
	for _, c := range columnTypesOf[s.dialect] {
		t.Run(c.sql, func(t *testing.T) {
			s.skipOnBabelfish(t, c.babelfishGap)
			roundTrip(t, typed, c)
		})
	}
	s.run(t, try("a rowversion is read-only", post("/api/versioned", `{"id":1,"stamp":"AAAAAAAAAAE="}`), badRequest).on(mssql))
	if s.dialect == mssql {
		t.Run("rowversion", func(t *testing.T) {
			before := encode(s.expect(t, post("/api/versioned", `{"id":1}`), status(201)).at("value.0.stamp"))
			s.expect(t, get("/api/versioned?$select=stamp"), rows(`[{"stamp":`+before+`}]`))
			guarded := mutate(`update_versioned(where: {stamp: {_eq: ` + before + `}}, _set: {n: 1}) {affected_rows}`)
			s.expect(t, guarded, affected(1))
			s.expect(t, guarded, affected(0))
		})
	}
}

// roundTrip sends a type's values along every route, and wants the same JSON from each.
func roundTrip(t *testing.T, s *site, c columnType) {
	fill := strings.NewReplacer("TABLE", c.name(), "LOW", c.low, "HIGH", c.high).Replace
	step := func(name string, r request, wants ...want) {
		t.Run(name, func(t *testing.T) {
			s.exec(t, fmt.Sprintf("DELETE FROM %[1]s; INSERT INTO %[1]s VALUES (1, %s); INSERT INTO %[1]s (id) VALUES (2)",
				c.name(), c.literal))
			r.writes = false // the fixture's own tables are not touched
			s.expect(t, r, wants...)
		})
	}
	graphQL := func(document, variables string) request { return gqlWith(fill(document), fill(variables)) }

	step("REST read", get(fill("/api/TABLE")), rows(fill(`[{"id":1,"v":HIGH},{"id":2,"v":null}]`)))
	step("GraphQL read", graphQL(`{TABLE(order_by: {id: asc}) {v}}`, `{}`), result(fill(`[{"v":HIGH},{"v":null}]`)))
	step("POST", post(fill("/api/TABLE"), fill(`{"id":3,"v":HIGH}`)), created(fill(`[{"id":3,"v":HIGH}]`)))
	step("PATCH", patch(fill("/api/TABLE/id/1"), fill(`{"v":LOW}`)), rows(fill(`[{"id":1,"v":LOW}]`)))
	step("upsert", graphQL(`mutation ($rows: [TABLE_insert_input!]!) {
		insert_TABLE(objects: $rows, if_matched: {match_columns: [id], update_columns: [v]}) {returning {v}}}`,
		`{"rows":[{"id":1,"v":null},{"id":2,"v":LOW},{"id":3,"v":HIGH}]}`),
		result(fill(`{"returning":[{"v":null},{"v":LOW},{"v":HIGH}]}`)))
	step("delete", graphQL(`mutation {delete_TABLE_by_pk(id: 1) {v}}`, `{}`), result(fill(`{"v":HIGH}`)))
	step("procedure", post(fill("/procedures/echo_TABLE"), fill(`{"given":HIGH}`)), created(fill(`[{"v":HIGH}]`)))
	step("procedure with null", post(fill("/procedures/echo_TABLE"), `{"given":null}`), created(`[{"v":null}]`))
	step("null filter", get(fill("/api/TABLE?$filter=v eq null")), ids(2))
	if c.scalar != "" {
		step("scalar", graphQL(`mutation ($v: `+c.scalar+`) {update_TABLE_by_pk(pk_columns: {id: 2}, _set: {v: $v}) {v}}`, `{"v":HIGH}`),
			result(fill(`{"v":HIGH}`)))
	}
	if c.opaque {
		return
	}

	t.Run("as a key", func(t *testing.T) {
		s.exec(t, fill("DELETE FROM TABLE"))
		row := fill(`{"id":1,"v":LOW}`)
		a := s.expect(t, post(fill("/api/by_TABLE"), row), created("["+row+"]"))
		s.expect(t, follow(t, a.header.Get("Location")), rows("["+row+"]"))
	})
	t.Run("comparisons", func(t *testing.T) {
		s.exec(t, fmt.Sprintf("DELETE FROM %[1]s; INSERT INTO %[1]s VALUES (1, %s)", c.name(), c.literal))
		s.expect(t, post(fill("/api/TABLE"), fill(`[{"id":2,"v":LOW},{"id":3,"v":HIGH},{"id":4,"v":LOW}]`)), status(201))
		where := func(condition string) request {
			return graphQL(`query ($w: TABLE_bool_exp) {TABLE(where: $w, order_by: {id: asc}) {id}}`, `{"w":{"v":`+condition+`}}`)
		}
		s.expect(t, where(`{"_eq":HIGH}`), ids(1, 3))
		s.expect(t, where(`{"_lt":HIGH}`), ids(2, 4))
		s.expect(t, where(`{"_in":[LOW]}`), ids(2, 4))
		s.expect(t, querySpec(c.name(), `{"filterExpression":[`+criterionJSON("v", ">", c.low)+`]}`), ids(1, 3))
		s.expect(t, get(fill("/api/TABLE?$filter=v eq ")+odataLiteral(c.low)), ids(2, 4))
		s.expect(t, graphQL(`{TABLE(distinct_on: v, order_by: [{v: desc}, {id: desc}]) {id}}`, `{}`), ids(3, 4))
		s.expect(t, graphQL(`{by_TABLE(where: {id: {_lt: 3}}, order_by: {id: asc}) {equals(order_by: {id: asc}) {id}}}`, `{}`),
			result(`[{"equals":[{"id":1},{"id":3}]},{"equals":[{"id":2},{"id":4}]}]`))
		expected := fill(`[{"id":2,"v":LOW},{"id":4,"v":LOW},{"id":1,"v":HIGH},{"id":3,"v":HIGH}]`)
		if got := s.pages(t, get(fill("/api/TABLE?$orderby=v&$first=1"))); !matches(decode(expected), got) {
			t.Errorf("the cursor gave %s, want %s", clip(encode(got)), clip(expected))
		}
	})
}

// odataLiteral spells a JSON scalar for $filter in a URL.
func odataLiteral(scalar string) string {
	if text, ok := decode(scalar).(string); ok {
		scalar = "'" + strings.ReplaceAll(text, "'", "''") + "'"
	}
	return strings.NewReplacer("+", "%2B", "&", "%26").Replace(scalar)
}
