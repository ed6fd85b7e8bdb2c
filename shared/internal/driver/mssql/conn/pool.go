// Package conn holds the connections to SQL Server: pools, logins, sessions and the exchange of a batch.
package conn

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"sync/atomic"
	"time"

	mssql "github.com/microsoft/go-mssqldb"
	"github.com/microsoft/go-mssqldb/msdsn"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
	"github.com/rowgate/rowgate/shared/internal/socket"
	"github.com/rowgate/rowgate/shared/login"
)

// Pool holds the connections to one server.
type Pool struct {
	*sql.DB
	config         msdsn.Config
	connectTimeout time.Duration
	login          login.Source
	Server         catalog.Server
	size           int
	maxResultBytes int
	sessionKeys    sessionKeys
	// LongIdleAfter is the pause in which a frozen function's connection may have been dropped without a word.
	LongIdleAfter time.Duration
	// sandbox, while it is open, has the one connection that the pool gives out.
	sandbox atomic.Pointer[Sandbox]
}

// NewPool checks a connection string. It does not connect.
func NewPool(connectionString string, options database.Options) (*Pool, error) {
	config, timeout, err := parseSettings(connectionString)
	if err != nil {
		return nil, err
	}
	p := &Pool{
		config: config, connectTimeout: timeout, login: options.Login, Server: options.Server,
		size: options.MaxConnections, maxResultBytes: options.MaxResultBytes, LongIdleAfter: 5 * time.Second,
	}
	p.DB = sql.OpenDB(connector{p})
	p.SetMaxOpenConns(p.size)
	p.SetMaxIdleConns(p.size)
	p.SetConnMaxLifetime(maxConnectionLifetime)
	return p, nil
}

// maxConnectionLifetime bounds how long reads stay with a server that a failover has made a secondary.
const maxConnectionLifetime = 30 * time.Minute

// driverConn is one logged-in connection.
type driverConn struct {
	*mssql.Conn
	sockets *dialer
	// lastUsed is by the wall clock, which goes on while a function is frozen. It is zero for a new connection.
	lastUsed time.Time
}

// ResetSession implements driver.SessionResetter. The pool then takes another connection in place of one that was closed.
func (c *driverConn) ResetSession(ctx context.Context) error {
	if socket.Closed(c.sockets.current.Load().Conn) {
		return driver.ErrBadConn
	}
	return c.Conn.ResetSession(ctx)
}

// Close implements driver.Conn. The driver's own would lend its buffer to another connection while a reply may still be read into it.
func (c *driverConn) Close() error {
	c.sockets.closeSockets()
	return nil
}

// lease is a connection checked out for one request.
type lease struct {
	*driverConn
	pooled       *sql.Conn
	stopWatching func() bool
	// LongIdle is set until a connection that has long been idle shows that it is alive.
	LongIdle bool
	// MustClose is set when the connection must serve no other request.
	MustClose bool
	// sandbox is set when the connection is lent by one.
	sandbox *Sandbox
	// declaresParameters is set when sp_executesql can be called by its name, which on Babelfish it cannot.
	declaresParameters bool
}

// Acquire checks a connection out. In a dry run the connection has no lease.
func (p *Pool) Acquire(ctx context.Context, session database.Session) (c *Conn, err error) {
	c = &Conn{Pool: p, session: session}
	if database.IsDryRun(ctx) {
		return c, nil
	}
	if sandbox := p.sandbox.Load(); sandbox != nil {
		c.Lease, err = sandbox.lend(ctx)
		return c, err
	}
	if err := database.AwaitHeadStart(ctx, p); err != nil {
		return nil, err
	}
	held := &lease{declaresParameters: p.Server.Product == render.SQLServer}
	err = database.LoggingIn(p.login, func() *fault.Error {
		held.pooled, err = p.Conn(ctx)
		if err != nil {
			return classifyConnect(err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	// database/sql keeps the pool, and touches no connection that is checked out. It could not read a reply past its first error.
	_ = held.pooled.Raw(func(conn any) error { // it fails only with the function's own error
		held.driverConn = conn.(*driverConn) // the connector makes no other kind
		return nil
	})
	held.LongIdle = !held.lastUsed.IsZero() && time.Since(held.lastUsed) >= p.LongIdleAfter
	// The driver asks the server to cancel, but then waits for its answer, which must not outlast the function.
	held.stopWatching = context.AfterFunc(ctx, func() { time.AfterFunc(database.CancelGrace, held.sockets.closeSockets) })
	if err := database.MakeScratch(ctx, func(script string) error { return held.exchange(ctx, script, nil, &render.Reply{}) }); err != nil {
		held.Release()
		return nil, err
	}
	c.Lease = held
	return c, nil
}

// Release returns the connection to the pool, or closes it if its state is in doubt.
func (l *lease) Release() {
	if l == nil {
		return
	}
	if l.sandbox != nil {
		<-l.sandbox.busy
		return
	}
	if !l.LongIdle { // to be checked out is not to have been used
		l.lastUsed = time.Now().Round(0)
	}
	if !l.stopWatching() || l.MustClose {
		_ = l.pooled.Raw(func(any) error { return driver.ErrBadConn })
	}
	_ = l.pooled.Close() // it fails only if the connection is closed already
}

// With runs work on a connection, outside any transaction. Session may be nil.
func (p *Pool) With(ctx context.Context, session database.Session, work func(*Conn) error) error {
	c, err := p.Acquire(ctx, session)
	if err != nil {
		return err
	}
	defer c.Lease.Release()
	return work(c)
}

// failed classifies an error. One dead connection suggests that the idle ones are dead too.
func (p *Pool) failed(ctx context.Context, err error) error {
	classified := classify(ctx, err)
	if classified.Kind == fault.Interrupted || classified.Kind == fault.Unavailable {
		p.SetMaxIdleConns(0)
		p.SetMaxIdleConns(p.size)
	}
	return classified
}
