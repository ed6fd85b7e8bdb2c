package engine

import (
	"context"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

func (s *Session) authorizeUpdate(step *step) (err error) {
	update := step.Update
	update.Where = step.addConditions(update.Entity, update.Key, update.Where)
	if err := s.access.Update(update); err != nil {
		return err
	}
	if step.Insert != nil { // the role needs the right to insert only when it comes to that
		step.insertRefusal = s.authorizeInsert(step.Insert)
	}
	step.updateCheck, err = s.access.WriteChecks(update.Entity, update.Rules, assigns(update.Set))
	return err
}

// update runs an update, its check and its Returning reads.
func (s *Session) update(ctx context.Context, tx *transaction, step *step) (result work.Result, err error) {
	update := step.Update
	if len(update.Set) == 0 && step.ByKey != nil {
		return readUnchanged(ctx, tx, update)
	}
	rows := query.Rows{Entity: update.Entity, Where: update.Where}
	demands, extraWhere, err := updateConditions(ctx, tx, step.updateCheck, rows, keepsKey(update.Entity, update.Set))
	if err != nil {
		return result, err
	}
	if extraWhere != nil {
		update = new(*update)
		update.Where = query.All(update.Where, extraWhere)
	}
	references := shareReferences(demands)
	afterUpdate := newFollowUp(update.Entity, update.Returning, nil, demands)
	defer tx.allowEarly(tx.early, update.Entity.Effects(model.Update))()
	var outcome driver.Outcome
	switch {
	case len(update.Set) == 0:
	case len(afterUpdate.Reads) == 0:
		outcome, err = tx.Update(ctx, update, nil, nil)
	default:
		outcome, err = tx.Update(ctx, update, identifyingFields(update.Entity), &afterUpdate.FollowUp)
	}
	if err != nil {
		return result, s.writeFailed(update.Entity, references, nil, err)
	}
	return afterUpdate.finish(ctx, tx, outcome, update.Entity.Effects(model.Update))
}

// readUnchanged stands in for an update that has nothing to set: it counts and returns the rows that it would have written.
func readUnchanged(ctx context.Context, tx driver.Tx, update *query.Update) (work.Result, error) {
	reads := []*query.Read{query.CountOf(update.Entity, update.Where)}
	for _, returning := range update.Returning {
		read := *returning
		read.Where = query.All(update.Where, read.Where)
		reads = append(reads, &read)
	}
	returned, err := tx.Read(ctx, reads)
	if err != nil {
		return work.Result{}, err
	}
	return work.Result{Affected: number(returned[0]), Returned: returned[1:]}, nil
}

// updateOrInsert runs an update by key, and if the row is absent an insert of one object that is matched on that key.
// It affects no row if that is outside the update's policy.
func (s *Session) updateOrInsert(ctx context.Context, tx *transaction, step *step) (result work.Result, err error) {
	if put, afterUpdate, afterInsert := s.planTogether(step); put != nil {
		result, err = s.runTogether(ctx, tx, put, afterUpdate, afterInsert)
	} else {
		result, err = s.runInTurn(ctx, tx, step)
	}
	if err != nil || result.Affected > 0 {
		return result, err
	}
	// The row exists. Either another request has just inserted it, or it is outside the policy.
	return s.update(ctx, tx, step)
}

func (s *Session) runInTurn(ctx context.Context, tx *transaction, step *step) (work.Result, error) {
	result, err := s.update(ctx, tx, step)
	if err != nil || result.Affected > 0 {
		return result, err
	}
	if step.insertRefusal != nil {
		return result, step.insertRefusal
	}
	result, err = s.insert(ctx, tx, step.Insert)
	result.Inserted = result.Affected > 0
	return result, err
}

// planTogether returns the update and the insert as one request to the driver, or nil if they must go in turn.
// What is wrong with the insert is reported only if it turns out to be needed, so that too makes them go in turn.
func (s *Session) planTogether(step *step) (put *database.Put, afterUpdate, afterInsert *followUp) {
	update, insert, entity := step.Update, step.Insert, step.Update.Entity
	if !step.InsertWithUpdate || step.insertRefusal != nil || len(update.Set) == 0 || step.updateCheck.Paired() {
		return nil, nil, nil
	}
	classes, _, checkErr := s.classifyRows(entity, insert.Rows)
	groups, groupErr := groupRows(tableInsert{entity: entity, rows: insert.Rows, match: insert.Match})
	if checkErr != nil || groupErr != nil {
		return nil, nil, nil
	}
	ofInserted, ofUpdated := classes[0].conditions, writeConditionsOf(step.updateCheck, step.updateCheck.Conditions())
	shareReferences(ofInserted, ofUpdated)
	afterUpdate = newFollowUp(entity, update.Returning, nil, ofUpdated)
	afterInsert = newFollowUp(entity, insert.Returning, ofInserted, nil)
	if len(afterUpdate.Reads) == 0 || len(afterInsert.Reads) == 0 {
		return nil, nil, nil
	}
	batch := &database.Batch{
		Entity: entity, Groups: groups, Match: insert.Match, Capture: identifyingFields(entity),
		Checked: afterInsert.checked, Check: strictestCheck(classes),
	}
	return &database.Put{Update: update, Batch: batch, AfterUpdate: &afterUpdate.FollowUp, AfterInsert: &afterInsert.FollowUp},
		afterUpdate, afterInsert
}

func (s *Session) runTogether(ctx context.Context, tx *transaction, put *database.Put, afterUpdate, afterInsert *followUp,
) (work.Result, error) {
	entity := put.Update.Entity
	defer tx.allowEarly(tx.early, entity.Effects(model.Create).With(entity.Effects(model.Update)))()
	outcome, err := tx.UpdateOrInsert(ctx, put)
	switch {
	case err != nil:
		return work.Result{}, s.writeFailed(entity, referencesOf(afterUpdate, afterInsert), nil, err)
	case outcome.Count == 0:
		return work.Result{}, nil
	case outcome.Inserted:
		return afterInsert.finish(ctx, tx, outcome, entity.Effects(model.Create))
	default:
		return afterUpdate.finish(ctx, tx, outcome, entity.Effects(model.Update))
	}
}
