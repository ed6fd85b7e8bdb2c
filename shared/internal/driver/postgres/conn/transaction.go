package conn

import (
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/query"
)

// Tx is a transaction on a checked-out connection.
type Tx struct {
	Conn
	txState
	// held is nil in a dry run and once the transaction has ended.
	held *pgxpool.Conn
}

// Begin checks a connection out for a transaction. It sends nothing.
func (p *Pool) Begin(ctx context.Context, session database.Session) (*Tx, error) {
	held, c, err := p.acquire(ctx)
	if err != nil {
		return nil, err
	}
	t := &Tx{Conn: c, held: held}
	t.session, t.tx = session, &t.txState
	return t, nil
}

// ResetAtEnd notes that the database's own code may run, so that the session is reset when the transaction ends.
func (t *Tx) ResetAtEnd() { t.needsReset = true }

// LeaveTransaction rolls back with the next round trip, and has that one's statements run outside any transaction.
func (t *Tx) LeaveTransaction() { t.leaveNext = true }

// UseRepeatableRead gives the transaction one snapshot, so that it fails rather than write over a concurrent change.
// It reports false if that is too late, since the transaction has begun otherwise.
func (t *Tx) UseRepeatableRead() bool {
	t.repeatableRead = t.repeatableRead || !t.begun
	return t.repeatableRead
}

// Role returns the database role that the statements run as, or "" for the login's own.
func (t *Tx) Role() string { return t.session[roleSetting] }

// txState is how far a transaction has come. Its BEGIN goes with its first statement.
type txState struct {
	begun, repeatableRead bool
	// commitSent is set during a round trip that ends with the commit, and implicit if that has no BEGIN or COMMIT.
	commitSent, implicit bool
	// needsReset is set once the database's own code may have run.
	needsReset bool
	// leaveNext is set when the next round trip must run outside the transaction, and hasLeft once one has.
	leaveNext, hasLeft bool
	// queued holds the steps of Queue, of which the first queuedSent have gone.
	queued     []step
	queuedSent int
}

func (p *txState) surroundingSteps(c Conn, runsCode bool) (before, after []step) {
	p.needsReset = p.needsReset || runsCode
	switch {
	case p.leaveNext:
		p.leaveNext, p.hasLeft = false, true
		// The settings must outlast the procedure's commits. The last BEGIN keeps a pooler's session until it is cleaned.
		before = append([]step{{sql: "ROLLBACK"}, {sql: "BEGIN"}}, c.callerSettings(false)...)
		p.queuedSent = 0 // the rollback undoes them
		before = append(before, p.takeQueued(c.session[roleSetting])...)
		return append(before, step{sql: "COMMIT"}), []step{{sql: begin, runsAfterError: true}}
	case p.implicit:
		return c.withConnectionTimeout(c.callerSettings(true)), nil
	case !p.begun:
		p.begun = true
		first := step{sql: c.beginSQL(), flush: true}
		if p.repeatableRead && c.sandbox == nil {
			first.sql = "BEGIN ISOLATION LEVEL REPEATABLE READ"
		}
		before = c.withConnectionTimeout(slices.Concat([]step{first}, c.withoutJIT(true), c.callerSettings(true)))
	}
	return append(before, p.takeQueued(c.session[roleSetting])...), nil
}

// markStale marks a failure after which the transaction, if there is one and it has committed nothing, may run again.
func (p *txState) markStale(err error) error {
	if p == nil || p.hasLeft || p.commitSent && !isRefusal(err) {
		return err
	}
	return driver.Stale(err)
}

// Commit implements driver.Tx.
func (t *Tx) Commit(ctx context.Context) error {
	if !t.begun && (t.held == nil || len(t.queued) == 0) {
		return nil
	}
	return database.Committing(ctx, func() error {
		if t.conn.TxStatus() == 'E' { // PostgreSQL would roll back without an error
			return database.Unexpected.Fault("25P02", nil)
		}
		var err error
		if t.queuedSent < len(t.queued) {
			err = t.commitWithQueued(ctx)
		} else {
			started := time.Now()
			err = t.end(ctx, "COMMIT", t.needsReset)
			driver.Observe(ctx, driver.RoundTrip{Server: &t.pool.server, SQL: "COMMIT", Started: started, Err: err})
		}
		t.needsReset = t.needsReset && err != nil
		return err
	})
}

// Rollback implements driver.Tx.
func (t *Tx) Rollback(ctx context.Context) {
	if t.held == nil {
		return
	}
	t.rollBack(ctx, t.needsReset)
	t.release(t.held)
	t.held, t.begun = nil, false
}

// RunDeferredTriggers implements driver.Tx.
func (t *Tx) RunDeferredTriggers(ctx context.Context, reads []*query.Read) ([][]byte, error) {
	s, results := render.NewStatement(), make([][]byte, len(reads))
	return results, t.RunAll(ctx, Control(runDeferredSQL),
		Request{Statement: s, SQL: "SELECT " + s.Reads(reads, render.Origin{}), Visit: IntoJSON(results)})
}
