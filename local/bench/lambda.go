package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/aws/aws-lambda-go/events"
)

// function is a Lambda function, with its requests for one track and for 5 MB.
type function struct {
	name, title  string
	makeArgs     []string
	small, large call
}

// bareFunction borrows a target of the Makefile, and with it the same compiler flags.
var bareFunction = function{
	name: "bare", title: "bare handler", makeArgs: []string{"build-RestFunction", "package=../local/bench/bare/function"},
	small: byKey.bare,
}

var graphQLFunction = function{
	"graphql", "GraphQL", []string{"build-GraphqlFunction"}, byKey.graphql,
	graphQL("{ note(order_by: {note_id: asc}) { note_id body } }", "{}"),
}

var rowgateFunctions = []function{
	graphQLFunction,
	{"rest", "REST", []string{"build-RestFunction"}, byKey.rest, call{target: "/api/note?$first=25000"}},
	{"procedures", "procedures", []string{"build-ProceduresFunction"},
		call{target: "/procedures/find_track", body: `{"id":KEY}`}, call{target: "/procedures/every_note", body: "{}"}},
}

func (f function) program() string { return buildDir + "/" + f.name + "/bootstrap" }

func buildFunctions(ctx context.Context, d *dataset, functions []function) error {
	architecture := map[string]string{"amd64": "x86_64", "arm64": "arm64"}[runtime.GOARCH]
	for _, f := range functions {
		arguments := []string{"ARCHITECTURE=" + architecture, "ARTIFACTS_DIR=" + buildDir + "/" + f.name, "BUNDLE=" + d.bundle}
		if _, err := output(ctx, nil, "make", append(arguments, f.makeArgs...)...); err != nil {
			return err
		}
	}
	return nil
}

// sandbox is a running function and the Lambda runtime API that feeds it.
type sandbox struct {
	*process
	api      *httptest.Server
	events   chan []byte
	outcomes chan outcome
	// asked is when the function asked for the event that it is answering.
	asked       chan time.Time
	invocations atomic.Int64
}

// outcome is what a function posted, and when.
type outcome struct {
	asked, answered time.Time
	payload         []byte
	err             error
}

func (f function) start(ctx context.Context, d *dataset, env ...string) (s *sandbox, err error) {
	s = &sandbox{events: make(chan []byte, 1), outcomes: make(chan outcome, 1), asked: make(chan time.Time, 1)}
	routes := http.NewServeMux()
	routes.HandleFunc("GET /2018-06-01/runtime/invocation/next", s.sendEvent)
	routes.HandleFunc("POST /2018-06-01/runtime/invocation/{id}/{result}", s.takeOutcome)
	s.api = httptest.NewServer(routes)
	s.process, err = start(ctx, append(env,
		"AWS_LAMBDA_RUNTIME_API="+s.api.Listener.Addr().String(), "AWS_LAMBDA_FUNCTION_NAME="+f.name,
		"AWS_LAMBDA_FUNCTION_MEMORY_SIZE=512", "DATABASE_URL="+d.url, "ROWGATE_BUNDLE="+d.bundle), f.program())
	if err != nil {
		s.api.Close()
		return nil, err
	}
	return s, nil
}

func (s *sandbox) stop() {
	s.process.stop()
	s.api.Close()
}

func (s *sandbox) sendEvent(w http.ResponseWriter, r *http.Request) {
	asked := time.Now()
	select {
	case event := <-s.events:
		s.asked <- asked
		w.Header().Set("Lambda-Runtime-Aws-Request-Id", "bench")
		w.Header().Set("Lambda-Runtime-Trace-Id", traceHeader(s.invocations.Add(1)))
		w.Header().Set("Lambda-Runtime-Deadline-Ms", strconv.FormatInt(time.Now().Add(patience).UnixMilli(), 10))
		_, _ = w.Write(event) // invoke notices a function that has gone
	case <-r.Context().Done():
	}
}

// traceHeader samples as Lambda does a busy function: its first invocation, and one in twenty after that.
func traceHeader(invocation int64) string {
	const header = "Root=1-5759e988-bd862e3fe1be46a994272793;Parent=53995c3f42cd8ad8;Sampled="
	if invocation%20 == 1 {
		return header + "1"
	}
	return header + "0"
}

func (s *sandbox) takeOutcome(w http.ResponseWriter, r *http.Request) {
	var body bytes.Buffer
	body.Grow(int(max(r.ContentLength, 0)) + bytes.MinRead)
	_, err := body.ReadFrom(r.Body)
	payload := body.Bytes()
	if r.PathValue("result") != "response" {
		err = fmt.Errorf("the function failed: %.500s", payload)
	}
	s.outcomes <- outcome{<-s.asked, time.Now(), payload, err}
	w.WriteHeader(http.StatusAccepted)
}

// event returns the call as an HTTP API would pass it on.
func (c call) event() []byte {
	path, query, _ := strings.Cut(c.target, "?")
	headers := object{
		"host": "api.example", "content-type": "application/json", "accept": "*/*", "user-agent": "bench", "x-forwarded-proto": "https",
	}
	for name := range c.header {
		headers[strings.ToLower(name)] = c.header.Get(name)
	}
	event, _ := json.Marshal(object{ // strings and objects always encode
		"version": "2.0", "routeKey": "$default", "rawPath": path, "rawQueryString": query, "body": c.body, "headers": headers,
		"requestContext": object{"requestId": "bench", "stage": "$default", "http": object{"method": c.method(), "path": path}},
	})
	return event
}

// deliver returns what the function posts for an event.
func (s *sandbox) deliver(event []byte) (o outcome, err error) {
	s.events <- event
	select {
	case o = <-s.outcomes:
		return o, o.err
	case <-s.exited:
		return o, s.died()
	case <-time.After(patience):
		return o, fmt.Errorf("there was no answer within %s", patience)
	}
}

func (s *sandbox) prepare(_ context.Context, c call) func() error {
	event := c.event()
	return func() error {
		o, err := s.deliver(event)
		// Both kinds of function write the status first. GraphQL's errors come with 200, and are short.
		const errorsWithin = 400
		if head := o.payload[:min(len(o.payload), errorsWithin)]; err == nil &&
			(!bytes.HasPrefix(head, []byte(`{"statusCode":20`)) || bytes.Contains(head, []byte(`\"errors\"`))) {
			err = fmt.Errorf("%s answered %s", c.target, head)
		}
		return err
	}
}

func (s *sandbox) answer(_ context.Context, c call) ([]byte, error) {
	o, err := s.invoke(c)
	return o.payload, err
}

// invoke sends the call. The outcome's payload is the body of the answer.
func (s *sandbox) invoke(c call) (outcome, error) {
	o, err := s.deliver(c.event())
	if err != nil {
		return o, err
	}
	var response events.APIGatewayV2HTTPResponse
	if err := json.Unmarshal(o.payload, &response); err != nil {
		return o, err
	}
	if response.StatusCode >= http.StatusMultipleChoices {
		return o, fmt.Errorf("%s answered %d: %.500s", c.target, response.StatusCode, response.Body)
	}
	o.payload = []byte(response.Body)
	return o, nil
}

// expect invokes the function and compares its rows with the wanted ones.
func (s *sandbox) expect(c call, want rows) (outcome, error) {
	o, err := s.invoke(c)
	if err != nil {
		return o, err
	}
	return o, want.match(o.payload)
}
