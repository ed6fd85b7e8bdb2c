package behaviour

import (
	"fmt"
	"os"
	"testing"

	"github.com/rowgate/rowgate/local/devdb/dbtest"
)

func TestMain(m *testing.M) {
	code := dbtest.Main(m)
	if err := dropMSSQLLibraries(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		code = 1
	}
	os.Exit(code)
}

// onEachEngine runs a topic as the subtests postgresql, pgbouncer and mssql, side by side with every other topic.
func onEachEngine(t *testing.T, topic func(*testing.T, *engine)) {
	t.Helper()
	t.Parallel()
	for _, each := range []struct {
		name string
		open func(*testing.T) *engine
	}{
		{"postgresql", openPostgreSQL},
		{"pgbouncer", openPgBouncer},
		{"mssql", openMSSQL},
	} {
		t.Run(each.name, func(t *testing.T) {
			t.Parallel()
			topic(t, each.open(t))
		})
	}
}

// onLibrary runs a topic on each engine, with a copy of the library in testdata to itself.
func onLibrary(t *testing.T, topic func(*testing.T, *site)) {
	t.Helper()
	onEachEngine(t, func(t *testing.T, e *engine) { topic(t, newLibrary(t, e)) })
}
