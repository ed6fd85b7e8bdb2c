package watch

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/cursor"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// maxBatchRows is about as many of the smallest rows as fit in a message.
const maxBatchRows = 10_000

// CanBeCursor reports whether a field's JSON reads back as the very value, so that a stream can go on from it.
func CanBeCursor(field *model.Field) bool {
	return field.Computed == nil && cursor.Seekable([]query.Order{{By: query.Column{Field: field}}})
}

// Stream reads a list a batch at a time, in the order of one field, the cursor.
//
// It goes in rounds. Newest finds the cursor's last value, which is the round's end, and Batch then reads up to there.
// Between the two the poller waits for open transactions, whose rows could lie before that end.
type Stream struct {
	rows *Read
	// order is the cursor and, if byKey, then the key, which tells apart the rows that tie.
	// The caller never sees a position, so the key may be one that the role cannot read.
	order    []query.Order
	byKey    bool
	nullsLow bool
}

// NewStream takes a limited List whose first sort key is the cursor, and whose order was made stable.
func NewStream(rows *Read, nullsLow bool) *Stream {
	entity, first := rows.Plan.Entity, rows.Plan.Order[0]
	s := &Stream{rows: rows, order: []query.Order{first}, nullsLow: nullsLow}
	s.byKey = entity.KeyTellsApart() && !slices.ContainsFunc(entity.SortKey(), func(key *model.Field) bool { return !CanBeCursor(key) })
	if s.byKey {
		for _, key := range entity.SortKey() {
			if key != s.cursor().Field {
				s.order = append(s.order, query.Order{By: query.Column{Field: key}, Descending: first.Descending})
			}
		}
	}
	return s
}

func (s *Stream) cursor() query.Column { return s.order[0].By.(query.Column) }

// BatchSize returns the most rows in a batch: what was asked for, within the role's limit.
func (s *Stream) BatchSize() int {
	plan := s.rows.Plan
	if plan.Cap > 0 {
		return min(plan.Limit, plan.Cap, maxBatchRows)
	}
	return min(plan.Limit, maxBatchRows)
}

// Position is a place in a stream. The zero value is its start. It is stored as JSON.
type Position struct {
	// After holds the cursor of a row that was sent, and if the stream goes by key then its key.
	After []json.RawMessage `json:"after,omitempty"`
	// Without a key, Skip counts the rows that were sent beyond After, or if Within from the first that has its value.
	Skip   int  `json:"skip,omitempty"`
	Within bool `json:"within,omitempty"`
	// Until is the cursor's value at the end of the round, and empty between rounds.
	Until json.RawMessage `json:"until,omitempty"`
}

// HasRowsAhead reports whether a round is under way.
func (p Position) HasRowsAhead() bool { return len(p.Until) > 0 }

func (p Position) String() string {
	text, _ := json.Marshal(p) // its parts are the database's JSON
	return string(text)
}

// ParsePosition reads what String wrote. The empty text is the start.
func ParsePosition(text string) (position Position, err error) {
	if text != "" {
		err = json.Unmarshal([]byte(text), &position)
	}
	return position, err
}

// Newest returns the read whose JSON goes to StartRound.
func (s *Stream) Newest(at Position) (*Read, error) {
	plan, err := s.beyond(at)
	if err != nil {
		return nil, err
	}
	plan.Shape, plan.Members = query.One, placeMembers(s.order[:1])
	plan.Order, plan.Stable = []query.Order{{By: s.cursor(), Descending: !s.order[0].Descending}}, false
	return s.rows.with(plan), nil
}

// StartRound returns the position with the end that Newest found. If there is no new row, it stays as it is.
func (s *Stream) StartRound(at Position, newest []byte) (Position, error) {
	var place map[string]json.RawMessage
	err := json.Unmarshal(newest, &place)
	if s.BatchSize() > 0 { // a role's limit may be no rows
		at.Until = place["0"]
	}
	return at, err
}

// Batch returns the read of a round's next rows, whose JSON goes to Advance.
func (s *Stream) Batch(at Position, size int) (*Read, error) {
	plan, err := s.beyond(at)
	if err != nil {
		return nil, err
	}
	notPast, err := s.compared(at.Until, query.LessOrEqual, query.GreaterOrEqual)
	if err != nil {
		return nil, err
	}
	plan.Where, plan.Limit, plan.Offset = query.All(plan.Where, notPast), size, at.Skip
	plan.Members = []query.Member{{Key: "row", Value: query.Object(plan.Members)},
		{Key: "place", Value: query.Object(placeMembers(s.order))}}
	if s.byKey {
		plan.Order, plan.Stable = s.order, false
	}
	return s.rows.with(plan), nil
}

