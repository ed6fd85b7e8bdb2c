package bundler

import (
	"testing"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/model"
)

func TestFieldsAndKeys(t *testing.T) {
	m := buildClean(t, `
		"book": {"source": "public.book", NONE, "fields": [
			{"name": "id", "alias": "book id"}, {"name": "[notes]", "json": true, "description": "Remarks"}]},
		"swapped": {"source": "tag", "mappings": {"id": "label", "label": "id"}, NONE},
		"keyless": {"source": "book_tag", NONE},
		"sales": {"source": {"object": "sales", "type": "view", "key-fields": ["region", "book_id"]}, "mappings": {"region": "area"}, NONE},
		"bracketed": {"source": "[old shop].[a.b]", NONE},
		"quoted": {"source": "\"old shop\".\"a.b\"", NONE}`)
	book := m.Entity("book")
	expect(t, "key", book.KeyNames, []string{"book id"})
	expect(t, "uniques", book.Uniques, []*model.Unique{
		{Name: "book_pkey", GraphQL: "book_pkey", FieldNames: []string{"book id"}},
		{Name: "book title", GraphQL: "book_title", FieldNames: []string{"title"}},
	})
	expect(t, "notes", book.Field("notes").Column,
		catalog.Column{Name: "notes", Description: "Remarks", Type: text.HoldingJSON(), Nullable: true})
	expect(t, "swapped key", m.Entity("swapped").KeyNames, []string{"label"})
	expect(t, "keyless", len(m.Entity("keyless").Key()), 0)
	expect(t, "view key", m.Entity("sales").KeyNames, []string{"area", "book_id"})
	expect(t, "objects", []string{m.Entity("bracketed").Object, m.Entity("quoted").Schema}, []string{"a.b", "old shop"})
}

func TestFoldedNamesPreferAnExactMatch(t *testing.T) {
	snapshot := shop()
	snapshot.FoldsCase = true
	snapshot.Relations = append(snapshot.Relations, table("TAG", "name", "NAME"))
	m, _ := build(t, snapshot, `
		"a": {"source": "PUBLIC.Book", "mappings": {"TITLE": "heading"}, NONE},
		"b": {"source": "Public.TAG", "mappings": {"NAME": "upper"}, NONE}`)
	expect(t, "folded", m.Entity("a").Field("heading").Column.Name, "title")
	expect(t, "exact", []string{m.Entity("b").Object, m.Entity("b").Field("upper").Column.Name}, []string{"TAG", "NAME"})
}

func TestFaultsOfObjectsAndFields(t *testing.T) {
	expectFaults(t, [][2]string{
		{`"e": {"source": "Book", NONE}`, `no table or view "Book"; did you mean "book"?`},
		{`"e": {"source": "a.b", NONE}`, `did you mean "old shop.[a.b]"?`},
		{`"e": {"source": "zzzzzz", NONE}`, "the login has rights"},
		{`"e": {"source": "find", NONE}`, "is a routine"},
		{`"e": {"source": "book", "mappings": {"titel": "t"}, NONE}`,
			`warning: no column "titel", so this entry is ignored; did you mean "title"?`},
		{`"e": {"source": "book", "mappings": {"owner": "title"}, NONE}`,
			`mappings.owner: the columns "title" and "owner" are both exposed as "title"`},
		{`"e": {"source": "book", "fields": [{"name": "id"}, {"name": "id"}], NONE}`, "already listed"},
		{`"e": {"source": "book", "fields": [{"name": "id", "json": true}], NONE}`, "only a text column"},
		{`"e": {"source": "book", "fields": [{"name": "idd", "primary-key": true}], NONE}`, `no column "idd"`},
		{`"e": {"source": {"object": "book", "key-fields": ["id", "id"]}, NONE}`, "already has the column"},
		{`"e": {"source": {"object": "book", "key-fields": ["owner"]}, NONE}`, "warning: does not keep this key unique"},
	})
}
