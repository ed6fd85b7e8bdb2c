package dab

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"strconv"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/graphql/dab/names"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// scalarOf names the scalar of a type that is not an array.
func scalarOf(t *catalog.Type) string {
	switch t.Kind {
	case catalog.Integer:
		switch t.Bits {
		case 8:
			return names.UnsignedByte
		case 16:
			return names.Short
		case 32:
			return names.Int
		}
		return names.Long
	case catalog.Float:
		if t.Bits == 32 {
			return names.Single
		}
		return names.Float
	case catalog.Decimal:
		return names.Decimal
	case catalog.Boolean:
		return names.Boolean
	case catalog.UUID:
		return names.UUID
	case catalog.Binary:
		return names.Base64String
	case catalog.Date, catalog.Timestamp, catalog.TimestampTZ:
		return names.DateTime
	case catalog.Time:
		return names.LocalTime
	case catalog.Table:
		return names.Any
	default:
		return names.String
	}
}

func (s *schema) valueType(t *catalog.Type) *ast.Type {
	if t.Kind == catalog.Array {
		return &ast.Type{Elem: s.Scalar(scalarOf(t.Element))}
	}
	return s.Scalar(scalarOf(t))
}

func (s *schema) typeOf(field *model.Field) *ast.Type { return s.valueType(servedAs(field)) }

// servedAs returns the type of a field's values in this dialect. It differs for PostgreSQL's money,
// which is elsewhere the database's own text. A routine's result is out of a plan's reach, and stays text.
func servedAs(field *model.Field) *catalog.Type {
	if t := field.Type(); t.Kind != catalog.Other || t.SQL != "money" || field.Entity().Procedure != nil {
		return t
	}
	return query.NumberType
}

// selected returns the output that gives a field as servedAs says.
func selected(field *model.Field) query.FieldValue {
	return query.FieldValue{Field: field, Number: servedAs(field) != field.Type()}
}

// isScalar reports whether a field can be filtered, sorted, grouped and written.
func isScalar(field *model.Field) bool { return field.Type().Kind != catalog.Array }

// Respell implements language.Explainer, with the names that DAB used before 2.0.
func (s *schema) Respell(typeName string) string {
	older, isFilter := names.FilterInput.Cut(typeName)
	var scalar string
	switch {
	case older != "Byte" && older != "ByteArray", s.Model.ByGraphQL(older) != nil:
		return typeName
	case older == "Byte":
		scalar = names.UnsignedByte
	default:
		scalar = names.Base64String
	}
	if isFilter {
		return names.ScalarFilter(scalar)
	}
	return scalar
}

// CheckScalar implements language.Dialect. What a string must spell depends on its use, and is left to parse.
func (Dialect) CheckScalar(name string, v *jsonvalue.Value) error {
	var err error
	switch name {
	case names.Any:
		return nil
	case names.Single, names.Float, names.Decimal:
		return language.Expect(v.Kind == jsonvalue.Number, "a number", name, v)
	case names.UnsignedByte:
		_, err = strconv.ParseUint(value.Whole(v.Text), 10, 8)
	case names.Short:
		_, err = strconv.ParseInt(value.Whole(v.Text), 10, 16)
	case names.Int:
		_, err = strconv.ParseInt(value.Whole(v.Text), 10, 32)
	case names.Long:
		_, err = strconv.ParseInt(value.Whole(v.Text), 10, 64)
	case names.String, names.UUID, names.Base64String, names.DateTime, names.LocalTime:
		return language.Expect(v.Kind == jsonvalue.String, "a string", name, v)
	default:
		return nil // it is an action's, which checks its own
	}
	if err != nil && v.Kind == jsonvalue.Number {
		return badRequest("%s is not a whole number in the range of the type '%s'", fault.Quote(v.Text), name)
	}
	return language.Expect(v.Kind == jsonvalue.Number, "a number", name, v)
}

// documentIn returns the JSON that a string holds, where t wants JSON, and any other input as it is.
func documentIn(t *catalog.Type, input jsonvalue.Value) (jsonvalue.Value, error) {
	if input.Kind != jsonvalue.String || t.Kind != catalog.JSON {
		return input, nil
	}
	document, err := jsonvalue.Parse([]byte(input.Text))
	if err != nil {
		return input, fault.New(fault.BadValue, "the string must hold JSON: %v", err)
	}
	document.Key = input.Key
	return document, nil
}

