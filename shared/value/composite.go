package value

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

func parseArray(t *catalog.Type, input jsonvalue.Value) (string, error) {
	if input.Kind == jsonvalue.String && isArrayText(input.Text) {
		return input.Text, checkArrayText(t.Element, input.Text)
	}
	if input.Kind != jsonvalue.Array {
		return "", fault.New(fault.BadValue, "expected a list of %s, but got %s", t.Element.Name, input.Kind)
	}
	// The first list at each depth sets the length of all.
	var lengths []int
	for list := input; ; list = list.Items[0] {
		lengths = append(lengths, len(list.Items))
		if len(list.Items) == 0 || !isDimension(t.Element, list.Items[0]) {
			break
		}
	}
	out, err := appendDimension(nil, t.Element, input, lengths)
	return string(out), err
}

// isArrayText recognises the database's own form, which it checks: {a,b}, or with bounds [0:1]={a,b}.
func isArrayText(text string) bool {
	return strings.HasPrefix(text, "{") || strings.HasPrefix(text, "[") && strings.Contains(text, "]={")
}

// checkArrayText checks the elements of an array's text that the database would cut short without a word.
func checkArrayText(element *catalog.Type, text string) error {
	if element.SQL != "name" && element.SQL != `"char"` {
		return nil
	}
	var item []byte
	quoted := false
	for i := strings.IndexByte(text, '{'); i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\' && i+1 < len(text):
			i++
			item = append(item, text[i])
		case c == '"':
			quoted = !quoted
		case quoted || !strings.ContainsRune("{},", rune(c)):
			item = append(item, c)
		default:
			if bare := strings.TrimSpace(string(item)); !strings.EqualFold(bare, "NULL") {
				if err := checkNotTruncatedOnInput(element, bare); err != nil {
					return err
				}
			}
			item = item[:0]
		}
	}
	return nil
}

// isDimension tells a list that is a further dimension of an array from one that is an element.
func isDimension(element *catalog.Type, item jsonvalue.Value) bool {
	if isVector(element) && len(item.Items) > 0 && item.Items[0].Kind == jsonvalue.Number {
		return false
	}
	return item.Kind == jsonvalue.Array && element.Kind != catalog.JSON && element.Kind != catalog.Array
}

func appendDimension(out []byte, element *catalog.Type, list jsonvalue.Value, lengths []int) (_ []byte, err error) {
	ragged := func(item jsonvalue.Value) bool { return isDimension(element, item) != (len(lengths) > 1) }
	if len(list.Items) != lengths[0] || slices.ContainsFunc(list.Items, ragged) {
		return nil, fault.New(fault.Data, "the lists inside an array must all have the same length and depth")
	}
	out = append(out, '{')
	for i, item := range list.Items {
		if i > 0 {
			out = append(out, Delimiter(element)...)
		}
		if len(lengths) > 1 {
			out, err = appendDimension(out, element, item, lengths[1:])
			if err != nil {
				return nil, err
			}
			continue
		}
		parsed, err := ParseStored(element, item)
		if err != nil {
			return nil, fault.Prefix(err, "element %d", i)
		}
		if element.Kind == catalog.Binary {
			parsed.Text = `\x` + parsed.Text
		}
		out = AppendElement(out, parsed)
	}
	return append(out, '}'), nil
}

// Delimiter returns what stands between values of a type in an array's text.
func Delimiter(t *catalog.Type) string {
	if t.Kind == catalog.Array {
		return Delimiter(t.Element)
	}
	return cmp.Or(t.Delimiter, ",")
}

// AppendElement appends v as it stands inside an array's text.
func AppendElement(out []byte, v Value) []byte {
	if v.Null {
		return append(out, "NULL"...)
	}
	out = append(out, '"')
	for i := range len(v.Text) {
		if v.Text[i] == '"' || v.Text[i] == '\\' {
			out = append(out, '\\')
		}
		out = append(out, v.Text[i])
	}
	return append(out, '"')
}

func parseTable(t *catalog.Type, input jsonvalue.Value) (string, error) {
	if input.Kind != jsonvalue.Array {
		return "", fault.New(fault.BadValue, "expected a list of rows, but got %s", input.Kind)
	}
	out := []byte{'['}
	for i, row := range input.Items {
		if row.Kind != jsonvalue.Object && len(t.Columns) == 1 { // a list of ids needs no objects
			row.Key = t.Columns[0].Name
			row = jsonvalue.Value{Kind: jsonvalue.Object, Items: []jsonvalue.Value{row}}
		}
		var err error
		out, err = appendTableRow(jsonvalue.AppendComma(out), t.Columns, row)
		if err != nil {
			return "", fault.Prefix(err, "row %d", i)
		}
	}
	return string(append(out, ']')), nil
}

func appendTableRow(out []byte, columns []catalog.Column, row jsonvalue.Value) ([]byte, error) {
	if row.Kind != jsonvalue.Object {
		return nil, fault.New(fault.BadValue, "expected an object, but got %s", row.Kind)
	}
	out = append(out, '{')
	for _, member := range row.Items {
		at := slices.IndexFunc(columns, func(c catalog.Column) bool { return strings.EqualFold(c.Name, member.Key) })
		if at < 0 || columns[at].ReadOnly {
			return nil, fault.New(fault.BadValue, "the table type has no writable column %s", fault.Quote(member.Key))
		}
		cell, err := ParseStored(&columns[at].Type, member)
		if err != nil {
			return nil, fault.Prefix(err, "column '%s'", columns[at].Name)
		}
		out = jsonvalue.AppendKey(out, columns[at].Name)
		if cell.Null {
			out = append(out, "null"...)
		} else {
			out = jsonvalue.AppendString(out, cell.Text)
		}
	}
	return append(out, '}'), nil
}
