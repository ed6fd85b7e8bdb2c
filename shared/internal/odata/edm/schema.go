// Package edm presents the model as OData's entity data model: names, types, keys and the metadata document.
package edm

import (
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/etag"
	"github.com/rowgate/rowgate/shared/model"
)

// Namespace qualifies the names of types and operations.
const Namespace = "Rowgate"

// Schema holds what is the same for every role, and works it out on first use. It is safe for concurrent use.
type Schema struct {
	Model *model.Model

	sets     sync.Map // *model.Entity to *Set
	named    sync.Once
	entities names
}

// Set is an entity under its OData names. For a procedure the fields are those of its result.
type Set struct {
	Name   string
	Entity *model.Entity
	// Version is the derived field that holds a row's ETag.
	Version *model.Field

	members names
}

// names pairs the exposed names that are not OData identifiers with the identifiers that stand for them.
type names struct{ spelt, exposed map[string]string }

func namesOf(exposed []string) (n names) {
	taken := map[string]bool{}
	for _, name := range exposed {
		taken[name] = true
	}
	for _, name := range exposed {
		spelling := Identifier(name)
		if spelling == name {
			continue
		}
		for taken[spelling] {
			spelling += "_"
		}
		if n.spelt == nil {
			n = names{map[string]string{}, map[string]string{}}
		}
		n.spelt[name], n.exposed[spelling], taken[spelling] = spelling, name, true
	}
	return n
}

func (n names) spell(exposed string) string {
	if spelling, renamed := n.spelt[exposed]; renamed {
		return spelling
	}
	return exposed
}

func (n names) read(spelling string) string {
	if exposed, renamed := n.exposed[spelling]; renamed {
		return exposed
	}
	return spelling
}

// Identifier returns name with an underscore for each character that OData does not allow, and before a leading digit.
func Identifier(name string) string {
	name = strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) || unicode.In(c, unicode.Nd, unicode.Mn, unicode.Mc) {
			return c
		}
		return '_'
	}, name)
	if strings.IndexFunc(name, func(c rune) bool { return c == '_' || unicode.IsLetter(c) }) != 0 {
		return "_" + name
	}
	return name
}

// entityNames is needed only for a name that has to be changed, so most requests never list the entities.
func (s *Schema) entityNames() names {
	s.named.Do(func() {
		var exposed []string
		for entry := range s.Model.Entries() {
			exposed = append(exposed, entry.Name)
		}
		s.entities = namesOf(exposed)
	})
	return s.entities
}

// Find returns the set or operation with an OData name, or nil. Only an entity that has REST is served.
func (s *Schema) Find(name string) *Set {
	entity := s.Model.Entity(name)
	if entity == nil {
		entity = s.Model.Entity(s.entityNames().read(name))
	}
	if entity == nil || entity.RESTPath == "" {
		return nil
	}
	return s.Of(entity)
}

// Of returns an entity's set.
func (s *Schema) Of(entity *model.Entity) *Set {
	known, found := s.sets.Load(entity)
	if !found {
		known, _ = s.sets.LoadOrStore(entity, s.newSet(entity))
	}
	set, _ := known.(*Set)
	return set
}

func (s *Schema) newSet(entity *model.Entity) *Set {
	set := &Set{Name: entity.Name, Entity: entity}
	if Identifier(set.Name) != set.Name {
		set.Name = s.entityNames().spell(set.Name)
	}
	var exposed []string
	for _, field := range slices.Concat(entity.Fields, entity.Computed) {
		exposed = append(exposed, field.Name)
	}
	for _, relationship := range entity.Relationships {
		exposed = append(exposed, relationship.Name)
	}
	set.members = namesOf(exposed)
	if len(entity.Key()) > 0 {
		set.Version = etag.VersionField(entity)
	}
	return set
}

// Spell returns the OData name of a field or relationship.
func (s *Set) Spell(exposed string) string { return s.members.spell(exposed) }

// View is the schema as one role sees it.
type View struct {
	*Schema
	Role string
}

