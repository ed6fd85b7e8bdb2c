package conn

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
)

// The statements that stand for COMMIT and ROLLBACK in a sandbox. Most errors end the whole transaction, which lend then begins again.
const (
	markSandbox = "SAVE TRANSACTION rowgate_sandbox;"
	undoSandbox = "IF XACT_STATE() = 1 ROLLBACK TRANSACTION rowgate_sandbox; ELSE IF @@TRANCOUNT > 0 ROLLBACK;"
)

var (
	quotedOrComment = regexp.MustCompile(`(?s)'[^']*'|"[^"]*"|\[[^\]]*\]|--[^\n]*|/\*.*?\*/`)
	endsTransaction = regexp.MustCompile(`(?i)(^|[^\w@#$])(COMMIT|ROLLBACK)($|[^\w@#$])`)
)

// Sandbox is a driver.Sandbox.
type Sandbox struct {
	conn   *Conn
	script string
	// depth is that of a request's transaction, which so has nothing to begin.
	depth int
	// busy holds a token while a piece of work has the connection.
	busy     chan struct{}
	counters []counter
	// kept is set once a transaction has committed into the sandbox.
	kept    bool
	refusal error
}

// OpenSandbox begins a sandbox at the given depth of transactions, and runs a script in it.
func (p *Pool) OpenSandbox(ctx context.Context, script string, depth int) (*Sandbox, error) {
	if endsTransaction.MatchString(quotedOrComment.ReplaceAllString(script, " ")) {
		return nil, errors.New("the SQL must not have a COMMIT or a ROLLBACK")
	}
	c, err := p.Acquire(ctx, nil)
	if err != nil {
		return nil, err
	}
	s := &Sandbox{conn: c, script: script, depth: depth, busy: make(chan struct{}, 1)}
	s.counters, err = readCounters(ctx, c)
	if err == nil {
		err = s.begin(ctx)
	}
	if err != nil {
		_, closeErr := s.Close(ctx)
		return nil, errors.Join(err, closeErr)
	}
	p.sandbox.Store(s)
	return s, nil
}

// begin turns implicit transactions on, so that what a trigger or procedure writes after a ROLLBACK of its own is not committed either.
func (s *Sandbox) begin(ctx context.Context) error {
	err := s.conn.Control(ctx, "SET IMPLICIT_TRANSACTIONS OFF; IF @@TRANCOUNT > 0 ROLLBACK;"+
		strings.Repeat(" BEGIN TRANSACTION;", s.depth)+" SET IMPLICIT_TRANSACTIONS ON;")
	if err != nil || strings.TrimSpace(s.script) == "" {
		return err
	}
	// In a batch of its own, the script's settings end with it.
	run := emptyResult + "EXEC sp_executesql N'" + strings.ReplaceAll(s.script, "'", "''") + "';"
	if err := s.conn.Lease.exchange(ctx, run, nil, &render.Reply{}); err != nil {
		return fmt.Errorf("the SQL failed: %w", err)
	}
	intact, err := s.intact(ctx)
	if err == nil && !intact {
		return errors.New("the SQL called something that began or ended a transaction, which may have committed its changes")
	}
	return err
}

func (s *Sandbox) intact(ctx context.Context) (bool, error) {
	rows, err := s.conn.plain(ctx, "SELECT @@TRANCOUNT")
	return err == nil && rows[0][0].Text == strconv.Itoa(s.depth), err
}

// plain runs one statement of Rowgate's own.
func (c *Conn) plain(ctx context.Context, sql string) (driver.Rows, error) {
	b := c.NewBatch()
	b.AddPlain([]driver.Statement{{SQL: sql}})
	b.After += "\nSET XACT_ABORT OFF;"
	if err := c.Run(ctx, b); err != nil {
		return nil, err
	}
	return b.PlainRows(1)[0], nil
}

// lend checks the sandbox's connection out. Releasing the lease gives it back.
func (s *Sandbox) lend(ctx context.Context) (*lease, error) {
	select {
	case s.busy <- struct{}{}:
	case <-ctx.Done():
		return nil, classify(ctx, ctx.Err())
	}
	if err := s.mark(ctx); err != nil {
		<-s.busy
		return nil, err
	}
	return &lease{driverConn: s.conn.Lease.driverConn, sandbox: s}, nil
}

func (s *Sandbox) mark(ctx context.Context) error {
	intact, err := s.intact(ctx)
	if err == nil && !intact {
		if s.kept {
			s.refusal = errors.New("an error ended the test's transaction, and with it what an earlier part of the request had committed")
		}
		err = s.begin(ctx)
	}
	if err != nil {
		return err
	}
	return s.conn.Control(ctx, markSandbox)
}

// Sandbox returns the sandbox that has lent the connection, or nil.
func (c *Conn) Sandbox() *Sandbox {
	if c.Lease == nil {
		return nil
	}
	return c.Lease.sandbox
}

// Keep returns the statement that stands for a request's COMMIT.
func (s *Sandbox) Keep() string {
	s.kept = true
	return "\n" + markSandbox
}

// Undo stands for a request's ROLLBACK.
func (s *Sandbox) Undo(ctx context.Context) error { return s.conn.Control(ctx, undoSandbox) }

// Refuse returns the error for a procedure that would run outside the transaction.
func (s *Sandbox) Refuse(routine string) error {
	s.refusal = driver.WouldCommit(routine)
	return s.refusal
}

// Close implements driver.Sandbox.
func (s *Sandbox) Close(ctx context.Context) (advanced []string, err error) {
	s.busy <- struct{}{} // it is never given back, so work that has yet to start cannot
	s.conn.Pool.sandbox.Store(nil)
	err = s.conn.Control(ctx, "SET IMPLICIT_TRANSACTIONS OFF; IF @@TRANCOUNT > 0 ROLLBACK;")
	if err == nil {
		advanced, err = restoreCounters(ctx, s.conn, s.counters)
	}
	s.conn.Lease.MustClose = true // the session may hold anything, and closing rolls back too
	s.conn.Lease.Release()
	return advanced, errors.Join(s.refusal, err)
}
