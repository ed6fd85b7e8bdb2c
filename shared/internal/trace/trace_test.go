package trace

import (
	"context"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"go.opentelemetry.io/collector/pdata/ptrace"

	"github.com/rowgate/rowgate/shared/fault"
)

const (
	callerTrace = "0af7651916cd43dd8448eb211c80319c"
	callerSpan  = "b7ad6b7169203331"
	sampled     = "00-" + callerTrace + "-" + callerSpan + "-01"
	unsampled   = "00-" + callerTrace + "-" + callerSpan + "-00"
)

func TestTraceparentIsPassedOnOnlyIfWellFormed(t *testing.T) {
	for given, want := range map[string]string{
		sampled:                      sampled,
		unsampled:                    unsampled,
		"cc" + sampled[2:] + "-more": sampled,
		sampled + "-more":            "",
		"ff" + sampled[2:]:           "",
		strings.ToUpper(sampled):     "",
		sampled[:54]:                 "",
		"00-" + strings.Repeat("0", 32) + "-" + callerSpan + "-01":  "",
		"00-" + callerTrace + "-" + strings.Repeat("0", 16) + "-01": "",
		"": "",
	} {
		var off *Tracer
		ctx, _ := off.StartRequest(t.Context(), "GET", http.Header{"Traceparent": {given}, "Tracestate": {"a=1", "b=2"}})
		out := http.Header{}
		Inject(ctx, out)
		if out.Get("Traceparent") != want || Parent(ctx) != want || (out.Get("Tracestate") == "a=1,b=2") != (want != "") {
			t.Errorf("%q is passed on as %v, want %q", given, out, want)
		}
	}
}

func TestALongTracestateLosesWholeMembers(t *testing.T) {
	first := "a=" + strings.Repeat("x", 250) + ",b=" + strings.Repeat("y", 250)
	if got := boundedState(first + ",c=" + strings.Repeat("z", 20)); got != first {
		t.Errorf("got %q", got)
	}
}

// record makes the spans of a request with one failed statement, and returns what a handler would be sent.
func record(ctx context.Context, tracer *Tracer, header http.Header) (traceparent string) {
	ctx, request := tracer.StartRequest(ctx, "GET", header)
	ctx, statement := Start(ctx, "SELECT \"bök\"", Client)
	statement.Set("db.system.name", "postgresql")
	statement.Set("db.query.text", "SELECT \"a\"\nFROM book WHERE id = $1")
	statement.End(&fault.Error{Message: "a secret value", Detail: "23505"})
	request.Set("rowgate.role", "reader")
	request.SetInt("http.response.status_code", http.StatusConflict)
	request.End(nil)
	return Parent(ctx)
}

// collect runs work against a collector, and decodes what arrives with OpenTelemetry's own decoder.
func collect(t *testing.T, samplePercent int, work func(*Tracer)) (spans []ptrace.Span) {
	var mutex sync.Mutex
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		traces, err := (&ptrace.JSONUnmarshaler{}).UnmarshalTraces(body)
		if err != nil || r.URL.Path != "/v1/traces" || r.Header.Get("Api-Key") != "a b" || strings.Contains(string(body), "secret") {
			t.Errorf("%s got %v %s: %v", r.URL, r.Header, body, err)
			return
		}
		resource := traces.ResourceSpans().At(0)
		if name := resource.Resource().Attributes().AsRaw()["service.name"]; name != "shop" {
			t.Errorf("the service is %v", name)
		}
		mutex.Lock()
		defer mutex.Unlock()
		for _, span := range resource.ScopeSpans().At(0).Spans().All() {
			spans = append(spans, span)
		}
	}))
	defer server.Close()
	t.Setenv("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT", server.URL+"/v1/traces")
	t.Setenv("OTEL_EXPORTER_OTLP_TRACES_HEADERS", "api-key=a%20b")
	t.Setenv("OTEL_SERVICE_NAME", "shop")
	tracer, err := NewOTLP(samplePercent, func(err error) { t.Error(err) })
	if err != nil {
		t.Fatal(err)
	}
	work(tracer)
	tracer.Close()
	return spans
}

func TestOTLPContinuesTheCallersTrace(t *testing.T) {
	var passedOn string
	spans := collect(t, 100, func(tracer *Tracer) {
		passedOn = record(t.Context(), tracer, http.Header{"Traceparent": {sampled}})
		record(t.Context(), tracer, http.Header{"Traceparent": {unsampled}})
	})
	if len(spans) != 2 {
		t.Fatalf("got %d spans, want those of the sampled request", len(spans))
	}
	statement, request := spans[0], spans[1]
	if request.TraceID().String() != callerTrace || request.ParentSpanID().String() != callerSpan ||
		request.Kind() != ptrace.SpanKindServer ||
		request.Attributes().AsRaw()["http.response.status_code"] != int64(409) || request.Status().Code() != ptrace.StatusCodeUnset {
		t.Errorf("the request's span is wrong: %v", request.Attributes().AsRaw())
	}
	if statement.ParentSpanID() != request.SpanID() || statement.Kind() != ptrace.SpanKindClient ||
		statement.Status().Code() != ptrace.StatusCodeError || statement.Attributes().AsRaw()["error.type"] != "23505" ||
		statement.StartTimestamp() < request.StartTimestamp() || statement.EndTimestamp() > request.EndTimestamp() {
		t.Errorf("the statement's span is wrong: %v", statement.Attributes().AsRaw())
	}
	if want := "00-" + callerTrace + "-" + statement.SpanID().String() + "-01"; passedOn != want {
		t.Errorf("passed on %s, want %s", passedOn, want)
	}
}

