package main

import (
	"testing"

	"github.com/rowgate/rowgate/local/demo"
)

func TestExplainNeedsNoDatabaseOrSecret(t *testing.T) {
	unset(t, demo.DatabaseVariable, demo.SecretVariable)
	t.Chdir(t.TempDir())
	put(t, "query.graphql", "\uFEFFquery A { tag { id } } query B($n: String) { category(where: {name: {_eq: $n}}) { id } }")
	for name, c := range map[string]struct{ arguments, want []string }{
		"REST": {[]string{"/api/product?$filter=name eq 'Fern'"},
			[]string{"Statement 1 of 1", "SELECT", `"product"`, `-- $1 = "Fern"`}},
		"a pasted URL": {[]string{"get", "http://127.0.0.1:3000/api/tag/id/31"}, []string{`"tag"`, "31"}},
		"a row policy": {[]string{"--role", "customer", "--subject", "customer-9", "/api/purchase"}, []string{`"customer"`, "customer-9"}},
		"a preset": {[]string{"--role", "customer", "--claim", "sub=customer-8", "/api/purchase", "--body",
			`{"product_id": 2, "quantity": 1}`},
			[]string{"INSERT", "customer-8"}},
		"a header": {[]string{"--role", "manager", "PATCH", "/api/tag/id/1", "--body", `{"name": "x"}`, "-H", "If-Match: *"},
			[]string{"UPDATE"}},
		"a procedure": {[]string{"/procedures/search_products?term=mint"}, []string{"search_products", "mint"}},
		"GraphQL":     {[]string{"{ category { products { tags { name } } } }"}, []string{"Statement 1 of 1", `"product_tag"`}},
		"a file":      {[]string{"@query.graphql", "--operation", "B", "--variables", `{"n": "Herbs"}`}, []string{`"category"`, "Herbs"}},
		"a mutation":  {[]string{"--role", "manager", "mutation { delete_tag(where: {}) { affected_rows } }"}, []string{"DELETE"}},
		"the cost":    {[]string{"{ category(limit: 3) { products { id } } }"}, []string{"-- Cost: 303."}},
		"no SQL":      {[]string{"{ __typename }"}, []string{"without SQL"}},
	} {
		t.Run(name, func(t *testing.T) {
			stdout, _ := rowgate(t, exitOK, append([]string{"explain", "--bundle", sampleBundle}, c.arguments...)...)
			expectIn(t, stdout, c.want...)
		})
	}
}

func TestExplainSaysWhyARequestIsRefused(t *testing.T) {
	for request, want := range map[string]string{
		"/api/purchase":             "status 403",
		"/api/product?$select=cost": "status 403",
		"/api/nothing":              "status 404",
		"{ product { cost } }":      "cost",
	} {
		stdout, stderr := rowgate(t, exitFailed, "explain", "--bundle", sampleBundle, request)
		expectIn(t, stderr, "refused", want)
		expectNotIn(t, stdout, "SELECT")
	}
}

func TestExplainChangesNothing(t *testing.T) {
	inShop(t)
	unset(t, demo.SecretVariable)
	stdout, stderr := rowgate(t, exitOK, "explain", "--role", "manager", "DELETE", "/api/tag/id/3")
	expectIn(t, stdout, "DELETE")
	expectIn(t, stderr, "depend on earlier results may not show")

	t.Setenv(demo.SecretVariable, testSecret)
	startServe(t).expect(t, "GET /api/tag/id/3", "", 200, "gift")
}
