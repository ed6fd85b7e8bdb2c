package behaviour

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"maps"
	"os"
	"sync"
	"testing"

	"github.com/rowgate/rowgate/local/devdb/dbtest"
	"github.com/rowgate/rowgate/shared/catalog"
)

// The library is the schema that most topics use: postgresql.sql or mssql.sql in testdata, filled by rows.sql.

// libraryTables lists the tables that reset empties, dependants first.
var libraryTables = []string{
	"printing", "edition", "book_tag", "tag", "book", "author", "ticket_line", "ticket", "stock",
	"document", "web_page", "ledger", "event_log", "note", "team",
}

func libraryScript(t *testing.T, e *engine) string {
	t.Helper()
	return readFile(t, e.dialect+".sql") + e.pick("\n", "\nGO\n") + typeSchema(e)
}

func libraryEntities(t *testing.T, e *engine) object {
	t.Helper()
	entities := object{}
	for _, name := range []string{"tables.json", "guarded.json", "routines." + e.dialect + ".json"} {
		var part object
		must(t, json.Unmarshal([]byte(readFile(t, name)), &part))
		maps.Copy(entities, part)
	}
	return entities
}

// newLibrary serves a copy of the library that no other test is using.
// On SQL Server a later test gets the same copy, so a test that alters tables needs a schema of its own.
func newLibrary(t *testing.T, e *engine) *site {
	t.Helper()
	s := &site{engine: e, fixture: &fixture{}}
	if e.dialect == postgresql {
		s.store = connect(t, postgresql, dbtest.PostgresCopy(t, libraryScript(t, e)))
		s.snapshot = s.introspect(t, s.address(t))
	} else {
		s.borrowMSSQLLibrary(t)
	}
	s.seedWith(t, libraryTables, readFile(t, "rows.sql"))
	return s.with(t, nil)
}

type mssqlLibrary struct {
	name     string
	snapshot *catalog.Snapshot
}

// mssqlLibraries are lent to one test after another, since Babelfish cannot copy a database and is slow to fill one.
var mssqlLibraries struct {
	sync.Mutex
	idle    []mssqlLibrary
	created []string
}

func (s *site) borrowMSSQLLibrary(t *testing.T) {
	t.Helper()
	var library mssqlLibrary
	mssqlLibraries.Lock()
	if idle := mssqlLibraries.idle; len(idle) > 0 {
		library, mssqlLibraries.idle = idle[0], idle[1:]
	}
	mssqlLibraries.Unlock()

	address := os.Getenv(mssqlVariable)
	if library.name == "" {
		library.name = createMSSQLDatabase(t, connect(t, mssql, address))
		mssqlLibraries.Lock()
		mssqlLibraries.created = append(mssqlLibraries.created, library.name)
		mssqlLibraries.Unlock()
	}
	// This runs after the test's connections have closed. A test that failed may have left anything behind.
	t.Cleanup(func() {
		if !t.Failed() {
			mssqlLibraries.Lock()
			defer mssqlLibraries.Unlock()
			mssqlLibraries.idle = append(mssqlLibraries.idle, library)
		}
	})
	s.store = connect(t, mssql, withOption(t, address, "database", library.name))
	if library.snapshot == nil {
		s.exec(t, libraryScript(t, s.engine))
		library.snapshot = s.introspect(t, s.url)
	}
	s.snapshot = library.snapshot
	s.exec(t, "DELETE FROM reading") // too large for every reset to empty
}

func dropMSSQLLibraries() error {
	if len(mssqlLibraries.created) == 0 {
		return nil
	}
	admin, err := sql.Open("sqlserver", os.Getenv(mssqlVariable))
	if err != nil {
		return err
	}
	for _, name := range mssqlLibraries.created {
		err = errors.Join(err, alterMSSQLServer(context.Background(), admin, "DROP DATABASE "+name))
	}
	return errors.Join(err, admin.Close())
}
