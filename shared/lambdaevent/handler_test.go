package lambdaevent

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/base64"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"runtime"
	"strings"
	"testing"

	"github.com/aws/aws-lambda-go/events"
	"github.com/aws/aws-lambda-go/lambdacontext"

	"github.com/rowgate/rowgate/shared/gateway"
)

const (
	apiHost = "abc.execute-api.eu-west-1.amazonaws.com"
	// lambdaLimit is the largest response that Lambda takes.
	lambdaLimit = 6_291_556
)

type object = map[string]any

// frontEnd records the request and gives a set response.
type frontEnd struct {
	seen     *gateway.Request
	response gateway.Response
	panics   bool
}

func (f *frontEnd) Serve(_ context.Context, r *gateway.Request) (gateway.Response, error) {
	f.seen = r
	if f.panics {
		panic("broken")
	}
	return f.response, nil
}

func (*frontEnd) Refuse(r *gateway.Request, err error) gateway.Response {
	return gateway.ErrorResponse(r, err)
}

func (f *frontEnd) handler() *Handler { return New(gateway.New(f, gateway.Options{})) }

func encode(e, changes object) []byte {
	maps.Copy(e, changes)
	payload, _ := json.Marshal(e)
	return payload
}

func v2Context(method, stage, domain string) object {
	return object{"http": object{"method": method}, "stage": stage, "domainName": domain, "requestId": "from-gateway"}
}

// v2 is a payload 2.0 event from an HTTP API.
func v2(path string, changes object) []byte {
	return encode(object{
		"version": "2.0", "routeKey": "ANY /api/{proxy+}", "rawPath": path, "requestContext": v2Context("POST", "$default", apiHost),
	}, changes)
}

// v1 is a payload 1.0 event from a REST API, which sends null for what is absent.
func v1(path string, changes object) []byte {
	return encode(object{
		"resource": "/api/{proxy+}", "path": path, "httpMethod": "PUT", "body": nil, "headers": nil, "multiValueQueryStringParameters": nil,
		"requestContext": object{"stage": "prod", "path": "/prod" + path, "domainName": apiHost},
	}, changes)
}

// invoke reads the answer with AWS's own type, refusing any member that API Gateway does not know.
func (f *frontEnd) invoke(t *testing.T, payload []byte) events.APIGatewayProxyResponse {
	t.Helper()
	raw, err := f.handler().Invoke(t.Context(), payload)
	if err != nil || len(raw) > lambdaLimit {
		t.Fatalf("the invocation gave %d bytes, %v", len(raw), err)
	}
	var response events.APIGatewayProxyResponse
	decoder := json.NewDecoder(bytes.NewReader(raw))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&response); err != nil {
		t.Fatalf("%v: %.200s", err, raw)
	}
	return response
}

func received(t *testing.T, payload []byte) *gateway.Request {
	t.Helper()
	var f frontEnd
	if response, err := f.handler().Invoke(t.Context(), payload); f.seen == nil {
		t.Fatalf("%s was refused: %s, %v", payload, response, err)
	}
	return f.seen
}

func TestResponses(t *testing.T) {
	const body = "{\"a\":\"é\\n<\u2028>\"}\n"
	f := frontEnd{response: gateway.Response{Status: 201, Header: http.Header{"Allow": {"GET", "PUT"}}, Body: []byte(body)}}
	for _, payload := range [][]byte{v1("/api/a", nil), v2("/api/a", nil)} {
		if got := f.invoke(t, payload); got.StatusCode != http.StatusCreated || got.Body != body || got.IsBase64Encoded ||
			got.Headers["Allow"] != "GET, PUT" {
			t.Errorf("got %+v", got)
		}
	}
	if got := f.invoke(t, v1("/api/a", object{"httpMethod": "HEAD"})); got.Body != "" {
		t.Errorf("HEAD got %+v", got)
	}
}

