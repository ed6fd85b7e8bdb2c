package behaviour

import (
	"context"
	"database/sql"
	"strings"
	"testing"
	"time"
)

// twoUpdates changes stock 1 and then stock 2, so a lock on 2 catches it half done.
var twoUpdates = mutate(`
	a: update_stock_by_pk(pk_columns: {id: 1}, _inc: {quantity: 1}) {quantity}
	b: update_stock_by_pk(pk_columns: {id: 2}, _inc: {quantity: 1}) {quantity}`)

func TestDatabaseFailures(t *testing.T) { onLibrary(t, databaseFailures) }

func databaseFailures(t *testing.T, s *site) {
	for _, c := range []struct {
		name  string
		steps func(*testing.T, *site)
	}{
		{"a connection killed while idle", killedWhileIdle},
		{"a connection killed during a write", killedDuringWrite},
		{"the database goes down and comes back", downAndBack},
		{"a slow statement is cancelled in the database", slowStatement},
		{"a deadlock victim is retried", deadlockVictim},
		{"a dropped column says to bundle again", droppedColumn},
		{"an oversize response", oversizeResponse},
	} {
		s.scenario(t, c.name, func(t *testing.T) { c.steps(t, s) })
	}
}

// hold runs a statement in a transaction that stays open, with its locks, until it is rolled back.
func (s *site) hold(t *testing.T, statement string) *sql.Tx {
	t.Helper()
	tx, err := s.db.BeginTx(t.Context(), nil)
	must(t, err)
	t.Cleanup(func() { _ = tx.Rollback() })
	_, err = tx.ExecContext(t.Context(), statement)
	must(t, err)
	return tx
}

const lockStock2 = "UPDATE stock SET quantity = quantity WHERE id = 2"

// awaitBlocked waits until some session, or none, is waiting for a lock.
func (s *site) awaitBlocked(t *testing.T, some bool) {
	t.Helper()
	count := s.pick(
		"SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()",
		"SELECT COUNT(*) FROM sys.sysprocesses WHERE blocked <> 0 AND dbid = DB_ID()")
	eventually(t, "a change in the sessions that wait for a lock", func() bool { return (s.query(t, count) != "0") == some })
}

// start sends a request and returns once it is waiting for a lock.
func (s *site) start(ctx context.Context, t *testing.T, r request) <-chan answer {
	t.Helper()
	s.changed = true
	done := make(chan answer, 1)
	go func() { done <- s.exchange(ctx, r) }()
	s.awaitBlocked(t, true)
	return done
}

func killedWhileIdle(t *testing.T, s *site) {
	s, p := s.behindProxy(t)
	s.expect(t, get("/api/tag"), ids(1, 2, 3))
	p.cut()
	s.expect(t, get("/api/tag"), ids(1, 2, 3))
	p.cut()
	s.expect(t, post("/api/event_log", `{"message":"once"}`), status(201))
	p.cut()
	s.expect(t, post("/procedures/LogEvent", `{"entry":"twice"}`), created(`[{"events":5}]`))
	if s.dialect == postgresql && s.pooler == "" {
		s.exec(t, `SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
			WHERE datname = current_database() AND query LIKE '%log_event%' AND pid <> pg_backend_pid()`)
		s.expect(t, twoUpdates, data(`{"a":{"quantity":11},"b":{"quantity":21}}`))
	}
}

func killedDuringWrite(t *testing.T, s *site) {
	s, p := s.behindProxy(t)
	lock := s.hold(t, lockStock2)
	done := s.start(t.Context(), t, twoUpdates)
	p.cut()
	// A replay would wait for the lock, so no answer would come.
	s.verify(t, <-done, status(502), part("errors.0.extensions.code", `"unavailable"`))
	if s.dialect == postgresql && s.pooler == "" {
		s.awaitBlocked(t, false) // the driver cancels what it has lost
		must(t, lock.Rollback())
		s.expect(t, twoUpdates, data(`{"a":{"quantity":11},"b":{"quantity":21}}`))
		return
	}
	must(t, lock.Rollback())
	// No cancel reaches the statement that waited, and it carried its commit.
	s.expect(t, twoUpdates, that("both of the lost updates or neither", func(a answer) bool {
		return matches(decode(`{"a":{"quantity":11},"b":{"quantity":21}}`), a.at("data")) ||
			matches(decode(`{"a":{"quantity":12},"b":{"quantity":22}}`), a.at("data"))
	}))
}

