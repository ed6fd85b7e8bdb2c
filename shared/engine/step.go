package engine

import (
	"context"
	"time"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/internal/writecheck"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// step is a work.Step with what authorization found out about it.
type step struct {
	*work.Step
	// address is the caller's own condition of a write by key, without the role's policies.
	address query.Expr
	// updateCheck is what each row that the step's Update writes must pass.
	updateCheck writecheck.Rules
	// insertRefusal is why the role may not insert the row that an Update may turn out not to find.
	insertRefusal error
	// resultFields is set for a call that returns an entity's rows as a plain result set. It lists those that the role may read.
	resultFields []*model.Field
}

// authorizeStep changes the step's plans in place.
func (s *Session) authorizeStep(step *step) error {
	switch {
	case step.Update != nil:
		return s.authorizeUpdate(step)
	case step.Insert != nil:
		return s.authorizeInsert(step.Insert)
	case step.Delete != nil:
		del := step.Delete
		del.Where = step.addConditions(del.Entity, del.Key, del.Where)
		return s.access.Delete(del)
	case step.Call != nil:
		return s.authorizeCall(step)
	case step.Action != nil:
		if err := s.authorizeAction(step.Action); err != nil {
			return err
		}
	}
	for _, read := range step.Reads {
		if err := s.access.Read(read); err != nil {
			return err
		}
	}
	return nil
}

// execute runs an authorized step in a transaction. It never changes the step, which a retry runs again.
func (s *Session) execute(ctx context.Context, tx *transaction, step *step) (result work.Result, err error) {
	defer s.waitedSince(time.Now())
	s.describe(step.Step)
	defer s.describe(nil)
	defer func() { err = s.explain(step, s.nameRefusedValue(err)) }()
	tx.stepsRun++
	switch {
	case s.hookLog.Waiting() != nil && (step.Writes() || step.Call != nil):
		return s.skipWrite(step)
	case step.Action != nil && len(step.Reads) == 0:
		return result, nil
	case step.Update != nil && step.Insert != nil:
		result, err = s.updateOrInsert(ctx, tx, step)
	case step.Update != nil:
		result, err = s.update(ctx, tx, step)
	case step.Insert != nil:
		return s.insert(ctx, tx, step.Insert)
	case step.Delete != nil:
		defer tx.allowEarly(tx.early, step.Delete.Entity.Effects(model.Delete))()
		var outcome driver.Outcome
		outcome, err = tx.Delete(ctx, step.Delete)
		result = work.Result{Affected: outcome.Count, Returned: outcome.Results}
	case step.Call != nil:
		defer tx.allowEarly(tx.early, catalog.Effects{})()
		return s.call(ctx, tx, step)
	default:
		result.Returned, err = tx.Read(ctx, step.Reads)
		return result, err
	}
	if err != nil {
		return result, err
	}
	return result, s.checkRowCount(ctx, tx, step, result)
}
