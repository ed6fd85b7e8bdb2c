package dab

import (
	"slices"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/graphql/dab/names"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// maxInValues is DAB's limit on the list of an in.
const maxInValues = 100

type operator struct {
	name     string
	operator query.Operator
	// before and after surround the text of a pattern.
	before, after string
}

// operators drives both the schema and the planner.
var operators = [...]operator{
	{"eq", query.Equal, "", ""}, {"neq", query.NotEqual, "", ""},
	{"gt", query.Greater, "", ""}, {"gte", query.GreaterOrEqual, "", ""},
	{"lt", query.Less, "", ""}, {"lte", query.LessOrEqual, "", ""},
	{"contains", query.Like, "%", "%"}, {"notContains", query.Like, "%", "%"},
	{"startsWith", query.Like, "", "%"}, {"endsWith", query.Like, "%", ""},
	{"in", query.OneOf, "", ""}, {"isNull", query.Present, "", ""},
}

func (o operator) appliesTo(scalar string) bool {
	textual := scalar == names.String || scalar == names.UUID
	switch o.operator {
	case query.Present:
		return true
	case query.Equal, query.NotEqual, query.OneOf:
		return scalar != names.Base64String
	case query.Like:
		return textual
	default:
		return !textual && scalar != names.Base64String && scalar != names.Boolean
	}
}

func (s *schema) scalarFilter(scalar string) *ast.Type {
	return s.Input(names.ScalarFilter(scalar), func() (fields ast.FieldList) {
		for _, o := range operators {
			operand := s.Scalar(scalar)
			switch o.operator {
			case query.OneOf:
				operand = &ast.Type{Elem: operand}
			case query.Present:
				operand = language.Named(names.Boolean)
			}
			if o.appliesTo(scalar) {
				fields = append(fields, language.Field(o.name, operand))
			}
		}
		return fields
	})
}

func (s *schema) filterInput(entity *model.Entity) *ast.Type {
	name := names.FilterInput.Of(entity.GraphQL)
	return s.owned(s.Input(name, func() ast.FieldList {
		fields := language.Columns(s.readableFieldsWhere(entity, isScalar), func(f *model.Field) *ast.Type {
			return s.scalarFilter(scalarOf(servedAs(f)))
		})
		for _, relationship := range s.Traversable(entity) {
			fields = append(fields, language.Field(relationship.GraphQL, s.filterInput(relationship.Target())))
		}
		more := &ast.Type{Elem: language.Named(name)}
		return append(fields, language.Field("and", more), language.Field("or", more))
	}), owner{entity: entity, holds: isScalar, relationships: true})
}

// conditions plans each value in a list or an object but the nulls.
func conditions(container jsonvalue.Value, plan func(jsonvalue.Value) (query.Expr, error)) (parts []query.Expr, _ error) {
	for _, item := range container.Items {
		if !item.Given() {
			continue
		}
		part, err := plan(item)
		if err != nil {
			return nil, err
		}
		parts = append(parts, part)
	}
	return parts, nil
}

// allOf ANDs conditions. Unlike SQL's AND it is false without any, so a missing variable never widens a filter to every row.
func allOf(parts []query.Expr, err error) (query.Expr, error) {
	if len(parts) == 0 {
		return query.Or{}, err
	}
	return query.All(parts...), err
}

// filterOf plans a TFilterInput.
func filterOf(entity *model.Entity, filter jsonvalue.Value, depth int) (query.Expr, error) {
	if depth > query.MaxNesting {
		return nil, badRequest("the filter is nested more than %d levels deep", query.MaxNesting)
	}
	inner := func(item jsonvalue.Value) (query.Expr, error) { return filterOf(entity, item, depth+1) }
	return allOf(conditions(filter, func(member jsonvalue.Value) (query.Expr, error) {
		switch member.Key {
		case "and":
			return allOf(conditions(member, inner))
		case "or":
			parts, err := conditions(member, inner)
			return query.Or(parts), err
		}
		if field := entity.FieldByGraphQL(member.Key); field != nil {
			return testsOf(field, member)
		}
		relationship := language.RelationshipOf(entity, member.Key)
		where, err := filterOf(relationship.Target(), member, depth+1)
		return query.Exists{Step: query.Step{Relationship: relationship}, Where: where}, err
	}))
}

// testsOf plans the filter of one scalar.
func testsOf(field *model.Field, filter jsonvalue.Value) (query.Expr, error) {
	return allOf(conditions(filter, func(operand jsonvalue.Value) (query.Expr, error) {
		switch o := operators[slices.IndexFunc(operators[:], func(o operator) bool { return o.name == operand.Key })]; o.operator {
		case query.Present:
			if isNull := (query.IsNull{Of: query.Column{Field: field}}); !operand.True() {
				return query.Not{Of: isNull}, nil
			}
			return query.IsNull{Of: query.Column{Field: field}}, nil
		case query.OneOf:
			return oneOf(field, operand)
		case query.Like:
			return o.matches(field, operand.Text)
		default:
			return compare(field, o.operator, operand)
		}
	}))
}

func (o operator) matches(field *model.Field, text string) (query.Expr, error) {
	like := query.Like
	if field.Type().Kind == catalog.UUID { // the databases spell one in different letter cases
		like = query.ILike
	}
	test, err := query.Matches(query.Column{Field: field}, like, o.before+query.EscapePattern(text)+o.after)
	if o.name == "notContains" {
		test = query.Not{Of: test}
	}
	return test, err
}

func oneOf(field *model.Field, list jsonvalue.Value) (query.Expr, error) {
	if len(list.Items) > maxInValues {
		return nil, badRequest("in takes at most %d values, but %s has %d", maxInValues, field.GraphQL, len(list.Items))
	}
	tests, err := conditions(list, func(item jsonvalue.Value) (query.Expr, error) { return compare(field, query.Equal, item) })
	in := query.In{}
	for _, test := range tests {
		equal, isCompare := test.(query.Compare)
		if !isCompare || equal.Right.Type() != equal.Left.Type() {
			return query.Or(tests), nil
		}
		in.Left, in.Values = equal.Left, append(in.Values, equal.Right.(query.Constant).Value)
	}
	if len(tests) == 0 {
		return query.Or{}, err
	}
	return in, nil
}

func compare(field *model.Field, operator query.Operator, operand jsonvalue.Value) (query.Expr, error) {
	column, t := query.Column{Field: field}, field.Type()
	if isDocument(t) {
		return sameDocument(column, operator, operand)
	}
	right, err := parse(field, operand, value.Parse)
	switch {
	case err == nil:
		return query.Compare{Left: column, Operator: operator, Right: query.Constant{Of: t, Value: right}}, nil
	case t.Kind == catalog.Integer: // having offers one scalar for all aggregates
		number, err := value.Parse(query.NumberType, operand)
		return query.Compare{Left: column, Operator: operator, Right: query.Constant{Of: query.NumberType, Value: number}}, err
	case t.Kind == catalog.Date:
		if test := compareDate(column, operator, operand); test != nil {
			return test, nil
		}
	}
	return nil, err
}

// sameDocument tests JSON, which is served as a string, for having that very text or being the document that it spells.
func sameDocument(column query.Column, operator query.Operator, operand jsonvalue.Value) (query.Expr, error) {
	same, err := query.CompareTo(query.Converted{Of: column}, query.Equal, operand)
	if document, notJSON := jsonvalue.Parse([]byte(operand.Text)); notJSON == nil && document.Given() {
		if equal, unfit := query.CompareTo(column, query.Equal, document); unfit == nil {
			same = query.Or{same, equal}
		}
	}
	if operator == query.NotEqual {
		same = query.Not{Of: same}
	}
	return same, err
}

// compareDate compares a date, which stands for its midnight in UTC, with a moment. It returns nil if operand is not one.
func compareDate(date query.Column, operator query.Operator, operand jsonvalue.Value) query.Expr {
	moment, err := value.Parse(&catalog.Type{Kind: catalog.Timestamp}, operand)
	if err != nil {
		return nil
	}
	switch midnight := moment.Text[len(value.DateLayout):] == "T00:00:00"; {
	case midnight:
	case operator == query.Equal:
		return query.Or{}
	case operator == query.NotEqual:
		return query.Not{Of: query.IsNull{Of: date}}
	case operator == query.GreaterOrEqual:
		operator = query.Greater
	case operator == query.Less:
		operator = query.LessOrEqual
	}
	day := value.Value{Text: moment.Text[:len(value.DateLayout)]}
	return query.Compare{Left: date, Operator: operator, Right: query.Constant{Of: date.Type(), Value: day}}
}
