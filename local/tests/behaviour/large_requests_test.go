package behaviour

import (
	"fmt"
	"strings"
	"testing"
)

func TestLargeRequests(t *testing.T) { onLibrary(t, largeRequests) }

func largeRequests(t *testing.T, s *site) {
	// Every other object omits a column, so that the rows do not all have one shape.
	stock := func(count int) string {
		return "[" + series(count/2, `{"id":1%05[1]d,"sku":"a%[1]d"},{"id":2%05[1]d,"sku":"b%[1]d","quantity":1}`, ",") + "]"
	}
	insert := func(clause string) func(int) request {
		return func(count int) request {
			return gqlWith(`mutation ($rows: [stock_insert_input!]!) {insert_stock(objects: $rows`+clause+`) {affected_rows}}`,
				`{"rows":`+stock(count)+`}`)
		}
	}
	const someStored = "INSERT INTO stock (id, sku, quantity) VALUES (100001, 'a1', 99)"
	stockStored := stored("SELECT COUNT(*), SUM(quantity) FROM stock WHERE id > 3", "10000|40000")
	for _, c := range []struct {
		name, given string
		request     func(count int) request
		want        want
	}{
		{"insert", "", insert(""), all(affected(10000), stockStored)},
		{"if_matched", someStored, insert(", " + upsertClauses["if_matched"] + "update_columns: [quantity]}"),
			all(affected(10000), stockStored)},
		{"on_conflict", someStored, insert(", " + upsertClauses["on_conflict"] + "update_columns: [quantity]}"),
			all(affected(10000), stockStored)},
		{"bulk POST", "", func(count int) request { return post("/api/stock", stock(count)) },
			all(status(201), part("value.9999.id", "205000"), stockStored)},
		{"nested insert", "", func(count int) request {
			return gqlWith(`mutation ($rows: [ticket_insert_input!]!) {insert_ticket(objects: $rows) {affected_rows}}`,
				`{"rows":[`+series(count/2, `{"subject":"%[1]d","lines":{"data":[{"item":"%[1]d"}]}}`, ",")+`]}`)
		}, all(affected(10000),
			stored("SELECT COUNT(*) FROM ticket t JOIN ticket_line l ON l.ticket_id = t.id AND l.item = t.subject", "5000"))},
	} {
		s.scenario(t, "10,000 rows by "+c.name+" take as many statements as 10", func(t *testing.T) {
			send := func(count int) answer {
				s.reset(t)
				s.arrange(t, c.given)
				return s.send(t, c.request(count))
			}
			few := send(10)
			s.verify(t, few, that("a statement", func(a answer) bool { return len(a.statements) > 0 }))
			s.verify(t, send(10000), c.want, statements(len(few.statements)))
		})
	}

	const count = 3000 // SQL Server takes 2,100 parameters
	numbers, titles := series(count, "%d", ","), series(count, `"t%d"`, ",")+`,"Atlas"`
	s.run(t,
		try("a long _in", gql(`{book(order_by: {id: asc}, where: {pages: {_in: [`+numbers+`]}}) {id}}`), ids(1, 2, 4, 5)),
		try("a long _nin of text", gql(`{book(order_by: {id: asc}, where: {title: {_nin: [`+titles+`]}}) {id}}`), ids(2, 3, 4, 5, 6)),
		try("a long _or", gql(`{tag(order_by: {id: asc}, where: {_or: [`+series(count, "{id: {_eq: %d}}", ",")+`]}) {id}}`), ids(1, 2, 3)),
		try("a long in", get("/api/tag?$filter=id in ("+numbers+")"), ids(1, 2, 3)),
		try("a long criterion", querySpec("book", `{"filterExpression":[`+criterionJSON("title", "in", "["+titles+"]")+`]}`), ids(1)),
		try("a long criterion in JSON",
			querySpec("book", `{"filterExpression":[`+criterionJSON("details.size", "in", "["+numbers+"]")+`]}`), ids(1, 2)),
		try("a long list in a delete", mutate(`delete_stock(where: {id: {_in: [`+numbers+`]}}) {affected_rows}`), affected(3)),
	)
	s.scenario(t, "children of more parents than there are parameters", func(t *testing.T) {
		for block := range 3 {
			s.arrange(t, "INSERT INTO author (id, name, mentor_id) VALUES "+
				series(1000, strings.ReplaceAll("(B%04[1]d, 'B-%[1]d', 2)", "B", fmt.Sprint(block+1)), ","))
		}
		s.expect(t, gql(`{author(order_by: {id: asc}) {mentor {name}}}`),
			part("data.author.3003", `{"mentor":{"name":"Boris"}}`), statements(1))
	})
}

func TestADeepInsertKeepsTheLimitOnRows(t *testing.T) {
	onLibrary(t, func(t *testing.T, s *site) {
		s = s.with(t, object{"runtime.odata.enabled": true})
		body := `{"subject":"s","lines":[` + series(100_000, `{"item":"%d"}`, ",") + `]}`
		s.expect(t, post("/odata/ticket", body), status(413), mentions("at most 100000 rows"), unchanged)
	})
}
