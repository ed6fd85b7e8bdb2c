// Package cursor marks a place in a sorted list, and turns that mark back into a condition.
// A cursor is not signed: it holds only values that the caller could put in a filter anyway.
package cursor

import (
	"encoding/base64"
	"hash/crc32"
	"strconv"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// maxValueBytes keeps a cursor well inside API Gateway's limit on a URL.
const maxValueBytes = 1500

// Cursor is the place Skip rows past the row whose sort keys are After, or past the start if there are none.
type Cursor struct {
	// Sort tells one list's cursors from another's.
	Sort  uint32
	After []jsonvalue.Value
	Skip  int
}

// Start returns the cursor at the start of entity's rows in the given order.
func Start(entity *model.Entity, order []query.Order) Cursor {
	text := []byte(entity.Name)
	for _, key := range order {
		text = strconv.AppendBool(describe(append(text, ','), key.By), key.Descending)
	}
	return Cursor{Sort: crc32.ChecksumIEEE(text)}
}

func describe(text []byte, operand query.Operand) []byte {
	switch o := operand.(type) {
	case query.Column:
		return append(text, o.Field.Name...)
	case query.Related:
		return describe(append(append(text, o.Relationship.Name...), '/'), o.Of)
	default:
		return text
	}
}

// Parse reads a cursor that String wrote for the same list as start.
func Parse(text string, start Cursor) (Cursor, error) {
	data, undecodable := base64.RawURLEncoding.DecodeString(text)
	parsed, err := jsonvalue.Parse(data)
	if undecodable != nil || err != nil || parsed.Kind != jsonvalue.Array || len(parsed.Items) < 2 {
		return start, malformed()
	}
	skip, err := strconv.ParseUint(parsed.Items[1].Text, 10, 40)
	if err != nil {
		return start, malformed()
	}
	if parsed.Items[0].Text != strconv.FormatUint(uint64(start.Sort), 10) {
		return start, fault.New(fault.BadRequest, "$after: the cursor is from another entity or sort order")
	}
	return Cursor{Sort: start.Sort, Skip: int(skip), After: parsed.Items[2:]}, nil
}

func malformed() error {
	return fault.New(fault.BadRequest, "$after: the cursor is malformed; use the one in nextLink as it is")
}

func (c Cursor) String() string {
	out := strconv.AppendUint([]byte{'['}, uint64(c.Sort), 10)
	out = strconv.AppendInt(append(out, ','), int64(c.Skip), 10)
	for _, key := range c.After {
		out = key.Append(append(out, ','))
	}
	return base64.RawURLEncoding.EncodeToString(append(out, ']'))
}

// Advance returns the cursor after a page of the given number of rows. The parameter last holds the JSON of the last
// row's sort keys. Without them, or when they are too long to travel, the cursor counts rows instead.
func (c Cursor) Advance(rows int, last [][]byte) Cursor {
	c.Skip += rows
	keys, size := make([]jsonvalue.Value, len(last)), 0
	for i, key := range last {
		var err error
		keys[i], err = jsonvalue.Parse(key)
		if err != nil {
			return c
		}
		size += len(key)
	}
	if size == 0 || size > maxValueBytes {
		return c
	}
	return Cursor{Sort: c.Sort, After: keys}
}

// Seekable reports whether every sort key's JSON converts back to the very value that it was.
func Seekable(order []query.Order) bool {
	for _, key := range order {
		if _, computed := key.By.(query.Computed); computed || query.DynamicallyMasked(key.By) {
			return false
		}
		if t := key.By.Type(); t.Kind == catalog.JSON || t.Kind == catalog.Array || t.Unordered || t.GeoJSON || t.AsObject {
			return false
		}
	}
	return true
}

// Condition returns the test for the rows that sort after the cursor's keys, or nil if it has none.
// The parameter nullsLow says that the database sorts NULL before every value.
func (c Cursor) Condition(order []query.Order, nullsLow bool) (query.Expr, error) {
	if len(c.After) == 0 {
		return nil, nil
	}
	if len(c.After) != len(order) {
		return nil, malformed()
	}
	keys := make([]query.Constant, len(order))
	for i, key := range order {
		parsed, err := value.Parse(key.By.Type(), c.After[i])
		if err != nil || parsed.Null && !query.Nullable(key.By) {
			return nil, malformed()
		}
		keys[i] = query.Constant{Of: key.By.Type(), Value: parsed}
	}
	return after(order, keys, nullsLow), nil
}

func after(order []query.Order, keys []query.Constant, nullsLow bool) query.Expr {
	by, key, descending := order[0].By, keys[0], order[0].Descending
	nullsLast := order[0].Nulls == query.NullsLast || order[0].Nulls == query.NullsDefault && descending == nullsLow
	isNull := query.IsNull{Of: by}
	if key.Null {
		later := query.Or{}
		if !nullsLast {
			later = append(later, query.Not{Of: isNull})
		}
		if len(order) > 1 {
			later = append(later, query.And{isNull, after(order[1:], keys[1:], nullsLow)})
		}
		return later
	}
	later := afterValue(order, keys, nullsLow)
	if nullsLast && query.Nullable(by) {
		return query.Or{later, isNull}
	}
	return later
}

// afterValue returns the test for the later rows whose first key is not NULL, in a form that an index can seek to.
func afterValue(order []query.Order, keys []query.Constant, nullsLow bool) query.Expr {
	if tuple, ok := asTuple(order, keys); ok {
		return tuple
	}
	by, key, descending := order[0].By, keys[0], order[0].Descending
	bound := query.Compare{Left: by, Operator: query.GreaterOrEqual, Right: key}
	if descending {
		bound.Operator = query.LessOrEqual
	}
	return query.And{bound, query.Or{
		query.Beyond{Left: []query.Operand{by}, Right: []query.Operand{key}, Descending: descending},
		query.And{query.Compare{Left: by, Operator: query.Equal, Right: key}, after(order[1:], keys[1:], nullsLow)},
	}}
}

// asTuple returns one row-value comparison for all keys, if they are columns that run the same way and share one operator,
// and none but the first can be NULL. A lone key always has one.
func asTuple(order []query.Order, keys []query.Constant) (query.Expr, bool) {
	tuple := query.Beyond{Descending: order[0].Descending}
	for i, key := range order {
		_, isColumn := key.By.(query.Column)
		fits := isColumn && key.By.Type().Operators == nil && key.Descending == tuple.Descending && (i == 0 || !query.Nullable(key.By))
		if !fits && len(order) > 1 {
			return nil, false
		}
		tuple.Left, tuple.Right = append(tuple.Left, key.By), append(tuple.Right, keys[i])
	}
	return tuple, true
}
