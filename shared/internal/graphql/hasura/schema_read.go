package hasura

import (
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/naming"
)

func (s *schema) rowType(entity *model.Entity) *ast.Type {
	return s.Declare(ast.Object, entity.GraphQL, func(d *ast.Definition) {
		d.Description = entity.Description
		fields := append(s.ReadableFields(entity), entity.ReadableComputed(s.Role)...)
		d.Fields = language.Columns(fields, s.scalarOf)
		for i, column := range fields {
			if !column.Column.Nullable && !s.Grant(entity, model.Read).Masked(column) {
				d.Fields[i].Type.NonNull = true
			}
			if column.Type().Kind == catalog.JSON {
				d.Fields[i].Arguments = ast.ArgumentDefinitionList{language.Argument("path", language.Named("String"))}
			}
			s.withFunctionArguments(d.Fields[i], column.Computed)
		}
		for _, relationship := range s.Followable(entity) {
			d.Fields = append(d.Fields, s.RelationshipFields(relationship)...)
		}
	})
}

// RelationshipFields implements language.Roots.
func (s *schema) RelationshipFields(relationship *model.Relationship) ast.FieldList {
	name, target := relationship.GraphQL, relationship.Target()
	if !relationship.Many {
		return ast.FieldList{s.withFunctionArguments(language.Field(name, s.rowType(target)), relationship.Computed)}
	}
	fields := ast.FieldList{s.withFunctionArguments(s.listField(name, target), relationship.Computed)}
	if s.aggregates(target) {
		summary := s.summaryField(s.Settings.Naming.Suffixed(name, naming.Aggregate), target)
		fields = append(fields, s.withFunctionArguments(summary, relationship.Computed))
	}
	return fields
}

// aggregates reports whether the role is offered aggregates of the entity's rows.
func (s *schema) aggregates(entity *model.Entity) bool {
	return s.Settings.EnableAggregation && s.Grant(entity, model.Read).Aggregates()
}

func (s *schema) listField(name string, entity *model.Entity) *ast.FieldDefinition {
	return language.Field(name, language.Required(language.ListOf(s.rowType(entity))), s.listArguments(entity)...)
}

func (s *schema) summaryField(name string, entity *model.Entity) *ast.FieldDefinition {
	summary := s.Object(s.typeName(entity, naming.Aggregate), func() ast.FieldList {
		list := ast.FieldList{language.Field("aggregate", s.aggregateFields(entity))}
		if s.Readable(entity) {
			list = append(list, language.Field("nodes", language.Required(language.ListOf(s.rowType(entity)))))
		}
		return list
	})
	return language.Field(name, language.Required(summary), s.listArguments(entity)...)
}

func (s *schema) listArguments(entity *model.Entity) ast.ArgumentDefinitionList {
	return ast.ArgumentDefinitionList{
		language.Argument(s.conventionalName("distinct_on"), language.ListOf(s.selectColumn(entity))),
		language.Argument("limit", language.Named("Int")),
		language.Argument("offset", language.Named("Int")),
		language.Argument(s.conventionalName("order_by"), language.ListOf(s.orderBy(entity))),
		language.Argument("where", s.boolExp(entity)),
	}
}

func (s *schema) selectColumn(entity *model.Entity) *ast.Type {
	return s.columnEnum(entity, naming.SelectColumn, s.Grant(entity, model.Read).Allows)
}

func (s *schema) keyArguments(entity *model.Entity) (arguments ast.ArgumentDefinitionList) {
	for _, key := range entity.Key() {
		arguments = append(arguments, language.Argument(key.GraphQL, language.Required(s.scalarOf(key))))
	}
	return arguments
}

// hasByKeyFields reports whether the entity has the _by_pk fields.
func (s *schema) hasByKeyFields(entity *model.Entity) bool {
	return len(entity.Key()) > 0 && s.Grant(entity, model.Read).AllowsAll(entity.Key())
}

