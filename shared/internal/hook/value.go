package hook

import (
	"encoding/base64"
	"encoding/hex"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/value"
)

func named(key string, v jsonvalue.Value) jsonvalue.Value {
	v.Key = key
	return v
}

func object(members ...jsonvalue.Value) jsonvalue.Value {
	return jsonvalue.Value{Kind: jsonvalue.Object, Items: members}
}

func boolean(holds bool) jsonvalue.Value {
	return jsonvalue.Value{Kind: jsonvalue.Bool, Text: strconv.FormatBool(holds)}
}

// showValue undoes value.Parse: it returns the JSON that a caller would send.
func showValue(t *catalog.Type, v value.Value) jsonvalue.Value {
	switch {
	case v.Null:
		return jsonvalue.Value{Kind: jsonvalue.Null}
	case t.Kind == catalog.Binary:
		digits := strings.TrimPrefix(v.Text, `\x`)
		if data, err := hex.DecodeString(digits); err == nil && !t.Hex {
			return jsonvalue.Text(base64.StdEncoding.EncodeToString(data))
		}
		return jsonvalue.Text(`\x` + digits)
	case t.Kind == catalog.Array:
		if list, rest, ok := cutArray(t.Element, v.Text, 0); ok && rest == "" {
			return list
		}
	case t.Kind == catalog.Table:
		return showTable(t, v.Text)
	case t.Kind == catalog.JSON, t.Kind == catalog.Boolean, t.Numeric(), t.Family == catalog.Vector:
		if parsed, err := jsonvalue.Parse([]byte(v.Text)); err == nil { // NaN stays text
			return parsed
		}
	}
	return jsonvalue.Text(v.Text)
}

// cutArray reads the array that text starts with, in PostgreSQL's form: {"a",b,NULL}.
func cutArray(element *catalog.Type, text string, depth int) (list jsonvalue.Value, rest string, ok bool) {
	list.Kind = jsonvalue.Array
	rest, ok = strings.CutPrefix(text, "{")
	for ok && depth < jsonvalue.MaxDepth {
		rest = strings.TrimLeft(rest, " ")
		if after, closed := strings.CutPrefix(rest, "}"); closed {
			return list, after, true
		}
		var item jsonvalue.Value
		if strings.HasPrefix(rest, "{") {
			item, rest, ok = cutArray(element, rest, depth+1)
		} else {
			item, rest, ok = cutElement(element, rest)
		}
		list.Items, rest = append(list.Items, item), strings.TrimPrefix(strings.TrimLeft(rest, " "), value.Delimiter(element))
	}
	return list, rest, false
}

func cutElement(element *catalog.Type, text string) (item jsonvalue.Value, rest string, ok bool) {
	var content []byte
	quoted, literal := false, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\' && i+1 < len(text):
			i++
			content, literal = append(content, text[i]), true
		case c == '"':
			quoted, literal = !quoted, true
		case !quoted && (c == '}' || strings.HasPrefix(text[i:], value.Delimiter(element))):
			v := value.Value{Text: string(content)}
			if !literal {
				v.Text = strings.TrimSpace(v.Text)
				v.Null = strings.EqualFold(v.Text, "NULL")
			}
			return showValue(element, v), text[i:], true
		default:
			content = append(content, c)
		}
	}
	return item, "", false
}

func showTable(t *catalog.Type, text string) jsonvalue.Value {
	rows, _ := jsonvalue.Parse([]byte(text)) // package value wrote it
	for _, row := range rows.Items {
		for i, cell := range row.Items {
			column := slices.IndexFunc(t.Columns, func(c catalog.Column) bool { return c.Name == cell.Key })
			row.Items[i] = named(cell.Key, showValue(&t.Columns[column].Type, value.Value{Text: cell.Text, Null: !cell.Given()}))
		}
	}
	return rows
}

// same reports whether a hook has sent a value back unchanged. Many languages read every number as a float64,
// so a number that differs only by that rounding is the same, and keeps all the digits that the caller gave it.
func same(sent, answered jsonvalue.Value) bool {
	switch {
	case sent.Kind != answered.Kind || len(sent.Items) != len(answered.Items):
		return false
	case sent.Kind == jsonvalue.Number && sent.Text != answered.Text:
		a, aErr := strconv.ParseFloat(sent.Text, 64)
		b, bErr := strconv.ParseFloat(answered.Text, 64)
		return aErr == nil && bErr == nil && a == b
	case sent.Kind == jsonvalue.Object:
		return slices.EqualFunc(byKey(sent), byKey(answered), func(a, b jsonvalue.Value) bool { return a.Key == b.Key && same(a, b) })
	default:
		return sent.Text == answered.Text && slices.EqualFunc(sent.Items, answered.Items, same)
	}
}

func byKey(object jsonvalue.Value) []jsonvalue.Value {
	return slices.SortedFunc(slices.Values(object.Items), func(a, b jsonvalue.Value) int { return strings.Compare(a.Key, b.Key) })
}
