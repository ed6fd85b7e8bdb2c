package query

import (
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/value"
)

// All joins conditions with AND, leaving out those that are plainly true. It returns nil if none remains.
func All(conditions ...Expr) Expr {
	var parts And
	for _, condition := range conditions {
		if nested, isAnd := condition.(And); isAnd {
			parts = append(parts, nested...)
		} else if condition != nil {
			parts = append(parts, condition)
		}
	}
	switch len(parts) {
	case 0:
		return nil
	case 1:
		return parts[0]
	default:
		return parts
	}
}

// Equals holds when each of fields has the value at its position.
func Equals(fields []*model.Field, values []value.Value) Expr {
	parts := make([]Expr, len(fields))
	for i, field := range fields {
		parts[i] = Compare{Column{Field: field}, Equal, Constant{field.Type(), values[i]}}
	}
	return All(parts...)
}

// Holding returns the condition that a row has the cells' values.
func Holding(cells []Cell) (condition Expr) {
	for _, cell := range cells {
		if cell.Null {
			condition = All(condition, IsNull{Of: Column{Field: cell.Field}})
		} else {
			condition = All(condition, Equals([]*model.Field{cell.Field}, []value.Value{cell.Value}))
		}
	}
	return condition
}

// CompareTo compares left with input converted to left's type.
func CompareTo(left Operand, operator Operator, input jsonvalue.Value) (Expr, error) {
	right, err := value.Parse(left.Type(), input)
	return Compare{left, operator, Constant{left.Type(), right}}, err
}

// InList holds when left equals one of inputs, converted to left's type.
func InList(left Operand, inputs []jsonvalue.Value) (Expr, error) {
	values := make([]value.Value, len(inputs))
	for i, input := range inputs {
		var err error
		values[i], err = value.Parse(left.Type(), input)
		if err != nil {
			return nil, err
		}
	}
	return In{left, values}, nil
}

// Textual reports whether patterns apply to a type: it is text, or is served as the database's own text.
func Textual(t *catalog.Type) bool { return t.Kind == catalog.Text || t.Kind == catalog.Other }

// Matches tests left's text against a Like, ILike, Similar, Regex or IRegex pattern.
func Matches(left Operand, operator Operator, pattern string) (Expr, error) {
	if operator == Like || operator == ILike {
		if err := CheckPattern(pattern); err != nil {
			return nil, err
		}
	}
	if left.Type().Kind != catalog.Text {
		left = Converted{Of: left}
	}
	return Compare{left, operator, Constant{TextType, value.Value{Text: pattern}}}, nil
}

// CheckPattern refuses a Like pattern that ends in its escape character. A database reports that
// only on a row that matches up to there, which would tell the caller about rows it may not see.
func CheckPattern(pattern string) error {
	if backslashes := len(pattern) - len(strings.TrimRight(pattern, `\`)); backslashes%2 == 1 {
		return fault.New(fault.BadValue, `the pattern %s ends in a lone backslash; write \\ for a backslash`, fault.Quote(pattern))
	}
	return nil
}

// EscapePattern returns the Like pattern that matches exactly text.
func EscapePattern(text string) string {
	for _, special := range []string{`\`, "%", "_"} {
		text = strings.ReplaceAll(text, special, `\`+special)
	}
	return text
}

// Along holds when some row at the end of the path passes condition.
func Along(path []Step, condition Expr) Expr {
	for i := len(path) - 1; i >= 0; i-- {
		condition = Exists{path[i], condition}
	}
	return condition
}

// NullAlong holds when, at the end of the path, some row passes isNull or a to-one step finds no row.
func NullAlong(path []Step, isNull Expr) Expr {
	for i := len(path) - 1; i >= 0; i-- {
		if path[i].Relationship.Many {
			isNull = Exists{path[i], isNull}
		} else {
			isNull = Not{Exists{path[i], Negate(isNull)}}
		}
	}
	return isNull
}

// Negate returns the opposite of condition.
func Negate(condition Expr) Expr {
	if negated, isNot := condition.(Not); isNot {
		return negated.Of
	}
	return Not{condition}
}

// Through returns the operand's value at the end of a path.
func Through(path []Step, operand Operand) Operand {
	for i := len(path) - 1; i >= 0; i-- {
		operand = Related{Step: path[i], Of: operand}
	}
	return operand
}

// Nullable reports whether the operand can be NULL.
func Nullable(operand Operand) bool {
	column, isColumn := operand.(Column)
	return !isColumn || column.Field.Column.Nullable
}
