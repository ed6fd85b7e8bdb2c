package render

import (
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/collation"
	"github.com/rowgate/rowgate/shared/query"
)

// Compute implements sqltext.Calculator.
func (b *Batch) Compute(computed query.Computed, arguments []string) string {
	first, t := arguments[0], computed.Arguments[0].Type()
	if computed.Function.Arithmetic() {
		return b.arithmetic(computed, arguments)
	}
	switch computed.Function {
	case query.Fingerprint:
		return b.fingerprint(computed, arguments)
	case query.Round:
		return rounded(first, t)
	case query.Floor, query.Ceiling:
		return strings.ToUpper(string(computed.Function)) + "(" + widened(first, t, computed.Of) + ")"
	case query.Length: // LEN leaves out trailing spaces
		return "(LEN(" + CastAs(first, LongText) + " + N'.') - 1)"
	case query.IndexOf:
		found := "CHARINDEX(" + arguments[1] + ", " + first + ")"
		if _, nests := computed.Arguments[1].(query.Computed); nests {
			return "(" + found + " - 1)"
		}
		return "((" + found + " - 1) * SIGN(DATALENGTH(" + arguments[1] + ")))" // the engines disagree on where empty text is
	case query.Substring:
		length := "1073741823"
		if len(arguments) > 2 {
			length = CastAs(arguments[2], "int")
		}
		return "SUBSTRING(" + first + ", " + CastAs(arguments[1], "int") + " + 1, " + length + ")"
	case query.Trim:
		return "LTRIM(RTRIM(" + first + "))"
	case query.Concat: // two collations would conflict, so the first column's decides
		collate := " COLLATE DATABASE_DEFAULT"
		if source := collation.Source(computed.Arguments...); source != nil {
			collate = " COLLATE " + source.Collation
		}
		return "(" + CastAs(first, LongText) + collate + " + " + CastAs(arguments[1], LongText) + collate + ")"
	case query.Fraction:
		return "(DATEPART(nanosecond, " + first + ") * CAST(0.000000001 AS " + decimal(10, 9) + "))"
	case query.OffsetMinutes:
		return "DATEPART(tzoffset, " + first + ")"
	case query.Shift:
		days := "DATEADD(day, " + CastAs(arguments[1], "int") + ", " + first + ")"
		if t.Kind == catalog.Date {
			return days
		}
		return "DATEADD(millisecond, " + CastAs(arguments[2], "int") + ", " + days + ")"
	case query.Cast:
		return b.converted(first, t, computed.Of)
	default: // a part of a date or time
		return "DATEPART(" + string(computed.Function) + ", " + first + ")"
	}
}

// CastAs converts a value to a type.
func CastAs(sql, sqlType string) string { return "CAST(" + sql + " AS " + sqlType + ")" }

func (b *Batch) arithmetic(computed query.Computed, arguments []string) string {
	sides := make([]string, len(arguments))
	for i, argument := range computed.Arguments {
		switch t := argument.Type(); {
		case computed.Function == query.Modulo && computed.Of.Kind == catalog.Float: // floats have no remainder
			sides[i] = CastAs(arguments[i], wideDecimal)
		case !b.Babelfish && computed.Of.Kind == catalog.Decimal && isTotal(argument):
			// A total has all 38 digits, and SQL Server would make room for the result by dropping its fraction.
			sides[i] = CastAs(arguments[i], decimal(34, 14))
		default:
			sides[i] = widened(arguments[i], t, computed.Of)
		}
	}
	return "(" + sides[0] + " " + string(computed.Function) + " " + sides[1] + ")"
}

// isTotal reports whether an operand is a sum or an average: a decimal from the database that has no precision of its own.
func isTotal(operand query.Operand) bool {
	switch operand.(type) {
	case query.Constant, query.Computed, query.JSONScalar:
		return false
	default:
		return operand.Type().Kind == catalog.Decimal && operand.Type().Precision == 0
	}
}

// widened converts a number to the kind of type to. A decimal keeps its own precision, from which T-SQL derives a result's.
func widened(sql string, from, to *catalog.Type) string {
	switch {
	case to.Kind != catalog.Decimal:
		return CastAs(sql, TypeSQL(to))
	case from.Kind == catalog.Integer:
		return CastAs(sql, decimal(19, 0))
	case from.Kind == catalog.Float:
		return CastAs(sql, wideDecimal)
	case strings.HasSuffix(from.Name, "money"):
		return CastAs(sql, decimal(from.Precision, from.Scale))
	default:
		return sql
	}
}

// rounded adds a zero, which gives a decimal one more digit: ROUND keeps the type, and 9.5 would overflow it.
func rounded(sql string, t *catalog.Type) string {
	if t.Kind == catalog.Float {
		return "ROUND(" + CastAs(sql, wideDecimal) + ", 0)"
	}
	return "ROUND(" + widened(sql, t, query.NumberType) + " + 0, 0)"
}

func (b *Batch) converted(sql string, from, to *catalog.Type) string {
	switch {
	case to.Kind == catalog.Text && from.Kind == catalog.Boolean:
		return "CASE " + CastAs(sql, "int") + " WHEN 1 THEN N'true' WHEN 0 THEN N'false' END"
		// it ignores the style
	case to.Kind == catalog.Text && b.Babelfish && (from.Kind == catalog.Timestamp || from.Kind == catalog.TimestampTZ):
		return "REPLACE(REPLACE(REPLACE(" + b.AsText(sql, from) + binaryCollation + ", N' +', N'+'), N' -', N'-'), N' ', N'T')"
	case to.Kind == catalog.Text:
		return b.AsText(sql, from)
	case from.Kind == catalog.Text: // empty text would become 0
		return "TRY_CAST(NULLIF(" + CastAs(sql, "nvarchar(4000)") + ", N'') AS " + TypeSQL(to) + ")"
	case to.Kind == catalog.Integer && from.Kind != catalog.Integer:
		return CastAs(rounded(sql, from), TypeSQL(to))
	case to.Numeric():
		return widened(sql, from, to)
	default:
		return CastAs(sql, TypeSQL(to))
	}
}
