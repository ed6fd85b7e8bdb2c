package hasura

import (
	"cmp"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/naming"
	"github.com/rowgate/rowgate/shared/query"
)

// operandKind says what a comparison operator takes.
type operandKind int

const (
	sameType operandKind = iota
	sameTypeList
	nullTest
	likePattern
	regexPattern
	container
	jsonKey
	jsonKeys
	cast
	spatial
)

type comparison struct {
	name     string
	operand  operandKind
	operator query.Operator
	negated  bool
}

// comparisons drives both the schema and the planner. A new operator starts here.
var comparisons = []comparison{
	{"_eq", sameType, query.Equal, false}, {"_neq", sameType, query.NotEqual, false},
	{"_gt", sameType, query.Greater, false}, {"_gte", sameType, query.GreaterOrEqual, false},
	{"_lt", sameType, query.Less, false}, {"_lte", sameType, query.LessOrEqual, false},
	{"_in", sameTypeList, query.OneOf, false}, {"_nin", sameTypeList, query.OneOf, true},
	{"_is_null", nullTest, "", false},
	{"_like", likePattern, query.Like, false}, {"_nlike", likePattern, query.Like, true},
	{"_ilike", likePattern, query.ILike, false}, {"_nilike", likePattern, query.ILike, true},
	{"_similar", regexPattern, query.Similar, false}, {"_nsimilar", regexPattern, query.Similar, true},
	{"_regex", regexPattern, query.Regex, false}, {"_nregex", regexPattern, query.Regex, true},
	{"_iregex", regexPattern, query.IRegex, false}, {"_niregex", regexPattern, query.IRegex, true},
	{"_contains", container, query.Contains, false}, {"_contained_in", container, query.ContainedIn, false},
	{"_has_key", jsonKey, query.HasKey, false},
	{"_has_keys_any", jsonKeys, query.HasAnyKey, false}, {"_has_keys_all", jsonKeys, query.HasAllKeys, false},
	{"_cast", cast, "", false},
	{"_st_contains", spatial, "", false}, {"_st_crosses", spatial, "", false}, {"_st_equals", spatial, "", false},
	{"_st_intersects", spatial, "", false}, {"_st_overlaps", spatial, "", false}, {"_st_touches", spatial, "", false},
	{"_st_within", spatial, "", false}, {"_st_d_within", spatial, "", false},
}

var (
	stringType = &catalog.Type{Kind: catalog.Text, Scalar: "String"}
	intType    = &catalog.Type{Kind: catalog.Integer, Scalar: "Int"}
)

func (s *schema) comparisonExp(t *catalog.Type) *ast.Type {
	return s.Input(s.sharedType(t.Scalar, s.Features.ComparisonSuffix), func() (list ast.FieldList) {
		for _, c := range comparisons {
			if operand := s.operandType(c, t); operand != nil {
				list = append(list, language.Field(s.conventionalName(c.name), operand))
			}
		}
		return list
	})
}

// operandType returns what an operator takes on a column of type t, or nil if it does not apply.
func (s *schema) operandType(c comparison, t *catalog.Type) *ast.Type {
	kind, isText, isJSONB := c.operand, t.Kind == catalog.Text, t.Kind == catalog.JSON && t.Name == "jsonb"
	switch {
	case kind == spatial:
		return s.spatialOperand(relationOf(c), t)
	case kind == cast && t.HasPostGIS():
		return s.spatialCast(t)
	case kind == sameType, kind == likePattern && isText, kind == regexPattern && isText && s.Features.Regex,
		kind == container && (isJSONB || t.Kind == catalog.Array):
		return s.scalar(t)
	case kind == sameTypeList:
		return language.ListOf(s.scalar(t))
	case kind == nullTest:
		return language.Named("Boolean")
	case kind == jsonKey && isJSONB:
		return language.Named("String")
	case kind == jsonKeys && isJSONB:
		return language.ListOf(language.Named("String"))
	case kind == cast && isJSONB:
		return s.Input(s.sharedType(t.Scalar, "_cast_exp"), func() ast.FieldList {
			return ast.FieldList{language.Field("String", s.comparisonExp(stringType))}
		})
	default:
		return nil
	}
}

func (s *schema) boolExp(entity *model.Entity) *ast.Type {
	name := s.typeName(entity, naming.BoolExp)
	return s.Input(name, func() ast.FieldList {
		list := ast.FieldList{language.Field("_and", language.ListOf(language.Named(name))),
			language.Field("_or", language.ListOf(language.Named(name))), language.Field("_not", language.Named(name))}
		list = append(list, language.Columns(s.Testable(entity), s.comparisonOf)...)
		for _, relationship := range s.Traversable(entity) {
			list = append(list, language.Field(relationship.GraphQL, s.boolExp(relationship.Target())))
			if relationship.Many && s.aggregates(relationship.Target()) {
				list = append(list, language.Field(s.Settings.Naming.Suffixed(relationship.GraphQL, naming.Aggregate),
					s.aggregateBoolExp(relationship.Target())))
			}
		}
		return list
	})
}

func (s *schema) aggregateBoolExp(entity *model.Entity) *ast.Type {
	return s.Input(s.typeName(entity, naming.AggregateBoolExp), func() ast.FieldList {
		test := func(function string, arguments *ast.Type, result *catalog.Type) *ast.FieldDefinition {
			return language.Field(s.conventionalName(function),
				s.Input(s.typeName(entity, naming.AggregateBoolExp+"_"+function), func() ast.FieldList {
					return ast.FieldList{
						language.Field("arguments", arguments), language.Field("distinct", language.Named("Boolean")),
						language.Field("filter", s.boolExp(entity)),
						language.Field("predicate", language.Required(s.comparisonExp(result))),
					}
				}))
		}
		list := ast.FieldList{test(query.Count, language.ListOf(s.selectColumn(entity)), intType)}
		read := s.Grant(entity, model.Read)
		isFlag := func(field *model.Field) bool { return field.Type().Kind == catalog.Boolean && read.Allows(field) }
		flags := entity.FieldsWhere(isFlag)
		if !s.Settings.Lenient || len(flags) == 0 {
			return list
		}
		for _, function := range []string{"bool_and", "bool_or"} {
			suffix := naming.SelectColumn + "_" + cmp.Or(entity.Stem, entity.GraphQL) + naming.AggregateBoolExp + "_" + function
			list = append(list, test(function, language.Required(s.columnEnum(entity, suffix+"_arguments_columns", isFlag)),
				flags[0].Type()))
		}
		return list
	})
}
