package conn

import (
	"context"
	"crypto/tls"
	"errors"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/socket"
)

// CanCommitEarly reports whether a write may take its COMMIT along. On a connection that has long been idle it may not:
// if that turns out to be dead, only a write that has not asked to commit is safe to send again.
func (t *Tx) CanCommitEarly() bool {
	return t.sandbox == nil && !t.hasLeft && !t.leaveNext && (t.state == nil || !t.state.longIdle)
}

// IsEmpty reports whether the transaction holds nothing yet.
func (t *Tx) IsEmpty() bool { return t.sandbox == nil && !t.begun && len(t.queued) == 0 }

// RunAndCommit sends statements and the commit in one round trip. After it, a further statement begins a new transaction.
// The parameter readOnly says that they write nothing, so that they may be sent again whatever became of them.
func (t *Tx) RunAndCommit(ctx context.Context, readOnly bool, requests ...Request) error {
	if t.held == nil { // a dry run
		return t.RunAll(ctx, requests...)
	}
	if ctx.Err() != nil {
		return database.TimedOut.Fault("", ctx.Err())
	}
	if !readOnly && !t.begun && t.wasClosedByServer() {
		t.state.mustClose = true
		t.pool.Reset() // the idle ones are probably closed too
		return driver.Stale(database.Lost.Fault("closed", nil))
	}
	own := len(requests)
	for _, r := range requests {
		t.needsReset = t.needsReset || r.RunsCode || r.ReadsCode
	}
	t.implicit, t.commitSent = t.needsNoBegin(requests), !readOnly
	if !t.implicit {
		for _, sql := range t.pool.endStatements("COMMIT", t.needsReset) {
			requests = append(slices.Clip(requests), Control(sql))
		}
	}
	steps, err := t.send(ctx, requests)
	t.implicit, t.commitSent = false, false
	if t.needsReset {
		t.state.timeout = ""
	}
	switch {
	case err == nil:
	case slices.ContainsFunc(steps[own:], func(s step) bool { return s.tag.String() == "COMMIT" }): // only the reset has failed
		t.state.mustClose = true
	case readOnly && !t.begun && fault.Is(err, fault.Interrupted):
		return driver.Stale(err)
	case readOnly:
		return err
	case isRefusal(err) && steps[own-1].tag.String() == "": // the server stopped before it came to the commit
		return err
	case isRefusal(err) && !fault.Is(err, fault.Interrupted) && !fault.Is(err, fault.Timeout): // it refused the commit itself
		return err
	default:
		return driver.Unconfirmed(err)
	}
	t.txState = txState{}
	return nil
}

// needsNoBegin reports whether the round trip can be a transaction by itself, which spares the server two statements.
func (t *Tx) needsNoBegin(requests []Request) bool {
	needsBlock := t.needsReset || t.repeatableRead || t.pool.Pooled || t.state.longIdle ||
		slices.ContainsFunc(requests, func(r Request) bool { return r.controls })
	return t.IsEmpty() && t.state.readCommitted && !needsBlock
}

// wasClosedByServer looks at the socket without waiting. A server that has shut down or ended the session has closed it.
func (t *Tx) wasClosedByServer() bool {
	raw := t.conn.Conn()
	if encrypted, ok := raw.(*tls.Conn); ok {
		raw = encrypted.NetConn()
	}
	return socket.Closed(raw)
}

// isRefusal reports whether an error is the server's own word. Class 08 is what a pooler says when it has lost the server.
func isRefusal(err error) bool {
	refusal, ok := errors.AsType[*pgconn.PgError](err)
	return ok && !strings.HasPrefix(refusal.Code, "08")
}
