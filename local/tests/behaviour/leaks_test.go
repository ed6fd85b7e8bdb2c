package behaviour

import (
	"encoding/base64"
	"fmt"
	"net/url"
	"strings"
	"testing"
)

// otherSecrets changes every value that ann may not see, and nothing that she may.
const otherSecrets = `
	UPDATE note SET secret = CASE id WHEN 1 THEN '{"k":"z"}' WHEN 2 THEN 'a' END;
	UPDATE note SET title = CASE id WHEN 3 THEN 'a' ELSE 'b' END, stars = 0, team_id = 2, doc = '{"other": 1}' WHERE owner = 'bob'`

func TestLeaks(t *testing.T) { onLibrary(t, leaks) }

func leaks(t *testing.T, s *site) {
	t.Run("hidden field", func(t *testing.T) { hiddenField(t, s) })
	t.Run("hidden rows", func(t *testing.T) { hiddenRows(t, s) })
	t.Run("cursors", func(t *testing.T) { cursorsKeepSecrets(t, s) })
	s.run(t,
		try("introspection", gql(`{__schema {types {name fields {name} inputFields {name} enumValues {name}}}}`).as("member"),
			mentions("note_select_column", "stars"), lacks("secret")),
		try("introspection without the entity", gql(`{__schema {types {name fields {name} inputFields {name}}}}`),
			mentions("book_bool_exp"), lacks("note", "ClearLog")),
		try("OpenAPI", get("/api/openapi").as("member"), mentions("stars"), lacks("secret")),
		try("OpenAPI without the entity", get("/api/openapi"), status(200), lacks("/note", "stars", "ClearLog")),
		try("the choices in a criterion's error", get("/api/note?$criterion=secrett = x").as("member"),
			badRequest, mentions("stars"), that("no hidden name", func(a answer) bool {
				return !strings.Contains(strings.ReplaceAll(a.body, "secrett", ""), "secret")
			})),
		try("suggestions in a GraphQL error", gql(`{note {secrex}}`).as("member"), invalid, lacks("secret")),
		try("a constraint's error does not quote the row",
			mutate(`update_note(where: {}, _set: {title: null}) {affected_rows}`).as("clerk"),
			fails("constraint-violation"), lacks("hush")),
	)
}

// hiddenField names the field secret on every route. Each request works for a manager, so only the role is at fault.
func hiddenField(t *testing.T, s *site) {
	const note = `{id: 1, owner: "ann", title: "x", secret: "hush-a"}`
	for name, r := range map[string]request{
		"select":             get("/api/note?$select=secret"),
		"filter":             get("/api/note?$filter=secret eq 'x'"),
		"filter function":    get("/api/note?$filter=startswith(tolower(secret),'h')"),
		"filter right side":  get("/api/note?$filter=title eq secret"),
		"filter any":         get("/api/team?$filter=notes/any(n:n/secret eq 'x')"),
		"orderby":            get("/api/note?$orderby=secret"),
		"expand select":      get("/api/team?$expand=notes($select=secret)"),
		"expand filter":      get("/api/team?$expand=notes($filter=secret ne null)"),
		"expand orderby":     get("/api/team?$expand=notes($orderby=secret)"),
		"criterion":          get("/api/note?$criterion=secret like h%25"),
		"criterion path":     get("/api/team?$criterion=notes.secret = x"),
		"sortField":          querySpec("note", `{"sortField":"secret"}`),
		"selection":          gql(`{note {secret}}`),
		"fragment":           gql(`{team {notes {...f}}} fragment f on note {x: secret}`),
		"where":              gql(`{note(where: {secret: {_like: "h%"}}) {id}}`),
		"where variable":     gqlWith(`query ($w: team_bool_exp) {team(where: $w) {id}}`, `{"w":{"notes":{"secret":{"_eq":"x"}}}}`),
		"order_by":           gql(`{note(order_by: {secret: asc}) {id}}`),
		"order_by aggregate": gql(`{team(order_by: {notes_aggregate: {max: {secret: asc}}}) {id}}`),
		"distinct_on":        gql(`{note(distinct_on: secret) {id}}`),
		"aggregate":          gql(`{note_aggregate {aggregate {max {secret}}}}`),
		"count":              gql(`{note_aggregate {aggregate {count(columns: secret, distinct: true)}}}`),
		"returning":          mutate(`update_note(where: {}, _set: {stars: 1}) {returning {secret}}`),
		"update where":       mutate(`update_note(where: {secret: {_eq: "x"}}, _set: {stars: 1}) {affected_rows}`),
		"delete where":       mutate(`delete_note(where: {secret: {_eq: "x"}}) {affected_rows}`),
		"match_columns":      mutate(`insert_note(objects: ` + note + `, if_matched: {match_columns: [secret]}) {affected_rows}`),
		"JSON expression":    mutate(`update_note(where: {}, _json: {doc: ` + copyInto("secret") + `}) {affected_rows}`),
		"where of an upsert": mutate(`insert_note(objects: ` + note +
			`, if_matched: {match_columns: [id], where: {secret: {_eq: "x"}}}) {affected_rows}`),
		"where of many":       mutate(`update_note_many(updates: {where: {secret: {_eq: "x"}}, _set: {stars: 1}}) {affected_rows}`),
		"filter with a count": get("/api/note?$count=true&$top=0&$filter=secret eq 'x'"),
	} {
		s.run(t, try("manager "+name, r.as("manager"), status(200), lacks(`"errors"`)))
		for _, role := range []string{"viewer", "member", "clerk"} {
			s.run(t, try(role+" "+name, r.as(role), denied(r), lacks("hush-b")))
		}
	}
}

