package bundler

import (
	"testing"

	"github.com/rowgate/rowgate/shared/catalog"
)

func TestGraphQLNamesGiveWayInOrder(t *testing.T) {
	mood := catalog.Type{Kind: catalog.Text, Name: "my mood", Scalar: "my mood", Labels: []string{"ok"}}
	odd := referring(table("odd", "id", "a b", "a_b", "null", "kids_aggregate", "parent_id"), "parent_id", "odd")
	odd.Columns = append(odd.Columns,
		catalog.Column{Name: "day", Type: date},
		catalog.Column{Name: "moods", Type: catalog.Type{Kind: catalog.Array, Scalar: "_my mood", Element: &mood}},
		catalog.Column{Name: "fake", Type: catalog.Type{Kind: catalog.Text, Name: "Int", Scalar: "Int", Labels: []string{"one"}}})
	snapshot := shop()
	snapshot.Relations = append(snapshot.Relations, odd)
	m, warnings := build(t, snapshot, `
		"tag_aggregate": {"source": "tag", NONE}, "tag": {"source": "tag", NONE}, "insert_tag": {"source": "tag", NONE},
		"date": {"source": "tag", NONE}, "order_by": {"source": "tag", NONE}, "Bücher": {"source": "tag", NONE},
		"Label": {"source": "tag", NONE}, "chosen": {"source": "tag", "graphql": "Label", NONE},
		"off": {"source": "odd", "graphql": false, NONE},
		"odd": {"source": "odd", NONE, "relationships": {
			"kids": {"cardinality": "many", "target.entity": "odd"}, "hidden": {"cardinality": "one", "target.entity": "off"}}}`)
	for name, want := range map[string]string{
		"tag": "tag", "tag_aggregate": "tag_aggregate_2", "insert_tag": "insert_tag_2", "date": "date_2", "order_by": "order_by_2",
		"Bücher": "Bucher", "chosen": "Label", "Label": "Label_2", "off": "",
	} {
		expect(t, name, m.Entity(name).GraphQL, want)
	}
	e := m.Entity("odd")
	for name, want := range map[string]string{"a_b": "a_b", "a b": "a_b_2", "null": "null_2", "kids_aggregate": "kids_aggregate_2"} {
		expect(t, name, e.Field(name).GraphQL, want)
	}
	expect(t, "relationships", []string{e.Relationship("kids").GraphQL, e.Relationship("hidden").GraphQL}, []string{"kids", ""})
	expect(t, "scalars", []string{
		e.Field("moods").Type().Scalar, e.Field("moods").Type().Element.Scalar, e.Field("fake").Type().Scalar, e.Field("id").Type().Scalar,
	}, []string{"_my_mood", "my_mood", "Int_2", "Int"})
	expect(t, "the snapshot's scalar", mood.Scalar, "my mood")
	expect(t, "one warning for each number", len(warnings), 8)
}

func TestChosenGraphQLNamesMustNotClash(t *testing.T) {
	expectFaults(t, [][2]string{
		{`"a": {"source": "tag", "graphql": "T", NONE}, "b": {"source": "tag", "graphql": "T_by_pk", NONE}`,
			`"T_by_pk" is taken by the entity "a"`},
		{`"a": {"source": "tag", "graphql": "String", NONE}`, "taken by the scalar String"},
		{`"a": {"source": "tag", "graphql": "my tag", NONE}`, `did you mean "my_tag"?`},
		{`"a": {"source": "tag", "mappings": {"label": "_and"}, NONE}`, "taken by the GraphQL schema itself"},
		{
			`"a": {"source": "author", "mappings": {"name": "r_aggregate"}, "relationships": {"r": {"cardinality": "many", "target.entity": "a"}}, NONE}`,
			`"r_aggregate" is taken by the relationship "r"`,
		},
	})
}
