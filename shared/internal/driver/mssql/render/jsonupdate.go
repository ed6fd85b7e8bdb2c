package render

import (
	"cmp"
	"crypto/rand"
	"strconv"

	"github.com/rowgate/rowgate/shared/jsonpath"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// JSONText renders a JSON expression as T-SQL sees it: a string without its quotes, and anything else as JSON text.
func (b *Batch) JSONText(expression query.JSONExpr, row *sqltext.Scope) string {
	switch e := expression.(type) {
	case query.JSONColumn:
		b.RefuseMasked(e.Field)
		column, t := b.Compared(row, e.Field), e.Field.Type()
		if e.Yields() == jsonvalue.Bool {
			return "CASE " + column + " WHEN 1 THEN N'true' WHEN 0 THEN N'false' END"
		}
		return "CAST(" + b.AsText(column, t) + " AS " + LongText + ")"
	case query.JSONLiteral:
		if !e.Given() {
			return "CAST(NULL AS " + LongText + ")"
		}
		if e.Kind == jsonvalue.String {
			return b.BindText(e.Text)
		}
		return b.BindText(e.JSON())
	case query.JSONValue:
		return b.jsonValue(b.JSONText(e.Of, row), e.Path)
	case query.JSONQuery:
		return "JSON_QUERY(" + b.JSONText(e.Of, row) + ", " + b.bindPath(e.Path) + ")"
	case query.JSONAdd:
		return b.sum(b.JSONText(e.Of, row), e.Amount)
	case query.JSONModify:
		return b.modify(e, row)
	default:
		panic("mssql: a JSON expression of this kind cannot be rendered")
	}
}

// sum adds to a number's text. Decimals are added exactly. No decimal can be read with an exponent, so such a number is read as a
// float, and becomes a decimal if one of 15 digits is that float. What no decimal holds is added as a float.
func (b *Batch) sum(text, amount string) string {
	given, read := b.Alias(), b.Alias()
	stored, added := given+".s", b.BindText(amount)
	float := CastAs(stored, "float")
	// The small addend keeps the logarithm of zero from being asked for.
	short := "ROUND(TRY_CAST(" + float + " AS " + wideDecimal + "), 14 - CAST(FLOOR(LOG10(ABS(" + float + ") + 1e-20)) AS int))"
	exact := "CASE WHEN CHARINDEX('e', LOWER(" + stored + ")) = 0 THEN TRY_CAST(" + stored + " AS " + wideDecimal + ")" +
		" WHEN ABS(" + float + ") >= 1e19 THEN NULL WHEN " + CastAs(short, "float") + " = " + float + " THEN " + short + " END"
	total := CastAs(CastAs(read+".d + "+CastAs(added, wideDecimal), wideDecimal), "nvarchar(50)")
	rough := "LTRIM(RTRIM(CONVERT(nvarchar(50), " + CastAs(read+".s", "float") + " + " + CastAs(added, "float") + ", 3)))"
	return "(SELECT CASE WHEN " + read + ".d IS NULL THEN " + rough + " ELSE " + trimEnd(trimEnd(total, "'0'"), "'.'") +
		" END FROM (SELECT " +
		stored + ", " + exact + " AS d FROM (SELECT " + CastAs(text, "nvarchar(4000)") + " AS s) " + given + ") " + read + ")"
}

// trimEnd removes a character from the end of text that has no spaces. RTRIM takes one only from SQL Server 2022.
func trimEnd(text, character string) string {
	return "REPLACE(RTRIM(REPLACE(" + text + ", " + character + ", ' ')), ' ', " + character + ")"
}

// modify renders JSON_MODIFY. How that stores anything but a string depends on its SQL type, and differs
// between engines, so it is given a random mark to store, which the value's exact JSON text then replaces.
func (b *Batch) modify(e query.JSONModify, row *sqltext.Scope) string {
	b.Err = cmp.Or(b.Err, b.checkModifiable(e.Path.Steps))
	inputs := b.Alias()
	document, to, mark := inputs+".d", inputs+".v", b.BindText(rand.Text())
	var last jsonpath.Step
	if len(e.Path.Steps) > 0 {
		last = e.Path.Steps[len(e.Path.Steps)-1]
	}
	given, json, forNull := mark, "COALESCE("+to+", N'null')", mark
	if e.To.Yields() == jsonvalue.String {
		given, json = to, "N'null'"
	}
	if !e.Path.Strict && !e.Path.Append && !last.IsIndex { // here NULL removes the key
		forNull = "NULL"
	}
	stored := "CASE WHEN " + to + " IS NOT NULL THEN " + given + " ELSE " + forNull + " END"
	modified := "REPLACE(JSON_MODIFY(" + document + ", " + b.bindPath(e.Path) + ", " + stored + `), N'"' + ` + mark +
		` + N'"', ` + json + ")"
	if !e.Path.Strict && last.IsIndex { // an index past the end changes nothing
		array := "JSON_QUERY(" + document + ", " + b.bindPath(jsonpath.Path{Steps: e.Path.Steps[:len(e.Path.Steps)-1]}) + ")"
		modified = "CASE WHEN EXISTS (SELECT 1 FROM OPENJSON(" + array + ") WHERE [key] = " + b.BindText(strconv.Itoa(last.Index)) +
			") THEN " + modified + " ELSE " + document + " END"
	}
	input := func(of query.JSONExpr) string {
		return "CAST(" + b.JSONText(of, row) + " AS " + LongText + ") COLLATE DATABASE_DEFAULT"
	}
	return "(SELECT " + modified + " FROM (SELECT " + input(e.Of) + " AS d, " + input(e.To) + " AS v) " + inputs + ")"
}
