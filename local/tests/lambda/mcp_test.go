package lambda

import (
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/rowgate/rowgate/local/demo"
)

// apiGateway hands a client's requests to a function as events, one at a time.
type apiGateway struct {
	f       *instance
	headers map[string]string
	turn    sync.Mutex
}

func (g *apiGateway) RoundTrip(r *http.Request) (*http.Response, error) {
	g.turn.Lock()
	defer g.turn.Unlock()
	asked := request{method: r.Method, target: r.URL.Path, headers: map[string]string{}}
	if r.Body != nil {
		body, err := io.ReadAll(r.Body)
		if err != nil {
			return nil, err
		}
		asked.body = string(body)
	}
	for name, values := range r.Header {
		asked.headers[strings.ToLower(name)] = strings.Join(values, ",")
	}
	maps.Copy(asked.headers, g.headers)
	answer := g.f.invoke(asked.v2())
	response := &http.Response{
		StatusCode: answer.StatusCode, Header: http.Header{}, Body: io.NopCloser(strings.NewReader(answer.Body)), Request: r,
	}
	for name, value := range answer.Headers {
		response.Header.Set(name, value)
	}
	return response, nil
}

func startWithMCP(t *testing.T, name string) *instance {
	t.Helper()
	artifact(t, rest, "bootstrap")
	folder := t.TempDir()
	makeFunction(t, name, folder, "BUNDLE="+writeBundle(t, demo.WithMCP(testConfig)))
	return startBinary(t, filepath.Join(folder, "bootstrap"), environment(newDatabase(t)))
}

func TestAnAgentWorksWithinItsRole(t *testing.T) {
	f := startWithMCP(t, "McpFunction")
	for role, calls := range map[string][][3]string{
		demo.Manager: {
			{"describe_entities", `{"entities": ["product"]}`, `"name":"cost"`},
			{"read_records", `{"entity": "product", "select": "name", "first": 1}`, `"value":[{"name":"Basil"}]`},
			{"aggregate_records", `{"entity": "product", "function": "count"}`, `[{"count":8}]`},
			{"create_record", `{"entity": "tag", "data": {"name": "<indoor>"}}`, `"name":"<indoor>"`},
			{"execute_entity", `{"entity": "restock", "parameters": {"product_id": 7, "quantity": 5}}`, `"status":"success"`},
		},
		demo.Customer: {
			{"read_records", `{"entity": "product", "select": "cost"}`, "PermissionDenied"},
			{"aggregate_records", `{"entity": "purchase", "function": "count", "field": "customer", "distinct": true}`,
				`"count_customer":1`},
			{"execute_entity", `{"entity": "restock"}`, "PermissionDenied"},
		},
	} {
		session, err := mcp.NewClient(&mcp.Implementation{Name: "test", Version: "1"}, nil).Connect(t.Context(),
			&mcp.StreamableClientTransport{
				Endpoint: "https://" + apiHost + "/mcp", HTTPClient: &http.Client{Transport: &apiGateway{f: f, headers: signedIn(t, role)}},
			}, nil)
		if err != nil {
			t.Fatal(err)
		}
		listed, err := session.ListTools(t.Context(), nil)
		if err != nil || !slices.ContainsFunc(listed.Tools, func(tool *mcp.Tool) bool { return tool.Name == "read_records" }) {
			t.Errorf("%s: got %+v, %v", role, listed, err)
		}
		for _, c := range calls {
			result, err := session.CallTool(t.Context(), &mcp.CallToolParams{Name: c[0], Arguments: json.RawMessage(c[1])})
			if err != nil {
				t.Fatal(err)
			}
			if text, _ := result.Content[0].(*mcp.TextContent); !strings.Contains(text.Text, c[2]) {
				t.Errorf("%s, %s %s: got %s", role, c[0], c[1], text.Text)
			}
		}
		session.Close()
	}
	ping := post("/mcp", `{"jsonrpc":"2.0","id":1,"method":"ping"}`)
	f.expect(ping.v1(), 200, `"result":{}`)
	f.expect(ping.with(map[string]string{"origin": "https://other.example"}).v2(), 403, "allowed-hosts")
	f.expect(get("/.well-known/oauth-protected-resource/mcp").v2(), 200, `"resource":"https://`+apiHost+`/mcp"`)
	f.expect(get("/mcp/100%25").v2(), 404, "")
	if log := f.log(); !strings.Contains(log, `"operation":"create_record tag"`) || !strings.Contains(log, `"fault":"Forbidden"`) ||
		strings.Contains(log, "indoor") {
		t.Error("the log lacks a call or its fault, or holds its arguments")
	}
}

func TestABuildInACheckoutServesMCPFromTheRESTFunction(t *testing.T) {
	f := startWithMCP(t, rest)
	f.expect(post("/mcp", `{"jsonrpc":"2.0","id":1,"method":"tools/list"}`).v2(), 200, "read_records")
	f.expect(get("/.well-known/oauth-protected-resource").v2(), 200, "authorization_servers")
	f.expect(firstTag, 200, "edible")
}

func TestOnlyItsOwnFunctionLinksMCP(t *testing.T) {
	for _, name := range []string{"rest", "graphql", "procedures", "combined", "mcp"} {
		linked := run(t, "go", "list", "-deps", "./functions/"+name)
		for _, part := range []string{"modelcontextprotocol", "aws-lambda-go-api-proxy", "/mcp/tools"} {
			if strings.Contains(linked, part) != (name == "mcp") {
				t.Errorf("%s is wrong about linking %s", name, part)
			}
		}
	}
}
