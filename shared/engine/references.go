package engine

import (
	"context"
	"slices"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// referenceFailure is the one answer to a foreign key that leads to a hidden row or to none. It names
// every key that was checked, since the database stops at an absent row and says nothing of a hidden one.
func referenceFailure(fields []*model.Field) error {
	names := make([]string, len(fields))
	for i, field := range fields {
		names[i] = field.Name
	}
	return fault.New(fault.CheckFailed, "%s (%s): the row refers to one that does not exist, or that the role may not read",
		fields[0].Entity().Name, model.Names(fields)).WithReason("check_references", names...)
}

// shareReferences gives all the reference checks of one statement the same fields, and so the same failure. It returns those fields.
func shareReferences(lists ...[]writeCondition) (fields []*model.Field) {
	for _, d := range slices.Concat(lists...) {
		for _, field := range d.references {
			if !slices.Contains(fields, field) {
				fields = append(fields, field)
			}
		}
	}
	for _, list := range lists {
		for i := range list {
			if list[i].references != nil {
				list[i].references = fields
			}
		}
	}
	return fields
}

// writeFailed words the error of a statement that wrote an entity, and whose reference checks cover the given fields.
// The parameter rows is the request's own list, if the statement inserted one.
func (s *Session) writeFailed(entity *model.Entity, references []*model.Field, rows []query.Row, err error) error {
	if references != nil && fault.Of(err).Message == database.ForeignKey.Message {
		return referenceFailure(references)
	}
	write := s.refusalOf(entity)
	write.Rows = rows
	return write.Explain(err)
}

// lateReferenceChecks is the way of a nested insert that judges all its checks at the end, in one round trip.
const lateReferenceChecks = "late reference checks"

// afterUncheckedReferences has a nested insert run again, with each table's references checked at once, if it failed while some
// were waiting. An absent row would have stopped it there, so to have got further would tell that a hidden row exists.
func afterUncheckedReferences(entity *model.Entity, waiting []check, err error) error {
	if _, retries := driver.RetryOf(err); retries || !slices.ContainsFunc(waiting, check.ofReferences) {
		return err
	}
	return driver.WithRetry(err, driver.Retry{Reason: driver.Fallback, Way: lateReferenceChecks, Entity: entity})
}

// judgeReferences runs the reference checks among checks, and returns the others.
func judgeReferences(ctx context.Context, tx driver.Tx, checks []check) ([]check, error) {
	references := slices.DeleteFunc(slices.Clone(checks), func(c check) bool { return !c.ofReferences() })
	_, err := readAndCheck(ctx, tx, nil, references, nil)
	return slices.DeleteFunc(checks, check.ofReferences), err
}

// referencesOf returns the fields that the reference checks of followUps share.
func referencesOf(followUps ...*followUp) []*model.Field {
	for _, f := range followUps {
		if len(f.checks) > 0 && f.checks[0].ofReferences() {
			return f.checks[0].references
		}
	}
	return nil
}
