package render

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
)

// JSON returns the JSON of a level that has no parent.
func (l *Level) JSON() ([]byte, error) {
	return l.append(make([]byte, 0, min(l.size(), l.maxBytes)), 1)
}

func (l *Level) isPastBound(bytes int) bool { return l.maxBytes > 0 && bytes > l.maxBytes }

// size estimates the level's JSON, so that the buffer seldom grows.
func (l *Level) size() (size int) {
	if l.Result != nil {
		size = len(l.data)
		for _, member := range l.read.Members {
			size += len(l.Parents) * (len(member.Key) + len(`"":,`) + 1)
		}
	}
	for _, child := range l.children {
		size += child.size()
	}
	return size + 16
}

// append appends the JSON of the rows that belong to one parent.
func (l *Level) append(out []byte, parent int) ([]byte, error) {
	first := l.next
	for l.Result != nil && l.next < len(l.Parents) && l.Parents[l.next] == parent {
		l.next++
	}
	count := l.next - first
	switch shape := l.read.Shape; {
	case shape == query.List && l.read.Capped() && count > l.read.Cap:
		return nil, database.TooManyRows.Fault("", nil)
	case shape == query.List:
		return l.appendList(out, first, count)
	case count == 0 && l.Result != nil:
		return append(out, "null"...), nil
	case shape == query.Total:
		return append(out, l.Cell(first, 0)...), nil
	default:
		return l.appendObject(out, first, parent)
	}
}

func (l *Level) appendList(out []byte, first, count int) (_ []byte, err error) {
	out = append(out, '[')
	for row := first; row < first+count; row++ {
		out, err = l.appendObject(jsonvalue.AppendComma(out), row, 0)
		if err != nil {
			return nil, err
		}
	}
	return append(out, ']'), nil
}

func (l *Level) appendObject(out []byte, row, parent int) ([]byte, error) {
	place := rowPlace{row: row, parent: parent}
	return l.appendMembers(out, l.read.Members, &place)
}

// rowPlace is how far the writing of one row has come.
type rowPlace struct{ row, parent, field, aggregate, child int }

func (l *Level) appendMembers(out []byte, members []query.Member, place *rowPlace) (_ []byte, err error) {
	out = append(out, '{')
	for _, member := range members {
		out = jsonvalue.AppendKey(out, member.Key)
		switch output := member.Value.(type) {
		case query.Text:
			out = jsonvalue.AppendString(out, string(output))
		case query.FieldValue:
			// Members mostly name the fields in order, so the search is seldom needed.
			column := place.field
			if column >= len(l.fields) || l.fields[column] != output.Field {
				column = slices.Index(l.fields, output.Field)
			}
			out, place.field = appendPart(out, l.Cell(place.row, column), output), column+1
		case query.Aggregate:
			out = append(out, l.Cell(place.row, place.aggregate)...)
			place.aggregate++
		case query.Object:
			out, err = l.appendMembers(out, output, place)
		case query.Nodes:
			out, err = l.children[place.child].append(out, place.parent)
			place.child++
		case query.Nested:
			out, err = l.children[place.child].append(out, place.row+1)
			place.child++
		}
		if err != nil {
			return nil, err
		}
		if l.isPastBound(len(out)) { // aliases repeat a value that arrived once
			return nil, database.TooManyBytes.Fault("", nil)
		}
	}
	return append(out, '}'), nil
}

// appendPart appends a field's JSON, or the part of it that the output's steps lead to.
func appendPart(out, json []byte, output query.FieldValue) []byte {
	if len(output.Steps) == 0 {
		return append(out, json...)
	}
	part, _ := jsonvalue.Parse(json) // a document that cannot be read has nothing at any path
	for _, step := range output.Steps {
		switch {
		case !step.IsIndex:
			part = part.Get(step.Key)
		case part.Kind == jsonvalue.Array && step.Index < len(part.Items):
			part = part.Items[step.Index]
		default:
			part = jsonvalue.Value{}
		}
	}
	return part.Append(out)
}

// Page returns a level that was read with one row to spare.
func (l *Level) Page() (page query.Page, err error) {
	count := min(len(l.Parents), l.read.Limit)
	page.More = len(l.Parents) > count
	for column := len(l.fields); column < len(l.types) && count > 0; column++ {
		page.Last = append(page.Last, l.Cell(count-1, column))
	}
	if tie := len(l.types) - 1; count > 0 && l.read.MayTieOnKey() {
		page.Last = page.Last[:len(page.Last)-1]
		if page.More && bytes.Equal(l.Cell(count-1, tie), l.Cell(count, tie)) {
			page.Last = nil // seeking past the last row's keys would skip the next
		}
	}
	page.Rows, err = l.appendList(make([]byte, 0, min(l.size(), l.maxBytes)), 0, count)
	return page, err
}

// Number reads a count that the database wrote.
func Number(json []byte) int {
	n, _ := strconv.Atoi(string(json))
	return n
}

// JSONOf returns the JSON of each of a batch's reads.
func JSONOf(levels []*Level) (results [][]byte, err error) {
	results = make([][]byte, len(levels))
	total := 0
	for i, l := range levels {
		results[i], err = l.JSON()
		if err != nil {
			return nil, err
		}
		total += len(results[i])
		if l.isPastBound(total) {
			return nil, database.TooManyBytes.Fault("", nil)
		}
	}
	return results, nil
}
