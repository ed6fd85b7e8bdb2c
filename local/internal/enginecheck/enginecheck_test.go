package enginecheck

import (
	"database/sql"
	"os"
	"strings"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib"

	"github.com/rowgate/rowgate/local/devdb/dbtest"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
)

func TestMain(m *testing.M) { os.Exit(dbtest.Main(m)) }

func passes(t *testing.T, databaseType, address string) string {
	t.Helper()
	var report strings.Builder
	tally, err := Run(t.Context(), Options{DataSource: config.DataSource{DatabaseType: databaseType, ConnectionString: address}}, &report)
	if err != nil || tally.Failed > 0 || tally.Passed < 60 {
		t.Fatalf("got %+v, %v:\n%s", tally, err, &report)
	}
	return report.String()
}

func TestOnPostgreSQLItPassesAndTouchesNothing(t *testing.T) {
	address := dbtest.Postgres(t, "CREATE TABLE rowgate_book (id int, stock int); INSERT INTO rowgate_book VALUES (1, 1)")
	db, err := sql.Open("pgx", address)
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	state := func() (text string) {
		if err := db.QueryRowContext(t.Context(), `SELECT concat_ws(' ', (SELECT string_agg(b::text, '') FROM rowgate_book b),
			(SELECT count(*) FROM pg_class), (SELECT count(*) FROM pg_proc))`).Scan(&text); err != nil {
			t.Fatal(err)
		}
		return text
	}
	before := state()
	if report := passes(t, config.PostgreSQL, address); !strings.HasPrefix(report, "PostgreSQL 1") {
		t.Errorf("the report does not start with the engine:\n%s", report)
	}
	if after := state(); after != before {
		t.Errorf("the database was %s, and is %s", before, after)
	}
}

func TestOnSQLServerItPasses(t *testing.T) {
	address := os.Getenv("ROWGATE_TEST_MSSQL")
	if address == "" {
		t.Skip("ROWGATE_TEST_MSSQL is unset: give it the sqlserver:// URL of a SQL Server or Babelfish")
	}
	t.Log(passes(t, config.MSSQL, address))
}

func TestAWrongAnswerIsReportedWithItsSQL(t *testing.T) {
	var report strings.Builder
	options := Options{DataSource: config.DataSource{DatabaseType: config.PostgreSQL, ConnectionString: dbtest.Postgres(t, "SELECT 1")}}
	c := &checker{
		scratch: scratch{config.PostgreSQL, catalog.Server{Product: "PostgreSQL"}}, options: options, out: &report,
		hide: hider(options.ConnectionString),
	}
	spoilt := c.library()
	spoilt.scripts = append(spoilt.scripts, "DELETE FROM pg_temp.rowgate_shelving")
	if err := c.check(t.Context(), topic{name: "reads", stage: spoilt, shapes: reads()}); err != nil {
		t.Fatal(err)
	}
	if got := report.String(); c.Failed != 1 || !strings.HasPrefix(got, "FAIL  reads: a link table") || !strings.Contains(got, "sent: ") {
		t.Errorf("%d failed:\n%s", c.Failed, got)
	}
}

func TestItRefusesWhatItCannotCheck(t *testing.T) {
	for want, source := range map[string]config.DataSource{
		"pooler":            {DatabaseType: config.PostgreSQL, Pooler: true},
		"cannot be reached": {DatabaseType: config.MSSQL, ConnectionString: "sqlserver://ann:hunter2@127.0.0.1:1"},
	} {
		var report strings.Builder
		if _, err := Run(t.Context(), Options{DataSource: source}, &report); err == nil || !strings.Contains(err.Error(), want) ||
			strings.Contains(err.Error(), "127.0") {
			t.Errorf("got %v, want a mention of %q", err, want)
		}
	}
}

func TestAMessageLosesWhatTheConnectionStringHolds(t *testing.T) {
	const message = `sa at db.example (10.1.2.3:5432) sent p;w d to Shop, as user 'other', in a sample`
	for _, connectionString := range []string{
		"postgres://sa:p%3Bw%20d@db.example/shop", "sqlserver://sa:p%3Bw%20d@db.example?database=shop",
		"Server=tcp:db.example,1433;User ID=sa;Password='p;w d';Database=shop", "host=db.example user=sa password='p;w d' dbname=shop",
	} {
		if got := hider(connectionString)(message); got != "*** at *** (***) sent *** to ***, as ***, in a sample" {
			t.Errorf("%s: got %s", connectionString, got)
		}
	}
}
