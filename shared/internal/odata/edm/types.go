package edm

import (
	"encoding/base64"
	"encoding/hex"
	"net/url"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/value"
)

// TypeName returns the name of the type in which values of t are served. What OData has no type for is a string.
func TypeName(t *catalog.Type) string {
	switch t.Kind {
	case catalog.Integer:
		if t.Bits == 8 {
			return "Edm.Byte"
		}
		return "Edm.Int" + strconv.Itoa(t.Bits)
	case catalog.Decimal:
		return "Edm.Decimal"
	case catalog.Float:
		if t.Bits == 32 {
			return "Edm.Single"
		}
		return "Edm.Double"
	case catalog.Boolean:
		return "Edm.Boolean"
	case catalog.UUID:
		return "Edm.Guid"
	case catalog.Binary:
		return "Edm.Binary"
	case catalog.Date:
		return "Edm.Date"
	case catalog.Time:
		return "Edm.TimeOfDay"
	case catalog.Timestamp, catalog.TimestampTZ:
		return "Edm.DateTimeOffset"
	case catalog.Array:
		return "Collection(" + TypeName(t.Element) + ")"
	default:
		return "Edm.String"
	}
}

// facets returns the attributes that complete a type's name. Left out, a scale or a precision of seconds would be 0.
func facets(t *catalog.Type) []string {
	switch t.Kind {
	case catalog.Text, catalog.Binary:
		if t.Length > 0 {
			return []string{"MaxLength", strconv.Itoa(t.Length)}
		}
	case catalog.Decimal:
		if t.Precision > 0 && t.Scale >= 0 && t.Scale <= t.Precision {
			return []string{"Precision", strconv.Itoa(t.Precision), "Scale", strconv.Itoa(t.Scale)}
		}
		return []string{"Scale", "variable"}
	case catalog.Time, catalog.Timestamp, catalog.TimestampTZ:
		return []string{"Precision", "7"} // the most that either database keeps
	case catalog.Array:
		return facets(t.Element)
	}
	return nil
}

// Path returns the URL of the row with a key, relative to the service root: books(7) or editions(book_id=7,seq=2).
func (s *Set) Path(key []value.Value) string {
	path := Escape(s.Name) + "("
	for i, field := range s.Entity.Key() {
		if i > 0 {
			path += ","
		}
		if len(key) > 1 {
			path += Escape(s.Spell(field.Name)) + "="
		}
		path += literal(field.Type(), key[i])
	}
	return path + ")"
}

func literal(t *catalog.Type, v value.Value) string {
	switch {
	case v.Null:
		return "null"
	case t.Numeric():
		return Escape(strings.Replace(v.Text, "Infinity", "INF", 1))
	case isFarMoment(t, v.Text): // OData has no literal for it
		return "'" + Escape(v.Text) + "'"
	case t.Kind == catalog.Timestamp:
		return Escape(v.Text) + "Z"
	case t.Kind == catalog.Binary:
		data, _ := hex.DecodeString(v.Text) // the value package wrote it
		return "binary'" + base64.URLEncoding.EncodeToString(data) + "'"
	case TypeName(t) == "Edm.String" || t.Kind == catalog.Array:
		return "'" + strings.ReplaceAll(Escape(v.Text), "'", "''") + "'"
	default:
		return Escape(v.Text)
	}
}

// isFarMoment reports whether text is a date or timestamp that is infinite, or outside the years 1 to 9999.
func isFarMoment(t *catalog.Type, text string) bool {
	dated := t.Kind == catalog.Date || t.Kind == catalog.Timestamp || t.Kind == catalog.TimestampTZ
	return dated && (strings.IndexByte(text, '-') != len("2006") || strings.HasSuffix(text, " BC"))
}

// Escape escapes text for a path segment, but for the punctuation of keys. Some gateways read a plus sign as a space.
func Escape(text string) string {
	escaped := url.PathEscape(text)
	if !strings.ContainsAny(escaped, "%+") {
		return escaped
	}
	for _, pair := range [...][2]string{{"%27", "'"}, {"%28", "("}, {"%29", ")"}, {"%2C", ","}, {"+", "%2B"}} {
		escaped = strings.ReplaceAll(escaped, pair[0], pair[1])
	}
	return escaped
}
