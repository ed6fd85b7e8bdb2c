package driver

import (
	"slices"

	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// ReadsOtherRows reports whether a condition follows a relationship or calls a function. A write that waits for its row
// would judge those as they were before the wait, so a driver locks the rows in an earlier statement.
func ReadsOtherRows(condition query.Expr) bool {
	switch c := condition.(type) {
	case nil:
		return false
	case query.And:
		return slices.ContainsFunc(c, ReadsOtherRows)
	case query.Or:
		return slices.ContainsFunc(c, ReadsOtherRows)
	case query.Not:
		return ReadsOtherRows(c.Of)
	case query.IsTrue:
		return ReadsOtherRows(c.Of)
	case query.Guarded:
		return ReadsOtherRows(c.Guard) || ReadsOtherRows(c.Then)
	case query.Compare:
		return operandReadsOtherRows(c.Left) || operandReadsOtherRows(c.Right)
	case query.In:
		return operandReadsOtherRows(c.Left)
	case query.IsNull:
		return operandReadsOtherRows(c.Of)
	case query.Spatial:
		return operandReadsOtherRows(c.Of)
	case query.JSONMatch:
		return c.Field.Computed != nil
	default: // an Exists, or a kind that is not known to be safe
		return true
	}
}

func operandReadsOtherRows(operand query.Operand) bool {
	switch o := operand.(type) {
	case query.Constant:
		return false
	case query.Column:
		return o.Field.Computed != nil
	case query.JSONScalar:
		return o.Field.Computed != nil
	case query.Converted:
		return operandReadsOtherRows(o.Of)
	case query.Computed:
		return slices.ContainsFunc(o.Arguments, operandReadsOtherRows)
	case query.Shielded:
		return ReadsOtherRows(o.Guard) || operandReadsOtherRows(o.Of)
	default:
		return true
	}
}

// DependsOnStoredValues reports whether a write tests more of a row than its key, or computes a value from it.
// One that does not has the same outcome before and after a concurrent write.
func DependsOnStoredValues(entity *model.Entity, where query.Expr, set []query.Assignment) bool {
	computes := slices.ContainsFunc(set, func(a query.Assignment) bool { return a.Change != query.Set && a.Change != query.SetDefault })
	return computes || !testsOnlyKey(entity, where)
}

func testsOnlyKey(entity *model.Entity, condition query.Expr) bool {
	switch c := condition.(type) {
	case nil:
		return true
	case query.And:
		return !slices.ContainsFunc(c, func(part query.Expr) bool { return !testsOnlyKey(entity, part) })
	case query.Compare:
		column, isColumn := c.Left.(query.Column)
		_, isConstant := c.Right.(query.Constant)
		return isColumn && isConstant && slices.Contains(entity.Key(), column.Field)
	default:
		return false
	}
}