// isDocument reports whether a type's values are JSON, which a String has to spell out.
func isDocument(t *catalog.Type) bool { return t.Kind == catalog.JSON || t.GeoJSON }

// parse converts a field's input by value.Parse or value.ParseStored.
func parse(
	field *model.Field, input jsonvalue.Value, convert func(*catalog.Type, jsonvalue.Value) (value.Value, error),
) (value.Value, error) {
	t := field.Type()
	if t.Kind == catalog.JSON {
		if _, err := documentIn(t, input); err != nil {
			return value.Null, fault.Prefix(err, "%s", field.GraphQL)
		}
		t = &catalog.Type{Kind: catalog.Text, Length: t.Length} // the text is stored as it was written
	}
	parsed, err := convert(t, input)
	if err == nil {
		return parsed, nil
	}
	refusal := fault.Prefix(err, "%s", field.GraphQL)
	_, notMoment := value.Parse(momentType, input)
	switch scalar := scalarOf(t); {
	case refusal.Kind != fault.BadValue:
	case scalar == names.UUID, scalar == names.Base64String, scalar == names.Single, scalar == names.Float,
		scalar == names.DateTime && notMoment != nil:
		refusal.Code = language.Invalid // the scalar itself cannot hold it
	}
	return parsed, refusal
}

var momentType = &catalog.Type{Kind: catalog.TimestampTZ, Name: "timestamp"}

// formatOf returns the shape that gives a field's JSON DAB's form.
func formatOf(field *model.Field) shape {
	t := servedAs(field)
	if t.Kind != catalog.Array {
		return scalarShape(field.GraphQL, t)
	}
	element := scalarShape(field.GraphQL, t.Element)
	return func(w *writer, json []byte) error {
		if isNull(json) {
			return w.raw(json)
		}
		return w.list(json, func(w *writer, json []byte) error {
			if json[0] == '[' && t.Element.Kind != catalog.JSON {
				return cannotSerialize(field.GraphQL, "["+scalarOf(t.Element)+"]")
			}
			return element(w, json)
		})
	}
}

func scalarShape(name string, t *catalog.Type) shape {
	return func(w *writer, json []byte) error {
		switch {
		case isNull(json):
		case t.Numeric() && json[0] == '"': // NaN or an infinity
			return cannotSerialize(name, scalarOf(t))
		case isDocument(t), scalarOf(t) == names.String && json[0] != '"':
			w.out = jsonvalue.AppendString(w.out, string(json))
			return nil
		case t.Hex:
			data, err := hex.AppendDecode(nil, json[len(`"\\x`):len(json)-1])
			w.out = append(base64.StdEncoding.AppendEncode(append(w.out, '"'), data), '"')
			return err
		case t.Kind == catalog.UUID:
			json = bytes.ToLower(json)
		case t.Kind == catalog.Date, t.Kind == catalog.Timestamp, t.Kind == catalog.TimestampTZ:
			if len(json) < len(`"2000-01-01"`) || json[len(`"2000`)] != '-' || bytes.HasSuffix(json, []byte(` BC"`)) {
				return cannotSerialize(name, names.DateTime)
			}
			w.out = appendDateTime(w.out, json[:len(json)-1], t.Kind)
			return nil
		}
		return w.raw(json)
	}
}

// appendDateTime completes a moment's JSON, which has lost its closing quote.
func appendDateTime(out, opened []byte, kind catalog.Kind) []byte {
	moment, inUTC := bytes.CutSuffix(opened, []byte("+00:00"))
	out = append(out, moment...)
	switch {
	case kind == catalog.Date:
		return append(out, `T00:00:00Z"`...)
	case kind == catalog.Timestamp, inUTC:
		return append(out, `Z"`...)
	default:
		return append(out, '"')
	}
}

func cannotSerialize(name, typeName string) error {
	return fault.New(fault.Internal, "a stored value of '%s' does not fit the type %s", name, typeName).WithCode(serializationFailure)
}
