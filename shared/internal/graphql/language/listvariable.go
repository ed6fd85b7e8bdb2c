package language

import (
	"maps"

	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/validator/core"
	"github.com/vektah/gqlparser/v2/validator/rules"
)

// ListScalar declares a scalar whose values are lists of element. A variable for it may be declared as either.
func (s *Schema) ListScalar(name, element string) *ast.Type {
	s.Scalar(element)
	s.elements.LoadOrStore(name, element)
	return s.Scalar(name)
}

// variablePositions is the rule that a variable's type suits each place where it is used.
func (s *Schema) variablePositions() core.Rule {
	strict := rules.VariablesInAllowedPositionRule
	return core.Rule{Name: strict.Name, RuleFunc: func(observers *core.Events, addError core.AddErrFunc) {
		observers.OnValue(func(_ *core.Walker, value *ast.Value) {
			if value.Kind == ast.Variable && value.ExpectedType != nil && value.VariableDefinition != nil &&
				depthOf(value.VariableDefinition.Type) > depthOf(value.ExpectedType) {
				value.ExpectedType = s.asList(value.ExpectedType)
			}
		})
		strict.RuleFunc(observers, addError)
	}}
}

func depthOf(t *ast.Type) (lists int) {
	for ; t.Elem != nil; t = t.Elem {
		lists++
	}
	return lists
}

// asList returns t with a list of its elements in place of a ListScalar.
func (s *Schema) asList(t *ast.Type) *ast.Type {
	if t.Elem != nil {
		return &ast.Type{Elem: s.asList(t.Elem), NonNull: t.NonNull}
	}
	if element, isList := s.elements.Load(t.NamedType); isList {
		return &ast.Type{Elem: Named(element.(string)), NonNull: t.NonNull}
	}
	return t
}

// withLists returns a copy of the whole schema that has a list in place of each ListScalar, so that tools take a list for one too.
func (s *Schema) withLists() *ast.Schema {
	whole := *s.complete()
	types := maps.Clone(whole.Types)
	listed := func(t *ast.Type) *ast.Type {
		list := s.asList(t)
		if name := list.Name(); types[name] == nil {
			types[name] = s.lookup(name).definition
		}
		return list
	}
	for name, original := range whole.Types {
		definition := *original
		definition.Fields = copies(definition.Fields, func(field *ast.FieldDefinition) {
			field.Type = listed(field.Type)
			field.Arguments = copies(field.Arguments, func(argument *ast.ArgumentDefinition) { argument.Type = listed(argument.Type) })
		})
		types[name] = &definition
	}
	whole.Types = types
	for _, root := range []**ast.Definition{&whole.Query, &whole.Mutation, &whole.Subscription} {
		if *root != nil {
			*root = types[(*root).Name]
		}
	}
	return &whole
}

// copies returns a changed copy of each item.
func copies[T any](items []*T, change func(*T)) (list []*T) {
	for _, item := range items {
		own := *item
		change(&own)
		list = append(list, &own)
	}
	return list
}
