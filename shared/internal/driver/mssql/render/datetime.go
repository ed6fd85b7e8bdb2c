package render

import (
	"slices"
	"time"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/value"
)

// exactDateTimeComparison returns the type and values by which to compare with a datetime or smalldatetime, whose own
// casts would round them.
func (b *Batch) exactDateTimeComparison(t *catalog.Type, values []value.Value) (*catalog.Type, []value.Value) {
	if t.Name != "datetime" && t.Name != "smalldatetime" {
		return t, values
	}
	held := slices.DeleteFunc(slices.Clone(values), func(v value.Value) bool { return !v.Null && !fitsDateTimeType(t, v) })
	if len(held) == len(values) {
		return t, values
	}
	exact := TypeOf("datetime2", 0, 0, 0)
	switch {
	case t.Name == "smalldatetime" || b.Babelfish: // these convert to just what is served
		return &exact, values
	case slices.ContainsFunc(held, func(v value.Value) bool { return !v.Null }): // in a list, the others could equal nothing
		return t, held
	}
	// SQL Server compares the thirds of a millisecond that it does not show. Half way between two served values, they do not matter.
	between := slices.Clone(values)
	for i, v := range between {
		if moment, err := time.Parse(value.TimestampLayout, v.Text); err == nil {
			const halfWay = 1500 * time.Microsecond
			between[i].Text = floorDateTime(moment).Add(halfWay).Format(value.TimestampLayout)
		}
	}
	return &exact, between
}

// fitsDateTimeType reports whether a datetime or smalldatetime can be served as exactly v.
func fitsDateTimeType(t *catalog.Type, v value.Value) bool {
	moment, err := time.Parse(value.TimestampLayout, v.Text)
	if t.Name == "smalldatetime" {
		return err == nil && moment.Truncate(time.Minute).Equal(moment) && moment.Year() >= 1900 && moment.Year() < 2079
	}
	return err == nil && floorDateTime(moment).Equal(moment) && moment.Year() >= 1753
}

// floorDateTime returns the last datetime that is not after a moment. Its milliseconds end in 0, 3 or 7.
func floorDateTime(moment time.Time) time.Time {
	hundredth := moment.Truncate(10 * time.Millisecond)
	for _, step := range []time.Duration{7 * time.Millisecond, 3 * time.Millisecond} {
		if moment.Sub(hundredth) >= step {
			return hundredth.Add(step)
		}
	}
	return hundredth
}
