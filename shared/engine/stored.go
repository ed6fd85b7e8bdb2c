package engine

import (
	"fmt"
	"math/big"
	"strings"
	"time"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/value"
)

// storedText returns a text that is equal for values which a column stores alike, as numeric(6, 1) does 0.12 and 0.14.
// It serves only to compare values: the database rounds the ones that it is sent.
func storedText(t *catalog.Type, text string) string {
	switch {
	case t.Kind == catalog.Decimal:
		return storedDecimal(t, text)
	case t.Rounded != "" && value.LayoutOf(t) != "":
		return storedTime(t, text)
	case t.Element != nil && t.Element.Kind == catalog.Decimal && strings.HasPrefix(text, "{"):
		elements := strings.Split(text, ",")
		for i, element := range elements {
			number := strings.Trim(element, `{}"`)
			elements[i] = strings.Replace(element, number, storedDecimal(t.Element, number), 1)
		}
		return strings.Join(elements, ",")
	default:
		return text
	}
}

func storedDecimal(t *catalog.Type, text string) string {
	if scale, rounds := decimalScale(t); rounds {
		return roundDecimal(text, scale)
	}
	if strings.Contains(text, ".") {
		return strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
	}
	return text
}

func decimalScale(t *catalog.Type) (scale int, rounds bool) {
	if t.Rounded == "" {
		return t.Scale, t.Precision > 0
	}
	var precision int
	_, err := fmt.Sscanf(t.Rounded, "numeric(%d, %d)", &precision, &scale)
	return scale, err == nil
}

// roundDecimal returns a number in units of its last stored digit. Both databases round a half away from zero.
func roundDecimal(text string, scale int) string {
	const mostDigits = 2000 // more overflow any column that has a scale
	unsigned, negative := strings.CutPrefix(text, "-")
	whole, fraction, _ := strings.Cut(unsigned, ".")
	kept := len(whole) + scale + 1 // with the digit that decides
	if kept > mostDigits || strings.Trim(whole, "0123456789") != "" {
		return text
	}
	digits := whole + fraction + strings.Repeat("0", max(scale+1, 0))
	tenths, _ := new(big.Int).SetString("0"+digits[:max(kept, 0)], 10) // value.Parse has checked the digits
	units := tenths.Quo(tenths.Add(tenths, big.NewInt(5)), big.NewInt(10))
	if negative {
		units.Neg(units)
	}
	return units.String()
}

// storedTime rounds as PostgreSQL does. On SQL Server the batch itself rounds times and finds their repeats.
func storedTime(t *catalog.Type, text string) string {
	moment, err := time.Parse(value.LayoutOf(t), text)
	if err != nil { // such as infinity
		return text
	}
	var digits int
	_, err = fmt.Sscanf(t.Rounded, t.SQL+"(%d)", &digits)
	if err != nil {
		return text
	}
	unit := time.Second
	for range digits {
		unit /= 10
	}
	moment = moment.UTC().Round(time.Microsecond)
	if t.Kind != catalog.Time && moment.Year() < 2000 { // a half goes away from the start of that year
		moment = moment.Add(-time.Nanosecond)
	}
	return moment.Round(unit).Format(value.TimestampLayout)
}
