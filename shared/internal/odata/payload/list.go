package payload

import (
	"sync"

	"github.com/rowgate/rowgate/shared/database"
)

// List writes rows one by one, so that the work overlaps the database's.
type List struct {
	// MaxBytes is the size, if not 0, past which the list cannot be delivered. It then keeps no further rows.
	MaxBytes int

	format Format
	shape  *Shape
	text   []byte
	ends   []int
}

var lists = sync.Pool{New: func() any { return new(List) }}

// maxSharedBytes is the largest buffer that is kept for the next request.
const maxSharedBytes = 512 << 10

// NewList returns an empty list, which the caller closes.
func (f Format) NewList(shape *Shape) *List {
	list, _ := lists.Get().(*List)
	*list = List{format: f, shape: shape, text: list.text[:0], ends: list.ends[:0]}
	return list
}

// Receive is a query.Read's.
func (l *List) Receive(position int, values [][]byte) {
	switch {
	case position == 0:
		l.text, l.ends = append(l.text[:0], '['), l.ends[:0]
	case l.MaxBytes > 0 && len(l.text) > l.MaxBytes:
		return
	default:
		l.text = append(database.Reserve(l.text, 2*len(l.text)/position), ',')
	}
	l.text = l.format.AppendRow(append(l.text, '{'), Row{l.shape, values})
	l.ends = append(l.ends, len(l.text))
}

// Size is the length of the rows so far.
func (l *List) Size() int { return len(l.text) }

// Append appends the rows, of which there is at least one, as an array. ends receives the position in out at which each ends.
func (l *List) Append(out []byte, ends *[]int) []byte {
	for _, end := range l.ends {
		*ends = append(*ends, len(out)+end)
	}
	return append(append(out, l.text...), ']')
}

// Close ends the list's use.
func (l *List) Close() {
	l.shape = nil
	if cap(l.text) <= maxSharedBytes {
		lists.Put(l)
	}
}
