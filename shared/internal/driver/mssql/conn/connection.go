package conn

import (
	"context"
	"time"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
	"github.com/rowgate/rowgate/shared/query"
)

// Conn runs batches on one checked-out connection, for one request.
type Conn struct {
	// Lease is nil in a dry run.
	Lease *lease
	Pool  *Pool
	// session is what the next batch must put in the session's context. It is nil once that is done.
	session database.Session
}

// NewBatch starts a batch. A request's first one sets the session's context.
func (c *Conn) NewBatch() *render.Batch {
	b := render.NewBatch(c.Pool.Server)
	b.MaxBytes = c.Pool.maxResultBytes
	if c.session != nil {
		setSession(b, c.session, &c.Pool.sessionKeys)
		c.session = nil
	}
	return b
}

// Run sends a batch and fills its results.
func (c *Conn) Run(ctx context.Context, b *render.Batch) error {
	if b.Err != nil {
		return b.Err
	}
	if len(b.Parameters) >= render.MaxParameters {
		return database.TooComplex.Fault("parameters", nil)
	}
	text := b.SQL()
	if database.Record(ctx, text, b.DescribeParameters) {
		return nil
	}
	first := emptyResult
	if c.Lease.LongIdle {
		first = livenessProbe(c.Pool.config.PacketSize)
	}
	b.BytesLeft = b.MaxBytes
	started := time.Now()
	err := c.Lease.exchange(ctx, first+b.Before+text+b.After, b.Arguments(), &b.Reply)
	if err == nil || b.ChangesTranCount && onlyCountMismatch(err) && !c.Lease.MustClose {
		err = nil
	} else {
		err = c.Pool.failed(ctx, err)
	}
	if b.Routine != nil && b.Routine.Name != "" {
		err = blameRoutine(err)
	}
	c.Observe(ctx, text, started, err)
	return err
}

// Observe reports a round trip that has ended.
func (c *Conn) Observe(ctx context.Context, sql string, started time.Time, err error) {
	server := &driver.Server{
		System: "microsoft.sql_server", Host: c.Pool.config.Host, Port: int(c.Pool.config.Port), Database: c.Pool.config.Database,
	}
	driver.Observe(ctx, driver.RoundTrip{Server: server, SQL: sql, Started: started, Err: err})
}

// Control runs statements that have no parameter and no result.
func (c *Conn) Control(ctx context.Context, text string) error {
	if err := c.Lease.exchange(ctx, emptyResult+text, nil, &render.Reply{}); err != nil {
		return c.Pool.failed(ctx, err)
	}
	return nil
}

// Read returns the JSON of each read, from one batch.
func (c *Conn) Read(ctx context.Context, reads []*query.Read) ([][]byte, error) {
	b := c.NewBatch()
	levels := make([]*render.Level, len(reads))
	for i, read := range reads {
		levels[i] = b.Level(read, render.Origin{})
	}
	if err := c.Run(ctx, b); err != nil {
		return nil, err
	}
	return render.JSONOf(levels)
}

// Page runs a List that has a limit, and a Total unless that is nil.
func (c *Conn) Page(ctx context.Context, read, total *query.Read) (query.Page, error) {
	b := c.NewBatch()
	l := b.Level(read, render.Origin{Page: true})
	var counted *render.Level
	if total != nil {
		counted = b.Level(total, render.Origin{})
	}
	if err := c.Run(ctx, b); err != nil {
		return query.Page{}, err
	}
	page, err := l.Page()
	if err == nil && counted != nil {
		page.Total, err = counted.JSON()
	}
	return page, err
}
