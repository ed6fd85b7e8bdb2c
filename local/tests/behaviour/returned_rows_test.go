package behaviour

import "testing"

func returnedRows(t *testing.T, b blog) {
	editor := func(document string) request { return gql(document).asUser("editor") }
	member := func(document string) request { return gql(document).asUser("member") }
	const scores = "SELECT sum(score) FROM post"
	b.with(t, nil).run(t,
		try("a query", editor(`{find_posts(args: {term: "Tea"}, order_by: {id: asc}) {id}}`), ids(1, 2, 3), statements(1), bound("Tea")),
		try("the function's own order", editor(`{find_posts(args: {term: "Tea"}, limit: 2) {id}}`), ids(3, 2)).on(postgresql),
		try("its order under a join", editor(`{find_posts(args: {term: "e"}, where: {writer: {salary: {_gt: 0}}}) {id is_mine}}`),
			ids(3, 2, 4, 1)).on(postgresql),
		try("every argument", editor(`{find_posts(args: {term: "Tea", least_score: 2}, where: {id: {_lt: 3}}) {id __typename}}`),
			result(`[{"id":2,"__typename":"post"}]`)),
		try("args as a variable", gqlWith(`query ($a: find_posts_args!) {find_posts(args: $a) {id}}`, `{"a":{"term":"Coffee"}}`).
			asUser("editor"), ids(4)),
		try("a null argument", editor(`{find_posts(args: {term: null}) {id}}`), result(`[]`)),
		try("an argument left out", editor(`{find_posts(args: {}) {id}}`), fails("not-supported"), mentions("term")),
		try("args left out", editor(`{find_posts {id}}`), invalid),
		try("paging and distinct_on",
			editor(`{find_posts(args: {term: "e"}, distinct_on: owner, order_by: [{owner: asc}, {score: desc}], offset: 1) {id}}`), ids(3)),
		try("relationships and computed fields", editor(`{find_posts(args: {term: "Coffee"}) {share writer {full_name best_posts {id}}}}`),
			result(`[{"share":33,"writer":{"full_name":"Ben Adams","best_posts":[{"id":4}]}}]`)),
		try("aggregates",
			editor(
				`{find_posts_aggregate(args: {term: "Tea"}, order_by: {score: desc}, limit: 2) {aggregate {count sum {score}} nodes {id}}}`),
			result(`{"aggregate":{"count":2,"sum":{"score":14}},"nodes":[{"id":3},{"id":2}]}`)),
		try("beside a table", editor(`{a: find_posts(args: {term: "Coffee"}) {id} b: post_by_pk(id: 1) {id}}`),
			data(`{"a":[{"id":4}],"b":{"id":1}}`), statements(1)),
		try("columns in another order", editor(`{shuffled_posts(where: {share: {_eq: 20}}) {id title share}}`),
			result(`[{"id":2,"title":"Teapots","share":20}]`)),
		try("the read policy", member(`{find_posts(args: {term: "Tea"}, order_by: {id: asc}) {id}}`), ids(1, 2)),
		try("the read policy in an aggregate", member(`{find_posts_aggregate(args: {term: ""}) {aggregate {count}}}`),
			result(`{"aggregate":{"count":2}}`)),
		try("the session", editor(`{my_posts(order_by: {id: asc}) {id}}`), ids(1, 2)),
		try("the session is no argument", editor(`{my_posts(args: {session: {}}) {id}}`), invalid),
		try("the session of a plain routine", post("/procedures/who_am_i", `{}`).asUser("member"), created(`[{"who_am_i":"member"}]`)),
		try("nor is it one there", post("/procedures/who_am_i", `{"session":"{}"}`).asUser("member"), badRequest),
		try("one row", editor(`{one_post(args: {arg_1: 2}) {title share}}`), result(`{"title":"Teapots","share":20}`)).on(postgresql),
		try("no row", editor(`{one_post(args: {arg_1: 99}) {title}}`), data(`{"one_post":null}`)).on(postgresql),
		try("one hidden row", member(`{one_post(args: {arg_1: 3}) {title}}`), data(`{"one_post":null}`)).on(postgresql),

		try("a mutation", member(`mutation {raise_scores(args: {amount: 1}, order_by: {id: desc}) {id score is_mine writer {id}}}`),
			result(`[{"id":2,"score":6,"is_mine":true,"writer":{"id":1}},{"id":1,"score":2,"is_mine":true,"writer":{"id":1}}]`),
			stored(scores, "22")),
		try("it runs though no row is asked for", editor(`mutation {raise_scores(args: {amount: 1}, limit: 0) {id}}`), result(`[]`),
			stored(scores, "22")),
		try("it is no query", editor(`{raise_scores(args: {amount: 1}) {id}}`), invalid),
		try("it has no aggregate", editor(`mutation {raise_scores_aggregate(args: {amount: 1}) {aggregate {count}}}`), invalid),
		try("a later failure undoes it", editor(`mutation {raise_scores(args: {amount: 1}) {id} delete_writer_by_pk(id: 1) {id}}`),
			fails("constraint-violation")),
		try("its answer shows what it wrote", editor(`mutation {hire(args: {id: 7}) {full_name posts {title} best_posts {id}}}`),
			result(`{"full_name":"New Hand","posts":[{"title":"Hello"}],"best_posts":[{"id":7}]}`)).on(postgresql),
		try("a mutation with no row", editor(`mutation {hire(args: {id: -1}) {id}}`), data(`{"hire":null}`)).on(postgresql),

		try("GET", get("/api/find_posts?term=Tea&$select=id,share&$filter=score gt 1&$orderby=id desc&$top=1&$count=true").asUser("editor"),
			body(200, `{"value":[{"id":3,"share":11}],"@odata.count":2}`)),
		try("POST", post("/procedures/find_posts?$select=id&$expand=writer($select=id)", `{"term":"Coffee"}`).asUser("editor"),
			created(`[{"id":4,"writer":{"id":2}}]`)),
		try("REST has the read limits", get("/procedures/find_posts?term=Tea&$orderby=id").asUser("member"), ids(1, 2),
			lacks("secret", "hush")),
		try("and so does a write", post("/procedures/raise_scores?$orderby=id&$count=true", `{"amount":1}`).asUser("member"),
			status(201), part("value.1.score", "6"), mentions(`"@odata.count":2`), lacks("secret", "bob"), stored(scores, "22")),
		try("a write takes no GET", get("/procedures/raise_scores?amount=1").asUser("editor"), status(405), unchanged),
		try("an unknown option", get("/api/find_posts?term=a&$after=x").asUser("editor"), badRequest),
		try("calling needs read", post("/procedures/raise_scores", `{"amount":1}`).asUser("stranger"), forbidden),
		try("in GraphQL too", gql(`mutation {raise_scores(args: {amount: 1}) {id}}`).asUser("stranger"), invalid),
		try("OpenAPI", get("/api/openapi").asUser("member"), mentions("/procedures/find_posts", "least_score", "full_name"),
			lacks("secret", "yearly", `"session"`)),
		try("OpenAPI without read", get("/api/openapi").asUser("stranger"), status(200), lacks("find_posts")),
	)
	limited := object{"action": "read", "limit": 1, "aggregate": false, "root": []string{}}
	b.with(t, object{"entities.post.permissions": []object{{"role": "member", "actions": []any{limited}}}}).run(t,
		try("the role's limit", member(`{find_posts(args: {term: ""}, order_by: {id: asc}) {id}}`), ids(1)),
		try("no aggregates", member(`{find_posts_aggregate(args: {term: ""}) {aggregate {count}}}`), invalid),
		try("no count", get("/api/find_posts?term=a&$count=true").asUser("member"), forbidden),
	)
	b.with(t, object{"entities.raise_scores.graphql": object{"operation": "query"}}).run(t,
		try("a routine that may write, as a query",
			write("POST", "/graphql", `{"query":"{raise_scores_aggregate(args: {amount: 0}) {aggregate {count}}}"}`).asUser("member"),
			result(`{"aggregate":{"count":2}}`)),
	)
	b.with(t, object{"runtime.pagination.max-page-size": 2}).run(t,
		try("too many rows", get("/api/find_posts?term=Tea").asUser("editor"),
			that("an error", func(a answer) bool { return a.status >= 400 })),
	)
	b.with(t, object{
		"runtime.graphql.naming.convention": "graphql-default", "entities.find_posts.graphql.root-fields.select-aggregate": "findStats",
	}).run(t,
		try("camel case",
			editor(
				`query ($a: FindPostsArgs! = {term: "Tea", leastScore: 9}) {findPosts(args: $a) {id} findStats(args: $a) {aggregate {count}}}`),
			data(`{"findPosts":[{"id":3}],"findStats":{"aggregate":{"count":1}}}`)),
	)
	b.with(t, object{"runtime.graphql.dialect": "dab"}).run(t,
		try("DAB's dialect", member(`{executefind_posts(term: "Teap") {id title}}`), result(`[{"id":2,"title":"Teapots"}]`)),
		try("DAB's dialect hides rows", member(`{executefind_posts(term: "Teac") {id}}`), result(`[]`)),
		try("DAB's dialect hides fields", member(`{executefind_posts(term: "Tea") {secret}}`), mentions(`"errors"`), lacks("hush")),
	)
}
