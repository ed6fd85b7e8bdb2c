package behaviour

import (
	"context"
	"embed"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/server"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/bundler"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/query"
)

//go:embed testdata
var testdata embed.FS

type object = map[string]any

// site is the product serving one config over one database.
type site struct {
	*engine
	*fixture
	handler http.Handler
}

// fixture is a database and what the suite knows of its state.
type fixture struct {
	*store
	snapshot *catalog.Snapshot
	// baseConfig holds the dotted keys that every config of this database starts from. Without it, the entities are the library's.
	baseConfig object
	tables     []string
	seed       string
	// seeded is the dump of tables after a reset, and changed is set when they may differ from it.
	seeded  []string
	changed bool
}

// schema is a database and a config that a topic has to itself.
type schema struct {
	// script creates the objects. On SQL Server, lines that say GO part its batches.
	script string
	// tables are emptied in this order, and seed is run, before each example that follows a write.
	tables []string
	seed   string
	// config holds dotted keys. The data source and the tokens' issuer are filled in.
	config object
}

// newSite creates a schema in a new database and serves it.
func newSite(t *testing.T, e *engine, own schema) *site {
	t.Helper()
	s := newDatabase(t, e, own.script)
	s.baseConfig = own.config
	s.seedWith(t, own.tables, own.seed)
	return s.with(t, nil)
}

// seedWith fills the tables, and has reset bring these rows back.
func (s *site) seedWith(t *testing.T, tables []string, seed string) {
	t.Helper()
	s.tables, s.seed, s.changed = tables, seed, true
	s.reset(t)
	s.seeded = s.dump(t, s.tables)
}

// newDatabase creates and introspects a database, but serves nothing yet.
func newDatabase(t *testing.T, e *engine, script string) *site {
	t.Helper()
	s := &site{engine: e, fixture: &fixture{store: connect(t, e.dialect, e.create(t))}}
	s.exec(t, script)
	s.snapshot = s.introspect(t, s.address(t))
	return s
}

func (s *site) introspect(t *testing.T, address string) *catalog.Snapshot {
	t.Helper()
	source := config.DataSource{DatabaseType: s.dialect, ConnectionString: address, Pooler: s.pooler != ""}
	snapshot, err := app.Introspect(t.Context(), source, nil)
	if err != nil {
		t.Fatalf("introspection: %v", explain(err))
	}
	return snapshot
}

// address returns the URL by which the product reaches the database.
func (s *site) address(t *testing.T) string {
	t.Helper()
	if s.pooler != "" {
		return withHost(t, s.url, s.pooler)
	}
	return s.url
}

// reset brings back the seeded rows, which is much quicker than a new database.
func (s *site) reset(t *testing.T) {
	t.Helper()
	if s.changed && len(s.tables) > 0 {
		s.exec(t, "DELETE FROM "+strings.Join(s.tables, "; DELETE FROM ")+";\n"+s.seed)
	}
	s.changed = false
}

// arrange changes rows by plain SQL until the next reset.
func (s *site) arrange(t *testing.T, script string) {
	t.Helper()
	s.changed = true
	s.exec(t, script)
}

// with serves the same database under a config with some dotted keys replaced.
func (s *site) with(t *testing.T, changes object) *site {
	t.Helper()
	return s.serve(t, s.config(t, changes))
}

// config returns the fixture's config. An entity that lists no permissions is open to everyone.
func (s *site) config(t *testing.T, changes object) []byte {
	t.Helper()
	root := object{}
	if s.baseConfig == nil {
		root["entities"] = libraryEntities(t, s.engine)
	}
	set(root, "data-source", object{"database-type": s.dialect, "connection-string": s.address(t)})
	set(root, "runtime.host.authentication", object{
		"provider": "Custom", "jwt": object{"issuer": tokenIssuer, "audience": tokenAudience, "secret": tokenSecret},
	})
	if s.pooler != "" {
		set(root, "data-source.pooler", true)
	}
	for _, settings := range []object{s.baseConfig, changes} {
		// In order, so that "entities.book.source" changes what "entities" gave. Copies, since tests share settings.
		for _, key := range slices.Sorted(maps.Keys(settings)) {
			set(root, key, decode(encode(settings[key])))
		}
	}
	entities, _ := root["entities"].(object)
	for _, entry := range entities {
		if entity, ok := entry.(object); ok && entity["permissions"] == nil {
			entity["permissions"] = []object{{"role": "anonymous", "actions": []string{"*"}}}
		}
	}
	return []byte(encode(root))
}

func set(root object, key string, setting any) {
	step, rest, nested := strings.Cut(key, ".")
	if !nested {
		root[step] = setting
		return
	}
	child, ok := root[step].(object)
	if !ok {
		child = object{}
		root[step] = child
	}
	set(child, rest, setting)
}

// build bundles a config against the snapshot taken when the database was created.
func (s *site) build(t *testing.T, configText []byte) (bundler.Result, error) {
	t.Helper()
	return bundler.Build(t.Context(), "rowgate.json", configText, bundler.Options{
		Introspect: func(context.Context, config.DataSource) (*catalog.Snapshot, error) { return s.snapshot, nil },
		Read: func(ctx context.Context, source config.DataSource, read *query.Read) ([]byte, error) {
			return app.Read(ctx, source, nil, read)
		},
		DeclaredType: app.DeclaredType,
		AllowSecrets: true,
	})
}

func (s *site) serve(t *testing.T, configText []byte) *site {
	t.Helper()
	built, err := s.build(t, configText)
	if err != nil {
		t.Fatalf("bundling: %v", err)
	}
	loaded, err := bundle.Parse(built.Bundle)
	must(t, err)
	product, err := server.New(loaded, app.Options{})
	must(t, err)
	t.Cleanup(func() { product.Close() })
	return &site{engine: s.engine, fixture: s.fixture, handler: product}
}

func readFile(t *testing.T, name string) string {
	t.Helper()
	text, err := testdata.ReadFile("testdata/" + name)
	must(t, err)
	return string(text)
}
