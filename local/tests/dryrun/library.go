package dryrun

import (
	"strings"

	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
)

// spellings gives each of the library's types in PostgreSQL and in T-SQL.
var spellings = map[string][2]string{
	"int": {"integer", "int"}, "text": {"text", "nvarchar(100)"}, "code": {"varchar", "varchar(20)"}, "json": {"jsonb", "nvarchar(max)"},
	"decimal": {"numeric", "decimal(8,2)"}, "float": {"float8", "float"}, "bool": {"boolean", "bit"}, "uuid": {"uuid", "uniqueidentifier"},
	"binary": {"bytea", "varbinary(max)"}, "date": {"date", "date"}, "moment": {"timestamptz", "datetimeoffset"},
}

func (d Dialect) typeOf(name string) catalog.Type {
	spelling := spellings[name][0]
	if d.Type == config.MSSQL {
		spelling = spellings[name][1]
	}
	t, known := app.DeclaredType(d.Type, spelling)
	if !known {
		panic("the library has no type " + name)
	}
	if d.Type == config.MSSQL && t.Kind == catalog.Text {
		t.Collation = "Latin1_General_CI_AS"
	}
	if name == "json" && t.Kind == catalog.Text {
		return t.HoldingJSON()
	}
	return t
}

// columns reads "name type [null|default|identity], ...".
func (d Dialect) columns(list string) (columns []catalog.Column) {
	for declaration := range strings.SplitSeq(list, ",") {
		words := append(strings.Fields(declaration), "")
		identity := words[2] == "identity"
		columns = append(columns, catalog.Column{
			Name: words[0], Type: d.typeOf(words[1]), Nullable: words[2] == "null",
			HasDefault: identity || words[2] == "default", Identity: identity, ReadOnly: identity,
		})
	}
	return columns
}

// library returns the catalog that introspection would give for a small library's database.
func (d Dialect) library() *catalog.Snapshot {
	schema := "public"
	if d.Type == config.MSSQL {
		schema = "dbo"
	}
	table := func(name, columns string, keys []catalog.ForeignKey, uniques ...string) catalog.Relation {
		relation := catalog.Relation{Schema: schema, Name: name, Columns: d.columns(columns), ForeignKeys: keys}
		if d.Type == config.PostgreSQL {
			relation.Logic = &catalog.Logic{}
		}
		for i, unique := range uniques {
			names := strings.Fields(unique)
			relation.Uniques = append(relation.Uniques,
				catalog.Unique{Name: name + "_" + strings.Join(names, "_"), Columns: names, Primary: i == 0})
		}
		return relation
	}
	refers := func(targets ...string) (keys []catalog.ForeignKey) {
		for _, target := range targets {
			keys = append(keys, catalog.ForeignKey{
				Name: "to_" + target, Columns: []string{target + "_id"}, TargetSchema: schema, TargetName: target,
				TargetColumns: []string{"id"},
			})
		}
		return keys
	}
	term := []catalog.Parameter{{Name: "term", Type: d.typeOf("text"), Input: true}}
	return &catalog.Snapshot{
		Server: d.Server, DefaultSchema: schema,
		Relations: []catalog.Relation{
			table("author", "id int identity, name text, email code null, mentor_id int null", nil, "id"),
			table("book", `id int identity, isbn code, title text null, author_id int null, owner text null, stock int default,
				price decimal null, rating float null, in_print bool null, ref uuid null, cover binary null, published date null,
				added moment null, details json null`, refers("author"), "id", "isbn"),
			table("book_tag", "book_id int, tag_id int", refers("book", "tag"), "book_id tag_id"),
			table("note", "body text null, stars int default", nil),
			table("shelf", "room code, slot int, label text null", nil, "room slot"),
			table("tag", "id int identity, name text", nil, "id"),
		},
		Routines: []catalog.Routine{
			{Schema: schema, Name: "restock", Kind: catalog.Procedure, Parameters: []catalog.Parameter{
				{Name: "book_id", Type: d.typeOf("int"), Input: true},
				{Name: "stock", Type: d.typeOf("int"), Input: true, Output: true, Optional: true, HasDefault: true},
				{Name: "reason", Type: d.typeOf("text"), Input: true, Optional: true, HasDefault: true},
			}},
			{Schema: schema, Name: "search", Kind: catalog.TableFunction, Parameters: term,
				Result: d.columns("id int null, title text null")},
			{Schema: schema, Name: "total", Kind: catalog.ScalarFunction, Parameters: term, Result: d.columns("total decimal null")},
		},
	}
}
