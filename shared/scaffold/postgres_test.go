package scaffold

import (
	"os"
	"slices"
	"testing"

	"github.com/rowgate/rowgate/local/devdb/dbtest"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres"
)

func TestMain(m *testing.M) { os.Exit(dbtest.Main(m)) }

func snapshotOf(t *testing.T, script string) *catalog.Snapshot {
	t.Helper()
	source := config.DataSource{DatabaseType: config.PostgreSQL, ConnectionString: dbtest.Postgres(t, script)}
	db, err := postgres.Open(database.Options{DataSource: source, MaxConnections: 1, MaxResultBytes: 1 << 20})
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	snapshot, err := db.Introspect(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return snapshot
}

func TestAnOddPostgreSQLDatabaseBundlesUnedited(t *testing.T) {
	script, err := os.ReadFile("testdata/odd.sql")
	if err != nil {
		t.Fatal(err)
	}
	_, m := scaffolded(t, snapshotOf(t, string(script)), Options{Grants: []string{"anonymous:*"}})
	var got []string
	for _, e := range m.All() {
		line := e.RESTPath + " | " + e.GraphQL + " |"
		for _, r := range e.Relationships {
			line += " " + r.Name
		}
		got = append(got, line)
	}
	slices.Sort(got)
	want := []string{
		"Order Details | Order_Details | a_b_cs order_detail",
		"date | date_2 | openapis",
		`my.shop_a"b]_c | my_shop_a_b_c | Detail`,
		"openapi_2 | openapi | date",
		"order details | order_details | Order_Detail",
		"totals | totals |",
		"totals_2 | totals_2 |",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %#v", got)
	}
}
