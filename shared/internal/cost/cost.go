// Package cost estimates from a plan alone how many rows a request can make the database handle.
//
// A list counts its limit, or the default page size if it has none, times that of the lists around it.
// A relationship in a filter or a sort key counts like a nested list without a limit.
package cost

import (
	"math"
	"slices"

	"github.com/rowgate/rowgate/shared/internal/keyfilter"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// Estimator prices the plans of one role. It takes them as the caller wrote them,
// since the policies that authorization adds are not the caller's choice.
type Estimator struct {
	Role string
	// PageSize is what a list without a limit counts.
	PageSize int
}

// Step returns the cost of a step.
func (e Estimator) Step(step *work.Step) int {
	reads := sumOf(step.Reads, func(read *query.Read) int { return e.read(read, e.PageSize) })
	switch {
	case step.Update != nil: // if the step has an insert too, only one of them writes
		return e.change(step.Update.Entity, step.Update.Key != nil, step.Update.Where, step.Update.Returning)
	case step.Insert != nil:
		return Sum(e.newRows(step.Insert.Rows, step.Insert.Match), e.returning(step.Insert.Returning, len(step.Insert.Rows)))
	case step.Delete != nil:
		return e.change(step.Delete.Entity, step.Delete.Key != nil, step.Delete.Where, step.Delete.Returning)
	default: // a call counts 1, since no plan shows its work
		return max(reads, 1)
	}
}

// Sum adds two costs. It stops at the largest int, so that no request can wrap around to a small cost.
func Sum(a, b int) int {
	if a > math.MaxInt-b {
		return math.MaxInt
	}
	return a + b
}

func product(a, b int) int {
	if b != 0 && a > math.MaxInt/b {
		return math.MaxInt
	}
	return a * b
}

// read returns the cost of one evaluation of a read, which has unlimited rows unless it says otherwise.
func (e Estimator) read(read *query.Read, unlimited int) int {
	perRow := Sum(1, Sum(e.selection(&read.Rows), e.members(read.Members)))
	return product(e.rowCount(read, unlimited), perRow)
}

// rowCount is never 0, or a limit of 0 would hide all that is nested in its list.
func (e Estimator) rowCount(read *query.Read, unlimited int) int {
	if read.Shape == query.One || read.Groups == nil && read.Call == nil && keyfilter.FixesKey(read.Entity, read.Where) {
		return 1
	}
	count := unlimited
	if read.Limited && (!read.LimitImplied || read.Limit < unlimited) {
		count = read.Limit
	}
	grant := read.Entity.Grant(e.Role, model.Read)
	if read.Shape == query.List && grant != nil && grant.Limit != nil {
		count = min(count, *grant.Limit)
	}
	return max(count, 1)
}

// selection returns what choosing and sorting the rows costs for each of them.
func (e Estimator) selection(rows *query.Rows) int {
	total := e.condition(rows.Where)
	for _, key := range rows.Order {
		total = Sum(total, e.operand(key.By))
	}
	for _, derived := range rows.Derived {
		total = Sum(total, e.operand(derived.Value))
	}
	if rows.Groups == nil {
		return total
	}
	total = Sum(total, e.selection(&rows.Groups.Of))
	for _, key := range rows.Groups.Keys {
		total = Sum(total, e.operand(key.By))
	}
	for _, measure := range rows.Groups.Measures {
		total = Sum(total, e.operand(measure.Of))
	}
	return total
}

func (e Estimator) members(members []query.Member) (total int) {
	for _, member := range members {
		switch output := member.Value.(type) {
		case query.Nested:
			total = Sum(total, e.read(output.Read, e.relatedCount(output.Relationship)))
		case query.Object:
			total = Sum(total, e.members(output))
		case query.Nodes:
			total = Sum(total, e.members(output))
		}
	}
	return total
}

func (e Estimator) relatedCount(relationship *model.Relationship) int {
	if relationship.Many {
		return e.PageSize
	}
	return 1
}

// condition returns the cost of the relationships that a condition follows from one row.
func (e Estimator) condition(condition query.Expr) int {
	switch c := condition.(type) {
	case query.And:
		return sumOf(c, e.condition)
	case query.Or:
		return sumOf(c, e.condition)
	case query.Not:
		return e.condition(c.Of)
	case query.IsTrue:
		return e.condition(c.Of)
	case query.Exists:
		return product(e.relatedCount(c.Relationship), Sum(1, e.condition(c.Where)))
	case query.Compare:
		return Sum(e.operand(c.Left), e.operand(c.Right))
	case query.In:
		return e.operand(c.Left)
	case query.IsNull:
		return e.operand(c.Of)
	case query.Spatial:
		return e.operand(c.Of)
	case query.Beyond:
		return sumOf(slices.Concat(c.Left, c.Right), e.operand)
	default:
		return 0
	}
}

func (e Estimator) operand(operand query.Operand) int {
	switch o := operand.(type) {
	case query.Related:
		return product(e.relatedCount(o.Relationship), Sum(1, Sum(e.condition(o.Where), e.operand(o.Of))))
	case query.Converted:
		return e.operand(o.Of)
	case query.Computed:
		return sumOf(o.Arguments, e.operand)
	default:
		return 0
	}
}

func (e Estimator) newRows(rows []query.Row, match *query.Match) int {
	total := len(rows)
	if match != nil {
		total = product(total, Sum(1, e.condition(match.Where)))
	}
	for _, row := range rows {
		for _, related := range row.Related {
			total = Sum(total, e.newRows(related.Rows, related.Match))
		}
	}
	return total
}

func (e Estimator) change(entity *model.Entity, byKey bool, where query.Expr, returning []*query.Read) int {
	rows := e.PageSize
	if byKey || keyfilter.FixesKey(entity, where) {
		rows = 1
	}
	return Sum(product(rows, Sum(1, e.condition(where))), e.returning(returning, rows))
}

func (e Estimator) returning(reads []*query.Read, written int) int {
	return sumOf(reads, func(read *query.Read) int { return e.read(read, written) })
}

func sumOf[T any](items []T, costOf func(T) int) (total int) {
	for _, item := range items {
		total = Sum(total, costOf(item))
	}
	return total
}
