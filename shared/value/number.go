package value

import (
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
)

// maxExponent keeps a short input such as 1e999999999 from expanding into a huge one.
const maxExponent = 400

// Whole returns the digits of a whole number, which may be written as 2.0 or 1e3, or "" for any other text.
func Whole(text string) string {
	digits, _ := PlainNumber(text)
	if whole, fraction, _ := strings.Cut(digits, "."); strings.Trim(fraction, "0") == "" {
		return whole
	}
	return ""
}

func parseInteger(t *catalog.Type, text string) (string, error) {
	whole := Whole(text)
	if whole == "" {
		return "", invalidValue(text, "a whole number")
	}
	var err error
	if t.Bits == 8 {
		_, err = strconv.ParseUint(whole, 10, t.Bits)
	} else {
		_, err = strconv.ParseInt(whole, 10, t.Bits)
	}
	if err != nil {
		return "", outOfRange(t, text)
	}
	return whole, nil
}

func parseDecimal(t *catalog.Type, text string) (string, error) {
	if digits, ok := PlainNumber(text); ok {
		return digits, nil
	}
	return parseNonFinite(t, text)
}

func parseFloat(t *catalog.Type, text string) (string, error) {
	digits, ok := PlainNumber(text)
	if !ok {
		return parseNonFinite(t, text)
	}
	number, err := strconv.ParseFloat(strings.TrimSpace(text), t.Bits)
	if vanished := number == 0 && strings.Trim(digits, "0.") != ""; vanished || errors.Is(err, strconv.ErrRange) || math.IsInf(number, 0) {
		return "", outOfRange(t, text)
	}
	return strconv.FormatFloat(number, 'g', -1, t.Bits), nil
}

func parseNonFinite(t *catalog.Type, text string) (string, error) {
	if t.NonFinite && (text == "NaN" || text == "Infinity" || text == "-Infinity") {
		return text, nil
	}
	return "", invalidValue(text, "a number such as 1234.5")
}

func outOfRange(t *catalog.Type, text string) error {
	return fault.New(fault.BadValue, "%s is out of range for type %s", fault.Quote(text), t.Name)
}

// PlainNumber rewrites a decimal number without exponent, plus sign or leading zeros: "+1.50e2" is "150".
func PlainNumber(text string) (string, bool) {
	text = strings.TrimSpace(text)
	if text != "" && text[0] != '0' && allDigits(text) {
		return text, true
	}
	sign := ""
	if rest, negative := strings.CutPrefix(text, "-"); negative {
		sign, text = "-", rest
	} else {
		text = strings.TrimPrefix(text, "+")
	}
	exponent := 0
	if at := strings.IndexAny(text, "eE"); at >= 0 {
		var err error
		exponent, err = strconv.Atoi(text[at+1:])
		if err != nil || exponent > maxExponent || exponent < -maxExponent {
			return "", false
		}
		text = text[:at]
	}
	whole, fraction, _ := strings.Cut(text, ".")
	digits := whole + fraction
	if digits == "" || !allDigits(digits) {
		return "", false
	}
	point := len(whole) + exponent
	digits = strings.Repeat("0", max(-point, 0)) + digits + strings.Repeat("0", max(point-len(digits), 0))
	point = max(point, 0)
	if strings.Trim(digits, "0") == "" {
		sign = ""
	}
	whole = strings.TrimLeft(digits[:point], "0")
	if whole == "" {
		whole = "0"
	}
	if point == len(digits) {
		return sign + whole, true
	}
	return sign + whole + "." + digits[point:], true
}

func allDigits(text string) bool {
	for i := range len(text) {
		if text[i] < '0' || text[i] > '9' {
			return false
		}
	}
	return true
}
