package behaviour

import "testing"

func enumTables(t *testing.T, b blog) {
	editor := func(document string) request { return gql(document).asUser("editor") }
	const firstState = "SELECT state FROM post WHERE id = 1"
	b.with(t, object{"entities.post_state.enum": true}).run(t,
		try("the enum", editor(`{__type(name: "post_state_enum") {enumValues {name description}}}`),
			result(`{"enumValues":[{"name":"draft","description":"Not out yet"},{"name":"in_print","description":null}]}`)),
		try("its tests", editor(`{__type(name: "post_state_enum_comparison_exp") {inputFields {name}}}`), mentions("_nin", "_is_null"),
			lacks("_gt", "_like")),
		try("where", editor(`{post(where: {state: {_in: [draft]}}) {id state}}`), result(`[{"id":1,"state":"draft"}]`)),
		try("a variable", gqlWith(`query ($s: post_state_enum!) {post(where: {state: {_neq: $s}}) {id}}`, `{"s":"in_print"}`).
			asUser("editor"), ids(1)),
		try("an unknown value", editor(`{post(where: {state: {_eq: sold}}) {id}}`), invalid),
		try("an unknown value in a variable",
			gqlWith(`query ($s: post_state_enum!) {post(where: {state: {_eq: $s}}) {id}}`, `{"s":"sold"}`).asUser("editor"), invalid),
		try("a write", editor(`mutation {update_post_by_pk(pk_columns: {id: 1}, _set: {state: in_print}) {state}}`),
			result(`{"state":"in_print"}`), stored(firstState, "in_print")),
		try("REST has the text", get("/api/post?$filter=state eq 'draft'&$select=state").asUser("editor"), rows(`[{"state":"draft"}]`)),
	)
	b.with(t, object{"entities.post_state.enum": object{"type": "State", "upper-case": true}}).run(t,
		try("capitals",
			gqlWith(
				`query ($s: State_comparison_exp) {a: post(where: {state: $s}) {state} b: post_aggregate(where: {state: $s}) {aggregate {count} nodes {state}}}`,
				`{"s":{"_nin":["IN_PRINT"]}}`).asUser("editor"),
			data(`{"a":[{"state":"DRAFT"}],"b":{"aggregate":{"count":1},"nodes":[{"state":"DRAFT"}]}}`)),
		try("capitals, nested and null", editor(`{writer_by_pk(id: 2) {posts {state}}}`), result(`{"posts":[{"state":null}]}`)),
		try("capitals in an update", editor(`mutation {update_post_by_pk(pk_columns: {id: 1}, _set: {state: IN_PRINT}) {state}}`),
			result(`{"state":"IN_PRINT"}`), stored(firstState, "in_print")),
		try("capitals in an insert",
			editor(`mutation {insert_post_one(object: {id: 8, writer_id: 1, owner: "a", title: "t", score: 1, state: DRAFT}) {state}}`),
			result(`{"state":"DRAFT"}`), stored("SELECT state FROM post WHERE id = 8", "draft")),
		try("capitals after a delete", editor(`mutation {delete_post_by_pk(id: 1) {state}}`), result(`{"state":"DRAFT"}`)),
		try("no small letters", editor(`{post(where: {state: {_eq: draft}}) {id}}`), invalid),
	)
	b.with(t, object{"entities.post_state.enum": object{"values": []string{"draft"}}}).run(t,
		try("listed values", editor(`{__type(name: "post_state_enum") {enumValues {name}}}`), result(`{"enumValues":[{"name":"draft"}]}`)),
	)
}

func presentTime(t *testing.T, b blog) {
	const dated = "SELECT count(*) FROM post WHERE seen_at > '2025-01-01'"
	const earlier = "UPDATE post SET seen_at = '2020-01-01T00:00:00Z' WHERE id = 1; " +
		"UPDATE post SET seen_at = '2999-01-01T00:00:00Z' WHERE id = 2"
	b.with(t, nil).run(t,
		try("in an update", mutate(`update_post(where: {}, _set: {seen_at: "now()", seen_on: "NOW"}) {affected_rows}`).asUser("editor"),
			affected(4), stored(dated+" AND seen_on > '2025-01-01'", "4")),
		try("in a list of rows",
			mutate(`insert_post(objects: [{id: 8, writer_id: 1, owner: "a", title: "now()", score: 1, seen_at: "now()"},
			{id: 9, writer_id: 1, owner: "a", title: "now", score: 1, seen_at: "now()"}]) {returning {title}}`).asUser("editor"),
			result(`{"returning":[{"title":"now()"},{"title":"now"}]}`),
			stored("SELECT count(DISTINCT seen_at) FROM post WHERE seen_at > '2025-01-01'", "1")),
		try("in a preset", patch("/api/post/id/1", `{"score":2}`).asUser("member"), status(200), stored(dated, "1")),
		try("in where", gql(`{post(where: {seen_at: {_lt: "now()"}}) {id}}`).asUser("editor"), ids(1)).given(earlier),
		try("in a list of values", gql(`{post(where: {seen_at: {_nin: ["now()"], _gt: "now"}}) {id}}`).asUser("editor"), ids(2)).
			given(earlier),
	)
}
