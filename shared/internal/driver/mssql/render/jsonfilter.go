package render

import (
	"strings"

	"github.com/rowgate/rowgate/shared/jsonpath"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// OPENJSON's codes for the types of value.
const (
	jsonNull, jsonString, jsonNumber, jsonBoolean, jsonArray, jsonObject = "0", "1", "2", "3", "4", "5"
)

// jsonWalk is a FROM clause that steps into a document with OPENJSON, which unlike JSON_VALUE tells types apart.
type jsonWalk struct {
	*Batch
	from  string
	where []string
	// value and kind are the SQL for the place reached.
	value, kind string
}

// walk starts at a document. Text that is not JSON has nothing in it.
func (b *Batch) walk(column string) *jsonWalk {
	document := "CAST(" + column + " AS " + LongText + ")"
	root := b.Alias()
	return &jsonWalk{
		Batch: b, value: root + ".[value]", kind: root + ".[type]",
		from: "OPENJSON(CASE WHEN ISJSON(N'[' + " + document + " + N']') = 1 THEN " + b.escapeStored("(N'[' + "+document+" + N']')") +
			" END) " + root,
	}
}

func (w *jsonWalk) open(apply, kind string) string {
	alias := w.Alias()
	w.from += " " + apply + " OPENJSON(CASE WHEN " + w.kind + " = " + kind + " THEN " + w.value + " END) " + alias
	return alias
}

func (w *jsonWalk) intoKey(key string) {
	member := w.open("CROSS APPLY", jsonObject)
	// The dot keeps trailing spaces from being ignored.
	w.where = append(w.where, "("+member+".[key] + N'.')"+binaryCollation+" = "+w.BindText(w.escapeText(key)+"."))
	w.value, w.kind = member+".[value]", member+".[type]"
}

func (w *jsonWalk) intoElements() {
	element := w.open("CROSS APPLY", jsonArray)
	w.value, w.kind = element+".[value]", element+".[type]"
}

// unwrap goes to each element if the place is an array, and otherwise stays.
func (w *jsonWalk) unwrap() {
	element, next := w.open("OUTER APPLY", jsonArray), w.Alias()
	either := func(column, own string) string {
		return "CASE WHEN " + w.kind + " = " + jsonArray + " THEN " + element + "." + column + " ELSE " + own + " END AS " + column
	}
	w.from += " CROSS APPLY (SELECT " + either("[value]", w.value) + ", " + either("[type]", w.kind) + ") " + next
	w.value, w.kind = next+".[value]", next+".[type]"
}

// JSONMatch implements sqltext.Dialect.
func (b *Batch) JSONMatch(column string, match query.JSONMatch) string {
	w := b.walk(column)
	for _, key := range match.Keys {
		w.unwrap()
		w.intoKey(key)
	}
	if match.Operator == query.Contains {
		w.intoElements()
	} else {
		w.unwrap()
	}
	return "EXISTS (SELECT 1 FROM " + w.from + sqltext.Where(append(w.where, w.test(match))...) + ")"
}

func (w *jsonWalk) test(match query.JSONMatch) string {
	switch match.Operator {
	case query.Present:
		return w.kind + " <> " + jsonNull
	case query.Like, query.ILike:
		pattern := query.Constant{Of: query.TextType, Value: value.Value{Text: match.Values[0].Text}}
		return w.kind + " = " + jsonString + " AND " + w.Test(w.text(), query.TextType, match.Operator, pattern)
	case query.Contains:
		return w.compare(query.Equal, match.Values[0])
	case query.OneOf, query.NoneOf:
		return w.inList(match.Values, match.Operator == query.NoneOf)
	default:
		return w.compare(match.Operator, match.Values[0])
	}
}

func kindCode(kind jsonvalue.Kind) string {
	return map[jsonvalue.Kind]string{jsonvalue.String: jsonString, jsonvalue.Number: jsonNumber, jsonvalue.Bool: jsonBoolean}[kind]
}

func (w *jsonWalk) text() string {
	return "(" + w.unescapeStored(w.value) + " COLLATE DATABASE_DEFAULT)"
}

// exact is the number at the place if it is short enough for a decimal, and approximate is any number there.
func (w *jsonWalk) exact() string {
	return "CASE WHEN " + w.kind + " = " + jsonNumber + " AND LEN(" + w.value + ") <= 20 AND CHARINDEX('e', LOWER(" + w.value + ")) = 0 " +
		"THEN CAST(" + w.value + " AS " + wideDecimal + ") END"
}

func (w *jsonWalk) approximate() string {
	return "CASE WHEN " + w.kind + " = " + jsonNumber + " THEN TRY_CAST(" + w.value + " AS float) END"
}

func (w *jsonWalk) compare(operator query.Operator, operand jsonvalue.Value) string {
	op, bound := " "+string(operator)+" ", w.BindText(operand.Text)
	if operand.Kind != jsonvalue.Number {
		return "(" + w.kind + " = " + kindCode(operand.Kind) + " AND " + w.text() + op + bound + ")"
	}
	roughly := w.approximate() + op + "CAST(" + bound + " AS float)"
	if len(operand.Text) > 20 {
		return roughly
	}
	return "(" + w.exact() + op + "CAST(" + bound + " AS " + wideDecimal + ") OR " + w.exact() + " IS NULL AND " + roughly + ")"
}

// inList tests the place against the operands of its own type.
func (w *jsonWalk) inList(operands []jsonvalue.Value, negated bool) string {
	tests := []string{sqltext.False}
	for _, kind := range []jsonvalue.Kind{jsonvalue.String, jsonvalue.Number, jsonvalue.Bool} {
		var values []value.Value
		for _, operand := range operands {
			if operand.Kind == kind {
				values = append(values, value.Value{Text: operand.Text})
			}
		}
		if len(values) == 0 {
			continue
		}
		left, t := w.text(), query.TextType
		if kind == jsonvalue.Number {
			left, t = "COALESCE("+w.exact()+", TRY_CAST("+w.approximate()+" AS "+wideDecimal+"))", query.NumberType
		}
		test := "CASE WHEN " + w.In(left, t, values) + " THEN 1 ELSE 0 END = " + map[bool]string{false: "1", true: "0"}[negated]
		tests = append(tests, w.kind+" = "+kindCode(kind)+" AND "+test)
	}
	return "(" + strings.Join(tests, " OR ") + ")"
}

// JSONScalar implements sqltext.Dialect.
func (b *Batch) JSONScalar(column string, scalar query.JSONScalar) string {
	w := b.walk(column)
	for _, step := range scalar.Steps {
		w.intoKey(step.Key)
	}
	selected := w.approximate()
	if !scalar.Number {
		selected = "CASE WHEN " + w.kind + " IN (" + jsonString + ", " + jsonBoolean + ") THEN " + w.text() + " END"
	}
	return b.First(selected, "FROM "+w.from+sqltext.Where(w.where...))
}

func (b *Batch) bindPath(path jsonpath.Path) string {
	text := "lax " + path.Steps.String()
	if path.Strict {
		text = "strict " + path.Steps.String()
	}
	if path.Append {
		text = "append " + text
	}
	return b.BindText(text)
}
