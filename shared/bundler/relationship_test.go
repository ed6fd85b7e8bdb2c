package bundler

import (
	"fmt"
	"testing"
)

// related gives the entity source one relationship, r, among entities for the other tables.
func related(source, cardinality, target, more string) string {
	return fmt.Sprintf(`"e": {"source": %q, NONE, "relationships": {"r": {"cardinality": %q, "target.entity": %q %s}}},
		"author": {"source": "author", "mappings": {"id": "key"}, NONE}, "book": {"source": "book", NONE}, "cover": {"source": "cover", NONE},
		"tag": {"source": "tag", NONE}, "follows": {"source": "follows", NONE},
		"sales": {"source": {"object": "sales", "key-fields": ["book_id"]}, NONE}`, source, cardinality, target, more)
}

func on(from, to string) string {
	return fmt.Sprintf(`, "source.fields": [%q], "target.fields": [%q]`, from, to)
}

func TestJoins(t *testing.T) {
	for _, c := range [][2]string{
		{related("book", "one", "author", ""), "[author_id] [key] true <nil>"},
		{related("author", "many", "book", ""), "[id] [author_id] false <nil>"},
		{related("author", "one", "author", ""), "[mentor_id] [key] true <nil>"},
		{related("author", "many", "author", ""), "[id] [mentor_id] false <nil>"},
		{related("cover", "one", "book", ""), "[book_id] [id] true <nil>"},
		{related("book", "one", "cover", ""), "[id] [book_id] false <nil>"},
		{related("follows", "one", "author", on("idol_id", "id")), "[idol_id] [key] true <nil>"},
		{related("sales", "one", "book", on("book_id", "id")), "[book_id] [id] true <nil>"},
		{related("book", "one", "sales", on("id", "book_id")), "[id] [book_id] false <nil>"},
		{related("book", "many", "tag", `, "linking.object": "book_tag"`), "[id] [id] false &{public book_tag [book_id] [tag_id]}"},
		{related("author", "many", "author", `, "linking.object": "follows", "linking.source.fields": ["idol_id"]`),
			"[id] [key] false &{public follows [idol_id] [fan_id]}"},
		{
			related("sales", "many", "tag",
				`, "linking.object": "book_tag", "source.fields": ["book_id"], "linking.source.fields": ["book_id"]`),
			"[book_id] [id] false &{public book_tag [book_id] [tag_id]}",
		},
	} {
		r := buildClean(t, c[0]).Entity("e").Relationship("r")
		link := "<nil>"
		if r.Link != nil {
			link = fmt.Sprintf("&{%s %s %v %v}", r.Link.Schema, r.Link.Object, r.Link.SourceColumns, r.Link.TargetColumns)
		}
		expect(t, c[0], fmt.Sprintf("%v %v %v %s", r.SourceNames, r.TargetNames, r.Refers, link), c[1])
	}
}

func TestFaultsOfRelationships(t *testing.T) {
	expectFaults(t, [][2]string{
		{related("book", "many", "tag", ""), "no foreign key joins book and tag"},
		{related("follows", "one", "author", ""),
			`2 foreign keys join follows and author; add "source.fields": ["fan_id"], "target.fields": ["id"] or`},
		{related("author", "many", "author", `, "linking.object": "follows"`), "2 foreign keys join follows and author"},
		{related("author", "many", "author", `, "linking.object": "book"`), "both sides use the same columns"},
		{related("book", "many", "tag", `, "linking.object": "booktag"`), `did you mean "book_tag"?`},
		{related("book", "many", "tag", `, "linking.object": "book_tag", "linking.target.fields": ["tagid"]`), `did you mean "tag_id"?`},
		{related("book", "one", "author", on("author_id", "key")), `that is an alias, and this key takes the column's name, "id"`},
		{related("author", "one", "book", ""), "warning: several rows of book can match"},
		{related("book", "one", "author", on("title", "id")), "warning: may refuse to compare"},
		{`"e": {"source": "author", NONE, "relationships": {"name": {"cardinality": "one", "target.entity": "e"}}}`,
			"already the name of a field"},
	})
}
