package render

import (
	"fmt"
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// ObjectSet is RowSet for the objects of an insert, whose match may be nil. The values that are matched on are
// rounded as their columns would round them, or an object would never match the row that it made.
func (s *Statement) ObjectSet(fields []*model.Field, rows [][]value.Value, match *query.Match) string {
	set := s.RowSet(sqltext.TypesOf(fields), rows)
	selected, rounds := make([]string, len(fields)), false
	for i, field := range fields {
		selected[i] = Cell(i)
		if stored := roundedType(field.Type()); stored != "" && match != nil && slices.Contains(match.On, field) {
			selected[i], rounds = Cell(i)+"::"+stored+" AS "+Cell(i), true
		}
	}
	if !rounds {
		return set
	}
	return "SELECT " + Commas(selected) + ", n FROM (" + set + ") unrounded"
}

// roundedType returns the type to which a column rounds a value, or "" if it keeps each as it is.
func roundedType(t *catalog.Type) string {
	switch {
	case t.Element != nil && t.SQL == t.Element.SQL+"[]" && roundedType(t.Element) != "":
		return roundedType(t.Element) + "[]"
	case t.Kind == catalog.Decimal && t.Precision > 0:
		return fmt.Sprintf("numeric(%d, %d)", t.Precision, t.Scale)
	default:
		return t.Rounded
	}
}
