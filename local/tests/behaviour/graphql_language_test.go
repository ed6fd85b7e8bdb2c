package behaviour

import (
	"strings"
	"testing"
)

func TestGraphQLLanguage(t *testing.T) { onLibrary(t, graphqlLanguage) }

func graphqlLanguage(t *testing.T, s *site) {
	const byID = `query ($id: Int!) {tag_by_pk(id: $id) {label}}`
	const twoOperations = `"query":"query A {tag_by_pk(id: 1) {id}} query B {tag_by_pk(id: 2) {id}}"`
	badScalar := fails("validation-failed", "parse-failed")
	longAlias := strings.Repeat("a", 200)
	s.run(t,
		try("Hasura's path", post("/v1/graphql", `{"query":"{tag_by_pk(id: 1) {id}}"}`), result(`{"id":1}`)),
		try("fields come in the order asked", gql(`{z: tag_by_pk(id: 1) {label id} a: __typename}`),
			that("z, label, id, a", func(a answer) bool {
				return strings.Join(strings.Fields(a.body), "") == `{"data":{"z":{"label":"classic","id":1},"a":"query_root"}}`
			})),
		try("aliases longer than an identifier", gql(`{tag_by_pk(id: 1) {`+longAlias+`1: id `+longAlias+`2: label}}`),
			result(`{"`+longAlias+`1":1,"`+longAlias+`2":"classic"}`)),
		try("aliases that differ in case", gql(`{tag_by_pk(id: 1) {a: id A: label}}`), result(`{"a":1,"A":"classic"}`)),
		try("typename everywhere", gql(`{tag_aggregate(limit: 1) {__typename aggregate {__typename max {__typename}} nodes {__typename}}}`),
			result(`{"__typename":"tag_aggregate","nodes":[{"__typename":"tag"}],
				"aggregate":{"__typename":"tag_aggregate_fields","max":{"__typename":"tag_max_fields"}}}`)),
		try("fragments merge", gql(`{book_by_pk(id: 1) {id ...names ... on book {id author {id}} ... {pages}}}
			fragment names on book {title author {name}}`),
			result(`{"id":1,"title":"Atlas","author":{"name":"Ada","id":1},"pages":100}`)),
		try("directives", gqlWith(`query ($on: Boolean!) {book_by_pk(id: 1) {
			id @skip(if: $on) title @include(if: $on) ... @include(if: false) {pages}}}`, `{"on":true}`),
			result(`{"title":"Atlas"}`)),
		try("every field skipped", gql(`{tag_by_pk(id: 1) {id @skip(if: true)}}`), result(`{}`)),
		try("an operation by name", post("/graphql", `{`+twoOperations+`,"operationName":"B"}`), result(`{"id":2}`)),
		try("two operations and no name", post("/graphql", `{`+twoOperations+`}`), invalid),

		try("a variable", gqlWith(byID, `{"id":2}`), result(`{"label":"nature"}`)),
		try("the same operation with another value", gqlWith(byID, `{"id":3}`), result(`{"label":"unused"}`)),
		try("a missing variable", gql(byID), invalid),
		try("a fraction for an Int", gqlWith(byID, `{"id":1.7}`), badScalar),
		try("an Int that overflows", gql(`{tag_by_pk(id: 99999999999999999999) {id}}`), fails("parse-failed")),
		try("a variable's default", gql(`query ($n: Int = 1) {tag(order_by: {id: asc}, limit: $n) {id}}`), ids(1)),
		try("whole arguments as variables",
			gqlWith(`query ($w: book_bool_exp, $o: [book_order_by!]) {book(where: $w, order_by: $o) {id}}`,
				`{"w":{"author":{"name":{"_eq":"Ada"}}},"o":{"id":"desc"}}`), ids(2, 1)),
		try("a null inside a variable is not dropped",
			gqlWith(`query ($w: book_bool_exp) {book(where: $w) {id}}`, `{"w":{"id":{"_eq":null}}}`), invalid),
		try("an unsupplied operand does not match every row",
			gql(`mutation ($id: Int) {delete_stock(where: {id: {_eq: $id}}) {affected_rows}}`), invalid),
		try("a variable of the wrong type", gqlWith(`query ($id: String!) {tag_by_pk(id: $id) {id}}`, `{"id":"1"}`), invalid),

		try("a syntax error", gql(`{tag {id}`), invalid, part("errors.0.extensions.path", `"$.query"`)),
		try("an unknown field", gql(`{tag {colour}}`), invalid, mentions("field 'colour' not found in type: 'tag'")),
		try("an unknown argument", gql(`{tag(first: 1) {id}}`), invalid),
		try("an object without a selection", gql(`{tag}`), invalid),
		try("one alias for two fields", gql(`{tag {x: id x: label}}`), invalid),
		try("a body that is not JSON", post("/graphql", `{tag {id}}`), failsWith(400, "invalid-json")),
		try("a body without a query", post("/graphql", `{}`), failsWith(400, "invalid-json")),

		try("the roots", gql(`{__schema {queryType {name} mutationType {name}}}`),
			result(`{"queryType":{"name":"query_root"},"mutationType":{"name":"mutation_root"}}`), statements(0)),
		try("a type", gql(`{__type(name: "tag_mutation_response") {kind fields {name type {kind ofType {kind}}}}}`),
			result(`{"kind":"OBJECT","fields":["<any order>",
				{"name":"affected_rows","type":{"kind":"NON_NULL","ofType":{"kind":"SCALAR"}}},
				{"name":"returning","type":{"kind":"NON_NULL","ofType":{"kind":"LIST"}}}]}`)),
		try("an unknown type", gql(`{__type(name: "nothing") {name}}`), data(`{"__type":null}`)),
		try("newer introspection fields", gql(`{__schema {description directives {name isRepeatable} types {specifiedByURL}}}`),
			lacks(`"errors"`), mentions(`"isRepeatable"`, `"skip"`)),
		try("introspection beside data", gql(`{__type(name: "tag") {name} tag_by_pk(id: 1) {id}}`),
			data(`{"__type":{"name":"tag"},"tag_by_pk":{"id":1}}`)),
	)
	s.with(t, object{"runtime.graphql.allow-introspection": false}).run(t,
		try("introspection off", gql(`{__schema {types {name}}}`), invalid),
		try("introspection off leaves typename", gql(`{__typename}`), result(`"query_root"`)),
	)
}
