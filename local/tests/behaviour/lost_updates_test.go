package behaviour

import (
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
)

func TestRESTETags(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		tree := newTree(t, e)
		s := tree.with(t, object{"runtime.rest.etags": true})
		const row, renamed = "/api/node/id/2", `{"name":"mine"}`
		tag := s.expect(t, get("/odata/node(2)"), status(http.StatusOK)).header.Get("ETag")
		if tag == "" {
			t.Fatal("OData gave no ETag")
		}
		const theirs = "UPDATE node SET name = 'theirs' WHERE id = 2"
		failed := all(status(http.StatusPreconditionFailed), part("error.code", `"PreconditionFailed"`))
		stale := all(failed, stored("SELECT name FROM node WHERE id = 2", "theirs"))
		var tagsTheStoredRow want = func(t *testing.T, s *site, a answer) error {
			return header("ETag", s.send(t, get(fmt.Sprint("/odata/node(", a.at("value.0.id"), ")"))).header.Get("ETag"))(t, s, a)
		}
		s.run(t,
			try("a row", get(row), rows(`[{"id":2,"parent_id":1,"name":"leaf"}]`), header("ETag", tag), statements(1)),
			try("a selection", get(row+"?$select=id&$count=true"), part("value", `[{"id":2}]`), header("ETag", tag)),
			try("a list", get("/api/node"), ids(1, 2, 3), header("ETag", "")),
			try("no row", get("/api/node/id/9").with("If-None-Match", "*"), rows("[]"), header("ETag", "")),
			try("not modified", get(row).with("If-None-Match", `"1", `+tag), status(http.StatusNotModified), header("ETag", tag),
				lacks("value")),
			try("modified", get(row).with("If-None-Match", tag), ids(2)).given(theirs),
			try("related rows are not covered", get(row+"?$expand=parent").with("If-None-Match", tag), ids(2)),
			try("a stale read", get(row).with("If-Match", tag), stale).given(theirs),

			try("POST", post("/api/node", `{"id":9}`), created(`[{"id":9,"parent_id":null,"name":null}]`), tagsTheStoredRow),
			try("PATCH", patch(row, renamed).with("If-Match", tag), rows(`[{"id":2,"parent_id":1,"name":"mine"}]`), tagsTheStoredRow),
			try("PUT", put(row, renamed).with("If-Match", tag), status(http.StatusOK), tagsTheStoredRow),
			try("DELETE", remove(row).with("If-Match", tag), status(http.StatusNoContent)),
			try("a stale PATCH", patch(row, renamed).with("If-Match", tag), stale).given(theirs),
			try("a stale PUT", put(row, renamed).with("If-Match", tag), stale).given(theirs),
			try("a stale PUT with its key in the body", put("/api/node", `{"id":2}`).with("If-Match", tag), stale).given(theirs),
			try("a stale DELETE", remove(row).with("If-Match", tag), stale).given(theirs),
			try("a foreign tag", patch(row, renamed).with("If-Match", `"abc"`), failed, unchanged),
			try("any row", patch(row, renamed).with("If-Match", "*"), status(http.StatusOK)),
			try("If-Match never inserts", put("/api/node/id/9", renamed).with("If-Match", "*"), status(http.StatusNotFound), unchanged),
			try("a row that is gone", remove("/api/node/id/9").with("If-Match", tag), status(http.StatusNotFound)),
			try("only create", put("/api/node/id/9", renamed).with("If-None-Match", "*"), status(http.StatusCreated), tagsTheStoredRow),
			try("only create, but it exists", put(row, renamed).with("If-None-Match", "*"), failed, unchanged),
			try("only delete what is absent", remove(row).with("If-None-Match", "*"), failed, unchanged),
			try("nothing to compare", post("/api/node", `{"id":9}`).with("If-Match", tag), status(http.StatusBadRequest), unchanged),
		)
		tree.run(t,
			try("off", get(row), ids(2), header("ETag", "")),
			try("refused while off", patch(row, renamed).with("If-Match", tag), badRequest),
		)

		s.scenario(t, "a hidden field is not covered", func(t *testing.T) {
			narrow := s.with(t, object{"runtime.rest.etags": true, "entities.node.permissions": []object{{
				"role": "anonymous", "actions": []object{{"action": "read", "fields": object{"exclude": []string{"name"}}}},
			}}})
			before := narrow.expect(t, get(row), ids(2)).header.Get("ETag")
			s.arrange(t, theirs)
			narrow.expect(t, get(row).with("If-None-Match", before), status(http.StatusNotModified))
		})
		s.scenario(t, "of racing edits one wins", func(t *testing.T) {
			s.changed = true
			var won atomic.Int64
			var senders sync.WaitGroup
			for i := range 6 {
				senders.Go(func() {
					a := s.exchange(t.Context(), patch(row, fmt.Sprintf(`{"name":"%d"}`, i)).with("If-Match", tag))
					if a.status == http.StatusOK {
						won.Add(1)
					} else if a.status != http.StatusPreconditionFailed {
						t.Error(a)
					}
				})
			}
			senders.Wait()
			if won.Load() != 1 {
				t.Errorf("%d edits were taken", won.Load())
			}
		})
	})
}

