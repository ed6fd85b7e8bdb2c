package engine

import (
	"context"
	"time"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/cost"
	"github.com/rowgate/rowgate/shared/internal/work"
)

// timeoutGrace lets the database's own timeout strike first, which keeps the connection where a cancellation would cost it.
const timeoutGrace = 100 * time.Millisecond

// limitCost refuses a unit that would take its request past the role's max-cost. It must see the plans before authorization does.
func (r *run) limitCost(context.Context) error {
	limits := r.engine.limits
	most := r.limits.MaxCost
	if most == 0 && !limits.MeasureAlways {
		return nil
	}
	estimator, total := cost.Estimator{Role: r.Role(), PageSize: limits.PageSize}, r.scope.Cost
	for i := range r.steps {
		total = cost.Sum(total, estimator.Step(r.steps[i].Step))
	}
	if most > 0 && total > most {
		return fault.New(fault.BadRequest, "the request costs %d, and the role %s may spend %d (max-cost); "+
			"give each list a lower limit, or nest fewer of them", total, fault.Quote(r.scope.Caller.Role), most).WithReason("max_cost")
	}
	r.scope.Cost, r.costBefore = total, r.scope.Cost
	return nil
}

// withinTimeLimit runs work under the role's timeout-seconds, which all the units of a request share.
func (s *Session) withinTimeLimit(ctx context.Context, work func(context.Context) error) error {
	timeout := s.limits.Timeout
	if timeout == 0 {
		return work(ctx)
	}
	if s.scope.Deadline.IsZero() {
		s.scope.Deadline = time.Now().Add(timeout)
	}
	ctx, cancel := context.WithDeadline(ctx, s.scope.Deadline.Add(timeoutGrace))
	defer cancel()
	err := work(ctx)
	if fault.Is(err, fault.Timeout) && !time.Now().Before(s.scope.Deadline) {
		advice := "the role may take " + timeout.String() + " (timeout-seconds)"
		_ = fault.Of(err).Advising(advice).WithReason("timeout") // in place, since a step's error may wrap it
	}
	return err
}

// checkExpectedRows refuses steps that wrote another number of rows than the request expects.
func (r *run) checkExpectedRows(context.Context) error {
	for _, expected := range r.unit.Expected {
		written := 0
		for _, result := range r.results[expected.First : expected.First+expected.Steps] {
			written += result.Affected
		}
		if written != expected.Rows {
			return &work.StepError{Position: expected.First, Refused: true, Err: expected.Unmet(written)}
		}
	}
	return nil
}

// SetLimits binds the engine's requests. It is for app.New, before the first of them.
func (e *Engine) SetLimits(limits work.Limits) { e.limits = limits }