func placeMembers(order []query.Order) []query.Member {
	members := make([]query.Member, len(order))
	for i, key := range order {
		members[i] = query.Member{Key: strconv.Itoa(i), Value: query.FieldValue{Field: key.By.(query.Column).Field}}
	}
	return members
}

// beyond returns a copy of the plan, for the rows past a position. A row whose cursor is NULL has no place, and is left out.
func (s *Stream) beyond(at Position) (*query.Read, error) {
	plan := *s.rows.Plan
	if query.Nullable(s.cursor()) {
		plan.Where = query.All(plan.Where, query.Not{Of: query.IsNull{Of: s.cursor()}})
	}
	if len(at.After) == 0 {
		return &plan, nil
	}
	if len(at.After) != len(s.order) {
		return nil, lostPlace()
	}
	if len(s.order) == 1 && !at.Within {
		past, err := s.compared(at.After[0], query.Greater, query.Less)
		plan.Where = query.All(plan.Where, past)
		return &plan, err
	}
	notBefore, err := s.compared(at.After[0], query.GreaterOrEqual, query.LessOrEqual)
	plan.Where = query.All(plan.Where, notBefore)
	if err != nil || at.Within {
		return &plan, err
	}
	past, err := s.pastRow(at.After)
	plan.Where = query.All(plan.Where, past)
	return &plan, err
}

func (s *Stream) pastRow(keys []json.RawMessage) (query.Expr, error) {
	var place cursor.Cursor
	for _, key := range keys {
		parsed, _ := jsonvalue.Parse(key) // Condition refuses what is left of anything else
		place.After = append(place.After, parsed)
	}
	past, err := place.Condition(s.order, s.nullsLow)
	if err != nil {
		return nil, lostPlace()
	}
	return past, nil
}

// compared tests the cursor against one of its values, with the operator for the stream's direction.
func (s *Stream) compared(stored json.RawMessage, ascending, descending query.Operator) (query.Expr, error) {
	input, _ := jsonvalue.Parse(stored)
	parsed, err := value.Parse(s.cursor().Type(), input)
	if err != nil {
		return nil, lostPlace()
	}
	test := query.Compare{Left: s.cursor(), Operator: ascending, Right: query.Constant{Of: s.cursor().Type(), Value: parsed}}
	if s.order[0].Descending {
		test.Operator = descending
	}
	return test, nil
}

func lostPlace() error {
	return fault.New(fault.Unsupported,
		"the stream cannot go on from its last row, as after a change of its cursor's type or its key; subscribe again")
}

// Batch is rows to send, and the position after them.
type Batch struct {
	// Rows is a JSON array of Count rows.
	Rows  []byte
	Count int
	Next  Position
}

// Advance takes apart the JSON of Batch(at, size).
func (s *Stream) Advance(at Position, size int, result []byte) (Batch, error) {
	var rows []struct {
		Row   json.RawMessage
		Place map[string]json.RawMessage
	}
	if err := json.Unmarshal(result, &rows); err != nil {
		return Batch{}, err
	}
	batch := Batch{Rows: []byte{'['}, Count: len(rows), Next: at}
	for _, row := range rows {
		batch.Rows = append(jsonvalue.AppendComma(batch.Rows), row.Row...)
	}
	batch.Rows = append(batch.Rows, ']')

	next, endsRound := &batch.Next, len(rows) < size
	switch {
	case s.byKey && len(rows) > 0:
		next.After = make([]json.RawMessage, len(s.order))
		for i := range next.After {
			next.After[i] = rows[len(rows)-1].Place[strconv.Itoa(i)]
		}
	case s.byKey:
	case endsRound:
		*next = Position{After: []json.RawMessage{at.Until}}
	case spellsEqualsAlike(s.cursor().Type()):
		// Counting from the last value, and not from the round's start, keeps a row that moves or goes from shifting the rest.
		last := rows[len(rows)-1].Place["0"]
		if !at.Within || !bytes.Equal(at.After[0], last) {
			next.After, next.Skip, next.Within = []json.RawMessage{last}, 0, true
		}
		for _, row := range rows {
			if bytes.Equal(row.Place["0"], last) {
				next.Skip++
			}
		}
	default:
		next.Skip += len(rows)
	}
	if endsRound {
		next.Until = nil
	}
	return batch, nil
}

// spellsEqualsAlike reports whether values that the database takes for equal have the same JSON. 1.0 and 1.00 do not, nor may a and A.
func spellsEqualsAlike(t *catalog.Type) bool {
	return t.Kind == catalog.Integer || t.Kind == catalog.Date || t.Kind == catalog.Timestamp || t.Kind == catalog.UUID ||
		t.Kind == catalog.TimestampTZ && t.Name != "datetimeoffset"
}
