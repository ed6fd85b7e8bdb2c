package graphql_test

import (
	"strings"
	"testing"

	"github.com/vektah/gqlparser/v2"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/local/tests/dryrun"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/graphql"
)

func TestDABsSchemaIsExported(t *testing.T) {
	runtime := config.Runtime{GraphQL: config.GraphQL{Dialect: config.DABDialect, MultipleCreate: true, EnableAggregation: true}}
	for _, api := range dryrun.AllInDAB(t) {
		exported := map[string]string{}
		for _, role := range []string{"anonymous", "admin", "editor", "stamper", "tenant"} {
			exported[role] = graphql.SDL(api.Model, app.Features(api.Type), runtime, role)
			if _, err := gqlparser.LoadSchema(&ast.Source{Input: exported[role]}); err != nil {
				t.Errorf("%s as %s: %v", api.Name, role, err)
			}
		}
		for _, line := range []string{
			"books(first: Int, after: String, filter: bookFilterInput, orderBy: bookOrderByInput): bookConnection!",
			"shelf_by_pk(room: String!, slot: Int!): shelf", "createshelves(items: [CreateshelfInput!]): shelfConnection",
			"updatebook(id: Int!, item: UpdatebookInput!): book", "deletebook(id: Int!): book", "executesearch(term: String!): [search!]!",
			"groupBy(fields: [bookScalarFields!]): [bookGroupBy!]!", "tags: [CreatelinkingObjectbooktagInput]", "or: [bookFilterInput]",
			"count(field: bookNumericAggregateFields!, having: DecimalFilterInput, distinct: Boolean = false): Int",
			"ref: UuidFilterInput", "input Base64StringFilterInput {\n  isNull: Boolean\n}", "published: DateTime\n",
		} {
			if !strings.Contains(exported["admin"], line) {
				t.Errorf("%s lacks %s", api.Name, line)
			}
		}
		if anonymous := exported["anonymous"]; strings.Contains(anonymous, "email") || strings.Contains(anonymous, "Mutation") {
			t.Errorf("%s shows anonymous too much: %s", api.Name, anonymous)
		}
	}
}

func FuzzDABDocument(f *testing.F) {
	for _, seed := range [][2]string{
		{`{zqx: books(filter: {title: {contains: "zqx'"}, or: [{tags: {}}, {id: {in: [1, null]}}]}, first: 2, orderBy: {title: DESC}) {
			endCursor items {zqx: id details tags(first: 1) {hasNextPage}}}}`, ``},
		{`query ($f: bookFilterInput, $a: String) {books(filter: $f, after: $a) {...f}} fragment f on bookConnection {items {author {name}}}`,
			`{"f":{"details":{"eq":"[\"zqx\"]"},"ref":{"startsWith":"zqx"},"published":{"lt":"2024-01-02 03:04"}},"a":"W3siRmllbGROYW1lIjoiaWQiLCJGaWVsZFZhbHVlIjoxLCJEaXJlY3Rpb24iOjB9XQ=="}`},
		{`{authors {items {books(orderBy: {title: ASC}) {zqx: groupBy(fields: [title]) {fields {zqx: title} aggregations {zqx: avg(field: price, having: {gt: 1})}}}}}}`, ``},
		{`mutation ($i: [CreatebookInput!]) {createbooks(items: $i) {items {id}}}`,
			`{"i":[{"isbn":"zqx","author":{"name":"zqx"},"details":"{}"}]}`},
		{`mutation {createauthor(item: {name: "zqx", books: [{isbn: "zqx", tags: {name: "zqx"}}]}) {id}}`, ``},
		{`mutation {updatebook(id: 1, item: {title: null, cover: "zqx0"}) {id} deleteshelf_by_pk: deleteshelf(room: "zqx", slot: 1) {label}}`, ``},
		{`mutation {executesearch(term: "zqx") {zqx: title}}`, ``}, {`{notes {endCursor} no_queries_available}`, ``},
	} {
		f.Add(seed[0], seed[1])
	}
	apis := dryrun.AllInDAB(f)
	f.Fuzz(func(t *testing.T, document, variables string) {
		for _, role := range []string{"admin", "tenant"} {
			dryrun.Check(t, apis, dryrun.GraphQL(document, variables).As(role))
		}
	})
}
