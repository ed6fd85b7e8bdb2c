package refusal

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// rowOf returns the position of a row that is certain to violate the constraint, or nil.
func (w Write) rowOf(violation *database.Violation, report *driver.Report, fields []*model.Field) *int {
	var matches []int
	find := func(test func(query.Row) bool) {
		for i, row := range w.Rows {
			if test(row) {
				matches = append(matches, i)
			}
		}
	}
	stored := strings.Split(report.RowValues, ", ")
	switch {
	case len(w.Rows) == 0:
	case violation.Column != "" && len(fields) == 1:
		find(func(row query.Row) bool {
			cell, given := cellOf(row, fields[0])
			return cell.Null || !given && fields[0].Required() && len(row.Related) == 0
		})
		matches = matches[:min(len(matches), 1)]
	case len(fields) > 0 && report.KeyValues != "":
		find(func(row query.Row) bool { return keyOf(row, fields) == report.KeyValues })
		matches = matches[max(len(matches)-1, 0):] // of twins, the last is a duplicate whatever is stored
	case report.RowValues != "" && len(stored) == len(w.Entity.Fields):
		find(func(row query.Row) bool { return w.agrees(row, stored) })
	}
	if len(matches) != 1 {
		return nil
	}
	return &matches[0]
}

func cellOf(row query.Row, field *model.Field) (query.Cell, bool) {
	for _, cell := range row.Cells {
		if cell.Field == field {
			return cell, true
		}
	}
	return query.Cell{}, false
}

func keyOf(row query.Row, fields []*model.Field) string {
	texts := make([]string, len(fields))
	for i, field := range fields {
		cell, _ := cellOf(row, field)
		texts[i] = cell.Text
	}
	return strings.Join(texts, ", ")
}

// agrees compares a row with the values that the database quoted, in the types whose text is the same on both sides.
func (w Write) agrees(row query.Row, stored []string) bool {
	return !slices.ContainsFunc(row.Cells, func(cell query.Cell) bool {
		quoted := stored[slices.Index(w.Entity.Fields, cell.Field)]
		switch kind := cell.Field.Type().Kind; {
		case cell.Null:
			return quoted != "null"
		case kind == catalog.Decimal:
			return withoutTrailingZeros(quoted) != withoutTrailingZeros(cell.Text)
		case kind == catalog.Integer || kind == catalog.UUID || kind == catalog.Text:
			return quoted != cell.Text && !strings.HasSuffix(quoted, "...") // a long value is cut short
		default:
			return false
		}
	})
}

func withoutTrailingZeros(number string) string {
	if !strings.Contains(number, ".") {
		return number
	}
	return strings.TrimSuffix(strings.TrimRight(number, "0"), ".")
}
