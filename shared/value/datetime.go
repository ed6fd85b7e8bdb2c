package value

import (
	"strings"
	"time"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
)

// The layouts of dates and times, on the way in and out.
const (
	DateLayout        = "2006-01-02"
	TimeLayout        = "15:04:05.999999999"
	TimestampLayout   = DateLayout + "T" + TimeLayout
	TimestampTZLayout = TimestampLayout + "-07:00"
)

// parseDateTime reads a date or timestamp. Without an offset it counts as UTC,
// and an offset sent to a type that has none is converted to UTC.
func parseDateTime(t *catalog.Type, text string) (string, error) {
	if t.NonFinite && (text == "infinity" || text == "-infinity") {
		return text, nil
	}
	if t.NonFinite && isOutOfRangeDate(text) {
		return parseOutOfRangeDate(t, text)
	}
	moment, ok := readDateTime(strings.TrimSpace(text))
	switch {
	case !ok && isAmbiguousDate(text):
		return "", fault.New(fault.BadValue,
			"%s is ambiguous, since the day and month could be either way round; write it as YYYY-MM-DD", fault.Quote(text))
	case !ok && t.Kind == catalog.Date:
		return "", invalidValue(text, "a date such as 2024-01-31")
	case !ok:
		return "", invalidValue(text, "a timestamp such as 2024-01-31T09:30:00Z")
	case t.Kind == catalog.TimestampTZ:
		return moment.Format(TimestampTZLayout), nil
	case t.Kind == catalog.Timestamp:
		return moment.UTC().Format(TimestampLayout), nil
	case moment.Format(TimeLayout) != "00:00:00":
		return "", fault.New(fault.BadValue, "%s has a time of day, which a date cannot hold", fault.Quote(text))
	default:
		return moment.Format(DateLayout), nil
	}
}

func readDateTime(text string) (time.Time, bool) {
	if len(text) < len(DateLayout) {
		return time.Time{}, false
	}
	// With the year first, a slash leaves no doubt about the order.
	date, clock := strings.ReplaceAll(text[:len(DateLayout)], "/", "-"), strings.ToUpper(text[len(DateLayout):])
	if clock == "" {
		moment, err := time.Parse(DateLayout, date)
		return moment, err == nil
	}
	if clock[0] != 'T' && clock[0] != ' ' {
		return time.Time{}, false
	}
	clock, zone, _ := strings.Cut(clock[1:], " ")
	if zone == "UTC" {
		zone = "Z"
	}
	if zone != "" && !strings.ContainsAny(zone[:1], "+-Z") {
		return time.Time{}, false
	}
	clock += zone
	if len(clock) > len("+8:00") { // .NET writes an offset's hour with one digit too
		if sign := len(clock) - len("+8:00"); (clock[sign] == '+' || clock[sign] == '-') && clock[sign+2] == ':' {
			clock = clock[:sign+1] + "0" + clock[sign+1:]
		}
	}
	for _, precision := range []string{"15:04:05", "15:04"} {
		for _, offset := range []string{"Z07:00", "", "Z0700", "Z07", "Z07:00:00"} {
			if moment, err := time.Parse(DateLayout+"T"+precision+offset, date+"T"+clock); err == nil {
				if _, seconds := moment.Zone(); seconds%60 != 0 {
					moment = moment.UTC() // the layout has no room for the seconds of a historical offset
				}
				return moment, true
			}
		}
	}
	return time.Time{}, false
}

// isOutOfRangeDate recognises PostgreSQL's own output for years before 1 and after 9999, which Go cannot parse.
func isOutOfRangeDate(text string) bool {
	year, _, _ := strings.Cut(text, "-")
	return len(year) >= 4 && allDigits(year) && (len(year) > 4 || strings.HasSuffix(text, " BC"))
}

// parseOutOfRangeDate passes such a date on, unless the database would drop a part of it.
func parseOutOfRangeDate(t *catalog.Type, text string) (string, error) {
	moment := strings.TrimSuffix(text, " BC")
	var clock string
	if at := strings.IndexAny(moment, "T "); at >= 0 {
		clock = moment[at+1:]
	}
	switch zoned := strings.ContainsAny(clock, "+-Z"); {
	case t.Kind == catalog.Date && strings.Trim(clock, "0:.Z") != "":
		return "", fault.New(fault.BadValue, "%s has a time of day, which a date cannot hold", fault.Quote(text))
	case t.Kind == catalog.Timestamp && zoned && !strings.HasSuffix(clock, "Z"):
		return "", fault.New(fault.BadValue, "%s is outside the years 1 to 9999, so write it without an offset", fault.Quote(text))
	case t.Kind == catalog.TimestampTZ && !zoned:
		return moment + " UTC" + text[len(moment):], nil
	default:
		return text, nil
	}
}

func isAmbiguousDate(text string) bool {
	parts := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune("/.- T", r) })
	return len(parts) >= 3 && len(parts[0]) <= 2 && len(parts[1]) <= 2 && allDigits(parts[0]+parts[1]+parts[2])
}

func parseTime(text string) (string, error) {
	if text == "24:00:00" { // PostgreSQL stores the end of the day
		return text, nil
	}
	for _, layout := range []string{"15:04:05", "15:04"} {
		if moment, err := time.Parse(layout, strings.TrimSpace(text)); err == nil {
			return moment.Format(TimeLayout), nil
		}
	}
	return "", invalidValue(text, "a time such as 09:30:00")
}

// Now is the text of a date or time that stands for the present. It stays a word until
// a statement runs, so that a cached policy never holds an old time.
const Now = "now"

// LayoutOf returns the layout of a date or time type, and "" for any other.
func LayoutOf(t *catalog.Type) string {
	switch t.Kind {
	case catalog.Date:
		return DateLayout
	case catalog.Time:
		return TimeLayout
	case catalog.Timestamp:
		return TimestampLayout
	case catalog.TimestampTZ:
		return TimestampTZLayout
	default:
		return ""
	}
}

func isNow(t *catalog.Type, text string) bool {
	return LayoutOf(t) != "" && strings.EqualFold(strings.TrimSuffix(text, "()"), Now)
}
