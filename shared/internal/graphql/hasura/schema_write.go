package hasura

import (
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/naming"
	"github.com/rowgate/rowgate/shared/query"
)

func (s *schema) mutationResponse(entity *model.Entity) *ast.Type {
	return s.Object(s.typeName(entity, naming.MutationResponse), func() ast.FieldList {
		list := ast.FieldList{language.Field(s.conventionalName("affected_rows"), language.Required(language.Named("Int")))}
		if s.Readable(entity) {
			list = append(list, language.Field("returning", language.Required(language.ListOf(s.rowType(entity)))))
		}
		return list
	})
}

func (s *schema) insertInput(entity *model.Entity) *ast.Type {
	return s.Input(s.typeName(entity, naming.InsertInput), func() ast.FieldList {
		list := language.Columns(entity.FieldsWhere(s.Grant(entity, model.Create).Accepts), s.scalarOf)
		for _, relationship := range entity.Relationships {
			if relationship.GraphQL != "" && relationship.MayInsert(s.Role) {
				list = append(list, language.Field(relationship.GraphQL, s.nestedInsertInput(relationship)))
			}
		}
		if len(list) == 0 {
			list = ast.FieldList{language.Field(language.Placeholder, language.Named("Boolean"))}
		}
		return list
	})
}

func (s *schema) nestedInsertInput(relationship *model.Relationship) *ast.Type {
	target := relationship.Target()
	suffix, data := naming.ObjectInsertInput, s.insertInput(target)
	if relationship.Many {
		suffix, data = naming.ArrayInsertInput, language.ListOf(data)
	}
	return s.Input(s.typeName(target, suffix), func() ast.FieldList {
		return append(ast.FieldList{language.Field("data", language.Required(data))}, asFields(s.upsertArguments(target))...)
	})
}

func asFields(arguments ast.ArgumentDefinitionList) (list ast.FieldList) {
	for _, a := range arguments {
		list = append(list, language.Field(a.Name, a.Type))
	}
	return list
}

// upsertArguments returns if_matched and on_conflict, for a role that may update. Lenient gives any other on_conflict, to skip rows with.
func (s *schema) upsertArguments(entity *model.Entity) ast.ArgumentDefinitionList {
	update, read := s.Grant(entity, model.Update), s.Grant(entity, model.Read)
	if update == nil && !s.Settings.Lenient {
		return nil
	}
	clause := func(suffix string, target *ast.FieldDefinition) *ast.Type {
		return s.Input(s.typeName(entity, suffix), func() ast.FieldList {
			updated := emptyByDefault(s.conventionalName("update_columns"), s.columnEnum(entity, naming.UpdateColumn, update.Accepts))
			return ast.FieldList{target, updated, language.Field("where", s.boolExp(entity))}
		})
	}
	var arguments ast.ArgumentDefinitionList
	if update != nil {
		matched := emptyByDefault(s.conventionalName("match_columns"), s.columnEnum(entity, naming.MatchColumn, read.Allows))
		arguments = append(arguments, language.Argument(s.conventionalName("if_matched"), clause(naming.IfMatched, matched)))
	}
	// A constraint's name tends to spell out its columns, so one on a field that the role cannot use is left out.
	var constraints []string
	create := s.Grant(entity, model.Create)
	known := entity.FieldsWhere(func(f *model.Field) bool { return read.Allows(f) || create.Allows(f) || create.Preset(f) })
	for _, unique := range entity.Uniques {
		if s.Settings.Lenient || model.Covers(known, entity.FieldsNamed(unique.FieldNames)) {
			constraints = append(constraints, unique.GraphQL)
		}
	}
	if len(constraints) == 0 {
		return arguments
	}
	constraint := language.Field("constraint",
		language.Required(s.Enum(s.typeName(entity, naming.Constraint), func() []string { return constraints })))
	return append(arguments, language.Argument(s.conventionalName("on_conflict"), clause(naming.OnConflict, constraint)))
}

func emptyByDefault(name string, element *ast.Type) *ast.FieldDefinition {
	return &ast.FieldDefinition{
		Name: name, Type: language.Required(language.ListOf(element)), DefaultValue: &ast.Value{Kind: ast.ListValue},
	}
}

