package bundler

import (
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
)

// link resolves a many-to-many relationship. ends holds the columns that the config names on the two entities,
// and the result those that are joined. The link is nil after a fault.
func (b *builder) link(declared config.Relationship, source, target *draft, ends join) (join, *model.Link) {
	if declared.Link.Value == "" {
		return join{}, nil
	}
	table := b.findRelation(declared.Link)
	if table == nil {
		return join{}, nil
	}
	nearColumns, nearFound := b.findColumns(declared.LinkSourceFields.Items, table, nil)
	farColumns, farFound := b.findColumns(declared.LinkTargetFields.Items, table, nil)
	if !nearFound || !farFound {
		return join{}, nil
	}
	nears := linkCandidates(table, source, join{nearColumns, ends.from})
	fars := linkCandidates(table, target, join{farColumns, ends.to})
	if source.relation == target.relation {
		// Both keys lead to the same table, so naming one settles the other.
		nears, fars = withoutChosenJoin(nears, fars), withoutChosenJoin(fars, nears)
	}
	near, nearFound := b.singleCandidate(nears, declared.At, table, source.relation, "linking.source.fields", "source.fields")
	far, farFound := b.singleCandidate(fars, declared.At, table, target.relation, "linking.target.fields", "target.fields")
	if !nearFound || !farFound || len(near.from) != len(near.to) || len(far.from) != len(far.to) {
		return join{}, nil
	}
	if source.relation == target.relation && near.equal(far) {
		b.Fail(declared.At, `name different columns in "linking.source.fields" and "linking.target.fields"`,
			"both sides use the same columns of %s", table.Name)
		return join{}, nil
	}
	link := &model.Link{
		Schema: table.Schema, Object: table.Name, SourceColumns: near.from, TargetColumns: far.from, Types: map[string]*catalog.Type{},
	}
	link.Stateless = table.Logic.ReadsStatelessly(table.View)
	noteLinkTypes(link, table, source, near)
	noteLinkTypes(link, table, target, far)
	return join{near.to, far.to}, link
}

// noteLinkTypes records the linking columns whose comparison with one end depends on their types.
func noteLinkTypes(link *model.Link, table *catalog.Relation, end *draft, j join) {
	for _, column := range table.Columns {
		if at := slices.Index(j.from, column.Name); at >= 0 {
			t, partner := column.Type, end.fieldOf(j.to[at]).Type()
			if t.Kind != partner.Kind || t.Kind == catalog.Other || t.Operators != nil || t.Collation != partner.Collation {
				link.Types[column.Name] = &t
			}
		}
	}
}

// linkCandidates returns the joins from a linking table to one end that agree with what the config gives.
func linkCandidates(table *catalog.Relation, end *draft, given join) []join {
	if len(given.from) > 0 && len(given.to) > 0 {
		return []join{given}
	}
	return slices.DeleteFunc(foreignKeys(table, end.relation), func(j join) bool {
		return !matchesConfig(given.from, j.from) || !matchesConfig(given.to, j.to)
	})
}

func matchesConfig(given, columns []string) bool {
	return len(given) == 0 || len(given) == len(columns) && covers(given, columns)
}

// withoutChosenJoin drops from several candidates the one that the other side has settled on.
func withoutChosenJoin(candidates, other []join) []join {
	if len(candidates) < 2 || len(other) != 1 {
		return candidates
	}
	return slices.DeleteFunc(slices.Clone(candidates), other[0].equal)
}
