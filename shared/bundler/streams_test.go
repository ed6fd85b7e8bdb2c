package bundler

import (
	"context"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
)

func buildWithGraphQL(t *testing.T, graphql, entities string) (Result, error) {
	t.Helper()
	t.Setenv("DATABASE_URL", "postgres://localhost/shop")
	text := `{"data-source": {"database-type": "postgresql", "connection-string": "@env('DATABASE_URL')"},
		"runtime": {"graphql": ` + graphql + `}, "entities": {` +
		strings.ReplaceAll(entities, "TAG", `"source": "tag", "permissions": []`) + `}}`
	introspect := func(context.Context, config.DataSource) (*catalog.Snapshot, error) { return shop(), nil }
	return Build(t.Context(), "rowgate.json", []byte(text), Options{Introspect: introspect})
}

func TestStreamsChooseTheirNamesLast(t *testing.T) {
	const entities = `"line_item": {TAG}, "log": {TAG}, "log_stream": {TAG},
		"named": {TAG, "graphql": {"root-fields": {"select": "all", "select-stream": "feed"}}}`
	for graphql, want := range map[string][]string{
		`{}`:                      {"", "", "", ""},
		`{"subscriptions": true}`: {"line_item_stream", "", "log_stream_stream", "feed"},
		`{"subscriptions": true, "naming": {"convention": "graphql-default", "root-prefix": "my"}}`: {
			"myLineItemStream", "", "myLogStreamStream", "myFeed",
		},
	} {
		result, err := buildWithGraphQL(t, graphql, entities)
		if err != nil {
			t.Fatal(err)
		}
		b, err := bundle.Parse(result.Bundle)
		if err != nil {
			t.Fatal(err)
		}
		for i, name := range []string{"line_item", "log", "log_stream", "named"} {
			expect(t, graphql+" "+name, b.Model.Entity(name).Stream, want[i])
		}
		expect(t, graphql+" warns", strings.Contains(result.Warnings.Error(), `"log" has no stream`), graphql != `{}`)
	}
}

func TestSubscriptionsNeedHasurasSchema(t *testing.T) {
	for graphql, want := range map[string]string{
		`{"subscriptions": true, "dialect": "dab"}`: "Hasura's dialect only",
		`{"subscriptions": true, "enabled": false}`: "which is turned off",
		`{"subscriptions": true}`:                   `the GraphQL name "subscription_root"`,
	} {
		_, err := buildWithGraphQL(t, graphql, `"subscription_root": {TAG}`)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", graphql, err, want)
		}
	}
}
