package handler_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

func withName(name string) handler.Request {
	return handler.Request{Body: []byte(`{"name":` + jsonvalue.Text(name).JSON() + `}`), Session: `{"x-hasura-user-id":"7"}`}
}

func TestTransforms(t *testing.T) {
	c, calls := client(t, `{"url": "$URL/v1", "headers": {"X-Old": "1"}, "request-transform": {
		"method": "PUT", "url": "{{$base_url}}/people/{{$body.name}}", "query": {"q": "{{$body.name}}", "absent": "{{$body?.other}}"},
		"remove-headers": ["x-old"], "add-headers": {"X-User": "{{getSessionVariable(\"X-Hasura-User-Id\")}}"},
		"form": {"who": "{{$body.name}}"}},
		"response-transform": {"body": "[{{$body.id}}, {{$response.status}}, {{$request.body.name}}]"}}`, says(`{"id": 5}`))
	response, err := c.Call(t.Context(), "mine", withName("a b&c"))
	if err != nil || string(response.Body) != `[5,200,"a b&c"]` {
		t.Fatalf("got %s, %+v", response.Body, err)
	}
	call := <-calls
	if call.Method != http.MethodPut || call.RequestURI != "/v1/people/a%20b&c?q=a+b%26c" || call.body != "who=a+b%26c" ||
		call.Header.Get("X-User") != "7" || call.Header.Get("X-Old") != "" {
		t.Error(call.Method, call.RequestURI, call.body, call.Header)
	}
}

// The other hosts are a second server of the test's own, so that a mistake here would reach nothing else.
func TestARequestCannotSteerATransformedURL(t *testing.T) {
	other, otherCalls := client(t, `{"url": "$URL"}`, says("{}"))
	if _, err := other.Call(t.Context(), "mine", order); err != nil {
		t.Fatal(err)
	}
	otherHost := (<-otherCalls).Host
	for template, name := range map[string]string{
		"{{$base_url}}{{$body.name}}": "@" + otherHost, "$URL{{$body.name}}": "@" + otherHost, "http://{{$body.name}}": otherHost,
		"{{$body.name}}": "http://" + otherHost, "{{$base_url}}/a/{{$body.name}}": "%2e%2e/admin",
	} {
		c, calls := client(t, `{"url": "$URL", "request-transform": {"url": "`+template+`"}}`, says("{}"))
		_, err := c.Call(t.Context(), "mine", withName(name))
		if !fault.Is(err, fault.HandlerFailed) || !strings.Contains(fault.Of(err).Detail, "request-transform") ||
			len(calls)+len(otherCalls) > 0 {
			t.Errorf("%s with %s: got %v", template, name, err)
		}
	}
	c, calls := client(t, `{"url": "$URL", "request-transform": {"url": "{{$base_url}}/{{$body.name}}"}}`, says("{}"))
	if _, err := c.Call(t.Context(), "mine", withName("a?admin=1")); err != nil || (<-calls).RequestURI != "/a" {
		t.Errorf("a value started a query, or %v", err)
	}
}
