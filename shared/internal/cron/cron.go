// Package cron reads a schedule's five-field expression, and writes it for EventBridge Scheduler.
package cron

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // Windows has no database of zones

	"github.com/robfig/cron/v3"

	"github.com/rowgate/rowgate/shared/config"
)

// Schedule is an expression in a time zone.
type Schedule struct{ spec *cron.SpecSchedule }

// Zone returns the time zone of an IANA name.
func Zone(name string) (*time.Location, error) {
	zone, err := time.LoadLocation(name)
	if err != nil || name == "Local" {
		return nil, fmt.Errorf("%q is not the name of a time zone", name)
	}
	return zone, nil
}

// Of returns the planned times of a member of schedules.
func Of(declared config.Schedule) (Schedule, error) {
	zone, err := Zone(declared.Timezone.Value)
	if err != nil {
		return Schedule{}, err
	}
	return Parse(declared.Cron.Value, zone)
}

// Parse reads minute, hour, day, month and weekday, or a word such as @daily.
func Parse(expression string, zone *time.Location) (Schedule, error) {
	if strings.Contains(expression, "TZ=") {
		return Schedule{}, errors.New("the time zone has a key of its own")
	}
	parsed, err := cron.ParseStandard(withSundayAsZero(expression))
	if err != nil {
		return Schedule{}, err
	}
	spec, isCalendar := parsed.(*cron.SpecSchedule)
	if !isCalendar {
		return Schedule{}, errors.New("an interval has no planned times")
	}
	spec.Location = zone
	if spec.Next(time.Date(2024, time.January, 1, 0, 0, 0, 0, time.UTC)).IsZero() {
		return Schedule{}, errors.New("no date matches it")
	}
	return Schedule{spec}, nil
}

// withSundayAsZero rewrites the weekday 7, which most crons take and the parser does not.
func withSundayAsZero(expression string) string {
	fields := strings.Fields(expression)
	if len(fields) == 5 {
		days := strings.Split(fields[4], ",")
		for i, day := range days {
			first, endsOnSunday := strings.CutSuffix(day, "-7")
			switch {
			case day == "7" || day == "7-7":
				days[i] = "0"
			case endsOnSunday:
				days[i] = first + "-6,0"
			}
		}
		fields[4] = strings.Join(days, ",")
	}
	return strings.Join(fields, " ")
}

// Next returns the first planned time after t. As in Scheduler, a time that the clocks repeat is planned only once.
func (s Schedule) Next(t time.Time) time.Time {
	next := s.spec.Next(t)
	for s.isRepeat(next) {
		next = s.spec.Next(next)
	}
	return next
}

// isRepeat reports whether the clocks were put back, and have shown t's time before.
func (s Schedule) isRepeat(t time.Time) bool {
	local := t.In(s.spec.Location)
	changed, _ := local.ZoneBounds()
	_, offset := local.Zone()
	_, earlierOffset := changed.Add(-time.Second).Zone()
	return !changed.IsZero() && t.Sub(changed) < time.Duration(earlierOffset-offset)*time.Second
}

// anyDay is the bit by which the parser tells * from a list of every day.
const anyDay = 1 << 63

// ForScheduler returns the expressions that together have the same planned times. There are two if both the day and the
// weekday are limited: cron then takes either, and Scheduler takes only one of the two fields.
func (s Schedule) ForScheduler() []string {
	write := func(day, weekday string) string {
		return fmt.Sprintf("cron(%s %s %s %s %s *)", field(s.spec.Minute, 0, 59, 0), field(s.spec.Hour, 0, 23, 0), day,
			field(s.spec.Month, 1, 12, 0), weekday)
	}
	byDay := write(field(s.spec.Dom, 1, 31, 0), "?")
	byWeekday := write("?", field(s.spec.Dow, 0, 6, 1)) // Scheduler's Sunday is 1
	switch {
	case s.spec.Dow&anyDay != 0:
		return []string{byDay}
	case s.spec.Dom&anyDay != 0:
		return []string{byWeekday}
	default:
		return []string{byDay, byWeekday}
	}
}

// field writes a set of numbers as a list of ranges, adding shift to each.
func field(set uint64, least, most, shift int) string {
	has := func(n int) bool { return n <= most && set&(1<<n) != 0 }
	var ranges []string
	for n := least; n <= most; n++ {
		if !has(n) {
			continue
		}
		first := n
		for has(n + 1) {
			n++
		}
		switch {
		case first == least && n == most:
			return "*"
		case first == n:
			ranges = append(ranges, strconv.Itoa(n+shift))
		default:
			ranges = append(ranges, fmt.Sprintf("%d-%d", first+shift, n+shift))
		}
	}
	return strings.Join(ranges, ",")
}
