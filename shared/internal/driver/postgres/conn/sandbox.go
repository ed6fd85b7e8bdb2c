package conn

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
)

// A savepoint of the same name hides the one before it, so none needs to be released.
const (
	markSandbox = "SAVEPOINT rowgate_sandbox"
	undoSandbox = "ROLLBACK TO SAVEPOINT rowgate_sandbox"
	// refuseCommit makes sure of what no statement is meant to try: a commit evaluates a held cursor, and this one fails.
	refuseCommit = "DECLARE rowgate_sandbox CURSOR WITH HOLD FOR SELECT 1 / (pg_catalog.random() * 0)::pg_catalog.int4"
	// forgetCaller undoes the settings that a real transaction would lose at its end.
	forgetCaller = "RESET ROLE; RESET " + claimsSetting + `; RESET "` + hasuraSetting + `"`
	// deferAgain gives the constraints the timing that they have in a new transaction.
	deferAgain = `DO $$DECLARE name pg_catalog.text; BEGIN
FOR name IN SELECT DISTINCT pg_catalog.format('%s.%I', connamespace::pg_catalog.regnamespace, conname) FROM pg_catalog.pg_constraint
WHERE condeferred AND pg_catalog.has_schema_privilege(connamespace, 'USAGE') AND NOT pg_catalog.pg_is_other_temp_schema(connamespace) LOOP
BEGIN EXECUTE 'SET CONSTRAINTS ' || name || ' DEFERRED'; EXCEPTION WHEN wrong_object_type THEN NULL; END; END LOOP; END$$`
)

// Sandbox is a driver.Sandbox.
type Sandbox struct {
	Conn
	held *pgxpool.Conn
	// busy holds a token while a piece of work has the connection.
	busy      chan struct{}
	sequences *sequenceStates
	refusal   error
}

// OpenSandbox begins a sandbox, and runs a script in it.
func (p *Pool) OpenSandbox(ctx context.Context, script string) (*Sandbox, error) {
	held, c, err := p.acquire(ctx)
	if err != nil {
		return nil, err
	}
	s := &Sandbox{Conn: c, held: held, busy: make(chan struct{}, 1)}
	err = s.begin(ctx, script)
	if err != nil {
		_, closeErr := s.Close(ctx)
		return nil, errors.Join(err, closeErr)
	}
	p.sandbox.Store(s)
	return s, nil
}

func (s *Sandbox) begin(ctx context.Context, script string) (err error) {
	if err := s.conn.Exec(ctx, begin+"; "+refuseCommit).Close(); err != nil {
		return err
	}
	s.sequences, err = readSequences(ctx, s.conn)
	if err != nil || strings.TrimSpace(script) == "" {
		return err
	}
	// EXECUTE refuses COMMIT, also in a procedure that the script calls.
	run := "DO " + render.Literal("BEGIN EXECUTE "+render.Literal(script)+"; END")
	if err := s.conn.Exec(ctx, run+"; "+strings.Join(sandboxEnd("COMMIT"), "; ")).Close(); err != nil {
		return fmt.Errorf("the SQL failed: %w", err)
	}
	return nil
}

// beginSQL is the empty statement in a sandbox, which has set a savepoint instead.
func (c Conn) beginSQL() string {
	if c.sandbox != nil {
		return ""
	}
	return begin
}

// sandboxEnd returns the statements that stand for COMMIT or ROLLBACK.
func sandboxEnd(verb string) []string {
	if verb == "COMMIT" {
		return []string{runDeferredSQL, deferAgain, markSandbox}
	}
	return []string{undoSandbox}
}

// lend checks the sandbox's connection out. Conn.release gives it back.
func (s *Sandbox) lend(ctx context.Context) (*pgxpool.Conn, Conn, error) {
	select {
	case s.busy <- struct{}{}:
	case <-ctx.Done():
		return nil, Conn{}, s.failed(ctx, ctx.Err())
	}
	if err := s.conn.Exec(ctx, forgetCaller+"; "+markSandbox).Close(); err != nil {
		<-s.busy
		return nil, Conn{}, database.Unexpected.Fault("", err)
	}
	lent := s.Conn
	lent.sandbox = s
	return s.held, lent, nil
}

// RefuseToLeave returns an error if the transaction is in a sandbox, which a routine's own COMMIT must not leave.
func (t *Tx) RefuseToLeave(routine string) error {
	if t.sandbox == nil {
		return nil
	}
	t.sandbox.refusal = driver.WouldCommit(routine)
	return t.sandbox.refusal
}

// Close implements driver.Sandbox.
func (s *Sandbox) Close(ctx context.Context) (advanced []string, err error) {
	s.busy <- struct{}{} // it is never given back, so work that has yet to start cannot
	s.pool.sandbox.Store(nil)
	defer s.release(s.held)
	s.rollBack(ctx, true)
	if s.sequences != nil && !s.conn.IsClosed() {
		advanced, err = s.sequences.restore(context.WithoutCancel(ctx), s.conn)
	}
	return advanced, errors.Join(s.refusal, err)
}
