package bundler

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
)

// join pairs the columns of two relations.
type join struct{ from, to []string }

func (j join) reversed() join { return join{j.to, j.from} }

// equal reports whether two joins have the same pairs, in any order.
func (j join) equal(other join) bool {
	for i, column := range j.from {
		if k := slices.Index(other.from, column); k < 0 || other.to[k] != j.to[i] {
			return false
		}
	}
	return len(j.from) == len(other.from)
}

// foreignKeys returns the distinct ways in which from refers to to.
func foreignKeys(from, to *catalog.Relation) []join {
	var joins []join
	for _, key := range from.ForeignKeys {
		j := join{key.Columns, key.TargetColumns}
		if key.TargetSchema == to.Schema && key.TargetName == to.Name && !slices.ContainsFunc(joins, j.equal) &&
			covers(columnNames(from.Columns), j.from) && covers(columnNames(to.Columns), j.to) {
			joins = append(joins, j)
		}
	}
	return joins
}

func (b *builder) resolveRelationships(d *draft) {
	if d.relation == nil {
		return
	}
	for _, declared := range d.config.Relationships {
		if relationship := b.relationship(d, declared); relationship != nil {
			d.Relationships = append(d.Relationships, relationship)
		} else {
			d.incomplete = true
		}
	}
}

// relationship returns nil after a fault, be it found here or earlier.
func (b *builder) relationship(source *draft, declared config.Relationship) *model.Relationship {
	target := b.byName[declared.Target.Value]
	if target == nil || target.relation == nil {
		return nil
	}
	if slices.ContainsFunc(source.Fields, func(field *model.Field) bool { return field.Name == declared.Name }) {
		b.Fail(declared.At, "rename the relationship, or give the column an alias", "%q is already the name of a field", declared.Name)
		return nil
	}
	from, fromFound := b.findColumns(declared.SourceFields.Items, source.relation, source)
	to, toFound := b.findColumns(declared.TargetFields.Items, target.relation, target)
	if !fromFound || !toFound {
		return nil
	}
	r := &model.Relationship{Name: declared.Name, TargetName: target.Name, Many: declared.Many}
	r.AllowsHiddenJoin, r.AllowsHiddenInsert = declared.AllowHiddenJoin != "false", declared.AllowHiddenJoin == "true"
	j, ok := join{from, to}, len(from) == len(to)
	switch {
	case declared.Link.At.Given():
		j, r.Link = b.link(declared, source, target, j)
		ok = r.Link != nil
	case ok && len(from) == 0:
		j, ok = b.inferJoin(declared, source.relation, target.relation)
	}
	if !ok {
		return nil
	}
	r.SourceNames, r.TargetNames = source.exposed(j.from), target.exposed(j.to)
	if r.Link == nil {
		r.Refers = holdsForeignKey(source, target, j, r.Many)
		if first := declared.InsertFirst.Value; first != "" {
			r.Refers = first == "target"
		}
		r.Enforced = !r.Many && isEnforced(source.relation, target.relation, j)
		b.reviewJoin(declared, source, target, j)
	}
	return r
}

// inferJoin picks the foreign key that fits the cardinality.
func (b *builder) inferJoin(declared config.Relationship, source, target *catalog.Relation) (join, bool) {
	forward := foreignKeys(source, target)
	var backward, backwardToOne []join
	for _, j := range foreignKeys(target, source) {
		backward = append(backward, j.reversed())
		if source != target && UniqueOn(target, j.from) {
			backwardToOne = append(backwardToOne, j.reversed())
		}
	}
	candidates, fallback := backward, forward
	if !declared.Many {
		candidates, fallback = slices.Concat(forward, backwardToOne), backward
	}
	if len(candidates) == 0 {
		candidates = fallback
	}
	return b.singleCandidate(candidates, declared.At, source, target, "source.fields", "target.fields")
}

// singleCandidate returns the one candidate, or reports that the config must spell the join out.
func (b *builder) singleCandidate(candidates []join, at *config.Node, from, to *catalog.Relation, fromKey, toKey string) (join, bool) {
	switch len(candidates) {
	case 1:
		return candidates[0], true
	case 0:
		b.Fail(at, fmt.Sprintf("name the columns in %q and %q", fromKey, toKey), "no foreign key joins %s and %s", from.Name, to.Name)
	default:
		choices := make([]string, len(candidates))
		for i, j := range candidates {
			choices[i] = fmt.Sprintf("%q: %s, %q: %s", fromKey, quoteList(j.from), toKey, quoteList(j.to))
		}
		b.Fail(at, "add "+strings.Join(choices, " or "), "%d foreign keys join %s and %s", len(candidates), from.Name, to.Name)
	}
	return join{}, false
}

func quoteList(names []string) string {
	return strings.ReplaceAll(fmt.Sprintf("%q", names), `" "`, `", "`)
}

// holdsForeignKey reports whether the source row holds the reference, going by the keys when no foreign key says.
func holdsForeignKey(source, target *draft, j join, many bool) bool {
	switch {
	case slices.ContainsFunc(foreignKeys(source.relation, target.relation), j.equal):
		return true
	case many || slices.ContainsFunc(foreignKeys(target.relation, source.relation), j.reversed().equal):
		return false
	}
	generated := slices.ContainsFunc(j.from, func(column string) bool {
		field := source.fieldOf(column)
		return slices.Contains(source.KeyNames, field.Name) && (field.Column.Identity || field.Column.HasDefault || field.Column.ReadOnly)
	})
	return target.identifiedBy(j.to) && !generated
}

// identifiedBy reports whether columns pick at most one row, by the database's word or the config's.
func (d *draft) identifiedBy(columns []string) bool {
	return UniqueOn(d.relation, columns) || covers(d.exposed(columns), d.KeyNames)
}

func isTemporal(from, to *catalog.Relation, j join) bool {
	return slices.ContainsFunc(from.ForeignKeys, func(key catalog.ForeignKey) bool {
		return key.Temporal && key.TargetSchema == to.Schema && key.TargetName == to.Name && j.equal(join{key.Columns, key.TargetColumns})
	})
}

func (b *builder) reviewJoin(declared config.Relationship, source, target *draft, j join) {
	if !declared.Many && !target.View && !target.identifiedBy(j.to) {
		b.Warn(declared.At.Get("cardinality"), `use "many", or add a unique constraint`,
			"several rows of %s can match, since %s is not unique", target.Object, quoteList(j.to))
	}
	if isTemporal(source.relation, target.relation, j) || isTemporal(target.relation, source.relation, j.reversed()) {
		b.Warn(declared.At, `leave the period out of the fields, use "many", and filter the related rows`,
			"this follows a temporal foreign key, but finds only the rows whose periods are equal, not those that overlap")
	}
	for i, declaredColumn := range declared.TargetFields.Items {
		from, to := source.fieldOf(j.from[i]).Type(), target.fieldOf(j.to[i]).Type()
		if from.Kind != to.Kind && (!from.Numeric() || !to.Numeric()) {
			b.Warn(declaredColumn.At, "check that the two lists are in the same order",
				"%q is %s but its partner %q is %s, and the database may refuse to compare them", j.to[i], to.Name, j.from[i], from.Name)
		}
	}
}
