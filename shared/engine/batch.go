package engine

import (
	"slices"
	"strconv"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// maxGroups is the most groups in one batch.
const maxGroups = 64

// groupRows sorts rows into groups that leave the same defaulted fields out, since SQL can leave a column
// to its default only for a whole statement. A field with no default needs no group: absent is NULL there.
func groupRows(t tableInsert) ([]database.Group, error) {
	skipped, err := repeatedMatches(t)
	if err != nil {
		return nil, err
	}
	layout := newInsertColumns(t)
	shapes, runs := make([]string, len(t.rows)), 0
	for i, row := range t.rows {
		previous := shapes[max(i-1, 0)]
		shapes[i] = layout.shape(row, len(t.wanted) > 0 || t.tracksOrdinals, previous)
		if shapes[i] != previous {
			runs++
		}
	}
	// Groups of neighbours keep generated keys in the order of the objects, but there could be one for each row.
	keepOrder := runs <= maxGroups
	var groups []database.Group
	latest := map[string]int{}
	cells := make([]value.Value, len(t.rows)*len(layout.fields))
	for ordinal, row := range t.rows {
		if skipped[ordinal] {
			continue
		}
		at, known := latest[shapes[ordinal]]
		if !known || keepOrder && at != len(groups)-1 {
			at, latest[shapes[ordinal]] = len(groups), len(groups)
			groups = append(groups, layout.group(shapes[ordinal]))
		}
		group := &groups[at]
		values := cells[:len(group.Fields):len(group.Fields)]
		cells = cells[len(values):]
		layout.fill(values, row, shapes[ordinal])
		group.Rows, group.Ordinals = append(group.Rows, values), append(group.Ordinals, ordinal)
	}
	return groups, nil
}

// insertColumns is the fields that any of a table's rows gives, in the entity's order.
// A shape has a byte for each of them, 1 if the row's group has it, and a last one for whether the row is traced.
type insertColumns struct {
	fields    []*model.Field
	positions map[*model.Field]int
	flags     []byte
	spread    []value.Value
}

func newInsertColumns(t tableInsert) *insertColumns {
	l := &insertColumns{positions: map[*model.Field]int{}}
	for _, row := range t.rows {
		for _, cell := range row.Cells {
			l.positions[cell.Field] = 0
		}
	}
	if t.match != nil && t.match.NullsEqual() { // an absent value is NULL, which matches here
		for _, field := range t.match.On {
			l.positions[field] = 0
		}
	}
	l.fields = t.entity.FieldsWhere(func(field *model.Field) bool { _, given := l.positions[field]; return given })
	for i, field := range l.fields {
		l.positions[field] = i
	}
	l.flags, l.spread = make([]byte, len(l.fields)+1), make([]value.Value, len(l.fields))
	return l
}

// shape returns the row's shape, reusing the previous row's string when it is the same.
func (l *insertColumns) shape(row query.Row, traced bool, previous string) string {
	clear(l.flags)
	for i, field := range l.fields {
		if !field.Column.HasDefault {
			l.flags[i] = 1
		}
	}
	for _, cell := range row.Cells {
		l.flags[l.positions[cell.Field]] = 1
	}
	if traced || slices.ContainsFunc(row.Related, func(r query.RelatedInsert) bool { return !r.Relationship.Refers }) {
		l.flags[len(l.fields)] = 1
	}
	if string(l.flags) == previous {
		return previous
	}
	return string(l.flags)
}

func (l *insertColumns) group(shape string) database.Group {
	group := database.Group{Traced: shape[len(l.fields)] == 1}
	for i, field := range l.fields {
		if shape[i] == 1 {
			group.Fields = append(group.Fields, field)
		}
	}
	return group
}

func (l *insertColumns) fill(values []value.Value, row query.Row, shape string) {
	for i := range l.spread {
		l.spread[i] = value.Null
	}
	for _, cell := range row.Cells {
		l.spread[l.positions[cell.Field]] = cell.Value
	}
	values = values[:0]
	for i, cell := range l.spread {
		if shape[i] == 1 {
			values = append(values, cell)
		}
	}
}

// repeatedMatches finds objects whose match values repeat an earlier object's. They are skipped
// when matches are, and otherwise an error, because the database would pick a winner at random.
func repeatedMatches(t tableInsert) (map[int]bool, error) {
	if t.match == nil || len(t.rows) < 2 {
		return nil, nil
	}
	seen, repeated := make(map[string]struct{}, len(t.rows)), map[int]bool{}
	for ordinal, row := range t.rows {
		key, matchable := matchKey(row, t.match)
		if !matchable {
			continue
		}
		if _, again := seen[key]; again && len(t.match.Update) > 0 {
			return nil, database.MatchedTwice.Fault("", nil)
		} else if again {
			repeated[ordinal] = true
		}
		seen[key] = struct{}{}
	}
	return repeated, nil
}

// matchKey returns a text that is equal for rows with equal match values, or false if the row cannot match.
func matchKey(row query.Row, match *query.Match) (key string, matchable bool) {
	if match == nil {
		return "", false
	}
	for i, field := range match.On {
		at := slices.IndexFunc(row.Cells, func(c query.Cell) bool { return c.Field == field })
		text := "\x00" // no value holds this byte
		switch {
		case at >= 0 && !row.Cells[at].Null:
			text = storedText(field.Type(), row.Cells[at].Text)
		case !match.NullsEqual() || at < 0 && field.Column.HasDefault:
			return "", false
		}
		if i > 0 {
			text = strconv.Itoa(len(key)) + ":" + key + text
		}
		key = text
	}
	return key, len(match.On) > 0
}