// Check returns why the role has no such entity set, or nil if it has. OData names every row by its key.
func (v View) Check(entity *model.Entity) error {
	permission, key := entity.Permission(v.Role), entity.Key()
	switch read := permission[model.Read]; {
	case len(permission) == 0:
		return fault.New(fault.Forbidden, "the role %s may not use %s", fault.Quote(model.PlainRole(v.Role)), entity.Name)
	case len(key) == 0:
		return fault.New(fault.NotFound, "%s has no key, which OData needs; name one in source.key-fields", entity.Name)
	case read != nil && slices.ContainsFunc(key, func(field *model.Field) bool { return !read.Reveals(field) }),
		read == nil && !permission[model.Create].AllowsAll(key) && !permission[model.Update].AllowsAll(key) &&
			permission[model.Delete] == nil:
		return fault.New(fault.Forbidden, "the role %s may not see the key of %s, which OData needs", fault.Quote(model.PlainRole(v.Role)),
			entity.Name)
	default:
		return nil
	}
}

// Sets returns the role's entity sets and its operations.
func (v View) Sets() (sets, operations []*Set) {
	for _, entity := range v.Model.All() {
		switch {
		case entity.RESTPath == "":
		case entity.Procedure == nil && v.Check(entity) == nil:
			sets = append(sets, v.Of(entity))
		case entity.Procedure != nil:
			if asFunction, asAction := v.Calls(entity); asFunction || asAction {
				operations = append(operations, v.Of(entity))
			}
		}
	}
	return sets, operations
}

// Member implements expression.Names. It finds hidden members too, which authorization then refuses,
// but no relationship to an entity that is never a set.
func (v View) Member(entity *model.Entity, name string) (*model.Field, *model.Relationship) {
	name = v.Of(entity).members.read(name)
	if field := entity.Field(name); field != nil && !field.Computed.NeedsArguments() {
		return field, nil
	}
	relationship := entity.Relationship(name)
	if relationship == nil || !navigable(relationship) {
		return nil, nil
	}
	return nil, relationship
}

// navigable leaves out a function's rows too, since a path needs the way back from them.
func navigable(r *model.Relationship) bool {
	return r.Computed == nil && r.Target().RESTPath != "" && len(r.Target().Key()) > 0
}

// Navigations returns the relationships that the role may follow to one of its sets.
func (v View) Navigations(entity *model.Entity) []*model.Relationship {
	return slices.DeleteFunc(slices.Clone(entity.Relationships), func(r *model.Relationship) bool {
		return !navigable(r) || !r.MayFollow(v.Role) || v.Check(r.Target()) != nil
	})
}

// Properties returns the fields that the role reads, or if it only writes, those that it writes and the key.
func (v View) Properties(entity *model.Entity) []*model.Field {
	permission := entity.Permission(v.Role)
	if read := permission[model.Read]; read != nil {
		computed := slices.DeleteFunc(entity.ReadableComputed(v.Role), func(field *model.Field) bool {
			return field.Computed.NeedsArguments()
		})
		return append(entity.FieldsWhere(read.Allows), computed...)
	}
	return entity.FieldsWhere(func(field *model.Field) bool {
		return permission[model.Create].Allows(field) || permission[model.Update].Allows(field) || slices.Contains(entity.Key(), field)
	})
}

// PropertyNames returns the names of the properties.
func (v View) PropertyNames(entity *model.Entity) (names []string) {
	set := v.Of(entity)
	for _, field := range v.Properties(entity) {
		names = append(names, set.Spell(field.Name))
	}
	return names
}

// LinkEntity returns an entity that exposes a many-to-many relationship's table and grants the role an action, or nil.
func (v View) LinkEntity(link *model.Link, action model.Action) *model.Entity {
	for _, entity := range v.Model.All() {
		if entity.Schema == link.Schema && entity.Object == link.Object && entity.Procedure == nil && entity.Grant(v.Role, action) != nil {
			return entity
		}
	}
	return nil
}
