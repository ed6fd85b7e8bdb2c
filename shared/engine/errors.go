package engine

import (
	"cmp"
	"errors"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/refusal"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/model"
)

// withoutPosition returns the error of a unit's only step as that step's own.
func withoutPosition(err error) error {
	if failed, ok := errors.AsType[*work.StepError](err); ok {
		return failed.Err
	}
	return err
}

// TakeErrorsFromDatabase lets routines and triggers choose the status and hint of their errors.
func (e *Engine) TakeErrorsFromDatabase(allowed bool) { e.errorsFromDatabase = allowed }

func (s *Session) refusalOf(entity *model.Entity) refusal.Write {
	return refusal.Write{Entity: entity, Role: s.Role(), FromDatabase: s.engine.errorsFromDatabase}
}

// failedCheck is the error of a row that is outside the check of a role's action.
type failedCheck struct {
	entity *model.Entity
	action model.Action
	err    error
}

func (f *failedCheck) Error() string { return f.err.Error() }
func (f *failedCheck) Unwrap() error { return f.err }

// explain gives a step's error its reason, and the config's message for it, unless it has them already.
func (s *Session) explain(step *step, err error) error {
	if err == nil || fault.Of(err).Details().Reason != "" {
		return err
	}
	if failed, ok := errors.AsType[*failedCheck](err); ok {
		return s.outsidePolicy(failed.entity, failed.action, failed.err)
	}
	var entity *model.Entity
	switch {
	case step.Update != nil:
		entity = step.Update.Entity
	case step.Insert != nil:
		entity = step.Insert.Entity
	case step.Delete != nil:
		entity = step.Delete.Entity
	case step.Call != nil:
		entity = step.Call.Entity
	default:
		return err
	}
	write := s.refusalOf(entity)
	write.Indirect = true
	return write.Explain(err)
}

// explainUnit is explain for an error of no one step: that of a read, or of a check or constraint that waited for the commit.
func (r *run) explainUnit(err error) error {
	if _, ofStep := errors.AsType[*work.StepError](err); err == nil || ofStep {
		return err
	}
	last := &step{Step: &work.Step{}}
	for i := range r.steps {
		if r.steps[i].Writes() || r.steps[i].Call != nil {
			last = &r.steps[i]
		}
	}
	return r.explain(last, err)
}

func (s *Session) outsidePolicy(entity *model.Entity, action model.Action, err error) error {
	failure := *fault.Of(err)
	failure.Message = cmp.Or(entity.Grant(s.Role(), action).Message, failure.Message)
	return failure.WithReason("policy")
}

// nameRefusedValue adds the name of the field whose value the database refused, if the role may know of it.
// The value may be a preset or a claim, so the caller need not have named the field.
func (s *Session) nameRefusedValue(err error) error {
	refused, ok := errors.AsType[*database.RefusedValue](err)
	if !ok || fault.Of(err).Details().Reason == fault.InvalidValue {
		return err
	}
	field := s.engine.Model.FieldOfType(refused.Of)
	if field == nil || !refusal.Knows(s.Role(), field) {
		return err
	}
	named := fault.Prefix(err, "field '%s'", field.Name).WithReason(fault.InvalidValue, field.Name)
	if failed, ok := errors.AsType[*work.StepError](err); ok {
		return &work.StepError{Position: failed.Position, Err: named}
	}
	return named
}
