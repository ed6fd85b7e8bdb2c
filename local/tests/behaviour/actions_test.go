package behaviour

import (
	"io"
	"net/http"
	"testing"
)

func actionSettings(h *userHandler) object {
	link := func(cardinality, entity, from, to string) object {
		return object{"cardinality": cardinality, "target.entity": entity, "source.fields": []string{from}, "target.fields": []string{to}}
	}
	roles := []string{"manager", "viewer", "member", "clerk"}
	return h.config(object{
		"handlers.mine.forward-headers": []string{"Accept-Language"},
		"actions": object{
			"pick": object{"operation": "query", "returns": "[Pick]!", "handler": "mine", "roles": roles},
			"order": object{"returns": "Pick!", "handler": "mine", "roles": roles, "arguments": object{
				"lines": "[Line!]!", "size": object{"type": "Size!", "default": "SMALL"}, "extra": "Anything", "token": "uuid"}},
		},
		"types": object{
			"Line": object{"fields": object{"id": "Int!", "note": "String"}}, "Size": object{"values": []string{"SMALL", "LARGE"}},
			"Anything": object{"scalar": true},
			"Pick": object{"fields": object{"id": "Int!", "text": "String", "next": "Pick"}, "relationships": object{
				"note": link("one", "note", "id", "id"), "notes": link("many", "note", "id", "team_id"),
				"by_secret": link("many", "note", "text", "secret"),
			}},
		},
	})
}

