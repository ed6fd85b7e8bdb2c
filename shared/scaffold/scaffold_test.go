package scaffold

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/bundler"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/naming"
	"github.com/rowgate/rowgate/shared/naming/spell"
)

// table takes columns as "name", or "name>table" for a foreign key to that table's id.
func table(schema, name string, columns ...string) catalog.Relation {
	r := catalog.Relation{Schema: schema, Name: name}
	for _, column := range columns {
		column, target, refers := strings.Cut(column, ">")
		r.Columns = append(r.Columns, catalog.Column{Name: column, Type: catalog.Type{Kind: catalog.Integer, Scalar: "Int"}})
		if column == "id" {
			r.Uniques = append(r.Uniques, catalog.Unique{Name: name + "_pkey", Columns: []string{"id"}, Primary: true})
		}
		if refers {
			r.ForeignKeys = append(r.ForeignKeys, catalog.ForeignKey{
				Columns: []string{column}, TargetSchema: "public", TargetName: target, TargetColumns: []string{"id"},
			})
		}
	}
	return r
}

func library() *catalog.Snapshot {
	sales, partition := table("public", "sales", "total"), table("public", "loan_2024", "id")
	sales.View, sales.ReadOnly, partition.Partition = true, true, true
	return &catalog.Snapshot{
		DefaultSchema: "public",
		Relations: []catalog.Relation{
			table("archive", "book", "id>book"),
			table("public", "book", "id", "author_id>person", "editor_id>person"),
			table("public", "book_category", "book_id>book", "category_id>category"),
			table("public", "category", "id", "parent>category"),
			table("public", "person", "id"),
			table("public", "empty"), partition, sales,
		},
		Routines: []catalog.Routine{{Schema: "public", Name: "sales"}, {Schema: "public", Name: "sales"}},
	}
}

func scaffolded(t *testing.T, s *catalog.Snapshot, o Options) (Result, *model.Model) {
	t.Helper()
	o.DatabaseType, o.ConnectionString = config.PostgreSQL, "host=db"
	result, err := Config(s, o)
	if err != nil {
		t.Fatal(err)
	}
	built, err := bundler.Build(t.Context(), "c.json", result.Text, bundler.Options{
		Introspect: func(context.Context, config.DataSource) (*catalog.Snapshot, error) { return s, nil },
	})
	if err != nil {
		t.Fatalf("%v\n%s", err, result.Text)
	}
	b, err := bundle.Parse(built.Bundle)
	if err != nil {
		t.Fatal(err)
	}
	return result, b.Model
}

func TestConfigOfALibrary(t *testing.T) {
	result, _ := scaffolded(t, library(),
		Options{Grants: []string{"anonymous:read", "app:admin:*", "clerk: Read, update", "CLERK:execute,read"}})
	want, err := os.ReadFile("testdata/library.json")
	if err != nil {
		t.Fatal(err)
	}
	if string(result.Text) != strings.ReplaceAll(string(want), "\r\n", "\n") || !json.Valid(result.Text) {
		t.Errorf("got\n%s", result.Text)
	}
	if got := fmt.Sprint(result.Tables, result.Views, result.Routines, result.Relationships); got != "5 1 1 14" {
		t.Errorf("counted %s", got)
	}
	for _, note := range []string{`Skipped "empty"`, "Partitions", "Every caller is anonymous"} {
		if !strings.Contains(strings.Join(result.Notes, "\n"), note) {
			t.Errorf("no note says %q: %q", note, result.Notes)
		}
	}
}

func TestOneSchemaAndNoGrants(t *testing.T) {
	_, m := scaffolded(t, library(), Options{Schemas: []string{"archive"}})
	if all := m.All(); len(all) != 1 || all[0].Name != "archive_book" || len(all[0].Permissions)+len(all[0].Relationships) != 0 {
		t.Errorf("got %+v", all)
	}
}

