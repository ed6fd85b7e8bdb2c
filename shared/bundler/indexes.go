package bundler

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/odata"
	"github.com/rowgate/rowgate/shared/query"
)

// isIndexed reports whether a column starts an index. A nullable one may be in any place, as in a sort within each parent.
func isIndexed(relation *catalog.Relation, column catalog.Column) bool {
	return slices.ContainsFunc(relation.Indexes, func(index catalog.Index) bool {
		return index.Columns[0] == column.Name || column.Nullable && slices.Contains(index.Columns, column.Name)
	})
}

// isEnforced reports whether the database guarantees a row of target for each row of source whose joined columns are not NULL.
func isEnforced(source, target *catalog.Relation, j join) bool {
	if source.Logic == nil || source.Logic.Children || source.Logic.Foreign {
		return false
	}
	return slices.ContainsFunc(source.ForeignKeys, func(key catalog.ForeignKey) bool {
		return key.Trusted && !key.Temporal && key.TargetSchema == target.Schema && key.TargetName == target.Name &&
			j.equal(join{key.Columns, key.TargetColumns})
	})
}

// lacksIndex reports whether a table is known to have no index that starts with one of the columns.
func lacksIndex(relation *catalog.Relation, columns []string) bool {
	if relation == nil || relation.View || len(columns) == 0 || relation.Logic != nil && relation.Logic.Foreign {
		return false
	}
	return !slices.ContainsFunc(relation.Indexes, func(index catalog.Index) bool { return slices.Contains(columns, index.Columns[0]) })
}

// indexReview warns once of each set of columns by which rows are looked up without an index.
type indexReview struct {
	*builder
	snapshot *catalog.Snapshot
	warned   map[string]bool
}

func (b *builder) reviewIndexes(snapshot *catalog.Snapshot) {
	if !b.options.ReviewIndexes || !snapshot.ListsIndexes {
		return
	}
	review := indexReview{builder: b, snapshot: snapshot, warned: map[string]bool{}}
	for _, d := range b.entities {
		if d.relation == nil || d.incomplete {
			continue
		}
		for _, declared := range d.config.Relationships {
			if relationship := d.Relationship(declared.Name); relationship != nil {
				review.relationship(relationship, declared.At)
			}
		}
		for _, rule := range d.rules {
			if rule.Policy != "" && rule.action != model.Create {
				review.policy(d, rule)
			}
		}
	}
}

func (r indexReview) relationship(relationship *model.Relationship, at *config.Node) {
	use := "the relationship " + relationship.Name
	if link := relationship.Link; link != nil {
		position := slices.IndexFunc(r.snapshot.Relations, func(relation catalog.Relation) bool {
			return relation.Schema == link.Schema && relation.Name == link.Object
		})
		if position >= 0 {
			r.require(&r.snapshot.Relations[position], link.SourceColumns, use, at)
		}
	}
	r.requireOn(relationship.Target(), relationship.TargetFields(), use, at)
}

func (r indexReview) policy(d *draft, rule rule) {
	text, err := config.ExpandEnv(rule.Policy)
	if err != nil {
		return // it was warned of when the policy was read
	}
	policy, err := odata.ParsePolicy(d.Entity, text)
	if err != nil {
		return // it was reported when the policy was read
	}
	r.condition(d.Entity, policy, "the "+string(rule.action)+" policy of the role "+rule.role, rule.declared.Policy)
}

// condition wants an index for the way from the caller's claims to the rows of an entity that pass.
// A test against a constant is left alone, since it seldom picks few rows.
func (r indexReview) condition(entity *model.Entity, condition query.Expr, use string, at *config.Node) {
	if alternatives, isOr := condition.(query.Or); isOr {
		for _, alternative := range alternatives {
			r.condition(entity, alternative, use, at)
		}
		return
	}
	if fields := r.lookedUpBy(condition, use, at); len(fields) > 0 {
		r.requireOn(entity, fields, use, at)
	}
}

// lookedUpBy returns the fields of a row that a condition ties to a claim, be it through related rows. An index on any of them serves it.
func (r indexReview) lookedUpBy(condition query.Expr, use string, at *config.Node) (fields []*model.Field) {
	switch c := condition.(type) {
	case query.And:
		for _, part := range c {
			fields = append(fields, r.lookedUpBy(part, use, at)...)
		}
	case query.Compare:
		column, isColumn := c.Left.(query.Column)
		_, isClaim := c.Right.(query.Claim)
		if isColumn && isClaim && column.Up == 0 && column.Field.Computed == nil &&
			(c.Operator == query.Equal || c.Operator == query.OneOf) {
			fields = append(fields, column.Field)
		}
	case query.Exists:
		if c.Up > 0 || c.Relationship.Computed != nil {
			return nil
		}
		if inner := r.lookedUpBy(c.Where, use, at); len(inner) > 0 {
			r.requireOn(c.Relationship.Target(), inner, use, at)
			fields = c.Relationship.SourceFields()
		}
	}
	return fields
}

func (r indexReview) requireOn(entity *model.Entity, fields []*model.Field, use string, at *config.Node) {
	var columns []string
	for _, field := range fields {
		if !slices.Contains(columns, field.Column.Name) {
			columns = append(columns, field.Column.Name)
		}
	}
	r.require(r.byName[entity.Name].relation, columns, use, at)
}

func (r indexReview) require(relation *catalog.Relation, columns []string, use string, at *config.Node) {
	if !lacksIndex(relation, columns) {
		return
	}
	index := relation.Schema + "." + relation.Name + " (" + strings.Join(columns, ", ") + ")"
	if !r.warned[index] {
		r.warned[index] = true
		r.Warn(at, "create one, unless the table stays small",
			"%s looks rows up by %s, which has no index, so it scans the table", use, index)
	}
}
