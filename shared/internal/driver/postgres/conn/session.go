package conn

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
)

// The upsert locks and the checks rely on each statement taking a new snapshot, whatever the server's default is.
const begin = "BEGIN ISOLATION LEVEL READ COMMITTED"

// runDeferredSQL runs the checks and triggers that wait for the commit. In a DO block it does not pin a session of RDS Proxy.
const runDeferredSQL = "DO 'BEGIN SET CONSTRAINTS ALL IMMEDIATE; END'"

// surroundingSteps returns the steps that go before and after the statements of a round trip.
func (c Conn) surroundingSteps(steps []step, runsCode bool) (before, after []step) {
	if c.tx != nil {
		return c.tx.surroundingSteps(c, runsCode)
	}
	jit := c.withoutJIT(c.state.compiles && slices.ContainsFunc(steps, nestsSubqueries))
	// Without a pooler, settings hold until the end of the round trip, which is a transaction of its own.
	if runsCode || c.pool.Pooled && (c.session != nil || c.state.overrides != nil || jit != nil) {
		for _, sql := range c.pool.endStatements("COMMIT", runsCode) {
			after = append(after, step{sql: sql})
		}
		before = c.withConnectionTimeout(slices.Concat([]step{{sql: c.beginSQL(), flush: true}}, jit, c.callerSettings(true)))
		c.state.timeout = "" // the session is reset, or else belongs to a pooler
		return before, after
	}
	if c.state.longIdle {
		before = []step{{flush: true}} // the empty statement
	}
	return c.withConnectionTimeout(append(before, c.callerSettings(true)...)), nil
}

// withoutJIT returns the step that turns compilation off for a transaction, if that is wanted and the connection has it on.
func (c Conn) withoutJIT(wanted bool) []step {
	if !wanted || !c.state.compiles {
		return nil
	}
	return []step{{sql: "SET LOCAL jit = off"}}
}

// nestsSubqueries tells the statements whose estimates multiply from plain lists, which are not worth a transaction to spare them JIT.
func nestsSubqueries(s step) bool { return strings.Count(s.sql, "(SELECT ") > 1 }

// endStatements returns the statements that end a transaction. After the database's own code has run they also clean the
// session. They are sent at once, so that a pooler cannot hand the session on in between, and the cleaning has a
// transaction of its own, so that if it fails the pooler is left with a session that it must drop.
func (p *Pool) endStatements(verb string, dirty bool) []string {
	switch {
	case p.sandbox.Load() != nil:
		return sandboxEnd(verb)
	case !dirty:
		return []string{verb}
	case verb == "COMMIT" && p.Pooled:
		// What would make the commit fail has to do so earlier, or the session would be handed on uncleaned.
		return []string{runDeferredSQL, verb, "BEGIN", p.resetSQL, "COMMIT"}
	default:
		return []string{verb, "BEGIN", p.resetSQL, "COMMIT"}
	}
}

// sessionResetSQL returns a statement that undoes all that a routine can leave in a session. Unlike DISCARD ALL it keeps
// the connection's prepared statements, and being a DO block it does not pin a session of RDS Proxy.
func sessionResetSQL(startUp map[string]string) string {
	body := "DECLARE prepared pg_catalog.text; BEGIN RESET SESSION AUTHORIZATION; RESET ROLE; RESET ALL; "
	// A pooler applies a client's start-up parameters with SET, so RESET takes them away.
	for _, name := range slices.Sorted(maps.Keys(startUp)) {
		if name != "options" {
			body += "PERFORM pg_catalog.set_config(" + render.Literal(name) + ", " + render.Literal(startUp[name]) + ", false); "
		}
	}
	return "DO " + render.Literal(body+"EXECUTE 'CLOSE ALL'; UNLISTEN *; DISCARD TEMP; PERFORM pg_catalog.pg_advisory_unlock_all(); "+
		// Forgetting currval also drops the numbers that a session has cached, which would use such a sequence up.
		"IF NOT EXISTS (SELECT FROM pg_catalog.pg_sequence WHERE seqcache > 1) THEN DISCARD SEQUENCES; END IF; "+
		"FOR prepared IN SELECT name FROM pg_catalog.pg_prepared_statements WHERE from_sql LOOP "+
		"EXECUTE 'DEALLOCATE ' || pg_catalog.quote_ident(prepared); END LOOP; END")
}

// end commits or rolls back. A failure to clean the session afterwards costs the connection, and is no error.
func (c Conn) end(ctx context.Context, verb string, dirty bool) error {
	if dirty {
		c.state.timeout = ""
	}
	results, ended := c.conn.Exec(ctx, strings.Join(c.pool.endStatements(verb, dirty), "; ")), false
	for results.NextResult() {
		tag, _ := results.ResultReader().Close() // the error is that of results too
		ended = ended || tag.String() == verb
	}
	err := results.Close()
	switch {
	case err == nil:
		return nil
	case ended:
		c.state.mustClose = true
		return nil
	default:
		return c.failed(ctx, err)
	}
}

// rollBack leaves the connection fit for another request, whatever became of this one.
func (c Conn) rollBack(ctx context.Context, dirty bool) {
	if c.conn.IsClosed() || c.conn.TxStatus() == 'I' && !dirty {
		return
	}
	// The request's own deadline may be the reason for rolling back.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), database.CancelGrace)
	defer cancel()
	if c.end(ctx, "ROLLBACK", dirty) != nil {
		c.state.mustClose = true // closing the connection rolls back too
	}
}
