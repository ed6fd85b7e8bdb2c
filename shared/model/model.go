// Package model is the API as the config exposes it: entities with their exposed
// names, relationships and permissions, already checked against the database.
// Entities are stored in the bundle as they are declared here, so the JSON tags are a file format.
package model

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/rowgate/rowgate/shared/catalog"
)

// Entry is all that routing needs to know of an entity before it is decoded.
type Entry struct {
	Name string `json:"name"`
	// RESTPath has no slash at either end. It is empty when the entity's REST is off.
	RESTPath string `json:"rest,omitempty"`
	// GraphQL is the type name. It is empty when the entity's GraphQL is off.
	GraphQL string `json:"graphql,omitempty"`
	// Plural names a table's or view's list in DAB's dialect.
	Plural string `json:"plural,omitempty"`
	// Roots names a root field for each of naming.RootForms, with spaces between. It is empty when GraphQL gives them all.
	Roots string `json:"roots,omitempty"`
	// Stream names the root field that streams a table's or view's rows. It is empty unless subscriptions are on.
	Stream string `json:"stream,omitempty"`
}

// Model finds entities and decodes each on first use, so that start-up does not grow with the schema.
// It is safe for concurrent use.
type Model struct {
	entries []Entry
	slots   []slot
	decode  func(position int) (*Entity, error)

	actions actions

	byName, byRESTPath, byGraphQL, byPlural index
}

type slot struct {
	once   sync.Once
	entity *Entity
	err    error
	// linked is set once entity can be read without once.
	linked atomic.Bool
}

type index struct {
	once      sync.Once
	positions map[string]int
}

// New returns a model whose entity at each position of entries comes from decode.
func New(entries []Entry, decode func(position int) (*Entity, error)) *Model {
	return &Model{entries: entries, slots: make([]slot, len(entries)), decode: decode}
}

// Of returns a model of entities that are already in memory, and takes ownership of them.
func Of(entities ...*Entity) *Model {
	entries := make([]Entry, len(entities))
	for i, entity := range entities {
		entries[i] = entity.Entry
	}
	return New(entries, func(position int) (*Entity, error) { return entities[position], nil })
}

// Entity returns the entity with the given name, or nil.
func (m *Model) Entity(name string) *Entity {
	return m.find(&m.byName, name, func(e Entry) string { return e.Name })
}

// ByRESTPath returns the entity served at path, or nil.
func (m *Model) ByRESTPath(path string) *Entity {
	return m.find(&m.byRESTPath, path, func(e Entry) string { return e.RESTPath })
}

// Route returns the entity with the longest REST path that segments start with, and the segments after it.
func (m *Model) Route(segments []string) (*Entity, []string) {
	const longestPath = 16
	for length := min(len(segments), longestPath); length > 0; length-- {
		if entity := m.ByRESTPath(strings.Join(segments[:length], "/")); entity != nil {
			return entity, segments[length:]
		}
	}
	return nil, nil
}

// ByGraphQL returns the entity with the given GraphQL type name, or nil.
func (m *Model) ByGraphQL(name string) *Entity {
	return m.find(&m.byGraphQL, name, func(e Entry) string { return e.GraphQL })
}

// ByPlural returns the entity with the given Plural, or nil.
func (m *Model) ByPlural(name string) *Entity {
	return m.find(&m.byPlural, name, func(e Entry) string { return e.Plural })
}

// Entries yields each entity's entry, and decodes none.
func (m *Model) Entries() iter.Seq[Entry] { return slices.Values(m.entries) }

// All decodes and returns every entity.
func (m *Model) All() []*Entity {
	entities := make([]*Entity, len(m.entries))
	for position := range entities {
		entities[position] = m.at(position)
	}
	return entities
}

// FieldOfType returns the field whose Type is at the address t, or nil.
func (m *Model) FieldOfType(t *catalog.Type) *Field {
	for i := range m.slots {
		if s := &m.slots[i]; s.linked.Load() {
			for _, field := range s.entity.Fields {
				if field.Type() == t {
					return field
				}
			}
		}
	}
	return nil
}

func (m *Model) find(in *index, key string, keyOf func(Entry) string) *Entity {
	in.once.Do(func() {
		in.positions = make(map[string]int, len(m.entries))
		for position, entry := range m.entries {
			in.positions[keyOf(entry)] = position
		}
	})
	position, found := in.positions[key]
	if !found || key == "" {
		return nil
	}
	return m.at(position)
}

func (m *Model) at(position int) *Entity {
	s := &m.slots[position]
	s.once.Do(func() {
		s.entity, s.err = m.decode(position)
		if s.err == nil {
			s.entity.link(m)
			s.linked.Store(true)
		}
	})
	if s.err != nil {
		// The bundle's checksum held, so only a defect in the program that wrote it leads here.
		panic(fmt.Errorf("entity %q in the bundle cannot be decoded: %w", m.entries[position].Name, s.err))
	}
	return s.entity
}
