package sqltext

import (
	"maps"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/optimize"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// Union is a read that is split into branches, and what a dialect has to say about each.
type Union struct {
	Read     *query.Read
	Branches []optimize.Branch
	// Fields are selected under their own names.
	Fields []*model.Field
	// Relationship, if set, leads to the rows from Parent.
	Relationship *model.Relationship
	Parent       *Scope
	// Limit is the SQL for the most rows that are needed of a branch, or empty if all are.
	Limit string
	// Top returns a SELECT of the first Limit rows. It sorts by keys, which are the SQL of order, and then breaks ties in row.
	Top func(list, from string, keys []string, order []query.Order, row *Scope) string
}

// UnionAll returns the FROM item with the first rows of each branch, under the alias of row,
// and the read that is left to do on it: the same sort and limit, but no filter.
func (r *Renderer) UnionAll(u Union, row *Scope) (source string, rest *query.Read) {
	outer := *u.Read
	outer.Where, outer.Masks, outer.Order = nil, nil, make([]query.Order, len(u.Read.Order))
	for i, key := range u.Read.Order {
		column := catalog.Column{Name: sortKeyName(i), Type: *key.By.Type(), Nullable: query.Nullable(key.By)}
		key.By = query.Column{Field: &model.Field{Column: column}}
		outer.Order[i] = key
	}
	selects := make([]string, len(u.Branches))
	for i, branch := range u.Branches {
		selects[i] = "SELECT * FROM (" + r.branch(u, branch) + ") " + r.Alias()
	}
	return "(" + strings.Join(selects, " UNION ALL ") + ") " + row.Alias, &outer
}

func sortKeyName(position int) string { return "rowgate:by" + strconv.Itoa(position) }

func (r *Renderer) branch(u Union, branch optimize.Branch) string {
	row := r.Enter(nil)
	from := " FROM " + r.From(u.Read.Entity, row)
	row = r.Masking(row, u.Read.Masks)
	if branch.Join != nil {
		var joins string
		joins, row = r.innerJoins(branch.Join, row)
		from += joins
	}
	var conditions []string
	if u.Relationship != nil {
		conditions = append(conditions, r.Join(u.Relationship, u.Parent, row))
	}
	if branch.OnlyIfShort { // it refers to no row, so the database tests it once, before the scan
		conditions = append(conditions, "(SELECT COUNT(*) FROM ("+r.branch(u, u.Branches[0])+") "+r.Alias()+") < "+u.Limit)
	}
	from += Where(append(conditions, r.Filter(branch.Where, row))...)

	selected, order := r.Selected(row, u.Fields), branch.Order
	keys := Each(order, func(key query.Order) string { return r.Operand(key.By, row) })
	for i, key := range keys {
		selected = append(selected, key+" AS "+r.Dialect.Quote(sortKeyName(i)))
	}
	if len(selected) == 0 {
		selected = []string{"1 AS " + r.Dialect.Quote("rowgate:row")}
	}
	if u.Limit == "" {
		return "SELECT " + strings.Join(selected, ", ") + from
	}
	if branch.SkipsFirstKey {
		keys, order = keys[1:], order[1:]
	}
	return u.Top(strings.Join(selected, ", "), from, keys, order, row)
}

// innerJoins returns the JOIN clauses of a path, and a scope of the same row in which the join's alias can be used like a field.
func (r *Renderer) innerJoins(join *optimize.Join, row *Scope) (clauses string, joined *Scope) {
	last := row
	for _, step := range join.Path {
		next := r.Enter(last)
		clauses += " JOIN " + r.From(step.Relationship.Target(), next) + " ON " + r.Join(step.Relationship, last, next)
		if step.Where != nil {
			clauses += " AND " + r.Filter(step.Where, next)
		}
		last = next
	}
	aliases := standIns{join.Alias: func() string { return r.Column(last, join.Column) }}
	if row.standIns != nil {
		maps.Copy(aliases, *row.standIns)
	}
	scope := *row
	scope.standIns = &aliases
	return clauses, &scope
}
