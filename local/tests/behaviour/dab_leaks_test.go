package behaviour

import (
	"encoding/base64"
	"fmt"
	"strings"
	"testing"
)

func TestDABLeaks(t *testing.T) { onLibrary(t, dabLeaks) }

func dabLeaks(t *testing.T, s *site) {
	s = s.inDAB(t, nil)
	t.Run("hidden field", func(t *testing.T) { dabHiddenField(t, s) })
	t.Run("hidden rows", func(t *testing.T) { dabHiddenRows(t, s) })
	t.Run("read limits", func(t *testing.T) { dabReadLimits(t, s) })
	const names = `{__schema {types {name fields {name args {name}} inputFields {name} enumValues {name}}}}`
	s.run(t,
		try("introspection", gql(names).as("member"), mentions("noteScalarFields", "stars"), lacks("secret")),
		try("introspection without the entity", gql(names), mentions("bookFilterInput"), lacks("note", "ClearLog")),
		try("a mistake suggests nothing", gql(`{notes {items {secrex}}}`).as("member"), notValid, lacks("secret")),
		try("a required row is not nullable", gql(`{__type(name: "edition") {fields {name type {kind}}}}`),
			part("data.__type.fields.4", `{"name":"book","type":{"kind":"NON_NULL"}}`)),
		try("a constraint's error does not quote the row", mutate(`updatenote(id: 3, item: {title: "first"}) {id}`).as("clerk"),
			failsToNull("updatenote", "DatabaseOperationFailed"), lacks("hush")),
	)
	s.scenario(t, "a hidden key is not in the cursor", func(t *testing.T) {
		s.arrange(t, "UPDATE note SET id = id + 7654320")
		const document = `query ($after: String) {notes(first: 1, after: $after, orderBy: {stars: DESC}) {items {stars} endCursor}}`
		cursor := fmt.Sprint(s.expect(t, gql(document).as("guest"), status(200)).at("data.notes.endCursor"))
		if plain, err := base64.RawURLEncoding.DecodeString(cursor); err != nil || strings.Contains(string(plain), "765432") {
			t.Errorf("the cursor %q holds %q", cursor, plain)
		}
		if got := fmt.Sprint(pluck(s.connectionPages(t, "guest", document, "data.notes", "items"), "stars")); got != "[5 4 2 1]" {
			t.Errorf("the pages gave %s", got)
		}
		managers := s.expect(t, gql(document).as("manager"), status(200)).at("data.notes.endCursor")
		s.expect(t, gqlWith(document, encode(object{"after": managers})).as("guest"),
			part("errors.0.extensions.code", `"AuthorizationCheckFailed"`))
	})
}

func dabHiddenField(t *testing.T, s *site) {
	const selected, used = "AUTH_NOT_AUTHORIZED", "AuthorizationCheckFailed"
	for name, c := range map[string]struct {
		r    request
		code string
	}{
		"selection": {gql(`{notes {items {secret}}}`), selected},
		"fragment":  {gql(`{teams {items {notes {items {...f}}}}} fragment f on note {x: secret}`), selected},
		"filter":    {gql(`{notes(filter: {secret: {startsWith: "h"}}) {hasNextPage}}`), used},
		"filter variable": {gqlWith(`query ($f: teamFilterInput) {teams(filter: $f) {hasNextPage}}`,
			`{"f":{"or":[{"notes":{"secret":{"eq":"x"}}}]}}`), used},
		"orderBy": {gql(`{notes(orderBy: {secret: ASC}, first: 1) {endCursor}}`), used},
		"groupBy": {gql(`{notes {groupBy(fields: [secret]) {fields {secret}}}}`), used},
		"groupBy variable": {gqlWith(`query ($by: [noteScalarFields!]) {notes {groupBy(fields: $by) {__typename}}}`, `{"by":["secret"]}`),
			used},
		"update's result": {mutate(`updatenote(id: 1, item: {stars: 1}) {secret}`), selected},
		"delete's result": {mutate(`deletenote(id: 2) {secret}`), selected},
	} {
		s.run(t, try("manager "+name, c.r.as("manager"), status(200), lacks(`"errors"`)))
		for _, role := range []string{"viewer", "member", "clerk"} {
			s.run(t, try(role+" "+name, c.r.as(role), status(200), part("errors.0.extensions.code", encode(c.code)), statements(0)))
		}
	}
	s.run(t, try("an input", mutate(`updatenote(id: 1, item: {secret: "x"}) {id}`).as("member"), failsToNull("updatenote", used)))
}

