package lambdaevent

import (
	"cmp"
	"encoding/base64"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
)

// errNotAnEvent is fixed text, because the runtime logs it and a decoder's error may quote the payload.
var errNotAnEvent = errors.New("the payload is not an event from API Gateway, a function URL or a load balancer; local/events has examples")

// event holds what is used of both payload versions.
type event struct {
	// Version is empty from a REST API and from a load balancer.
	Version         string            `json:"version"`
	Headers         map[string]string `json:"headers"`
	Body            eventBody         `json:"body"`
	IsBase64Encoded bool              `json:"isBase64Encoded"`
	Context         struct {
		RequestID  string `json:"requestId"`
		Stage      string `json:"stage"`
		DomainName string `json:"domainName"`
		Path       string `json:"path"`
		HTTP       struct {
			Method   string `json:"method"`
			SourceIP string `json:"sourceIp"`
		} `json:"http"`
		Identity struct {
			SourceIP string `json:"sourceIp"`
		} `json:"identity"`
		ELB *struct{} `json:"elb"`
	} `json:"requestContext"`
	PathParameters struct {
		Proxy string `json:"proxy"`
	} `json:"pathParameters"`

	// Payload 2.0.
	RouteKey string   `json:"routeKey"`
	RawPath  string   `json:"rawPath"`
	RawQuery string   `json:"rawQueryString"`
	Cookies  []string `json:"cookies"`

	// Payload 1.0.
	Method            string              `json:"httpMethod"`
	Resource          string              `json:"resource"`
	Path              string              `json:"path"`
	MultiValueHeaders map[string][]string `json:"multiValueHeaders"`
	Query             map[string]string   `json:"queryStringParameters"`
	MultiValueQuery   url.Values          `json:"multiValueQueryStringParameters"`
}

// eventBody is unquoted straight from the payload, so that a large body is copied once.
type eventBody struct {
	text []byte
	// damaged is set for a string that is not Unicode.
	damaged bool
}

// UnmarshalJSON implements json.Unmarshaler.
func (b *eventBody) UnmarshalJSON(quoted []byte) (err error) {
	switch jsontext.Value(quoted).Kind() {
	case 'n':
		return nil
	case '"':
		b.text, err = jsontext.AppendUnquote(make([]byte, 0, len(quoted)), quoted)
		b.damaged = err != nil
		return nil
	default:
		return errNotAnEvent
	}
}

func parseEvent(payload []byte) (*event, error) {
	var e event
	err := json.Unmarshal(payload, &e, jsontext.AllowInvalidUTF8(true), jsontext.AllowDuplicateNames(true))
	if e.Version == "2.0" {
		e.Method, e.Path = e.Context.HTTP.Method, e.RawPath
		_, e.Resource, _ = strings.Cut(e.RouteKey, " ")
	}
	if err != nil || e.Method == "" || e.Path == "" {
		return nil, errNotAnEvent
	}
	return &e, nil
}

func (e *event) fromRESTAPI() bool      { return e.Version == "" && !e.fromLoadBalancer() }
func (e *event) fromLoadBalancer() bool { return e.Context.ELB != nil }
func (e *event) fromFunctionURL() bool  { return strings.Contains(e.Context.DomainName, ".lambda-url.") }

// request returns as much of the request as can be read, even with an error.
func (e *event) request(samLocal bool) (*gateway.Request, error) {
	r := &gateway.Request{Method: e.Method, RawQuery: e.query(), Header: e.header()}
	r.Origin = gateway.Origin(r.Header, "https", cmp.Or(r.Header.Get("Host"), e.Context.DomainName))
	var err error
	r.Prefix, r.Segments, err = e.splitPath(samLocal)
	if err != nil {
		return r, err
	}
	r.Body, err = e.body()
	return r, err
}

// header never splits a value at commas: only a header's reader knows whether they separate anything.
func (e *event) header() http.Header {
	header := make(http.Header, len(e.Headers))
	for name, values := range e.MultiValueHeaders {
		for _, value := range values {
			header.Add(name, value)
		}
	}
	for name, value := range e.Headers {
		if len(e.MultiValueHeaders[name]) == 0 {
			header.Add(name, value)
		}
	}
	if len(e.Cookies) > 0 {
		header.Set("Cookie", strings.Join(e.Cookies, "; "))
	}
	return header
}

// query encodes again what payload 1.0 delivers only decoded.
func (e *event) query() string {
	if e.Version == "2.0" {
		return e.RawQuery
	}
	values := e.MultiValueQuery
	if values == nil {
		values = url.Values{}
	}
	for name, value := range e.Query {
		if len(values[name]) == 0 {
			values.Set(name, value)
		}
	}
	if e.fromLoadBalancer() {
		return joinEncoded(values)
	}
	return values.Encode()
}

// joinEncoded puts together pairs that a load balancer passes on as the caller wrote them.
func joinEncoded(values url.Values) string {
	var pairs []string
	for _, name := range slices.Sorted(maps.Keys(values)) {
		for _, value := range values[name] {
			pairs = append(pairs, name+"="+value)
		}
	}
	return strings.Join(pairs, "&")
}

func (e *event) body() ([]byte, error) {
	if e.Body.damaged {
		return nil, fault.New(fault.BadRequest, "the body is not valid Unicode text")
	}
	if !e.IsBase64Encoded {
		return e.Body.text, nil
	}
	body, err := base64.StdEncoding.AppendDecode(nil, e.Body.text)
	if err != nil {
		return nil, fault.New(fault.BadRequest, "the body is marked as base64 but is not")
	}
	return body, nil
}