func downAndBack(t *testing.T, s *site) {
	s, p := s.behindProxy(t)
	p.down()
	s.expect(t, get("/api/tag"), refused(503, ""), lacks(p.address))
	p.up(t)
	s.expect(t, get("/api/tag"), ids(1, 2, 3))
	p.down()
	s.expect(t, get("/api/tag"), refused(503, ""))
	s.expect(t, twoUpdates, failsWith(503, "unavailable"))
	s.expect(t, get("/procedures/BooksBy?writer=1"), refused(503, ""))
	p.up(t)
	s.expect(t, get("/api/tag"), ids(1, 2, 3))
}

func slowStatement(t *testing.T, s *site) {
	cancelled := func(statement string, r request, w want) {
		lock := s.hold(t, statement)
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
		defer cancel()
		a := <-s.start(ctx, t, r)
		t.Run("the wait ends while the lock is still held", func(t *testing.T) {
			s.skipOnBabelfish(t, "it does not act on a cancellation while a statement waits for a lock")
			s.awaitBlocked(t, false)
		})
		must(t, lock.Rollback())
		s.verify(t, a, w)
		s.expect(t, get("/api/stock"), ids(1, 2, 3))
	}
	cancelled(lockStock2, twoUpdates, failsWith(504, "timeout"))
	if s.dialect == postgresql { // whether a T-SQL reader waits depends on the database's isolation setting
		cancelled("LOCK TABLE stock", get("/api/stock"), refused(504, ""))
	}
}

// deadlockVictim has the request lock stock 1 and a rival stock 2, and then each want the other's.
// A gate on stock 3 holds the request back until the rival has long been waiting.
func deadlockVictim(t *testing.T, s *site) {
	spare := ""
	if s.dialect == mssql && !s.babelfish {
		spare = "SET DEADLOCK_PRIORITY HIGH; "
	}
	rival := s.hold(t, spare+lockStock2)
	gate := s.hold(t, "UPDATE stock SET quantity = quantity WHERE id = 3")
	done := s.start(t.Context(), t, mutate(`
		a: update_stock_by_pk(pk_columns: {id: 1}, _inc: {quantity: 1}) {quantity}
		b: update_stock_by_pk(pk_columns: {id: 3}, _inc: {quantity: 1}) {quantity}
		c: update_stock_by_pk(pk_columns: {id: 2}, _inc: {quantity: 1}) {quantity}`))
	// PostgreSQL and Babelfish look for a deadlock once, a second into a wait, and the finder is the victim.
	opening := time.AfterFunc(2*time.Second, func() { _ = gate.Rollback() })
	defer opening.Stop()
	_, err := rival.ExecContext(t.Context(), "UPDATE stock SET quantity = 100 WHERE id = 1")
	must(t, err)
	must(t, rival.Commit())
	s.verify(t, <-done, data(`{"a":{"quantity":101},"b":{"quantity":1},"c":{"quantity":21}}`),
		stored("SELECT quantity FROM stock ORDER BY id", "101; 21; 1"))
}

func droppedColumn(t *testing.T, s *site) {
	s.expect(t, get("/api/document"), rows(`[]`)) // so that a prepared statement goes stale too
	s.exec(t, "ALTER TABLE document DROP COLUMN label")
	defer s.exec(t, "ALTER TABLE document ADD label "+s.pick("varchar(200)", "nvarchar(200) NULL"))
	s.expect(t, get("/api/document"), refused(500, ""), mentions("bundle"))
	s.expect(t, gql(`{document {label}}`), mentions(`"errors"`, "bundle"))
	s.expect(t, post("/api/document", `{"id":1,"label":"x"}`), refused(500, ""), mentions("bundle"))
	s.expect(t, get("/api/document?$select=id"), rows(`[]`))
}

func oversizeResponse(t *testing.T, s *site) {
	s = s.with(t, object{"runtime.host.max-response-size-mb": 1})
	text := `["` + strings.Repeat("x", 600<<10) + `"]`
	two := `[{"id":1,"body":` + text + `},{"id":2,"body":` + text + `}]`
	insert := func(selection string) request {
		return gqlWith(`mutation ($rows: [document_insert_input!]!) {insert_document(objects: $rows) {`+selection+`}}`, `{"rows":`+two+`}`)
	}
	tooLarge := that("an error that suggests paging", func(a answer) bool {
		return a.status >= 400 && a.at("error.message") != nil && strings.Contains(a.body, "pag")
	})
	s.expect(t, insert("returning {body}"), fails("limit-exceeded"))
	s.expect(t, post("/api/document", two), tooLarge, unchanged)
	s.expect(t, insert("affected_rows"), affected(2))
	s.expect(t, get("/api/document"), tooLarge)
	s.expect(t, get("/api/document?$first=1"), ids(1))
}
