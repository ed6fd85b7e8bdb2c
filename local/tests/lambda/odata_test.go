package lambda

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/aws/aws-lambda-go/events"
)

const odataKey = "a-key-for-the-odata-tests-0123456789"

func startOData(t *testing.T) *instance {
	t.Helper()
	artifact(t, rest, "bootstrap")
	bundle := writeBundle(t, strings.NewReplacer(
		`"runtime": {`, `"runtime": {"odata": true,`,
		`"authentication": {`, `"authentication": {"api-keys": [{"name": "grid", "key": "@env('GRID_KEY')", "role": "manager"}],`,
	).Replace(testConfig))
	return start(t, rest, newDatabase(t), "ROWGATE_BUNDLE="+bundle, "GRID_KEY="+odataKey)
}

// asHTTPAPI stands in for API Gateway: it turns each request into an event, and the reply into a response.
func (f *instance) asHTTPAPI() http.HandlerFunc {
	var one sync.Mutex
	return func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		headers := map[string]string{"host": r.Host, "x-forwarded-proto": "http"}
		for name, values := range r.Header {
			headers[strings.ToLower(name)] = strings.Join(values, ",")
		}
		one.Lock()
		defer one.Unlock()
		event := request{method: r.Method, target: r.RequestURI, body: string(body), headers: headers}.v2()
		reply, err := http.Post("http://"+f.address+"/2015-03-31/functions/function/invocations", "application/json",
			bytes.NewReader(event))
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadGateway)
			return
		}
		defer reply.Body.Close()
		var response events.APIGatewayProxyResponse
		if json.NewDecoder(reply.Body).Decode(&response) != nil || response.StatusCode == 0 {
			http.Error(w, "the invocation failed", http.StatusBadGateway)
			return
		}
		for name, text := range response.Headers {
			w.Header().Set(name, text)
		}
		body = []byte(response.Body)
		if response.IsBase64Encoded {
			body, _ = base64.StdEncoding.DecodeString(response.Body)
		}
		w.WriteHeader(response.StatusCode)
		_, _ = w.Write(body)
	}
}

func TestODataClients(t *testing.T) {
	clients := filepath.Join(root, "local", "tests", "clients")
	if _, err := os.Stat(filepath.Join(clients, "node_modules", "odata")); err != nil {
		t.Skip("the clients are not installed; run npm ci in local/tests/clients")
	}
	t.Setenv("GRID_KEY", odataKey)
	api := httptest.NewServer(startOData(t).asHTTPAPI())
	defer api.Close()
	node := exec.CommandContext(t.Context(), "npm", "run", "--silent", "test:odata")
	node.Dir, node.Env = clients, append(os.Environ(), "ROWGATE_ODATA_URL="+api.URL+"/odata/", "ROWGATE_ODATA_KEY="+odataKey)
	output, err := node.CombinedOutput()
	t.Logf("%s", output)
	if err != nil {
		t.Fatal(err)
	}
}

func TestODataUnderAStage(t *testing.T) {
	t.Setenv("GRID_KEY", odataKey)
	f, root := startOData(t), "https://"+apiHost+"/prod/odata/"
	f.expect(get("/odata/product?$top=2").with(map[string]string{"Prefer": "odata.maxpagesize=1"}).v1(), 200,
		`"@odata.nextLink":"`+root+"product?")
	f.expect(post("/odata/$batch",
		`{"requests":[{"id":"1","method":"get","url":"`+root+`tag(1)"},{"id":"2","method":"get","url":"/prod/odata/tag/$count"}]}`).v1(),
		200, `"@odata.context":"`+root+`$metadata#tag/$entity"`)
	if challenge := f.expect(get("/odata/purchase").v2(), 401, "API key").Headers["Www-Authenticate"]; !strings.HasPrefix(challenge,
		"Basic ") {
		t.Errorf("the challenge is %q", challenge)
	}
}
