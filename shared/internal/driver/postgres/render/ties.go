package render

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// tieBreakers returns the sort keys that put rows which a read's order leaves tied in the same order on every page.
// Rows that tie in these too look the same to the caller.
func (s *Statement) tieBreakers(read *query.Read, row *sqltext.Scope) (keys []string) {
	for _, field := range sqltext.FieldsUsed(read.Members) {
		sorted := slices.ContainsFunc(read.Order, func(key query.Order) bool {
			column, isColumn := key.By.(query.Column)
			return isColumn && column.Field == field
		})
		switch t := field.Type(); {
		case !equalMeansSame(t):
			keys = append(keys, "("+ExactText(s.Column(row, field), t)+`) COLLATE "C"`)
		case !sorted:
			keys = append(keys, s.Column(row, field))
		}
	}
	return keys
}

// equalMeansSame reports whether equal values of a type are served alike. 1.0 and 1.00 are not, nor are citext's a and A.
func equalMeansSame(t *catalog.Type) bool {
	switch t.Kind {
	case catalog.Text:
		return !t.Nondeterministic && (t.Name == "text" || t.Name == "varchar")
	case catalog.Decimal:
		return t.Precision > 0
	case catalog.Other:
		return t.Labels != nil
	default:
		return t.Kind != catalog.Float && t.Kind != catalog.JSON && t.Kind != catalog.Array
	}
}

// tiesWithPrevious tests whether a row of a page has the same sort keys as the one before it.
func (s *Statement) tiesWithPrevious(order []query.Order, row *sqltext.Scope) string {
	tests := make([]string, len(order))
	for i, key := range order {
		own := sqltext.Typed{SQL: row.Alias + "." + sortColumn(i), Type: key.By.Type()}
		previous := sqltext.Typed{SQL: "lag(" + own.SQL + ") OVER ()", Type: own.Type}
		tests[i] = "(" + s.Compare(own, query.Equal, previous) + " OR num_nulls(" + own.SQL + ", " + previous.SQL + ") = 2)"
	}
	return "(" + strings.Join(tests, " AND ") + ")"
}
