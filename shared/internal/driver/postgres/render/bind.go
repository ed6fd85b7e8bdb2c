package render

import (
	"slices"
	"strconv"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// Parameter adds a parameter whose type is yet to be said.
func (s *Statement) Parameter(text []byte) string {
	s.Parameters = append(s.Parameters, text)
	return "$" + strconv.Itoa(len(s.Parameters))
}

func (s *Statement) bindRaw(text []byte, sqlType string) string {
	position := len(s.Parameters)
	if s.parameterTypes != nil {
		s.parameterTypes[position] = sqlType
	}
	parameter := s.Parameter(text)
	if column := s.varying[position]; column != "" {
		return column
	}
	return parameter + "::" + sqlType
}

// BindText returns a parameter that holds text, cast to a type.
func (s *Statement) BindText(text, sqlType string) string {
	return s.bindRaw(append([]byte{}, text...), sqlType)
}

// bind returns a parameter that holds v as it would be stored.
func (s *Statement) bind(t *catalog.Type, v value.Value) string {
	var text []byte
	if !v.Null {
		text = append([]byte{}, inputOf(t, v).Text...)
	}
	s.trackParameter(t, text)
	switch {
	case t.Holder != nil:
		return "COALESCE(" + s.Parameter(text) + ", " + typedNull(t) + ")"
	case t.Closed: // the routine or the operator that takes it says what it is
		return s.Parameter(text)
	case t.SQL == moneyType, truncatesOnInput(t):
		return fromText(s.bindRaw(text, "text"), t)
	default:
		return s.bindRaw(text, typeSQL(t))
	}
}

// BindList returns an array parameter of count values. If asTexts, each element has yet to go through fromText.
func (s *Statement) BindList(t *catalog.Type, count int, at func(int) value.Value) (array string, asTexts bool) {
	// There are no arrays of arrays, and unnest would take a composite apart.
	asTexts = t.Kind == catalog.Array || t.Kind == catalog.Other && (t.Delimiter == "" || t.Unordered || t.SQL == moneyType)
	delimiter := ","
	if !asTexts {
		delimiter = value.Delimiter(t)
	}
	text := append(make([]byte, 0, 2+8*count), '{')
	for i := range count {
		if i > 0 {
			text = append(text, delimiter...)
		}
		text = value.AppendElement(text, inputOf(t, at(i)))
	}
	s.Unprepared = s.Unprepared || count >= BulkRows
	text = append(text, '}')
	s.trackParameter(t, text)
	switch {
	case asTexts:
		return s.bindRaw(text, "text[]"), true
	case t.Holder != nil:
		return "COALESCE(" + s.Parameter(text) + ", " + inParentheses(typedNull(t)) + ")", false
	case t.Closed:
		return s.Parameter(text), false
	default:
		return s.bindRaw(text, typeSQL(t)+"[]"), false
	}
}

// RowSet returns a SELECT of rows as the columns c0, c1 and so on, and their position n counting from 1.
func (s *Statement) RowSet(types []*catalog.Type, rows [][]value.Value) string {
	if len(types) == 0 {
		return "SELECT n FROM generate_series(1, " + s.BindText(strconv.Itoa(len(rows)), "int") + ") n"
	}
	arrays, names, selected := make([]string, len(types)), make([]string, len(types)), make([]string, len(types))
	earlier := len(s.tracked)
	for i, t := range types {
		if t.Closed && t.Holder == nil { // a function's rows, from a table that cannot be named either
			t = new(nameableType(*t))
		}
		var asTexts bool
		arrays[i], asTexts = s.BindList(t, len(rows), func(row int) value.Value { return rows[row][i] })
		names[i], selected[i] = Cell(i), Cell(i)
		if asTexts {
			selected[i] = fromText(Cell(i), t)
		}
		selected[i] = rejectTruncation(selected[i], t)
		if selected[i] != names[i] {
			selected[i] += " AS " + names[i]
		}
	}
	for i := earlier; i < len(s.tracked); i++ {
		s.tracked[i].written = true
	}
	return "SELECT " + Commas(selected) + ", n FROM unnest(" + Commas(arrays) + ") WITH ORDINALITY u(" + Commas(names) + ", n)"
}

const moneyType = "money"

// fromText converts SQL of type text to type t.
func fromText(sql string, t *catalog.Type) string {
	switch {
	case t.Holder != nil:
		// Starting from a row of NULLs, and not from NULL, keeps the other columns' domains from being checked.
		rowType := holderType(t.Holder)
		return "(json_populate_record(ROW((NULL::" + rowType + ").*)::" + rowType + ", json_build_object(" +
			Literal(t.Holder.Column) + ", " + sql + ")))." + Quote(t.Holder.Column)
	case t.Closed:
		return sql + "::" + nameableType(*t).SQL
	case t.SQL == moneyType: // in some locales money's own input would take the point for a separator of thousands
		return "CASE WHEN " + sql + " ~ '^-?[0-9]+([.][0-9]+)?([eE][-+]?[0-9]+)?$' THEN " + sql + "::numeric::money ELSE " + sql +
			"::money END"
	case truncatesOnInput(t):
		return "(" + rejectTruncation(sql+"::interval[]", new(ArrayOf(*t.Element))) + ")::" + t.SQL
	default:
		return sql + "::" + typeSQL(t)
	}
}

// nameableType returns the type, or if it is Closed one whose values are served alike.
func nameableType(t catalog.Type) catalog.Type {
	switch {
	case !t.Closed:
		return t
	case t.Kind != catalog.Array || value.Delimiter(&t) != ",":
		return StockType("text")
	case t.Element.Closed:
		return StockType("_text")
	default: // an array of a domain
		return ArrayOf(*t.Element)
	}
}

// typedNull is a NULL of a type that cannot be named.
func typedNull(t *catalog.Type) string {
	return "(NULL::" + holderType(t.Holder) + ")." + Quote(t.Holder.Column)
}

func holderType(holder *catalog.Holder) string {
	return Quote(holder.Schema) + "." + Quote(holder.Name)
}

func inputOf(t *catalog.Type, v value.Value) value.Value {
	if t.Kind == catalog.Binary {
		v.Text = `\x` + v.Text
	}
	return v
}

func typeSQL(t *catalog.Type) string {
	if t.SQL != "" {
		return t.SQL
	}
	switch t.Kind {
	case catalog.Integer:
		return "bigint"
	case catalog.Decimal:
		return "numeric"
	case catalog.Boolean:
		return "boolean"
	case catalog.Array:
		return "text[]"
	default:
		return "text"
	}
}

// Cells returns the columns of a row set that hold the wanted fields.
func Cells(alias string, held, wanted []*model.Field) []string {
	return sqltext.Each(wanted, func(field *model.Field) string { return alias + "." + Cell(slices.Index(held, field)) })
}
