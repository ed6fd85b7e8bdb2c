package behaviour

import "testing"

func computedFields(t *testing.T, b blog) {
	editor := func(document string) request { return gql(document).asUser("editor") }
	member := func(document string) request { return gql(document).asUser("member") }
	s := b.with(t, nil)
	s.run(t,
		try("a value", editor(`{writer_by_pk(id: 1) {full_name yearly}}`), result(`{"full_name":"Ada Young","yearly":120}`), statements(1)),
		try("arguments", editor(`{writer_by_pk(id: 1) {a: greeting(args: {word: "Hi"}) b: greeting(args: {word: "O'", mark: "?"})}}`),
			result(`{"a":"Hi Ada!","b":"O' Ada?"}`), bound("O'")),
		try("the type of args", gqlWith(`query ($a: greeting_writer_args!) {writer_by_pk(id: 2) {greeting(args: $a)}}`,
			`{"a":{"word":"Yo"}}`).asUser("editor"),
			result(`{"greeting":"Yo Ben!"}`)),
		try("an argument left out", editor(`{writer {greeting(args: {mark: "?"})}}`), fails("not-supported"), mentions("word")),
		try("an argument of the wrong type", editor(`{post {share(args: {taken: 1.5})}}`), fails("parse-failed", "validation-failed")),
		try("many aliases", editor(`{writer_by_pk(id: 1) {`+series(300, "a%d: yearly", " ")+`}}`), status(200),
			part("data.writer_by_pk.a200", "120")),
		try("too many calls", editor(`{post {`+series(201, "a%d: share(args: {taken: 0})", " ")+`}}`), failsWith(413, "limit-exceeded")),
		try("where", editor(`{writer(where: {full_name: {_like: "%Adams"}}) {id}}`), ids(2)),
		try("where has no place for arguments", editor(`{writer(where: {greeting: {_eq: "x"}}) {id}}`), invalid),
		try("order_by", editor(`{writer(order_by: {yearly: desc}, limit: 2) {id}}`), ids(3, 2)),
		try("through a relationship",
			editor(`{post(where: {writer: {yearly: {_gt: 0}}}, order_by: [{writer: {full_name: desc}}, {id: asc}], limit: 2) {id}}`),
			ids(4, 1)),
		try("aggregates",
			editor(
				`{post_aggregate(order_by: {id: asc}, limit: 2) {aggregate {sum {share} max {share(args: {taken: -1})}} nodes {share(args: {taken: 3})}}}`),
			result(`{"aggregate":{"sum":{"share":120},"max":{"share":50}},"nodes":[{"share":-50},{"share":50}]}`)),
		try("order by an aggregate", editor(`{writer(where: {id: {_lt: 3}}, order_by: {posts_aggregate: {max: {share: asc}}}) {id}}`),
			ids(2, 1)),
		try("a path into JSON", editor(`{writer(where: {card: {_contains: {name: {first: "Cy"}}}}) {card(path: "$.name.first")}}`),
			result(`[{"card":"Cy"}]`)).on(postgresql),
		try("the session", editor(`{post(where: {is_mine: {_eq: true}}, order_by: {id: asc}) {id is_mine}}`),
			result(`[{"id":1,"is_mine":true},{"id":2,"is_mine":true}]`)),
		try("another caller's session", gql(`{post(where: {is_mine: {_eq: true}}, order_by: {id: asc}) {id is_mine}}`).
			by(object{"roles": "editor", "x-hasura-user-id": "bob"}).with("X-Hasura-Role", "editor"), ids(3, 4)),

		try("rows", editor(`{writer_by_pk(id: 1) {best_posts(args: {least_score: 2}, order_by: {id: asc}) {id writer {full_name}}}}`),
			result(`{"best_posts":[{"id":2,"writer":{"full_name":"Ada Young"}},{"id":3,"writer":{"full_name":"Ada Young"}}]}`)),
		try("rows in the function's order", editor(`{writer(order_by: {id: asc}) {best_posts(limit: 1) {id share}}}`),
			result(`[{"best_posts":[{"id":3,"share":11}]},{"best_posts":[{"id":4,"share":33}]},{"best_posts":[]}]`)).on(postgresql),
		try("rows with an argument that is needed", editor(`{writer_by_pk(id: 1) {posts_named(args: {term: "Tea"}) {id}}}`),
			result(`{"posts_named":[{"id":1}]}`)),
		try("an aggregate of rows", editor(`{writer_by_pk(id: 1) {best_posts_aggregate(args: {least_score: 5}) {aggregate {count}}}}`),
			result(`{"best_posts_aggregate":{"aggregate":{"count":2}}}`)),
		try("rows in where", editor(`{writer(where: {best_posts: {share: {_eq: 33}}}) {id}}`), ids(2)),
		try("rows in order_by", editor(`{writer(order_by: {best_posts_aggregate: {count: asc}}) {id}}`), ids(3, 2, 1)),
		try("rows under the read policy", member(`{writer_by_pk(id: 1) {best_posts(order_by: {id: asc}) {id}}}`),
			result(`{"best_posts":[{"id":1},{"id":2}]}`)),
		try("one row", editor(`{writer(order_by: {top_post: {score: asc_nulls_last}}) {top_post {id share}}}`),
			result(`[{"top_post":{"id":4,"share":33}},{"top_post":{"id":3,"share":11}},{"top_post":null}]`)).on(postgresql),

		try("after an insert",
			editor(
				`mutation {insert_writer_one(object: {id: 9, first_name: "Di", last_name: "Ng", salary: 1}) {full_name best_posts {id}}}`),
			result(`{"full_name":"Di Ng","best_posts":[]}`)),
		try("after an update",
			editor(`mutation {update_writer(where: {full_name: {_eq: "Cy Marsh"}}, _inc: {salary: 1}) {returning {yearly}}}`),
			result(`{"returning":[{"yearly":372}]}`)),
		try("after a delete", editor(`mutation {delete_writer_by_pk(id: 3) {full_name best_posts {id}}}`),
			result(`{"full_name":"Cy Marsh","best_posts":[]}`)),
		try("after a write without a key", editor(`mutation {insert_remark_one(object: {body: "yo"}) {shout}}`), result(`{"shout":"YO"}`)),
		try("in a write's policy", member(`mutation {update_post(where: {}, _inc: {score: 1}) {affected_rows}}`), affected(2)),
		try("in a write's check", member(`mutation {update_post_by_pk(pk_columns: {id: 1}, _set: {owner: "bob"}) {id}}`),
			fails("permission-error")),
		try("it cannot be written", editor(`mutation {update_writer(where: {}, _set: {full_name: "x"}) {affected_rows}}`), invalid),
		try("nor in REST", patch("/api/writer/id/1", `{"full_name":"x"}`).asUser("editor"), badRequest),

		try("REST leaves it out unasked", get("/api/writer/id/1").asUser("editor"),
			rows(`[{"id":1,"first_name":"Ada","last_name":"Young","salary":10}]`)),
		try("$select, $filter and $orderby",
			get("/api/writer?$select=id,full_name&$filter=yearly gt 120&$orderby=full_name desc").asUser("editor"),
			rows(`[{"id":3,"full_name":"Cy Marsh"},{"id":2,"full_name":"Ben Adams"}]`)),
		try("$select with arguments", get("/api/writer/id/1?$select=greeting(word='It''s, (me)',mark='.'),id").asUser("editor"),
			rows(`[{"greeting":"It's, (me) Ada.","id":1}]`)),
		try("$select with an unknown argument", get("/api/writer?$select=greeting(w=1)").asUser("editor"), badRequest),
		try("$select without an argument", get("/api/writer?$select=greeting").asUser("editor"), badRequest, mentions("word")),
		try("$select twice", get("/api/writer?$select=greeting(word='a'),greeting(word='b')").asUser("editor"), badRequest),
		try("$expand", get("/api/writer/id/1?$select=id&$expand=best_posts(least_score=5;$select=id;$orderby=id;$count=true)").
			asUser("editor"),
			rows(`[{"id":1,"best_posts@odata.count":2,"best_posts":[{"id":2},{"id":3}]}]`)),
		try("any", get("/api/writer?$filter=best_posts/any(p: p/title eq 'Coffee')").asUser("editor"), ids(2)),
		try("a criterion", get("/api/writer?$criterion=full_name = Cy Marsh").asUser("editor"), ids(3)),
		try("a write's $select", patch("/api/writer/id/1?$select=yearly", `{"salary":2}`).asUser("editor"), rows(`[{"yearly":24}]`)),
	)
	s.scenario(t, "pages sorted by one", func(t *testing.T) {
		if got := encode(pluck(s.pages(t, get("/api/post?$orderby=share&$first=1").asUser("editor")), "id")); got != "[3,2,4,1]" {
			t.Errorf("the pages gave %s", got)
		}
	})
	reading := func(action object) []object { return []object{{"role": "member", "actions": []any{action}}} }
	b.with(t, object{"entities.writer.permissions": reading(object{"action": "read", "fields": object{"exclude": []string{"salary"}}})}).
		run(t,
			try("a role with a hidden column gets none unasked", member(`{writer {full_name}}`), invalid),
		)
	b.with(t, object{"entities.writer.permissions": reading(object{
		"action": "read", "policy": object{"database": "@item.best_posts/any(p: p/is_mine) or @item.yearly eq 360"},
		"fields": object{"computed": []string{"full_name"}}, "masks": object{"full_name": "@item.id eq 1"},
	})}).run(t,
		try("a policy uses what the role may not, and a mask holds", member(`{writer(order_by: {id: asc}) {full_name}}`),
			result(`[{"full_name":"Ada Young"},{"full_name":null}]`)),
		try("a mask holds in where", member(`{writer(where: {full_name: {_like: "%r%"}}) {id}}`), result(`[]`)),
	)
	s.scenario(t, "a column added since bundling", func(t *testing.T) {
		s.exec(t, "ALTER TABLE writer ADD later int NULL")
		defer s.exec(t, "ALTER TABLE writer DROP COLUMN later")
		s.expect(t, editor(`{writer_by_pk(id: 2) {full_name best_posts {id}}}`),
			result(`{"full_name":"Ben Adams","best_posts":[{"id":4}]}`))
		s.expect(t, editor(`mutation {delete_writer_by_pk(id: 3) {full_name}}`), result(`{"full_name":"Cy Marsh"}`))
	})
}
