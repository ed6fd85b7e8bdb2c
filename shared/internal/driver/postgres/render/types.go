package render

import (
	"cmp"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
)

// StockType describes a type of pg_catalog by its name there. Its SQL never has a length,
// because a cast to varchar(n) cuts text short where an assignment refuses it.
func StockType(name string) catalog.Type {
	if element, isArray := strings.CutPrefix(name, "_"); isArray {
		return ArrayOf(StockType(element))
	}
	t := catalog.Type{Kind: catalog.Other, Name: name, SQL: name, Scalar: name}
	switch name {
	case "text", "varchar":
		t.Kind, t.Scalar = catalog.Text, "String"
	case "bpchar", "name":
		t.Kind = catalog.Text
	case "int2":
		t.Kind, t.Scalar, t.Bits = catalog.Integer, "smallint", 16
	case "int4":
		t.Kind, t.Scalar, t.Bits = catalog.Integer, "Int", 32
	case "int8":
		t.Kind, t.Scalar, t.Bits = catalog.Integer, "bigint", 64
	case "numeric":
		t.Kind, t.NonFinite = catalog.Decimal, true
	case "float4":
		t.Kind, t.Scalar, t.Bits, t.NonFinite = catalog.Float, "Float", 32, true
	case "float8":
		t.Kind, t.Bits, t.NonFinite = catalog.Float, 64, true
	case "bool":
		t.Kind, t.Scalar = catalog.Boolean, "Boolean"
	case "uuid":
		t.Kind = catalog.UUID
	case "bytea":
		t.Kind = catalog.Binary
	case "time":
		t.Kind = catalog.Time
	case "date", "timestamp", "timestamptz":
		t.Kind, t.NonFinite = catalog.Kind(name), true
	case "json", "jsonb":
		t.Kind, t.Unordered = catalog.JSON, name == "json"
	case "bit", "char": // unquoted, these mean bit(1) and char(1)
		t.SQL = Quote(name)
	}
	return t
}

// ArrayOf returns the array type of an element.
func ArrayOf(element catalog.Type) catalog.Type {
	return catalog.Type{
		Kind: catalog.Array, Name: "_" + element.Name, SQL: element.SQL + "[]", Scalar: "_" + element.Name,
		Unordered: element.Unordered, Element: &element,
	}
}

// DeclaredType reads a type as a config's author writes it, such as "integer" or "varchar(40)[]".
func DeclaredType(declared string) (catalog.Type, bool) {
	name := strings.Join(strings.Fields(strings.ToLower(declared)), " ")
	if element, isArray := strings.CutSuffix(name, "[]"); isArray {
		t, known := DeclaredType(element)
		return ArrayOf(t), known && t.Kind != catalog.Array
	}
	var modifier string
	if before, rest, modified := strings.Cut(name, "("); modified {
		inside, after, closed := strings.Cut(rest, ")")
		if !closed || inside == "" || strings.Trim(inside, "0123456789, ") != "" {
			return catalog.Type{}, false
		}
		name, modifier = strings.TrimSpace(before)+after, "("+inside+")"
	}
	if stock, isAlias := map[string]string{
		"smallint": "int2", "int": "int4", "integer": "int4", "bigint": "int8", "decimal": "numeric", "real": "float4",
		"double precision": "float8", "boolean": "bool", "character varying": "varchar", "character": "bpchar", "char": "bpchar",
		"timestamp with time zone": "timestamptz", "timestamp without time zone": "timestamp", "time without time zone": "time",
	}[name]; isAlias {
		name = stock
	}
	t := StockType(name)
	t.SQL += modifier // a column definition list must repeat the function's own modifier
	switch name {
	case "interval", "money", "timetz", "inet", "cidr", "xml":
		return t, true
	default:
		return t, t.Kind != catalog.Other && t.Kind != catalog.Array
	}
}

// StockSchema holds the built-in types and functions.
const StockSchema = "pg_catalog"

// OrderingNames are what the operators of a B-tree class are usually called, by strategy number.
var OrderingNames = [...]string{"<", "<=", "=", ">=", ">"}

// cursorType is how a PostgreSQL routine returns several result sets.
const cursorType = "refcursor"

// IsCursor reports whether a column holds cursors, which are how a routine returns several result sets.
func IsCursor(column catalog.Column) bool {
	return cmp.Or(column.Type.Element, &column.Type).Name == cursorType
}

// OutputsOf returns a routine's OUT and INOUT parameters as columns.
func OutputsOf(routine *catalog.Routine) (outputs []catalog.Column) {
	for _, parameter := range routine.Parameters {
		if parameter.Output {
			outputs = append(outputs, catalog.Column{Name: parameter.Name, Type: parameter.Type})
		}
	}
	return outputs
}
