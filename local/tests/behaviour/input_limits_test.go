package behaviour

import (
	"fmt"
	"strings"
	"testing"
)

func nest(depth int, opening, core, closing string) string {
	return strings.Repeat(opening, depth) + core + strings.Repeat(closing, depth)
}

func TestInputLimits(t *testing.T) { onLibrary(t, inputLimits) }

func inputLimits(t *testing.T, s *site) {
	// A request past a limit is refused before the database hears of it.
	early := statements(0)
	tooMuch := all(early, that("400 or 413", func(a answer) bool { return a.status == 400 || a.status == 413 }))
	overLimit := all(early, that("a refusal that blames the request", func(a answer) bool {
		code := a.at("errors.0.extensions.code")
		return a.status < 500 && code != nil && code != "unexpected"
	}))
	document := func(body string) request { return post("/api/document", `{"id":1,"body":`+body+`}`) }
	mentors := func(depth int) request {
		return gql("{author_by_pk(id: 4) " + nest(depth, "{mentor ", "{id}", "}") + "}")
	}
	expand := func(depth int) request {
		return get("/api/author/id/4?$expand=" + nest(depth-1, "mentor($expand=", "mentor", ")"))
	}
	negations := func(depth int) request {
		return gql("{tag(where: " + nest(depth, "{_not: ", "{id: {_eq: 1}}", "}") + ") {id}}")
	}
	doubling := "{tag {...f0}} fragment f40 on tag {id}"
	for i := range 40 {
		doubling += fmt.Sprintf(" fragment f%d on tag {...f%[2]d ...f%[2]d}", i, i+1)
	}
	branching := "{author {...f0}} fragment f16 on author {id}"
	for i := range 16 {
		branching += fmt.Sprintf(" fragment f%d on author {a: mentor {...f%[2]d} b: mentor {...f%[2]d}}", i, i+1)
	}
	huge := `"` + strings.Repeat("x", 7<<20) + `"`
	s.run(t,
		try("a 2 MB body", document(`["`+strings.Repeat("x", 2<<20)+`"]`), status(201)),
		try("a 7 MB body", document(huge), refused(413, ""), early),
		try("a 7 MB GraphQL body", gqlWith("{__typename}", `{"x":`+huge+`}`), status(413), overLimit),
		try("JSON 90 deep", document(nest(90, "[", "", "]")), status(201)),
		try("JSON 110 deep", document(nest(110, "[", "", "]")), tooMuch),
		try("JSON a million deep", document(strings.Repeat("[", 1<<20)), tooMuch),
		try("over a million JSON values", document("["+strings.Repeat("0,", 1_100_000)+"0]"), tooMuch),
		try("over 100,000 rows", post("/api/event_log", "["+strings.Repeat("{},", 100_000)+"{}]"), tooMuch),
		try("over 100,000 objects",
			gqlWith(`mutation ($rows: [event_log_insert_input!]!) {insert_event_log(objects: $rows) {affected_rows}}`,
				`{"rows":[`+strings.Repeat("{},", 100_000)+`{}]}`), overLimit),

		try("a filter 20 deep", get("/api/tag?$filter="+nest(20, "not (", "id eq 1", ")")), ids(1)),
		try("a filter 60 deep", get("/api/tag?$filter="+nest(60, "(", "id eq 1", ")")), tooMuch),
		try("a long chain is not nesting", get("/api/tag?$filter="+series(200, "id eq %d", " or ")), ids(1, 2, 3)),
		try("a where 40 deep", negations(40), ids(1)),
		try("a where 60 deep", negations(60), overLimit),
		try("a where 500,000 deep", negations(500_000), overLimit),
		try("a criterion 60 steps long", get("/api/author?$criterion="+strings.Repeat("mentor.", 60)+"id = 1"), tooMuch),
		try("expand 10 deep", expand(10), status(200)),
		try("expand 11 deep", expand(11), tooMuch),

		try("GraphQL 18 deep", mentors(16), result(`{"mentor":{"mentor":{"mentor":null}}}`)),
		try("GraphQL 22 deep", mentors(20), overLimit),
		try("300 aliases", gql("{tag_by_pk(id: 1) {"+series(300, "a%d: id", " ")+"}}"), part("data.tag_by_pk.a300", "1")),
		try("an alias flood", gql("{tag {"+series(10_001, "a%d: id", " ")+"}}"), overLimit),
		try("cyclic fragments", gql("{tag {...a}} fragment a on tag {...b} fragment b on tag {...a}"), invalid, early),
		try("fragments that double the fields", gql(branching), overLimit),
		try("fragments that double and merge", gql(doubling),
			that("an answer or a refusal", func(a answer) bool { return a.status < 500 && !strings.Contains(a.body, "unexpected") })),
	)
	s.with(t, object{"runtime.graphql.depth-limit": -1}).run(t,
		try("depth-limit -1 lifts the default", mentors(25), result(`{"mentor":{"mentor":{"mentor":null}}}`)),
		try("but not past 100", mentors(100), overLimit),
	)
	s.with(t, object{"runtime.graphql.depth-limit": 3, "runtime.pagination": object{"default-page-size": 2, "max-page-size": 2}}).run(t,
		try("within depth-limit", mentors(1), result(`{"mentor":{"id":2}}`)),
		try("past depth-limit", mentors(3), overLimit),
		try("a list of exactly max-page-size", gql(`{tag(where: {id: {_lt: 3}}, order_by: {id: asc}) {id}}`), ids(1, 2)),
		try("a list past max-page-size is not cut", gql(`{tag {id}}`), fails("limit-exceeded")),
		try("nor is a larger limit", gql(`{tag(limit: 3) {id}}`), fails("limit-exceeded")),
		try("nor are nodes", gql(`{tag_aggregate {nodes {id}}}`), fails("limit-exceeded")),
		try("nor is a related list", gql(`{author_by_pk(id: 1) {books {id}}}`),
			part("errors.0.extensions.code", `"limit-exceeded"`)).given("UPDATE book SET author_id = 1"),
		try("an aggregate covers any number of rows", gql(`{book_aggregate {aggregate {count}}}`), result(`{"aggregate":{"count":6}}`)),
	)
}