// updateOperator drives both the schema and the planner.
type updateOperator struct {
	name, suffix string
	change       query.Change
}

var updateOperators = []updateOperator{
	{"_set", naming.SetInput, query.Set},
	{"_inc", naming.IncInput, query.Increment},
	{"_append", naming.AppendInput, query.Append},
	{"_prepend", naming.PrependInput, query.Prepend},
	{"_delete_key", naming.DeleteKeyInput, query.DeleteKey},
	{"_delete_elem", naming.DeleteElemInput, query.DeleteElement},
	{"_delete_at_path", naming.DeleteAtPathInput, query.DeleteAtPath},
	{"_json_modify", naming.JSONModifyColumns, query.SetJSON},
	{"_json", naming.JSONExpressionColumns, query.SetJSON},
}

func (s *schema) updateArguments(entity *model.Entity) (arguments ast.ArgumentDefinitionList) {
	grant := s.Grant(entity, model.Update)
	for _, operator := range updateOperators {
		fields := entity.FieldsWhere(func(f *model.Field) bool { return grant.Accepts(f) && s.changes(operator.change, f.Type()) })
		if len(fields) == 0 {
			continue
		}
		arguments = append(arguments,
			language.Argument(s.conventionalName(operator.name), s.Input(s.typeName(entity, operator.suffix), func() ast.FieldList {
				return language.Columns(fields, func(f *model.Field) *ast.Type { return s.updateOperand(operator, f) })
			})))
	}
	return arguments
}

func (s *schema) changes(change query.Change, t *catalog.Type) bool {
	switch change {
	case query.Set:
		return true
	case query.Increment:
		return t.Numeric() || t.Name == "money"
	case query.SetJSON:
		return t.Kind == catalog.JSON || t.Kind == catalog.Text && s.Features.JSONInText
	default:
		return t.Name == "jsonb"
	}
}

func (s *schema) updateOperand(operator updateOperator, column *model.Field) *ast.Type {
	switch entity := column.Entity(); {
	case operator.change == query.DeleteKey:
		return language.Named("String")
	case operator.change == query.DeleteElement:
		return language.Named("Int")
	case operator.change == query.DeleteAtPath:
		return language.ListOf(language.Named("String"))
	case operator.name == "_json":
		return s.jsonExpression(entity)
	case operator.name == "_json_modify":
		return s.Input(s.typeName(entity, naming.JSONModifyInputs), func() ast.FieldList {
			return ast.FieldList{s.pathField(), language.Field("value", s.Scalar("mssql_json")),
				language.Field(s.conventionalName("new_value"), s.Scalar("mssql_json"))}
		})
	default:
		return s.scalarOf(column)
	}
}

func (s *schema) pathField() *ast.FieldDefinition {
	return language.Field("path", language.Required(s.Scalar("mssql_json_path")))
}

func (s *schema) jsonExpression(entity *model.Entity) *ast.Type {
	name := s.typeName(entity, naming.JSONExpression)
	function := func(suffix string, more ...*ast.FieldDefinition) *ast.Type {
		return s.Input(s.typeName(entity, suffix), func() ast.FieldList {
			return append(ast.FieldList{language.Field("expression", language.Required(language.Named(name)))}, more...)
		})
	}
	return s.Declare(ast.InputObject, name, func(d *ast.Definition) {
		d.Description = "A JSON-valued expression. Give exactly one field."
		d.Fields = ast.FieldList{
			language.Field("column", s.selectColumn(entity)),
			language.Field("constant", language.Named("String")),
			language.Field(s.conventionalName("json_literal"), s.Scalar("mssql_json")),
			language.Field(s.conventionalName("json_value"), function(naming.JSONValueInputs, s.pathField())),
			language.Field(s.conventionalName("json_query"), function(naming.JSONQueryInputs, s.pathField())),
			language.Field(s.conventionalName("json_modify"),
				function(naming.JSONModifyExpression, s.pathField(),
					language.Field(s.conventionalName("new_value"), language.Named(name)))),
			language.Field("add", function(naming.JSONAddInputs, language.Field("amount", language.Required(s.Scalar("numeric"))))),
		}
	})
}
