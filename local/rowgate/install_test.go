package main

import (
	"net/url"
	"os"
	"testing"

	"github.com/rowgate/rowgate/local/demo"
	"github.com/rowgate/rowgate/local/devdb/dbtest"
)

const notesConfig = `{
	"data-source": {"database-type": "postgresql", "connection-string": "@env('DATABASE_URL')"},
	"entities": {"note": {"source": "note", "permissions": [{"role": "anonymous", "actions": ["read"]}]}}`

const notesEvents = `,
	"handlers": {"mine": {"url": "http://127.0.0.1:9/hook"}},
	"events": {"added": {"entity": "note", "on": ["create"], "handler": "mine"}},
	"schedules": {"nightly": {"cron": "@daily", "handler": "mine"}}`

func inNotes(t *testing.T, more string) {
	t.Helper()
	t.Chdir(t.TempDir())
	t.Setenv(demo.DatabaseVariable, dbtest.Postgres(t, "CREATE TABLE note (id int PRIMARY KEY)"))
	put(t, defaultConfig, notesConfig+more+"}")
}

func printed(t *testing.T, code int, arguments ...string) string {
	t.Helper()
	stdout, stderr := rowgate(t, code, arguments...)
	return stdout + stderr
}

func TestInstallLeavesADatabaseAloneThatNeedsNothing(t *testing.T) {
	inNotes(t, "")
	expectIn(t, printed(t, exitOK, "install"), "needs nothing")
	expectIn(t, printed(t, exitOK, "install", "--check"), "has all that rowgate.json needs")
	expectNotIn(t, printed(t, exitOK, "validate"), "install")
	expectIn(t, printed(t, exitFailed, "events"), "rowgate install")
}

func TestInstallFollowsTheConfig(t *testing.T) {
	inNotes(t, notesEvents)
	expectIn(t, printed(t, exitOK, "validate"), "are missing", "rowgate install --login NAME")
	expectIn(t, printed(t, exitDrift, "install", "--check"), "are missing")
	rowgate(t, exitOK, "bundle")

	// The catalog is an ordinary login's. A superuser's lists the roles that other tests are making.
	database := os.Getenv(demo.DatabaseVariable)
	login := newRole(t, database, "LOGIN PASSWORD 'test-password'")
	execute(t, database, "GRANT ALL ON note TO "+login)
	asLogin, _ := url.Parse(database)
	asLogin.User = url.UserPassword(login, "test-password")
	t.Setenv(demo.DatabaseVariable, asLogin.String())
	rowgate(t, exitOK, "catalog")

	unset(t, demo.DatabaseVariable)
	script, _ := rowgate(t, exitOK, "install", "--print", "--catalog", "catalog.json")
	expectIn(t, printed(t, exitOK, "validate", "--catalog", "catalog.json"), "Rowgate's own tables are needed")
	expectIn(t, printed(t, exitUsage, "install", "--catalog", "catalog.json"), "needs --print")
	t.Setenv(demo.DatabaseVariable, database)
	alterShop(t, script)
	rowgate(t, exitOK, "install", "--check")
	expectNotIn(t, printed(t, exitOK, "validate"), "install")
	rowgate(t, exitOK, "bundle", "--check")
	t.Setenv(demo.DatabaseVariable, asLogin.String())
	rowgate(t, exitOK, "catalog", "--check")
	t.Setenv(demo.DatabaseVariable, database)

	put(t, defaultConfig, `{"data-source": {"database-type": "postgresql", "connection-string": "@env('DATABASE_URL')"},
		"entities": {"outbox": {"source": "rowgate.outbox", "permissions": []}}}`)
	expectIn(t, printed(t, exitFaultyConfig, "validate"), `no table or view "rowgate.outbox"`)

	put(t, defaultConfig, notesConfig+"}")
	expectIn(t, printed(t, exitDrift, "install", "--check"), "no longer in the config")
	expectIn(t, printed(t, exitOK, "install"), "Removed the triggers")
	expectIn(t, printed(t, exitOK, "install", "--remove"), "nothing of Rowgate's")
}

func TestEventsAreListedRetriedAndDropped(t *testing.T) {
	inNotes(t, notesEvents)
	expectIn(t, printed(t, exitOK, "install"), "Installed")
	expectIn(t, printed(t, exitOK, "events"), "Nothing is pending")
	const id = "0b0f7c0e-6a3b-4c1d-9d58-3f1f0c6f2a11"
	alterShop(t, `INSERT INTO note VALUES (1), (2), (3);
		UPDATE rowgate.outbox SET state = 'parked', tries = 11, last_error = E'it said\nno' WHERE seq > 1;
		UPDATE rowgate.outbox SET id = '`+id+`' WHERE seq = 3`)
	expectIn(t, printed(t, exitOK, "events", "fire", "nightly"), "Added a run")
	expectIn(t, printed(t, exitUsage, "events", "fire", "weekly"), `no schedule "weekly"`)
	expectIn(t, printed(t, exitOK, "events"), "parked   2", "schedules.nightly", id, "it said no")
	expectNotIn(t, printed(t, exitOK, "events", "list", "schedules.nightly"), id)
	expectIn(t, printed(t, exitFailed, "install", "--remove"), "still holds events")

	expectIn(t, printed(t, exitOK, "events", "retry", id), "Made 1 event due")
	expectIn(t, printed(t, exitFailed, "events", "retry", "other"), "no event that is parked")
	expectIn(t, printed(t, exitOK, "events", "drop", "added"), "Dropped 1 event")
	expectIn(t, printed(t, exitFailed, "events", "drop", "added"), "--all")
	expectIn(t, printed(t, exitOK, "events", "drop", id), "Dropped 1 event")
	rowgate(t, exitUsage, "events", "drop")
	expectIn(t, printed(t, exitOK, "events", "drop", "--all"), "Dropped 2 events")
}
