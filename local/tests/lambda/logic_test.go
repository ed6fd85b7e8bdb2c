package lambda

import (
	"bytes"
	"encoding/json"
	"net"
	"net/http"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/demo"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/gateway"
)

// The emulator calls its one function "function".
var logicConfig = strings.NewReplacer(`"entities": {`, `
	"handlers": {
		"rules": {"url": "@env('RULES_URL')"}, "delivery": {"lambda": "function"},
		"web": {"lambda": "function", "api-gateway-event": "2.0"}},
	"actions": {
		"quote": {"arguments": {"country": "String!"}, "returns": "Quote", "handler": "delivery", "roles": ["*"]},
		"quote_web": {"arguments": {"country": "String!"}, "returns": "Quote", "handler": "web", "roles": ["*"]}},
	"types": {"Quote": {"fields": {"product_id": "Int!"}, "relationships": {
		"product": {"cardinality": "one", "target.entity": "product", "source.fields": ["product_id"], "target.fields": ["id"]}}}},
	"entities": {`,
	`"source": "tag",`, `"source": "tag", "messages": {"tag_name_key": "It is taken."},
		"hooks": [{"on": ["create"], "handler": "rules"}, {"on": ["create"], "handler": "delivery"}],`,
).Replace(testConfig)

// startGuidesHook runs the Node server that the guide starts with, and returns its address.
func startGuidesHook(t *testing.T) (address string, stop func()) {
	t.Helper()
	if _, err := exec.LookPath("node"); err != nil {
		t.Skip("node is not installed")
	}
	source := regexp.MustCompile("(?s)```js\n(.*?)```").FindSubmatch(readFile(t, root, "docs/how-to/own-logic.md"))[1]
	address = freeAddress(t)
	_, port, _ := net.SplitHostPort(address)
	server := exec.Command("node", writeFile(t, "rules.mjs", source))
	server.Env, server.Stderr = []string{"PORT=" + port}, t.Output()
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	stop = func() {
		_ = server.Process.Kill()
		_ = server.Wait()
	}
	t.Cleanup(stop)
	eventually(t, "the hook listens", func() bool {
		connection, err := net.Dial("tcp", address)
		return err == nil && connection.Close() == nil
	})
	return address, stop
}

func TestRealHandlers(t *testing.T) {
	artifact(t, rest, "bootstrap")
	rules, stopRules := startGuidesHook(t)
	program := filepath.Join(t.TempDir(), "bootstrap")
	run(t, "go", "build", "-o", program, "./local/tests/lambda/testdata/delivery")
	delivery := startBinary(t, program, environment(""))

	bundlePath, database := writeBundle(t, logicConfig), newDatabase(t)
	function := func(name string) *instance {
		return start(t, name, database, "ROWGATE_BUNDLE="+bundlePath, "RULES_URL=http://"+rules,
			"AWS_ENDPOINT_URL_LAMBDA=http://"+delivery.address)
	}
	viaREST, viaGraphQL, viaProcedures := function(rest), function(graphql), function(procedures)
	tag := func(name string) []byte {
		return post("/api/tag", `{"name": "`+name+`"}`).with(signedIn(t, demo.Manager)).v2()
	}

	viaREST.expect(tag("two words"), http.StatusBadRequest, `"message":"A tag is one word."`)
	viaREST.expect(tag("word"), http.StatusCreated, `"name":"word"`)
	viaREST.expect(tag("word"), http.StatusConflict, `"message":"It is taken.","status":409,"reason":"tag_name_key","fields":["name"]`)
	viaGraphQL.expect(post("/graphql", `{"query": "mutation {quote(country: \"NL\") {product {name}}}"}`).v2(), http.StatusOK, "Basil")
	viaProcedures.expect(post("/procedures/quote", `{"country": "NL"}`).v2(), http.StatusOK, `{"value":{"product_id":1}}`)
	viaProcedures.expect(post("/procedures/quote", `{"country": "XX"}`).v2(), http.StatusUnprocessableEntity, `"fields":["country"]`)

	web := post("/procedures/quote_web", `{"country": "NL"}`)
	if cookies := viaProcedures.expect(web.v1(), http.StatusOK, `"product_id":2`).MultiValueHeaders["Set-Cookie"]; len(cookies) != 2 {
		t.Errorf("a REST API is given the cookies %v", cookies)
	}
	reply, err := http.Post("http://"+viaProcedures.address+"/2015-03-31/functions/function/invocations", "", bytes.NewReader(web.v2()))
	if err != nil {
		t.Fatal(err)
	}
	defer reply.Body.Close()
	var answer struct{ Cookies []string }
	if err := json.NewDecoder(reply.Body).Decode(&answer); err != nil || strings.Join(answer.Cookies, " ") != "a=1 b=NL" {
		t.Errorf("an HTTP API is given the cookies %v, %v", answer.Cookies, err)
	}

	for _, failure := range []string{"error", "panic"} {
		if body := viaREST.expect(tag(failure), http.StatusBadGateway,
			"HandlerFailed").Body; strings.Contains(body+viaREST.log(), "secret") {
			t.Errorf("a function's %s shows: %s", failure, body)
		}
		viaREST.expect(get("/api/tag?$filter=name+eq+'"+failure+"'").v2(), http.StatusOK, `"value":[]`)
	}

	loaded, err := bundle.Load(bundlePath)
	if err != nil {
		t.Fatal(err)
	}
	check := get("/api?handlers").with(map[string]string{gateway.CheckHeader: loaded.Fingerprint()}).v2()
	viaREST.expect(check, http.StatusOK, `"rules":""`)
	stopRules()
	viaREST.expect(check, http.StatusOK, `"rules":"the connection was refused"`)
	viaREST.expect(tag("late"), http.StatusBadGateway, "HandlerFailed")
}
