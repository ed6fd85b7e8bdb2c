package hasura

import (
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/naming"
)

func (s *schema) enumType(enum *model.Enum) *ast.Type {
	return s.Declare(ast.Enum, enum.Name, func(d *ast.Definition) {
		for _, value := range enum.Values {
			d.EnumValues = append(d.EnumValues, &ast.EnumValueDefinition{Name: enum.Spelling(value.Key), Description: value.Description})
		}
	})
}

// comparisonOf returns the type that tests a field. An enum's values have no order and no parts.
func (s *schema) comparisonOf(field *model.Field) *ast.Type {
	enum := field.Enum()
	if enum == nil {
		return s.comparisonExp(field.Type())
	}
	return s.Input(s.Settings.Naming.Suffixed(enum.Name, naming.Comparison), func() ast.FieldList {
		return ast.FieldList{
			language.Field("_eq", s.enumType(enum)), language.Field("_neq", s.enumType(enum)),
			language.Field("_in", language.ListOf(s.enumType(enum))), language.Field("_nin", language.ListOf(s.enumType(enum))),
			language.Field(s.conventionalName("_is_null"), language.Named("Boolean")),
		}
	})
}
