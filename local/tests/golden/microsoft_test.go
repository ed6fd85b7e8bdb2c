package golden

import (
	"slices"
	"testing"

	"github.com/rowgate/rowgate/local/tests/dryrun"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
)

// TestKindsOfTable has the SQL for the kinds of table and column that only Microsoft's engine has, or that it treats in its own way.
func TestKindsOfTable(t *testing.T) {
	having := func(logic catalog.Logic) func(*catalog.Relation) {
		return func(relation *catalog.Relation) { relation.Logic = &logic }
	}
	column := func(name string, change func(*catalog.Column)) func(*catalog.Relation) {
		return func(relation *catalog.Relation) {
			if at := slices.IndexFunc(relation.Columns, func(c catalog.Column) bool { return c.Name == name }); at >= 0 {
				change(&relation.Columns[at])
			}
		}
	}
	retyped := func(name, to string) func(*catalog.Relation) {
		return column(name, func(c *catalog.Column) { c.Type, _ = app.DeclaredType(config.MSSQL, to) })
	}
	instead := catalog.Effects{Instead: true}
	upsertOne := mutation(`insert_book_one(object: ` + oneBook + `, ` + byISBN + `) {id}`)
	remove := mutation(`delete_book(where: {author: {name: {_eq: "x"}}}) {returning {id}}`)
	patchIfMatch := dryrun.Send("POST", "/odata/$batch",
		`{"requests": [{"id": "1", "method": "patch", "url": "book(1)", "headers": {"if-match": "W/\"7\""}, "body": {"stock": 1}}]}`)
	updateByAuthor := mutation(`update_book(where: {author: {name: {_eq: "x"}}}, _inc: {stock: 1}) {affected_rows}`)
	countDistinct := func(columns string) dryrun.Request {
		return query(`book_aggregate {aggregate {count(columns: [` + columns + `], distinct: true)}}`)
	}
	var rendered []string
	for _, kind := range []struct {
		change   func(*catalog.Relation)
		examples []example
	}{
		{having(catalog.Logic{Insert: instead, Update: instead, Delete: instead}), []example{
			{"INSTEAD OF: an upsert", upsertOne}, {"INSTEAD OF: a delete", remove},
		}},
		{having(catalog.Logic{MemoryOptimized: true}), []example{
			{"memory-optimized: an upsert", upsertOne}, {"memory-optimized: a delete", remove},
		}},
		{having(catalog.Logic{Insert: catalog.Effects{After: true}, Rewrites: true}),
			[]example{{"a trigger that changes its own table", upsertOne}}},
		{having(catalog.Logic{Versioned: true}), []example{{"a temporal table", upsertOne}}},
		{retyped("details", "json"), []example{
			{"json: beside a relationship", query(`book {details author {name}}`)},
			{"json: MERGE", upsert(`{isbn: "a", details: [1]}`, `on_conflict: {constraint: book_isbn, update_columns: [details]}`)},
		}},
		{retyped("body", "json"), []example{{"json: a keyless table", dryrun.Send("POST", "/api/note", `{"body": [1]}`)}}},
		{column("title", func(c *catalog.Column) { c.Masked = true }), []example{
			{"a masked sort key", query(`book(order_by: {title: asc}) {title author {name}}`)},
		}},
		{retyped("added", "datetime"), []example{
			{"datetime: bounds that it holds and does not hold",
				query(`book(where: {added: {_gte: "2024-01-31T00:00:00.003", _lte: "2024-01-31T23:59:59.999"}}) {id}`)},
		}},
		{having(catalog.Logic{}), []example{
			{"a condition that reads other rows: an update", updateByAuthor}, {"a condition that reads other rows: a delete", remove},
		}},
		{func(relation *catalog.Relation) {
			relation.View, relation.Logic = relation.Name == "book", &catalog.Logic{Update: instead}
		}, []example{{"a view: an ETag", patchIfMatch}, {"a view: a condition that reads other rows", updateByAuthor}}},
		{retyped("cover", "rowversion"), []example{
			{"rowversion: an ETag", dryrun.Get("/odata/book(1)", "$select", "id")}, {"rowversion: If-Match", patchIfMatch},
			{"rowversion: a distinct count", countDistinct("stock, cover")},
		}},
		{retyped("body", "rowversion"), []example{{"rowversion: a page without a key", dryrun.Get("/api/note", "$first", "1")}}},
		{retyped("title", "sql_variant"), []example{
			{"sql_variant: a comparison and a sort", query(`book(where: {title: {_gt: "9"}}, order_by: {title: asc}) {title}`)},
			{"sql_variant: an update", mutation(`update_book(where: {}, _set: {title: "9"}) {affected_rows}`)},
		}},
		{column("isbn", func(c *catalog.Column) { c.Type.Collation = "Latin1_General_CS_AS" }), []example{
			{"two collations: a distinct count", countDistinct("isbn, title")},
			{"two collations: concat", bareOData("$select", "id", "$filter", "concat(isbn,title) eq 'a'")},
		}},
		{func(relation *catalog.Relation) {
			column("isbn", func(c *catalog.Column) { c.Nullable = true })(relation)
			if relation.Name == "book" {
				relation.Uniques[1].NullsEqual = true
			}
		}, []example{
			{"a nullable unique key", upsert(`{isbn: null, title: "a"}`, `if_matched: {match_columns: [isbn], update_columns: [title]}`)},
		}},
	} {
		api := dryrun.Altered(t, dryrun.SQLServer, kind.change)
		for _, e := range kind.examples {
			rendered = append(rendered, render(t, api, e))
		}
	}
	compare(t, "kinds.sqlserver", rendered)
}
