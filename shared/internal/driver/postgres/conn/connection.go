package conn

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/sqlstate"
)

// Conn runs one request's statements on a checked-out connection. It has none in a dry run.
type Conn struct {
	conn  *pgconn.PgConn
	state *connectionState
	pool  *Pool
	// session is what the database's own code is shown of the caller, or nil.
	session database.Session
	// tx is nil for a read outside a transaction.
	tx *txState
	// sandbox is set when the connection is lent by one.
	sandbox *Sandbox
}

// connectionState is what is known of a connection between requests.
type connectionState struct {
	statements
	// longIdle is set until a connection that has been idle for long is heard from again.
	longIdle bool
	// lastUsed is by the wall clock, which unlike the pool's own goes on while a function is frozen. It is zero for a new connection.
	lastUsed time.Time
	// compiles is set when JIT is on though the connection string does not ask for it, as it is behind a pooler.
	compiles bool
	// mustClose is set when the connection must not be used again.
	mustClose bool
	// readCommitted is set when that is the isolation of a transaction that names none.
	readCommitted bool
	// overrides undo the login's own settings.
	overrides []override
	// timeout is the statement_timeout that Rowgate has set, or "" while the connection has its default.
	timeout string
}

// longIdleAfter is how long a connection is idle before a frozen function or a gateway may have dropped it without a word.
const longIdleAfter = time.Second

func stateOf(conn *pgconn.PgConn) *connectionState {
	const key = "state"
	state, known := conn.CustomData()[key].(*connectionState)
	if !known {
		state = &connectionState{}
		conn.CustomData()[key] = state
	}
	return state
}

// Request is a statement, and what to do with its result.
type Request struct {
	*render.Statement
	SQL string
	// Visit, if set, takes each row. The cells are in text format and valid only until it returns.
	Visit func(cells [][]byte) error
	// Count, if set, receives the number of rows that the statement wrote.
	Count *int
	// controls is set for a statement that only steers the transaction, and is not recorded.
	controls bool
}

// Run sends a statement and passes each row to visit. The cells are in text format and valid only until it returns.
func (c Conn) Run(ctx context.Context, s *render.Statement, sql string, visit func(cells [][]byte) error) (pgconn.CommandTag, error) {
	return c.RunDescribed(ctx, s, sql, func(_ []pgconn.FieldDescription, cells [][]byte) error { return visit(cells) })
}

// RunDescribed is Run for a visitor that needs the columns' descriptions.
func (c Conn) RunDescribed(ctx context.Context, s *render.Statement, sql string,
	visit func(columns []pgconn.FieldDescription, cells [][]byte) error,
) (pgconn.CommandTag, error) {
	only := [1]step{newStep(s, sql)}
	err := c.roundTrip(ctx, only[:], func(_ int, columns []pgconn.FieldDescription, cells [][]byte) error { return visit(columns, cells) })
	return only[0].tag, err
}

// Control returns the request for a statement that only steers the transaction.
func Control(sql string) Request {
	return Request{Statement: &render.Statement{Unprepared: true}, SQL: sql, controls: true}
}

// RunAll sends statements in one round trip. The first that fails ends it.
func (c Conn) RunAll(ctx context.Context, requests ...Request) error {
	if len(requests) == 0 {
		return nil
	}
	_, err := c.send(ctx, requests)
	return err
}

// send is RunAll. The steps that it returns have the tag of each statement that completed.
func (c Conn) send(ctx context.Context, requests []Request) ([]step, error) {
	steps := make([]step, len(requests))
	for i, r := range requests {
		steps[i] = newStep(r.Statement, r.SQL)
		steps[i].controls = r.controls
	}
	err := c.roundTrip(ctx, steps, func(at int, _ []pgconn.FieldDescription, cells [][]byte) error {
		if requests[at].Visit == nil {
			return nil
		}
		return requests[at].Visit(cells)
	})
	for i, r := range requests {
		if r.Count != nil {
			*r.Count += int(steps[i].tag.RowsAffected())
		}
	}
	return steps, err
}

// failed classifies an error, and drops the connections that it shows to be of no more use.
func (c Conn) failed(ctx context.Context, err error) error {
	if c.conn.IsClosed() {
		c.pool.Reset() // one dead connection suggests that the idle ones are dead too
	}
	refusal, fromServer := errors.AsType[*pgconn.PgError](err)
	switch {
	case !fromServer || ctx.Err() != nil:
	case refusal.Code == sqlstate.ReadOnlyTransaction && c.tx != nil:
		// After a failover the writer's name leads elsewhere, while open connections stay with what is now a replica.
		c.pool.Reset()
		return c.tx.markStale(sqlstate.Classify(ctx, err))
	case refusal.Code == sqlstate.UnknownStatement && refusal.Where == "":
		c.state.mustClose = true // a routine has deallocated what was prepared
		return c.tx.markStale(database.Lost.Fault(refusal.Code, err))
	case refusal.Code == sqlstate.InsufficientPrivilege && c.showsCaller():
		return refusedToCaller(refusal)
	}
	return sqlstate.Classify(ctx, err)
}

// refusedToCaller is the answer when the database knows who calls, so that its refusal is one of that caller.
func refusedToCaller(refusal *pgconn.PgError) error {
	reason := sqlstate.ReasonFor(refusal)
	switch reason.Kind {
	case fault.CheckFailed:
	case fault.Raised:
		reason.Kind = fault.Forbidden
	default:
		reason = database.Reason{Kind: fault.Forbidden, Message: "the database does not let this caller do that"}
	}
	return reason.Fault(refusal.Code, refusal)
}