func TestOTLPSamplesNewTraces(t *testing.T) {
	spans := collect(t, 50, func(tracer *Tracer) {
		for range 200 {
			record(t.Context(), tracer, nil)
		}
	})
	if len(spans) < 2*40 || len(spans) > 2*160 || !spans[1].ParentSpanID().IsEmpty() {
		t.Errorf("got %d spans of 400", len(spans))
	}
}

func TestAFailingCollectorIsReportedOnce(t *testing.T) {
	server := httptest.NewServer(http.NotFoundHandler())
	defer server.Close()
	var reports []error
	c := &collector{endpoint: server.URL, client: server.Client(), report: func(err error) { reports = append(reports, err) }}
	for range 3 {
		record(t.Context(), &Tracer{exporter: c, samplePercent: 100}, nil)
		c.flush()
	}
	if len(reports) != 1 || !strings.Contains(reports[0].Error(), "404") {
		t.Errorf("got %v", reports)
	}
}

func TestOTLPEndpoint(t *testing.T) {
	for base, want := range map[string]string{"https://c.example/": "https://c.example/v1/traces", "c.example:4318": ""} {
		got, err := otlpEndpoint(func(name string) string { return map[string]string{"OTEL_EXPORTER_OTLP_ENDPOINT": base}[name] })
		if got != want || (err == nil) != (want != "") {
			t.Errorf("%s gives %q, %v", base, got, err)
		}
	}
}

func TestXRayGetsSubsegmentsOfTheInvocation(t *testing.T) {
	daemon, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer daemon.Close()
	t.Setenv("AWS_XRAY_DAEMON_ADDRESS", daemon.LocalAddr().String())
	tracer := NewXRay()
	defer tracer.Close()
	invocation := func(root, sampled string) context.Context {
		//nolint:staticcheck // it is the key that aws-lambda-go uses
		return context.WithValue(t.Context(), "x-amzn-trace-id", "Root="+root+";Parent=53995c3f42cd8ad8;Sampled="+sampled+";Lineage=a:0")
	}
	const root = "1-5759e988-bd862e3fe1be46a994272793"
	if got := record(invocation("1-5759e988-000000000000000000000001", "0"), tracer, nil); !strings.HasPrefix(got, "00-5759e98800") {
		t.Errorf("without a caller's trace, %s is passed on", got)
	}
	if got := record(invocation(root, "1"), tracer, http.Header{"Traceparent": {unsampled}}); got != unsampled {
		t.Errorf("the caller's trace is passed on as %s", got)
	}

	var segments [2]struct {
		Type, ID, Name, Namespace string
		TraceID                   string  `json:"trace_id"`
		ParentID                  string  `json:"parent_id"`
		Start                     float64 `json:"start_time"`
		End                       float64 `json:"end_time"`
		Fault, Error              bool
		SQL, Annotations          map[string]string
	}
	_ = daemon.SetDeadline(time.Now().Add(time.Minute))
	for i := range segments {
		datagram := make([]byte, 64<<10)
		size, _, err := daemon.ReadFrom(datagram)
		document, headed := strings.CutPrefix(string(datagram[:size]), `{"format": "json", "version": 1}`+"\n")
		s := &segments[i]
		if err != nil || !headed || json.Unmarshal([]byte(document), s) != nil || s.Type != "subsegment" || s.TraceID != root ||
			len(s.ID) != 16 || s.End < s.Start || time.Since(time.Unix(int64(s.Start), 0)).Abs() > time.Hour {
			t.Fatalf("got %q, %v", datagram[:size], err)
		}
	}
	statement, request := segments[0], segments[1]
	if statement.ParentID != request.ID || statement.Name != "SELECT _b_k_" || statement.Namespace != "remote" || !statement.Fault ||
		!strings.HasSuffix(statement.SQL["sanitized_query"], "id = $1") {
		t.Errorf("the statement is %+v", statement)
	}
	if request.ParentID != "53995c3f42cd8ad8" || !request.Error || request.Fault ||
		request.Annotations["role"] != "reader" || request.Annotations["caller_trace_id"] != callerTrace {
		t.Errorf("the request is %+v", request)
	}
}
