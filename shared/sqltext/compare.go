package sqltext

import (
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// Typed is SQL that is fit to be compared, and the type of its value.
type Typed struct {
	SQL  string
	Type *catalog.Type
}

// Comparer is a Dialect in which the spelling of a comparison depends on the types.
type Comparer interface {
	Comparison(left Typed, operator query.Operator, right Typed) string
}

// Surveyor is a Dialect that has the tests of query.Spatial.
type Surveyor interface {
	Spatial(shape string, test query.Spatial) string
}

// Compare renders one of the six comparisons.
func (r *Renderer) Compare(left Typed, operator query.Operator, right Typed) string {
	if comparer, ok := r.Dialect.(Comparer); ok {
		return comparer.Comparison(left, operator, right)
	}
	return left.SQL + " " + string(operator) + " " + right.SQL
}

func (r *Renderer) typedField(scope *Scope, field *model.Field) Typed {
	return Typed{r.Compared(scope, field), field.Type()}
}

func (r *Renderer) typedOperand(operand query.Operand, scope *Scope) Typed {
	return Typed{r.Operand(operand, scope), operand.Type()}
}

func (r *Renderer) rowComparison(c query.Beyond, scope *Scope) string {
	operator := query.Greater
	if c.Descending {
		operator = query.Less
	}
	if len(c.Left) == 1 && c.Left[0].Type().Operators != nil {
		return r.Compare(r.typedOperand(c.Left[0], scope), operator, r.typedOperand(c.Right[0], scope))
	}
	operand := func(o query.Operand) string { return r.Operand(o, scope) }
	return r.Dialect.Beyond(Each(c.Left, operand), Each(c.Right, operand), string(operator))
}

func (r *Renderer) spatial(test query.Spatial, scope *Scope) string {
	surveyor, ok := r.Dialect.(Surveyor)
	if !ok {
		panic("sqltext: this dialect has no spatial tests")
	}
	return surveyor.Spatial(r.Operand(test.Of, scope), test)
}
