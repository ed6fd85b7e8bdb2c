package hasura

import (
	"strings"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// relationOf returns what a spatial operator, such as _st_d_within, tests.
func relationOf(c comparison) query.Relation {
	return query.Relation(strings.ReplaceAll(strings.TrimPrefix(c.name, "_st_"), "_", ""))
}

// spatialOperand returns what a spatial operator takes on a column of type t, or nil if it does not apply.
func (s *schema) spatialOperand(relation query.Relation, t *catalog.Type) *ast.Type {
	switch {
	case !relation.Applies(t):
		return nil
	case relation != query.DWithin:
		return s.Scalar(t.Scalar)
	}
	name := "st_d_within"
	if t.Family == catalog.Geography {
		name += "_geography"
	}
	return s.Input(s.sharedType(name, "_input"), func() ast.FieldList {
		list := ast.FieldList{
			language.Field("distance", language.Required(language.Named("Float"))),
			language.Field("from", language.Required(s.Scalar(t.Scalar))),
		}
		if t.Family == catalog.Geography {
			list = append(list, language.Field(s.conventionalName("use_spheroid"), language.Named("Boolean")))
		}
		return list
	})
}

// spatialCast returns the type of _cast, which tests a geometry as a geography or the reverse.
func (s *schema) spatialCast(t *catalog.Type) *ast.Type {
	other := otherShape(t)
	if s.Model.ByGraphQL(other.Scalar) != nil { // an entity has the name
		return nil
	}
	return s.Input(s.sharedType(t.Scalar, "_cast_exp"), func() ast.FieldList {
		return ast.FieldList{language.Field(other.Scalar, s.comparisonExp(other))}
	})
}

func otherShape(t *catalog.Type) *catalog.Type {
	family := catalog.Geography
	if t.Family == catalog.Geography {
		family = catalog.Geometry
	}
	name := string(family)
	return &catalog.Type{
		Kind: catalog.Other, Name: name, Scalar: name, Family: family, Operators: t.Operators, SRID: t.SRID,
		SQL: strings.TrimSuffix(t.SQL, t.Name+`"`) + name + `"`,
	}
}

func planSpatial(left query.Operand, relation query.Relation, operand jsonvalue.Value) (query.Expr, error) {
	test := query.Spatial{Of: left, Relation: relation}
	if relation == query.DWithin {
		var isNumber bool
		test.Distance, isNumber = value.PlainNumber(operand.Get("distance").Text)
		if !isNumber || test.Distance[0] == '-' {
			return nil, language.At(fault.New(fault.BadValue, "expected a distance of 0 or more"), ".distance")
		}
		for _, member := range operand.Items {
			test.Sphere = test.Sphere || underscored(member.Key) == "use_spheroid" && member.Given() && !member.True()
		}
		operand = operand.Get("from")
	}
	shape, err := value.Parse(left.Type(), operand)
	test.With = query.Constant{Of: left.Type(), Value: shape}
	return test, err
}
