package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/rowinput"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// addConditions returns a write's condition with the demands of its ByKey, and notes how the caller addressed the row.
// Authorization then treats them as any condition of the caller's: they see only what the role may read, as it is shown.
func (step *step) addConditions(entity *model.Entity, key []value.Value, where query.Expr) query.Expr {
	if step.ByKey == nil {
		return where
	}
	step.address = query.All(query.Equals(entity.Key()[:len(key)], key), where)
	return query.All(where, step.ByKey.Precondition, servedValueEquals(step.ByKey.Unchanged...))
}

// servedValueEquals returns the condition that a row is served with the cells' values. A JSON field's null may be SQL's or JSON's.
func servedValueEquals(cells ...query.Cell) (condition query.Expr) {
	for _, cell := range cells {
		same := query.Holding([]query.Cell{cell})
		if cell.Null && cell.Field.Type().Kind == catalog.JSON {
			same = query.Or{same, query.Equals([]*model.Field{cell.Field}, []value.Value{{Text: "null"}})}
		}
		condition = query.All(condition, same)
	}
	return condition
}

// target returns what an update or delete writes to, and whether it gives a whole key.
func (step *step) target() (entity *model.Entity, action model.Action, byKey bool) {
	if update := step.Update; update != nil {
		return update.Entity, model.Update, len(update.Key) > 0 && len(update.Key) == len(update.Entity.Key())
	}
	del := step.Delete
	return del.Entity, model.Delete, len(del.Key) > 0 && len(del.Key) == len(del.Entity.Key())
}

// checkRowCount refuses an update or delete by key that touched several rows, as it can if the database does not
// keep the key unique, or that had to find its row and did not.
func (s *Session) checkRowCount(ctx context.Context, tx driver.Tx, step *step, result work.Result) error {
	entity, _, byKey := step.target()
	switch {
	case byKey && result.Affected > 1 && !result.Inserted:
		return missed(fault.Duplicate, work.SeveralRows, "several rows of %s have this key, so none was changed", entity.Name)
	case step.ByKey != nil && result.Affected == 0:
		return s.explainMiss(ctx, tx, step)
	default:
		return nil
	}
}

// explainMiss says why a write by key found no row. It looks only as the role, so it tells nothing that a read would not.
func (s *Session) explainMiss(ctx context.Context, tx driver.Tx, step *step) error {
	entity, action, _ := step.target()
	demands := step.ByKey
	sees := func(condition query.Expr) (bool, error) {
		return s.canReadRow(ctx, tx, entity, query.All(step.address, condition))
	}

	visible := false
	if demands.Precondition != nil || len(demands.Unchanged) > 0 || demands.DistinguishPolicy && step.Insert == nil {
		var err error
		visible, err = sees(nil)
		if err != nil {
			return err
		}
	}
	if visible && demands.Precondition != nil {
		holds, err := sees(demands.Precondition)
		if err != nil {
			return err
		}
		// With nothing else that could have kept the write from the row, another transaction has changed the row and then changed it back.
		onlyCause := len(demands.Unchanged) == 0 && !entity.Grant(s.Role(), action).LimitsRows()
		if !holds || onlyCause {
			return missed(fault.PreconditionFailed, work.PreconditionFailed, "the row of %s has changed since it was read", entity.Name)
		}
	}
	for _, cell := range demands.Unchanged {
		// An unseen row has no value to differ from, but a value that the role may not write is refused whether or not there is a row.
		same := rowinput.Generated(cell.Field)
		if visible {
			var err error
			same, err = sees(servedValueEquals(cell))
			if err != nil {
				return err
			}
		}
		if !same {
			return s.refuseChange(cell)
		}
	}
	if !visible && step.Insert == nil {
		return missed(fault.NotFound, work.Absent, "%s has no row with this key", entity.Name)
	}
	if entity.Logic != nil && entity.Logic.RowSecurity && !entity.Grant(s.Role(), action).LimitsRows() {
		return missed(fault.CheckFailed, work.OutsidePolicy, "the row is outside a row-level security policy of the database")
	}
	const usual = "the row is outside the role's %s policy for %s"
	message := cmp.Or(entity.Grant(s.Role(), action).Message, fmt.Sprintf(usual, action, entity.Name))
	return work.Miss{Reason: work.OutsidePolicy, Err: fault.New(fault.CheckFailed, "%s", message).WithReason("policy")}
}

func missed(kind fault.Kind, reason work.MissReason, format string, args ...any) error {
	return work.Miss{Reason: reason, Err: fault.New(kind, format, args...)}
}

// refuseChange returns the error for a new value of a field that the caller may only send back.
func (s *Session) refuseChange(cell query.Cell) error {
	if !rowinput.Generated(cell.Field) && !slices.Contains(cell.Field.Entity().Key(), cell.Field) {
		// Authorization has the words for it.
		if err := s.access.Update(&query.Update{Entity: cell.Field.Entity(), Set: []query.Assignment{query.SetTo(cell)}}); err != nil {
			return err
		}
	}
	return work.Miss{Reason: work.GeneratedChanged, Field: cell.Field, Err: rowinput.GeneratedError(cell.Field)}
}

// canReadRow reports whether the role can read a row that passes a condition. A role that may not look sees none.
func (s *Session) canReadRow(ctx context.Context, tx driver.Tx, entity *model.Entity, condition query.Expr) (bool, error) {
	read := &query.Read{Rows: query.Rows{Entity: entity, Where: condition}, Shape: query.One}
	if err := s.access.Read(read); fault.Is(err, fault.Forbidden) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	returned, err := tx.Read(ctx, []*query.Read{read})
	return err == nil && string(returned[0]) != "null", err
}
