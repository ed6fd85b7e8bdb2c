package behaviour

import (
	"strings"
	"testing"
)

// firstVersionConfig is the config that the scripts in testdata/installed-1 were printed for. It needs every table.
var firstVersionConfig = object{
	"events.changed":                onJob(object{"ordered": true, "fields": []string{"state"}, "when": "@item.id gt 0"}),
	"schedules.report":              object{"cron": "0 3 * * *", "handler": "mine"},
	"actions.render":                object{"asynchronous": true, "returns": "Int", "handler": "mine", "roles": []string{"*"}},
	"runtime.limits":                object{"clerk": object{"requests-per-minute": 100}},
	"runtime.idempotency":           true,
	"runtime.graphql.subscriptions": true,
}

// The samples hold Rowgate's own tables as their first release made and filled them. They are never edited.
func TestFirstVersionOfOwnTablesOpens(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		w := newWatched(t, e, "")
		w.runPrinted(t, readFile(t, "installed-1/"+e.dialect+".sql"))
		w.exec(t, "INSERT INTO job (id, state) VALUES (1, 'a')")

		w.configure(t, firstVersionConfig)
		if drift := w.drift(t); strings.Contains(drift, "missing") || strings.Contains(drift, "another version of the config") {
			t.Errorf("the sample is not recognised: %s", drift)
		}
		must(t, w.admin.Install(t.Context(), w.plan, ""))
		expectText(t, w.drift(t), "")

		w.invoke(t, `{"schedule":"report","time":"2026-03-01T03:00:00Z"}`) // the sample has had this run
		w.compareChanges(t, w.take(), []string{"DELETE stored>", "INSERT >a"})
		w.expectOutbox(t, "parked 11 the handler answered 500")
	})
}