// copyInto returns a JSON expression that stores a column's value in doc.
func copyInto(column string) string {
	return `{json_modify: {expression: {column: doc}, path: "$.copy", new_value: {column: ` + column + `}}}`
}

// hiddenRows sends each request twice, with different hidden values stored. A role that cannot infer them
// gets the same answer both times. A manager must get different ones, or the request would prove nothing.
func hiddenRows(t *testing.T, s *site) {
	const upsert = `insert_note(objects: {id: 3, owner: "ann", title: "new", stars: 4}, `
	for name, r := range map[string]request{
		"list":                get("/api/note"),
		"key":                 get("/api/note/id/3"),
		"count":               get("/api/note?$count=true&$top=0&$filter=stars gt 3"),
		"skip":                get("/api/note?$orderby=stars&$skip=1&$select=id"),
		"nextLink":            get("/api/note?$filter=stars ge 2&$first=1&$select=id"),
		"expand":              get("/api/team?$expand=notes($select=id)"),
		"expand and back":     get("/api/note/id/1?$select=id&$expand=team($expand=notes)"),
		"any":                 get("/api/team?$filter=notes/any()"),
		"all":                 get("/api/team?$filter=notes/all(n:n/stars lt 3)"),
		"criterion":           get("/api/team?$criterion=notes.stars > 3"),
		"criterion in JSON":   querySpec("team", `{"filterExpression":[`+criterionJSON("notes.doc.k", "like", `"h%"`)+`]}`),
		"PATCH":               patch("/api/note/id/3", `{"team_id":1}`),
		"by_pk":               gql(`{note_by_pk(id: 3) {title}}`),
		"aggregate":           gql(`{note_aggregate {aggregate {sum {stars} max {title}}}}`),
		"relationship":        gql(`{team(order_by: {id: asc}) {notes(order_by: {stars: desc}, limit: 1) {id}}}`),
		"related aggregate":   gql(`{team(order_by: {id: asc}) {notes_aggregate {aggregate {count}}}}`),
		"where":               gql(`{team(order_by: {id: asc}, where: {notes: {stars: {_gt: 3}}}) {id}}`),
		"where not":           gql(`{team(order_by: {id: asc}, where: {_not: {notes: {}}}) {id}}`),
		"where count":         gql(`{team(where: {notes_aggregate: {count: {predicate: {_eq: 3}}}}) {id}}`),
		"order_by count":      gql(`{team(order_by: [{notes_aggregate: {count: desc}}, {id: asc}]) {id}}`),
		"order_by max":        gql(`{team(order_by: [{notes_aggregate: {max: {stars: desc_nulls_last}}}, {id: asc}]) {id}}`),
		"distinct_on":         gql(`{note(distinct_on: team_id, order_by: [{team_id: asc}, {stars: desc}, {id: asc}]) {id}}`),
		"returning":           mutate(`update_note_by_pk(pk_columns: {id: 3}, _set: {team_id: 1}) {title}`),
		"returning related":   mutate(`update_team_by_pk(pk_columns: {id: 3}, _set: {name: "x"}) {notes {id}}`),
		"delete returning":    mutate(`delete_note_by_pk(id: 3) {title}`),
		"update where":        mutate(`update_note(where: {stars: {_gt: 3}}, _set: {stars: 1}) {affected_rows}`),
		"update where key or": mutate(`update_note(where: {_or: [{id: {_eq: 1}}, {stars: {_eq: 4}}]}, _set: {stars: 1}) {affected_rows}`),
		"delete where":        mutate(`delete_note(where: {id: {_eq: 3}, stars: {_eq: 4}}) {affected_rows}`),
		"write where related": mutate(`update_team(where: {notes: {stars: {_gt: 3}}}, _set: {name: "x"}) {affected_rows}`),
		"upsert where": mutate(upsert +
			`if_matched: {match_columns: [id], update_columns: [stars], where: {stars: {_eq: 4}}}) {affected_rows}`),
		"match_columns": mutate(
			`insert_note(objects: {id: 5, owner: "ann", title: "new", stars: 4}, if_matched: {match_columns: [stars]}) {affected_rows}`),
		"JSON copied out": mutate(`update_note(where: {id: {_eq: 3}}, _set: {owner: "ann", title: "taken", stars: 0, team_id: 1},
			_json: {doc: ` + copyInto("title") + `}) {returning {doc}}`),
		"strict JSON write": mutate(
			`update_note(where: {id: {_eq: 3}}, _json_modify: {doc: {path: "strict $.k", value: 1}}) {affected_rows}`),
		"strict JSON read": mutate(`update_note(where: {id: {_eq: 3}}, _json: {doc: {json_modify: {expression: {json_literal: {}},
			path: "$.a", new_value: {json_value: {expression: {column: doc}, path: "strict $.k"}}}}}) {affected_rows}`),
	} {
		if name == "where count" && s.dialect != postgresql {
			continue
		}
		s.scenario(t, name, func(t *testing.T) { s.keepsHiddenRows(t, r) })
	}
}

