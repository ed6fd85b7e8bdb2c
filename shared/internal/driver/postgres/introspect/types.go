package introspect

import (
	"fmt"
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
)

type describedType struct {
	Name, Schema, Class, Extension, Delimiter string
	Base, Element                             int64
	Modifier                                  int
	HasDefault, NotNull, OfRelation           bool
	// Usable is set when the login may use the type's schema, and UsableByAll when every role may.
	Usable, UsableByAll bool
	Labels, Sums        []string
	Columns             []attribute
	// Ordering has the operators of the type's default B-tree class, by strategy number.
	Ordering []struct {
		Name, Schema string
		Usable       bool
	}
}

// noModifier is the modifier of a type that is declared without one. Zero is that of timestamp(0).
const noModifier = -1

// base follows a domain to the type that it restricts.
func (d *catalogJSON) base(oid int64) describedType {
	found := d.Types[oid]
	for found.Class == "d" {
		found = d.Types[found.Base]
	}
	return found
}

func (d *catalogJSON) refusesNull(oid int64) bool {
	found := d.Types[oid]
	return found.Class == "d" && (found.NotNull || d.refusesNull(found.Base))
}

func (d *catalogJSON) typeOf(oid int64, modifier int) catalog.Type {
	found := d.Types[oid]
	if found.Class == "d" {
		t := d.typeOf(found.Base, found.Modifier)
		t.Domain = found.Name
		return t
	}
	qualified := render.Quote(found.Schema) + "." + render.Quote(found.Name)
	if found.Element != 0 {
		array := render.ArrayOf(d.typeOf(found.Element, modifier))
		if found.Schema != render.StockSchema { // an array of a domain does not compare with an array of its base
			array.SQL, array.Closed = qualified, !found.Usable
		}
		return array
	}
	t := catalog.Type{Kind: catalog.Other, Name: found.Name, SQL: qualified, Scalar: found.Name, Labels: found.Labels}
	switch {
	case found.Schema == render.StockSchema && found.Extension == "":
		t = render.StockType(found.Name)
	case found.Name == "citext":
		t.Kind = catalog.Text
	}
	t.Closed, t.Family, t.Operators = !found.Usable, found.family(), found.operators()
	t.Unordered = found.Ordering == nil && found.Class != "e" && found.Class != "r" && found.Class != "m"
	if t.Kind == catalog.Other {
		t.Delimiter, t.Sums = found.Delimiter, found.sums()
	}
	applyModifier(&t, modifier)
	return t
}

func (t describedType) family() catalog.Family {
	if t.Class == "c" {
		return catalog.Composite
	}
	switch t.Extension + " " + t.Name {
	case "postgis geometry":
		return catalog.Geometry
	case "postgis geography":
		return catalog.Geography
	case "vector vector", "vector halfvec":
		return catalog.Vector
	case "vector sparsevec":
		return catalog.SparseVector
	default:
		return ""
	}
}

func (t describedType) operators() *catalog.Operators {
	if len(t.Ordering) != len(render.OrderingNames) || t.Ordering[0].Schema == render.StockSchema && t.Extension == "" {
		return nil
	}
	operators := &catalog.Operators{Schema: t.Ordering[0].Schema, Closed: !t.Ordering[0].Usable}
	for _, operator := range t.Ordering {
		operators.Names = append(operators.Names, operator.Name)
	}
	if slices.Equal(operators.Names, render.OrderingNames[:]) {
		operators.Names = nil
	}
	return operators
}

func (t describedType) sums() map[string]string {
	if len(t.Sums) == 0 || !t.Usable || t.Ordering == nil {
		return nil
	}
	sums := map[string]string{}
	for _, function := range t.Sums {
		sums[function] = render.Quote(t.Schema) + "." + function
	}
	return sums
}

// applyModifier records what a column's declaration, such as varchar(40), adds to its type.
func applyModifier(t *catalog.Type, modifier int) {
	const header = 4 // a length modifier counts the value's own header
	t.Rounded = roundedType(t, modifier)
	switch {
	case modifier <= 0:
	case t.Kind == catalog.Text:
		t.Length = max(modifier-header, 0)
	case t.Kind == catalog.Decimal:
		// A scale that is negative or above the precision reads as too large here, and is left to the database.
		if precision, scale := (modifier-header)>>16, (modifier-header)&0xffff; precision > 0 && scale <= precision {
			t.Precision, t.Scale = precision, scale
		}
	case t.SQL == "varbit":
		t.Length = modifier
	case t.SQL == `"bit"`, t.Family == catalog.Vector, t.Family == catalog.SparseVector:
		t.Size = modifier
	case t.SQL == "interval":
		// The upper half has a bit for each field, numbered as in PostgreSQL's datetime.h.
		for _, field := range []struct {
			unit string
			bit  int
		}{{"year", 2}, {"month", 1}, {"day", 3}, {"hour", 10}, {"minute", 11}, {"", 12}} {
			if modifier>>(16+field.bit)&1 == 1 {
				t.Unit = field.unit
			}
		}
	case t.Spatial():
		t.SRID = modifier & 0x0fffff00 >> 8 // PostGIS's TYPMOD_GET_SRID
	}
}

// roundedType spells the type of a column that rounds its values in a way that Precision and Scale do not show.
func roundedType(t *catalog.Type, modifier int) string {
	const header, microseconds = 4, 6
	switch t.SQL {
	case "time", "timetz", "timestamp", "timestamptz", "interval":
		if digits := modifier & 0xffff; modifier >= 0 && digits < microseconds { // an interval has its fields in the upper half
			return fmt.Sprintf("%s(%d)", t.SQL, digits)
		}
	case "numeric":
		const signBit = 0x400 // of a scale's 11 bits
		precision, scale := (modifier-header)>>16, ((modifier-header)&0x7ff^signBit)-signBit
		if modifier > header && (scale < 0 || scale > precision) {
			return fmt.Sprintf("numeric(%d, %d)", precision, scale)
		}
	}
	return ""
}

// reachTypes gives a Holder to each column whose type some reader of the relation may be unable to name.
// That is not only the login that bundles: a view is the usual way into a schema that its readers cannot use.
func (d *catalogJSON) reachTypes(relation *catalog.Relation, attributes []attribute) {
	for i, a := range attributes {
		t, found := &relation.Columns[i].Type, d.base(a.Type)
		if t.Closed || relation.View && !found.UsableByAll && found.Schema != relation.Schema {
			t.Closed = true
			t.Holder = &catalog.Holder{ObjectName: catalog.ObjectName{Schema: relation.Schema, Name: relation.Name}, Column: a.Name}
		}
	}
}
