package engine

import (
	"context"
	"slices"

	"github.com/rowgate/rowgate/shared/internal/outbox"
	"github.com/rowgate/rowgate/shared/internal/trace"
	"github.com/rowgate/rowgate/shared/query"
)

// RaiseEvents has the engine check the outbox before a write that may raise an event, and wake the worker after it.
func (e *Engine) RaiseEvents(producer *outbox.Producer) { e.producer = producer }

// prepareEvents refuses a write whose events would be lost, and has the triggers told who writes.
// A script's steps are not known yet, so any script counts.
func (r *run) prepareEvents(ctx context.Context) error {
	if r.engine.producer == nil || r.tx != nil || r.unit.Script == nil && !slices.ContainsFunc(r.steps, raisesEvents) {
		return nil
	}
	r.raisesEvents = true
	r.dbSession = r.engine.producer.ShowWriter(r.dbSession, r.scope.Caller.HasuraSession(), trace.Parent(ctx))
	return r.engine.producer.Check(ctx)
}

func (r *run) wakeWorker(ctx context.Context) error {
	if r.raisesEvents {
		r.engine.producer.Wake(ctx)
	}
	return nil
}

func raisesEvents(s step) bool {
	switch {
	case s.Call != nil:
		return s.Call.Entity.RaisesEvents && !s.Call.Routine.Stable
	case s.Update != nil:
		return s.Update.Entity.RaisesEvents
	case s.Delete != nil:
		return s.Delete.Entity.RaisesEvents
	default:
		return s.Insert != nil && insertRaisesEvents(s.Insert)
	}
}

// insertRaisesEvents counts any nested insert, since one may go through a linking table that no entity describes.
func insertRaisesEvents(insert *query.Insert) bool {
	return insert.Entity.RaisesEvents || slices.ContainsFunc(insert.Rows, func(row query.Row) bool { return len(row.Related) > 0 })
}
