package main

import (
	"encoding/xml"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/rowgate/rowgate/local/demo"
)

func TestTestReportsDifferencesAndUntouchedGrants(t *testing.T) {
	inShop(t)
	unset(t, demo.SecretVariable)
	put(t, defaultCases, `{"callers": {"ann": {"role": "customer", "claims": {"sub": "ann"}}}, "cases": [
		{"name": "own rows", "caller": "ann", "sql": "INSERT INTO purchase (customer, product_id, quantity) VALUES ('ann', 1, 2)",
			"request": "GET /api/purchase?$select=quantity&$filter=quantity gt 0", "expect": {"body": {"value": [{"quantity": 2.0}]}}},
		{"name": "a leak", "caller": "ann", "request": "GET /api/product/id/1?$select=id,name", "expect": {"body": {"value": [{"id": 2}]}}},
		{"name": "a GraphQL error", "request": {"graphql": "{product {cost}}"}, "expect": {"status": 200}},
		{"name": "a foreseen one", "request": {"graphql": "{product {cost}}"}, "expect": {"error": "validation-failed"}},
		{"name": "bad SQL", "sql": "DELETE FROM nowhere", "request": "GET /api/tag", "expect": {}}]}`)
	stdout, _ := rowgate(t, exitFailed, "test", "--junit", "report.xml")
	expectIn(t, stdout, "ok    own rows\n",
		"FAIL  a leak (rowgate.test.json:4)\n        body.value[0].id: got 1, want 2\n        body.value[0].name: got \"",
		"error: got validation-failed, want none", "ok    a foreseen one", `relation "nowhere" does not exist`,
		"\n  customer, purchase: create, delete\n", "\n  manager, restock: execute\n", "2 passed, 3 failed.")
	expectNotIn(t, stdout, "anonymous, product")

	var report struct {
		Tests    int `xml:"tests,attr"`
		Failures int `xml:"failures,attr"`
		Errors   int `xml:"errors,attr"`
	}
	if err := xml.Unmarshal([]byte(read(t, "report.xml")), &report); err != nil || report.Tests != 5 || report.Failures != 2 ||
		report.Errors != 1 {
		t.Errorf("got %+v, %v", report, err)
	}
	rowgate(t, exitOK, "test", "--run", "own|foreseen")
	rowgate(t, exitUsage, "test", "--run", "nothing")
}

func TestTestRefusesAFaultyFile(t *testing.T) {
	t.Chdir(t.TempDir())
	rowgate(t, exitFailed, "test")
	put(t, defaultCases, `{"cases": [
		{"name": "a", "caller": "ann", "request": "/api/tag", "expect": {"stauts": 200}},
		{"name": "b", "request": {"path": "/api/tag", "headers": {"Authorization": "x"}}}]}`)
	_, stderr := rowgate(t, exitFaultyConfig, "test")
	expectIn(t, stderr, `:2: cases[0].caller: there is no caller "ann"`, ":2: cases[0].request: this is not a method and a path",
		`unknown key; did you mean "status"?`, ":3: cases[1].expect: this key is required", "a case sends no credentials")
}

func TestTestCallsNoHandler(t *testing.T) {
	inShop(t)
	handler := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("the handler was called") }))
	defer handler.Close()
	put(t, defaultConfig, `{"data-source": {"database-type": "postgresql", "connection-string": "@env('DATABASE_URL')"},
		"runtime": {"odata": true, "mcp": {"enabled": true}, "idempotency": true, "limits": {"*": {"requests-per-minute": 1}}},
		"handlers": {"mine": {"url": "`+handler.URL+`"}},
		"actions": {"ask": {"operation": "query", "returns": "Int", "handler": "mine", "roles": ["anonymous"]}},
		"events": {"tagged": {"entity": "tag", "on": ["create"], "handler": "mine"}},
		"entities": {"tag": {"source": "tag", "hooks": [{"on": ["create"], "handler": "mine"}],
			"permissions": [{"role": "anonymous", "actions": ["read", "create"]}]}}}`)
	rowgate(t, exitOK, "install")
	put(t, defaultCases, `{"handlers": {"mine": {}}, "cases": [
		{"name": "a change set", "request": {"path": "/odata/$batch", "body": {"requests": [
			{"id": "1", "atomicityGroup": "g", "method": "POST", "url": "tag", "body": {"name": "new"}}]}},
			"expect": {"contains": {"responses": [{"status": 201}]}}},
		{"name": "allowed", "request": {"path": "/api/tag", "body": {"name": "new"}, "headers": {"Idempotency-Key": "k"}}, "expect": {"status": 201}},
		{"name": "refused", "handlers": {"mine": {"status": 400, "body": {"message": "no"}}},
			"request": {"path": "/api/tag", "body": {"name": "new"}, "headers": {"Idempotency-Key": "k"}}, "expect": {"contains": {"error": {"message": "no"}}}},
		{"name": "an action", "handlers": {"mine": {"body": 7}}, "request": {"graphql": "{ask}"}, "expect": {"body": {"data": {"ask": 7}}}},
		{"name": "a tool", "request": {"tool": "read_records", "arguments": {"entity": "tags"}}, "expect": {"error": "EntityNotFound"}}]}`)
	stdout, _ := rowgate(t, exitOK, "test")
	expectNotIn(t, stdout, "anonymous, ask")

	put(t, defaultCases, `{"cases": [{"name": "unanswered", "request": {"graphql": "{ask}"}, "expect": {"lacks": "7"}}]}`)
	stdout, _ = rowgate(t, exitFailed, "test")
	expectIn(t, stdout, `calls the handler "mine", and "handlers" gives no answer`, `"handlers": {"mine": {"status": 200}}`)
}
