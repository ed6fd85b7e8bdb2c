package render

import (
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// tieColumn has the same number for the rows of a page that its cursor could not tell apart.
const tieColumn = "[rowgate:tie]"

// tieBreaker returns a last sort key that puts tied rows in the same order on every page. It is
// a digest of the selected fields, since a collation takes a for A, and a sort key's size is limited.
func (b *Batch) tieBreaker(row *sqltext.Scope, fields []*model.Field) sortKey {
	var digest query.Computed
	for _, field := range fields {
		digest.Arguments = append(digest.Arguments, query.Column{Field: field})
	}
	return sortKey{sql: b.fingerprint(digest, b.Columns(row, fields))}
}

// breaksTies reports whether a read's sort keys end with a tieBreaker.
func breaksTies(read *query.Read, fields []*model.Field) bool {
	return read.MayTie() && len(fields) > 0
}

// withTies adds the tieColumn to a page's rows.
func (b *Batch) withTies(read *query.Read, rows string, fields []*model.Field, keys []string) string {
	if breaksTies(read, fields) {
		keys = keys[:len(keys)-1]
	}
	return "SELECT *, DENSE_RANK() OVER (" + anyOrder(keys)[1:] + ") AS " + tieColumn + " FROM (" + rows + ") " + b.Alias()
}
