// Package hasura is the GraphQL dialect that follows Hasura's schema.
//
// The schema files declare a role's types, and the plan files turn an operation's fields into plans.
package hasura

import (
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// Dialect implements language.Dialect.
type Dialect struct{}

// RootTypes implements language.Dialect.
func (Dialect) RootTypes() (query, mutation string) { return queryRoot, mutationRoot }

// Roots implements language.Dialect.
func (Dialect) Roots(s *language.Schema) language.Roots { return &schema{s} }

// CheckScalar implements language.Dialect. A number may come as a string, and columns' own scalars wait for the planner.
func (Dialect) CheckScalar(name string, v *jsonvalue.Value) error {
	if name != "Int" && name != "Float" || v.Kind == jsonvalue.Number {
		return nil
	}
	_, numeric := value.PlainNumber(v.Text)
	return language.Expect(numeric || v.Text == "NaN" || v.Text == "Infinity" || v.Text == "-Infinity", "a number", name, v)
}

// Plan implements language.Dialect.
func (Dialect) Plan(operation *language.Operation, r *language.Root, s language.Selection) (language.Task, error) {
	p := planner{operation}
	return p.task(r.Meaning.(*root), s)
}

// PlanRelationship implements language.Dialect.
func (Dialect) PlanRelationship(operation *language.Operation, keys *query.Read, relationship *model.Relationship, s language.Selection,
) (language.RowWriter, error) {
	shape := query.One
	if s.Name != relationship.GraphQL {
		shape = query.Summary
	} else if relationship.Many {
		shape = query.List
	}
	p := planner{operation}
	read, _, err := p.list(relationship.Target(), s, shape)
	keys.Members = []query.Member{{Key: s.Name, Value: query.Nested{Relationship: relationship, Read: read}}}
	return func(out []byte, cells [][]byte) ([]byte, error) { return append(out, cells[0]...), nil }, err
}

// ContentType implements language.Dialect.
func (Dialect) ContentType(request *gateway.Request) string { return language.ContentType(request) }
