package render

import (
	"encoding/base64"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/value"
)

// encoder writes the values of one result column as JSON. Reads, writes and routines all go through it.
type encoder struct {
	// sqlType is the driver's name for the column's type, such as DATETIME2.
	sqlType string
	// holdsJSON is set for text that is served as JSON.
	holdsJSON bool
}

func (e encoder) append(out []byte, cell any) []byte {
	if e.sqlType == "SQL_VARIANT" && cell != nil {
		return jsonvalue.AppendString(out, variantText(cell))
	}
	switch cell := cell.(type) {
	case nil:
		return append(out, "null"...)
	case int64:
		return strconv.AppendInt(out, cell, 10)
	case bool:
		return strconv.AppendBool(out, cell)
	case float64:
		return e.appendFloat(out, cell)
	case string:
		// Text that is not JSON is served as the string that it is, so that one bad row does not hide the rest.
		if e.holdsJSON && jsontext.Value(cell).IsValid(jsontext.AllowDuplicateNames(true)) {
			return append(out, cell...)
		}
		return jsonvalue.AppendString(out, cell)
	case []byte:
		return e.appendBytes(out, cell)
	case time.Time:
		return append(cell.AppendFormat(append(out, '"'), e.layout()), '"')
	default:
		return jsonvalue.AppendString(out, fmt.Sprint(cell))
	}
}

func (e encoder) appendFloat(out []byte, number float64) []byte {
	bits, format := 64, byte('f')
	if e.sqlType == "REAL" {
		bits = 32
	}
	switch size := math.Abs(number); {
	case math.IsNaN(number) || math.IsInf(number, 0): // only Babelfish can store these
		return jsonvalue.AppendString(out, strconv.FormatFloat(number, 'g', -1, bits))
	case size != 0 && (size < 1e-6 || size >= 1e21):
		format = 'e'
	}
	return strconv.AppendFloat(out, number, format, -1, bits)
}

func (e encoder) appendBytes(out, data []byte) []byte {
	switch e.sqlType {
	case "DECIMAL", "MONEY", "SMALLMONEY":
		return append(out, data...)
	case "UNIQUEIDENTIFIER":
		const digits = "0123456789ABCDEF"
		out = append(out, '"')
		// The first three groups arrive with their least significant byte first.
		for i, at := range [...]int{3, 2, 1, 0, 5, 4, 7, 6, 8, 9, 10, 11, 12, 13, 14, 15} {
			if i == 4 || i == 6 || i == 8 || i == 10 {
				out = append(out, '-')
			}
			out = append(out, digits[data[at]>>4], digits[data[at]&15])
		}
		return append(out, '"')
	default:
		return append(base64.StdEncoding.AppendEncode(append(out, '"'), data), '"')
	}
}

func (e encoder) layout() string {
	switch e.sqlType {
	case "DATE":
		return value.DateLayout
	case "TIME":
		return value.TimeLayout
	case "DATETIMEOFFSET":
		return value.TimestampTZLayout
	case "DATETIME":
		return value.DateLayout + "T15:04:05.999" // it counts in 300ths of a second, which SQL Server shows as milliseconds
	default:
		return value.TimestampLayout
	}
}
