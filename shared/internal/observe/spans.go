package observe

import (
	"net/http"
	"strconv"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/scope"
	"github.com/rowgate/rowgate/shared/internal/trace"
)

// Spans is the scope.Observer that gives each stage of a traced request a span, and ends the request's own.
type Spans struct{}

// Observe implements scope.Observer.
func (Spans) Observe(s *scope.Scope, event scope.Event) {
	if s.Span == nil {
		return
	}
	switch event.Kind {
	case scope.Stage:
		stage := s.Span.Child(event.Name, trace.Internal, event.Start)
		stage.AdoptSiblings()
		stage.End(event.Err)
	case scope.Request:
		endRequest(s, event)
	}
}

// endRequest follows OpenTelemetry's conventions for HTTP servers, but leaves out the path and the query, which hold values.
func endRequest(s *scope.Scope, event scope.Event) {
	span, summary := s.Span, event.Summary
	method, name := summary.Method, summary.Method
	if method == "other" {
		method, name = "_OTHER", "HTTP"
	}
	if summary.Operation != "" {
		name += " " + summary.Operation
	}
	span.Rename(name)
	span.Set("http.request.method", method)
	span.SetInt("http.response.status_code", summary.Status)
	span.Set("graphql.operation.name", Cut(s.OperationName, MaxCallerText))
	span.Set("rowgate.request_id", summary.ID)
	span.Set("rowgate.role", Cut(s.Caller.Role, MaxCallerText))
	span.Set("rowgate.operation", summary.Operation)
	// A caller's mistake is no failure of the server's.
	if summary.Gravity < http.StatusInternalServerError {
		span.End(nil)
		return
	}
	span.End(&fault.Error{Detail: strconv.Itoa(summary.Gravity)})
}

// MaxCallerText is the most bytes that the log or a span shows of a name or a claim that the caller chose.
const MaxCallerText = 256
