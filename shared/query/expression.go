// Package query is the plan that front ends build, the engine authorizes and a database renders.
// It names entities and fields, and knows neither HTTP nor SQL.
package query

import (
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/jsonpath"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/value"
)

// MaxNesting is how deep a filter may nest, in any front end.
const MaxNesting = 50

// Expr is a condition on a row. A nil Expr is true. SQL's null logic holds.
type Expr interface{ expr() }

// And holds when all of its parts do, and so when it has none.
type And []Expr

// Or holds when any of its parts does, and so never when it has none.
type Or []Expr

// Not negates a condition.
type Not struct{ Of Expr }

// IsTrue is Of, but false where that is NULL.
type IsTrue struct{ Of Expr }

// Compare relates two operands.
type Compare struct {
	Left     Operand
	Operator Operator
	Right    Operand
}

// In holds when Left equals one of Values, which have its type.
type In struct {
	Left   Operand
	Values []value.Value
}

// IsNull holds when Of is NULL.
type IsNull struct{ Of Operand }

// Exists holds when a related row passes Where.
type Exists struct {
	Step
	Where Expr
}

// Beyond is a row-value comparison: Left sorts after Right, or before it when Descending. Only the first of Left can be NULL.
// A value of a type that has its own operators is alone in its tuple.
type Beyond struct {
	Left, Right []Operand
	Descending  bool
}

// JSONMatch holds when a value under Keys in a JSON field passes the test. Arrays on the way are
// searched element by element, and a stored value of another type than the operand never passes.
type JSONMatch struct {
	Field *model.Field
	Keys  []string
	// Operator is a comparison, Like, ILike, OneOf, NoneOf, Contains or Present.
	Operator Operator
	// Values are scalars: one, or for OneOf and NoneOf any number, or for Present none.
	Values []jsonvalue.Value
}

// Guarded is Guard AND Then, where Then must not be evaluated on a row that fails Guard. It is never negated.
type Guarded struct{ Guard, Then Expr }

func (And) expr()       {}
func (Or) expr()        {}
func (Not) expr()       {}
func (IsTrue) expr()    {}
func (Compare) expr()   {}
func (In) expr()        {}
func (IsNull) expr()    {}
func (Exists) expr()    {}
func (Beyond) expr()    {}
func (JSONMatch) expr() {}
func (Guarded) expr()   {}

// Operator is a binary test. The six comparisons are spelt as SQL spells them.
type Operator string

// The operators. In a Like pattern % and _ are wildcards and a backslash escapes.
const (
	Equal          Operator = "="
	NotEqual       Operator = "<>"
	Less           Operator = "<"
	LessOrEqual    Operator = "<="
	Greater        Operator = ">"
	GreaterOrEqual Operator = ">="
	Like           Operator = "like"
	ILike          Operator = "ilike"
	Similar        Operator = "similar"
	Regex          Operator = "regex"
	IRegex         Operator = "iregex"
	Contains       Operator = "contains"
	ContainedIn    Operator = "contained in"
	HasKey         Operator = "has key"
	HasAnyKey      Operator = "has any key"
	HasAllKeys     Operator = "has all keys"
	OneOf          Operator = "in"
	NoneOf         Operator = "not in"
	Present        Operator = "present" // not missing and not null
)

// Compares reports whether the operator is one of the six comparisons.
func (o Operator) Compares() bool {
	return o == Equal || o == NotEqual || o == Less || o == LessOrEqual || o == Greater || o == GreaterOrEqual
}

// Step follows a relationship. Inside it the related row is the current one.
type Step struct {
	Relationship *model.Relationship
	// Up counts the steps to undo first, to start from an outer row.
	Up int
}

// Operand is a value in a condition or a sort order.
type Operand interface{ Type() *catalog.Type }

// Column is a field of the current row, or of the row Up steps out.
type Column struct {
	Field *model.Field
	Up    int
}

// Constant is a value from the request.
type Constant struct {
	Of *catalog.Type
	value.Value
}

// Claim stands in a policy for a claim of the caller's token, until authorization binds it.
type Claim struct {
	Name string
	Of   *catalog.Type
	Form ClaimForm
}

// ClaimForm says how a claim that is a string is read.
type ClaimForm int

// The forms.
const (
	PlainClaim ClaimForm = iota
	ListClaim            // a PostgreSQL array literal, or a JSON list
	JSONClaim            // JSON text
)

// Converted is an operand as text, in the letter case that Case asks for.
type Converted struct {
	Of   Operand
	Case Case
}

// Case is what Converted does to letters.
type Case int

// The letter cases.
const (
	SameCase Case = iota
	LowerCase
	UpperCase
	ASCIICapitals // a to z only, whatever the language of the collation
)

// Related is a value of the related row, or an Aggregate over the related rows, that pass Where.
type Related struct {
	Step
	Where Expr
	Of    Operand
}

// Aggregate is count, or one of naming.AggregateFunctions, over a set of rows.
type Aggregate struct {
	Function string
	// Fields has one field. For count it has any number, and rows where one is NULL are not counted.
	Fields   []*model.Field
	Distinct bool
}

// Count is the Function that counts rows.
const Count = "count"

// JSONScalar is the number, or else the text, at a place in a JSON field. Anything else there is NULL.
type JSONScalar struct {
	Field  *model.Field
	Steps  jsonpath.Steps
	Number bool
}

// The types of operands that belong to no column. They have no SQL spelling: each database supplies its own.
var (
	TextType     = &catalog.Type{Kind: catalog.Text, Name: "text"}
	TextListType = &catalog.Type{Kind: catalog.Array, Name: "list of text", Element: TextType}
	IntegerType  = &catalog.Type{Kind: catalog.Integer, Name: "bigint", Bits: 64}
	NumberType   = &catalog.Type{Kind: catalog.Decimal, Name: "number"}
	BooleanType  = &catalog.Type{Kind: catalog.Boolean, Name: "boolean"}
)

// Type implements Operand.
func (c Column) Type() *catalog.Type { return c.Field.Type() }

// Type implements Operand.
func (c Constant) Type() *catalog.Type { return c.Of }

// Type implements Operand.
func (c Claim) Type() *catalog.Type { return c.Of }

// Type implements Operand.
func (Converted) Type() *catalog.Type { return TextType }

// Type implements Operand.
func (r Related) Type() *catalog.Type { return r.Of.Type() }

// Type implements Operand.
func (a Aggregate) Type() *catalog.Type {
	switch {
	case a.Function == Count:
		return IntegerType
	case a.Function == "min", a.Function == "max", a.Fields[0].Type().Sums[a.Function] != "":
		return a.Fields[0].Type()
	default:
		return NumberType
	}
}

// Type implements Operand.
func (j JSONScalar) Type() *catalog.Type {
	if j.Number {
		return NumberType
	}
	return TextType
}
