package conn

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/rowgate/rowgate/shared/database"
)

// canceller cancels a statement in the database when its context ends. Unlike the driver's own handler it
// waits for the server to close the cancel request's socket: closing that first crashes PgBouncer 1.18.
type canceller struct {
	conn *pgconn.PgConn
	// finished ends when the request has been taken, or the grace for it has run out.
	finished context.Context
}

// cancelTimeout is how long a cancel request's socket stays open. The caller's answer does not wait for that.
const cancelTimeout = 15 * time.Second

// HandleCancel implements ctxwatch.Handler.
func (c *canceller) HandleCancel(context.Context) {
	deadline := time.Now().Add(database.CancelGrace)
	_ = c.conn.Conn().SetDeadline(deadline) // it fails only on a closed connection
	settled, settle := context.WithDeadline(context.Background(), deadline)
	c.finished = settled
	go func() {
		defer settle()
		ctx, stop := context.WithTimeout(context.Background(), cancelTimeout)
		defer stop()
		_ = c.conn.CancelRequest(ctx) // if it is not heeded, the deadline ends the statement's wait
	}()
}

// HandleUnwatchAfterCancel implements ctxwatch.Handler. A cancellation that is still on its way
// could hit the connection's next statement, so the connection is not used again.
func (c *canceller) HandleUnwatchAfterCancel() {
	<-c.finished.Done()
	_ = c.conn.Conn().SetDeadline(time.Time{})
	stateOf(c.conn).mustClose = true
}

// release returns a connection to its pool, which drops it if it is closed or in a transaction.
func (c Conn) release(held *pgxpool.Conn) {
	if c.sandbox != nil {
		<-c.sandbox.busy
		return
	}
	if c.state.mustClose {
		ctx, stop := context.WithTimeout(context.Background(), database.CancelGrace)
		defer stop()
		_ = c.conn.Close(ctx) // the socket is closed whatever this returns
	}
	c.state.lastUsed = time.Now().Round(0)
	held.Release()
}
