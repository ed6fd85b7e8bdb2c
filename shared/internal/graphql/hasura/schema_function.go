package hasura

import (
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/naming"
)

// functionField returns a root field of a routine that returns an entity's rows, or nil if the role does not have it there.
func (s *schema) functionField(rootType string, function *model.Entity, form naming.RootForm) (field *ast.FieldDefinition) {
	name, entity, procedure := function.RootName(form), function.Returned(), function.Procedure
	switch {
	case s.procedureRoot(function) != rootType || entity.GraphQL == "" || !s.Readable(entity):
		return nil
	case form == naming.List && procedure.Single():
		field = language.Field(name, s.rowType(entity), s.listArguments(entity)...)
	case form == naming.List:
		field = s.listField(name, entity)
	case form == naming.Summary && rootType == queryRoot && s.aggregates(entity):
		field = s.summaryField(name, entity)
	default:
		return nil
	}
	field.Description = function.Description
	return s.withArgsFirst(field, s.typeName(function, naming.Arguments), procedure.Arguments, procedure.ArgumentType,
		procedure.NeedsArguments())
}

// withFunctionArguments gives a field the arguments of its function, if it is computed.
func (s *schema) withFunctionArguments(field *ast.FieldDefinition, c *model.Computation) *ast.FieldDefinition {
	if c == nil {
		return field
	}
	if c.Description != "" {
		field.Description = c.Description
	}
	return s.withArgsFirst(field, c.ArgumentsType, c.Arguments, func(name string) *catalog.Type {
		return &c.Parameter(name).Type
	}, c.NeedsArguments())
}

// withArgsFirst puts args before a field's other arguments. Its members are nullable, since NULL is a value that a function can take.
func (s *schema) withArgsFirst(
	field *ast.FieldDefinition, typeName string, arguments []*model.Argument, typeOf func(string) *catalog.Type, needed bool,
) *ast.FieldDefinition {
	if len(arguments) == 0 {
		return field
	}
	args := language.Argument("args", language.Required(s.Input(typeName, func() (list ast.FieldList) {
		for _, argument := range arguments {
			scalar := s.Scalar("json")
			if t := typeOf(argument.Name); t != nil {
				scalar = s.scalar(t)
			}
			list = append(list, &ast.FieldDefinition{Name: argument.GraphQL, Description: argument.Description, Type: scalar})
		}
		return list
	})))
	if !needed {
		args.DefaultValue = &ast.Value{Kind: ast.ObjectValue}
	}
	field.Arguments = append(ast.ArgumentDefinitionList{args}, field.Arguments...)
	return field
}
