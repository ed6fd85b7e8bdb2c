package behaviour

import (
	"context"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"go.opentelemetry.io/collector/pdata/ptrace"

	"github.com/rowgate/rowgate/local/server"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/lambdaevent"
	"github.com/rowgate/rowgate/shared/rest"
)

// logging serves a variant of the config, and returns its log and what closes it.
func (s *site) logging(t *testing.T, changes object) (_ *site, log *strings.Builder, stop func()) {
	t.Helper()
	log = &strings.Builder{}
	product, err := server.New(s.bundleWith(t, changes), app.Options{Log: log})
	must(t, err)
	t.Cleanup(product.Close)
	return &site{engine: s.engine, fixture: s.fixture, handler: product}, log, product.Close
}

func TestRequestLog(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		s, log, _ := newTree(t, e).logging(t, object{
			"runtime.log":       object{"claims": []string{"sub", "@claims.org.id", "absent"}, "slow-request-ms": 1},
			"runtime.host.cors": object{"origins": []string{"*"}},
		})
		const sub = "ann\n{\"level\":\"forged\"}\u2028\u0085"
		r := gql(`mutation Rename {update_node(where: {name: {_eq: "private"}}, _set: {name: "private"}) {affected_rows}}`)
		a := s.expect(t, r.by(object{"sub": sub, "org": object{"id": 7}, "email": "private"}).with("Origin", "https://app.example"),
			affected(0))
		line := answer{body: log.String()}
		s.verify(t, line,
			part("requestId", encode(a.header.Get("X-Request-Id"))), part("operationName", `"Rename"`),
			part("claims", encode(object{"sub": sub, "org.id": "7"})), mentions(`"statements":[{"ms":`, "UPDATE"),
			lacks("private", "\u2028", "\u0085"), that("one line", func(a answer) bool { return strings.Count(a.body, "\n") == 1 }))
		if !strings.Contains(a.header.Get("Access-Control-Expose-Headers"), "X-Request-Id") {
			t.Errorf("CORS exposes only %s", a.header.Get("Access-Control-Expose-Headers"))
		}

		quick, log, _ := s.logging(t, object{"runtime.log.slow-request-ms": 600_000})
		quick.expect(t, get("/api/node").by(object{"sub": "ann"}), ids(1, 2, 3))
		s.verify(t, answer{body: log.String()}, lacks("statements", "claims"))
	})
}

