package engine

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/internal/idempotency"
	"github.com/rowgate/rowgate/shared/internal/outbox"
	"github.com/rowgate/rowgate/shared/internal/trace"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// callAsynchronous takes the place of the handler, both for an asynchronous action and for the query of its result.
func (s *Session) callAsynchronous(ctx context.Context, call *work.ActionCall) error {
	producer := s.engine.producer
	if producer == nil {
		return fault.New(fault.Unsupported, "%s is asynchronous, and this program has no outbox", call.Action.GraphQLName())
	}
	if err := producer.Check(ctx); err != nil {
		return err
	}
	defer s.waitedSince(time.Now())
	if call.Action.ResultOf != nil {
		return s.readActionResult(ctx, call)
	}
	request := s.actionRequest(call)
	if len(request) > handler.MaxBodyBytes {
		return fault.New(fault.RequestTooLarge, "the request is too large for its handler, which takes %d MB", handler.MaxBodyBytes>>20)
	}
	id, err := producer.Store.StartAction(ctx, outbox.ActionCall{
		Action: call.Action.Name, Caller: s.actionCaller(),
		Request: string(request), Session: s.scope.Caller.HasuraSession(), TraceParent: trace.Parent(ctx),
	})
	if err != nil {
		return err
	}
	producer.Wake(ctx)
	call.Result = jsonvalue.Text(id)
	return nil
}

// actionCaller stands for the caller in any of their tokens, but not in another role.
func (s *Session) actionCaller() string { return idempotency.OwnerDigest(s.scope.Caller) }

// readActionResult gives null alike for an id that is unknown, has expired or is another caller's.
func (s *Session) readActionResult(ctx context.Context, call *work.ActionCall) error {
	call.Result = jsonvalue.Value{Kind: jsonvalue.Null}
	id, err := uuid.Parse(call.Arguments.Get("id").Text)
	if err != nil {
		return fault.New(fault.BadValue, "the id is not one that %s returned", call.Action.GraphQLName())
	}
	var stored outbox.ActionResult
	var found bool
	err = Reconnecting(func() (err error) {
		stored, found, err = s.engine.producer.Store.ActionResult(ctx, id.String(), call.Action.ResultOf.Name, s.actionCaller())
		return err
	})
	if !found {
		return err
	}
	result, err := jsonvalue.Parse(fmt.Appendf(nil, `{"id":"%s","created_at":"%s","output":%s,"errors":%s}`,
		id, stored.CreatedAt.Format(time.RFC3339Nano), cmp.Or(stored.Output, "null"), cmp.Or(stored.Errors, "null")))
	if err == nil { // the types may have changed since it was stored
		call.Result, err = call.Action.Output(result)
	}
	if err != nil {
		return handler.Failed(call.Action.Handler, "its stored answer to "+call.Action.GraphQLName()+" does not fit the action's type")
	}
	return nil
}
