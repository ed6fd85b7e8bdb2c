package scaffold

import (
	"slices"

	"github.com/rowgate/rowgate/shared/bundler"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/naming"
	"github.com/rowgate/rowgate/shared/naming/spell"
)

// relationship is one way from an entity to another.
type relationship struct {
	name string
	// preferredNames lists the names that would do, best first.
	preferredNames               []string
	many                         bool
	target                       *entity
	sourceColumns, targetColumns []string
	// link is set for many-to-many.
	link                                 *entity
	linkSourceColumns, linkTargetColumns []string
}

// reference is a foreign key between two entities.
type reference struct {
	catalog.ForeignKey
	from, to *entity
	// ambiguous is set when another foreign key joins the same two, so that their names cannot tell the keys apart.
	ambiguous bool
	// inherited is set when the table's parent has the key too, so that the way back through the parent finds these rows.
	inherited bool
}

// relate adds both sides of each foreign key, and a way across each table that links two others.
func relate(entities []*entity, f inheritanceTree) {
	tables := map[[2]string]*entity{}
	for _, e := range entities {
		if e.relation != nil {
			tables[[2]string{e.schema, e.object}] = e
		}
	}
	references := make([][]reference, len(entities))
	for i, e := range entities {
		references[i] = referencesOf(e, tables, f)
	}
	// Separate rounds let a table's own keys choose their names first.
	for _, r := range slices.Concat(references...) {
		r.from.relationships = append(r.from.relationships, r.forward())
	}
	for _, r := range slices.Concat(references...) {
		if !r.inherited {
			r.to.relationships = append(r.to.relationships, r.backward())
		}
	}
	for _, keys := range references {
		for i, first := range keys {
			for _, second := range keys[i+1:] {
				if isManyToMany(first, second) {
					first.to.relationships = append(first.to.relationships, manyToMany(first, second))
					second.to.relationships = append(second.to.relationships, manyToMany(second, first))
				}
			}
		}
	}
	for _, e := range tables {
		e.relationships = slices.DeleteFunc(e.relationships, func(r *relationship) bool { return !r.isNew(e) })
		nameRelationships(e)
	}
}

// isNew is false where the config has every entity that is involved, since its author has then chosen what to relate.
func (r *relationship) isNew(from *entity) bool {
	if r.link != nil && from.existing != nil {
		declared := func(other *model.Relationship) bool {
			return other.Link != nil && other.Link.Schema == r.link.schema && other.Link.Object == r.link.object
		}
		if slices.ContainsFunc(from.existing.Relationships, declared) {
			return false
		}
	}
	return from.existing == nil || r.target.existing == nil || r.link != nil && r.link.existing == nil
}

func referencesOf(e *entity, tables map[[2]string]*entity, f inheritanceTree) []reference {
	if e.relation == nil {
		return nil
	}
	var references []reference
	for _, key := range f.keysOf(e.relation) {
		to := tables[[2]string{key.TargetSchema, key.TargetName}]
		repeated := slices.ContainsFunc(references, func(r reference) bool {
			return r.to == to && slices.Equal(r.Columns, key.Columns) && slices.Equal(r.TargetColumns, key.TargetColumns)
		})
		if to == nil || repeated || key.Temporal || !fitsInConfig(to.name) || !fitsInConfig(e.name) || !e.exposesColumns(key.Columns) ||
			!to.exposesColumns(key.TargetColumns) {
			continue
		}
		added := reference{ForeignKey: key, from: e, to: to}
		added.inherited = slices.ContainsFunc(e.relation.Parents, func(name catalog.ObjectName) bool {
			parent := tables[[2]string{name.Schema, name.Name}]
			return parent != nil && hasKey(f.keysOf(parent.relation), key) && parent.exposesColumns(key.Columns)
		})
		for i := range references {
			if references[i].to == to {
				references[i].ambiguous, added.ambiguous = true, true
			}
		}
		references = append(references, added)
	}
	return references
}

