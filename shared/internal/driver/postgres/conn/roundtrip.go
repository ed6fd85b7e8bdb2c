package conn

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
)

// step is one statement of a round trip.
type step struct {
	sql        string
	parameters [][]byte
	// sizeParameter is that of a render.Statement.
	sizeParameter int
	// reusable is set when the statement may be prepared, and RunsCode when it may leave state in the session.
	reusable, runsCode bool
	controls           bool
	// flush has the server answer the step at once, which shows that the connection was alive.
	flush bool
	// runsAfterError is set for a step that runs even if an earlier one failed.
	runsAfterError bool
	// mapError, if set, may put a better error in the place of the database's refusal.
	mapError func(*pgconn.PgError) error

	// prepared is the statement as the server already has it, and name what to prepare it under otherwise.
	prepared *pgconn.StatementDescription
	name     string
	tag      pgconn.CommandTag
}

// visitor takes a row of the step at a position.
type visitor func(at int, columns []pgconn.FieldDescription, cells [][]byte) error

// roundTrip sends steps at once, together with whatever must open and close them.
func (c Conn) roundTrip(ctx context.Context, steps []step, visit visitor) error {
	const maxParameters = 65535
	var dryRun, runsCode bool
	for i := range steps {
		s := &steps[i]
		if s.sizeParameter > 0 {
			s.parameters[s.sizeParameter-1] = render.SizeScale(c.pool.maxResultBytes)
		}
		dryRun = !s.controls && database.Record(ctx, s.sql, s.describeParameters) || dryRun
		if len(s.parameters) > maxParameters {
			return database.TooComplex.Fault("parameters", nil)
		}
		runsCode = runsCode || s.runsCode
	}
	if dryRun {
		return nil
	}
	started, timeout := time.Now(), c.state.timeout
	err := c.exchangeSurrounded(ctx, steps, runsCode, visit)
	if err != nil && c.state.timeout != timeout {
		c.state.timeout = unknownTimeout
	}
	driver.Observe(ctx, driver.RoundTrip{Server: &c.pool.server, SQL: textOf(steps), Started: started, Err: err})
	return err
}

func ignoreRow(int, []pgconn.FieldDescription, [][]byte) error { return nil }

// textOf joins a round trip's statements. Of those that only steer the transaction, it keeps the commit.
func textOf(steps []step) (text string) {
	for i := range steps {
		s := &steps[i]
		if s.controls && s.sql != "COMMIT" {
			continue
		}
		if text != "" {
			text += ";\n"
		}
		text += s.sql
		if s.controls { // only the session's reset follows
			break
		}
	}
	return text
}

func (c Conn) exchangeSurrounded(ctx context.Context, steps []step, runsCode bool, visit visitor) error {
	before, after := c.surroundingSteps(steps, runsCode)
	if len(before)+len(after) == 0 {
		return c.exchange(ctx, steps, visit)
	}
	all := slices.Concat(before, steps, after)
	err := c.exchange(ctx, all, func(at int, columns []pgconn.FieldDescription, cells [][]byte) error {
		at -= len(before)
		if at < 0 || at >= len(steps) {
			return nil
		}
		return visit(at, columns, cells)
	})
	copy(steps, all[len(before):])
	if err != nil && c.tx == nil {
		c.rollBack(ctx, runsCode)
	}
	return err
}

func (c Conn) exchange(ctx context.Context, steps []step, visit visitor) error {
	for i := range steps {
		if s := &steps[i]; s.reusable && !c.pool.Pooled && len(s.sql) <= maxPreparedBytes {
			s.prepared, s.name = c.state.lookUp(c.keyOf(s))
		}
	}
	// The driver's pipeline allocates for each message, which a lone statement can do without.
	if s := &steps[0]; len(steps) == 1 && s.name == "" && len(c.state.evicted) == 0 {
		if s.prepared != nil {
			return c.receive(ctx, c.conn.ExecStatement(ctx, s.prepared, s.parameters, nil, nil), steps, 0, visit)
		}
		return c.receive(ctx, c.conn.ExecParams(ctx, s.sql, s.parameters, nil, nil, nil), steps, 0, visit)
	}
	pipeline := c.conn.StartPipeline(ctx)
	err := c.pipe(ctx, pipeline, steps, visit)
	if closeErr := pipeline.Close(); err == nil && closeErr != nil {
		err = c.failed(ctx, closeErr)
	}
	return err
}

