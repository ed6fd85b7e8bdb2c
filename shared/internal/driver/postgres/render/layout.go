package render

import (
	"bytes"
	"slices"
	"strconv"
	"sync"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/query"
)

// layout says how the cells of an outermost row make its JSON object. Joining them here takes
// a fraction of the time that the server needs, and keys never cross the network.
type layout struct {
	Cells []cellLayout
	// end follows the last cell.
	end string
}

type cellLayout struct {
	before string
	form   cellForm
}

// cellForm is what a cell that is not NULL holds.
type cellForm int

const (
	jsonCell   cellForm = iota
	textCell            // to be quoted
	numberCell          // to be quoted if it is NaN or infinite
)

// maxCells leaves room for sort keys within the server's 1,664 columns. A wider row comes as one cell.
const maxCells = 500

func fitsCells(members []query.Member) bool { return countCells(members) <= maxCells }

func countCells(members []query.Member) (count int) {
	for _, member := range members {
		object, _ := member.Value.(query.Object)
		count += max(1, countCells(object))
	}
	return count
}

// formOf returns the form in which a column's plain text can be sent, or jsonCell if the server has to encode it.
func formOf(t *catalog.Type) cellForm {
	switch {
	case t.Kind == catalog.Integer, t.Kind == catalog.Decimal && t.Name == "numeric":
		return numberCell
	case t.Kind == catalog.UUID, t.Kind == catalog.Text && (t.Name == "text" || t.Name == "varchar"):
		return textCell
	default:
		return jsonCell
	}
}

func (l *layout) appendRow(out []byte, cells [][]byte) (_ []byte, err error) {
	for i, c := range l.Cells {
		out = append(database.Reserve(out, len(c.before)+len(cells[i])+len(`"null"`)), c.before...)
		out, err = c.form.append(out, cells[i])
		if err != nil {
			return out, err
		}
	}
	return append(out, l.end...), nil
}

// append appends a cell's JSON.
func (form cellForm) append(out, cell []byte) ([]byte, error) {
	switch {
	case cell == nil:
		return append(out, "null"...), nil
	case form == jsonCell:
		return append(out, cell...), CheckCaps(cell)
	case form == numberCell && isDigits(cell):
		return append(out, cell...), nil
	default:
		out, _ = jsontext.AppendQuote(out, cell) // the only error reports bytes that are not UTF-8, which the server does not send
		return out, nil
	}
}

func isDigits(number []byte) bool {
	for _, c := range number {
		if (c < '0' || c > '9') && c != '.' && c != '-' {
			return false
		}
	}
	return len(number) > 0
}

// RowList gathers rows as a JSON array. It grows a buffer that requests share, so that each leaves only its result behind.
type RowList struct {
	text     []byte
	Rows     int
	maxBytes int
}

var rowLists = sync.Pool{New: func() any { return new(RowList) }}

// maxSharedBytes is the largest buffer that is kept. A larger one becomes the result, to save the copy.
const maxSharedBytes = 256 << 10

// NewRowList returns an empty list that may grow to maxBytes.
func NewRowList(maxBytes int) *RowList {
	list, _ := rowLists.Get().(*RowList)
	*list = RowList{text: append(list.text[:0], '['), maxBytes: maxBytes}
	return list
}

// Add appends a row.
func (r *RowList) Add(l *layout, cells [][]byte) (err error) {
	r.Rows++
	if r.Rows > 1 {
		r.text = append(r.text, ',')
	}
	r.text, err = l.appendRow(r.text, cells)
	if err == nil && len(r.text) > r.maxBytes {
		return database.TooManyBytes.Fault("", nil)
	}
	return err
}

// Close returns the array, and ends the list's use.
func (r *RowList) Close() []byte {
	text := append(r.text, ']')
	if cap(text) > maxSharedBytes {
		return text
	}
	defer rowLists.Put(r)
	return bytes.Clone(text)
}

// CheckCaps refuses JSON in which the server has marked a list as past its cap.
func CheckCaps(json []byte) error {
	if bytes.IndexByte(json, overCap) >= 0 {
		return database.TooManyRows.Fault("", nil)
	}
	return nil
}

// CellPerMember reports whether each of the outermost rows' members comes as one cell, in order.
func CellPerMember(members []query.Member) bool {
	return len(members) > 0 && fitsCells(members) && !slices.ContainsFunc(members, func(member query.Member) bool {
		_, isField := member.Value.(query.FieldValue)
		return !isField && !member.IsNested()
	})
}

// RowReceiver returns a stand-in for RowList.add that passes each row to the read's Receive.
func RowReceiver(read *query.Read, page *query.Page, maxBytes int) func(l *layout, cells [][]byte) error {
	var scratch []byte
	values := make([][]byte, len(read.Members))
	return func(l *layout, cells [][]byte) (err error) {
		scratch = scratch[:0]
		for i, c := range l.Cells {
			values[i] = cells[i]
			if c.form == numberCell && isDigits(cells[i]) {
				maxBytes -= len(cells[i])
				continue
			}
			start := len(scratch)
			scratch, err = c.form.append(scratch, cells[i])
			if err != nil {
				return err
			}
			values[i] = scratch[start:]
		}
		maxBytes -= len(scratch) + len(values)*len(`"":,`)
		if maxBytes < 0 {
			return database.TooManyBytes.Fault("", nil)
		}
		read.Receive(page.Received, values)
		page.Received++
		return nil
	}
}

// WithinCaps is CheckCaps as a condition on the SQL of a read's JSON.
func WithinCaps(json string) string {
	return "strpos(" + json + ", chr(" + strconv.Itoa(overCap) + ")) = 0"
}
