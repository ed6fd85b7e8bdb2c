package bundler

import (
	"context"
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
	"github.com/rowgate/rowgate/shared/model"
)

var (
	integer = catalog.Type{Kind: catalog.Integer, Name: "int4", SQL: "integer", Scalar: "Int", Bits: 32}
	text    = catalog.Type{Kind: catalog.Text, Name: "varchar", SQL: "varchar(20)", Scalar: "String", Length: 20}
	date    = catalog.Type{Kind: catalog.Date, Name: "date", SQL: "date", Scalar: "date"}
)

// table has a generated key called id. Other names that end in id are integers, and the rest text.
func table(name string, columns ...string) catalog.Relation {
	r := catalog.Relation{Schema: "public", Name: name}
	for _, column := range columns {
		c := catalog.Column{Name: column, Type: text, Nullable: true}
		if strings.HasSuffix(column, "id") {
			c.Type = integer
		}
		if column == "id" {
			c.Nullable, c.Identity, c.ReadOnly = false, true, true
			r.Uniques = []catalog.Unique{{Name: name + "_pkey", Columns: []string{"id"}, Primary: true}}
		}
		r.Columns = append(r.Columns, c)
	}
	return r
}

// referring adds foreign keys, given as pairs of column and table.
func referring(r catalog.Relation, pairs ...string) catalog.Relation {
	for i := 0; i < len(pairs); i += 2 {
		r.ForeignKeys = append(r.ForeignKeys, catalog.ForeignKey{
			Columns: []string{pairs[i]}, TargetSchema: "public", TargetName: pairs[i+1], TargetColumns: []string{"id"},
		})
	}
	return r
}

func shop() *catalog.Snapshot {
	book := referring(table("book", "id", "title", "author_id", "owner", "notes"), "author_id", "author")
	book.Columns[1].Nullable = false
	book.Uniques = append([]catalog.Unique{
		{Name: "book title", Columns: []string{"title"}}, {Name: "unseen", Columns: []string{"unseen"}},
	}, book.Uniques...)
	cover := referring(table("cover", "id", "book_id"), "book_id", "book")
	cover.Uniques = append(cover.Uniques, catalog.Unique{Name: "one_cover", Columns: []string{"book_id"}})
	sales := table("sales", "book_id", "region")
	sales.View, sales.ReadOnly = true, true
	dotted := table("a.b", "id")
	dotted.Schema = "old shop"
	rows := []catalog.Column{{Name: "title", Type: text}}
	return &catalog.Snapshot{
		Server: catalog.Server{Product: "PostgreSQL"}, DefaultSchema: "public",
		Relations: []catalog.Relation{
			book, cover, sales, dotted, table("tag", "id", "label"),
			referring(table("author", "id", "name", "mentor_id"), "mentor_id", "author"),
			referring(table("book_tag", "book_id", "tag_id"), "book_id", "book", "tag_id", "tag"),
			referring(table("follows", "fan_id", "idol_id"), "fan_id", "author", "idol_id", "author"),
		},
		Routines: []catalog.Routine{
			{Schema: "public", Name: "find", Kind: catalog.TableFunction, Result: rows,
				Parameters: []catalog.Parameter{{Name: "key", Type: integer, Input: true}}},
			{Schema: "public", Name: "find", Kind: catalog.TableFunction, Result: rows, Parameters: []catalog.Parameter{
				{Name: "key", Type: date, Input: true}, {Name: "max rows", Type: integer, Input: true},
			}},
			{Schema: "public", Name: "report", Kind: catalog.Procedure, Undescribed: true,
				Parameters: []catalog.Parameter{{Name: "total", Type: integer, Output: true}}},
		},
	}
}

func optionsFor(snapshot *catalog.Snapshot) Options {
	return Options{
		Introspect:   func(context.Context, config.DataSource) (*catalog.Snapshot, error) { return snapshot, nil },
		DeclaredType: func(_, name string) (catalog.Type, bool) { return text, name == "text" },
	}
}

// configOf wraps entities in a config. NONE stands for empty permissions.
func configOf(entities string) []byte {
	return []byte(`{"data-source": {"database-type": "postgresql", "connection-string": "host=db"}, "entities": {` +
		strings.ReplaceAll(entities, "NONE", `"permissions": []`) + "}}")
}

func build(t *testing.T, snapshot *catalog.Snapshot, entities string) (*model.Model, configcheck.Faults) {
	t.Helper()
	result, err := Build(t.Context(), "c.json", configOf(entities), optionsFor(snapshot))
	if err != nil {
		t.Fatal(err)
	}
	b, err := bundle.Parse(result.Bundle)
	if err != nil {
		t.Fatal(err)
	}
	return b.Model, result.Warnings
}

func buildClean(t *testing.T, entities string) *model.Model {
	t.Helper()
	m, warnings := build(t, shop(), entities)
	if len(warnings) > 0 {
		t.Fatal(warnings)
	}
	return m
}

// expectFaults checks that each case, entities and a part of a message, has just that fault.
// A part that starts with "warning: " must leave the config usable.
func expectFaults(t *testing.T, cases [][2]string) {
	t.Helper()
	for _, c := range cases {
		result, err := Build(t.Context(), "c.json", configOf(c[0]), optionsFor(shop()))
		faults, failed := errors.AsType[configcheck.Faults](err)
		faults = append(faults, result.Warnings...)
		want, warning := strings.CutPrefix(c[1], "warning: ")
		if len(faults) != 1 || !strings.Contains(faults.Error(), want) || failed == warning || faults[0].Suggestion == "" {
			t.Errorf("%s\ngot  %v\nwant %s", c[0], faults, c[1])
		}
	}
}

func expect(t *testing.T, what string, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}
