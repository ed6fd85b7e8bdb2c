package query

import (
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/jsonpath"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/value"
)

// Insert adds rows, and with Match set updates those that exist.
type Insert struct {
	Entity *model.Entity
	Rows   []Row
	Match  *Match
	// Returning holds Reads over the written rows.
	Returning []*Read
	// ReturnKeys adds a last List to Returning, if the role may read the key's fields: the key of each new row,
	// even of one that the read policy hides. It is ignored with Match, whose rows may not be the caller's.
	ReturnKeys bool
}

// Row is one row to insert. A field without a cell takes its default.
type Row struct {
	Cells []Cell
	// Related holds the inserts nested in the row.
	Related []RelatedInsert
	// Rules holds the create rules that take all of the row's fields. Authorization sets it.
	Rules []*model.Grant
}

// Cell is a value for a field.
type Cell struct {
	Field *model.Field
	value.Value
}

// RelatedInsert adds rows on the other side of a relationship, with the keys copied across.
type RelatedInsert struct {
	Relationship *model.Relationship
	Rows         []Row
	Match        *Match
	// MatchText is equal for equal matches, so that rows which share one can share a statement.
	MatchText string
}

// Match makes an insert an upsert.
type Match struct {
	// On lists the fields compared with =. With none, nothing matches.
	On []*model.Field
	// Update lists the fields that a matched row takes from its object. With none, matched rows are skipped.
	Update []*model.Field
	// Where must hold for a stored row to be updated.
	Where Expr

	// Among limits the stored rows that can match at all. Authorization sets it.
	Among Expr
	// Presets are written to each updated row. Authorization sets them.
	Presets []Assignment
	// Shown has the mask of each updated field that has one. An object's NULL replaces only a value that its mask shows.
	// Authorization sets it.
	Shown map[*model.Field]Expr
	// Rules holds the update rules that take all of Update. Authorization sets it.
	Rules []*model.Grant
}

// Update changes the rows that pass Where.
type Update struct {
	Entity *model.Entity
	// Key addresses one row. Unlike Where, it needs no permission to read.
	Key       []value.Value
	Where     Expr
	Set       []Assignment
	Returning []*Read
	// Rules holds the update rules that take all of Set. Authorization sets it.
	Rules []*model.Grant
}

// Delete removes the rows that pass Where.
type Delete struct {
	Entity *model.Entity
	// Key addresses one row. Unlike Where, it needs no permission to read.
	Key       []value.Value
	Where     Expr
	Returning []*Read
}

// Assignment changes one field.
type Assignment struct {
	Field  *model.Field
	Change Change
	// Value is the operand of every Change but SetDefault, which has none, and SetJSON, which has JSON.
	Value Constant
	JSON  JSONExpr
	// OnlyIf, if set, leaves the field as it is in a stored row that does not pass it. Authorization sets it.
	OnlyIf Expr
}

// Change is how an Assignment computes the new value.
type Change int

// The changes. Append to DeleteAtPath are PostgreSQL's jsonb operators.
const (
	Set Change = iota
	SetDefault
	Increment
	SetJSON
	Append
	Prepend
	DeleteKey
	DeleteElement
	DeleteAtPath
)

// SetTo returns the assignment that stores a cell.
func SetTo(cell Cell) Assignment {
	return Assignment{Field: cell.Field, Value: Constant{cell.Field.Type(), cell.Value}}
}

// JSONExpr computes a JSON update, with the semantics of T-SQL's JSON functions.
type JSONExpr interface {
	// Yields says how the result is stored when it becomes part of a document.
	Yields() jsonvalue.Kind
}

// JSONColumn is a field of the row being updated.
type JSONColumn struct {
	Field *model.Field
	// Implied is set when the caller did not name the field as a source, so that no permission to read is needed.
	Implied bool
}

// JSONLiteral is a constant. Null is SQL's NULL.
type JSONLiteral struct{ jsonvalue.Value }

// JSONValue is JSON_VALUE: the scalar at Path, as text.
type JSONValue struct {
	Of   JSONExpr
	Path jsonpath.Path
}

// JSONQuery is JSON_QUERY: the object or array at Path.
type JSONQuery struct {
	Of   JSONExpr
	Path jsonpath.Path
}

// JSONModify is JSON_MODIFY: Of with the place at Path set to To.
type JSONModify struct {
	Of   JSONExpr
	Path jsonpath.Path
	To   JSONExpr
}

// JSONAdd is Of, read as a number, plus Amount.
type JSONAdd struct {
	Of     JSONExpr
	Amount string
}

// Yields implements JSONExpr. Object stands for any document.
func (c JSONColumn) Yields() jsonvalue.Kind {
	switch t := c.Field.Type(); {
	case t.Kind == catalog.JSON:
		return jsonvalue.Object
	case t.Kind == catalog.Boolean:
		return jsonvalue.Bool
	case t.Numeric():
		return jsonvalue.Number
	default:
		return jsonvalue.String
	}
}

// Yields implements JSONExpr.
func (l JSONLiteral) Yields() jsonvalue.Kind {
	if l.Kind == jsonvalue.Array {
		return jsonvalue.Object
	}
	return max(l.Kind, jsonvalue.Null)
}

// Yields implements JSONExpr.
func (JSONValue) Yields() jsonvalue.Kind { return jsonvalue.String }

// Yields implements JSONExpr.
func (JSONQuery) Yields() jsonvalue.Kind { return jsonvalue.Object }

// Yields implements JSONExpr.
func (JSONModify) Yields() jsonvalue.Kind { return jsonvalue.Object }

// Yields implements JSONExpr.
func (JSONAdd) Yields() jsonvalue.Kind { return jsonvalue.Number }

// NullsEqual reports whether NULL matches NULL, as it does on a unique key that is NULLS NOT DISTINCT.
func (m *Match) NullsEqual() bool {
	if len(m.On) == 0 {
		return false
	}
	unique := m.On[0].Entity().UniqueOn(m.On)
	return unique != nil && unique.NullsEqual
}
