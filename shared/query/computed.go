package query

import (
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
)

// Computed applies a function to its arguments, and is NULL where one of them is.
// It may raise an error on some rows only, so authorization keeps it from the rows that a policy hides.
type Computed struct {
	Function  Function
	Arguments []Operand
	// Of is the result's type.
	Of *catalog.Type
}

// Function is what a Computed does.
type Function string

// The arithmetic functions, spelt as SQL spells them. They work in the result's type, so integers divide towards zero.
const (
	Add      Function = "+"
	Subtract Function = "-"
	Multiply Function = "*"
	Divide   Function = "/"
	Modulo   Function = "%"
)

// The other functions. Positions in text count from 0.
const (
	Round   Function = "round" // halves go away from zero
	Floor   Function = "floor"
	Ceiling Function = "ceiling"

	Length    Function = "length"
	IndexOf   Function = "indexof"   // of the second text in the first, or -1
	Substring Function = "substring" // text, start and perhaps length
	Trim      Function = "trim"
	Concat    Function = "concat"

	Year          Function = "year"
	Month         Function = "month"
	Day           Function = "day"
	Hour          Function = "hour"
	Minute        Function = "minute"
	Second        Function = "second"
	Fraction      Function = "fractionalseconds"
	OffsetMinutes Function = "totaloffsetminutes"
	Shift         Function = "shift" // a date or timestamp, days, and milliseconds short of a day

	// Cast makes text of any value, a number of a number or text, and a date or time of a timestamp.
	// Text that is no number becomes NULL.
	Cast Function = "cast"

	Fingerprint Function = "fingerprint" // see FingerprintOf; it is never NULL
)

// Arithmetic reports whether the function is an operator between two numbers.
func (f Function) Arithmetic() bool {
	return f == Add || f == Subtract || f == Multiply || f == Divide || f == Modulo
}

// Shielded is CASE WHEN Guard THEN Of END: NULL on a row that fails Guard, where Of is not evaluated.
// Authorization adds it for a masked field. Guarded does the same for a condition.
type Shielded struct {
	Guard Expr
	Of    Operand
	// Up counts the steps out to the row that Guard tests.
	Up int
}

// More types of operands that belong to no column. Every database spells them alike.
var (
	FloatType = &catalog.Type{Kind: catalog.Float, Name: "float", SQL: "float", Bits: 64}
	DateType  = &catalog.Type{Kind: catalog.Date, Name: "date", SQL: "date"}
	TimeType  = &catalog.Type{Kind: catalog.Time, Name: "time", SQL: "time"}
)

// Type implements Operand.
func (c Computed) Type() *catalog.Type { return c.Of }

// Type implements Operand.
func (s Shielded) Type() *catalog.Type { return s.Of.Type() }

// DynamicallyMasked reports whether the database may serve a stand-in for an operand, because it comes from a column
// that the database masks.
func DynamicallyMasked(operand Operand) bool {
	switch o := operand.(type) {
	case Column:
		return o.Field.Column.Masked
	case JSONScalar:
		return o.Field.Column.Masked
	case Aggregate:
		return len(o.Fields) > 0 && o.Fields[0].Column.Masked
	case Converted:
		return DynamicallyMasked(o.Of)
	case Related:
		return DynamicallyMasked(o.Of)
	case Shielded:
		return DynamicallyMasked(o.Of)
	case Computed:
		return slices.ContainsFunc(o.Arguments, DynamicallyMasked)
	default:
		return false
	}
}

// Disguised is DynamicallyMasked.
//
// Deprecated: use DynamicallyMasked.
func Disguised(operand Operand) bool { return DynamicallyMasked(operand) }
