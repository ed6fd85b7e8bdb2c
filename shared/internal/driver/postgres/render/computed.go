package render

import (
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/collation"
	"github.com/rowgate/rowgate/shared/query"
)

// Compute implements sqltext.Calculator.
func (s *Statement) Compute(computed query.Computed, arguments []string) string {
	first, result := arguments[0], "::"+typeSQL(computed.Of)
	if computed.Function.Arithmetic() {
		within := result
		if computed.Function == query.Modulo && computed.Of.Kind == catalog.Float { // floats have no remainder
			within = "::numeric"
		}
		return "(" + first + within + " " + string(computed.Function) + " " + arguments[1] + within + ")" + result
	}
	switch computed.Function {
	case query.Fingerprint:
		return s.fingerprint(computed, arguments)
	case query.Round: // a float's halves would go to the even neighbour
		return "round(" + first + "::numeric)" + result
	case query.Floor, query.Ceiling:
		return string(computed.Function) + "(" + first + ")" + result
	case query.Length:
		return "length(" + first + "::text)" + result
	case query.IndexOf:
		if source := collation.Source(computed.Arguments...); source != nil && source.LikeAs != "" {
			return "(strpos(" + forSubstringSearch(first, source) + ", " + forSubstringSearch(arguments[1], source) + ") - 1)" + result
		}
		return "(strpos(" + first + "::text, " + arguments[1] + "::text) - 1)" + result
	case query.Substring:
		if len(arguments) == 2 {
			return "substr(" + first + "::text, " + arguments[1] + "::int + 1)"
		}
		return "substr(" + first + "::text, " + arguments[1] + "::int + 1, " + arguments[2] + "::int)"
	case query.Trim:
		return "btrim(" + first + "::text)"
	case query.Concat:
		return "(" + first + "::text || " + arguments[1] + "::text)"
	case query.Fraction:
		return "(extract(microseconds FROM " + first + ")::numeric % 1000000 / 1000000)"
	case query.OffsetMinutes:
		return "(extract(timezone FROM " + first + ")::bigint / 60)"
	case query.Shift:
		return "(" + first + " + (" + arguments[1] + " * 86400000 + " + arguments[2] + ") * interval '1 millisecond')" + result
	case query.Cast:
		if source := collation.Source(computed.Arguments...); source != nil && source.Nondeterministic && computed.Of.Numeric() {
			first = deterministic(first)
		}
		return converted(first, computed.Arguments[0].Type(), computed.Of)
	default: // a part of a date or time
		return "floor(extract(" + string(computed.Function) + " FROM " + first + "))" + result
	}
}

// forSubstringSearch adapts a text for a search under a nondeterministic collation, on a server that has no such search.
func forSubstringSearch(sql string, source *catalog.Type) string {
	if source.LikeAs == string(query.ILike) {
		return "lower" + deterministic(sql)
	}
	return deterministic(sql)
}

func converted(sql string, from, to *catalog.Type) string {
	switch {
	case to.Kind == catalog.Text && (from.Kind == catalog.Timestamp || from.Kind == catalog.TimestampTZ):
		return "(pg_catalog.to_json(" + sql + ") #>> '{}')"
	case to.Kind == catalog.Text:
		return asText(sql, from)
	case from.Kind == catalog.Text && to.Kind == catalog.Integer:
		sql = "substring(" + sql + "::text FROM '^ *[+-]?[0-9]{1,18} *$')"
	case from.Kind == catalog.Text:
		sql = "substring(" + sql + "::text FROM '^ *[+-]?[0-9]{1,100}(?:[.][0-9]{1,100})? *$')"
	case to.Kind == catalog.Integer:
		sql += "::numeric"
	}
	return sql + "::" + typeSQL(to)
}
