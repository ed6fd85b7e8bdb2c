package render

import (
	"strconv"

	"github.com/rowgate/rowgate/shared/internal/optimize"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// splitSource returns a read's rows as a union that indexes can serve, and the read that is left to do on them.
// It returns no source if the read is best left whole.
func (s *Statement) splitSource(
	read *query.Read, from Origin, row *sqltext.Scope, limit int, limited bool,
) (source string, rest *query.Read) {
	if !readsTable(read, from) || passesWholeRow(read.Members) {
		return "", read
	}
	branches := optimize.Split(read, from.relationship != nil, false)
	if branches == nil {
		return "", read
	}
	var needed string
	if limited {
		needed = strconv.Itoa(limit + read.Offset)
	}
	if limited && read.Offset > 0 { // so that every page is the same prepared statement
		needed = s.BindText(needed, "bigint")
	}
	return s.UnionAll(sqltext.Union{
		Read: read, Branches: branches, Fields: sqltext.FieldsUsed(read.Members),
		Relationship: from.relationship, Parent: from.parent, Limit: needed,
		Top: func(list, clauses string, keys []string, order []query.Order, row *sqltext.Scope) string {
			var sorted []string
			for i, key := range keys {
				sorted = append(sorted, sortKey(key, order[i], true))
			}
			if read.MayTie() {
				sorted = append(sorted, s.tieBreakers(read, row)...)
			}
			if len(sorted) > 0 {
				clauses += " ORDER BY " + Commas(sorted)
			}
			return "SELECT " + list + clauses + " LIMIT " + needed
		},
	}, row)
}

// readsTable reports whether a read's rows come straight from its entity's table or view.
func readsTable(read *query.Read, from Origin) bool {
	return read.Groups == nil && read.Call == nil && read.Given == nil && from.Table == "" &&
		(from.relationship == nil || from.relationship.Computed == nil)
}

// sortKey leaves the place of NULLs unsaid for a table's column that has none, since saying it could keep an index from giving the order.
func sortKey(by string, key query.Order, ofTable bool) string {
	sql := by + sqltext.Direction(key.Descending)
	if ofTable && !query.Nullable(key.By) {
		return sql
	}
	return sql + [...]string{"", " NULLS FIRST", " NULLS LAST"}[key.Nulls]
}
