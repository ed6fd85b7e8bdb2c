// Package action holds the config's actions and types: queries and mutations that a handler answers.
// It reads them, and checks a call's input and a handler's output. It knows no front end and calls no handler.
package action

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// Set is all the actions and types of a config, in its order.
type Set struct {
	Actions []*Action
	Types   []*Type
}

// Find returns the named action, or nil.
func (s *Set) Find(name string) *Action {
	for _, a := range s.Actions {
		if a.Name == name {
			return a
		}
	}
	return nil
}

// For returns the actions that a role may call.
func (s *Set) For(role string) []*Action {
	return slices.DeleteFunc(slices.Clone(s.Actions), func(a *Action) bool { return !a.Allows(role) })
}

// Action is one member of actions.
type Action struct {
	Name, Description string
	At                *config.Node
	// Query is set when the action is declared to change nothing.
	Query     bool
	Arguments []*Field
	Returns   *TypeRef
	Handler   string
	// Roles are in lower case.
	Roles []string
	// Answer is set for an asynchronous action. It is the type of what the handler answers, while Returns is that of the call's id.
	Answer *TypeRef
	// ResultOf is set for the query that reads an asynchronous action's result.
	ResultOf *Action
}

// Allows reports whether the role is listed. Unlike an entity, an action gives no role the rights of another.
func (a *Action) Allows(role string) bool {
	role = strings.TrimSuffix(strings.ToLower(role), ",backend")
	return slices.Contains(a.Roles, role) || slices.Contains(a.Roles, config.Wildcard)
}

// Kind says what values a named type has.
type Kind int

// The kinds of type.
const (
	Scalar Kind = iota
	Enum
	Object
)

// Type is a member of types, or a scalar that needs no declaration.
type Type struct {
	Name, Description string
	// At is nil for a scalar that is not declared.
	At            *config.Node
	Kind          Kind
	Values        []string
	Fields        []*Field
	Relationships []*Relationship
	// InInput and InOutput say whether some action's arguments, or its result, reach the type.
	InInput, InOutput bool
}

// InputName is the type's name in an argument. GraphQL needs two names for an object that is used both ways.
func (t *Type) InputName() string {
	if t.Kind == Object && t.InOutput {
		return t.Name + "Input"
	}
	return t.Name
}

// Field returns the named field, or nil.
func (t *Type) Field(name string) *Field { return fieldNamed(t.Fields, name) }

func fieldNamed(fields []*Field, name string) *Field {
	for _, field := range fields {
		if field.Name == name {
			return field
		}
	}
	return nil
}

// Field is an action's argument, or a field of an object.
type Field struct {
	Name, Description string
	Type              *TypeRef
	// Default is absent unless the config gives one. It counts only in an input.
	Default jsonvalue.Value
}

// Required reports whether an input must give the field.
func (f *Field) Required() bool { return f.Type.NonNull && f.Default.Kind == jsonvalue.Absent }

// TypeRef is a type as GraphQL writes it, such as [Receipt!]. It has either an Element or a Named type.
type TypeRef struct {
	Element *TypeRef
	Named   *Type
	NonNull bool
}

// Base returns the named type inside any lists.
func (r *TypeRef) Base() *Type {
	for r.Element != nil {
		r = r.Element
	}
	return r.Named
}

// Relationship leads from an object that a handler returned to the rows of an entity.
type Relationship struct {
	Name   string
	At     *config.Node
	Many   bool
	Target string
	// SourceFields name fields of the object, and TargetColumns the columns that they equal, pair by pair.
	SourceFields, TargetColumns []string
	AllowsHiddenJoin            bool
}
