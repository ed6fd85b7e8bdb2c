package scaffold

import (
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
)

// inheritanceTree knows which tables are partitions or children of which.
type inheritanceTree struct {
	byName map[catalog.ObjectName]*catalog.Relation
	parts  map[*catalog.Relation][]*catalog.Relation
}

func inheritanceTreeOf(s *catalog.Snapshot) inheritanceTree {
	f := inheritanceTree{map[catalog.ObjectName]*catalog.Relation{}, map[*catalog.Relation][]*catalog.Relation{}}
	for i := range s.Relations {
		f.byName[catalog.ObjectName{Schema: s.Relations[i].Schema, Name: s.Relations[i].Name}] = &s.Relations[i]
	}
	for i := range s.Relations {
		for _, name := range s.Relations[i].Parents {
			if parent := f.byName[name]; parent != nil {
				f.parts[parent] = append(f.parts[parent], &s.Relations[i])
			}
		}
	}
	return f
}

// keysOf returns a table's foreign keys: its own, and those that all of its parts have.
func (f inheritanceTree) keysOf(relation *catalog.Relation) []catalog.ForeignKey {
	var shared []catalog.ForeignKey
	for i, part := range f.parts[relation] {
		keys := f.keysOf(part)
		if i == 0 {
			shared = keys
		}
		shared = slices.DeleteFunc(shared, func(key catalog.ForeignKey) bool { return !hasKey(keys, key) })
	}
	return slices.Concat(relation.ForeignKeys, shared)
}

func hasKey(keys []catalog.ForeignKey, key catalog.ForeignKey) bool {
	return slices.ContainsFunc(keys, func(other catalog.ForeignKey) bool {
		return other.TargetSchema == key.TargetSchema && other.TargetName == key.TargetName &&
			slices.Equal(other.Columns, key.Columns) && slices.Equal(other.TargetColumns, key.TargetColumns)
	})
}

// noteUnusedForeignKeys names the foreign keys that give no relationship because a partition is not served by itself.
func (r *Result) noteUnusedForeignKeys(entities []*entity, f inheritanceTree) {
	for _, e := range entities {
		if e.relation == nil {
			continue
		}
		kept := f.keysOf(e.relation)
		for _, key := range kept {
			if key.Temporal {
				r.note("No relationship from %s to %s for the temporal foreign key %s: its periods overlap, "+
					"and a relationship joins equal values.",
					e.source, key.TargetName, key.Name)
			}
			if target := f.byName[catalog.ObjectName{Schema: key.TargetSchema, Name: key.TargetName}]; target != nil && target.Partition {
				r.note("No relationship for the foreign key %s of %s: it refers to a partition.", key.Name, e.source)
			}
		}
		for parts := slices.Clone(f.parts[e.relation]); e.relation.Partitioned && len(parts) > 0; parts = append(parts[1:],
			f.parts[parts[0]]...) {
			for _, key := range parts[0].ForeignKeys {
				if !hasKey(kept, key) {
					kept = append(kept, key)
					r.note("No relationship from %s to %s for the foreign key %s: only some partitions have it.", e.source,
						key.TargetName, key.Name)
				}
			}
		}
	}
}
