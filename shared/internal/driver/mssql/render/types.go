package render

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
)

// TypeOf describes a system type as the catalog does: bytes is max_length, and -1 stands for max.
func TypeOf(name string, bytes, precision, scale int) catalog.Type {
	t := catalog.Type{Kind: catalog.Other, Name: name, SQL: name, Scalar: name}
	sized := func(length int) {
		t.SQL = name + "(max)"
		if length > 0 {
			t.SQL, t.Length = name+"("+strconv.Itoa(length)+")", length
		}
	}
	switch name {
	case "char", "varchar":
		t.Kind, t.Scalar = catalog.Text, "String"
		sized(bytes)
	case "nchar", "nvarchar":
		t.Kind, t.Scalar = catalog.Text, "String"
		sized(bytes / 2)
	case "text", "ntext":
		t.Kind, t.Scalar, t.Unordered = catalog.Text, "String", true
	case "json":
		t.Kind, t.Unordered = catalog.JSON, true
	case "tinyint", "smallint", "int", "bigint":
		t.Kind, t.Scalar, t.Bits = catalog.Integer, "Int", map[string]int{"tinyint": 8, "smallint": 16, "int": 32, "bigint": 64}[name]
	case "decimal", "numeric":
		t.Kind, t.Scalar, t.Precision, t.Scale, t.SQL = catalog.Decimal, "Float", precision, scale, decimal(precision, scale)
	case "money":
		t.Kind, t.Scalar, t.Precision, t.Scale = catalog.Decimal, "Float", 19, 4
	case "smallmoney":
		t.Kind, t.Scalar, t.Precision, t.Scale = catalog.Decimal, "Float", 10, 4
	case "real":
		t.Kind, t.Scalar, t.Bits = catalog.Float, "Float", 32
	case "float":
		t.Kind, t.Scalar, t.Bits = catalog.Float, "Float", 64
	case "bit":
		t.Kind, t.Scalar = catalog.Boolean, "Boolean"
	case "uniqueidentifier":
		t.Kind = catalog.UUID
	case "binary", "varbinary":
		t.Kind = catalog.Binary
		sized(bytes)
	case "image":
		t.Kind, t.Unordered = catalog.Binary, true
	case "timestamp", "rowversion":
		t.Kind, t.Name, t.Scalar, t.SQL = catalog.Binary, "timestamp", "timestamp", "binary(8)"
	case "date":
		t.Kind = catalog.Date
	case "time": // these three have all seven decimals when they name none, so that a comparison rounds nothing
		t.Kind = catalog.Time
	case "datetimeoffset":
		t.Kind = catalog.TimestampTZ
	case "datetime2", "datetime", "smalldatetime":
		t.Kind = catalog.Timestamp
	case "hierarchyid":
	case "geography", "geometry":
		t.Family, t.Unordered = catalog.Family(name), true
	case "xml", "sql_variant":
		t.Unordered = true
	default: // an unknown type converts itself from text when it is assigned
		t.SQL, t.Unordered = LongText, true
	}
	return t
}

func decimal(precision, scale int) string {
	return "decimal(" + strconv.Itoa(precision) + ", " + strconv.Itoa(scale) + ")"
}

// DeclaredType reads a type as a config's author writes it, such as "nvarchar(50)".
func DeclaredType(declared string) (catalog.Type, bool) {
	name, size, sized := strings.Cut(strings.ToLower(strings.ReplaceAll(declared, " ", "")), "(")
	size, closed := strings.CutSuffix(size, ")")
	first, second, _ := strings.Cut(size, ",")
	precision, _ := strconv.Atoi(first)
	scale, _ := strconv.Atoi(second)
	if name == "integer" {
		name = "int"
	}
	bytes := precision
	if name == "nchar" || name == "nvarchar" {
		bytes *= 2
	}
	t := TypeOf(name, bytes, cmp.Or(precision, 18), scale)
	return t, sized == closed && (size == "max" || strings.Trim(size, "0123456789,") == "") && (t.Kind != catalog.Other || t.SQL == name)
}

func isText(t *catalog.Type) bool { return t.Kind == catalog.Text || t.Kind == catalog.JSON }

// TypeSQL spells a type, also for an operand that belongs to no column.
func TypeSQL(t *catalog.Type) string {
	switch {
	case t.Name == "text" && t.SQL != "":
		return "varchar(max)"
	case t.Name == "image":
		return "varbinary(max)"
	case t.Name == "ntext", t.Name == "json", t.Kind == catalog.Text && t.SQL == "":
		return LongText
	case t.SQL != "":
		return t.SQL
	case t.Kind == catalog.Integer:
		return "bigint"
	case t.Kind == catalog.Boolean:
		return "bit"
	default:
		return wideDecimal
	}
}

// wideDecimal holds the numbers that have no column to take a precision from.
const wideDecimal = "decimal(38, 18)"

// StageSQL declares a table variable's column that holds a value of type t. Text is given room to
// spare, so that a column may be widened without a new bundle, and the collation that it has at home.
func StageSQL(t *catalog.Type) string {
	sql := TypeSQL(t)
	if t.Length > 0 {
		sql = map[string]string{
			"nchar": "nvarchar(4000)", "nvarchar": "nvarchar(4000)", "binary": "varbinary(8000)", "varbinary": "varbinary(8000)",
		}[t.Name]
		sql = cmp.Or(sql, "varchar(8000)")
	}
	if isText(t) {
		sql += " COLLATE " + cmp.Or(t.Collation, "DATABASE_DEFAULT")
	}
	return sql + " NULL"
}

// ForTransfer converts a value to a type that the driver reads faithfully.
func ForTransfer(sql string, t *catalog.Type) string {
	if t.Kind == catalog.Other && !isVariant(t) || t.Name == "json" {
		return "CAST(" + sql + " AS " + LongText + ")"
	}
	return sql
}
