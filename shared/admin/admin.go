// Package admin does the work of `rowgate install` and `rowgate events`: it looks after Rowgate's own tables.
package admin

import (
	"context"
	"fmt"

	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/drivers"
	"github.com/rowgate/rowgate/shared/internal/install"
	"github.com/rowgate/rowgate/shared/login"
)

// Database is a connection to the database that holds Rowgate's tables. Its errors may quote the server.
type Database struct {
	db           driver.Driver
	databaseType string
}

// Open checks the connection string. It does not connect.
func Open(source config.DataSource, aws login.ConfigLoader) (*Database, error) {
	const maxResultBytes = 1 << 30
	source.ReaderConnectionString = ""
	db, err := drivers.Open(database.Options{
		DataSource: source, Login: login.New(source, aws), MaxConnections: 1, MaxResultBytes: maxResultBytes,
	})
	if err != nil {
		return nil, err
	}
	return &Database{db: db, databaseType: source.DatabaseType}, nil
}

// Close ends the connection.
func (d *Database) Close() { d.db.Close() }

// Plan is what a bundle needs in its database.
type Plan struct{ target install.Target }

// PlanFor needs no secret and no connection.
func PlanFor(b *bundle.Bundle) (*Plan, error) {
	target, err := install.TargetOf(b)
	return &Plan{target}, err
}

// Purposes names the features that need tables. With local, it leaves out those that need them only when they are deployed.
func (p *Plan) Purposes(local bool) []string {
	var purposes []string
	for _, part := range install.Needed(p.target) {
		if !local || !part.DeployedOnly {
			purposes = append(purposes, part.Purpose)
		}
	}
	return purposes
}

// Cautions says what installing does to the database's other users.
func (p *Plan) Cautions() []string { return install.Cautions(p.target) }

// SQL returns what Install runs, as a file for a migration tool.
func (p *Plan) SQL(loginName string) (string, error) {
	script, err := install.Script(p.target, install.Options{Login: loginName})
	return install.Text(p.target.DatabaseType, script), err
}

// RemovalSQL returns what Remove runs, as a file for a migration tool.
func RemovalSQL(databaseType string) string {
	return install.Text(databaseType, install.Removal(databaseType))
}

// Install gives the database all that a plan needs, or on an error nothing. It grants a login its rights, if one is named.
func (d *Database) Install(ctx context.Context, plan *Plan, loginName string) error {
	script, err := install.Script(plan.target, install.Options{Login: loginName})
	if err != nil {
		return err
	}
	return d.transact(ctx, script)
}

// Remove takes all of Rowgate's out of the database. It refuses while the outbox holds an event.
func (d *Database) Remove(ctx context.Context) error {
	return d.transact(ctx, install.Removal(d.databaseType))
}

// Inspection says how far Drift looks.
type Inspection = install.Inspection

// Drift lists, in sentences, how the database differs from what a plan needs.
func (d *Database) Drift(ctx context.Context, plan *Plan, how Inspection) ([]string, error) {
	drift, err := install.Drift(ctx, d.db, plan.target, how)
	return drift, withCause(err)
}

// Leftovers points out what else in the database needs mending, such as Hasura's triggers.
func (d *Database) Leftovers(ctx context.Context) ([]string, error) {
	leftovers, err := install.Leftovers(ctx, d.db, d.databaseType)
	return leftovers, withCause(err)
}

// transact sends each statement alone, since T-SQL compiles a batch before any of it has run.
func (d *Database) transact(ctx context.Context, script []string) error {
	tx, err := d.db.Begin(ctx, nil, nil)
	if err != nil {
		return withCause(err)
	}
	defer tx.Rollback(ctx)
	for _, statement := range script {
		if _, err := tx.Exec(ctx, driver.Plain(statement)); err != nil {
			return withCause(err)
		}
	}
	return withCause(tx.Commit(ctx))
}

// withCause prefers the server's own words to those that were written for an API's callers.
func withCause(err error) error {
	switch {
	case err == nil || fault.Of(err).Cause == nil:
		return err
	case fault.Is(err, fault.Unavailable):
		return fmt.Errorf("%w: %w", err, fault.Of(err).Cause)
	default:
		return fault.Of(err).Cause
	}
}
