package dab

import (
	"slices"
	"strings"
	"sync"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/internal/graphql/dab/names"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/model"
)

// schema declares DAB's types in a role's schema.
type schema struct {
	*language.Schema
	// owners maps the name of a type that is made of an entity's fields to its owner.
	owners sync.Map
}

// form is what a root field does.
type form int

const (
	list form = iota
	byKey
	createOne
	createMany
	update
	remove
	execute
	forms
)

// root is a field of Query or Mutation.
type root struct {
	entity *model.Entity
	form   form
}

// rootFieldOf returns the root type and the name of the field, whatever the role. Both are empty if the entity has no such field.
func (s *schema) rootFieldOf(r root) (rootType, name string) {
	switch e := r.entity; {
	case e.GraphQL == "", (e.Procedure != nil) != (r.form == execute):
		return "", ""
	case r.form == execute && e.Procedure.Operation == "query":
		return names.Query, names.Execute.Of(e.GraphQL)
	case r.form == execute:
		return names.Mutation, names.Execute.Of(e.GraphQL)
	case r.form == createOne:
		return names.Mutation, names.Create.Of(e.GraphQL)
	case r.form == list && e.Plural != "":
		return names.Query, names.LowerFirst(e.Plural)
	case r.form == createMany && e.Plural != "" && s.Settings.MultipleCreate:
		return names.Mutation, names.CreateMany(e.GraphQL, e.Plural)
	case len(e.Key()) == 0:
		return "", ""
	case r.form == byKey:
		return names.Query, names.LowerFirst(names.ByPK.Of(e.GraphQL))
	case r.form == update:
		return names.Mutation, names.Update.Of(e.GraphQL)
	case r.form == remove:
		return names.Mutation, names.Delete.Of(e.GraphQL)
	default:
		return "", ""
	}
}

// find is the inverse of place. It decodes no entity but those that the name points to.
func (s *schema) find(rootType, name string) (root, bool) {
	singular, plural := s.Model.ByGraphQL, s.Model.ByPlural
	for _, way := range [...]struct {
		form    form
		pattern names.Pattern
		entity  func(string) *model.Entity
	}{
		{byKey, names.ByPK, singular}, {createOne, names.Create, singular}, {update, names.Update, singular},
		{remove, names.Delete, singular}, {execute, names.Execute, singular}, {createMany, names.CreateMultiple, singular},
		{createMany, names.Create, plural}, {list, names.Pattern{}, plural},
	} {
		middle, fits := way.pattern.Cut(name)
		if !fits {
			continue
		}
		for _, spelling := range []string{middle, strings.ToUpper(middle[:1]) + middle[1:]} {
			if r := (root{way.entity(spelling), way.form}); r.entity != nil {
				if on, called := s.rootFieldOf(r); on == rootType && called == name {
					return r, true
				}
			}
		}
	}
	return root{}, false
}

// Root implements language.Roots.
func (s *schema) Root(rootType, name string) *language.Root {
	if r, found := s.find(rootType, name); found && r.offeredTo(s.Role) {
		return &language.Root{Definition: s.rootField(name, r), Meaning: r}
	}
	return nil
}

// Roots implements language.Roots.
func (s *schema) Roots(rootType string) (fields ast.FieldList) {
	for _, entity := range s.Model.All() {
		for f := range forms {
			r := root{entity, f}
			if on, name := s.rootFieldOf(r); on == rootType && r.offeredTo(s.Role) {
				if found, _ := s.find(on, name); found == r {
					fields = append(fields, s.rootField(name, r))
				}
			}
		}
	}
	return fields
}

func (r root) offeredTo(role string) bool {
	entity := r.entity
	read, change := entity.Grant(role, model.Read), entity.Grant(role, model.Update)
	knowsKey := !slices.ContainsFunc(entity.Key(), func(f *model.Field) bool { return !read.Allows(f) && !change.Allows(f) })
	switch r.form {
	case list:
		return read.Opens(model.RootList) && len(entity.ReadableFields(role)) > 0
	case byKey:
		return read.Opens(model.RootByKey) && read.AllowsAll(entity.Key())
	case createOne, createMany:
		return entity.Grant(role, model.Create) != nil
	case update:
		return knowsKey && len(writableFields(entity, change)) > 0
	case remove:
		return entity.Grant(role, model.Delete) != nil && (knowsKey || read == nil)
	default:
		returned := entity.Returned()
		return entity.Callable(role) && (returned == nil || returned.GraphQL != "" && len(returned.ReadableFields(role)) > 0)
	}
}

func (s *schema) rootField(name string, r root) *ast.FieldDefinition {
	switch entity := r.entity; r.form {
	case list:
		return language.Field(name, language.Required(s.connection(entity)), s.listArguments(entity)...)
	case createOne:
		return language.Field(name, s.rowType(entity), language.Argument("item", language.Required(s.createInput(entity))))
	case createMany:
		return language.Field(name, s.connection(entity), language.Argument("items", language.ListOf(s.createInput(entity))))
	case update:
		item := language.Argument("item", language.Required(s.updateInput(entity)))
		return language.Field(name, s.rowType(entity), append(s.keyArguments(entity), item)...)
	case execute:
		return s.procedureField(name, entity)
	default:
		return language.Field(name, s.rowType(entity), s.keyArguments(entity)...)
	}
}

func (s *schema) keyArguments(entity *model.Entity) (arguments ast.ArgumentDefinitionList) {
	for _, key := range entity.Key() {
		arguments = append(arguments, language.Argument(key.GraphQL, language.Required(s.typeOf(key))))
	}
	return arguments
}
