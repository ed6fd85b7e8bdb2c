package value

import (
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
)

// checkFits refuses canonical text that a column or parameter of type t cannot hold whole.
func checkFits(t *catalog.Type, text string) error {
	switch {
	case t.Kind == catalog.Decimal && t.Precision > 0:
		if whole, _, _ := strings.Cut(strings.TrimLeft(text, "-0"), "."); allDigits(whole) && len(whole) > t.Precision-t.Scale {
			return fault.New(fault.Data, "the value is out of range: at most %d digits fit before the point", t.Precision-t.Scale)
		}
	case isVector(t):
		if length, known := vectorLength(t, text); known && t.Size > 0 && length != t.Size {
			return fault.New(fault.Data, "the vector has %d numbers, and must have %d", length, t.Size)
		}
	case t.Kind == catalog.Other && (t.Name == "bit" || t.Name == "varbit"):
		return checkBitLength(t, text)
	case t.Length > 0 && len(text) > t.Length:
		return checkLength(t, text)
	}
	return nil
}

func checkLength(t *catalog.Type, text string) error {
	if t.Kind == catalog.Binary {
		return inRange(len(text)/2, t.Length, "bytes")
	}
	if t.Name == "bpchar" || t.Name == "char" || t.Name == "nchar" { // its spaces are padding
		text = strings.TrimRight(text, " ")
	}
	characters := utf8.RuneCountInString(text)
	if t.Name == "nvarchar" || t.Name == "nchar" {
		if units := len(utf16.Encode([]rune(text))); units > characters {
			return inRange(units, t.Length, "UTF-16 units, of which an emoji takes two")
		}
	}
	return inRange(characters, t.Length, "characters")
}

func checkBitLength(t *catalog.Type, text string) error {
	switch {
	case strings.Trim(text, "01") != "": // another spelling, which the database checks
		return nil
	case t.Size > 0 && len(text) != t.Size:
		return fault.New(fault.Data, "the value has %d bits, and must have %d", len(text), t.Size)
	case t.Length > 0:
		return inRange(len(text), t.Length, "bits")
	default:
		return nil
	}
}

// checkNotTruncatedOnInput refuses text that PostgreSQL's name and "char" would cut short as they read it, even in a filter.
func checkNotTruncatedOnInput(t *catalog.Type, text string) error {
	const longestName = 63
	switch {
	case t.SQL == "name":
		return inRange(len(text), longestName, "bytes")
	case t.SQL == `"char"` && (len(text) != len(`\377`) || text[0] != '\\' || strings.Trim(text[1:], "01234567") != "" || text[1] > '3'):
		return inRange(len(text), 1, "bytes")
	default:
		return nil
	}
}

func inRange(length, most int, unit string) error {
	if length > most {
		return fault.New(fault.Data, "the value is too long: it has %d %s, and at most %d fit", length, unit, most)
	}
	return nil
}
