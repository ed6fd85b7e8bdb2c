package gateway

import (
	"cmp"
	"context"
	"encoding/binary"
	"encoding/hex"
	"math/rand/v2"
	"time"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/scope"
	"github.com/rowgate/rowgate/shared/internal/trace"
)

// startObserving names the request, and returns the context under which its statements and calls are traced.
func (g *Gateway) startObserving(ctx context.Context, r *Request) context.Context {
	if r.arrival.RequestID == "" {
		r.arrival.RequestID = newRequestID()
	}
	r.scope.Observers = g.observers
	ctx, r.scope.Span = g.options.Tracer.StartRequest(ctx, "request", r.Header)
	if r.scope.Span == nil && (g.options.Log == nil || g.options.LogSettings.OrDefault().SlowRequest == 0) {
		return ctx
	}
	r.statements.Scope = &r.scope
	return driver.WithObserver(ctx, &r.statements)
}

// newRequestID names a request that Lambda has not. A count would tell callers how busy the API is.
func newRequestID() string {
	var id [8]byte
	binary.BigEndian.PutUint64(id[:], rand.Uint64())
	return hex.EncodeToString(id[:])
}

func reportEnd(ctx context.Context, r *Request, started time.Time, status int, failure *fault.Error) {
	summary := &scope.Summary{
		ID: r.arrival.RequestID, GatewayID: r.arrival.GatewayRequestID, TraceID: trace.ID(ctx),
		Method: knownMethod(r.Method), Operation: r.Operation, Status: status, Gravity: status, Slowest: r.statements.Slowest(),
	}
	event := scope.Event{Kind: scope.Request, Start: started, Summary: summary}
	if failure != nil {
		event.Err, summary.Gravity = failure, cmp.Or(failure.Details().Status, Status(failure.Kind))
	}
	r.Scope().Ended(event)
}