func TestExpectedRows(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		s := newTree(t, e)
		const rename = `update_node(where: {name: {_eq: "leaf"}}, _set: {name: "x"})`
		unexpected := all(fails("precondition-failed"), unchanged)
		s.run(t,
			try("as expected", mutate(rename+" @expect(rows: 2) {affected_rows}"), affected(2)),
			try("more", mutate(rename+" @expect(rows: 1) {affected_rows}"), unexpected, mentions("2 rows", "update_node")),
			try("an earlier field is undone", mutate(`insert_visit_one(object: {label: "a"}) {id}
				delete_node_by_pk(id: 9) @expect(rows: 1) {id}`), unexpected),
			try("none", mutate("delete_node_by_pk(id: 9) @expect(rows: 0) {id}"), result("null")),
			try("nested inserts", mutate("insert_node_one(object: {id: 8, kids: {data: [{id: 9}]}}) @expect(rows: 2) {id}"),
				result(`{"id":8}`)),
			try("many updates add up", mutate(`update_node_many(updates: [{where: {id: {_eq: 1}}, _set: {name: "a"}},
				{where: {id: {_gt: 1}}, _set: {name: "b"}}]) @expect(rows: 3) {affected_rows}`), lacks("errors")),
			try("nothing to write", mutate("update_node_many(updates: []) @expect(rows: 1) {affected_rows}"), unexpected),
			try("a variable", gqlWith("mutation ($n: Int!) {"+rename+" @expect(rows: $n) {affected_rows}}", `{"n":3}`), unexpected),
			try("on the second of merged fields", mutate(rename+" {affected_rows} "+rename+" @expect(rows: 1) {affected_rows}"),
				unexpected),
			try("a negative count", mutate(rename+" @expect(rows: -1) {affected_rows}"), invalid),
			try("in a query", gql("{node @expect(rows: 3) {id}}"), invalid),
			try("on an inner field", mutate(rename+" {affected_rows @expect(rows: 2)}"), invalid),
			try("on a call", mutate(`add_visit(label: "a") @expect(rows: 1) {__typename}`), invalid),
			try("introspection", gql("{__schema {directives {name}}}"), mentions(`"expect"`)),
		)
		s.with(t, object{"runtime.graphql.dialect": "dab"}).run(t,
			try("in DAB's dialect", mutate(`updatenode(id: 2, item: {name: "x"}) @expect(rows: 2) {id}`),
				mentions("PreconditionFailed"), unchanged),
			try("as expected in DAB's dialect", mutate(`updatenode(id: 2, item: {name: "x"}) @expect(rows: 1) {id}`), result(`{"id":2}`)),
		)
	})
}
