package lambda

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rowgate/rowgate/local/demo"
	"github.com/rowgate/rowgate/local/internal/probe"
	"github.com/rowgate/rowgate/local/internal/socketclient"
	"github.com/rowgate/rowgate/local/rowgate/deployment"
	"github.com/rowgate/rowgate/local/server"
	"github.com/rowgate/rowgate/local/tests/apigateway"
	"github.com/rowgate/rowgate/shared/admin"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/config"
)

const subscriptionsFunction = "SubscriptionsFunction"

// socketStack is the function as `rowgate package` ships it, in several instances behind the stand-in for API Gateway.
type socketStack struct {
	bundle           *bundle.Bundle
	databaseURL, url string
	gateway          *apigateway.Gateway
}

func packageSubscriptions(t *testing.T) (folder string, b *bundle.Bundle) {
	t.Helper()
	kit, path := t.TempDir(), writeBundle(t, demo.WithSubscriptions(testConfig))
	for _, name := range functions {
		if err := os.Symlink(artifact(t, name, ""), filepath.Join(kit, name)); err != nil {
			t.Fatal(err)
		}
	}
	makeFunction(t, subscriptionsFunction, filepath.Join(kit, subscriptionsFunction), "BUNDLE="+path)
	run(t, "cp", deployment.TemplateFile, deployment.SAMConfig, kit)
	b, err := bundle.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	in := deployment.Input{Kit: os.DirFS(kit), Bundle: readFile(t, path)}
	_, in.Runtime, err = b.Describe()
	if err != nil {
		t.Fatal(err)
	}
	packaged, err := deployment.Assemble(in)
	folder = filepath.Join(t.TempDir(), "deploy")
	if err == nil {
		err = packaged.Write(folder)
	}
	if err != nil {
		t.Fatal(err)
	}
	return folder, b
}

func startSocketStack(t *testing.T) *socketStack {
	t.Helper()
	folder, b := packageSubscriptions(t)
	const instances = 5
	idle := make(chan *instance, instances)
	s := &socketStack{bundle: b, databaseURL: newDatabase(t), gateway: apigateway.New(apigateway.Options{
		Delay: func([]byte) time.Duration { return rand.N(30 * time.Millisecond) },
		Invoke: func(ctx context.Context, event []byte) ([]byte, error) {
			select {
			case f := <-idle:
				defer func() { idle <- f }()
				return f.invokeRaw(ctx, event)
			case <-ctx.Done():
				return nil, ctx.Err()
			}
		},
	})}
	listener := httptest.NewServer(s.gateway)
	s.url = "ws" + strings.TrimPrefix(listener.URL, "http") + apigateway.Stage
	for range instances {
		// The short timeout has the poller hand over every few seconds.
		idle <- startBinary(t, filepath.Join(folder, subscriptionsFunction, "bootstrap"), environment(s.databaseURL,
			"ROWGATE_SOCKET_ENDPOINT="+listener.URL+apigateway.Stage, "AWS_ENDPOINT_URL="+listener.URL, "AWS_LAMBDA_FUNCTION_TIMEOUT=9"))
	}
	t.Cleanup(listener.Close)
	t.Cleanup(s.gateway.Close)
	return s
}

func (f *instance) invokeRaw(ctx context.Context, event []byte) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://"+f.address+"/2015-03-31/functions/function/invocations",
		bytes.NewReader(event))
	if err != nil {
		return nil, err
	}
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer reply.Body.Close()
	payload, err := io.ReadAll(reply.Body)
	if err == nil && (bytes.Contains(payload, []byte(`"errorType"`)) || bytes.Contains(payload, []byte("Task timed out"))) {
		err = fmt.Errorf("the invocation failed: %s", payload)
	}
	return payload, err
}

func (s *socketStack) install(t *testing.T) {
	t.Helper()
	owner, err := admin.Open(config.DataSource{DatabaseType: config.PostgreSQL, ConnectionString: s.databaseURL}, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer owner.Close()
	plan, err := admin.PlanFor(s.bundle)
	if err == nil {
		err = owner.Install(t.Context(), plan, "")
	}
	if err != nil {
		t.Fatal(err)
	}
}

// serveLocally serves a bundle as `rowgate serve` does, over a new database, and returns its origin.
func serveLocally(t *testing.T, b *bundle.Bundle) string {
	t.Helper()
	t.Setenv(demo.DatabaseVariable, newDatabase(t))
	api, err := server.New(b, app.Options{})
	if err != nil {
		t.Fatal(err)
	}
	listener := httptest.NewServer(api)
	t.Cleanup(api.Close)
	t.Cleanup(listener.Close)
	return listener.URL
}

// checkSocket returns what `rowgate check` finds of the socket.
func checkSocket(t *testing.T, b *bundle.Bundle, origin, socket string) (found probe.Finding) {
	t.Helper()
	client, err := probe.NewClient(origin, probe.Caller{})
	if err == nil && socket != "" {
		err = client.UseSocket(socket)
	}
	if err != nil {
		t.Fatal(err)
	}
	_, err = probe.Run(t.Context(), client, probe.Expected{Bundle: b}, func(finding probe.Finding) {
		if finding.Topic == "socket" {
			found = finding
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func TestSocketClients(t *testing.T) {
	s := startSocketStack(t)
	origin := serveLocally(t, s.bundle)

	t.Run("without the tables", func(t *testing.T) {
		_, err := socketclient.Dial(t.Context(), s.url, socketclient.Modern, nil)
		if refused, ok := errors.AsType[*socketclient.RefusedError](err); !ok || refused.Status != http.StatusServiceUnavailable {
			t.Errorf("got %v", err)
		}
		if found := checkSocket(t, s.bundle, origin, s.url); found.Verdict != probe.Failed || !strings.Contains(found.Next,
			"rowgate install") {
			t.Errorf("check found %+v", found)
		}
	})
	s.install(t)

	for name, socket := range map[string]string{"lambda": s.url, "serve": ""} {
		t.Run("check "+name, func(t *testing.T) {
			if found := checkSocket(t, s.bundle, origin, socket); found.Verdict != probe.Passed || !strings.Contains(found.Text,
				"first result") {
				t.Errorf("check found %+v", found)
			}
		})
	}
	for name, socket := range map[string]string{"lambda": s.url, "serve": "ws" + strings.TrimPrefix(origin, "http") + "/v1/graphql"} {
		t.Run("real clients "+name, func(t *testing.T) {
			clients := filepath.Join(root, "local", "tests", "clients")
			if _, err := os.Stat(filepath.Join(clients, "node_modules", "graphql-ws")); err != nil {
				t.Skip("the clients are not installed; run npm ci in local/tests/clients")
			}
			node := exec.CommandContext(t.Context(), "npm", "run", "--silent", "test:sockets")
			node.Dir, node.Env = clients, append(os.Environ(), "ROWGATE_SOCKET_URL="+socket)
			output, err := node.CombinedOutput()
			t.Logf("%s", output)
			if err != nil {
				t.Fatal(err)
			}
		})
	}
	eventually(t, "no poller runs", func() bool {
		running, _ := s.gateway.Asynchronous()
		return running == 0
	})
}

func TestNoFunctionLinksAWebSocketLibrary(t *testing.T) {
	if linked := run(t, "go", "list", "-deps", "-tags", "lambda.norpc", "./functions/..."); strings.Contains(linked, "websocket") {
		t.Error("a function links one")
	}
	if linked := run(t, "go", "list", "-deps", "./functions/graphql", "./functions/combined"); strings.Contains(linked, "/subscription") {
		t.Error("a function for HTTP links the poller")
	}
}
