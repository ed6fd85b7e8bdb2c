package model

import (
	"sync"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/internal/action"
)

// actions holds the config's actions, which are read when a request first needs them.
type actions struct {
	read func() *action.Set
	// lookups maps an *action.Relationship to its *Relationship, since a database package caches SQL by the field.
	lookups sync.Map
}

// SetActions gives the model the actions and types of a checked config. Call it before the model is used.
func (m *Model) SetActions(root *config.Node) {
	m.actions.read = sync.OnceValue(func() *action.Set {
		set, _ := action.Read(root) // the bundler has reported any problem
		return set
	})
}

// Actions returns the queries and mutations that handlers answer.
func (m *Model) Actions() *action.Set {
	if m.actions.read == nil {
		return &action.Set{}
	}
	return m.actions.read()
}

// Lookup returns an action's relationship as one between entities. Its source is no table: it stands for a list of keys,
// which a read gives as its rows. So what is read through it is authorized and run as any related rows are.
func (m *Model) Lookup(declared *action.Relationship) *Relationship {
	if known, found := m.actions.lookups.Load(declared); found {
		return known.(*Relationship)
	}
	target := m.Entity(declared.Target)
	relationship := &Relationship{
		Name: declared.Name, GraphQL: declared.Name, TargetName: declared.Target, Many: declared.Many,
		AllowsHiddenJoin: declared.AllowsHiddenJoin,
	}
	keys := &Entity{
		Entry: Entry{Name: declared.Name}, Schema: target.Schema, Object: target.Object, ReadOnly: true,
		Relationships: []*Relationship{relationship}, Permissions: map[string]Permission{Anonymous: {Read: &Grant{}}},
	}
	for _, column := range declared.TargetColumns {
		field := target.ResultField(column)
		keys.Fields = append(keys.Fields, field.StandIn(field.Column.Name))
		relationship.TargetNames = append(relationship.TargetNames, field.Name)
	}
	relationship.SourceNames = relationship.TargetNames
	keys.link(m)
	known, _ := m.actions.lookups.LoadOrStore(declared, relationship)
	return known.(*Relationship)
}