func TestFaultsDoNotFailTheInvocation(t *testing.T) {
	for name, c := range map[string]struct {
		f       frontEnd
		payload []byte
		status  int
	}{
		"an empty response": {frontEnd{}, v2("/api/a", nil), 200},
		"a panic":           {frontEnd{panics: true}, v2("/api/a", nil), 500},
		"bad base64":        {frontEnd{}, v2("/api/a", object{"body": "!!", "isBase64Encoded": true}), 400},
		"a lone surrogate":  {frontEnd{}, v2("/api/a", object{"body": json.RawMessage(`"\ud800"`)}), 400},
		"a bad escape":      {frontEnd{}, v1("/api/100%", nil), 400},
		"a large body":      {frontEnd{}, v2("/api/a", object{"body": strings.Repeat(" ", lambdaLimit)}), 413},
	} {
		if got := c.f.invoke(t, c.payload); got.StatusCode != c.status {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestOtherPayloadsAreNotTakenForRequests(t *testing.T) {
	for _, payload := range []string{``, `{}`, `"private"`, `{"Records":[]}`, `{"version":"2.0","rawPath":"/"}`,
		`{"httpMethod":"GET","path":"/","body":{"private":1}}`} {
		var f frontEnd
		if _, err := f.handler().Invoke(t.Context(), []byte(payload)); err == nil || f.seen != nil ||
			strings.Contains(err.Error(), "private") {
			t.Errorf("%s: got %v", payload, err)
		}
	}
}

func TestOnlyHTTPAPIsGetGzip(t *testing.T) {
	f := frontEnd{response: gateway.Response{Body: bytes.Repeat([]byte(`"`), 4<<20)}}
	accepts := object{"Accept-Encoding": "gzip"}
	for _, payload := range [][]byte{v2("/api/a", object{"headers": accepts}), v1("/api/a", object{"headers": accepts, "version": "1.0"})} {
		got := f.invoke(t, payload)
		reader, err := gzip.NewReader(base64.NewDecoder(base64.StdEncoding, strings.NewReader(got.Body)))
		if err != nil || !got.IsBase64Encoded || got.Headers["Content-Encoding"] != "gzip" {
			t.Fatalf("got %v, %v", got.Headers, err)
		}
		if body, err := io.ReadAll(reader); err != nil || !bytes.Equal(body, f.response.Body) {
			t.Errorf("got %d bytes, %v", len(body), err)
		}
	}
	if got := f.invoke(t, v1("/api/a", object{"headers": accepts})); got.StatusCode != http.StatusRequestEntityTooLarge ||
		got.IsBase64Encoded {
		t.Errorf("a REST API got %d", got.StatusCode)
	}
}

func TestTheLargestResponseFitsLambda(t *testing.T) {
	quotes := bytes.Repeat([]byte(`"`), lambdaLimit/2)
	for (&gateway.Request{}).Fits(quotes) != nil {
		quotes = quotes[4096:]
	}
	f := frontEnd{response: gateway.Response{Body: quotes, Header: http.Header{"Location": {strings.Repeat("a", 10<<10)}}}}
	if got := f.invoke(t, v2("/api/a", nil)); got.StatusCode != http.StatusOK || len(got.Body) < 3_000_000 {
		t.Errorf("got %d with %d bytes", got.StatusCode, len(got.Body))
	}
}

func TestLargeBodiesAreCopiedOnce(t *testing.T) {
	text := strings.Repeat(`{"name":"a plant"},`, 200_000)
	f := frontEnd{response: gateway.Response{Body: []byte(text)}}
	h, payload := f.handler(), v2("/api/a", object{"body": text})
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	answer, err := h.Invoke(t.Context(), payload)
	runtime.ReadMemStats(&after)
	if used, once := int(after.TotalAlloc-before.TotalAlloc), len(payload)+len(answer); err != nil || used > once+once/10 {
		t.Errorf("%d bytes allocated for %d in and out, %v", used, once, err)
	}
}

func TestTheLogHasBothRequestIDs(t *testing.T) {
	var log bytes.Buffer
	ctx := lambdacontext.NewContext(t.Context(), &lambdacontext.LambdaContext{AwsRequestID: "from-lambda"})
	posing := object{"headers": object{"x-golambdaproxy-apigw-context": `{"requestId":"from-caller"}`}}
	_, err := New(gateway.New(&frontEnd{}, gateway.Options{Log: &log})).Invoke(ctx, v2("/api/a", posing))
	if err != nil || !strings.Contains(log.String(), `"requestId":"from-lambda","gatewayRequestId":"from-gateway"`) {
		t.Errorf("got %s, %v", &log, err)
	}
}

func BenchmarkInvoke(b *testing.B) {
	f := frontEnd{response: gateway.Response{Body: []byte(`{"value":[{"id":1}]}`)}}
	h, payload := f.handler(), v2("/api/artist/id/1", object{"headers": object{"host": apiHost, "accept": "*/*", "user-agent": "curl"}})
	b.ReportAllocs()
	for b.Loop() {
		if _, err := h.Invoke(b.Context(), payload); err != nil {
			b.Fatal(err)
		}
	}
}
