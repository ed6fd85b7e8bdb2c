// Package criterion compiles "left operator right" criteria, as text or as an Eclipse EDC QuerySpec, into query plans.
package criterion

import (
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// Compiler compiles criteria on one entity.
type Compiler struct {
	Entity *model.Entity
	// Role limits the names that an error offers. It is the engine that refuses a hidden one.
	Role string
}

var operators = []struct {
	name     string
	operator query.Operator
}{
	{"=", query.Equal}, {"!=", query.NotEqual}, {"<", query.Less}, {"<=", query.LessOrEqual},
	{">", query.Greater}, {">=", query.GreaterOrEqual}, {"in", query.OneOf}, {"not in", query.NoneOf},
	{"like", query.Like}, {"ilike", query.ILike}, {"contains", query.Contains},
}

func parseOperator(text string) (query.Operator, error) {
	normal, names := strings.Join(strings.Fields(strings.ToLower(text)), " "), make([]string, len(operators))
	for i, known := range operators {
		names[i] = known.name
		if known.name == normal {
			return known.operator, nil
		}
	}
	return "", fault.New(fault.BadRequest, "unknown operator %s; there are %s", fault.Quote(text), strings.Join(names, ", "))
}

func (c Compiler) compile(left, operatorText string, right jsonvalue.Value) (query.Expr, error) {
	target, err := c.resolve(left)
	if err != nil {
		return nil, err
	}
	operator, err := parseOperator(operatorText)
	if err != nil {
		return nil, err
	}
	condition, err := target.condition(operator, right)
	if err != nil {
		return nil, fault.Prefix(err, "%s %s", fault.Quote(left), strings.TrimSpace(operatorText))
	}
	return condition, nil
}

func (t target) condition(operator query.Operator, right jsonvalue.Value) (query.Expr, error) {
	if right.Kind == jsonvalue.Null && operator == query.Equal {
		return query.NullAlong(t.steps, t.isNull()), nil
	}
	if right.Kind == jsonvalue.Null && operator == query.NotEqual {
		return query.Along(t.steps, query.Negate(t.isNull())), nil
	}
	operands, err := operandsOf(operator, right)
	if err != nil {
		return nil, err
	}
	var test query.Expr
	if t.field.Type().Kind == catalog.JSON {
		test, err = t.jsonTest(operator, operands)
	} else {
		test, err = columnTest(query.Column{Field: t.field}, operator, operands)
	}
	return query.Along(t.steps, test), err
}

func (t target) isNull() query.Expr {
	if len(t.keys) > 0 {
		return query.Not{Of: query.JSONMatch{Field: t.field, Keys: t.keys, Operator: query.Present}}
	}
	return query.IsNull{Of: query.Column{Field: t.field}}
}

func operandsOf(operator query.Operator, right jsonvalue.Value) ([]jsonvalue.Value, error) {
	operands := []jsonvalue.Value{right}
	if operator == query.OneOf || operator == query.NoneOf {
		if right.Kind != jsonvalue.Array {
			return nil, fault.New(fault.BadRequest, "the operator needs a list, but got %s", right.Kind)
		}
		operands = right.Items
	}
	for _, operand := range operands {
		if !operand.Scalar() {
			return nil, fault.New(fault.BadRequest, "the operator needs a string, number or boolean, but got %s", operand.Kind)
		}
	}
	return operands, nil
}

func (t target) jsonTest(operator query.Operator, operands []jsonvalue.Value) (query.Expr, error) {
	if operator == query.NoneOf && len(operands) == 0 {
		operator = query.Present
	}
	for i, operand := range operands {
		if operand.Kind == jsonvalue.Number {
			var plain bool
			operands[i].Text, plain = value.PlainNumber(operand.Text)
			if !plain {
				return nil, fault.New(fault.BadValue, "the number %s is out of range", fault.Quote(operand.Text))
			}
		}
	}
	match := query.JSONMatch{Field: t.field, Keys: t.keys, Operator: operator, Values: operands}
	if operator == query.Like || operator == query.ILike {
		return match, query.CheckPattern(operands[0].Text)
	}
	return match, nil
}

func columnTest(column query.Column, operator query.Operator, operands []jsonvalue.Value) (query.Expr, error) {
	switch operator {
	case query.OneOf:
		return query.InList(column, operands)
	case query.NoneOf:
		test, err := query.InList(column, operands)
		return query.Not{Of: test}, err
	case query.Like, query.ILike:
		if !query.Textual(column.Type()) {
			return nil, fault.New(fault.BadRequest, "the operator needs a text field; use =, !=, <, <=, >, >=, in or not in")
		}
		return query.Matches(column, operator, operands[0].Text)
	case query.Contains:
		if column.Type().Kind != catalog.Array {
			return nil, fault.New(fault.BadRequest, "the operator needs an array or a JSON field; for text use like")
		}
		return query.CompareTo(column, operator, jsonvalue.Value{Kind: jsonvalue.Array, Items: operands})
	default:
		return query.CompareTo(column, operator, operands[0])
	}
}
