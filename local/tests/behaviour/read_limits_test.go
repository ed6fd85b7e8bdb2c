package behaviour

import (
	"net/http"
	"testing"
)

// otherMaskedCells changes the cells of bob's notes that are masked for ann, and the order of their values.
const otherMaskedCells = `UPDATE note SET title = CASE id WHEN 3 THEN 'z' ELSE 'a' END, stars = 0, doc = '{"other": 1}' WHERE owner = 'bob'`

// limitedNotes gives note roles with each of the limits that go beyond fields and a policy.
func limitedNotes(more object) object {
	const own = "@item.owner eq @claims.sub"
	reader := func(role string, limits object, actions ...any) object {
		limits["action"] = "read"
		return object{"role": role, "actions": append(actions, limits)}
	}
	more["entities.note.permissions"] = []object{
		{"role": "manager", "actions": []string{"*"}},
		reader("masked", object{"fields": object{"exclude": []string{"secret"}}, "masks": object{"title": own, "stars": own, "doc": own}},
			"create", "update", "delete"),
		reader("masked key", object{"masks": object{"id": own, "team_id": own}}),
		reader("few", object{"limit": 1}, "update"),
		reader("none", object{"limit": 0}),
		reader("lister", object{"aggregate": false}),
		reader("keyed", object{"root": []string{"by-key"}}),
		reader("counter", object{"root": []string{"aggregate"}}),
	}
	return more
}

func TestReadLimits(t *testing.T) { onLibrary(t, readLimits) }

func readLimits(t *testing.T, s *site) {
	dab := s.with(t, limitedNotes(object{"runtime.graphql.dialect": "dab"}))
	s = s.withMCP(t, limitedNotes(object{}))
	t.Run("masked cells", func(t *testing.T) { maskedCells(t, s, dab) })
	s.run(t,
		try("a mask", get("/api/note?$select=id,stars").as("masked"),
			rows(`[{"id":1,"stars":1},{"id":2,"stars":2},{"id":3,"stars":null},{"id":4,"stars":null}]`)),
		try("a masked field is nullable", get("/api/openapi").as("masked"),
			part("components.schemas.note.properties.title.nullable", "true")),
		try("a masked field is no source of a write",
			mutate(`update_note(where: {}, _json: {doc: `+copyInto("title")+`}) {affected_rows}`).as("masked"),
			lacks("affected_rows"), unchanged),
		try("nor a column to match on",
			mutate(
				`insert_note(objects: {id: 9, owner: "ann", title: "n", stars: 4}, if_matched: {match_columns: [stars]}) {affected_rows}`).
				as("masked"),
			lacks("affected_rows"), unchanged),
		try("a masked join column hides the relationship", get("/api/note?$expand=team").as("masked key"), forbidden),

		try("a limit", gql(`{note(order_by: {id: asc}, limit: 3, offset: 1) {id}}`).as("few"), ids(2)),
		try("a limit in REST", get("/api/note?$top=3&$select=id").as("few"), rows(`[{"id":1}]`)),
		try("a limit in $expand", get("/api/team/id/1?$select=id&$expand=notes($select=id;$orderby=id)").as("few"),
			rows(`[{"id":1,"notes":[{"id":1}]}]`)),
		try("a limit in criteria", querySpec("note", `{"sortField":"id"}`).as("few"), ids(1)),
		try("no limit on written rows", mutate(`update_note(where: {}, _set: {stars: 1}) {returning {stars}}`).as("few"),
			result(`{"returning":[{"stars":1},{"stars":1},{"stars":1},{"stars":1}]}`)),
		try("a limit in MCP", tool("read_records", `{"entity":"note","select":"id","first":3}`).as("few"),
			gives("result.value", `[{"id":1}]`)),
		try("no aggregates in MCP", tool("aggregate_records", `{"entity":"note","function":"count","field":"*"}`).as("lister"),
			lacks("success")),
		try("no list in MCP", tool("read_records", `{"entity":"note"}`).as("keyed"), lacks("success", "bob")),
		try("a limit of no rows has no next page", get("/api/note").as("none"), rows(`[]`)),

		try("no count", get("/api/note?$count=true").as("lister"), forbidden),
		try("no count in a filter", get("/api/team?$filter=notes/$count gt 1").as("lister"), forbidden),
		try("no count in a sort", get("/api/team?$orderby=notes/$count").as("lister"), forbidden),
		try("no aggregates in the schema", gql(`{__schema {types {name fields {name} inputFields {name}}}}`).as("lister"),
			mentions("note_bool_exp"), lacks("note_aggregate", "notes_aggregate")),

		try("by key", get("/api/note/id/3?$select=id").as("keyed"), ids(3)),
		try("no list", get("/api/note").as("keyed"), forbidden),
		try("no list by several keys", get("/api/note?$filter=id eq 1 or id eq 2").as("keyed"), forbidden),
		try("no list by criteria", querySpec("note", `{}`).as("keyed"), forbidden),
		try("a relationship still leads there", gql(`{team_by_pk(id: 2) {notes {id}}}`).as("keyed"), result(`{"notes":[{"id":2}]}`)),
		try("only aggregates", gql(`{note_aggregate {aggregate {count}}}`).as("counter"), result(`{"aggregate":{"count":4}}`)),
		try("no key", get("/api/note/id/3").as("counter"), forbidden),
	)
	dab.run(t,
		try("a limit in DAB's dialect", gql(`{notes(first: 3) {items {id} hasNextPage}}`).as("few"),
			result(`{"items":[{"id":1}],"hasNextPage":true}`)),
		try("a limit on groups", gql(`{notes {groupBy(fields: [id]) {fields {id}}}}`).as("few"), lacks("errors"),
			that("one group", func(a answer) bool { return len(a.list("data.notes.groupBy")) == 1 })),
		try("a limit on a nested page", gql(`{team_by_pk(id: 1) {notes(first: 3) {items {id} hasNextPage}}}`).as("few"),
			result(`{"notes":{"items":[{"id":1}],"hasNextPage":true}}`)),
		try("no groups", gql(`{notes {groupBy(fields: [owner]) {fields {owner}}}}`).as("lister"), mentions("errors"), lacks("bob")),
		try("no nested groups", gql(`{teams {items {notes {groupBy(fields: [owner]) {fields {owner}}}}}}`).as("lister"), mentions("errors"),
			lacks("bob")),
		try("no list in DAB's dialect", gql(`{notes {items {owner}}}`).as("keyed"), mentions("errors"), lacks("bob")),
	)
	s.scenario(t, "pages under a masked key", func(t *testing.T) {
		if got := s.pages(t, get("/api/note?$first=1&$orderby=id&$select=owner").as("masked key")); len(got) != 4 {
			t.Errorf("the pages hold %v", got)
		}
	})
}