// eachAggregate calls add for each aggregate function that applies to some of the candidates.
func (s *schema) eachAggregate(candidates []*model.Field, add func(function string, fields []*model.Field)) {
	for _, function := range naming.AggregateFunctions {
		fields := slices.DeleteFunc(slices.Clone(candidates), func(field *model.Field) bool {
			return field.EnumTable != "" || !s.takes(function, field.Type())
		})
		if len(fields) > 0 {
			add(function, fields)
		}
	}
}

func (s *schema) takes(function string, t *catalog.Type) bool {
	if function != "min" && function != "max" {
		return t.Aggregates(function)
	}
	switch t.Kind {
	case catalog.Array:
		return s.Settings.Lenient && !t.Unordered && s.takes(function, t.Element)
	case catalog.Boolean, catalog.JSON, catalog.Binary:
		return false
	default:
		return t.Kind == catalog.Text || !t.Unordered
	}
}

func (s *schema) aggregateFields(entity *model.Entity) *ast.Type {
	return s.Object(s.typeName(entity, naming.AggregateFields), func() ast.FieldList {
		list := ast.FieldList{language.Field("count", language.Required(language.Named("Int")),
			language.Argument("columns", language.ListOf(s.selectColumn(entity))),
			language.Argument("distinct", language.Named("Boolean")))}
		s.eachAggregate(append(s.ReadableFields(entity), entity.ReadableComputed(s.Role)...), func(function string, fields []*model.Field) {
			typeOf := func(field *model.Field) *ast.Type {
				if function == "min" || function == "max" || function == "sum" || !field.Type().Numeric() {
					return s.scalarOf(field)
				}
				return language.Named("Float")
			}
			results := s.Object(s.typeName(entity, "_"+function+"_fields"), func() ast.FieldList {
				list := language.Columns(fields, typeOf)
				for i, field := range fields {
					s.withFunctionArguments(list[i], field.Computed)
				}
				return list
			})
			list = append(list, language.Field(s.conventionalName(function), results))
		})
		return list
	})
}

func (s *schema) direction(*model.Field) *ast.Type {
	return s.Enum(s.sharedType("order_by", ""), func() []string {
		directions := "asc asc_nulls_first asc_nulls_last desc desc_nulls_first desc_nulls_last"
		if s.Settings.Naming.Camel {
			directions = strings.ToUpper(directions)
		}
		return strings.Fields(directions)
	})
}

func (s *schema) orderBy(entity *model.Entity) *ast.Type {
	return s.Input(s.typeName(entity, naming.OrderBy), func() ast.FieldList {
		list := language.Columns(s.Testable(entity), s.direction)
		for _, relationship := range s.Traversable(entity) {
			if !relationship.Many {
				list = append(list, language.Field(relationship.GraphQL, s.orderBy(relationship.Target())))
			} else if s.Settings.EnableAggregation && s.Grant(relationship.Target(), model.Read).SortsByAggregates() {
				list = append(list, language.Field(s.Settings.Naming.Suffixed(relationship.GraphQL, naming.Aggregate),
					s.aggregateOrderBy(relationship.Target())))
			}
		}
		if len(list) == 0 {
			list = ast.FieldList{language.Field(language.Placeholder, s.direction(nil))}
		}
		return list
	})
}

func (s *schema) aggregateOrderBy(entity *model.Entity) *ast.Type {
	return s.Input(s.typeName(entity, naming.AggregateOrderBy), func() ast.FieldList {
		list := ast.FieldList{language.Field("count", s.direction(nil))}
		s.eachAggregate(s.Testable(entity), func(function string, fields []*model.Field) {
			keys := s.Input(s.typeName(entity, "_"+function+naming.OrderBy), func() ast.FieldList {
				return language.Columns(fields, s.direction)
			})
			list = append(list, language.Field(s.conventionalName(function), keys))
		})
		return list
	})
}
