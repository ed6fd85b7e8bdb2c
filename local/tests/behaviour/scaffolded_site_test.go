package behaviour

import (
	"crypto/rand"
	"encoding/json"
	"net/url"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/devdb/dbtest"
	"github.com/rowgate/rowgate/shared/scaffold"
)

// scaffolded is a PostgreSQL database that was not made for Rowgate, served as `rowgate init` would have it.
type scaffolded struct {
	schema string
	// grants, if set, is run for a new login that is no superuser, whose name is in place of "app".
	grants string
	// changes are dotted keys of the config.
	changes object
	// version is the oldest PostgreSQL that can run the schema, and extensions are those that it needs.
	version    int
	extensions []string
}

func (l scaffolded) serve(t *testing.T) *site {
	t.Helper()
	s, _ := l.serveOn(t, openPostgreSQL(t))
	return s
}

// serveOn also returns what init and validate had to say.
func (l scaffolded) serveOn(t *testing.T, e *engine) (_ *site, remarks string) {
	t.Helper()
	s := l.create(t, e)
	written, err := scaffold.Config(s.snapshot,
		scaffold.Options{DatabaseType: s.dialect, Grants: []string{"anonymous:*", "anonymous:execute"}})
	must(t, err)
	var root object
	must(t, json.Unmarshal(written.Text, &root))
	set(root, "data-source", object{"database-type": s.dialect, "connection-string": s.address(t), "pooler": s.pooler != ""})
	for key, setting := range l.changes {
		set(root, key, setting)
	}
	built, err := s.build(t, []byte(encode(root)))
	must(t, err)
	return s.serve(t, []byte(encode(root))), strings.Join(written.Notes, "\n") + "\n" + built.Warnings.Error()
}

func postgreSQLVersion(t *testing.T) int {
	t.Helper()
	number, err := strconv.Atoi(connect(t, postgresql, dbtest.AdminURL(t)).query(t, "SHOW server_version_num"))
	must(t, err)
	return number / 10000
}

func needPostgreSQL(t *testing.T, version int) {
	t.Helper()
	if postgreSQLVersion(t) < version {
		t.Skipf("this needs PostgreSQL %d", version)
	}
}

func needICU(t *testing.T) {
	t.Helper()
	if connect(t, postgresql, dbtest.AdminURL(t)).query(t, "SELECT count(*) FROM pg_collation WHERE collprovider = 'i'") == "0" {
		t.Skip("the server was built without ICU")
	}
}

func (l scaffolded) create(t *testing.T, e *engine) *site {
	t.Helper()
	admin := connect(t, postgresql, dbtest.AdminURL(t))
	needPostgreSQL(t, l.version)
	for _, name := range l.extensions {
		if admin.query(t, "SELECT name FROM pg_available_extensions WHERE name = '"+name+"'") == "" {
			if os.Getenv("ROWGATE_TEST_EXTENSIONS") != "" {
				t.Fatal("ROWGATE_TEST_EXTENSIONS is set, but the server lacks the extension " + name)
			}
			t.Skip("the server lacks the extension " + name)
		}
	}
	if strings.Contains(l.schema, "provider = icu") {
		needICU(t)
	}
	if l.grants == "" {
		return newDatabase(t, e, l.schema)
	}
	login := "app_" + strings.ToLower(rand.Text()[:10])
	admin.exec(t, "CREATE ROLE "+login+" LOGIN PASSWORD 'app'")
	t.Cleanup(func() { admin.exec(t, "DROP ROLE "+login) }) // after the database, which holds its grants
	s := newDatabase(t, e, l.schema+";"+strings.ReplaceAll(l.grants, " app", " "+login))
	address := parseURL(t, s.url)
	address.User = url.UserPassword(login, "app")
	s.url = address.String()
	s.snapshot = s.introspect(t, s.url)
	return s
}

// onPostgreSQL runs a test directly and through PgBouncer.
func onPostgreSQL(t *testing.T, test func(*testing.T, *engine)) {
	t.Helper()
	t.Run("postgresql", func(t *testing.T) { test(t, openPostgreSQL(t)) })
	t.Run("pgbouncer", func(t *testing.T) { test(t, openPgBouncer(t)) })
}

// pagedAs wants the pages of a list to give these values of a field, in this order.
func (s *site) pagedAs(t *testing.T, target, field, expected string) {
	t.Helper()
	if got := pluck(s.pages(t, get(target)), field); !matches(decode(expected), got) {
		t.Errorf("%s gives %s, want %s", target, encode(got), expected)
	}
}

func wantRemarks(t *testing.T, remarks string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(remarks, text) {
			t.Errorf("nothing says %q in:\n%s", text, remarks)
		}
	}
}
