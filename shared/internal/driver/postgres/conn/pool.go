// Package conn holds the connections to PostgreSQL: pools, sessions, transactions and the pipeline of a round trip.
package conn

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgconn/ctxwatch"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/sqlstate"
	"github.com/rowgate/rowgate/shared/login"
)

// Pool holds the connections to one server.
type Pool struct {
	*pgxpool.Pool
	settings settings
	login    login.Source
	// Pooled is set behind a pooler, where a connection must carry no state of its own.
	Pooled         bool
	FirstSchema    string
	maxResultBytes int
	// resetSQL is the statement that resets a session.
	resetSQL string
	// sandbox, while it is open, has the one connection that the pool gives out.
	sandbox atomic.Pointer[Sandbox]
	server  driver.Server
}

// NewPool checks a connection string. It does not connect.
func NewPool(connectionString string, options database.Options) (*Pool, error) {
	parsed, err := parseSettings(connectionString)
	if err != nil {
		return nil, err
	}
	p := &Pool{settings: parsed, login: options.Login, Pooled: options.Pooler, maxResultBytes: options.MaxResultBytes}
	first, _, _ := strings.Cut(parsed["search_path"], ",")
	p.FirstSchema = strings.Trim(first, `" `)
	config, err := p.configure(parsed)
	if err != nil {
		return nil, err
	}
	if parsed["pool_max_conns"] == "" {
		config.MaxConns = int32(min(options.MaxConnections, 1<<10))
	}
	target := config.ConnConfig
	p.server = driver.Server{System: "postgresql", Host: target.Host, Port: int(target.Port), Database: target.Database}
	p.resetSQL = sessionResetSQL(config.ConnConfig.RuntimeParams)
	// A ping would cost a round trip. The first statement tests the connection instead, and is sent again if that is dead.
	config.ShouldPing = func(_ context.Context, idle pgxpool.ShouldPingParams) bool {
		state := stateOf(idle.Conn.PgConn())
		state.longIdle = idle.IdleDuration > longIdleAfter || !state.lastUsed.IsZero() && time.Since(state.lastUsed) > longIdleAfter
		return false
	}
	config.AfterConnect = p.readOverrides
	if p.login != nil {
		config.BeforeConnect = p.withCredentials
	}
	p.Pool, err = pgxpool.NewWithConfig(context.Background(), config)
	return p, err
}

// configure adds Rowgate's defaults to what the connection string says.
func (p *Pool) configure(given settings) (*pgxpool.Config, error) {
	all := settings{
		"application_name": "rowgate", "client_encoding": "UTF8",
		"connect_timeout": strconv.Itoa(int(database.ConnectTimeout.Seconds())),
	}
	hosts := strings.Split(cmp.Or(given["host"], os.Getenv("PGHOST"), "localhost"), ",")
	if os.Getenv("PGSSLMODE") == "" && slices.ContainsFunc(hosts, func(host string) bool { return !login.IsLocal(host) }) {
		all["sslmode"] = "verify-full"
	}
	// Nested reads have cost estimates that trigger JIT compilation, which then takes longer than they do.
	all["jit"] = "off"
	for key, text := range given {
		all[key] = cmp.Or(text, all[key])
	}
	if p.Pooled { // a pooler refuses these at start-up, and no statement relies on them
		delete(all, "jit")
		delete(all, "search_path")
	}
	config, err := parseVerifying(all)
	if invalid, ok := errors.AsType[*pgconn.ParseConfigError](err); ok {
		invalid.ConnString = "..."
	}
	if err != nil {
		return nil, err
	}
	conn := config.ConnConfig
	conn.MaxProtocolMessageBodyLen = p.maxResultBytes
	conn.StatementCacheCapacity, conn.DescriptionCacheCapacity = 0, 0
	conn.BuildContextWatcherHandler = func(conn *pgconn.PgConn) ctxwatch.Handler { return &canceller{conn: conn} }
	tunnel, err := login.ChosenTunnel()
	if err != nil {
		return nil, err
	}
	if tunnel != "" {
		conn.DialFunc = tunnel.DialContext
		conn.LookupFunc = func(_ context.Context, host string) ([]string, error) { return []string{host}, nil }
	}
	return config, nil
}

// acquire checks a connection out. In a dry run it returns none.
func (p *Pool) acquire(ctx context.Context) (held *pgxpool.Conn, _ Conn, err error) {
	if database.IsDryRun(ctx) {
		return nil, Conn{pool: p}, nil
	}
	if sandbox := p.sandbox.Load(); sandbox != nil {
		return sandbox.lend(ctx)
	}
	if err := database.AwaitHeadStart(ctx, p); err != nil {
		return nil, Conn{}, err
	}
	err = database.LoggingIn(p.login, func() *fault.Error {
		held, err = p.Acquire(ctx)
		if err != nil {
			return sqlstate.ClassifyConnect(err)
		}
		return nil
	})
	if err != nil {
		return nil, Conn{}, err
	}
	conn := held.Conn().PgConn()
	if err := database.MakeScratch(ctx, func(script string) error { return conn.Exec(ctx, script).Close() }); err != nil {
		held.Release()
		return nil, Conn{}, err
	}
	return held, Conn{conn: conn, state: stateOf(conn), pool: p}, nil
}

// With runs work on a connection, outside any transaction. Session may be nil.
func (p *Pool) With(ctx context.Context, session database.Session, work func(Conn) error) error {
	held, c, err := p.acquire(ctx)
	if err != nil {
		return err
	}
	if held != nil {
		defer c.release(held)
	}
	c.session = session
	return work(c)
}
