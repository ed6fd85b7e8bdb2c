package sqltext

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/internal/collation"
	"github.com/rowgate/rowgate/shared/internal/optimize"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// The conditions that always and never hold, in a form that every dialect has.
const (
	True  = "1 = 1"
	False = "1 = 0"
)

// Where returns a WHERE clause, with a space before it, for the conditions that are not empty.
func Where(conditions ...string) string {
	conditions = slices.DeleteFunc(conditions, func(condition string) bool { return condition == "" })
	if len(conditions) == 0 {
		return ""
	}
	return " WHERE " + strings.Join(conditions, " AND ")
}

// Filter is Condition for a WHERE clause, in the form that suits indexes best. It is empty for a nil condition.
func (r *Renderer) Filter(condition query.Expr, scope *Scope) string {
	if condition == nil {
		return ""
	}
	return r.conjunct(optimize.Filter(condition), scope)
}

// Condition renders a condition on the row in scope. The result can be ANDed without parentheses.
func (r *Renderer) Condition(condition query.Expr, scope *Scope) string {
	switch c := condition.(type) {
	case nil:
		return True
	case query.And:
		return r.joined(c, " AND ", True, scope)
	case query.Or:
		return r.joined(c, " OR ", False, scope)
	case query.Not:
		return "NOT (" + r.Condition(c.Of, scope) + ")"
	case query.IsTrue:
		return "CASE WHEN " + r.Condition(c.Of, scope) + " THEN 1 ELSE 0 END = 1"
	case query.Guarded:
		guard := r.Condition(c.Guard, scope)
		return guard + " AND CASE WHEN " + guard + " THEN CASE WHEN " + r.Condition(c.Then, scope) + " THEN 1 END END = 1"
	case query.Exists:
		return r.exists(c, scope, false)
	default:
		return r.test(condition, scope)
	}
}

func (r *Renderer) joined(parts []query.Expr, operator, empty string, scope *Scope) string {
	if len(parts) == 0 {
		return empty
	}
	return "(" + strings.Join(Each(parts, func(part query.Expr) string { return r.Condition(part, scope) }), operator) + ")"
}

func (r *Renderer) test(condition query.Expr, scope *Scope) string {
	operand := func(o query.Operand) string { return r.Operand(o, scope) }
	switch c := condition.(type) {
	case query.IsNull:
		if column, isColumn := c.Of.(query.Column); isColumn {
			return r.Column(scope.up(column.Up), column.Field) + " IS NULL"
		}
		return operand(c.Of) + " IS NULL"
	case query.In:
		if len(c.Values) == 0 {
			return False
		}
		return r.Dialect.In(operand(c.Left), c.Left.Type(), c.Values)
	case query.Beyond:
		return r.rowComparison(c, scope)
	case query.Spatial:
		return r.spatial(c, scope)
	case query.JSONMatch:
		return r.Dialect.JSONMatch(r.Column(scope, c.Field), c)
	case query.Compare:
		if constant, isConstant := c.Right.(query.Constant); isConstant && !c.Operator.Compares() {
			t := c.Left.Type()
			if source := collation.Source(c.Left); source != nil && source.Nondeterministic {
				t = source
			}
			return r.Dialect.Test(operand(c.Left), t, c.Operator, constant)
		}
		return r.Compare(r.typedOperand(c.Left, scope), c.Operator, r.typedOperand(c.Right, scope))
	default:
		panic("sqltext: a condition of this kind cannot be rendered")
	}
}

// Operand renders a value that can be compared and sorted.
func (r *Renderer) Operand(operand query.Operand, scope *Scope) string {
	switch o := operand.(type) {
	case query.Column:
		return r.Compared(scope.up(o.Up), o.Field)
	case query.Constant:
		return r.Dialect.Constant(o)
	case query.Converted:
		text := r.Dialect.AsText(r.Operand(o.Of, scope), o.Of.Type())
		switch o.Case {
		case query.LowerCase:
			return "LOWER(" + text + ")"
		case query.UpperCase:
			return "UPPER(" + text + ")"
		case query.ASCIICapitals:
			return "TRANSLATE(" + text + ", 'abcdefghijklmnopqrstuvwxyz', 'ABCDEFGHIJKLMNOPQRSTUVWXYZ')"
		default:
			return text
		}
	case query.Computed:
		return r.computed(o, scope)
	case query.Shielded:
		return "CASE WHEN " + r.Condition(o.Guard, scope.up(o.Up)) + " THEN " + r.Operand(o.Of, scope) + " END"
	case query.JSONScalar:
		return r.Dialect.JSONScalar(r.Column(scope, o.Field), o)
	case query.Aggregate:
		return r.Dialect.Aggregate(o, Each(o.Fields, func(field *model.Field) string { return r.Compared(scope, field) }))
	case query.Related:
		from, inner := r.related(o.Step, o.Where, scope)
		if _, aggregates := o.Of.(query.Aggregate); aggregates {
			return "(SELECT " + r.Operand(o.Of, inner) + " " + from + ")"
		}
		return r.Dialect.First(r.Operand(o.Of, inner), from)
	default:
		panic("sqltext: an operand of this kind cannot be rendered")
	}
}
