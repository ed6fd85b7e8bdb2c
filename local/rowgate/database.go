package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/spf13/cobra"

	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/login"
)

const (
	databaseVariable        = "DATABASE_URL"
	defaultConnectionString = "@env('" + databaseVariable + "')"
)

var databaseTypes = []string{config.PostgreSQL, config.MSSQL}

// addDatabaseFlags is for the commands that name a database before there is a config.
func addDatabaseFlags(cmd *cobra.Command, databaseType, connectionString *string) {
	cmd.Flags().StringVar(databaseType, "database-type", "", "the `TYPE` of database: postgresql or mssql (default by the URL's scheme)")
	cmd.Flags().StringVar(connectionString, "connection-string", defaultConnectionString,
		"a URL, libpq or ADO.NET `STRING`, or @env('NAME')")
	// This fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc("database-type", cobra.FixedCompletions(databaseTypes, cobra.ShellCompDirectiveNoFileComp))
}

func checkDatabaseFlags(databaseType, connectionString string) error {
	if databaseType != "" && !slices.Contains(databaseTypes, databaseType) {
		return failWith(exitUsage, "--database-type must be postgresql or mssql")
	}
	if connectionString == "" {
		return failWith(exitUsage, "--connection-string is missing or empty")
	}
	return nil
}

// namedDatabase returns the database that the flags of addDatabaseFlags name.
func namedDatabase(databaseType, connectionString string) (config.DataSource, error) {
	if err := checkDatabaseFlags(databaseType, connectionString); err != nil {
		return config.DataSource{}, err
	}
	if connectionString == defaultConnectionString && os.Getenv(databaseVariable) == "" {
		return config.DataSource{}, failWith(exitUsage, "set %s to the database's connection string, or give --connection-string",
			databaseVariable)
	}
	expanded, err := config.ExpandEnv(connectionString)
	if err != nil {
		return config.DataSource{}, err
	}
	if err := checkConnectionString(expanded); err != nil {
		return config.DataSource{}, err
	}
	scheme, _, _ := strings.Cut(strings.TrimSpace(expanded), "://")
	byScheme := map[string]string{"postgres": config.PostgreSQL, "postgresql": config.PostgreSQL, "sqlserver": config.MSSQL}
	databaseType = cmp.Or(databaseType, byScheme[scheme])
	if databaseType == "" {
		return config.DataSource{}, failWith(exitUsage,
			"--database-type must be postgresql or mssql, since the connection string is not a URL that tells")
	}
	pooler := strings.Contains(expanded, "pgbouncer=true")
	return config.DataSource{DatabaseType: databaseType, ConnectionString: expanded, Pooler: pooler}, nil
}

// checkConnectionString recognizes one that was copied from another tool's settings. Its errors never quote it.
func checkConnectionString(text string) error {
	text = strings.ToLower(strings.TrimSpace(text))
	switch {
	case strings.HasPrefix(text, `"`), strings.HasPrefix(text, "'"):
		return errors.New("the connection string starts with a quote; remove the quotes around it")
	case strings.HasPrefix(text, "jdbc:sqlserver:"):
		return errors.New("the connection string is a JDBC URL; write it as sqlserver://USER:PASSWORD@HOST:1433?database=NAME")
	case strings.HasPrefix(text, "jdbc:"):
		return errors.New("the connection string is a JDBC URL; write it as postgres://USER:PASSWORD@HOST:5432/NAME")
	default:
		return nil
	}
}

func introspect(ctx context.Context, cmd *cobra.Command, dataSource config.DataSource) (*catalog.Snapshot, error) {
	if err := checkConnectionString(dataSource.ConnectionString); err != nil {
		return nil, err
	}
	note(cmd, "Reading the database's catalog...")
	snapshot, err := app.Introspect(ctx, dataSource, loadAWS)
	// The driver lists each of its attempts, and the first may be one with TLS that has nothing to do with the cause.
	_, connecting := errors.AsType[*pgconn.ConnectError](err)
	if refusal, answered := errors.AsType[*pgconn.PgError](err); connecting && answered {
		return nil, fmt.Errorf("the database refused the connection: %s (SQLSTATE %s)", refusal.Message, refusal.Code)
	}
	if err != nil && os.Getenv(login.TunnelVariable) == "" &&
		slices.Contains([]string{"dns", "timeout", "unreachable"}, fault.Of(err).Detail) {
		err = fmt.Errorf("%w\nIf the database is private, set %s to a tunnel's HOST:PORT, "+
			"or work from the file that 'rowgate catalog' saves", err, login.TunnelVariable)
	}
	return snapshot, err
}

// savedCatalog is the value of --catalog: the path of a file to read in place of the database, or empty.
type savedCatalog string

func (c *savedCatalog) addFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar((*string)(c), "catalog", "", "a `FILE` from 'rowgate catalog' to read in place of the database")
}

// argument passes the flag on to a command that is printed.
func (c savedCatalog) argument() string {
	if c == "" {
		return ""
	}
	return " --catalog " + shellWord(string(c))
}

// open returns the saved catalog and its type of database, which must be the given one unless that is empty.
func (c savedCatalog) open(cmd *cobra.Command, databaseType string) (*catalog.Snapshot, string, error) {
	const day, oldDays = 24 * time.Hour, 30
	file, err := readCatalog(string(c), databaseType)
	if err != nil {
		return nil, "", err
	}
	note(cmd, "Reading %s, saved on %s...", c, file.Saved.Format(time.DateOnly))
	if days := int(time.Since(file.Saved) / day); days > oldDays {
		note(cmd, "Warning: it is %d days old. 'rowgate catalog --check' tells whether the database has changed since.", days)
	}
	return file.Snapshot, file.DatabaseType, nil
}

// snapshot returns a config's catalog: the saved one, or else the database's.
func (c savedCatalog) snapshot(cmd *cobra.Command, dataSource config.DataSource) (*catalog.Snapshot, error) {
	if c == "" {
		return introspect(cmd.Context(), cmd, dataSource)
	}
	snapshot, _, err := c.open(cmd, dataSource.DatabaseType)
	return snapshot, err
}

// choose is snapshot for the flags of addDatabaseFlags. It fills in the type of database if they leave that out.
func (c savedCatalog) choose(cmd *cobra.Command, databaseType *string, connectionString string) (snapshot *catalog.Snapshot, err error) {
	if c != "" {
		err = checkDatabaseFlags(*databaseType, connectionString)
		if err == nil {
			snapshot, *databaseType, err = c.open(cmd, *databaseType)
		}
		return snapshot, err
	}
	dataSource, err := namedDatabase(*databaseType, connectionString)
	if err != nil {
		return nil, err
	}
	*databaseType = dataSource.DatabaseType
	return introspect(cmd.Context(), cmd, dataSource)
}