func TestActions(t *testing.T) {
	onLibrary(t, func(t *testing.T, library *site) {
		h := newUserHandler(t)
		s, dab := library.withMCP(t, actionSettings(h)), library.inDAB(t, actionSettings(h))
		const input, picked = `{"lines":[{"id":1,"note":null}],"size":"SMALL","extra":{"a":[1]}}`, `{"id":1,"text":null,"next":null}`
		const arguments = `{"lines":[{"id":1,"note":null}],"extra":{"a":[1]}}`
		order := mutate(`order(lines: {id: 1, note: null}, extra: {a: [1]}) {__typename key: id}`).as("member")

		s.scenario(t, "every front end sends the same input", func(t *testing.T) {
			h.says(200, `{"id": 1, "undeclared": "secret"}`)
			for _, site := range []*site{s, dab} {
				site.expect(t, order, result(`{"__typename":"Pick","key":1}`), statements(0), h.got("input", input))
			}
			s.expect(t, post("/procedures/order", arguments).as("member"), body(200, `{"value":`+picked+`}`), h.got("input", input))
			s.expect(t, tool("order", arguments).as("member"), part(toolResult+".value", picked), h.got("input", input))
		})
		s.scenario(t, "only the listed roles have it", func(t *testing.T) {
			s.expect(t, post("/procedures/order", `{"bad": 1}`).as("guest"), forbidden, lacks("lines"))
			s.expect(t, gql(`{pick {id}}`), invalid)
			s.expect(t, tool("pick", `{}`), mentions(`"error"`))
			s.expect(t, gql(`{__schema {types {name fields {name}}}}`), lacks("Pick", "Line"))
			s.expect(t, get("/api/openapi"), lacks("/procedures/pick"), h.notCalled())
			s.expect(t, get("/api/openapi").as("member"), mentions("/procedures/pick", "Line.type"), lacks("secret"))
			s.expect(t, gql(`{__schema {types {name fields {name args {defaultValue}}}}}`).as("member"), mentions("Pick", `"SMALL"`),
				lacks("secret"))
		})
		s.scenario(t, "all invalid arguments are named", func(t *testing.T) {
			s.expect(t, post("/procedures/order", `{"lines":[{"id":"x"},{}],"size":"HUGE","token":"1","other":1}`).as("member"),
				status(400),
				part("error.fields", `["other","lines[0].id","lines[1].id","size","token"]`), h.notCalled())
		})
		s.scenario(t, "relationships are one read, as the caller", func(t *testing.T) {
			h.says(200, `[{"id": 1, "next": {"id": 2}}, null, {"id": 3}, {"id": 1}, {"id": "no number"}]`)
			s.expect(t, gql(`{pick {note {id} next {note {id}}}}`).as("member"), statements(1),
				result(`[{"note":{"id":1},"next":{"note":{"id":2}}},
				null,{"note":null,"next":null},{"note":{"id":1},"next":null},{"note":null,"next":null}]`))
			h.says(200, `[{"id": 1}, {"id": 99}]`)
			count := s.query(t, "SELECT count(*) FROM note WHERE team_id = 1")
			last := s.query(t, "SELECT max(id) FROM note WHERE team_id = 1")
			s.expect(t, gql(`{pick {notes(order_by: {id: desc}, limit: 1) {id} notes_aggregate {aggregate {count}}}}`).as("manager"),
				result(
					`[{"notes":[{"id":`+last+`}],"notes_aggregate":{"aggregate":{"count":`+count+
						`}}},{"notes":[],"notes_aggregate":{"aggregate":{"count":0}}}]`))
			dab.expect(t, gql(`{pick {note {id} notes(first: 1, orderBy: {id: DESC}) {items {id} hasNextPage}}}`).as("manager"), result(
				`[{"note":{"id":1},"notes":{"items":[{"id":`+last+
					`}],"hasNextPage":true}},{"note":null,"notes":{"items":[],"hasNextPage":false}}]`))
			h.says(200, `[]`)
			s.expect(t, gql(`{pick {note {id}}}`).as("member"), result(`[]`))
		})
		t.Run("leaks", func(t *testing.T) {
			h.says(200, `[{"id": 1, "text": "a"}, {"id": 2}, {"id": 3}]`)
			for _, selection := range []string{"note {title}", "notes(where: {stars: {_gt: 3}}) {id}",
				"notes_aggregate {aggregate {sum {stars}}}"} {
				s.scenario(t, selection, func(t *testing.T) { s.keepsHiddenRows(t, gql("{pick {"+selection+"}}")) })
			}
			for _, selection := range []string{"note {secret}", "by_secret {id}", `notes(where: {secret: {_eq: "a"}}) {id}`} {
				r := gql("{pick {" + selection + "}}")
				s.run(t, try("manager "+selection, r.as("manager"), lacks(`"errors"`)), try("member "+selection, r.as("member"), denied(r)))
			}
		})
		s.scenario(t, "a refusal", func(t *testing.T) {
			h.says(409, `{"message": "sold out", "code": "sold-out", "fields": ["lines"]}`)
			s.expect(t, order, fails("sold-out"), part("errors.0.message", `"sold out"`), part("errors.0.extensions.fields", `["lines"]`))
			dab.expect(t, order, status(200), part("errors.0.extensions.code", `"sold-out"`))
			s.expect(t, post("/procedures/order", arguments).as("member"), status(409), part("error.code", `"sold-out"`))
			s.expect(t, tool("order", arguments).as("member"), mentions("sold out", "ValidationFailed"))
			h.says(400, `{"message": "no", "extensions": {"retry": 3}}`)
			s.expect(t, order, part("errors.0.extensions", `{"retry":3}`))
		})
		s.scenario(t, "a failure tells nothing", func(t *testing.T) {
			for text, code := range map[string]int{
				`{"message": "stack"}`: 500, `stack`: 200, `{"text": "stack"}`: 200, `["stack"]`: 200, `"stack"`: 404,
			} {
				h.says(code, text)
				s.expect(t, order, fails("unexpected"), lacks("stack", "127.0.0.1"))
				s.expect(t, post("/procedures/order", arguments).as("member"), refused(502, "HandlerFailed"), lacks("stack"))
			}
		})
		s.scenario(t, "headers go out, and a mutation's cookies come back", func(t *testing.T) {
			h.does(func(w http.ResponseWriter, call handlerCall) {
				w.Header().Set("Set-Cookie", "language="+call.header.Get("Accept-Language")+call.header.Get("Authorization"))
				_, _ = io.WriteString(w, `{"id": 1}`)
			})
			s.expect(t, order.with("Accept-Language", "nl"), header("Set-Cookie", "language=nl"))
			s.expect(t, gql(`{pick {id}}`).as("member"), header("Set-Cookie", ""))
		})
		s.scenario(t, "beside writes", func(t *testing.T) {
			const write, action = `update_note_by_pk(pk_columns: {id: 1}, _set: {title: "new"}) {id} `, `order(lines: []) {note {title}} `
			h.says(200, `{"id": 1}`)
			s.expect(t, mutate(write+action+"again: "+write).as("manager"), invalid, h.notCalled())
			s.expect(t, mutate(action+write).as("manager"), lacks(`"errors"`, `"new"`),
				stored("SELECT title FROM note WHERE id = 1", "new"))
			s.reset(t)
			s.expect(t, mutate(write+action).as("manager"), data(`{"update_note_by_pk":{"id":1},"order":{"note":{"title":"new"}}}`))
			s.reset(t)
			h.says(400, `{"message": "no"}`)
			s.expect(t, mutate(action+write).as("manager"), fails("unexpected"))
			s.expect(t, mutate(write+action).as("manager"), part("data", `{"update_note_by_pk":{"id":1},"order":null}`),
				part("errors.0.message", `"no"`))
		})
		s.scenario(t, "cost limits and allow lists bind it before it is called", func(t *testing.T) {
			h.says(200, `[]`)
			settings := actionSettings(h)
			settings["runtime.limits"] = object{"*": object{"max-cost": 500}}
			limited := library.with(t, settings)
			limited.expect(t, gql(`{pick {notes {id}}}`).as("member"), mentions("max-cost"), h.notCalled())
			settings["runtime.graphql.allow-list"] = object{"enabled": true, "operations": []object{{"query": "{pick {id}}"}}}
			listed := library.withMCP(t, settings)
			for _, r := range []request{gql(`{pick {text}}`), post("/procedures/pick", "{}"), tool("pick", "{}")} {
				listed.expect(t, r.as("member"), mentions(`"error`), h.notCalled())
			}
			listed.expect(t, gql(`{pick {id}}`).as("member"), result(`[]`))
		})
	})
}