// exposesColumns reports whether a config can name all of columns on e.
func (e *entity) exposesColumns(columns []string) bool {
	return !slices.ContainsFunc(columns, func(name string) bool {
		return !fitsInConfig(name) || !slices.ContainsFunc(e.relation.Columns, func(c catalog.Column) bool { return c.Name == name })
	})
}

func (r reference) forward() *relationship {
	var wishes []string
	if stem, found := keyStem(r.Columns); found {
		wishes = append(wishes, stem)
	}
	if !r.ambiguous && r.from != r.to {
		wishes = append(wishes, singular(r.to.object))
	}
	wishes = append(wishes, r.role()+"_"+singular(r.to.object))
	return &relationship{preferredNames: wishes, target: r.to, sourceColumns: r.Columns, targetColumns: r.TargetColumns}
}

func (r reference) backward() *relationship {
	many := !bundler.UniqueOn(r.from.relation, r.Columns)
	short, long := singular(r.from.object), singular(r.from.name)
	if many {
		short, long = plural(r.from.object), plural(r.from.name)
	}
	var wishes []string
	if !r.ambiguous && r.from != r.to {
		wishes = []string{short, long}
	}
	wishes = append(wishes, short+"_by_"+r.role())
	return &relationship{preferredNames: wishes, many: many, target: r.from, sourceColumns: r.TargetColumns, targetColumns: r.Columns}
}

// isManyToMany reports whether two foreign keys make a many-to-many: they are unique together, or all that their table holds.
func isManyToMany(first, second reference) bool {
	table, both := first.from.relation, slices.Concat(first.Columns, second.Columns)
	if first.inherited && second.inherited || first.isSubsetOf(second) || second.isSubsetOf(first) {
		return false
	}
	if !slices.ContainsFunc(table.Columns, func(c catalog.Column) bool { return !slices.Contains(both, c.Name) }) {
		return true
	}
	return bundler.UniqueOn(table, both) && !bundler.UniqueOn(table, first.Columns) && !bundler.UniqueOn(table, second.Columns)
}

// isSubsetOf reports whether all of the key's columns are also other's.
func (r reference) isSubsetOf(other reference) bool {
	return !slices.ContainsFunc(r.Columns, func(name string) bool { return !slices.Contains(other.Columns, name) })
}

func manyToMany(near, far reference) *relationship {
	name := plural(far.to.object)
	if far.ambiguous {
		name = plural(far.role())
	}
	return &relationship{
		preferredNames: []string{name, name + "_via_" + near.from.object}, many: true, target: far.to,
		sourceColumns: near.TargetColumns, targetColumns: far.TargetColumns,
		link: near.from, linkSourceColumns: near.Columns, linkTargetColumns: far.Columns,
	}
}

// nameRelationships gives each relationship a name that displaces no column, in REST or in GraphQL.
func nameRelationships(e *entity) {
	taken := spell.Namespace{}
	taken.Reserve("", naming.ReservedFieldNames...)
	for _, column := range e.relation.Columns {
		taken.Reserve("", column.Name, spell.GraphQL(column.Name))
	}
	if e.existing != nil {
		for _, field := range slices.Concat(e.existing.Fields, e.existing.Computed) {
			taken.Reserve("", field.Name, field.GraphQL)
		}
		for _, r := range e.existing.Relationships {
			taken.Reserve("", append(spell.WithAggregate(r.GraphQL), r.Name)...)
		}
	}
	needs := func(name string) []string { return append(spell.WithAggregate(spell.GraphQL(name)), name) }
	for _, r := range e.relationships {
		for _, wish := range r.preferredNames {
			wish = identifier(wish)
			if r.name == "" && taken.Take("", needs(wish)...) == nil {
				r.name = wish
			}
		}
		if r.name == "" {
			r.name = taken.TakeNumbered("", identifier(r.preferredNames[len(r.preferredNames)-1]), needs)
		}
	}
}
