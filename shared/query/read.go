package query

import (
	"github.com/rowgate/rowgate/shared/jsonpath"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/value"
)

// Read turns a set of rows into one JSON value.
type Read struct {
	Rows
	Shape   Shape
	Members []Member
	// Receive, if set, may be given the JSON of each member of a Page's rows as they arrive. The values hold only
	// during the call. If the read is repeated, position starts at 0 again.
	Receive func(position int, values [][]byte)
}

// Shape is the form of a Read's JSON.
type Shape int

// The shapes.
const (
	List    Shape = iota // an array with an object for each row
	One                  // the first row's object, or null
	Summary              // one object for the whole set
	Total                // the number of rows; it has no members
)

// Rows selects rows of an entity, in this sequence: filter, sort, distinct, offset, limit.
type Rows struct {
	Entity *model.Entity
	// Given, when set, takes the place of the whole entity, and keeps its order unless Order is set.
	Given *Given
	// Call, when set, takes the place of the whole entity too: the rows are those that a function returns.
	Call *Call
	// Groups, when set, makes the rows, and Entity only describes them. Groups.Rows sets both.
	Groups *Groups
	Where  Expr
	Order  []Order
	// Stable asks for Order to be extended until no two rows tie.
	Stable     bool
	DistinctOn []*model.Field
	Offset     int
	// Limit counts only when Limited is set.
	Limit   int
	Limited bool
	// LimitImplied is set when the caller asked for no limit, and Limit is only the most that an answer may hold.
	LimitImplied bool
	// Spare asks a limited List for one row more, from which a front end learns that the rows go on. It must not show that row.
	Spare bool
	// Cap, when not 0, makes it an error for a List or Nodes to have more rows than this.
	Cap int
	// Derived adds fields that a Read's members may select.
	Derived []Derived

	// NodeLimit, if set, takes the place of Limit for the Nodes of a Summary. Authorization sets it.
	NodeLimit *int
	// Masks adds fields that Order, DistinctOn and a Read's members may use. Authorization sets it.
	Masks []Mask
}

// Mask is a column alias, for a role's mask or a computed value.
// It makes Field stand for the value of Of in a row that passes When, and for NULL in any other.
type Mask struct {
	Field, Of *model.Field
	When      Expr
	// Value, if set, is what Field stands for instead. It is a Derived, authorized.
	Value Operand
}

// Given is a list of rows that a write produced.
type Given struct {
	Fields []*model.Field
	Rows   [][]value.Value
	// Whole is set when Fields are all of the entity's. Otherwise they are its key, and the rows are looked up.
	Whole bool
}

// Order is one sort key.
type Order struct {
	By         Operand
	Descending bool
	Nulls      Nulls
}

// Nulls says where NULLs sort.
type Nulls int

// The places for NULLs.
const (
	NullsDefault Nulls = iota // where the database puts them
	NullsFirst
	NullsLast
)

// Member is one key of a result object.
type Member struct {
	Key string
	// Alias is set when Key is the caller's own text rather than a name from the model.
	Alias bool
	Value Output
}

// IsNested reports whether the member reads related rows.
func (m Member) IsNested() bool {
	_, nested := m.Value.(Nested)
	return nested
}

// NestedIn returns the reads of related rows among members and the Objects in them, in order.
func NestedIn(members []Member) (found []Nested) {
	for _, member := range members {
		switch output := member.Value.(type) {
		case Nested:
			found = append(found, output)
		case Object:
			found = append(found, NestedIn(output)...)
		}
	}
	return found
}

// Output is what a Member holds. An object for a row holds FieldValue, Nested, Object and Text;
// a Summary holds Aggregate, Object, Nodes and Text.
type Output interface{ output() }

// FieldValue is a field's value, or the part of a JSON field that Steps lead to.
type FieldValue struct {
	Field *model.Field
	Steps jsonpath.Steps
	// Number asks for PostgreSQL's money as a number, in place of its text.
	Number bool
}

// Nested is a Read of the rows related to the current one.
type Nested struct {
	Relationship *model.Relationship
	Read         *Read
}

// Text is a fixed string from the model, such as a type's name.
type Text string

// Object puts members of a row or a Summary under one key.
type Object []Member

// Nodes lists the rows of a Summary.
type Nodes []Member

func (FieldValue) output() {}
func (Nested) output()     {}
func (Text) output()       {}
func (Object) output()     {}
func (Nodes) output()      {}
func (Aggregate) output()  {}

// MembersOf returns a member for each field, under its exposed name.
func MembersOf(fields []*model.Field) []Member {
	members := make([]Member, len(fields))
	for i, field := range fields {
		members[i] = Member{Key: field.Name, Value: FieldValue{Field: field}}
	}
	return members
}

// CountOf returns a Read whose JSON is the number of rows of entity that pass where.
func CountOf(entity *model.Entity, where Expr) *Read {
	return &Read{Rows: Rows{Entity: entity, Where: where}, Shape: Total}
}

// ListOf returns the List that a Summary's nodes stand for.
func (r *Read) ListOf(nodes Nodes) *Read {
	list := &Read{Rows: r.Rows, Shape: List, Members: nodes}
	if r.NodeLimit != nil {
		list.Limit, list.Limited = *r.NodeLimit, true
	}
	return list
}

// Fetch returns how many rows to ask the database for: a capped List takes one more, to see whether it is past its cap.
func (r *Read) Fetch() (count int, limited bool) {
	switch {
	case r.Shape == One:
		return 1, true
	case r.Capped():
		return r.Cap + 1, true
	case r.Spare:
		return r.Limit + 1, r.Limited
	default:
		return r.Limit, r.Limited
	}
}

// Capped reports whether the read could have more rows than its cap.
func (r *Read) Capped() bool { return r.Shape == List && r.Cap > 0 && (!r.Limited || r.Limit > r.Cap) }

// Page is a List of at most Limit rows.
type Page struct {
	// Rows is the JSON array.
	Rows []byte
	// Received is the number of rows that went to the read's Receive instead. It is all of them or none.
	Received int
	// More is set when there are rows past the page. Last then holds the JSON of each sort key of the page's last row.
	More bool
	Last [][]byte
	// Total is the JSON of the count that was asked for with the page.
	Total []byte
}

// MayTie reports whether a Stable order can still leave rows tied, so that the database has to order those by what is selected of them.
func (r *Rows) MayTie() bool {
	return r.Stable && r.Given == nil && r.Groups == nil && !r.Entity.KeyTellsApart()
}

// MayTieOnKey is MayTie for rows that a cursor could seek to. A page that ends inside a tie then has no Last.
func (r *Rows) MayTieOnKey() bool { return r.MayTie() && len(r.Entity.SortKey()) > 0 }

// Derived gives rows one more field, whose value is an operand's. The field is a StandIn, and members may select it.
type Derived struct {
	Field *model.Field
	Value Operand
}

// FingerprintOf returns a 64-bit number that changes, for all practical purposes, whenever one of the fields does.
// It is not secret: whoever knows the values can work it out. It never raises an error.
func FingerprintOf(fields []*model.Field) Operand {
	fingerprint := Computed{Function: Fingerprint, Of: IntegerType, Arguments: make([]Operand, len(fields))}
	for i, field := range fields {
		fingerprint.Arguments[i] = Column{Field: field}
	}
	return fingerprint
}
