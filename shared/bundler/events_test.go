package bundler

import (
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/catalog"
)

// withWorker returns what configOf takes: entities, and after them a section whose last brace is left to it.
func withWorker(section string) string {
	return `"book": {"source": "book", NONE}, "author": {"source": "author", NONE}, "tag": {"source": "tag", NONE},
		"report": {"source": {"object": "report", "type": "stored-procedure"}, "fields": [{"name": "a", "type": "text"}],
			"permissions": [{"role": "robot", "actions": ["execute"]}]}},
		"handlers": {"h": {"url": "http://127.0.0.1/h"}}, ` + strings.TrimSuffix(section, "}")
}

func TestFaultyEventsAndSchedules(t *testing.T) {
	event := func(more string) string {
		return withWorker(`"events": {"e": {"entity": "book", "on": ["create"], "handler": "h"` + more + `}}`)
	}
	schedule := func(settings string) string { return withWorker(`"schedules": {"s": {` + settings + `}}`) }
	expectFaults(t, [][2]string{
		{withWorker(`"events": {"e": {"entity": "bok", "on": ["create"], "handler": "h"}}`), `did you mean "book"`},
		{withWorker(`"events": {"e": {"entity": "report", "on": ["create"], "handler": "h"}}`), "is a routine"},
		{withWorker(`"events": {"e": {"entity": "book", "on": ["create"], "handler": "g"}}`), `no handler "g"`},
		{withWorker(`"events": {"a b": {"entity": "book", "on": ["create"], "handler": "h"}}`), "this name cannot be used"},
		{event(`, "fields": ["title"]`), "applies only to updates"},
		{event(`, "payload": ["nothing"]`), `no column "nothing"`},
		{event(`, "payload": {"delete": ["id"]}`), "not raised on delete"},
		{event(`, "when": "@old.nothing eq 1"`), "nothing"},
		{event(`, "when": "@item.title eq @claims.sub"`), "cannot read a claim"},
		{event(`, "retries": -1`), "from 0 to 1000"},
		{schedule(`"cron": "daily", "handler": "h"`), "not a cron expression"},
		{schedule(`"cron": "@daily", "timezone": "Mars/Olympus", "handler": "h"`), "not the name of a time zone"},
		{schedule(`"cron": "@daily", "routine": "report"`), "or as whom"},
		{schedule(`"cron": "@daily", "routine": "book", "role": "robot"`), "not a routine"},
		{schedule(`"cron": "@daily", "routine": "report", "role": "guest"`), `"guest" may not call`},
		{schedule(`"cron": "@daily", "routine": "report", "role": "robot", "payload": {"other": 1}`), `no argument "other"`},
		{schedule(`"cron": "@daily", "routine": "report", "role": "robot", "payload": [1]`), "an object of its arguments"},
	})
}

func TestOnlyWritesThatCanReachAWatchedTableRaiseEvents(t *testing.T) {
	snapshot := shop()
	for i := range snapshot.Relations {
		snapshot.Relations[i].Logic = &catalog.Logic{}
	}
	m, _ := build(t, snapshot, withWorker(`"events": {"e": {"entity": "book", "on": ["delete"], "handler": "h"}}`))
	for name, want := range map[string]bool{"book": true, "author": true, "report": true, "tag": false} {
		expect(t, name, m.Entity(name).RaisesEvents, want)
	}
}
