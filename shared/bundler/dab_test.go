package bundler

import (
	"bytes"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/bundle"
)

func dabConfigOf(entities string) []byte {
	return bytes.Replace(configOf(entities), []byte(`"entities"`),
		[]byte(`"runtime": {"graphql": {"dialect": "dab", "multiple-mutations": {"create": {"enabled": true}}}}, "entities"`), 1)
}

func TestDABsNamesGiveWayOnlyToItsOwn(t *testing.T) {
	result, err := Build(t.Context(), "c.json", dabConfigOf(`
		"Person": {"source": "author", "mappings": {"name": "_and"}, NONE}, "series": {"source": "tag", NONE}, "order_by": {"source": "tag", NONE},
		"Tag": {"source": "tag", NONE}, "Tags": {"source": "tag", "graphql": {"type": {"plural": "TagsList"}}, NONE},
		"TagConnection": {"source": "tag", NONE}, "Decimal": {"source": "tag", NONE}, "off": {"source": "tag", "graphql": false, NONE}`),
		optionsFor(shop()))
	if err != nil {
		t.Fatal(err)
	}
	b, err := bundle.Parse(result.Bundle)
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{
		"Person": "Person People", "series": "series series", "order_by": "order_by order_bies", "Tags": "Tags TagsList",
		"Tag": "Tag Tags_2", "TagConnection": "TagConnection_2 TagConnection_2s", "Decimal": "Decimal_2 Decimal_2s", "off": " ",
	} {
		expect(t, name, b.Model.Entity(name).GraphQL+" "+b.Model.Entity(name).Plural, want)
	}
	expect(t, "by plural", b.Model.ByPlural("People").Name, "Person")
	expect(t, "one warning for each number", len(result.Warnings), 3)
}

func TestChosenDABNamesMustNotClash(t *testing.T) {
	for entities, want := range map[string]string{
		`"a": {"source": "tag", "graphql": {"type": {"plural": "Xs"}}, NONE}, "b": {"source": "tag", "graphql": {"type": {"plural": "xs"}}, NONE}`: `"Query.xs" is taken`,
		`"a": {"source": "tag", "graphql": {"type": {"plural": "my tags"}}, NONE}`:                                                                 `did you mean "my_tags"?`,
		`"a": {"source": "tag", "graphql": "Mutation", NONE}`:                                                                                      "taken by the GraphQL schema itself",
		`"a": {"source": "tag", "mappings": {"label": "or"}, NONE}`:                                                                                "taken by the GraphQL schema itself",
	} {
		if _, err := Build(t.Context(), "c.json", dabConfigOf(entities), optionsFor(shop())); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", entities, err, want)
		}
	}
}
