package expression

import (
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// term is a parsed part of a filter: a condition, an operand at the end of a to-one path, a claim or a literal.
// Claims and literals have no type until they meet the other side of a comparison.
type term struct {
	condition query.Expr

	operand query.Operand
	path    []query.Step
	name    string
	// isRow is set for a to-one relationship, which its key stands for.
	isRow bool

	claim string
	form  query.ClaimForm

	literal jsonvalue.Value
	// unquoted is set for a date, time or UUID, which is held as a string.
	unquoted bool
}

// rank orders the kinds of term so that the one which gives a comparison its type can be put on the left.
func (t term) rank() int {
	switch {
	case t.condition != nil:
		return 4
	case t.operand != nil:
		return 3
	case t.claim != "":
		return 2
	case t.literal.Given():
		return 1
	default:
		return 0
	}
}

func (t term) asCondition() (query.Expr, error) {
	switch {
	case t.condition != nil:
		return t.condition, nil
	case t.literal.Kind == jsonvalue.Bool, t.claim != "", t.operand != nil && t.operand.Type().Kind == catalog.Boolean:
		return compare(t, query.Equal, term{literal: jsonvalue.Value{Kind: jsonvalue.Bool, Text: "true"}})
	default:
		return nil, fault.New(fault.BadRequest, "expected a condition such as name eq 'text', but %s is only a value",
			fault.Quote(t.name+t.literal.Text))
	}
}

// naturalType is the type of a literal when there is no field to take it from.
func (t term) naturalType() *catalog.Type {
	switch t.literal.Kind {
	case jsonvalue.Number:
		return query.NumberType
	case jsonvalue.Bool:
		return query.BooleanType
	default:
		return query.TextType
	}
}

// typed returns the term as an operand, converting a claim or literal to the given type.
func (t term) typed(wanted *catalog.Type) (query.Operand, error) {
	switch {
	case t.operand != nil:
		return t.operand, nil
	case t.claim != "":
		return query.Claim{Name: t.claim, Of: wanted, Form: t.form}, nil
	case t.condition != nil:
		return nil, fault.New(fault.BadRequest, "a condition cannot be used as a value")
	case wanted.Kind == catalog.Text && t.literal.Given() && (t.unquoted || t.literal.Kind != jsonvalue.String):
		return nil, fault.New(fault.BadRequest, "text is compared with text: write %s, in quotes", fault.Quote(t.literal.Text))
	}
	input := t.literal
	if input.Kind == jsonvalue.String {
		input = value.FromText(wanted, input.Text)
	}
	parsed, err := value.Parse(wanted, input)
	if err != nil && wanted.Kind == catalog.Integer && input.Kind == jsonvalue.Number {
		return t.typed(query.NumberType) // stars gt 1.5 has a plain meaning
	}
	return query.Constant{Of: wanted, Value: parsed}, err
}

// compare expects left to rank no lower than right.
func compare(left term, operator query.Operator, right term) (query.Expr, error) {
	if left.condition != nil {
		return compareCondition(left.condition, operator, right)
	}
	if right.operand != nil {
		if a, b := left.operand.Type(), right.operand.Type(); !compatible(a, b) {
			return nil, fault.New(fault.BadRequest, "%s and %s have types that cannot be compared", left.name, right.name)
		}
		return query.Compare{
			Left: query.Through(left.path, left.operand), Operator: operator, Right: query.Through(right.path, right.operand),
		}, nil
	}
	subject, err := left.asLeftOperand(right)
	if err != nil {
		return nil, err
	}
	if right.rank() == 0 && operator == query.Equal {
		return query.NullAlong(left.path, query.IsNull{Of: subject}), nil
	}
	if right.rank() == 0 && operator == query.NotEqual {
		return query.Along(left.path, query.Not{Of: query.IsNull{Of: subject}}), nil
	}
	other, err := right.typed(subject.Type())
	if err != nil {
		return nil, left.prefixError(err)
	}
	return query.Along(left.path, query.Compare{Left: subject, Operator: operator, Right: other}), nil
}

// asLeftOperand returns the term as the left side of a test against other.
func (t term) asLeftOperand(other term) (query.Operand, error) {
	if t.claim != "" {
		return t.typed(other.naturalType())
	}
	return t.typed(t.naturalType())
}

func (t term) prefixError(err error) error {
	if t.name == "" {
		return err
	}
	return fault.Prefix(err, "field '%s'", t.name)
}

func compatible(a, b *catalog.Type) bool {
	switch a.Kind {
	case catalog.Integer, catalog.Decimal, catalog.Float:
		return b.Numeric()
	case catalog.Date, catalog.Timestamp, catalog.TimestampTZ:
		return b.Kind == catalog.Date || b.Kind == catalog.Timestamp || b.Kind == catalog.TimestampTZ
	case catalog.Other, catalog.Array:
		return a.SQL == b.SQL
	default:
		return a.Kind == b.Kind
	}
}

func compareCondition(condition query.Expr, operator query.Operator, right term) (query.Expr, error) {
	if right.literal.Kind != jsonvalue.Bool || operator != query.Equal && operator != query.NotEqual {
		return nil, fault.New(fault.BadRequest, "a condition can only be compared with eq or ne to true or false")
	}
	if right.literal.True() == (operator == query.Equal) {
		return condition, nil
	}
	return query.Not{Of: condition}, nil
}

func oneOf(left term, items []term) (query.Expr, error) {
	subject, err := left.asLeftOperand(append(items, term{})[0])
	if err != nil {
		return nil, err
	}
	// Constants of the subject's type share one list; any other item is a test of its own.
	list, tests := query.In{Left: subject}, query.Or{nil}
	for _, item := range items {
		operand, err := item.typed(subject.Type())
		if err != nil {
			return nil, left.prefixError(err)
		}
		if constant, ok := operand.(query.Constant); ok && !constant.Null && constant.Of == subject.Type() {
			list.Values = append(list.Values, constant.Value)
			continue
		}
		if item.rank() > left.rank() {
			return nil, fault.New(fault.BadRequest, "'in' needs a field on its left and values in its list")
		}
		test, err := compare(left, query.Equal, item)
		if err != nil {
			return nil, err
		}
		tests = append(tests, test)
	}
	tests[0] = query.Along(left.path, list)
	if len(tests) == 1 {
		return tests[0], nil
	}
	return tests, nil
}

// inClaim tests a value against each element of a claim that is a list.
func inClaim(left, list term) (query.Expr, error) {
	if list.claim == "" {
		return nil, fault.New(fault.BadRequest, "'in' needs a list or a claim on its right")
	}
	subject, err := left.asLeftOperand(term{})
	if err != nil {
		return nil, err
	}
	claim := query.Claim{Name: list.claim, Of: subject.Type(), Form: list.form}
	return query.Along(left.path, query.Compare{Left: subject, Operator: query.OneOf, Right: claim}), nil
}

func changeCase(function string, to query.Case, arguments []term) (term, error) {
	if len(arguments) == 1 {
		t := arguments[0]
		switch {
		case t.literal.Kind == jsonvalue.String && to == query.LowerCase:
			return term{literal: jsonvalue.Text(strings.ToLower(t.literal.Text))}, nil
		case t.literal.Kind == jsonvalue.String:
			return term{literal: jsonvalue.Text(strings.ToUpper(t.literal.Text))}, nil
		case t.isText():
			text, err := t.typed(query.TextType)
			return term{operand: query.Converted{Of: text, Case: to}, path: t.path, name: t.name}, err
		}
	}
	return term{}, fault.New(fault.BadRequest, "%s takes one text field or string", function)
}

func matchText(function, before, after string, arguments []term) (term, error) {
	if len(arguments) != 2 || !arguments[0].isText() || arguments[1].literal.Kind != jsonvalue.String {
		return term{}, fault.New(fault.BadRequest, "%s takes a text field and a string, as in %s(name,'a')", function, function)
	}
	text, err := arguments[0].typed(query.TextType)
	if err != nil {
		return term{}, err
	}
	condition, err := query.Matches(text, query.Like, before+query.EscapePattern(arguments[1].literal.Text)+after)
	return term{condition: query.Along(arguments[0].path, condition)}, err
}

func (t term) isText() bool {
	return t.claim != "" || t.operand != nil && query.Textual(t.operand.Type())
}
