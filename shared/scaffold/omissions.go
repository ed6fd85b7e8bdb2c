package scaffold

import (
	"cmp"
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/naming"
	"github.com/rowgate/rowgate/shared/naming/spell"
)

// noteUncallable names the routines that no config can expose, unless the options leave them out anyway.
func (r *Result) noteUncallable(s *catalog.Snapshot, o Options) {
	for _, routine := range s.Uncallable {
		source := naming.JoinObject(routine.Schema, routine.Name)
		if routine.Schema == s.DefaultSchema {
			source = naming.JoinObject("", routine.Name)
		}
		excluded := slices.ContainsFunc(o.Exclude, func(pattern string) bool {
			return slices.ContainsFunc([]string{routine.Name, source, routine.Schema + "." + routine.Name}, globOf(pattern).MatchString)
		})
		if routine.Internal || excluded || len(o.Schemas) > 0 && !slices.Contains(o.Schemas, routine.Schema) {
			continue
		}
		if slices.ContainsFunc(s.Routines,
			func(other catalog.Routine) bool { return other.Schema == routine.Schema && other.Name == routine.Name }) {
			r.note("Skipped an overload of %q: %s.", source, routine.Reason)
		} else {
			r.note("Skipped %q: %s.", source, routine.Reason)
		}
	}
}

// claimNamesBeforeScalars has a table claim its GraphQL name where the scalar for its own row type would take it.
func (r *Result) claimNamesBeforeScalars(entities []*entity, s *catalog.Snapshot) {
	scalars := map[string]bool{}
	use := func(t *catalog.Type) {
		t = cmp.Or(t.Element, t)
		if t.Kind == catalog.Other {
			scalars[t.Scalar] = true
		}
	}
	useColumns := func(columns []catalog.Column) {
		for i := range columns {
			use(&columns[i].Type)
		}
	}
	for _, relation := range s.Relations {
		useColumns(relation.Columns)
	}
	for _, routine := range s.Routines {
		useColumns(routine.Result)
		for i := range routine.Parameters {
			use(&routine.Parameters[i].Type)
		}
	}
	for _, e := range entities {
		reserved := slices.Contains(naming.BuiltInScalars, e.name) || slices.Contains(naming.BuiltInNames, e.name)
		e.claimsName = e.relation != nil && scalars[e.name] && spell.Valid(e.name) && !reserved
		if e.claimsName {
			r.note("In GraphQL the table %s keeps its name, and the type of that name is the scalar %s%s.", e.name, e.name,
				naming.DisplacedScalar)
		}
	}
}
