package app

import (
	"context"
	"fmt"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres"
	"github.com/rowgate/rowgate/shared/login"
)

// connected is a database that can also describe itself.
type connected interface {
	driver.Driver
	Introspect(ctx context.Context) (*catalog.Snapshot, error)
	Explain(ctx context.Context, session database.Session, statement database.Statement) (string, error)
}

// kind is what the rest of Rowgate needs of one value of data-source.database-type.
type kind struct {
	open         func(database.Options) (connected, error)
	features     database.Features
	declaredType func(name string) (catalog.Type, bool)
}

func kindOf(databaseType string) kind {
	if databaseType == config.MSSQL {
		return kind{func(o database.Options) (connected, error) { return mssql.Open(o) }, mssql.Features, mssql.DeclaredType}
	}
	return kind{func(o database.Options) (connected, error) { return postgres.Open(o) }, postgres.Features, postgres.DeclaredType}
}

func open(options database.Options) (connected, error) {
	return kindOf(options.DatabaseType).open(options)
}

// Features returns what a kind of database can do.
func Features(databaseType string) database.Features { return kindOf(databaseType).features }

// DeclaredType reads a type as a config's author writes it for a kind of database.
func DeclaredType(databaseType, name string) (catalog.Type, bool) {
	return kindOf(databaseType).declaredType(name)
}

// Introspect connects to a data source and reads its catalog.
func Introspect(ctx context.Context, source config.DataSource, aws login.ConfigLoader) (*catalog.Snapshot, error) {
	db, err := openOnce(source, aws)
	if err != nil {
		return nil, err
	}
	defer db.Close()
	snapshot, err := db.Introspect(ctx)
	return snapshot, withCause(err)
}

const maxCatalogBytes = 1 << 30

// openOnce opens the writer for one piece of work at bundling time.
func openOnce(source config.DataSource, aws login.ConfigLoader) (connected, error) {
	source.ReaderConnectionString = ""
	return open(database.Options{DataSource: source, Login: login.New(source, aws), MaxConnections: 1, MaxResultBytes: maxCatalogBytes})
}

// withCause adds the driver's own words, which whoever bundles needs, and may see as the database's owner.
func withCause(err error) error {
	if err == nil || fault.Of(err).Cause == nil {
		return err
	}
	return fmt.Errorf("%w: %w", err, fault.Of(err).Cause)
}