// maskedCells sends each request twice, with other values behind the masks. A manager must see a difference, and the role none.
func maskedCells(t *testing.T, s, dab *site) {
	const where = `where: {stars: {_gt: 3}}`
	for name, r := range map[string]request{
		"list":              get("/api/note"),
		"key":               get("/api/note/id/3"),
		"count":             get("/api/note?$count=true&$top=0&$filter=stars gt 3"),
		"negation":          get("/api/note?$select=id&$filter=not (stars gt 3)"),
		"function":          get("/api/note?$select=id&$filter=startswith(toupper(title),'HUSH')"),
		"right side":        get("/api/note?$select=id&$filter=id lt stars"),
		"outer row":         get("/api/note?$select=id&$filter=team/notes/any(n: n/id lt stars)"),
		"orderby":           get("/api/note?$select=id&$orderby=stars desc,id"),
		"cursor":            get("/api/note?$select=id&$orderby=title desc&$first=3"),
		"expand":            get("/api/team?$expand=notes($orderby=title,id)"),
		"all":               get("/api/team?$filter=notes/all(n: n/stars lt 3)"),
		"criterion":         get("/api/team?$criterion=notes.stars > 3"),
		"criterion in JSON": querySpec("team", `{"filterExpression":[`+criterionJSON("notes.doc.k", "like", `"h%"`)+`]}`),
		"sortField in JSON": querySpec("note", `{"sortField":"doc.k"}`),
		"PATCH":             patch("/api/note/id/3", `{"team_id":1}`),
		"by_pk":             gql(`{note_by_pk(id: 3) {title k: doc(path: "k")}}`),
		"aggregate": gql(
			`{note_aggregate(order_by: {id: asc}) {aggregate {sum {stars} max {title} count(columns: stars, distinct: true)} nodes {stars}}}`),
		"related aggregate": gql(`{team(order_by: {id: asc}) {notes_aggregate {aggregate {max {stars}}}}}`),
		"order_by max":      gql(`{team(order_by: [{notes_aggregate: {max: {stars: desc_nulls_last}}}, {id: asc}]) {id}}`),
		"where count":       gql(`{team(where: {notes_aggregate: {count: {filter: {stars: {_gt: 3}}, predicate: {_eq: 1}}}}) {id}}`),
		"distinct_on":       gql(`{note(distinct_on: stars, order_by: [{stars: asc}, {id: asc}]) {id}}`),
		"returning":         mutate(`update_note_by_pk(pk_columns: {id: 3}, _set: {team_id: 1}) {title}`),
		"delete returning":  mutate(`delete_note_by_pk(id: 3) {title}`),
		"update where":      mutate(`update_note(` + where + `, _set: {team_id: 1}) {affected_rows}`),
		"delete where":      mutate(`delete_note(` + where + `) {affected_rows}`),
		"upsert where": mutate(
			`insert_note(objects: {id: 3, owner: "bob", title: "n"}, if_matched: {match_columns: [id], update_columns: [owner], ` + where +
				`}) {affected_rows}`),
		"MCP's records":      tool("read_records", `{"entity":"note","orderby":["title desc"],"first":3}`),
		"MCP's groups":       tool("aggregate_records", `{"entity":"note","function":"max","field":"stars","groupby":["owner"]}`),
		"DAB's filter":       gql(`{notes(filter: {stars: {gt: 3}}) {items {id}}}`),
		"DAB's cursor":       gql(`{notes(orderBy: {title: DESC}, first: 3) {endCursor}}`),
		"DAB's inner cursor": gql(`{teams {items {notes(orderBy: {title: DESC}, first: 1) {endCursor}}}}`),
		"DAB's groups":       gql(`{notes {groupBy(fields: [title]) {fields {title} aggregations {max(field: stars)}}}}`),
	} {
		server := s
		if name[0] == 'D' {
			server = dab
		}
		s.scenario(t, name, func(t *testing.T) {
			twice := func(role string) (first, second answer) {
				s.reset(t)
				first = server.expect(t, r.as(role), status(http.StatusOK), lacks(`"errors"`))
				s.reset(t)
				s.arrange(t, otherMaskedCells)
				return first, server.send(t, r.as(role))
			}
			if first, second := twice("manager"); first.body == second.body {
				t.Fatalf("the request shows a manager no difference: %v", first)
			}
			first, second := twice("masked")
			s.verify(t, first, lacks("hush"))
			if first.body != second.body {
				t.Errorf("the role can tell masked values apart: %v\nand then: %s", first, second.body)
			}
		})
	}
}
