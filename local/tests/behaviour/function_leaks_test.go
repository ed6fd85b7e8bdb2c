package behaviour

import (
	"strings"
	"testing"
)

// otherPosts changes every value that the member ann may not see, and nothing that she may.
const otherPosts = `
	UPDATE writer SET salary = 100 - salary; UPDATE post SET secret = 'other';
	UPDATE post SET title = 'Tea', score = 7, writer_id = 3, state = 'draft' WHERE owner = 'bob'`

func functionLeaks(t *testing.T, b blog) {
	s := b.with(t, nil)
	for name, r := range map[string]request{
		"a function's field":       gql(`{find_posts(args: {term: ""}) {secret}}`),
		"a function's where":       gql(`{find_posts(args: {term: ""}, where: {secret: {_like: "h%"}}) {id}}`),
		"a function's aggregate":   gql(`{find_posts_aggregate(args: {term: ""}) {aggregate {max {secret}}}}`),
		"a mutation's field":       mutate(`raise_scores(args: {amount: 0}) {secret}`),
		"a function's $select":     get("/procedures/find_posts?term=T&$select=secret"),
		"a function's $filter":     get("/api/find_posts?term=T&$filter=secret eq 'x'"),
		"a function's $orderby":    get("/api/find_posts?term=T&$orderby=secret"),
		"computed rows' field":     gql(`{writer {best_posts {secret}}}`),
		"computed rows' $select":   get("/api/writer?$expand=best_posts($select=secret)"),
		"a computed field":         gql(`{writer {yearly}}`),
		"a computed where":         gql(`{post(where: {writer: {yearly: {_gt: 1}}}) {id}}`),
		"a computed order_by":      gql(`{writer(order_by: {yearly: asc}) {id}}`),
		"a computed aggregate":     gql(`{writer_aggregate {aggregate {sum {yearly}}}}`),
		"a computed $select":       get("/api/writer?$select=yearly"),
		"a computed $select, call": get("/api/writer?$select=yearly()"),
		"a computed $filter":       get("/api/writer?$filter=yearly gt 1"),
		"a computed $orderby":      get("/api/writer?$orderby=yearly"),
		"a computed criterion":     get("/api/post?$criterion=writer.yearly > 1"),
		"a computed sortField":     querySpec("writer", `{"sortField":"yearly"}`),
	} {
		s.run(t,
			try("editor "+name, r.asUser("editor"), status(200), lacks(`"errors"`)),
			try("member "+name, r.asUser("member"), denied(r), lacks("hush")),
		)
	}
	s.run(t, try("introspection", gql(`{__schema {types {name fields {name} inputFields {name} enumValues {name}}}}`).asUser("member"),
		mentions("find_posts_args", "greeting_writer_args"), lacks("yearly", "session", "salary")))

	for name, r := range map[string]request{
		"a function":              gql(`{find_posts(args: {term: "Tea"}, order_by: {id: asc}) {id title}}`),
		"its limit":               gql(`{find_posts(args: {term: "e"}, order_by: {score: desc}, limit: 1) {id score}}`),
		"its aggregate":           gql(`{find_posts_aggregate(args: {term: "Tea"}) {aggregate {count}}}`),
		"its count":               get("/api/find_posts?term=Tea&$top=0&$count=true"),
		"its rows in REST":        post("/procedures/shuffled_posts?$orderby=id", `{}`),
		"a mutation":              mutate(`raise_scores(args: {amount: 1}, order_by: {id: asc}) {score}`),
		"a mutation in REST":      post("/procedures/raise_scores?$orderby=id", `{"amount":1}`),
		"computed rows":           gql(`{writer(order_by: {id: asc}) {best_posts(order_by: {id: asc}) {id}}}`),
		"their aggregate":         gql(`{writer(order_by: {id: asc}) {best_posts_aggregate {aggregate {count}}}}`),
		"their where":             gql(`{writer(where: {best_posts: {}}, order_by: {id: asc}) {id}}`),
		"their order":             gql(`{writer(order_by: [{best_posts_aggregate: {count: desc}}, {id: asc}]) {id}}`),
		"their any":               get("/api/writer?$select=id&$filter=best_posts/any(p: p/score eq 7)"),
		"an error in a selection": gql(`{post(order_by: {id: asc}) {share(args: {taken: 7})}}`),
		"an error in a sum":       gql(`{post_aggregate {aggregate {sum {share(args: {taken: 7})}}}}`),
		"a batch":                 post("/graphql", `[{"query":"{post(order_by: {id: asc}) {title}}"}]`),
	} {
		s.scenario(t, name, func(t *testing.T) {
			if first, second := inWorlds(t, s, otherPosts, r.asUser("editor")); first.body == second.body {
				t.Fatalf("the request shows an editor no difference: %v", first)
			}
			first, second := inWorlds(t, s, otherPosts, r.asUser("member"))
			s.verify(t, first, lacks("hush", `"error`))
			if first.body != second.body {
				t.Errorf("a member can tell hidden values apart: %v\nand then: %d %s", first, second.status, second.body)
			}
		})
	}
	const undividable = "UPDATE post SET score = 0 WHERE owner = 'bob'"
	s.run(t,
		try("no error from a hidden row in where", gql(`{post(where: {share: {_gt: 50}}) {id}}`).asUser("member"), ids(1)).
			given(undividable),
		try("nor in order_by", gql(`{post(order_by: {share: asc}) {id}}`).asUser("member"), ids(2, 1)).given(undividable),
		try("nor through a relationship", gql(`{writer(where: {posts: {share: {_gt: 50}}}) {id}}`).asUser("member"), ids(1)).
			given(undividable),
	)
}

