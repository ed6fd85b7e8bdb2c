// Package mssql is the driver for SQL Server 2017 or later, and for Babelfish. Its parts are conn, render, write and introspect.
package mssql

import (
	"context"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/introspect"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/write"
	"github.com/rowgate/rowgate/shared/query"
)

// Features is what SQL Server can do.
var Features = database.Features{NullsLow: true, JSONInText: true, ComparisonSuffix: "_MSSQL_comparison_exp"}

// DeclaredType reads a type as a config's author writes it.
func DeclaredType(declared string) (catalog.Type, bool) { return render.DeclaredType(declared) }

var _ driver.Driver = (*Driver)(nil)

// Driver is a driver.Driver.
type Driver struct {
	writer, reader *conn.Pool
	sharesClaims   bool
}

// Open checks the connection strings. It does not connect.
func Open(options database.Options) (*Driver, error) {
	writer, reader, err := database.OpenPools(options, conn.NewPool)
	return &Driver{writer: writer, reader: reader, sharesClaims: options.SetSessionContext}, err
}

// Features implements driver.Driver.
func (*Driver) Features() database.Features { return Features }

// Read implements driver.Driver.
func (d *Driver) Read(ctx context.Context, session database.Session, reads []*query.Read) (results [][]byte, err error) {
	err = d.reader.With(ctx, session, func(c *conn.Conn) error {
		results, err = c.Read(ctx, reads)
		return err
	})
	return results, err
}

// Page implements driver.Driver.
func (d *Driver) Page(ctx context.Context, session database.Session, read, total *query.Read) (page query.Page, err error) {
	err = d.reader.With(ctx, session, func(c *conn.Conn) error {
		page, err = c.Page(ctx, read, total)
		return err
	})
	return page, err
}

// Begin implements driver.Driver.
func (d *Driver) Begin(ctx context.Context, session database.Session, attempt driver.Attempt) (driver.Tx, error) {
	c, err := d.writer.Acquire(ctx, session)
	if err != nil {
		return nil, err
	}
	return write.NewTransaction(c, attempt), nil
}

// Session implements driver.Driver.
func (d *Driver) Session(caller driver.Caller) database.Session {
	if !d.sharesClaims {
		return nil
	}
	return caller.FlatClaims()
}

// Exec implements driver.Driver.
func (d *Driver) Exec(ctx context.Context, statements ...driver.Statement) (results []driver.Rows, err error) {
	err = d.writer.With(ctx, nil, func(c *conn.Conn) error {
		b := c.NewBatch()
		b.AddPlain(statements)
		if err := c.Run(ctx, b); err != nil {
			return err
		}
		results = b.PlainRows(len(statements))
		return nil
	})
	return results, err
}

// Introspect reads the whole catalog.
func (d *Driver) Introspect(ctx context.Context) (*catalog.Snapshot, error) {
	snapshot, err := introspect.Introspect(ctx, d.writer)
	if err == nil {
		driver.HideOwnSchema(snapshot)
	}
	return snapshot, err
}

// OpenSandbox implements driver.Driver.
func (d *Driver) OpenSandbox(ctx context.Context, script string) (driver.Sandbox, error) {
	sandbox, err := d.writer.OpenSandbox(ctx, script, write.FullDepth)
	if err != nil {
		return nil, err
	}
	return sandbox, nil
}

// Ping implements driver.Driver.
func (d *Driver) Ping(ctx context.Context) error {
	return d.writer.With(ctx, nil, func(c *conn.Conn) error {
		b := c.NewBatch()
		b.SelectResult("1", nil, nil, "")
		return c.Run(ctx, b)
	})
}

// ConnectEarly implements driver.Driver.
func (d *Driver) ConnectEarly(ctx context.Context) context.Context {
	return database.HeadStart(ctx, d.reader, func(ctx context.Context) error {
		return d.reader.With(ctx, nil, func(*conn.Conn) error { return nil })
	})
}

// Close implements driver.Driver.
func (d *Driver) Close() {
	_, _ = d.writer.Close(), d.reader.Close() // nothing is left to do about a connection that fails to close
}
