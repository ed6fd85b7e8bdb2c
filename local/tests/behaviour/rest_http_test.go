package behaviour

import (
	"net/http"
	"strings"
	"testing"
)

func ask(method, target string) request { return request{method: method, target: target} }

func TestRESTHTTP(t *testing.T) { onLibrary(t, restHTTP) }

func restHTTP(t *testing.T, s *site) {
	for _, target := range []string{"/api/stock", "/api/stock/id/1", "/api/stock?$filter=nothing eq 1", "/api/nothing", "/api/openapi"} {
		s.scenario(t, "HEAD answers as GET does: "+target, func(t *testing.T) {
			got := s.send(t, get(target))
			s.expect(t, ask(http.MethodHead, target), status(got.status), header("Content-Type", got.header.Get("Content-Type")))
		})
	}
	const allVerbs = "GET, HEAD, POST, PUT, PATCH, DELETE"
	s.run(t,
		try("405 lists a table's verbs", ask(http.MethodOptions, "/api/stock"), status(405), header("Allow", allVerbs)),
		try("405 for a made-up verb", ask("BREW", "/api/stock/id/1"), status(405), header("Allow", allVerbs)),
		try("405 lists the document's verbs", post("/api/openapi", "{}"), status(405), header("Allow", "GET, HEAD")),

		try("$format=json", get("/api/stock?$format=json&$orderby=id"), ids(1, 2, 3)),
		try("$format as a media type", get("/api/stock/id/1?$format=application/JSON%3Bodata.metadata=none"), ids(1)),
		try("$format on a write", remove("/api/stock/id/2?$format=json"), noContent),
		try("another $format", get("/api/stock?$format=xml"), badRequest, mentions("xml", "only be json")),

		try("POST with $select", post("/api/stock?$select=sku", `{"id":4,"sku":"D"}`),
			created(`[{"sku":"D"}]`), header("Location", origin+"/api/stock/id/4"), stockRow(4, "D|NULL|7|dock")),
		try("bulk POST with $select", post("/api/stock?$select=id", `[{"id":5,"sku":"E"},{"id":4,"sku":"D"}]`),
			created(`[{"id":5},{"id":4}]`)),
		try("PATCH with $select", patch("/api/stock/id/1?$select=quantity", `{"quantity":1}`), rows(`[{"quantity":1}]`)),
		try("PUT that inserts, with $select", put("/api/stock/id/4?$select=shelf", `{"sku":"D"}`), created(`[{"shelf":"dock"}]`)),
		try("a misspelt $select writes nothing", post("/api/stock?$select=skew", `{"id":4,"sku":"D"}`), badRequest),
		try("POST takes no $filter", post("/api/stock?$filter=id eq 4", `{"id":4,"sku":"D"}`), badRequest, mentions("but $select")),
		try("DELETE takes no $select", remove("/api/stock/id/2?$select=id"), badRequest),

		try("a slip in $filter", get("/api/book?$filter=titel eq 'a'"), badRequest, suggests("title")),
		try("a slip in $orderby", get("/api/book?$orderby=titel"), badRequest, suggests("title")),
		try("a slip in $select", get("/api/book?$select=titel"), badRequest, suggests("title")),
		try("a slip in $expand", get("/api/book?$expand=autor"), badRequest, suggests("author")),
		try("a slip in a criterion", get("/api/book?$criterion=titel = a"), badRequest, suggests("title")),
		try("a slip in an option", get("/api/book?$fliter=id eq 1"), badRequest, suggests("$filter")),
		try("a slip in a body", post("/api/book", `{"id":7,"titel":"G"}`), badRequest, suggests("title")),
		try("a slip in a path", get("/api/books"), status(404), suggests("book")),
		try("a slip in a path before a key", get("/api/Books/id/1"), status(404), suggests("book")),
		try("a slip in a long path", get("/api/shop/label"), status(404), suggests("shop/labels")),
		try("nothing is near", get("/api/book?$orderby="+strings.Repeat("z", 5000)), badRequest, lacks("did you mean")),
	)
	restHTTPUnderPolicies(t, s)
	readOnlyView(t, s)
}

func suggests(name string) want { return mentions("did you mean '" + name + "'?") }

func restHTTPUnderPolicies(t *testing.T, s *site) {
	granted := func(source string, actions ...any) object {
		return object{"source": source, "permissions": []object{{"role": "anonymous", "actions": actions}}}
	}
	reading := func(policy string, hidden ...string) object {
		return object{"action": "read", "policy": object{"database": policy}, "fields": object{"exclude": append([]string{}, hidden...)}}
	}
	s = s.with(t, object{"entities": object{
		"urgent":    granted("ticket", "create", reading("@item.priority gt 5", "doubled")),
		"keyhidden": granted("stock", "create", reading("@item.id lt 4", "id")),
		"dropbox":   granted("tag", "create"),
		"payroll":   object{"source": "ledger", "permissions": []object{{"role": "clerk", "actions": []string{"read"}}}},
	}})
	s.scenario(t, "Location of a row that the policy hides", func(t *testing.T) {
		a := s.send(t, post("/api/urgent", `{"subject":"new"}`))
		s.verify(t, a, created(`[]`), header("Location", origin+"/api/urgent/id/"+s.query(t, "SELECT id FROM ticket")))
	})
	s.run(t,
		try("no Location for a hidden key", post("/api/keyhidden", `{"id":4,"sku":"D"}`), created(`[]`), header("Location", "")),
		try("$select of a hidden field writes nothing", post("/api/urgent?$select=doubled", `{"subject":"new"}`), forbidden),
		try("$select needs read", post("/api/dropbox?$select=id", `{"id":4,"label":"x"}`), forbidden),
		try("a hidden field is not suggested", get("/api/urgent?$orderby=doubles"), badRequest, lacks("doubled")),
		try("a closed entity is not suggested", get("/api/payrol"), status(404), lacks("payroll")),
		try("but is to its role", get("/api/payrol").as("clerk"), status(404), suggests("payroll")),
	)
}

func readOnlyView(t *testing.T, s *site) {
	if s.dialect != postgresql {
		return // SQL Server's catalog does not say which views accept writes
	}
	s = newDatabase(t, s.engine, "CREATE TABLE sale (id int PRIMARY KEY); CREATE VIEW totals AS SELECT count(*) AS n FROM sale")
	totals := object{"object": "totals", "type": "view", "key-fields": []string{"n"}}
	s = s.with(t, object{"entities": object{
		"totals": object{"source": totals},
		"closed": object{"source": totals, "permissions": []object{{"role": "clerk", "actions": []string{"*"}}}},
	}})
	for _, r := range []request{post("/api/totals", `{"n":1}`), patch("/api/totals/n/0", `{"n":1}`), remove("/api/totals/n/0")} {
		s.expect(t, r, status(400), mentions("accepts no writes"))
	}
	s.expect(t, post("/api/closed", `{"n":1}`), status(403))
}
