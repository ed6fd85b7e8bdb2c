package lambda

import (
	"bytes"
	"encoding/json"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/demo"
	"github.com/rowgate/rowgate/local/devdb/dbtest"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/gateway"
)

// The emulator calls its one function "function".
var logicConfig = strings.NewReplacer(`"entities": {`, `
	"handlers": {
		"rules": {"url": "@env('RULES_URL')"}, "delivery": {"lambda": "function"},
		"web": {"lambda": "function", "api-gateway-event": "2.0"}},
	"actions": {
		"receipt": {"arguments": {"id": "Int!"}, "returns": "Receipt", "handler": "delivery", "roles": ["customer"]},
		"quote": {"arguments": {"country": "String!"}, "returns": "Quote", "handler": "delivery", "roles": ["*"]},
		"quote_web": {"arguments": {"country": "String!"}, "returns": "Quote", "handler": "web", "roles": ["*"]}},
	"types": {"Quote": {"fields": {"product_id": "Int!"}, "relationships": {
		"product": {"cardinality": "one", "target.entity": "product", "source.fields": ["product_id"], "target.fields": ["id"]}}},
		"Receipt": {"fields": {"purchase_id": "Int!"}, "relationships": {
			"purchase": {"cardinality": "one", "target.entity": "purchase", "source.fields": ["purchase_id"], "target.fields": ["id"]}}}},
	"entities": {`,
	`"source": "tag",`, `"source": "tag", "messages": {"tag_name_key": "It is taken."},
		"hooks": [{"on": ["create"], "handler": "rules"}, {"on": ["create"], "handler": "delivery", "may-change": true}],`,
	`"runtime": {`, `"runtime": {"odata": true, "errors": {"from-database": true},`,
).Replace(testConfig)

// logicSQL adds a purchase of the caller's and one of a stranger's, and a trigger that chooses its status.
const logicSQL = `
	INSERT INTO purchase (id, customer, product_id, quantity) OVERRIDING SYSTEM VALUE
		VALUES (901, 'customer-1', 1, 7), (902, 'stranger', 1, 8);
	CREATE FUNCTION reserve() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
		RAISE 'It is reserved.' USING errcode = 'PT423', hint = 'Choose another.', column = 'name'; END $$;
	CREATE TRIGGER reserve BEFORE INSERT ON tag FOR EACH ROW WHEN (new.name = 'reserved') EXECUTE FUNCTION reserve();`

// packageBundle runs `rowgate package` and returns the folder that it wrote. Its kit links to the functions that are built already.
func packageBundle(t *testing.T, bundlePath string) string {
	t.Helper()
	kit, folder := t.TempDir(), filepath.Join(t.TempDir(), "deploy")
	checkout, err := filepath.Abs(root)
	if err != nil {
		t.Fatal(err)
	}
	parts := []string{filepath.Join(checkout, "template.yaml"), filepath.Join(checkout, "samconfig.toml")}
	for _, name := range functions {
		parts = append(parts, filepath.Dir(artifact(t, name, "bootstrap")))
	}
	for _, part := range parts {
		if err := os.Symlink(part, filepath.Join(kit, filepath.Base(part))); err != nil {
			t.Fatal(err)
		}
	}
	run(t, "go", "run", "./local/rowgate", "package", "--bundle", bundlePath, "--functions", kit, "--output", folder)
	return folder
}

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

	bundlePath, database := writeBundle(t, logicConfig), dbtest.Postgres(t, demo.SQL+extraSQL+logicSQL)
	folder := packageBundle(t, bundlePath)
	function := func(name string) *instance {
		return startBinary(t, filepath.Join(folder, name, "bootstrap"),
			environment(database, "RULES_URL=http://"+rules, "AWS_ENDPOINT_URL_LAMBDA=http://"+delivery.address))
	}
	viaREST, viaGraphQL, viaProcedures := function(rest), function(graphql), function(procedures)
	manager, customer := signedIn(t, demo.Manager), signedIn(t, demo.Customer)
	tag := func(name string) []byte { return post("/api/tag", `{"name": "`+name+`"}`).with(manager).v2() }

	viaREST.expect(tag("two words"), http.StatusBadRequest, `"message":"A tag is one word."`)
	viaREST.expect(post("/odata/tag", `{"name": "two words"}`).with(manager).v2(), http.StatusBadRequest, `"message":"A tag is one word."`)
	viaGraphQL.expect(post("/graphql", `{"query": "mutation {insert_tag_one(object: {name: \"two words\"}) {id}}"}`).with(manager).v2(),
		http.StatusOK, `"code":"validation-failed"`)
	viaREST.expect(get("/api/tag?$filter=name+eq+'two+words'").v2(), http.StatusOK, `"value":[]`)
	viaREST.expect(tag("word"), http.StatusCreated, `"name":"word"`)
	viaREST.expect(tag("#changed"), http.StatusCreated, `"name":"changed"`)
	viaREST.expect(tag("reserved"), http.StatusLocked, `"reason":"raised","fields":["name"],"hint":"Choose another."`)
	viaREST.expect(tag("word"), http.StatusConflict, `"message":"It is taken.","status":409,"reason":"tag_name_key","fields":["name"]`)
	viaGraphQL.expect(post("/graphql", `{"query": "mutation {quote(country: \"NL\") {product {name}}}"}`).v2(), http.StatusOK, "Basil")
	viaProcedures.expect(post("/procedures/quote", `{"country": "NL"}`).v2(), http.StatusOK, `{"value":{"product_id":1}}`)
	viaProcedures.expect(post("/procedures/quote", `{"country": "XX"}`).v2(), http.StatusUnprocessableEntity, `"fields":["country"]`)

	receipts := post("/graphql", `{"query": "mutation {a: receipt(id: 901) {purchase {quantity}} b: receipt(id: 902) {purchase {id}}}"}`)
	viaGraphQL.expect(receipts.with(customer).v2(), http.StatusOK, `{"a":{"purchase":{"quantity":7}},"b":{"purchase":null}}`)
	receipt := post("/procedures/receipt", `{"id": 901}`)
	viaProcedures.expect(receipt.with(customer).v2(), http.StatusOK, `{"value":{"purchase_id":901}}`)
	viaProcedures.expect(receipt.v2(), http.StatusForbidden, `"error"`)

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
