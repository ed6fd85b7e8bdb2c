package lambda

import (
	"encoding/json"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/identity"
)

func signedIn(t *testing.T, role string) map[string]string {
	t.Helper()
	settings, err := config.ReadAuthentication([]byte(strings.Replace(testConfig, "@env('JWT_SECRET')", jwtSecret, 1)))
	if err != nil {
		t.Fatal(err)
	}
	token, err := identity.Sign(settings, "customer-1", []string{role}, nil, time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	return map[string]string{"authorization": "Bearer " + token, "x-ms-api-role": role, "content-type": "application/json"}
}

func TestBothPayloadVersions(t *testing.T) {
	for version, c := range map[string]struct {
		event func(request) []byte
		root  string
	}{"1.0": {request.v1, "https://" + apiHost + "/prod"}, "2.0": {request.v2, "https://" + apiHost}} {
		t.Run(version, func(t *testing.T) {
			database, event, manager := newDatabase(t), c.event, signedIn(t, "manager")

			f := start(t, rest, database)
			f.expect(event(get("/api/product?$select=name&$filter=name+eq+'Boston%20fern'")), 200, `{"value":[{"name":"Boston fern"}]}`)
			f.expect(event(get("/api/tag?$first=1")), 200, `"nextLink":"`+c.root+"/api/tag?")
			f.expect(event(post("/api/tag", `{"name":"new"}`)), 403, "AuthorizationCheckFailed")
			f.expect(event(get("/api/tag").with(map[string]string{"authorization": "Bearer junk"})), 401, "")
			f.expect(event(get("/api/purchase?$select=id").with(signedIn(t, "customer"))), 200, `[{"id":1},{"id":2}]`)
			created := f.expect(event(post("/api/tag", `{"name":"größer"}`).with(manager)), 201, `"name":"größer"`)
			if got := created.Headers["Location"]; got != c.root+"/api/tag/id/4" {
				t.Errorf("Location is %s", got)
			}
			f.expect(event(request{method: http.MethodDelete, target: "/api/tag/id/4", headers: manager}), 204, "")

			f = start(t, graphql, database)
			f.expect(event(post("/graphql", `{"query":"{ tag_by_pk(id: 3) { name } }"}`)), 200, `{"data":{"tag_by_pk":{"name":"gift"}}}`)
			f.expect(event(post("/v1/graphql", `{"query":"mutation { insert_tag_one(object: {name: \"b\"}) { name } }"}`).with(manager)),
				200, `{"name":"b"}`)

			f = start(t, procedures, database)
			f.expect(event(get("/procedures/search_products?term=boston+f")), 200, `"name":"Boston fern"`)
			f.expect(event(post("/procedures/restock", `{"product_id":1,"quantity":2}`).with(manager)), 201, `"new_stock":42`)
			f.expect(event(post("/procedures/restock", `{"product_id":99,"quantity":2}`).with(manager)), 400, "there is no product 99")
		})
	}
}

func TestSampleEvents(t *testing.T) {
	database := newDatabase(t)
	running := map[string]*instance{
		"rest": start(t, rest, database), "graphql": start(t, graphql, database), "procedures": start(t, procedures, database),
	}
	answers := map[string]string{
		"rest-list.json": `{"name":"Basil","price":3.50}`, "rest-by-key-v1.json": `[{"name":"Rosemary"}]`, "rest-health.json": `"ok"`,
		"graphql-query.json": `"category":{"name":"Herbs"}`, "procedures-search.json": "Boston fern",
	}
	files, err := filepath.Glob(filepath.Join(root, "local/events/*"))
	if err != nil || len(files) != len(answers) {
		t.Fatalf("each of %v needs an answer here: %v", files, err)
	}
	for name, answer := range answers {
		function, _, _ := strings.Cut(name, "-")
		status := http.StatusOK
		if function == "procedures" {
			status = http.StatusCreated
		}
		running[function].expect(readFile(t, root, "local/events", name), status, answer)
	}
}

func TestEachRequestLogsOneLineWithoutValues(t *testing.T) {
	f, manager := start(t, rest, newDatabase(t)), signedIn(t, "manager")
	event := post("/api/tag", `{"name":"private"}`).with(manager).v2()
	f.expect(event, 201, "private")
	f.expect(event, 409, "")

	type line struct {
		RequestID, Role, Operation, Fault, Detail string
		Status                                    int
		DatabaseMs                                float64
		Metrics                                   json.RawMessage `json:"_aws"`
	}
	var lines []line
	eventually(t, "both lines are logged", func() bool { return strings.Count(f.log(), `"status":`) >= 2 })
	for text := range strings.Lines(f.log()) {
		var l line
		if json.Unmarshal([]byte(text), &l) != nil {
			continue // the emulator's own
		}
		lines = append(lines, l)
		if l.Role != "manager" || !strings.Contains(l.Operation, "tag") || l.RequestID == "" || l.DatabaseMs <= 0 || l.Metrics == nil {
			t.Errorf("incomplete: %s", text)
		}
	}
	if len(lines) != 2 || lines[0].Status != 201 || lines[1].Fault != "Duplicate" || !strings.Contains(lines[1].Detail, "23505") {
		t.Errorf("got %+v", lines)
	}
	if log := f.log(); strings.Contains(log, "private") || strings.Contains(log, manager["authorization"][10:40]) {
		t.Error("the log holds a value or a token")
	}
}
