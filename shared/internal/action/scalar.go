package action

import (
	"sync"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/value"
)

var graphQLScalars = []string{"Int", "Float", "String", "Boolean", "ID"}

// databaseScalars holds the scalars that the two dialects have for columns. An action may use them without declaring them.
var databaseScalars = sync.OnceValue(func() map[string]*catalog.Type {
	scalars := map[string]*catalog.Type{}
	add := func(t catalog.Type, names ...string) {
		for _, name := range names {
			t.Name = name
			scalars[name] = new(t)
		}
	}
	add(catalog.Type{Kind: catalog.Integer, Bits: 16}, "smallint", "Short")
	add(catalog.Type{Kind: catalog.Integer, Bits: 64}, "bigint", "Long")
	add(catalog.Type{Kind: catalog.Decimal}, "numeric", "Decimal")
	add(catalog.Type{Kind: catalog.Float, Bits: 64}, "float8")
	add(catalog.Type{Kind: catalog.UUID}, "uuid", "UUID")
	add(catalog.Type{Kind: catalog.Date}, "date")
	add(catalog.Type{Kind: catalog.Time}, "time", "LocalTime")
	add(catalog.Type{Kind: catalog.Timestamp}, "timestamp")
	add(catalog.Type{Kind: catalog.TimestampTZ}, "timestamptz", "DateTime")
	add(catalog.Type{Kind: catalog.Text}, "citext", "bytea", "inet", "interval", "timetz")
	add(catalog.Type{Kind: catalog.JSON}, "json", "jsonb", "Any")
	return scalars
})

// JSONType returns the JSON Schema type of a scalar's values, or "" if it takes any JSON.
func (t *Type) JSONType() string {
	switch t.Name {
	case "Int":
		return "integer"
	case "Float":
		return "number"
	case "Boolean":
		return "boolean"
	case "String", "ID":
		return "string"
	}
	switch column := databaseScalars()[t.Name]; {
	case column == nil || column.Kind == catalog.JSON:
		return ""
	case column.Kind == catalog.Integer:
		return "integer"
	case column.Numeric():
		return "number"
	default:
		return "string"
	}
}

var (
	intType   = &catalog.Type{Kind: catalog.Integer, Name: "Int", Bits: 32}
	floatType = &catalog.Type{Kind: catalog.Float, Name: "Float", Bits: 64}
)

// scalarInput returns what a handler is sent for a scalar's value. Only Int and Float are converted, as they are for a column.
func scalarInput(t *Type, input jsonvalue.Value) (jsonvalue.Value, error) {
	expect := func(holds bool, wanted string) (jsonvalue.Value, error) {
		if !holds {
			return input, fault.New(fault.BadValue, "expected %s, but got %s", wanted, input.Kind)
		}
		return input, nil
	}
	switch t.Name {
	case "String":
		return expect(input.Kind == jsonvalue.String, "a string")
	case "Boolean":
		return expect(input.Kind == jsonvalue.Bool, "a boolean")
	case "ID":
		return expect(input.Kind == jsonvalue.String || input.Kind == jsonvalue.Number, "a string or a number")
	case "Int":
		return number(intType, input)
	case "Float":
		return number(floatType, input)
	}
	if column := databaseScalars()[t.Name]; column != nil {
		_, err := value.Parse(column, input)
		return input, err
	}
	return input, nil
}

func number(t *catalog.Type, input jsonvalue.Value) (jsonvalue.Value, error) {
	parsed, err := value.ParseStored(t, input)
	if err != nil || input.Kind == jsonvalue.Number && t.Kind == catalog.Float {
		return input, err
	}
	converted, err := jsonvalue.Parse([]byte(parsed.Text))
	if err != nil || converted.Kind != jsonvalue.Number {
		return input, fault.New(fault.BadValue, "%s is not a finite number", fault.Quote(input.Text))
	}
	return converted, nil
}