func faultyFunctions(t *testing.T, b blog) {
	const fields = "entities.writer.computed-fields."
	onRow := func(function string) any {
		if b.dialect == postgresql {
			return function
		}
		return object{"function": function, "column-arguments": object{"writer": "id"}}
	}
	for _, c := range []struct {
		key     string
		setting any
		mention string
	}{
		{"entities.find_posts.source.returns", "psot", `did you mean "post"`},
		{"entities.find_posts.source.returns", "my_posts", "is a routine"},
		{"entities.find_posts.source.returns", "writer", `no column "first_name"`},
		{"entities.find_posts.source.object", "post_titles", `no column "writer_id"`},
		{"entities.find_posts.source.result-sets", "all", "read limits"},
		{"entities.find_posts.source.session-argument", "least_score", "cannot hold a session"},
		{"entities.find_posts.source.session-argument", "nope", "no input parameter"},
		{"entities.my_posts.source.parameters", object{"session": "{}"}, "no caller gives it"},
		{"entities.writer.source", object{"object": "writer", "returns": "post"}, "only a routine"},
		{"entities.find_posts.enum", true, "a routine cannot"},
		{"entities.writer.enum", true, "one text column"},
		{"entities.post_state.enum", object{"values": []string{"in print"}}, "cannot be the name"},
		{"entities.post_state.enum", object{"values": []string{"a", "A"}, "upper-case": true}, "both A"},
		{"entities.post_state.enum", object{"values": []string{}}, "from 1 to"},
		{"entities.post_state.enum", object{"type": "post_bool_exp"}, "post_bool_exp"},
		{fields + "x", "no_such", "no_such"},
		{fields + "x", "find_posts", "does not take a row"},
		{fields + "x", onRow("best_posts"), `"returns"`},
		{fields + "salary", "yearly", "already has a field"},
		{fields + "posts", "yearly", "already has a relationship"},
		{fields + "x", object{"function": "find_posts", "returns": "post", "column-arguments": object{"term": "id"}},
			"the parameter's type"},
		{"entities.writer.permissions",
			[]object{{"role": "a", "actions": []any{object{"action": "read", "fields": object{"computed": []string{"yaerly"}}}}}},
			`did you mean "yearly"`},
		{"entities.writer.permissions",
			[]object{{"role": "a", "actions": []any{object{"action": "read", "policy": object{"database": "@item.greeting eq 'x'"}}}}},
			"needs arguments"},
		{fields + "x", "lucky", b.pick("VOLATILE", "lucky")},
	} {
		t.Run(c.mention, func(t *testing.T) {
			if strings.HasPrefix(c.mention, "no column") {
				b.skipOnBabelfish(t, "it does not describe the columns of an inline function")
			}
			_, err := b.build(t, b.config(t, object{c.key: c.setting}))
			if err == nil || !strings.Contains(err.Error(), c.mention) {
				t.Errorf("%s = %s: got %v", c.key, encode(c.setting), err)
			}
		})
	}
}
