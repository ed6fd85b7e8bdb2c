// Package collation finds the collation of a computed text, which SQL derives from the columns that it is made of.
package collation

import (
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/query"
)

// Source returns the type of the first column that lends its collation to one of the operands, or nil if none does.
func Source(operands ...query.Operand) *catalog.Type {
	for _, operand := range operands {
		if source := sourceOf(operand); source != nil {
			return source
		}
	}
	return nil
}

func sourceOf(operand query.Operand) *catalog.Type {
	if operand.Type().Kind != catalog.Text {
		return nil
	}
	switch o := operand.(type) {
	case query.Constant:
		return nil
	case query.Converted:
		return sourceOf(o.Of)
	case query.Related:
		return sourceOf(o.Of)
	case query.Shielded:
		return sourceOf(o.Of)
	case query.Computed:
		return Source(o.Arguments...)
	}
	if operand.Type().Collation == "" {
		return nil
	}
	return operand.Type()
}
