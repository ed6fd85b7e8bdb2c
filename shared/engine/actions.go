package engine

import (
	"cmp"
	"context"
	"maps"
	"net/http"
	"strconv"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/internal/idempotency"
	"github.com/rowgate/rowgate/shared/internal/trace"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// CallThrough gives the engine the caller of the config's handlers. Without one, every hook and action fails.
func (e *Engine) CallThrough(handlers handler.Caller) { e.handlers = handlers }

// callHandler is the engine's one way out to the user's code.
func (s *Session) callHandler(ctx context.Context, name string, body []byte, extra http.Header) (handler.Response, error) {
	if s.engine.handlers == nil {
		return handler.Response{}, handler.Failed(name, "this program calls no handlers")
	}
	ctx, span := trace.Start(ctx, "handler "+name, trace.Client)
	header := http.Header{}
	maps.Copy(header, extra)
	trace.Inject(ctx, header)
	response, err := s.engine.handlers.Call(ctx, name, handler.Request{
		Body: body, Header: header, ClientHeader: s.scope.Headers, Session: s.scope.Caller.HasuraSession(),
	})
	span.End(err)
	return response, err
}

// authorizeAction also checks the arguments, but only for a role that may know what they are.
func (s *Session) authorizeAction(call *work.ActionCall) (err error) {
	if !call.Action.Allows(s.Role()) {
		return fault.New(fault.Forbidden, "the role %s may not call %s", fault.Quote(s.scope.Caller.Role), call.Action.Name)
	}
	call.Arguments, err = call.Action.Input(call.Arguments)
	return err
}

// callActions asks each action's handler in turn, and gives the reads of its relationships their keys.
func (r *run) callActions(ctx context.Context) error {
	for i := range r.steps {
		call := r.steps[i].Action
		if call == nil {
			continue
		}
		if err := r.callAction(ctx, call); err != nil {
			return &work.StepError{Position: i, Err: err}
		}
		for _, lookup := range call.Lookups {
			lookup.Fill(call.Result)
		}
	}
	return nil
}

func (s *Session) callAction(ctx context.Context, call *work.ActionCall) error {
	a := call.Action
	if database.IsDryRun(ctx) {
		return fault.New(fault.Unsupported, "%s is answered by the handler %s, which a dry run does not call", a.Name, a.Handler)
	}
	if a.Answer != nil || a.ResultOf != nil {
		return s.callAsynchronous(ctx, call)
	}
	header := http.Header{}
	if key := idempotency.KeyFrom(ctx); key != "" && !a.Query {
		header.Set("Idempotency-Key", key)
	}
	response, err := s.callHandler(ctx, a.Handler, s.actionRequest(call), header)
	if err != nil {
		return err
	}
	if refused := response.Refusal(); refused != nil {
		return refused.WithCode(cmp.Or(refused.Code, handler.ActionRefused))
	}
	if !response.OK() {
		return handler.Failed(a.Handler, "it answered "+strconv.Itoa(response.Status)+", but only a 4xx with a message refuses")
	}
	answer, err := jsonvalue.Parse(response.Body)
	if err != nil {
		return handler.Failed(a.Handler, "its answer is not JSON")
	}
	call.Result, err = a.Output(answer)
	if err != nil {
		return handler.Failed(a.Handler, "in its answer to "+a.Name+", "+err.Error())
	}
	if !a.Query {
		handler.PassCookies(ctx, response)
	}
	return nil
}

// actionRequest returns Hasura's request, with the claims.
func (s *Session) actionRequest(call *work.ActionCall) []byte {
	caller := &s.scope.Caller
	out := jsonvalue.AppendString([]byte(`{"action":{"name":`), call.Action.Name)
	out = call.Arguments.Append(append(out, `},"input":`...))
	out = append(append(out, `,"session_variables":`...), caller.HasuraSession()...)
	if call.Document != "" {
		out = jsonvalue.AppendString(jsonvalue.AppendKey(out, "request_query"), call.Document)
	}
	return append(caller.AllClaims().Append(jsonvalue.AppendKey(out, "claims")), '}')
}