func TestOptionsThatAreRefused(t *testing.T) {
	for want, o := range map[string]Options{
		"names no role":           {Grants: []string{"read"}},
		"more than one role":      {Grants: []string{"a:read,b:read"}},
		`did you mean "read"?`:    {Grants: []string{"a:raed"}},
		`the unknown action ""`:   {Grants: []string{"a:"}},
		`did you mean "archive"?`: {Schemas: []string{"Archive"}},
	} {
		if _, err := Config(library(), o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestNoPasswordIsWritten(t *testing.T) {
	for given, want := range map[string]string{
		"postgres://u:hunter2@db/x":     "@env('DATABASE_URL')",
		"Server=db;Password=hunter2":    "@env('DATABASE_URL')",
		"postgres://u@db/x":             "postgres://u@db/x",
		"Server=db;Password=@env('PW')": "Server=db;Password=@env('PW')",
	} {
		result, err := Config(library(), Options{ConnectionString: given})
		if err != nil {
			t.Fatal(err)
		}
		notes := strings.Join(result.Notes, "\n")
		if !strings.Contains(string(result.Text), quote(want)) || strings.Contains(string(result.Text)+notes, "hunter2") ||
			strings.Contains(notes, "Set DATABASE_URL") != (given != want) {
			t.Errorf("%s: got %.200s with the notes %s", given, result.Text, notes)
		}
	}
}

var oddNames = []string{
	"a", "A", "a_2", "as", "a_id", "as_aggregate", "a_aggregate", "insert_a", "a_by_pk", "a b", "a_b", "a.b", "a/b", "a/request", " a", " ",
	"[a]", `"a"`, "a]", "it's", "50%", "?", "..", "*", "1st", "__x", "_", "null", "null_id", "_and", "true", "0", "select", "openapi",
	"openapi_2",
	"Int", "order_by", "名前", "Größe", "line\nbreak", `back\slash`, "cache", "s_a",
}

func oddSchema(random *rand.Rand) *catalog.Snapshot {
	pick := func(count int) (names []string) {
		for _, i := range random.Perm(len(oddNames))[:count] {
			names = append(names, oddNames[i])
		}
		return names
	}
	s := &catalog.Snapshot{DefaultSchema: "public", FoldsCase: random.IntN(2) == 0}
	targets := pick(14)
	for i, name := range slices.Concat(targets, pick(6)) {
		columns := pick(2 + random.IntN(3))
		columns[0] += ">" + targets[random.IntN(len(targets))]
		columns[1] += ">" + targets[random.IntN(3)]
		if i < len(targets) {
			s.Relations = append(s.Relations, table("public", name, append(columns, "id")...))
		} else {
			s.Relations = append(s.Relations, table([]string{"s", "my.schema"}[i%2], name, columns...))
		}
	}
	for _, name := range pick(3) {
		s.Routines = append(s.Routines, catalog.Routine{Schema: "public", Name: name})
	}
	return s
}

func TestOddSchemasBundleUnedited(t *testing.T) {
	for seed := range uint64(40) {
		s := oddSchema(rand.New(rand.NewPCG(seed, 0)))
		result, m := scaffolded(t, s, Options{Grants: []string{"anonymous:*"}})
		if len(m.All()) != len(s.Relations)+len(s.Routines) || result.Relationships < 4*len(s.Relations) {
			t.Fatalf("seed %d: %d entities and %d relationships", seed, len(m.All()), result.Relationships)
		}
		types := slices.Concat(naming.BuiltInNames, naming.BuiltInScalars)
		for i, e := range m.All() {
			if m.ByRESTPath(e.RESTPath) != e || !config.UsablePath(e.RESTPath) || e.RESTPath == "openapi" {
				t.Errorf("seed %d: %q has the path %q", seed, e.Name, e.RESTPath)
			}
			if e.Procedure != nil {
				types = append(types, e.GraphQL)
				continue
			}
			if e.Schema != s.Relations[i].Schema || e.Object != s.Relations[i].Name {
				t.Errorf("seed %d: %q exposes %q.%q", seed, e.Name, e.Schema, e.Object)
			}
			types = append(types, naming.TypeNames(e.GraphQL)...)
			members := slices.Clone(naming.ReservedFieldNames)
			for _, field := range e.Fields {
				members = append(members, field.GraphQL)
			}
			for _, r := range e.Relationships {
				members = append(members, spell.WithAggregate(r.GraphQL)...)
			}
			expectDistinctNames(t, seed, members)
		}
		expectDistinctNames(t, seed, types)
	}
}

func expectDistinctNames(t *testing.T, seed uint64, names []string) {
	t.Helper()
	seen := map[string]bool{}
	for _, name := range names {
		if seen[name] || !spell.Valid(name) {
			t.Errorf("seed %d: the GraphQL name %q is invalid or repeated", seed, name)
		}
		seen[name] = true
	}
}
