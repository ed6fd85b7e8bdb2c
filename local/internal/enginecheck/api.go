package enginecheck

import (
	"context"
	"encoding/json"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/local/server"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/bundler"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/naming"
)

type object = map[string]any

// stage is some temporary objects, and the API over them.
type stage struct {
	scripts  []string
	snapshot *catalog.Snapshot
	entities object
}

func (s scratch) newStage(made ...table) *stage {
	g := &stage{snapshot: &catalog.Snapshot{Server: s.server, DefaultSchema: s.schema()}, entities: object{}}
	for _, t := range made {
		script, relation := s.describe(t)
		g.scripts, g.snapshot.Relations = append(g.scripts, script), append(g.snapshot.Relations, relation)
		g.entities[t.name] = entity(s.source(t.name), "*")
	}
	return g
}

func (s scratch) source(name string) string { return naming.JoinObject(s.schema(), s.name(name)) }

func entity(source any, actions ...any) object {
	return object{"source": source, "permissions": []object{{"role": "anonymous", "actions": actions}}}
}

// library is the stage of most checks.
func (s scratch) library() *stage {
	g := s.newStage(tables...)
	relate := func(name, relationship, cardinality, target, from, to string) object {
		declared := object{
			"cardinality": cardinality, "target.entity": target, "source.fields": []string{from}, "target.fields": []string{to},
		}
		entity := g.entities[name].(object)
		if entity["relationships"] == nil {
			entity["relationships"] = object{}
		}
		entity["relationships"].(object)[relationship] = declared
		return declared
	}
	relate("author", "books", "many", "book", "id", "author_id")
	relate("book", "author", "one", "author", "author_id", "id")
	relate("ticket", "lines", "many", "line", "id", "ticket_id")
	shelved := relate("author", "shelved", "many", "book", "id", "id")
	shelved["linking.object"], shelved["linking.source.fields"], shelved["linking.target.fields"] = s.source("shelving"),
		[]string{"author_id"}, []string{"book_id"}
	g.entities["guarded"] = entity(s.source("book"), "read",
		object{"action": "create", "policy": object{"check": "@item.stock le 9"}},
		object{"action": "update", "policy": object{"database": "@item.author_id eq 1", "check": "@item.stock le 9"}})
	ofBo := object{"database": "@item.author.name eq 'Bo'"}
	g.entities["owned"] = entity(s.source("book"), "read", "create",
		object{"action": "update", "policy": ofBo}, object{"action": "delete", "policy": ofBo})
	relate("owned", "author", "one", "author", "author_id", "id")
	return g
}

// withRoutines is the library with its procedures.
func (s scratch) withRoutines() *stage {
	g := s.library()
	scripts, routines := s.routines()
	g.scripts, g.snapshot.Routines = append(g.scripts, scripts...), routines
	for _, routine := range routines {
		name := strings.TrimPrefix(routine.Name, s.name(""))
		g.entities[name] = entity(object{"type": "stored-procedure", "object": s.source(name)}, "execute")
	}
	return g
}

// supposing changes what the catalog says of each table, so that its writes take another path.
func (g *stage) supposing(effects catalog.Effects) *stage {
	for _, relation := range g.snapshot.Relations {
		*relation.Logic = catalog.Logic{Insert: effects, Update: effects, Delete: effects}
	}
	return g
}

// serve bundles the stage's API and starts it. It reaches the database as the user's config does, but as the login itself.
func (g *stage) serve(ctx context.Context, s scratch, options Options) (*server.Server, error) {
	source := object{"database-type": options.DatabaseType, "iam-auth": options.IAMAuth, "options": object{"set-session-context": true}}
	for key, setting := range map[string]string{"connection-string": options.ConnectionString, "secret-arn": options.SecretARN} {
		if setting != "" {
			source[key] = setting
		}
	}
	text, err := json.Marshal(object{
		"data-source": source, "runtime": object{"host": object{"mode": "development"}, "odata": true}, "entities": g.entities,
	})
	if err != nil {
		return nil, err
	}
	built, err := bundler.Build(ctx, "the check's config", text, bundler.Options{
		Introspect:   func(context.Context, config.DataSource) (*catalog.Snapshot, error) { return g.snapshot, nil },
		DeclaredType: app.DeclaredType, AllowSecrets: true,
	})
	if err != nil {
		return nil, err
	}
	loaded, err := bundle.Parse(built.Bundle)
	if err != nil {
		return nil, err
	}
	g.scripts = slices.Insert(g.scripts, 0, s.clearing(g.snapshot))
	return server.New(loaded, app.Options{AWS: options.AWS})
}
