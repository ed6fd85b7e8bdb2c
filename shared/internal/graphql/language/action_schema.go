package language

import (
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/internal/action"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// Actions are the same in every dialect, but for the fields of their relationships. They stand outside any namespace.

func (s *Schema) offers(rootType string, a *action.Action) bool {
	return a.Allows(s.Role) && (a.Query && rootType == s.queryType || !a.Query && rootType == s.mutationType)
}

// actionRoot returns the role's action of that name on a root type, or nil.
func (s *Schema) actionRoot(rootType, name string) *Root {
	for _, a := range s.Model.Actions().Actions {
		if a.GraphQLName() == name && s.offers(rootType, a) {
			return &Root{Definition: s.actionField(a), Meaning: a}
		}
	}
	return nil
}

func (s *Schema) actionFields(rootType string) (fields ast.FieldList) {
	for _, a := range s.Model.Actions().Actions {
		if s.offers(rootType, a) {
			fields = append(fields, s.actionField(a))
		}
	}
	return fields
}

func (s *Schema) actionField(a *action.Action) *ast.FieldDefinition {
	field := &ast.FieldDefinition{Name: a.GraphQLName(), Description: a.Description, Type: s.customType(a.Returns, false)}
	for _, argument := range s.customFields(a.Arguments, true) {
		field.Arguments = append(field.Arguments, &ast.ArgumentDefinition{
			Name: argument.Name, Description: argument.Description, Type: argument.Type, DefaultValue: argument.DefaultValue,
		})
	}
	return field
}

func (s *Schema) customFields(fields []*action.Field, input bool) ast.FieldList {
	list := make(ast.FieldList, len(fields))
	for i, field := range fields {
		list[i] = &ast.FieldDefinition{Name: field.Name, Description: field.Description, Type: s.customType(field.Type, input)}
		if input && field.Default.Kind != jsonvalue.Absent {
			list[i].DefaultValue = literalOf(field.Default, field.Type.Base())
		}
	}
	return list
}

func (s *Schema) customType(ref *action.TypeRef, input bool) *ast.Type {
	if ref.Element != nil {
		return &ast.Type{Elem: s.customType(ref.Element, input), NonNull: ref.NonNull}
	}
	t := ref.Named
	kind, name := ast.Scalar, t.Name
	switch {
	case t.Kind == action.Enum:
		kind = ast.Enum
	case t.Kind == action.Object && input:
		kind, name = ast.InputObject, t.InputName()
	case t.Kind == action.Object:
		kind = ast.Object
	}
	declared := s.Declare(kind, name, func(d *ast.Definition) {
		d.Description, d.Fields = t.Description, s.customFields(t.Fields, input)
		for _, value := range t.Values {
			d.EnumValues = append(d.EnumValues, &ast.EnumValueDefinition{Name: value})
		}
		for _, relationship := range t.Relationships {
			if kind == ast.Object {
				d.Fields = append(d.Fields, s.relationshipFields(relationship)...)
			}
		}
	})
	declared.NonNull = ref.NonNull
	return declared
}

// relationshipFields returns none for a role that may not follow the relationship.
func (s *Schema) relationshipFields(declared *action.Relationship) ast.FieldList {
	relationship := s.Model.Lookup(declared)
	if !relationship.MayFollow(s.Role) || !s.Readable(relationship.Target()) {
		return nil
	}
	return s.roots.RelationshipFields(relationship)
}

// literalOf writes a default in GraphQL's notation. T is nil inside a scalar's JSON.
func literalOf(v jsonvalue.Value, t *action.Type) *ast.Value {
	kinds := [...]ast.ValueKind{
		jsonvalue.Null: ast.NullValue, jsonvalue.Bool: ast.BooleanValue, jsonvalue.Number: ast.FloatValue,
		jsonvalue.String: ast.StringValue,
		jsonvalue.Array:  ast.ListValue, jsonvalue.Object: ast.ObjectValue,
	}
	literal := &ast.Value{Kind: kinds[v.Kind], Raw: v.Text}
	switch {
	case v.Kind == jsonvalue.Null:
		literal.Raw = "null"
	case v.Kind == jsonvalue.String && t != nil && t.Kind == action.Enum:
		literal.Kind = ast.EnumValue
	}
	for _, item := range v.Items {
		inner := t
		if v.Kind == jsonvalue.Object {
			inner = nil
			if t != nil && t.Kind == action.Object {
				inner = t.Field(item.Key).Type.Base()
			}
		}
		literal.Children = append(literal.Children, &ast.ChildValue{Name: item.Key, Value: literalOf(item, inner)})
	}
	return literal
}
