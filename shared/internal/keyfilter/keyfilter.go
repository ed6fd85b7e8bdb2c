// Package keyfilter recognizes a filter that addresses one row by its key.
package keyfilter

import (
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// FixesKey reports whether a condition holds for at most one value of the entity's key.
func FixesKey(entity *model.Entity, where query.Expr) bool {
	parts, isAnd := where.(query.And)
	if !isAnd {
		parts = query.And{where}
	}
	var fixed []*model.Field
	for _, part := range parts {
		test, _ := part.(query.Compare)
		column, isColumn := test.Left.(query.Column)
		if _, isConstant := test.Right.(query.Constant); isColumn && isConstant && test.Operator == query.Equal {
			fixed = append(fixed, column.Field)
		}
	}
	return len(entity.Key()) > 0 && model.Covers(fixed, entity.Key())
}
