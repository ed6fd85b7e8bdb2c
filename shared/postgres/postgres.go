// Package postgres opens a PostgreSQL database under the contract of package database.
//
// Deprecated: use app.New, which opens the database that a bundle names. An engine over this package lacks
// the features that need Rowgate's own tables.
package postgres

import (
	"context"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/legacy"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres"
	"github.com/rowgate/rowgate/shared/query"
)

// Features is what PostgreSQL can do.
var Features = postgres.Features

// DeclaredType reads a type as a config's author writes it.
func DeclaredType(declared string) (catalog.Type, bool) { return postgres.DeclaredType(declared) }

// Database is a database.Database.
type Database struct{ driver *postgres.Driver }

// Open checks the connection strings. It does not connect.
func Open(options database.Options) (*Database, error) {
	opened, err := postgres.Open(options)
	return &Database{opened}, err
}

// Features implements database.Database.
func (*Database) Features() database.Features { return Features }

// Read implements database.Database.
func (db *Database) Read(ctx context.Context, session database.Session, reads []*query.Read) ([][]byte, error) {
	return db.driver.Read(ctx, session, reads)
}

// Page implements database.Database.
func (db *Database) Page(ctx context.Context, session database.Session, read, total *query.Read) (query.Page, error) {
	return db.driver.Page(ctx, session, read, total)
}

// Begin implements database.Database.
func (db *Database) Begin(ctx context.Context, session database.Session) (database.Transaction, error) {
	return legacy.Begin(ctx, db.driver, session)
}

// Ping implements database.Database.
func (db *Database) Ping(ctx context.Context) error { return db.driver.Ping(ctx) }

// ConnectEarly implements database.Connector.
func (db *Database) ConnectEarly(ctx context.Context) context.Context {
	return db.driver.ConnectEarly(ctx)
}

// Introspect reads the whole catalog.
func (db *Database) Introspect(ctx context.Context) (*catalog.Snapshot, error) {
	return db.driver.Introspect(ctx)
}

// Close implements database.Database.
func (db *Database) Close() { db.driver.Close() }

// ShowsCaller implements database.SessionMaker.
func (db *Database) ShowsCaller() bool { return db.driver.ShowsCaller() }

// SessionOf implements database.SessionMaker.
func (db *Database) SessionOf(caller database.Caller) database.Session {
	return db.driver.Session(driver.Caller{Caller: caller})
}
