package hasura

import (
	"cmp"
	"slices"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/naming"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// filter plans a T_bool_exp.
func (p *planner) filter(entity *model.Entity, object jsonvalue.Value, depth int) (query.Expr, error) {
	if depth > query.MaxNesting {
		return nil, fault.New(fault.BadRequest, "the filter is nested more than %d levels deep", query.MaxNesting)
	}
	return allOf(object, func(member jsonvalue.Value) (query.Expr, error) {
		if member.Kind == jsonvalue.Absent && !p.Writes {
			return nil, nil
		}
		if !member.Given() {
			return nil, fault.New(fault.BadRequest, "expected a value in type '%s', but found null", entity.GraphQL+naming.BoolExp)
		}
		return p.condition(entity, member, depth+1)
	})
}

// allOf ANDs the conditions of an object's members.
func allOf(object jsonvalue.Value, plan func(jsonvalue.Value) (query.Expr, error)) (query.Expr, error) {
	parts := make([]query.Expr, len(object.Items))
	for i, member := range object.Items {
		var err error
		parts[i], err = plan(member)
		if err != nil {
			return nil, language.At(err, "."+member.Key)
		}
	}
	return query.All(parts...), nil
}

func (p *planner) condition(entity *model.Entity, member jsonvalue.Value, depth int) (query.Expr, error) {
	switch member.Key {
	case "_not":
		negated, err := p.filter(entity, member, depth)
		return query.Not{Of: negated}, err
	case "_and", "_or":
		parts := make([]query.Expr, len(member.Items))
		for i, item := range member.Items {
			var err error
			parts[i], err = p.filter(entity, item, depth)
			if err != nil {
				return nil, language.AtIndex(err, i)
			}
		}
		if member.Key == "_or" {
			return query.Or(parts), nil
		}
		return query.All(parts...), nil
	}
	if field := entity.FieldByGraphQL(member.Key); field != nil {
		return compare(query.Column{Field: field}, storedEnumValues(field, member))
	}
	relationship, summarises := relationshipOf(entity, member.Key)
	step, target := query.Step{Relationship: relationship}, relationship.Target()
	if !summarises {
		where, err := p.filter(target, member, depth)
		return query.Exists{Step: step, Where: where}, err
	}
	return allOf(member, func(function jsonvalue.Value) (query.Expr, error) {
		if !function.Given() {
			return nil, language.UnexpectedNull(target.GraphQL + naming.AggregateBoolExp + "_" + function.Key)
		}
		where, err := p.filter(target, function.Get("filter"), depth)
		if err != nil {
			return nil, language.At(err, ".filter")
		}
		test, err := compare(query.Related{Step: step, Where: where, Of: testedAggregate(target, function)}, function.Get("predicate"))
		return test, language.At(err, ".predicate")
	})
}

// testedAggregate plans count, bool_and or bool_or. The last two are the least and the greatest of a boolean.
func testedAggregate(entity *model.Entity, function jsonvalue.Value) query.Aggregate {
	arguments := function.Get("arguments")
	if function.Key == query.Count {
		return countOf(entity, arguments, function.Get("distinct"))
	}
	aggregate := query.Aggregate{Function: "max", Fields: language.FieldsOf(entity, jsonvalue.Value{Items: []jsonvalue.Value{arguments}})}
	if underscored(function.Key) == "bool_and" {
		aggregate.Function = "min"
	}
	return aggregate
}

// compare plans a comparison_exp.
func compare(left query.Operand, object jsonvalue.Value) (query.Expr, error) {
	return allOf(object, func(operand jsonvalue.Value) (query.Expr, error) {
		name := underscored(operand.Key)
		c := comparisons[slices.IndexFunc(comparisons, func(c comparison) bool { return c.name == name })]
		// Dropping the test instead would turn a missing variable into a filter that every row passes.
		if !operand.Given() && c.operand == nullTest {
			return nil, language.UnexpectedNull("Boolean")
		}
		if !operand.Given() {
			return nil, language.UnexpectedNull(cmp.Or(left.Type().Scalar, left.Type().Name))
		}
		test, err := c.plan(left, operand)
		if c.negated {
			test = query.Not{Of: test}
		}
		return test, err
	})
}

func (c comparison) plan(left query.Operand, operand jsonvalue.Value) (query.Expr, error) {
	switch c.operand {
	case sameTypeList:
		return query.InList(left, operand.Items)
	case nullTest:
		if operand.True() {
			return query.IsNull{Of: left}, nil
		}
		return query.Not{Of: query.IsNull{Of: left}}, nil
	case likePattern, regexPattern:
		if !operand.Scalar() {
			return nil, fault.New(fault.BadValue, "expected a pattern, but found %s", operand.Kind)
		}
		return query.Matches(left, c.operator, operand.Text)
	case jsonKey, jsonKeys:
		keyType := query.TextType
		if c.operand == jsonKeys {
			keyType = query.TextListType
		}
		keys, err := value.Parse(keyType, operand)
		return query.Compare{Left: left, Operator: c.operator, Right: query.Constant{Of: keyType, Value: keys}}, err
	case spatial:
		return planSpatial(left, relationOf(c), operand)
	case cast:
		converted := query.Operand(query.Converted{Of: left})
		if t := left.Type(); t.Spatial() {
			converted = query.Computed{Function: query.Cast, Of: otherShape(t), Arguments: []query.Operand{left}}
		}
		return allOf(operand, func(text jsonvalue.Value) (query.Expr, error) {
			if !text.Given() {
				return nil, language.UnexpectedNull(text.Key)
			}
			return compare(converted, text)
		})
	default:
		return query.CompareTo(left, c.operator, operand)
	}
}
