package cron

import (
	"strings"
	"testing"
	"time"
)

func TestExpressionsForScheduler(t *testing.T) {
	for expression, want := range map[string]string{
		"* * * * *":          "cron(* * * * ? *)",
		"*/20 9-17 * * 1-5":  "cron(0,20,40 9-17 ? * 2-6 *)",
		"0 0 * * 7":          "cron(0 0 ? * 1 *)",
		"0 0 * * 5-7":        "cron(0 0 ? * 1,6-7 *)",
		"0 0 * * */2":        "cron(0 0 ? * 1,3,5,7 *)",
		"30 4 1,15 jan sat":  "cron(30 4 1,15 1 ? *) cron(30 4 ? 1 7 *)",
		" @daily ":           "cron(0 0 * * ? *)",
		"0 12 29 2 *":        "cron(0 12 29 2 ? *)",
		"0 0 30 2 *":         "",
		"* * * *":            "",
		"61 * * * *":         "",
		"@every 5m":          "",
		"TZ=UTC":             "",
		"TZ=UTC 0 0 * * MON": "",
		"":                   "",
	} {
		schedule, err := Parse(expression, time.UTC)
		got := ""
		if err == nil {
			got = strings.Join(schedule.ForScheduler(), " ")
		}
		if got != want {
			t.Errorf("%q: got %q (%v), want %q", expression, got, err, want)
		}
	}
}

func TestPlannedTimesFollowTheZone(t *testing.T) {
	zone, err := Zone("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	schedule, err := Parse("30 2 * * *", zone)
	if err != nil {
		t.Fatal(err)
	}
	for after, want := range map[string]string{
		"2026-01-10T12:00:00Z": "2026-01-11T01:30:00Z",
		"2026-03-28T01:30:00Z": "2026-03-30T00:30:00Z", // the clocks skip 02:30 on the 29th
		"2026-10-24T12:00:00Z": "2026-10-25T00:30:00Z",
		"2026-10-25T00:30:00Z": "2026-10-26T01:30:00Z", // and show it twice on the 25th
	} {
		from, _ := time.Parse(time.RFC3339, after)
		if got := schedule.Next(from).UTC().Format(time.RFC3339); got != want {
			t.Errorf("after %s: got %s, want %s", after, got, want)
		}
	}
}
