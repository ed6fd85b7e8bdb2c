package behaviour

import (
	"strings"
	"testing"
)

func graphqlBatches(t *testing.T, b blog) {
	batch := func(items ...string) request {
		return post("/v1/graphql", " ["+strings.Join(items, ",")+"]").asUser("editor")
	}
	const (
		score  = `{"query":"query ($id: Int!) {post_by_pk(id: $id) {score}}","variables":{"id":1}}`
		raise  = `{"query":"mutation {update_post_by_pk(pk_columns: {id: 1}, _inc: {score: 1}) {score}}"}`
		broken = `{"query":"mutation {update_post_by_pk(pk_columns: {id: 1}, _inc: {score: 50}) {id} delete_writer_by_pk(id: 1) {id}}"}`
		first  = "SELECT score FROM post WHERE id = 1"
	)
	b.with(t, object{"runtime.graphql.batch-limit": 6}).run(t,
		try("in order, and each alone", batch(score, raise, broken, `{"query":"{nope}"}`, `7`, score), status(200),
			part("0.data.post_by_pk.score", "1"), part("1.data.update_post_by_pk.score", "2"),
			part("2.errors.0.extensions.code", `"constraint-violation"`), part("3.errors.0.extensions.code", `"validation-failed"`),
			part("4.errors.0.extensions.code", `"invalid-json"`), part("5.data.post_by_pk.score", "2"), stored(first, "2")),
		try("of one", batch(score), body(200, `[{"data":{"post_by_pk":{"score":1}}}]`)),
		try("of none", batch(), body(200, `[]`)),
		try("past the limit", batch(strings.Repeat(raise+",", 6)+raise), failsWith(413, "limit-exceeded"), mentions("batch-limit")),
		try("cut short", post("/graphql", "["+raise).asUser("editor"), failsWith(400, "invalid-json")),
	)
	// The alias makes one answer just over half of the limit.
	large := `{"query":"mutation {update_post_by_pk(pk_columns: {id: 1}, _inc: {score: 1}) {` + strings.Repeat("a", 550_000) + `: id}}"}`
	b.with(t, object{"runtime.host.max-response-size-mb": 1}).run(t,
		try("a write whose answer has no room is undone", batch(large, large, score), status(200),
			part("1.errors.0.extensions.code", `"limit-exceeded"`), part("2.data.post_by_pk.score", "2"), stored(first, "2")),
	)
}
