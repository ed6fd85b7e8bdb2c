package behaviour

import (
	"fmt"
	"net/http"
	"testing"
)

// dabFunctions tries in DAB's dialect what DAB itself lacks: returned rows, computed fields, enum tables and batches.
func dabFunctions(t *testing.T, b blog) {
	s := b.with(t, object{"runtime.graphql.dialect": "dab", "entities.find_posts.graphql.operation": "query"})
	editor := func(document string) request { return gql(document).asUser("editor") }
	member := func(document string) request { return gql(document).asUser("member") }
	refusedAt := func(root string) want { return failsAt(root, "AUTH_NOT_AUTHORIZED", "null") }
	s.run(t,
		try("returned rows are the entity's",
			editor(`{executefind_posts(term: "cups") {__typename id writer {posts(first: 1) {hasNextPage}}}}`),
			result(`[{"__typename":"post","id":3,"writer":{"posts":{"hasNextPage":true}}}]`), statements(1)),
		try("and keep its policy", member(`{executefind_posts(term: "Tea", least_score: 2) {id}}`), ids(2)),
		try("and its fields", member(`{executefind_posts(term: "Tea") {secret}}`), refusedAt("executefind_posts")),
		try("also after a write", member(`mutation {executeraise_scores(amount: 1) {id score}}`),
			result(`["<any order>",{"id":1,"score":2},{"id":2,"score":6}]`), stored("SELECT sum(score) FROM post", "22")),
		try("a role that cannot read them", gql(`{executefind_posts(term: "Tea") {id}}`).asUser("stranger"),
			refusedAt("executefind_posts")),
		try("the session is no argument", member(`mutation {executemy_posts(session: "{}") {id}}`), notValid),

		try("a computed field",
			editor(`{writers(filter: {yearly: {gt: 120}}, orderBy: {full_name: DESC}) {items {full_name y: yearly yearly}}}`),
			result(`{"items":[{"full_name":"Cy Marsh","y":360,"yearly":360},{"full_name":"Ben Adams","y":240,"yearly":240}]}`)),
		try("that the role lacks", member(`{writers {items {yearly}}}`), refusedAt("writers")),
		try("nor filters by", member(`{writers(filter: {yearly: {gt: 0}}) {hasNextPage}}`),
			failsAt("writers", "AuthorizationCheckFailed", "null")),
		try("one that needs arguments is absent", editor(`{writers {items {greeting}}}`), notValid),
		try("so are such rows", editor(`{writers {items {posts_named {hasNextPage}}}}`), notValid),
		try("none is grouped by", editor(`{writers {groupBy(fields: [yearly]) {__typename}}}`), notValid),
		try("or written", editor(`mutation {updatewriter(id: 1, item: {yearly: 1}) {id}}`), notValid),
		try("computed rows page within the policy", member(`{writer_by_pk(id: 1) {best_posts(first: 2) {items {id} hasNextPage}}}`),
			result(`{"best_posts":{"items":[{"id":1},{"id":2}],"hasNextPage":false}}`)),
		try("and are grouped within it", member(`{writers(first: 2) {items {best_posts {groupBy {aggregations {sum(field: score)}}}}}}`),
			result(
				`{"items":[{"best_posts":{"groupBy":[{"aggregations":{"sum":6}}]}},{"best_posts":{"groupBy":[{"aggregations":{"sum":null}}]}}]}`)),

		try("an enum table's key is a String", editor(`{posts(filter: {state: {eq: "draft"}}) {items {state}}}`),
			result(`{"items":[{"state":"draft"}]}`)),
		try("a batch's parts fail alone",
			post("/graphql", `[{"query":"{writer_by_pk(id: 1) {id}}"},{"query":"{writer_by_pk(id: 1) {salary}}"}]`).asUser("member"),
			body(http.StatusOK, `[{"data":{"writer_by_pk":{"id":1}}},
				{"errors":[{"message":"<any>","path":["writer_by_pk"],"extensions":{"code":"AUTH_NOT_AUTHORIZED"}}],"data":{"writer_by_pk":null}}]`)),
	)
	s.scenario(t, "pages by a computed field", func(t *testing.T) {
		const document = `query ($after: String) {writers(first: 1, after: $after, orderBy: {yearly: DESC}) {items {id} endCursor}}`
		if got := fmt.Sprint(pluck(s.connectionPages(t, "editor", document, "data.writers", "items"), "id")); got != "[3 2 1]" {
			t.Errorf("the pages gave %s", got)
		}
	})
}