func (c Conn) keyOf(s *step) statementKey { return statementKey{c.session[roleSetting], s.sql} }

func (c Conn) pipe(ctx context.Context, pipeline *pgconn.Pipeline, steps []step, visit visitor) error {
	for i := range steps {
		steps[i].send(pipeline)
	}
	// These come last, since a step may use a statement that a later one evicted.
	evicted := len(c.state.evicted)
	for _, name := range c.state.evicted {
		pipeline.SendDeallocate(name)
	}
	if err := pipeline.Sync(); err != nil {
		return c.stepFailed(ctx, &steps[0], err)
	}
	for at := range steps {
		reader, err := c.await(pipeline, &steps[at])
		if err != nil {
			return c.stepFailed(ctx, &steps[at], err)
		}
		if err := c.receive(ctx, reader, steps, at, visit); err != nil {
			return err
		}
	}
	c.state.evicted = c.state.evicted[evicted:]
	return nil
}

func (s *step) send(pipeline *pgconn.Pipeline) {
	if s.runsAfterError {
		pipeline.SendPipelineSync()
	}
	switch {
	case s.prepared != nil:
		pipeline.SendQueryStatement(s.prepared, s.parameters, nil, nil)
	case s.name != "":
		pipeline.SendPrepare(s.name, s.sql, nil)
		pipeline.SendQueryPrepared(s.name, s.parameters, nil, nil)
	default:
		pipeline.SendQueryParams(s.sql, s.parameters, nil, nil, nil)
	}
	if s.flush {
		pipeline.SendFlushRequest()
	}
}

// await returns the result of the next step.
func (c Conn) await(pipeline *pgconn.Pipeline, s *step) (*pgconn.ResultReader, error) {
	if s.flush && c.state.longIdle {
		c.state.longIdle = false
		socket := c.conn.Conn()
		defer time.AfterFunc(database.PingTimeout, func() { _ = socket.Close() }).Stop()
	}
	for {
		result, err := pipeline.GetResults()
		if err != nil {
			return nil, err
		}
		switch result := result.(type) {
		case *pgconn.ResultReader:
			return result, nil
		case *pgconn.StatementDescription:
			c.state.keep(c.keyOf(s), s.name, result)
		case nil:
			return nil, errors.New("the server answered fewer statements than were sent")
		}
	}
}

func (c Conn) receive(ctx context.Context, reader *pgconn.ResultReader, steps []step, at int, visit visitor) (err error) {
	size := 0
	for err == nil && reader.NextRow() {
		for _, cell := range reader.Values() {
			size += len(cell) + 1
		}
		if size > c.pool.maxResultBytes {
			_ = c.conn.Conn().Close() // reading the rest only to drop it could take until the deadline
			c.state.mustClose, err = true, database.TooManyBytes.Fault("", nil)
		} else {
			err = visit(at, reader.FieldDescriptions(), reader.Values())
		}
	}
	tag, closeErr := reader.Close()
	steps[at].tag = tag
	if err == nil && closeErr != nil {
		err = c.stepFailed(ctx, &steps[at], closeErr)
	}
	return err
}

func (c Conn) stepFailed(ctx context.Context, s *step, err error) error {
	if refusal, fromServer := errors.AsType[*pgconn.PgError](err); fromServer && s.mapError != nil && !c.conn.IsClosed() {
		if better := s.mapError(refusal); better != nil {
			return better
		}
	}
	err = c.failed(ctx, err)
	if s.flush && fault.Is(err, fault.Interrupted) {
		return c.tx.markStale(err)
	}
	return err
}

// newStep prepares a finished statement for sending.
func newStep(s *render.Statement, sql string) step {
	return step{
		sql: sql, parameters: s.Parameters, sizeParameter: s.SizeParameter,
		reusable: !s.Unprepared, runsCode: s.RunsCode || s.ReadsCode, mapError: s.MapError,
	}
}

func (s *step) describeParameters() []string {
	described := make([]string, len(s.parameters))
	for i, parameter := range s.parameters {
		described[i] = "$" + strconv.Itoa(i+1) + " = NULL"
		if parameter != nil {
			described[i] = strings.TrimSuffix(described[i], "NULL") + strconv.Quote(string(parameter))
		}
	}
	return described
}
