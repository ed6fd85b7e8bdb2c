package model

import (
	"iter"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/naming"
)

// RootName returns the name of one of the entity's root fields in Hasura's dialect.
func (e *Entry) RootName(form naming.RootForm) string {
	if e.Roots == "" {
		return form.Of(e.GraphQL)
	}
	return strings.Split(e.Roots, " ")[slices.Index(naming.RootForms, form)]
}

// ByRootName yields each entity and form whose root field has the given name. It decodes no other entity.
func (m *Model) ByRootName(name string) iter.Seq2[*Entity, naming.RootForm] {
	return func(yield func(*Entity, naming.RootForm) bool) {
		for position := range m.entries {
			entry := &m.entries[position]
			if entry.GraphQL == "" || !strings.Contains(entry.Roots, name) &&
				(entry.Roots != "" || !strings.Contains(name, entry.GraphQL)) {
				continue
			}
			for _, form := range naming.RootForms {
				if entry.RootName(form) == name && !yield(m.at(position), form) {
					return
				}
			}
		}
	}
}
