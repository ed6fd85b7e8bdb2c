// Package write runs inserts, upserts, updates, deletes and calls on SQL Server.
package write

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
	"github.com/rowgate/rowgate/shared/query"
)

// FullDepth is how deep a transaction is begun. T-SQL commits only at the outermost COMMIT,
// so a stray one in a procedure or trigger commits nothing, and the depth tells it from a ROLLBACK.
const FullDepth = 3

var _ driver.Tx = (*transaction)(nil)

type transaction struct {
	*conn.Conn
	attempt driver.Attempt
	// early is set while a write may take its commit along.
	early *driver.EarlyCommit
	// depth is what @@TRANCOUNT should be.
	depth int
	// open is set while the server may hold a transaction.
	open bool
	// wantsSnapshot is set when the transaction needs snapshot isolation, and hasSnapshot once the session has been given it.
	wantsSnapshot, hasSnapshot bool
	// leftState is set once code has run that may leave something in the session.
	leftState bool
	// committedOutside is set once a procedure has run to its end outside the transaction.
	committedOutside bool
	// queued holds the statements of Queue, of which the first queuedSent have gone.
	queued     []driver.Statement
	queuedSent int
}

// NewTransaction returns a transaction on a checked-out connection. Its first write begins it.
func NewTransaction(c *conn.Conn, attempt driver.Attempt) driver.Tx {
	if c.Sandbox() != nil { // the sandbox has begun it
		return &transaction{Conn: c, attempt: attempt, depth: FullDepth}
	}
	return &transaction{Conn: c, attempt: attempt, wantsSnapshot: attempt.Refused(readCommitted, nil)}
}

// run sends a batch of the transaction.
func (t *transaction) run(ctx context.Context, b *render.Batch) error {
	if err := t.setIsolation(ctx); err != nil {
		return t.markStale(err)
	}
	if t.depth > 0 {
		t.takeQueued(b)
	}
	return t.markStale(t.Run(ctx, b))
}

// Queue implements driver.Tx.
func (t *transaction) Queue(statements ...driver.Statement) {
	t.queued = append(t.queued, statements...)
}

// takeQueued starts a batch with the queued statements that are not yet sent.
func (t *transaction) takeQueued(b *render.Batch) {
	if t.queuedSent < len(t.queued) {
		b.Before += b.Queued(t.queued[t.queuedSent:])
		t.queuedSent = len(t.queued)
	}
}

// markStale lets the engine start again when an idle connection never answered, or when a failover has left it with a replica.
func (t *transaction) markStale(err error) error {
	if errors.Is(err, conn.ErrReadOnly) {
		t.Lease.MustClose = true
		return driver.Stale(err)
	}
	if fault.Is(err, fault.Interrupted) && t.Lease.LongIdle {
		return driver.Stale(err)
	}
	return err
}

// enter makes a batch begin the transaction, if no earlier one has. Whether a trigger has changed its depth shows at the commit.
func (t *transaction) enter(b *render.Batch) {
	b.Before, b.ChangesTranCount = strings.Repeat("BEGIN TRANSACTION;\n", FullDepth-t.depth), true
	t.depth, t.open = FullDepth, true
}

// stopAborting ends a batch that sets XACT_ABORT, since a procedure that is called next must find it as it was.
const stopAborting = "\nSET XACT_ABORT OFF;"

// write sends a batch that changes rows.
func (t *transaction) write(ctx context.Context, b *render.Batch) error {
	t.enter(b)
	b.After += stopAborting
	t.leftState = t.leftState || t.Pool.Server.TriggersLeaveState
	return t.run(ctx, b)
}

// Read implements driver.Tx.
func (t *transaction) Read(ctx context.Context, reads []*query.Read) ([][]byte, error) {
	results, err := t.Conn.Read(ctx, reads)
	return results, t.markStale(err)
}

// RunDeferredTriggers implements driver.Tx. T-SQL has no trigger that waits for the commit.
func (t *transaction) RunDeferredTriggers(ctx context.Context, reads []*query.Read) ([][]byte, error) {
	return t.Read(ctx, reads)
}

// Exec implements driver.Tx.
func (t *transaction) Exec(ctx context.Context, statements ...driver.Statement) ([]driver.Rows, error) {
	b := t.NewBatch()
	b.AddPlain(statements)
	t.enter(b)
	b.After += stopAborting
	if err := t.run(ctx, b); err != nil {
		return nil, err
	}
	return b.PlainRows(len(statements)), nil
}

// CommittedOutside implements driver.Tx.
func (t *transaction) CommittedOutside() bool { return t.committedOutside }

// Commit implements driver.Tx.
func (t *transaction) Commit(ctx context.Context) error {
	if t.Lease == nil || !t.open && t.queuedSent == len(t.queued) {
		return nil
	}
	return database.Committing(ctx, func() error {
		err := t.sendCommit(ctx)
		t.open = err != nil
		if fault.Is(err, fault.Unavailable) { // a failover says nothing of how far the commit had come
			return database.LostInCommit.Fault(fault.Of(err).Detail, fault.Of(err).Cause)
		}
		return err
	})
}

func (t *transaction) sendCommit(ctx context.Context) error {
	checkDepth := "IF @@TRANCOUNT <> " + strconv.Itoa(t.depth) + " " + render.Raise(render.TransactionDisturbed) + ";"
	commit := strings.Repeat("\nCOMMIT;", t.depth)
	if sandbox := t.Sandbox(); sandbox != nil {
		commit = sandbox.Keep()
	}
	if t.queuedSent == len(t.queued) {
		started := time.Now()
		err := t.Control(ctx, checkDepth+commit)
		t.Observe(ctx, "COMMIT", started, err)
		return err
	}
	b := t.NewBatch()
	b.Before, b.ChangesTranCount = checkDepth+"\nBEGIN TRANSACTION;\n", true
	t.takeQueued(b)
	b.Add("COMMIT")
	b.After = commit
	return t.Run(ctx, b)
}

// Rollback implements driver.Tx.
func (t *transaction) Rollback(ctx context.Context) {
	if t.Lease == nil {
		return
	}
	// Closing the connection rolls back too.
	if t.open && !t.Lease.MustClose && (ctx.Err() != nil || t.sendRollback(ctx) != nil) {
		t.Lease.MustClose = true
	}
	if !t.Lease.MustClose && !t.restoreIsolation(ctx) {
		t.Lease.MustClose = true
	}
	// A reset would come only with the next request, and on Babelfish it leaves the session's context.
	t.Lease.MustClose = t.Lease.MustClose || t.leftState
	t.Lease.Release()
	t.Lease = nil
}

func (t *transaction) sendRollback(ctx context.Context) error {
	if sandbox := t.Sandbox(); sandbox != nil {
		return sandbox.Undo(ctx)
	}
	err := t.Control(ctx, "IF @@TRANCOUNT > 0 ROLLBACK;")
	t.depth, t.open = 0, err != nil
	return err
}
