// Package dbtest gives each test a PostgreSQL database of its own.
//
//	func TestMain(m *testing.M) { os.Exit(dbtest.Main(m)) }
//
//	func TestBooks(t *testing.T) {
//		url := dbtest.Postgres(t, "CREATE TABLE book (id int PRIMARY KEY)")
//		...
//	}
package dbtest

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/rowgate/rowgate/local/devdb"
)

var shared struct {
	once    sync.Once
	cluster *devdb.Cluster
	err     error
}

// templates holds the databases that PostgresCopy copies, by the script that filled each.
var templates struct {
	sync.Mutex
	adminURL string
	byScript map[string]string
}

// Main runs the tests, then stops the server if one was started for them. It returns the exit code.
func Main(m *testing.M) int {
	code := m.Run()
	var err error
	for _, name := range templates.byScript {
		err = errors.Join(err, devdb.DropDatabase(context.Background(), templates.adminURL, name))
	}
	if shared.cluster != nil {
		err = errors.Join(err, shared.cluster.Stop())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		return max(code, 1)
	}
	return code
}

// AdminURL returns a superuser's URL: ROWGATE_TEST_POSTGRES, or else that of a server started on first use.
func AdminURL(t testing.TB) string {
	t.Helper()
	if url := os.Getenv(devdb.URLVariable); url != "" {
		return url
	}
	shared.once.Do(func() { shared.cluster, shared.err = devdb.Start(context.Background()) })
	if shared.err != nil {
		t.Fatal(shared.err)
	}
	return shared.cluster.URL
}

// Postgres returns the URL of a fresh database in which script has run. It is dropped when the test ends.
func Postgres(t testing.TB, script string) string {
	t.Helper()
	url := copyOf(t, "template0")
	if err := devdb.Exec(t.Context(), url, script); err != nil {
		t.Fatal(err)
	}
	return url
}

// PostgresCopy is Postgres for a script that many tests need: it runs once, and each test gets a copy of the result.
func PostgresCopy(t testing.TB, script string) string {
	t.Helper()
	return copyOf(t, templateFor(t, script))
}

func templateFor(t testing.TB, script string) string {
	t.Helper()
	templates.Lock()
	defer templates.Unlock()
	if name, made := templates.byScript[script]; made {
		return name
	}
	adminURL, name := AdminURL(t), newName()
	url, err := devdb.CreateDatabase(t.Context(), adminURL, name)
	if err != nil {
		t.Fatal(err)
	}
	if err := devdb.Exec(t.Context(), url, script); err != nil {
		t.Fatal(errors.Join(err, devdb.DropDatabase(t.Context(), adminURL, name)))
	}
	if templates.byScript == nil {
		templates.adminURL, templates.byScript = adminURL, map[string]string{}
	}
	templates.byScript[script] = name
	return name
}

func copyOf(t testing.TB, template string) string {
	t.Helper()
	adminURL, name := AdminURL(t), newName()
	url, err := devdb.CopyDatabase(t.Context(), adminURL, name, template)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := devdb.DropDatabase(context.Background(), adminURL, name); err != nil {
			t.Error(err)
		}
	})
	return url
}

func newName() string { return "test_" + strings.ToLower(rand.Text()) }
