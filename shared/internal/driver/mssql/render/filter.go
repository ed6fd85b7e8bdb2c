package render

import (
	"cmp"
	"strings"

	mssql "github.com/microsoft/go-mssqldb"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// Constant implements sqltext.Dialect. The value takes the column's type, so that an index can be used.
func (b *Batch) Constant(c query.Constant) string {
	if isVariant(c.Of) {
		return b.bind(c.Of, inputSQL(c.Of), c.Value)
	}
	t, values := b.exactDateTimeComparison(comparedAs(c.Of, c.Value), []value.Value{c.Value})
	return b.bind(t, inputSQL(t), values[0])
}

// comparedAs returns the type in which values are compared with a column of type t: its own, unless that would round one.
func comparedAs(t *catalog.Type, values ...value.Value) *catalog.Type {
	if t.Kind == catalog.Other && t.Unordered {
		return query.TextType
	}
	if t.Kind != catalog.Decimal {
		return t
	}
	digits, scale := 1, 0
	for _, v := range values {
		whole, fraction, _ := strings.Cut(strings.TrimLeft(v.Text, "-0"), ".")
		digits, scale = max(digits, len(whole)), max(scale, len(strings.TrimRight(fraction, "0")))
	}
	const mostDigits = 38
	wider := TypeOf("decimal", 0, digits+scale, scale)
	switch {
	case scale <= t.Scale && digits < t.Precision-t.Scale: // money does not fill its first digit
		return t
	case digits+scale > mostDigits && digits <= t.Precision-t.Scale+1:
		wider = *t
	case digits+scale > mostDigits:
		wider = TypeOf("float", 0, 0, 0)
	}
	return &wider
}

// Comparable implements sqltext.Dialect.
func (*Batch) Comparable(sql string, t *catalog.Type) string {
	switch {
	case isVariant(t):
		return sql
	case t.Unordered && t.Kind == catalog.Binary:
		return "CAST(" + sql + " AS varbinary(max))"
	case t.Unordered:
		return "CAST(" + sql + " AS " + LongText + ")"
	default:
		return sql
	}
}

// AsText implements sqltext.Dialect.
func (b *Batch) AsText(sql string, t *catalog.Type) string {
	switch {
	case isText(t):
		return sql
	case t.Kind == catalog.Date, t.Kind == catalog.Time, t.Kind == catalog.Timestamp, t.Kind == catalog.TimestampTZ:
		return "CONVERT(" + LongText + ", " + sql + ", 126)"
	case t.Kind == catalog.Float:
		return "LTRIM(CONVERT(" + LongText + ", CAST(" + sql + " AS float), 3))"
	case isVariant(t):
		return b.variantAsText(sql)
	case t.Kind == catalog.Binary && b.Babelfish: // its CONVERT ignores the style, and fails at a zero byte
		return "(N'0x' + UPPER(" + CastAs(babelfishEncode(CastAs(sql, "varbinary(max)"), "hex"), LongText) + "))"
	case t.Name == "timestamp": // a rowversion converts to no Unicode text
		return "CONVERT(" + LongText + ", " + CastAs(sql, "binary(8)") + ", 1)"
	case t.Kind == catalog.Binary:
		return "CONVERT(" + LongText + ", " + sql + ", 1)"
	case t.Name == "money" || t.Name == "smallmoney": // a plain cast keeps two decimals
		sql = "CAST(" + sql + " AS " + decimal(t.Precision, t.Scale) + ")"
	}
	return "CAST(" + sql + " AS " + LongText + ")"
}

// Test implements sqltext.Dialect. Only Like and ILike are offered for this database.
func (b *Batch) Test(left string, t *catalog.Type, operator query.Operator, right query.Constant) string {
	pattern := b.bind(t, LongText, value.Value{Text: likePattern(right.Text)})
	if operator == query.ILike {
		left, pattern = "LOWER("+left+")", "LOWER("+pattern+")"
	}
	if b.Babelfish && strings.Contains(left, "(SELECT ") { // inside a CASE it refuses LIKE on a subquery's value
		return "CASE WHEN EXISTS (SELECT 1 WHERE " + left + " LIKE " + pattern + ") THEN 1 WHEN " + left + " IS NOT NULL THEN 0 END = 1"
	}
	return left + " LIKE " + pattern
}

// likePattern writes escapes as T-SQL's character classes, and makes [ a plain character as it is on PostgreSQL.
// Babelfish misreads an ESCAPE that follows a %.
func likePattern(pattern string) string {
	var out []byte
	for i := 0; i < len(pattern); i++ {
		escaped := pattern[i] == '\\' && i+1 < len(pattern)
		if escaped {
			i++
		}
		if c := pattern[i]; c == '[' || escaped && (c == '%' || c == '_') {
			out = append(out, '[', c, ']')
		} else {
			out = append(out, c)
		}
	}
	return string(out)
}

// In implements sqltext.Dialect.
func (b *Batch) In(left string, t *catalog.Type, values []value.Value) string {
	if isVariant(t) {
		left = b.variantAsText(left)
	}
	t, values = b.exactDateTimeComparison(comparedAs(t, values...), values)
	if len(values) <= ListedValues {
		return left + " IN (" + Commas(sqltext.Each(values, func(v value.Value) string { return b.bind(t, inputSQL(t), v) })) + ")"
	}
	rows, fits := make([][]value.Value, len(values)), t.Length > 0 && isText(t)
	for i := range values {
		rows[i] = values[i : i+1]
		_, narrow := textArgument(t, values[i].Text).(mssql.VarChar)
		fits = fits && len(values[i].Text) <= t.Length && (narrow || strings.HasPrefix(t.Name, "n"))
	}
	table, _ := b.RowSet([]*catalog.Type{t}, rows)
	element := Cell(0)
	if fits {
		element = "CAST(" + element + " AS " + t.SQL + ")"
	}
	if t.Collation != "" {
		element += " COLLATE " + t.Collation
	}
	return left + " IN (SELECT " + element + " FROM " + table + ")"
}

// Beyond implements sqltext.Dialect. T-SQL has no tuples.
func (b *Batch) Beyond(left, right []string, operator string) string {
	later := left[0] + " " + operator + " " + right[0]
	if len(left) == 1 {
		return later
	}
	return "(" + left[0] + " " + operator + "= " + right[0] + " AND (" + later + " OR " + b.Beyond(left[1:], right[1:], operator) + "))"
}

// First implements sqltext.Dialect.
func (*Batch) First(selected, from string) string {
	return "(SELECT TOP (1) " + selected + " " + from + ")"
}

// Aggregate implements sqltext.Dialect.
func (b *Batch) Aggregate(aggregate query.Aggregate, columns []string) string {
	if aggregate.Function == query.Count {
		return "COUNT_BIG(" + b.countedValue(aggregate, columns) + ")"
	}
	column, t := columns[0], aggregate.Fields[0].Type()
	if t.Kind == catalog.Boolean { // a bit has no MIN or MAX
		return CastAs(strings.ToUpper(aggregate.Function)+"("+CastAs(column, "int")+")", "bit")
	}
	// T-SQL sums in the column's own type, and averages integers as integers.
	const fractionDigits, wholeDigits = 16, 19
	switch sums := aggregate.Function == "sum"; {
	case sums && t.Kind == catalog.Integer:
		column = "CAST(" + column + " AS " + decimal(38, 0) + ")"
	case sums && t.Kind == catalog.Decimal && t.Precision > 0: // a computed one has a scale that only the server knows
		column = "CAST(" + column + " AS " + decimal(38, t.Scale) + ")"
	case aggregate.Function == "avg" && t.Kind != catalog.Float && t.Precision-t.Scale <= wholeDigits && t.Scale < fractionDigits:
		column = "CAST(" + column + " AS " + decimal(38, fractionDigits) + ")"
	}
	function, renamed := map[string]string{
		"stddev": "stdev", "stddev_samp": "stdev", "stddev_pop": "stdevp", "variance": "var", "var_samp": "var", "var_pop": "varp",
	}[aggregate.Function]
	if !renamed {
		function = aggregate.Function
	}
	return strings.ToUpper(function) + "(" + sqltext.Quantifier(aggregate) + column + ")"
}

func (b *Batch) countedValue(aggregate query.Aggregate, columns []string) string {
	switch {
	case len(columns) == 0:
		return "*"
	case !aggregate.Distinct:
		return "CASE WHEN " + strings.Join(columns, " IS NOT NULL AND ") + " IS NOT NULL THEN 1 END"
	case len(columns) == 1:
		return "DISTINCT " + columns[0]
	}
	// COUNT takes one value, so the columns become one text, with their lengths to keep them apart. A NULL makes it NULL.
	parts, types := make([]string, len(columns)), sqltext.TypesOf(aggregate.Fields)
	collation, shared := sharedCollation(types)
	for i, column := range columns {
		text := "RTRIM(" + b.AsText(column, types[i]) + ")"
		if !shared && strings.Contains(strings.ToUpper(types[i].Collation), "_CI_") {
			text = "UPPER(" + text + ")"
		}
		parts[i] = "CAST(LEN(" + text + ") AS " + LongText + ") + N':' + " + text + collation
	}
	return "DISTINCT " + strings.Join(parts, " + ")
}

// sharedCollation returns the COLLATE clause of the texts among types. If theirs differ, it is the one that tells all texts apart.
func sharedCollation(types []*catalog.Type) (clause string, shared bool) {
	name := ""
	for _, t := range types {
		if name != "" && t.Collation != "" && t.Collation != name {
			return binaryCollation, false
		}
		name = cmp.Or(name, t.Collation)
	}
	return " COLLATE " + cmp.Or(name, "DATABASE_DEFAULT"), true
}

// Comparison implements sqltext.Comparer. In T-SQL every type has the same operators.
func (b *Batch) Comparison(left sqltext.Typed, operator query.Operator, right sqltext.Typed) string {
	switch {
	case isVariant(left.Type) && isVariant(right.Type):
		right.SQL = b.inBaseTypeOf(left.SQL, right.SQL)
	case isVariant(left.Type):
		left.SQL = b.variantAsText(left.SQL)
	case isVariant(right.Type):
		right.SQL = b.variantAsText(right.SQL)
	}
	return left.SQL + " " + string(operator) + " " + right.SQL
}

// Spatial implements sqltext.Surveyor. The front ends offer spatial tests only on PostGIS's types.
func (b *Batch) Spatial(string, query.Spatial) string {
	b.Err = fault.New(fault.Unsupported, "spatial tests need PostGIS")
	return sqltext.False
}
