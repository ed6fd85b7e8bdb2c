// Package language is GraphQL without a schema: transport, parsing, validation, introspection and caching.
//
// A request's text is parsed and checked against the role's schema (document, reach), its arguments
// are coerced (input), and a Dialect turns its root fields into plans that the engine runs (execute).
package language

import (
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// Dialect is one way of putting the model into GraphQL.
type Dialect interface {
	// RootTypes returns the names of the query and mutation types.
	RootTypes() (query, mutation string)
	// Roots returns the root fields of a role, which declare their types in s as they are asked for.
	Roots(s *Schema) Roots
	// CheckScalar refuses a value that a scalar cannot take. It may leave that to Plan, which knows the column.
	CheckScalar(name string, v *jsonvalue.Value) error
	// Plan returns the work for one root field.
	Plan(operation *Operation, root *Root, s Selection) (Task, error)
	// PlanRelationship adds to a read over an action's keys what s selects through a relationship.
	PlanRelationship(operation *Operation, keys *query.Read, relationship *model.Relationship, s Selection) (RowWriter, error)
	// ContentType returns an answer's media type, or "" for plain JSON.
	ContentType(request *gateway.Request) string
	// Refuse words an error.
	Refuse(request *gateway.Request, err error) gateway.Response
}

// Roots is the fields that one role has on the query and mutation types.
type Roots interface {
	// Root returns the named field, or nil.
	Root(rootType, name string) *Root
	// Roots returns all of a type's fields. Only introspection and the exported schema need them.
	Roots(rootType string) ast.FieldList
	// RelationshipFields returns the fields by which an object follows a relationship.
	RelationshipFields(*model.Relationship) ast.FieldList
}

// Root is a field of the query or mutation type.
type Root struct {
	Definition *ast.FieldDefinition
	// Meaning is the dialect's own note of what the field stands for. It is cached with the document.
	Meaning any
}
