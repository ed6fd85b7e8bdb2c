package growth

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rowgate/rowgate/local/internal/hasura"
	"github.com/rowgate/rowgate/local/server"
	"github.com/rowgate/rowgate/local/tests/dryrun"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/bundler"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// importedBundle returns the bundle of a Hasura application in graphql-default whose tables form a ring.
// Each role has four permissions on each table, with rules through a relationship.
func importedBundle(t testing.TB, tables, roles int) []byte {
	t.Helper()
	const rule = `{parent: {owner_id: {_eq: X-Hasura-User-Id}}}`
	granted := func(kind, permission string) string {
		return fmt.Sprintf("%s_permissions: [%s]", kind, dryrun.Series(roles, "{role: role#, permission: {"+permission+"}}", ", "))
	}
	snapshot := &catalog.Snapshot{Server: dryrun.PostgreSQL.Server, DefaultSchema: "public"}
	metadata := "sources:\n- name: default\n  customization: {naming_convention: graphql-default}\n  tables:\n"
	for i := range tables {
		table := catalog.Relation{
			Schema: "public", Name: fmt.Sprint("table_", i),
			Uniques: []catalog.Unique{{Name: "key", Columns: []string{"id"}, Primary: true}},
		}
		for name := range strings.FieldsSeq("id parent_id owner_id " + dryrun.Series(7, "value_#", " ")) {
			table.Columns = append(table.Columns,
				catalog.Column{Name: name, Type: catalog.Type{Kind: catalog.Integer, Name: "int4", SQL: "int4", Scalar: "Int", Bits: 32}})
		}
		snapshot.Relations = append(snapshot.Relations, table)
		metadata += fmt.Sprintf("  - {table: %s, object_relationships: [{name: parent, using: {manual_configuration: {remote_table: "+
			"table_%d, column_mapping: {parent_id: id}}}}], %s}\n",
			table.Name, (i+1)%tables, strings.Join([]string{
				granted("select", "columns: [id, parent_id, value_1], limit: 50, filter: "+rule),
				granted("insert", "columns: [value_1], check: "+rule),
				granted("update", "columns: [value_1], filter: "+rule), granted("delete", "filter: "+rule),
			}, ", "))
	}
	path := filepath.Join(t.TempDir(), "metadata.yaml")
	must(t, os.WriteFile(path, []byte(metadata), 0o600))
	loaded, err := hasura.Load(path)
	must(t, err)
	imported, err := loaded.Import(t.Context(), snapshot, hasura.Options{
		DatabaseType: config.PostgreSQL, ConnectionString: "postgres://unused", Getenv: func(string) string { return "" },
	})
	must(t, err)
	if imported.Permissions != 4*tables*roles {
		t.Fatalf("the import left out:\n%v", imported.LeftOut)
	}
	built, err := bundler.Build(t.Context(), "rowgate.json", imported.Text, bundler.Options{
		Introspect: func(context.Context, config.DataSource) (*catalog.Snapshot, error) { return snapshot, nil },
	})
	must(t, err)
	return built.Bundle
}

// start does what a cold start does with a bundle, up to the SQL of its first request.
func start(t testing.TB, data []byte) {
	b, err := bundle.Parse(data)
	must(t, err)
	s, err := server.New(b, app.Options{Offline: true})
	must(t, err)
	defer s.Close()
	recorder := &database.Recorder{DryRun: true}
	claims, _ := jsonvalue.Parse([]byte(`{"x-hasura-user-id": "7"}`))
	_, err = s.FrontEnd(config.HasuraPath).Serve(database.WithRecorder(t.Context(), recorder), &gateway.Request{
		Method: "POST", Body: []byte(`{"query": "{table1(orderBy: {id: ASC}) {id value1 parent {id}}}"}`),
		Caller: identity.Caller{Role: "role1", Claims: claims},
	})
	if len(recorder.Statements) == 0 {
		t.Fatal(err)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAStartDoesNotGrowWithAnImportedSchema(t *testing.T) {
	const tables, roles, few = 100, 10, 5
	allocations := func(tables, roles int) float64 {
		data := importedBundle(t, tables, roles)
		return testing.AllocsPerRun(3, func() { start(t, data) })
	}
	// A table that no request has reached costs its entry in the index, whatever its permissions. Decoding it would cost hundreds.
	const perEntry = 16
	if small, large := allocations(few, roles), allocations(tables, roles); large > small+perEntry*(tables-few) {
		t.Errorf("a start takes %.0f allocations with %d tables, and %.0f with %d", small, few, large, tables)
	}
}

func BenchmarkImportedStart(b *testing.B) {
	bundles := [2][]byte{importedBundle(b, 5, 1), importedBundle(b, 100, 10)}
	var spent [2]time.Duration
	for b.Loop() {
		for i, data := range bundles {
			started := time.Now()
			start(b, data)
			spent[i] += time.Since(started)
		}
	}
	b.ReportMetric(spent[0].Seconds()*1000/float64(b.N), "ms-small")
	b.ReportMetric(spent[1].Seconds()*1000/float64(b.N), "ms-large")
}
