package dab

import (
	"slices"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/graphql/dab/names"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/model"
)

// DAB has one schema for all roles, and its clients tell a refusal from a typing mistake by the error's code.
// So a name that the role's schema lacks gets a refusal's code if another role's has it.

// owner says which of an entity's names a type would hold for a role without limits.
type owner struct {
	entity *model.Entity
	// holds is nil for a type without the entity's fields.
	holds         func(*model.Field) bool
	relationships bool
	// also is one more name, or "".
	also string
	// selected is set for an output type.
	selected bool
}

// owned notes the owner of a type, and returns the type.
func (s *schema) owned(t *ast.Type, o owner) *ast.Type {
	if _, known := s.owners.Load(t.NamedType); !known {
		s.owners.Store(t.NamedType, o)
	}
	return t
}

// Withheld implements language.Explainer.
func (s *schema) Withheld(typeName, name string) error {
	refusal := fault.New(fault.Forbidden, "the role %s may not use '%s' of the type %s", fault.Quote(model.PlainRole(s.Role)),
		name, typeName)
	if typeName == names.Query || typeName == names.Mutation {
		if r, found := s.find(typeName, name); found && someRole(r.entity, r.offeredTo) {
			return refusal.WithCode(notAuthorized)
		}
		return nil
	}
	stored, _ := s.owners.Load(typeName)
	switch o, known := stored.(owner); {
	case !known || !o.has(name):
		return nil
	case o.selected:
		return refusal.WithCode(notAuthorized)
	default:
		return refusal
	}
}

func (o owner) has(name string) bool {
	if field := o.entity.FieldByGraphQL(name); field != nil && o.holds != nil {
		return o.holds(field) && !field.Computed.NeedsArguments() && someRole(o.entity, func(role string) bool {
			return field.Readable(role) || slices.Contains(writtenFields(o.entity, role), field)
		})
	}
	relationship := language.RelationshipOf(o.entity, name)
	return name != "" && name == o.also || o.relationships && relationship != nil && !relationship.Computed.NeedsArguments()
}

func someRole(entity *model.Entity, holds func(role string) bool) bool {
	for role := range entity.Permissions {
		if holds(role) {
			return true
		}
	}
	return false
}
