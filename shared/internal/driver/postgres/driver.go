// Package postgres is the driver for PostgreSQL 14 or later. Its parts are conn, render, write and introspect.
// A read is one statement, and the JSON that it builds is passed on without being decoded.
package postgres

import (
	"context"
	"sync"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/introspect"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/write"
	"github.com/rowgate/rowgate/shared/query"
)

// Features is what PostgreSQL can do.
var Features = database.Features{Regex: true, ComparisonSuffix: "_comparison_exp"}

// DeclaredType reads a type as a config's author writes it.
func DeclaredType(declared string) (catalog.Type, bool) { return render.DeclaredType(declared) }

var _ driver.Driver = (*Driver)(nil)

// Driver is a driver.Driver.
type Driver struct {
	writer, reader *conn.Pool
	sharesClaims   bool
	roles          *config.DatabaseRoles
	// disabled holds the optimizations of writes that the database has refused.
	disabled sync.Map
}

// Open checks the connection strings. It does not connect.
func Open(options database.Options) (*Driver, error) {
	writer, reader, err := database.OpenPools(options, conn.NewPool)
	return &Driver{writer: writer, reader: reader, sharesClaims: options.SetSessionContext, roles: options.DatabaseRoles}, err
}

// Features implements driver.Driver.
func (*Driver) Features() database.Features { return Features }

// ShowsCaller reports whether the database is shown anything of a caller.
func (d *Driver) ShowsCaller() bool { return d.sharesClaims || d.roles != nil }

// Session implements driver.Driver.
func (d *Driver) Session(caller driver.Caller) database.Session {
	var session database.Session
	if d.ShowsCaller() {
		session = conn.SessionOf(caller.Caller, d.roles, d.sharesClaims)
	}
	return conn.WithTimeout(session, caller.Timeout)
}

// Read implements driver.Driver.
func (d *Driver) Read(ctx context.Context, session database.Session, reads []*query.Read) (results [][]byte, err error) {
	err = d.reader.With(ctx, session, func(c conn.Conn) error {
		results, err = c.Read(ctx, reads)
		return err
	})
	return results, err
}

// Page implements driver.Driver.
func (d *Driver) Page(ctx context.Context, session database.Session, read, total *query.Read) (page query.Page, err error) {
	err = d.reader.With(ctx, session, func(c conn.Conn) error {
		page, err = c.Page(ctx, read, total)
		return err
	})
	return page, err
}

// Exec implements driver.Driver.
func (d *Driver) Exec(ctx context.Context, statements ...driver.Statement) (results []driver.Rows, err error) {
	err = d.writer.With(ctx, nil, func(c conn.Conn) error {
		results, err = c.Exec(ctx, statements...)
		return err
	})
	return results, err
}

// Begin implements driver.Driver.
func (d *Driver) Begin(ctx context.Context, session database.Session, attempt driver.Attempt) (driver.Tx, error) {
	tx, err := d.writer.Begin(ctx, session)
	if err != nil {
		return nil, err
	}
	return write.NewTransaction(tx, attempt, &d.disabled), nil
}

// OpenSandbox implements driver.Driver.
func (d *Driver) OpenSandbox(ctx context.Context, script string) (driver.Sandbox, error) {
	sandbox, err := d.writer.OpenSandbox(ctx, script)
	if err != nil {
		return nil, err
	}
	return sandbox, nil
}

// Ping implements driver.Driver.
func (d *Driver) Ping(ctx context.Context) error {
	_, err := d.Exec(ctx, driver.Statement{SQL: "SELECT 1"})
	return err
}

// ConnectEarly implements driver.Driver.
func (d *Driver) ConnectEarly(ctx context.Context) context.Context {
	return database.HeadStart(ctx, d.reader, func(ctx context.Context) error {
		return d.reader.With(ctx, nil, func(conn.Conn) error { return nil })
	})
}

// Introspect reads the whole catalog.
func (d *Driver) Introspect(ctx context.Context) (*catalog.Snapshot, error) {
	snapshot, err := introspect.Introspect(ctx, d.writer, d.roles)
	if err == nil {
		driver.HideOwnSchema(snapshot)
	}
	return snapshot, err
}

// Close implements driver.Driver.
func (d *Driver) Close() {
	d.writer.Close()
	d.reader.Close()
}
