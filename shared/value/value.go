// Package value converts what callers send to a column's or parameter's type.
// The result is canonical text, so a number never passes through a float unless its type is one.
package value

import (
	"encoding/base64"
	"encoding/hex"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// Value is a value of a known type, or NULL.
//
// Text is digits for a number, "true" or "false", hex digits for binary, lower case for a UUID,
// ISO 8601 for a date or time, JSON text for JSON, and {"a","b"} for an array.
// A table is a JSON array of objects whose members are the texts of their cells.
type Value struct {
	Text string
	Null bool
}

// Null is SQL's NULL.
var Null = Value{Null: true}

// Parse converts input to type t. Conversion goes by the input's text, so "5" suits an integer and 5 a string.
//
//	value.Parse(dateType, jsonvalue.Text("2024-01-02")) // Value{Text: "2024-01-02"}
func Parse(t *catalog.Type, input jsonvalue.Value) (Value, error) {
	if !input.Given() {
		return Null, nil
	}
	text, err := canonicalText(t, input)
	return Value{Text: text}, err
}

// ParseStored is Parse for a value that will be stored. It also refuses one that is too long or too large,
// because a cast or a procedure's parameter would cut it short without a word.
func ParseStored(t *catalog.Type, input jsonvalue.Value) (Value, error) {
	parsed, err := Parse(t, input)
	if err != nil || parsed.Null {
		return parsed, err
	}
	if err := checkFits(t, parsed.Text); err != nil {
		return Value{}, err
	}
	return parsed, nil
}

// FromText reads text from a URL as input for type t: as JSON where the type needs a structure, else as it is.
func FromText(t *catalog.Type, text string) jsonvalue.Value {
	if t.Kind == catalog.JSON || t.Kind == catalog.Array || t.Kind == catalog.Table {
		if parsed, err := jsonvalue.Parse([]byte(text)); err == nil {
			return parsed
		}
	}
	return jsonvalue.Text(text)
}

func canonicalText(t *catalog.Type, input jsonvalue.Value) (string, error) {
	switch t.Kind {
	case catalog.JSON:
		return input.JSON(), nil
	case catalog.Array:
		return parseArray(t, input)
	case catalog.Table:
		return parseTable(t, input)
	}
	switch {
	case t.Spatial():
		return parseGeometry(t, input)
	case isVector(t):
		return parseVector(t, input)
	case !input.Scalar():
		return "", fault.New(fault.BadValue, "expected a value of type %s, but got %s", t.Name, input.Kind)
	}
	if isNow(t, input.Text) {
		return Now, nil
	}
	switch t.Kind {
	case catalog.Integer:
		return parseInteger(t, input.Text)
	case catalog.Decimal:
		return parseDecimal(t, input.Text)
	case catalog.Float:
		return parseFloat(t, input.Text)
	case catalog.Boolean:
		return parseBoolean(input.Text)
	case catalog.UUID:
		return parseUUID(input.Text)
	case catalog.Binary:
		return parseBinary(input.Text)
	case catalog.Date, catalog.Timestamp, catalog.TimestampTZ:
		return parseDateTime(t, input.Text)
	case catalog.Time:
		return parseTime(input.Text)
	}
	if t.Labels != nil && !slices.Contains(t.Labels, input.Text) {
		return "", invalidValue(input.Text, "one of "+strings.Join(t.Labels, ", "))
	}
	return input.Text, checkNotTruncatedOnInput(t, input.Text)
}

func invalidValue(text, wanted string) error {
	return fault.New(fault.BadValue, "%s is not %s", fault.Quote(text), wanted)
}

func parseBoolean(text string) (string, error) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "1":
		return "true", nil
	case "false", "0":
		return "false", nil
	}
	return "", invalidValue(text, "true or false")
}

func parseUUID(text string) (string, error) {
	digits := strings.ToLower(strings.ReplaceAll(strings.Trim(text, "{} "), "-", ""))
	if _, err := hex.DecodeString(digits); err != nil || len(digits) != 32 {
		return "", invalidValue(text, "a UUID")
	}
	return digits[:8] + "-" + digits[8:12] + "-" + digits[12:16] + "-" + digits[16:20] + "-" + digits[20:], nil
}

func parseBinary(text string) (string, error) {
	// Hasura's clients send PostgreSQL's hex form, which no base64 text can be mistaken for.
	if digits, isHex := strings.CutPrefix(text, `\x`); isHex {
		if _, err := hex.DecodeString(digits); err == nil {
			return strings.ToLower(digits), nil
		}
	}
	for _, encoding := range []*base64.Encoding{base64.RawStdEncoding, base64.RawURLEncoding} {
		if data, err := encoding.DecodeString(strings.TrimRight(text, "=\r\n")); err == nil {
			return hex.EncodeToString(data), nil
		}
	}
	return "", invalidValue(text, "base64")
}
