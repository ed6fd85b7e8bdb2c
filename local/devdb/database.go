package devdb

import (
	"context"
	"errors"
	"fmt"
	"net/url"

	"github.com/jackc/pgx/v5"
)

// URLVariable names a server that tests use in place of starting their own. It holds a superuser's URL.
const URLVariable = "ROWGATE_TEST_POSTGRES"

// CreateDatabase creates an empty database on the server at adminURL and returns its URL.
func CreateDatabase(ctx context.Context, adminURL, name string) (string, error) {
	// Unlike template1, template0 never has a session that would make the copy fail.
	return CopyDatabase(ctx, adminURL, name, "template0")
}

// CopyDatabase creates a copy of a database that has no sessions, and returns the copy's URL.
func CopyDatabase(ctx context.Context, adminURL, name, template string) (string, error) {
	address, err := url.Parse(adminURL)
	if err != nil || (address.Scheme != "postgres" && address.Scheme != "postgresql") {
		// The parser's own error would repeat the password.
		return "", errors.New("the server's address must be a postgres:// URL")
	}
	statement := "CREATE DATABASE " + pgx.Identifier{name}.Sanitize() + " TEMPLATE " + pgx.Identifier{template}.Sanitize()
	if err := Exec(ctx, adminURL, statement); err != nil {
		return "", err
	}
	address.Path, address.RawPath = "/"+name, ""
	return address.String(), nil
}

// DropDatabase removes a database, ending any session that still uses it.
func DropDatabase(ctx context.Context, adminURL, name string) error {
	return Exec(ctx, adminURL, "DROP DATABASE IF EXISTS "+pgx.Identifier{name}.Sanitize()+" WITH (FORCE)")
}

// Exec runs a script of any number of statements as one transaction.
func Exec(ctx context.Context, databaseURL, script string) error {
	connection, err := pgx.Connect(ctx, databaseURL)
	if err != nil {
		return err
	}
	_, err = connection.PgConn().Exec(ctx, script).ReadAll()
	if err != nil {
		err = fmt.Errorf("the script failed: %w", err)
	}
	return errors.Join(err, connection.Close(ctx))
}
