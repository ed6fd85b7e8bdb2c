package behaviour

import (
	"context"
	"crypto/rand"
	"database/sql"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	_ "github.com/jackc/pgx/v5/stdlib"
	_ "github.com/microsoft/go-mssqldb"

	"github.com/rowgate/rowgate/local/devdb/dbtest"
)

// The dialects, spelt as data-source.database-type spells them.
const (
	postgresql = "postgresql"
	mssql      = "mssql"
)

// engine is a database server and the way that the product reaches it.
type engine struct {
	dialect   string
	babelfish bool
	// pooler is the address of PgBouncer, if the product goes through it.
	pooler string
	// create makes an empty database, dropped at cleanup, and returns its URL.
	create func(t *testing.T) string
}

func openPostgreSQL(*testing.T) *engine {
	return &engine{dialect: postgresql, create: func(t *testing.T) string {
		t.Helper()
		return dbtest.Postgres(t, "SELECT 1")
	}}
}

const mssqlVariable = "ROWGATE_TEST_MSSQL"

func openMSSQL(t *testing.T) *engine {
	t.Helper()
	address := os.Getenv(mssqlVariable)
	if address == "" {
		t.Skip(mssqlVariable + " is unset: give it the sqlserver:// URL of a SQL Server or Babelfish")
	}
	if testing.Short() {
		t.Skip("-short leaves SQL Server out")
	}
	admin := connect(t, mssql, address)
	e := &engine{dialect: mssql, babelfish: strings.Contains(admin.query(t, "SELECT @@VERSION"), "Babelfish")}
	e.create = func(t *testing.T) string {
		t.Helper()
		name := createMSSQLDatabase(t, admin)
		t.Cleanup(func() { must(t, alterMSSQLServer(context.Background(), admin.db, "DROP DATABASE "+name)) })
		return withOption(t, address, "database", name)
	}
	return e
}

func createMSSQLDatabase(t *testing.T, admin *store) (name string) {
	t.Helper()
	name = "behaviour_" + strings.ToLower(rand.Text()[:10])
	must(t, alterMSSQLServer(t.Context(), admin.db, "CREATE DATABASE "+name))
	return name
}

// alterMSSQLServer creates or drops a database. It tries again for a while, since Babelfish fails one of two such
// statements that overlap, and a server may need a moment to notice that a database's last session has gone.
func alterMSSQLServer(ctx context.Context, admin *sql.DB, statement string) error {
	deadline := time.Now().Add(30 * time.Second)
	for {
		_, err := admin.ExecContext(ctx, statement)
		if err == nil {
			return nil
		}
		if time.Now().After(deadline) {
			return fmt.Errorf("%s: %w", statement, err)
		}
		time.Sleep(100 * time.Millisecond)
	}
}

// pick returns the text for the engine's dialect.
func (e *engine) pick(forPostgreSQL, forMSSQL string) string {
	if e.dialect == postgresql {
		return forPostgreSQL
	}
	return forMSSQL
}

func (e *engine) skipOnBabelfish(t *testing.T, reason string) {
	t.Helper()
	if e.babelfish && reason != "" {
		t.Skip("Babelfish only: " + reason)
	}
}

// store is the suite's own connection to a database, which bypasses the product and any pooler.
type store struct {
	db  *sql.DB
	url string
}

func connect(t *testing.T, dialect, address string) *store {
	t.Helper()
	driver, target := "sqlserver", address
	if dialect == postgresql {
		// Cached statements would go stale when a test alters a table.
		driver, target = "pgx", withOption(t, address, "default_query_exec_mode", "exec")
	}
	db, err := sql.Open(driver, target)
	must(t, err)
	t.Cleanup(func() { must(t, db.Close()) })
	return &store{db: db, url: address}
}

// exec runs a script in one session. Its batches are parted by lines that say GO.
func (s *store) exec(t *testing.T, script string) {
	t.Helper()
	session, err := s.db.Conn(context.Background())
	must(t, err)
	defer session.Close()
	for batch := range strings.SplitSeq(strings.ReplaceAll(script, "\r\n", "\n"), "\nGO\n") {
		if strings.TrimSpace(batch) == "" {
			continue
		}
		if _, err := session.ExecContext(context.Background(), batch); err != nil {
			t.Fatalf("%v in:\n%s", err, clip(batch))
		}
	}
}

// query returns a result as text, such as "1|Anvil; 3|NULL".
func (s *store) query(t *testing.T, statement string) string {
	t.Helper()
	return strings.Join(s.rows(t, statement), "; ")
}

func (s *store) rows(t *testing.T, statement string) []string {
	t.Helper()
	rows, err := s.db.QueryContext(context.Background(), statement)
	if err != nil {
		t.Fatalf("%v in: %s", err, statement)
	}
	defer func() { must(t, rows.Close()) }()
	columns, err := rows.Columns()
	must(t, err)
	var lines []string
	for rows.Next() {
		cells := make([]any, len(columns))
		for i := range cells {
			cells[i] = new(sql.NullString)
		}
		must(t, rows.Scan(cells...))
		texts := make([]string, len(cells))
		for i, cell := range cells {
			texts[i] = "NULL"
			if text, ok := cell.(*sql.NullString); ok && text.Valid {
				texts[i] = text.String
			}
		}
		lines = append(lines, strings.Join(texts, "|"))
	}
	must(t, rows.Err())
	return lines
}

// dump returns every row of the tables, one a line.
func (s *store) dump(t *testing.T, tables []string) []string {
	t.Helper()
	var lines []string
	for _, table := range tables {
		for _, row := range s.rows(t, "SELECT * FROM "+table) {
			lines = append(lines, fmt.Sprintf("%s: %s", table, row))
		}
	}
	slices.Sort(lines)
	return lines
}

func parseURL(t *testing.T, address string) *url.URL {
	t.Helper()
	parsed, err := url.Parse(address)
	must(t, err)
	return parsed
}

// withHost returns a database URL that leads to another host and port.
func withHost(t *testing.T, address, host string) string {
	t.Helper()
	moved := parseURL(t, address)
	moved.Host = host
	return moved.String()
}

func withOption(t *testing.T, address, name, setting string) string {
	t.Helper()
	changed := parseURL(t, address)
	options := changed.Query()
	options.Set(name, setting)
	changed.RawQuery = options.Encode()
	return changed.String()
}
