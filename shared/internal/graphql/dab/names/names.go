// Package names holds the GraphQL names that the DAB dialect derives from an entity's.
// The bundler keeps them apart, and the dialect serves them.
package names

import "strings"

// The types that belong to no entity.
const (
	Query    = "Query"
	Mutation = "Mutation"
	OrderBy  = "OrderBy"
)

// The scalars.
const (
	String       = "String"
	Boolean      = "Boolean"
	UnsignedByte = "UnsignedByte"
	Short        = "Short"
	Int          = "Int"
	Long         = "Long"
	Single       = "Single"
	Float        = "Float"
	Decimal      = "Decimal"
	UUID         = "UUID"
	Base64String = "Base64String"
	DateTime     = "DateTime"
	LocalTime    = "LocalTime"
	// Any is for a routine's argument that no other scalar can hold.
	Any = "Any"
)

// Pattern makes a name of an entity's.
type Pattern struct{ Prefix, Suffix string }

// Of returns the pattern's name for the entity called name.
func (p Pattern) Of(name string) string { return p.Prefix + name + p.Suffix }

// Cut is the inverse of Of.
func (p Pattern) Cut(derived string) (name string, found bool) {
	name, hasPrefix := strings.CutPrefix(derived, p.Prefix)
	name, hasSuffix := strings.CutSuffix(name, p.Suffix)
	return name, hasPrefix && hasSuffix && name != ""
}

// The types of a table or view.
var (
	Connection    = Pattern{"", "Connection"}
	FilterInput   = Pattern{"", "FilterInput"}
	OrderByInput  = Pattern{"", "OrderByInput"}
	GroupBy       = Pattern{"", "GroupBy"}
	Aggregations  = Pattern{"", "Aggregations"}
	ScalarFields  = Pattern{"", "ScalarFields"}
	NumericFields = Pattern{"", "NumericAggregateFields"}
	CreateInput   = Pattern{"Create", "Input"}
	UpdateInput   = Pattern{"Update", "Input"}
)

// The root fields. The list's is the plural alone, and like ByPK's it starts in lower case.
var (
	ByPK           = Pattern{"", "_by_pk"}
	Create         = Pattern{"create", ""}
	CreateMultiple = Pattern{"create", "Multiple"}
	Update         = Pattern{"update", ""}
	Delete         = Pattern{"delete", ""}
	Execute        = Pattern{"execute", ""}
)

// LowerFirst returns a GraphQL name with its first letter in lower case.
func LowerFirst(name string) string { return strings.ToLower(name[:1]) + name[1:] }

// CreateMany returns the mutation that creates a list of rows.
func CreateMany(singular, plural string) string {
	if singular == plural {
		return CreateMultiple.Of(singular)
	}
	return Create.Of(plural)
}

// ScalarFilter returns the input type that tests a scalar.
func ScalarFilter(scalar string) string {
	if scalar == UUID {
		scalar = "Uuid"
	}
	return FilterInput.Of(scalar)
}

// Linking returns what CreateInput is applied to for a row that is created through a many-to-many relationship.
func Linking(source, target string) string { return "linkingObject" + source + target }

// BuiltIn lists the names that no entity can take. As in the lists below, a root field is written Query.name.
func BuiltIn() []string {
	taken := []string{Query, Mutation, OrderBy, Any, "ID", Query + ".no_queries_available"}
	for _, scalar := range []string{
		String, Boolean, UnsignedByte, Short, Int, Long, Single, Float, Decimal, UUID, Base64String, DateTime, LocalTime,
	} {
		taken = append(taken, scalar, ScalarFilter(scalar))
	}
	return taken
}

// OfRelation lists all that a table or view takes with its singular name.
func OfRelation(name string) []string {
	taken := []string{name, Query + "." + LowerFirst(ByPK.Of(name))}
	for _, p := range []Pattern{Connection, FilterInput, OrderByInput, GroupBy, Aggregations, ScalarFields, NumericFields, CreateInput,
		UpdateInput} {
		taken = append(taken, p.Of(name))
	}
	for _, p := range []Pattern{Create, Update, Delete} {
		taken = append(taken, Mutation+"."+p.Of(name))
	}
	return taken
}

// OfRoutine lists all that a procedure or function takes.
func OfRoutine(name string) []string {
	return []string{name, Query + "." + Execute.Of(name), Mutation + "." + Execute.Of(name)}
}

// ReservedFields cannot name a field, since fields are also filter keys and enum values.
func ReservedFields() []string { return []string{"and", "or", "true", "false", "null", "_PLACEHOLDER"} }
