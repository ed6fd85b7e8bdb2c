package render

import (
	"strconv"

	"github.com/rowgate/rowgate/shared/internal/optimize"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// splitSource returns a read's rows as a union that indexes can serve, and the read that is left to do on them.
// It returns no source if the read is best left whole.
func (b *Batch) splitSource(
	read *query.Read, from Origin, parent, row *sqltext.Scope, fields []*model.Field, limit int, limited bool,
) (source string, rest *query.Read) {
	if from.Within != nil || from.relationship != nil && from.relationship.Computed != nil {
		return "", read
	}
	branches := optimize.Split(read, from.relationship != nil, true)
	if branches == nil {
		return "", read
	}
	var needed string
	if limited {
		needed = strconv.Itoa(limit + read.Offset)
	}
	if limited && read.Offset > 0 { // so that every page has the same cached plan
		needed = b.bind(query.IntegerType, "bigint", value.Value{Text: needed})
	}
	return b.UnionAll(sqltext.Union{
		Read: read, Branches: branches, Fields: fields, Relationship: from.relationship, Parent: parent, Limit: needed,
		Top: func(list, clauses string, by []string, order []query.Order, row *sqltext.Scope) string {
			var keys []sortKey
			for i, key := range order {
				keys = appendSortKeys(keys, by[i], key)
			}
			if breaksTies(read, fields) {
				keys = append(keys, b.tieBreaker(row, fields))
			}
			sorted := sqltext.Each(keys, func(key sortKey) string { return key.sql + sqltext.Direction(key.descending) })
			return "SELECT TOP (" + needed + ") " + list + clauses + OrderBy(sorted)
		},
	}, row)
}
