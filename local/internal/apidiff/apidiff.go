// Package apidiff compares two bundles as their callers see them. For each role it tells apart
// what breaks clients, what is newly exposed, and what is harmless.
package apidiff

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
)

// Kind is what a change means for callers.
type Kind string

// The kinds. A change that both takes and gives is listed once as each.
const (
	Breaking Kind = "breaking"
	Exposed  Kind = "exposed"
	Harmless Kind = "harmless"
)

// Kinds lists the kinds in the order of a report.
var Kinds = []Kind{Breaking, Exposed, Harmless}

// EveryRole stands for the role of a change that does not depend on one.
const EveryRole = "*"

// Change is one difference, for one role.
type Change struct {
	Kind Kind   `json:"kind"`
	Role string `json:"role"`
	// Subject is an entity's name, or the key of a setting.
	Subject string `json:"subject"`
	Message string `json:"message"`
}

// Version is one of the two bundles.
type Version struct {
	model    *model.Model
	settings *config.Node
}

// Parse opens a bundle for comparing.
func Parse(text []byte) (Version, error) {
	b, err := bundle.Parse(text)
	if err != nil {
		return Version{}, err
	}
	root, err := config.Parse(text)
	if err != nil {
		return Version{}, err
	}
	return Version{b.Model, root.Get("settings")}, nil
}

// Compare lists the changes from old to current, by role and then by kind. It never quotes a setting, which may be a secret.
func Compare(old, current Version) []Change {
	var changes []Change
	about := func(role, subject string) *findings {
		return &findings{changes: &changes, role: role, subject: subject}
	}
	compareSettings(old.settings, current.settings, about)
	compareEvents(old, current, about)
	roles := rolesOf(old, current)
	for _, name := range entityNames(old.model, current.model) {
		before, after := old.model.Entity(name), current.model.Entity(name)
		found := len(changes)
		for _, role := range roles {
			compareEntity(before, after, role, about(role, name))
		}
		if len(changes) == found && !sameJSON(before, after) {
			about(EveryRole, name).add(Harmless, "changed, but not in what any role may do")
		}
	}
	for _, role := range roles {
		compareActions(old, current, role, about)
	}
	slices.SortStableFunc(changes, func(a, b Change) int {
		return cmp.Or(slices.Index(roles, a.Role)-slices.Index(roles, b.Role), slices.Index(Kinds, a.Kind)-slices.Index(Kinds, b.Kind))
	})
	return changes
}

// Count returns the number of changes of a kind.
func Count(changes []Change, kind Kind) (count int) {
	for _, change := range changes {
		if change.Kind == kind {
			count++
		}
	}
	return count
}

// findings collects the changes of one subject for one role.
type findings struct {
	changes       *[]Change
	role, subject string
}

func (f *findings) add(kind Kind, format string, args ...any) {
	*f.changes = append(*f.changes, Change{kind, f.role, f.subject, fmt.Sprintf(format, args...)})
}

// rolesOf returns the two built-in roles, then those that either bundle names. Any other role has the rights of authenticated.
func rolesOf(versions ...Version) []string {
	named := map[string]model.Permission{}
	for _, version := range versions {
		for _, entity := range version.model.All() {
			maps.Copy(named, entity.Permissions)
		}
		for _, action := range version.model.Actions().Actions {
			for _, role := range action.Roles {
				named[role] = nil
			}
		}
	}
	delete(named, config.Wildcard)
	delete(named, model.Anonymous)
	delete(named, model.Authenticated)
	return append([]string{model.Anonymous, model.Authenticated}, slices.Sorted(maps.Keys(named))...)
}

func entityNames(models ...*model.Model) (names []string) {
	for _, m := range models {
		for entry := range m.Entries() {
			names = append(names, entry.Name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func sameJSON(a, b any) bool {
	first, _ := json.Marshal(a) // both were decoded from JSON
	second, _ := json.Marshal(b)
	return bytes.Equal(first, second)
}
