package bundler

import "testing"

func TestACheckThatReadsLikeAConstraintIsNamed(t *testing.T) {
	for check, parts := range map[string][]string{
		"@item.author.books/$count le 3":                               {"create check", `"clerk"`, "no constraint"},
		"not @item.author.books/any(b: b/title eq 'draft')":            {"no constraint"},
		"@item.id eq 1 or @item.author.books/all(b: b/owner eq 'ann')": {"no constraint"},
		"not @entities.book/any(b: b/title eq 'draft')":                {"no constraint"},
		"@item.author.books/any(b: b/owner eq @claims.sub)":            nil,
		"@item.author.name eq @claims.sub":                             nil,
	} {
		expectWarning(t, shop(),
			`"author": {"source": "author", "relationships": {"books": {"cardinality": "many", "target.entity": "book"}}, NONE},
			"book": {"source": "book", "relationships": {"author": {"cardinality": "one", "target.entity": "author"}}, `+
				allowing("clerk", `{"action": "create", "policy": {"check": "`+check+`"}}`)+"}", parts...)
	}
}

func TestAnUpdateOfAColumnThatTheDatabaseMasksIsNamed(t *testing.T) {
	snapshot := shop()
	snapshot.Relations[0].Columns[4].Masked = true
	entity := func(action string) string { return `"book": {"source": "book", ` + allowing("clerk", action) + "}" }
	expectWarning(t, snapshot, entity(`"update"`), "may update notes", "store the mask")
	expectWarning(t, snapshot, entity(`{"action": "update", "fields": {"exclude": ["notes"]}}`))
}