func dabHiddenRows(t *testing.T, s *site) {
	for name, r := range map[string]request{
		"list":            gql(`{notes {items {title}}}`),
		"by_pk":           gql(`{note_by_pk(id: 3) {title}}`),
		"hasNextPage":     gql(`{notes(first: 1, filter: {stars: {gte: 2}}) {hasNextPage}}`),
		"endCursor":       gql(`{notes(first: 1, orderBy: {stars: DESC}) {endCursor}}`),
		"nested page":     gql(`{teams {items {notes(first: 1) {hasNextPage endCursor}}}}`),
		"there and back":  gql(`{note_by_pk(id: 1) {team {notes {items {title}}}}}`),
		"filter":          gql(`{teams(filter: {notes: {stars: {gt: 3}}}) {items {id}}}`),
		"groups":          gql(`{notes {groupBy(fields: [team_id]) {fields {team_id} aggregations {sum(field: stars)}}}}`),
		"having":          gql(`{notes {groupBy {aggregations {max(field: stars, having: {gt: 3})}}}}`),
		"nested groups":   gql(`{teams {items {notes {groupBy {aggregations {count(field: id)}}}}}}`),
		"update's result": mutate(`updatenote(id: 3, item: {team_id: 1}) {title}`),
		"related result":  mutate(`updateteam(id: 3, item: {name: "x"}) {notes {items {id}}}`),
		"delete's result": mutate(`deletenote(id: 3) {title}`),
		"create's result": mutate(
			`createnotes(items: [{id: 5, owner: "ann", title: "x", team_id: 1}]) {items {team {notes {items {title}}}}}`),
	} {
		s.scenario(t, name, func(t *testing.T) { s.keepsHiddenRows(t, r) })
	}
}

func dabReadLimits(t *testing.T, s *site) {
	limited := func(limits object) *site {
		limits["action"] = "read"
		return s.inDAB(t, object{"entities.book.permissions": []object{{"role": "anonymous", "actions": []any{limits}}}})
	}
	const paged = `query ($after: String) {books(first: 5, after: $after, orderBy: {price: DESC}) {items {id} endCursor}}`
	s.scenario(t, "a row limit shortens each page", func(t *testing.T) {
		s := limited(object{"limit": 2})
		s.expect(t, gql(paged), items(2, 4))
		s.expect(t, gql(`{books {groupBy(fields: [id]) {fields {id}} hasNextPage}}`),
			result(`{"groupBy":[{"fields":{"id":1}},{"fields":{"id":2}}],"hasNextPage":true}`))
		if got := fmt.Sprint(pluck(s.connectionPages(t, "", paged, "data.books", "items"), "id")); got != "[2 4 6 1 5 3]" {
			t.Errorf("the pages gave %s", got)
		}
	})
	limited(object{"limit": 0}).run(t, try("a limit of no rows", gql(`{books {items {id} hasNextPage endCursor}}`),
		result(`{"items":[],"hasNextPage":false,"endCursor":null}`)))
	limited(object{"aggregate": false}).run(t,
		try("no aggregates", gql(`{books {groupBy {__typename}}}`), failsAt("books", "AUTH_NOT_AUTHENTICATED", "null")),
		try("nor nested", gql(`{authors {items {books {groupBy {__typename}}}}}`), failsAt("authors", "AUTH_NOT_AUTHENTICATED", "null")),
	)
	limited(object{"root": []string{"by-key"}}).run(t,
		try("a closed list", gql(`{books {items {id}}}`), notValid),
		try("is still reached", gql(`{author_by_pk(id: 3) {books {items {id}}}}`), result(`{"books":{"items":[{"id":5}]}}`)),
	)
	limited(object{"policy": object{"database": "@item.id eq 2"}}).run(t,
		try("a policy can hide a required row", gql(`{editions {items {book {id}}}}`),
			result(`{"items":[{"book":null},{"book":null},{"book":{"id":2}}]}`)),
		try("so it is nullable", gql(`{__type(name: "edition") {fields {name type {kind}}}}`),
			part("data.__type.fields.4", `{"name":"book","type":{"kind":"OBJECT"}}`)),
	)
	masked := limited(object{"masks": object{"price": "@item.id le 2"}})
	masked.run(t,
		try("a masked cell", gql(`{books(filter: {id: {in: [2, 4]}}) {items {price}}}`), result(`{"items":[{"price":20},{"price":null}]}`)),
		try("is nullable", gql(`{__type(name: "book") {fields {name type {kind}}}}`),
			part("data.__type.fields.4", `{"name":"price","type":{"kind":"SCALAR"}}`)),
		try("is null in a filter", gql(`{books(filter: {price: {eq: 20}}) {items {id}}}`), items(2)),
		try("and in a sum", gql(`{books {groupBy {aggregations {sum(field: price)}}}}`),
			result(`{"groupBy":[{"aggregations":{"sum":30.5}}]}`)),
	)
	s.scenario(t, "a masked cell pages as null", func(t *testing.T) {
		got := fmt.Sprint(pluck(masked.connectionPages(t, "", paged, "data.books", "items"), "id"))
		if got != s.pick("[3 4 5 6 2 1]", "[2 1 3 4 5 6]") {
			t.Errorf("the pages gave %s", got)
		}
	})
}
