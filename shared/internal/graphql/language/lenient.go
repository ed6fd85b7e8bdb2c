package language

import (
	"slices"

	"github.com/vektah/gqlparser/v2/ast"
)

// dropUnused removes what Hasura passes over and GraphQL forbids: the fragments and variables that
// no operation uses, and @cached, which is only a hint. Their types may be ones that the role lacks.
func (d *document) dropUnused() {
	u := usage{document: d, fragments: map[string]bool{}, variables: map[string]bool{}}
	for _, operation := range d.Operations {
		operation.Directives = slices.DeleteFunc(operation.Directives, func(directive *ast.Directive) bool {
			return directive.Name == "cached"
		})
		u.directives(operation.Directives)
		u.selections(operation.SelectionSet)
	}
	d.Fragments = slices.DeleteFunc(d.Fragments, func(fragment *ast.FragmentDefinition) bool { return !u.fragments[fragment.Name] })
	for _, operation := range d.Operations {
		operation.VariableDefinitions = slices.DeleteFunc(operation.VariableDefinitions, func(v *ast.VariableDefinition) bool {
			return !u.variables[v.Variable]
		})
	}
}

// usage gathers the names that a document's operations use.
type usage struct {
	document             *document
	fragments, variables map[string]bool
}

func (u *usage) selections(set ast.SelectionSet) {
	for _, selection := range set {
		switch s := selection.(type) {
		case *ast.Field:
			u.arguments(s.Arguments)
			u.directives(s.Directives)
			u.selections(s.SelectionSet)
		case *ast.InlineFragment:
			u.directives(s.Directives)
			u.selections(s.SelectionSet)
		case *ast.FragmentSpread:
			u.directives(s.Directives)
			if fragment := u.document.fragments[s.Name]; fragment != nil && !u.fragments[s.Name] {
				u.fragments[s.Name] = true
				u.selections(fragment.SelectionSet)
			}
		}
	}
}

func (u *usage) directives(directives ast.DirectiveList) {
	for _, directive := range directives {
		u.arguments(directive.Arguments)
	}
}

func (u *usage) arguments(arguments ast.ArgumentList) {
	for _, argument := range arguments {
		u.value(argument.Value)
	}
}

func (u *usage) value(value *ast.Value) {
	if value.Kind == ast.Variable {
		u.variables[value.Raw] = true
	}
	for _, child := range value.Children {
		u.value(child.Value)
	}
}
