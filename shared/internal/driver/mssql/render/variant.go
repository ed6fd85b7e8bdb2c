package render

import (
	"encoding/base64"
	"fmt"
	"strings"
	"time"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/value"
)

// A sql_variant is served as a string, whatever it holds. The database sorts and groups it by its base type.
// A caller's text is converted to the base type of the value that it replaces or is compared with.

func isVariant(t *catalog.Type) bool { return t.Name == "sql_variant" }

func baseType(variant string) string {
	return CastAs("SQL_VARIANT_PROPERTY("+variant+", 'BaseType')", "nvarchar(20)")
}

// variantAsText is a variant's text in SQL. A plain cast would take binary for characters, and drop a datetime's seconds.
func (b *Batch) variantAsText(variant string) string {
	hex := "CONVERT(" + LongText + ", " + CastAs(variant, "varbinary(8000)") + ", 1)"
	if b.Babelfish {
		hex = CastAs(babelfishEncode(CastAs(variant, "varbinary(8000)"), "hex"), LongText)
	}
	return "CASE WHEN " + baseType(variant) + " IN (N'binary', N'varbinary') THEN " + hex +
		" WHEN " + baseType(variant) + " IN (N'datetime', N'smalldatetime')" +
		" THEN CONVERT(" + LongText + ", " + CastAs(variant, "datetime2") + ", 126)" +
		" ELSE " + CastAs(variant, LongText) + " END"
}

// inBaseTypeOf returns the variant given, or if that is text, the value of the stored variant's base type that it spells.
func (b *Batch) inBaseTypeOf(stored, given string) string {
	text := CastAs(given, "nvarchar(4000)")
	spelt := "NULLIF(" + text + ", N'')" // empty text would become 0
	var typed strings.Builder
	convert := func(base, sql string) { typed.WriteString(" WHEN N'" + base + "' THEN " + CastAs(sql, "sql_variant")) }
	for _, base := range []string{"tinyint", "smallint", "int", "bigint", "real", "float", "datetime2", "datetimeoffset",
		"uniqueidentifier"} {
		convert(base, "TRY_CAST("+spelt+" AS "+base+")")
	}
	for _, base := range []string{"smallmoney", "money"} {
		convert(base, "TRY_CAST(TRY_CAST("+spelt+" AS decimal(19, 4)) AS "+base+")")
	}
	// These two would drop half of a timestamp.
	convert("date", "CASE WHEN CHARINDEX(N':', "+text+") = 0 THEN TRY_CAST("+spelt+" AS date) END")
	convert("time", "CASE WHEN CHARINDEX(N'-', "+text+") = 0 THEN TRY_CAST("+spelt+" AS time) END")
	for _, base := range []string{"datetime", "smalldatetime"} { // these read dates by the login's language
		convert(base, "TRY_CAST(TRY_CAST("+spelt+" AS datetime2) AS "+base+")")
	}
	for _, base := range []string{"decimal", "numeric"} {
		convert(base, "TRY_CAST("+spelt+" AS "+base+"(38, 10))")
	}
	convert("bit", "CASE "+text+" WHEN N'0' THEN CAST(0 AS bit) WHEN N'1' THEN CAST(1 AS bit) END")
	// Only text and exact numbers are served as the database spells them, and binary is served in base64.
	served := "CASE WHEN " + baseType(stored) + " IN (N'binary', N'varbinary')" +
		" THEN " + b.base64(CastAs(stored, "varbinary(8000)")) +
		" WHEN " + baseType(stored) + " IN (N'char', N'varchar', N'nchar', N'nvarchar', N'decimal', N'numeric')" +
		" THEN " + CastAs(stored, LongText) + " END"
	return "CASE WHEN " + baseType(given) + " <> N'nvarchar' THEN " + given +
		" WHEN (" + served + " + N'.')" + binaryCollation + " = " + text + " + N'.' THEN " + stored +
		" ELSE COALESCE(CASE " + baseType(stored) + typed.String() + " END, " + given + ") END"
}

func (b *Batch) base64(binary string) string {
	if b.Babelfish {
		return "REPLACE(" + CastAs(babelfishEncode(binary, "base64"), LongText) + binaryCollation +
			", NCHAR(10), N'') COLLATE DATABASE_DEFAULT"
	}
	return "(SELECT " + binary + " FOR XML PATH(''), BINARY BASE64)"
}

// variantText returns what is served for a variant, in a table and in a routine's result alike. The driver does not say
// its base type, and gives a decimal's digits and a uniqueidentifier as bytes, so binary that looks like one is taken for it.
func variantText(cell any) string {
	const uuidBytes = 16
	switch cell := cell.(type) {
	case []byte:
		if jsonvalue.IsNumber(string(cell)) {
			return string(cell)
		}
		if len(cell) == uuidBytes {
			return strings.Trim(string(encoder{sqlType: "UNIQUEIDENTIFIER"}.appendBytes(nil, cell)), `"`)
		}
		return base64.StdEncoding.EncodeToString(cell)
	case bool:
		if cell {
			return "1"
		}
		return "0"
	case float64:
		return strings.Trim(string(encoder{}.appendFloat(nil, cell)), `"`)
	case time.Time:
		return cell.Format(variantLayout(cell))
	default:
		return fmt.Sprint(cell)
	}
}

func variantLayout(moment time.Time) string {
	switch {
	case moment.Location() != time.UTC:
		return value.TimestampTZLayout
	case moment.Year() == 1 && moment.YearDay() == 1:
		return value.TimeLayout
	case moment.Format(value.TimeLayout) == "00:00:00":
		return value.DateLayout
	default:
		return value.TimestampLayout
	}
}
