package render

import (
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// Change is a field and the SQL of its new value.
type Change struct {
	Field *model.Field
	SQL   string
}

// ByDefault is the SQL of a change to the column's default.
const ByDefault = "DEFAULT"

// SetClause returns the SET clause, with a space before it.
func (b *Batch) SetClause(changes []Change) string {
	return " SET " + Commas(sqltext.Each(changes, func(c Change) string {
		if c.SQL != ByDefault {
			c.SQL = ToColumn(c.SQL, c.Field.Type())
		}
		return b.Name(c.Field) + " = " + c.SQL
	}))
}

// Assignments renders the new value of each field of the row in scope.
func (b *Batch) Assignments(set []query.Assignment, row *sqltext.Scope) []Change {
	changes := make([]Change, len(set))
	for i, assignment := range set {
		next := b.newValue(assignment, row)
		if assignment.OnlyIf != nil {
			b.RefuseMasked(assignment.Field)
			next = "CASE WHEN " + b.Condition(assignment.OnlyIf, row) + " THEN " + next + " ELSE " +
				b.Column(row, assignment.Field) + " END"
		}
		changes[i] = Change{assignment.Field, next}
	}
	return changes
}

// newValue has no case for PostgreSQL's jsonb operators, which are offered only on jsonb columns.
func (b *Batch) newValue(a query.Assignment, row *sqltext.Scope) string {
	switch a.Change {
	case query.SetDefault:
		return ByDefault
	case query.SetJSON:
		return b.JSONText(a.JSON, row)
	case query.Increment:
		b.RefuseMasked(a.Field)
		return b.Column(row, a.Field) + " + " + b.Constant(a.Value)
	default:
		return b.Replacement(row, a.Field, b.bind(a.Value.Of, inputSQL(a.Value.Of), a.Value.Value))
	}
}

// Replacement returns what to assign to a field of the row in scope, given the SQL of a caller's value.
func (b *Batch) Replacement(row *sqltext.Scope, field *model.Field, next string) string {
	if !isVariant(field.Type()) || isMasked(field) {
		return next
	}
	return b.inBaseTypeOf(b.Column(row, field), next)
}

func isMasked(field *model.Field) bool { return field.Column.Masked && !field.Column.Unmasked }

// RefuseMasked fails a write that computes a value from a column which the database masks. It would store the mask.
func (b *Batch) RefuseMasked(field *model.Field) {
	if isMasked(field) {
		b.Err = fault.New(fault.Unsupported,
			"the database masks '%s' for this login, so no new value can be computed from it; send the whole value", field.Name)
	}
}

// TargetRow is the row of a statement that has no FROM clause, and so no alias. A view with an INSTEAD OF trigger takes no other.
func (b *Batch) TargetRow(entity *model.Entity) *sqltext.Scope {
	return &sqltext.Scope{Alias: b.Table(entity)}
}
