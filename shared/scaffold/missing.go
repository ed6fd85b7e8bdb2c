package scaffold

import (
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
)

// Missing returns the tables, views and routines that the database has, and that a config neither uses nor excludes.
// M is the config's model, and root its parsed text.
func Missing(s *catalog.Snapshot, m *model.Model, root *config.Node) []string {
	used, excluded := usedObjects(m), matcherOf(excludedBy(root))
	var sources []string
	for _, e := range exposable(s) {
		if !used[e.key()] && !excluded(e) {
			sources = append(sources, e.source)
		}
	}
	return sources
}

// objectKey tells a table from a routine of the same name.
type objectKey struct {
	schema, name string
	routine      bool
}

func (e *entity) key() objectKey { return objectKey{e.schema, e.object, e.relation == nil} }

func keyOf(e *model.Entity) objectKey { return objectKey{e.Schema, e.Object, e.Procedure != nil} }

// exposable returns all that `init` would write an entity for.
func exposable(s *catalog.Snapshot) []*entity {
	entities, _ := new(Result).collect(s, Options{}) // only a named schema can be wrong
	return entities
}

// usedObjects also counts the linking tables and the functions of computed fields, which need no entity.
func usedObjects(m *model.Model) map[objectKey]bool {
	used := map[objectKey]bool{}
	useFunction := func(computation *model.Computation) {
		if computation != nil {
			used[objectKey{computation.Routine.Schema, computation.Routine.Name, true}] = true
		}
	}
	for _, e := range m.All() {
		used[keyOf(e)] = true
		for _, field := range e.Computed {
			useFunction(field.Computed)
		}
		for _, r := range e.Relationships {
			useFunction(r.Computed)
			if r.Link != nil {
				used[objectKey{r.Link.Schema, r.Link.Object, false}] = true
			}
		}
	}
	return used
}

func excludedBy(root *config.Node) []string {
	var patterns []string
	for _, pattern := range root.Get("exclude").Elements() {
		patterns = append(patterns, pattern.Text)
	}
	return patterns
}

// matcherOf returns a test of whether any of the patterns matches an object, by name or by schema and name.
func matcherOf(patterns []string) func(*entity) bool {
	var tests []func(string) bool
	for _, pattern := range patterns {
		tests = append(tests, globOf(pattern).MatchString)
	}
	return func(e *entity) bool {
		names := []string{e.object, e.source, e.schema + "." + e.object}
		return slices.ContainsFunc(tests, func(matches func(string) bool) bool { return slices.ContainsFunc(names, matches) })
	}
}

// exclusions returns the patterns that say, in a config, what the options leave out.
func exclusions(s *catalog.Snapshot, o Options) []string {
	patterns := slices.Clone(o.Exclude)
	all := objects(s)
	taken, _ := inSchemas(slices.Clone(all), o.Schemas, s.FoldsCase) // collect has reported an unknown schema
	settled := map[string]bool{}
	for _, e := range taken {
		settled[e.schema] = true
	}
	for _, e := range all {
		if !settled[e.schema] {
			patterns, settled[e.schema] = append(patterns, e.schema+".*"), true
		}
	}
	return slices.DeleteFunc(patterns, func(pattern string) bool { return !fitsInConfig(pattern) })
}