func (s *site) keepsHiddenRows(t *testing.T, r request) {
	t.Helper()
	if first, second := inBothWorlds(t, s, r.as("manager")); first.body == second.body {
		t.Fatalf("the request shows a manager no difference: %v", first)
	}
	for _, role := range []string{"viewer", "member", "clerk"} {
		first, second := inBothWorlds(t, s, r.as(role))
		s.verify(t, first, lacks("hush", "unexpected", "UnexpectedError"))
		if first.status != second.status || first.body != second.body {
			t.Errorf("%s can tell hidden values apart: %v\nand then: %d %s", role, first, second.status, second.body)
		}
		if role == "clerk" {
			s.verify(t, first, status(200), lacks(`"errors"`)) // it holds every action, so nothing was merely refused
		}
	}
}

func inBothWorlds(t *testing.T, s *site, r request) (first, second answer) {
	t.Helper()
	return inWorlds(t, s, otherSecrets, r)
}

// inWorlds answers a request on the seeded rows, and again after a script has changed them.
func inWorlds(t *testing.T, s *site, script string, r request) (first, second answer) {
	t.Helper()
	s.reset(t)
	first = s.send(t, r)
	s.reset(t)
	s.arrange(t, script)
	return first, s.send(t, r)
}

func cursorsKeepSecrets(t *testing.T, s *site) {
	s.scenario(t, "a hidden key is not in the cursor", func(t *testing.T) {
		s.arrange(t, "UPDATE note SET id = id + 7654320")
		first := get("/api/note?$first=1&$orderby=stars").as("guest")
		link := parseURL(t, fmt.Sprint(s.expect(t, first, status(200), lacks("765432")).at("nextLink")))
		cursor := strings.NewReplacer("+", "-", "/", "_", "=", "").Replace(link.Query().Get("$after"))
		if plain, _ := base64.RawURLEncoding.DecodeString(cursor); cursor == "" || strings.Contains(string(plain), "765432") {
			t.Errorf("the cursor %q holds %q", cursor, plain)
		}
		if got := fmt.Sprint(pluck(s.pages(t, first), "stars")); got != "[1 2 4 5]" {
			t.Errorf("the pages gave %s", got)
		}
	})
	for _, c := range []struct{ name, target, role string }{
		{"a cursor on a hidden field", "/api/note?$first=1&$orderby=secret", "viewer"},
		{"a cursor on a hidden key", "/api/note?$first=1", "guest"},
	} {
		s.scenario(t, c.name+" is refused", func(t *testing.T) {
			link := parseURL(t, fmt.Sprint(s.expect(t, get(c.target).as("manager"), status(200)).at("nextLink")))
			s.expect(t, get("/api/note?$after="+url.QueryEscape(link.Query().Get("$after"))).as(c.role),
				that("400 or 403", func(a answer) bool { return a.status == 400 || a.status == 403 }))
		})
	}
}