// The collector is named by the environment, so this test cannot run beside others.
func TestSpans(t *testing.T) {
	var mutex sync.Mutex
	var spans []ptrace.Span
	var sent strings.Builder
	var handlerHeader http.Header
	peer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		mutex.Lock()
		defer mutex.Unlock()
		if r.URL.Path == "/hook" {
			handlerHeader = r.Header
			_, _ = io.WriteString(w, "{}")
			return
		}
		body, _ := io.ReadAll(io.TeeReader(r.Body, &sent))
		traces, err := (&ptrace.JSONUnmarshaler{}).UnmarshalTraces(body)
		if err != nil {
			t.Error(err)
			return
		}
		for _, span := range traces.ResourceSpans().At(0).ScopeSpans().At(0).Spans().All() {
			spans = append(spans, span)
		}
	}))
	defer peer.Close()
	t.Setenv("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT", peer.URL+"/v1/traces")

	for name, open := range map[string]func(*testing.T) *engine{
		"postgresql": openPostgreSQL, "pgbouncer": openPgBouncer, "mssql": openMSSQL,
	} {
		t.Run(name, func(t *testing.T) {
			s, log, stop := newTree(t, open(t)).logging(t, object{
				"runtime.tracing": true, "handlers.check.url": peer.URL + "/hook",
				"entities.node.hooks": []object{{"on": []string{"create"}, "handler": "check"}},
			})
			const traceID, callerSpan = "0af7651916cd43dd8448eb211c80319c", "b7ad6b7169203331"
			r := post("/api/node", `{"id":1,"name":"private"}`).with("Traceparent", "00-"+traceID+"-"+callerSpan+"-01")
			a := s.expect(t, r, status(http.StatusConflict))
			stop()

			mutex.Lock()
			defer mutex.Unlock()
			byName := map[string]ptrace.Span{}
			for _, span := range spans {
				byName[span.Name()] = span
			}
			spans = nil
			const root = "POST create node"
			for child, parent := range map[string]string{
				"authorize": root, "hooks": root, "handler check": "hooks", "steps": root, "INSERT node": "steps",
			} {
				if byName[child] == (ptrace.Span{}) || byName[parent] == (ptrace.Span{}) ||
					byName[child].ParentSpanID() != byName[parent].SpanID() || byName[child].TraceID().String() != traceID {
					t.Fatalf("%q is not under %q in %s", child, parent, sent.String())
				}
			}
			attributes := func(name string) answer { return answer{body: encode(byName[name].Attributes().AsRaw())} }
			s.verify(t, attributes(root), mentions(`"http.response.status_code":409`, a.header.Get("X-Request-Id")), lacks("error.type"))
			s.verify(t, attributes("INSERT node"), mentions(
				`"db.system.name":"`+s.pick("postgresql", "microsoft.sql_server"), `"db.response.status_code":"`+s.pick("23505", "2627"),
				`"db.collection.name":"node"`, `"db.operation.name":"INSERT"`, `"db.namespace"`, `"server.address"`, "INSERT INTO"))
			s.verify(t, answer{body: sent.String()}, lacks("private"))
			s.verify(t, answer{body: log.String()}, part("traceId", encode(traceID)))
			if want := "00-" + traceID + "-" + byName["handler check"].SpanID().String() + "-01"; handlerHeader.Get("Traceparent") != want {
				t.Errorf("the handler got the traceparent %q, want %q", handlerHeader.Get("Traceparent"), want)
			}
		})
	}
}

// The daemon is named by the environment, so this test cannot run beside others.
func TestAFunctionSendsSpansToXRay(t *testing.T) {
	daemon, err := new(net.ListenConfig).ListenPacket(t.Context(), "udp", "127.0.0.1:0")
	must(t, err)
	defer daemon.Close()
	t.Setenv("AWS_XRAY_DAEMON_ADDRESS", daemon.LocalAddr().String())
	s := newTree(t, openPostgreSQL(t))
	function, err := app.New(s.bundleWith(t, object{"runtime.tracing": true}), app.Options{Deployed: true})
	must(t, err)
	defer function.Close()

	const root = "1-5759e988-bd862e3fe1be46a994272793"
	//nolint:staticcheck // it is the key that aws-lambda-go uses
	ctx := context.WithValue(t.Context(), "x-amzn-trace-id", "Root="+root+";Parent=53995c3f42cd8ad8;Sampled=1")
	event := `{"version":"2.0","rawPath":"/api/node","requestContext":{"stage":"$default","http":{"method":"GET"}}}`
	_, err = lambdaevent.New(function.Gateway(rest.New(function.Engine, function.Settings.Runtime))).Invoke(ctx, []byte(event))
	must(t, err)

	must(t, daemon.SetDeadline(time.Now().Add(time.Minute)))
	byName := map[any]answer{}
	for datagram := make([]byte, 64<<10); byName["GET read node"].body == ""; {
		size, _, err := daemon.ReadFrom(datagram)
		must(t, err)
		_, document, _ := strings.Cut(string(datagram[:size]), "\n")
		segment := answer{body: document}
		s.verify(t, segment, part("trace_id", encode(root)))
		byName[segment.at("name")] = segment
	}
	s.verify(t, byName["GET read node"], part("parent_id", `"53995c3f42cd8ad8"`), part("annotations.role", `"anonymous"`))
	s.verify(t, byName["read"], part("parent_id", encode(byName["GET read node"].at("id"))))
	s.verify(t, byName["SELECT node"], part("parent_id", encode(byName["read"].at("id"))), mentions("sanitized_query"))
}
