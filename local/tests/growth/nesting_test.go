package growth

import (
	"context"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"runtime"
	"strings"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib"

	"github.com/rowgate/rowgate/local/devdb/dbtest"
	"github.com/rowgate/rowgate/local/server"
	"github.com/rowgate/rowgate/local/tests/dryrun"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/query"
)

func TestMain(m *testing.M) { os.Exit(dbtest.Main(m)) }

// The planner evaluates an immutable function each time that it plans a scan of one of these views.
// So the sequence counts its work exactly, including that on the plans which it throws away.
const countedLibrary = `
CREATE SEQUENCE scans;
CREATE FUNCTION count_scan() RETURNS bool LANGUAGE sql AS $$SELECT nextval('scans') > 0$$;
CREATE FUNCTION planned() RETURNS bool IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN count_scan(); END';
CREATE TABLE authors (id int PRIMARY KEY, name text, email text, mentor_id int);
CREATE TABLE books (id int PRIMARY KEY, author_id int, details jsonb);
CREATE VIEW author AS SELECT * FROM authors WHERE planned();
CREATE VIEW book AS SELECT * FROM books WHERE planned();
SELECT nextval('scans');`

const countedConfig = `{
"data-source": {"database-type": "postgresql", "connection-string": %q},
"runtime": {"odata": true, "mcp": {"enabled": true, "allowed-hosts": ["*"]}, "graphql": {"dialect": %q}},
"entities": {
  "author": {"source": {"object": "author", "key-fields": ["id"]}, "permissions": [{"role": "anonymous", "actions": ["*"]}], "relationships": {
    "mentor": {"cardinality": "one", "target.entity": "author", "source.fields": ["mentor_id"], "target.fields": ["id"]},
    "books": {"cardinality": "many", "target.entity": "book", "source.fields": ["id"], "target.fields": ["author_id"]}}},
  "book": {"source": {"object": "book", "key-fields": ["id"]}, "permissions": [{"role": "anonymous", "actions": ["*"]}], "relationships": {
    "author": {"cardinality": "one", "target.entity": "author", "source.fields": ["author_id"], "target.fields": ["id"]}}}}}`

// work is what one request cost. Refusal is the answer if nothing was sent to the database.
type work struct {
	scans, sqlBytes, allocated int
	refusal                    string
}

// deepen sends ever deeper requests of a construct until one is refused. It stops at the first that costs too much,
// since a deeper one could take all of the machine's memory.
func deepen(t *testing.T, c construct, seed uint64, measure func(dryrun.Request) work) {
	t.Helper()
	const scansPerLevel, sqlPerLevel, bytesPerLevel, bytesAnyway = 40, 3000, 150_000, 2_000_000
	for depth := 2; ; depth += 1 + depth/3 {
		request := c.request(rand.New(rand.NewPCG(seed, 0)), depth)
		switch cost := measure(request); {
		case cost.refusal != "" && depth < 6:
			t.Fatalf("%d levels are refused: %s\n%+v", depth, cost.refusal, request)
		case cost.refusal != "":
			return
		case depth > 4*query.MaxNesting:
			t.Fatalf("no limit stops %d levels", depth)
		case cost.scans > scansPerLevel*depth, cost.sqlBytes > sqlPerLevel*depth, cost.allocated > bytesAnyway+bytesPerLevel*depth:
			t.Fatalf("%d levels cost %+v\n%+v", depth, cost, request)
		}
	}
}

func measured(send func() []database.Statement) (cost work) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	statements := send()
	runtime.ReadMemStats(&after)
	cost.allocated = int(after.TotalAlloc - before.TotalAlloc)
	for _, statement := range statements {
		cost.sqlBytes += len(statement.SQL)
	}
	return cost
}

func TestPlanningGrowsInLineWithNesting(t *testing.T) {
	address := dbtest.Postgres(t, countedLibrary)
	snapshot, err := app.Introspect(t.Context(), config.DataSource{DatabaseType: config.PostgreSQL, ConnectionString: address}, nil)
	if err != nil {
		t.Fatal(err)
	}
	counter, err := sql.Open("pgx", address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = counter.Close() })
	scans := func() (count int) {
		if err := counter.QueryRowContext(context.Background(), "SELECT last_value FROM scans").Scan(&count); err != nil {
			t.Error(err)
		}
		return count
	}
	apis := map[bool]http.Handler{}
	for dab, dialect := range map[bool]string{false: "hasura", true: "dab"} {
		api, err := server.New(dryrun.Bundle(t, fmt.Sprintf(countedConfig, address, dialect), snapshot), app.Options{})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(api.Close)
		apis[dab] = api
	}
	for _, c := range constructs {
		t.Run(c.name, func(t *testing.T) {
			start := scans()
			for seed := range uint64(3) {
				deepen(t, c, seed, func(request dryrun.Request) work {
					before, response := scans(), httptest.NewRecorder()
					cost := measured(func() []database.Statement { return serve(t, apis[c.dab], request, response) })
					cost.scans = scans() - before
					if cost.sqlBytes == 0 {
						cost.refusal = response.Body.String()
					} else if response.Code != http.StatusNotFound && strings.Contains(strings.ToLower(response.Body.String()), `error`) {
						t.Fatalf("%s\n%+v", response.Body, request)
					}
					return cost
				})
			}
			if scans() == start {
				t.Error("no planning was counted")
			}
		})
	}
}

func serve(t *testing.T, api http.Handler, request dryrun.Request, response http.ResponseWriter) []database.Statement {
	recorder := &database.Recorder{}
	incoming := httptest.NewRequestWithContext(database.WithRecorder(t.Context(), recorder),
		request.Method, request.Path+"?"+request.Query, strings.NewReader(request.Body))
	incoming.Header.Set("Content-Type", "application/json")
	api.ServeHTTP(response, incoming)
	return recorder.Statements
}

func TestTSQLGrowsInLineWithNesting(t *testing.T) {
	for dab, apis := range map[bool][]*dryrun.API{false: dryrun.AllWithOData(t), true: dryrun.AllInDAB(t)} {
		for _, api := range apis {
			for _, c := range constructs {
				// MCP's filter is REST's, and a dry run has no MCP.
				if api.Type != config.MSSQL || c.dab != dab || strings.HasPrefix(c.name, "MCP") {
					continue
				}
				t.Run(api.Name+"/"+c.name, func(t *testing.T) {
					deepen(t, c, 0, func(request dryrun.Request) work {
						var err error
						cost := measured(func() (statements []database.Statement) {
							statements, err = api.Run(request)
							return statements
						})
						if cost.sqlBytes == 0 {
							cost.refusal = fmt.Sprint(err)
						}
						return cost
					})
				})
			}
		}
	}
}
