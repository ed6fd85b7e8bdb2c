package behaviour

import (
	"reflect"
	"strings"
	"testing"

	owntables "github.com/rowgate/rowgate/shared/admin"
)

func TestInstall(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		w := newWatched(t, e, "")
		before := w.snapshot
		w.configure(t, object{"events.changed": onJob(nil)})
		first := w.bundle
		expectText(t, w.drift(t), "the tables for events, schedules and asynchronous actions are missing")

		// A write that would lose its event fails, until the triggers are there.
		api := w.api(t)
		api.expect(t, post("/api/job", `{"id":1}`), status(503), mentions("rowgate install"))
		api.expect(t, get("/api/job"), rows("[]"))
		must(t, w.admin.Install(t.Context(), w.plan, ""))
		api.expect(t, post("/api/job", `{"id":1,"state":"a"}`), status(201))
		expectText(t, w.drift(t), "")
		if after := w.introspect(t, w.address(t)); !reflect.DeepEqual(before.Relations, after.Relations) ||
			len(after.Routines)+len(after.Uncallable) > 0 || before.Server != after.Server {
			t.Errorf("installing changed the catalog from\n%s\nto\n%s", encode(before), encode(after))
		}

		// Installing again leaves the trigger and its event alone.
		identity := e.pick("SELECT oid FROM pg_trigger WHERE tgname", "SELECT object_id FROM sys.triggers WHERE name") +
			" = 'rowgate_event_changed'"
		made := w.query(t, identity)
		must(t, w.admin.Install(t.Context(), w.plan, ""))
		if again := w.query(t, identity); again != made || made == "" {
			t.Errorf("the trigger was %q, and is %q", made, again)
		}
		w.expectOutbox(t, "pending 0 -")

		for _, damage := range []string{
			"ALTER TABLE job DISABLE TRIGGER rowgate_event_changed", "DROP TRIGGER rowgate_event_changed" + e.pick(" ON job", ""),
		} {
			w.exec(t, damage)
			expectText(t, w.drift(t), "events.changed was dropped, disabled or changed")
			must(t, w.admin.Install(t.Context(), w.plan, ""))
			expectText(t, w.drift(t), "")
		}
		w.exec(t, "DROP TABLE rowgate.outbox_timer")
		expectText(t, w.drift(t), "rowgate.outbox_timer is missing")
		expectFailure(t, w.admin.Install(t.Context(), w.plan, ""), "still holds events")
		w.expectChanges(t, "INSERT >a")
		must(t, w.admin.Install(t.Context(), w.plan, ""))

		// A changed config needs installing, and the functions of the one before go on beside it.
		w.configure(t, object{"events.changed": onJob(object{"on": []string{"update"}})})
		expectText(t, w.drift(t), "follows another version of the config")
		w.api(t).expect(t, post("/api/job", `{"id":2}`), status(503))
		must(t, w.admin.Install(t.Context(), w.plan, ""))
		w.bundle = first
		w.api(t).expect(t, post("/api/job", `{"id":2,"state":"b"}`), status(201))
		w.exec(t, "UPDATE job SET state = 'c' WHERE id = 2")
		w.expectOutbox(t, "pending 0 -")

		// A failure changes nothing.
		w.configure(t, object{"events.other": onJob(nil)})
		expectFailure(t, w.admin.Install(t.Context(), w.plan, "nobody_of_that_name"), "nobody_of_that_name")
		expectText(t, w.drift(t), "events.other is missing; the trigger rowgate_event_changed is no longer in the config")

		w.install(t, nil)
		w.exec(t, "UPDATE job SET state = 'd'")
		w.expectOutbox(t, "pending 0 -")
		expectFailure(t, w.admin.Remove(t.Context()), "still holds events")
		_, err := w.admin.DropEvents(t.Context(), owntables.EventFilter{})
		must(t, err)
		must(t, w.admin.Remove(t.Context()))
		must(t, w.admin.Remove(t.Context()))
		expectText(t, w.query(t, e.pick("SELECT nspname FROM pg_namespace WHERE nspname", "SELECT name FROM sys.schemas WHERE name")+
			" = 'rowgate'"), "")
	})
}

func expectFailure(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got the error %v, want %q in it", err, part)
	}
}

// runPrinted runs a script as a migration tool would.
func (w *watched) runPrinted(t *testing.T, script string) {
	t.Helper()
	w.exec(t, "BEGIN TRANSACTION;\nGO\n"+script+"\nGO\nCOMMIT")
}

func TestPrintedInstallation(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		w := newWatched(t, e, e.pick(trigger("notify_hasura_old_INSERT", "AFTER INSERT ON job", "RETURN NULL;"),
			"CREATE TRIGGER notify_hasura_old_INSERT ON job AFTER INSERT AS SET NOCOUNT ON"))
		w.configure(t, object{"events.changed": onJob(nil)})
		script, err := w.plan.SQL("")
		must(t, err)
		w.runPrinted(t, script)
		w.runPrinted(t, script)
		expectText(t, w.drift(t), "")
		w.exec(t, "INSERT INTO job (id, state) VALUES (1, 'a')")
		w.expectChanges(t, "INSERT >a")
		expectText(t, strings.Join(w.plan.Cautions(), ""), e.pick("", "OUTPUT without INTO"))

		leftovers, err := w.admin.Leftovers(t.Context())
		must(t, err)
		if len(leftovers) != 1 {
			t.Fatalf("got %q", leftovers)
		}
		_, drop, _ := strings.Cut(leftovers[0], "run: ")
		w.exec(t, drop)

		w.runPrinted(t, owntables.RemovalSQL(e.dialect))
		w.exec(t, "INSERT INTO job (id) VALUES (2)")
		expectText(t, w.drift(t), "missing")
	})
}

func TestAUsersOwnSchemaNamedRowgate(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		w := newWatched(t, e, "CREATE SCHEMA rowgate\nGO\nCREATE TABLE rowgate.mine (id int PRIMARY KEY)")
		w.configure(t, object{"entities.mine.source": "rowgate.mine", "events.changed": onJob(nil)})
		w.api(t).expect(t, post("/api/mine", `{"id":1}`), status(201))
		expectFailure(t, w.admin.Install(t.Context(), w.plan, ""), "holds objects that rowgate install did not make")
		expectFailure(t, w.admin.Remove(t.Context()), "holds objects that rowgate install did not make")
	})
}
