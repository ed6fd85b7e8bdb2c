// Package scaffold writes a first config for everything in a database, and later adds what is new.
//
//	result, err := scaffold.Config(snapshot, scaffold.Options{
//		DatabaseType: "postgresql", ConnectionString: "@env('DATABASE_URL')", Grants: []string{"anonymous:read"},
//	})
package scaffold

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/bundler"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/naming"
	"github.com/rowgate/rowgate/shared/naming/spell"
)

// Options says what the config is to hold.
type Options struct {
	DatabaseType string
	// ConnectionString is written as it is given, unless it holds a password.
	ConnectionString string
	// Schemas limits the objects to these schemas. Empty means all.
	Schemas []string
	// Exclude leaves out the objects whose NAME or SCHEMA.NAME matches one of these, in which * and ? are wildcards.
	Exclude []string
	// Grants are of the form ROLE:ACTION,ACTION.
	Grants []string
}

// Result is a config and a summary of it.
type Result struct {
	Text                                   []byte
	Tables, Views, Routines, Relationships int
	// Notes say what was skipped and what the user has to do.
	Notes []string
}

// entity is one table, view or routine on its way into the config.
type entity struct {
	name           string
	schema, object string
	// source is the object's name as the config spells it.
	source string
	// relation is nil for a routine.
	relation      *catalog.Relation
	restPath      string
	relationships []*relationship
	// returns is the table or view whose rows a routine returns, if there is one.
	returns *entity
	// claimsName is set when the config must say graphql.type for the entity to keep its name.
	claimsName bool
	// existing is set when the config has the entity already.
	existing *model.Entity
}

// Config returns a config that exposes every table, view and routine of the snapshot, and grants only what o says.
func Config(s *catalog.Snapshot, o Options) (Result, error) {
	grants, err := parseGrants(o.Grants)
	if err != nil {
		return Result{}, err
	}
	var result Result
	entities, err := result.collect(s, o)
	if err != nil {
		return Result{}, err
	}
	nameEntities(entities, s.DefaultSchema, spell.Namespace{})
	result.noteUncallable(s, o)
	result.claimNamesBeforeScalars(entities, s)
	tables := inheritanceTreeOf(s)
	relate(entities, tables)
	linkReturned(s, entities)
	result.noteUnusedForeignKeys(entities, tables)
	result.warnOfSecrets(entities, grants)
	result.count(entities)
	if o.ConnectionString == "" || configcheck.HoldsPassword(o.ConnectionString) {
		o.ConnectionString = "@env('DATABASE_URL')"
		result.note("Set DATABASE_URL to the connection string. The config reads it from there, so that it holds no password.")
	}
	if len(grants) == 0 {
		result.note("Nothing is granted yet, so every request is denied. Add permissions, or start again with --grant 'anonymous:read'.")
	}
	callsRoutines := func(g grant) bool { return g.on(&entity{}) != nil }
	if len(grants) > 0 && result.Routines > 0 && !slices.ContainsFunc(grants, callsRoutines) {
		result.note("No role may call the routines yet, since they may write. Grant execute on those that you want.")
	}
	if slices.ContainsFunc(grants, func(g grant) bool { return !strings.EqualFold(g.role, model.Anonymous) }) {
		result.note("Every caller is anonymous until runtime.host.authentication names a provider.")
	}
	result.Text = render(o, entities, grants, exclusions(s, o))
	return result, nil
}

func (r *Result) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// collect lists the objects to expose: tables and views, then routines.
func (r *Result) collect(s *catalog.Snapshot, o Options) ([]*entity, error) {
	entities, err := inSchemas(objects(s), o.Schemas, s.FoldsCase)
	seen := len(entities)
	entities = r.exclude(entities, o.Exclude)
	partitions := 0
	entities = slices.DeleteFunc(entities, func(e *entity) bool {
		switch {
		case e.relation != nil && e.relation.Partition:
			partitions++
		case e.relation != nil && len(e.relation.Columns) == 0:
			r.note("Skipped %q, which has no columns.", e.source)
		case !fitsInConfig(e.source):
			r.note("Skipped %q, whose name would be read as a reference to a variable.", e.source)
		default:
			return false
		}
		return true
	})
	if partitions > 0 {
		r.note("Partitions are served through their parent tables; skipped: %d.", partitions)
	}
	if seen == 0 {
		r.note("The login sees no table, view or routine. Check the database's name and the login's rights.")
	}
	return entities, err
}

// fitsInConfig reports whether a config's string can hold name.
func fitsInConfig(name string) bool {
	return !strings.Contains(strings.ToLower(name), "@env(") && !strings.Contains(name, "@akv(")
}

func objects(s *catalog.Snapshot) []*entity {
	var entities []*entity
	add := func(schema, name string, relation *catalog.Relation) {
		e := &entity{schema: schema, object: name, relation: relation, source: naming.JoinObject(schema, name)}
		if schema == s.DefaultSchema {
			e.source = naming.JoinObject("", name)
		}
		entities = append(entities, e)
	}
	for i := range s.Relations {
		add(s.Relations[i].Schema, s.Relations[i].Name, &s.Relations[i])
	}
	seen := map[[2]string]bool{}
	for _, routine := range s.Routines {
		if key := [2]string{routine.Schema, routine.Name}; !seen[key] {
			seen[key] = true
			add(routine.Schema, routine.Name, nil)
		}
	}
	return entities
}

func inSchemas(entities []*entity, schemas []string, foldsCase bool) ([]*entity, error) {
	if len(schemas) == 0 {
		return entities, nil
	}
	var known []string
	for _, e := range entities {
		if !slices.Contains(known, e.schema) {
			known = append(known, e.schema)
		}
	}
	wanted := map[string]bool{}
	for _, schema := range schemas {
		i := slices.IndexFunc(known, func(name string) bool { return name == schema || foldsCase && strings.EqualFold(name, schema) })
		if i < 0 {
			return nil, fmt.Errorf("the login sees no table, view or routine in the schema %q; %s", schema,
				configcheck.Suggest(schema, known))
		}
		wanted[known[i]] = true
	}
	return slices.DeleteFunc(entities, func(e *entity) bool { return !wanted[e.schema] }), nil
}

// nameEntities names each entity after its object. The default schema chooses first, and numbers go out last.
func nameEntities(entities []*entity, defaultSchema string, taken spell.Namespace) {
	wish := func(e *entity) string {
		switch {
		case e.schema != defaultSchema:
			return e.schema + "_" + e.object
		case strings.TrimSpace(e.object) == "":
			return "unnamed"
		default:
			return e.object
		}
	}
	for _, inDefault := range []bool{true, false} {
		for _, e := range entities {
			if (e.schema == defaultSchema) == inDefault && taken.Take("", wish(e)) == nil {
				e.name = wish(e)
			}
		}
	}
	for _, e := range entities {
		if e.name == "" {
			e.name = taken.TakeNumbered("", wish(e), nil)
		}
		if e.name == bundler.OpenAPIPath {
			e.restPath = taken.TakeNumbered("", e.name, nil)
		}
	}
}

func (r *Result) count(entities []*entity) {
	for _, e := range entities {
		switch {
		case e.relation == nil:
			r.Routines++
		case e.relation.View:
			r.Views++
		default:
			r.Tables++
		}
		r.Relationships += len(e.relationships)
	}
}
