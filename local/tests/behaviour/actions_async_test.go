package behaviour

import (
	"io"
	"net/http"
	"testing"
)

func TestAsynchronousActions(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		w := newWatched(t, e, "INSERT INTO job (id, state) VALUES (1, 'open'), (2, 'hidden')")
		settings := object{
			"entities.job.permissions": []object{{"role": "authenticated", "actions": []object{
				{"action": "read", "policy": object{"database": "@item.id eq 1"}},
			}}},
			"actions.render": object{
				"asynchronous": true, "arguments": object{"job": "Int!"}, "returns": "Rendered!", "handler": "mine",
				"roles": []string{"authenticated", "clerk"},
			},
			"types.Rendered": object{"fields": object{"job_id": "Int!"}, "relationships": object{
				"job": object{
					"cardinality": "one", "target.entity": "job", "source.fields": []string{"job_id"}, "target.fields": []string{"id"},
				},
			}},
		}
		ann, bob := object{"sub": "ann"}, object{"sub": "bob"}
		w.configure(t, settings)
		api := w.api(t)
		api.expect(t, post("/procedures/render", `{"job":1}`).by(ann), status(503), mentions("rowgate install"))
		must(t, w.admin.Install(t.Context(), w.plan, ""))
		api.expect(t, post("/procedures/render", `{"job":1}`), status(403))
		api.expect(t, post("/procedures/render", `{"job":"one"}`).by(ann), status(400))
		w.expectOutbox(t, "")

		w.answerWith(func(answer http.ResponseWriter, call received) {
			switch job := call.body.Get("input").Get("job").Text; job {
			case "3":
				answer.WriteHeader(http.StatusBadRequest)
				_, _ = io.WriteString(answer, `{"message":"no such job","extensions":{"code":"absent"}}`)
			case "4":
				http.Error(answer, "a stack trace", http.StatusInternalServerError)
			default:
				_, _ = io.WriteString(answer, `{"job_id":`+job+`,"undeclared":"\"é\\"}`)
			}
		})
		start := func(job string) string {
			started := api.expect(t, mutate("render(job: "+job+")").by(ann), status(200), lacks("errors"))
			id := w.rows(t, "SELECT LOWER(CAST(id AS varchar(36))) FROM rowgate.outbox ORDER BY seq DESC")[0]
			api.verify(t, started, data(`{"render":"`+id+`"}`))
			return id
		}
		read := func(id string) request {
			return gql(`{render(id: "` + id + `") {errors output {job_id job {state}}}}`)
		}
		ids := []string{start("1"), start("2"), start("3"), start("4")}
		api.expect(t, read(ids[0]).by(ann), data(`{"render":{"errors":null,"output":null}}`))

		calls := w.deliver(t)
		if len(calls) != 4 || calls[0].header.Get("Authorization") != "" || calls[0].header.Get("Idempotency-Key") == "" {
			t.Fatalf("got %v", calls)
		}
		expectJSON(t, calls[0].body.Get("action"), `{"name":"render"}`)
		w.expectOutbox(t, "")
		for i, want := range []string{
			`{"errors":null,"output":{"job_id":1,"job":{"state":"open"}}}`,
			`{"errors":null,"output":{"job_id":2,"job":null}}`,
			`{"errors":{"error":"no such job","code":"absent","path":"$"},"output":null}`,
			`{"errors":{"error":"a service that this request depends on failed","code":"unexpected","path":"$"},"output":null}`,
		} {
			api.expect(t, read(ids[i]).by(ann), data(`{"render":`+want+`}`))
		}

		byID := post("/procedures/render_result", `{"id":"`+ids[0]+`"}`)
		api.expect(t, byID.by(object{"sub": "ann", "jti": "a later token"}), part("value.output", `{"job_id":1}`), lacks("undeclared"))
		api.expect(t, byID.by(bob), body(200, `{"value":null}`))
		api.expect(t, byID.as("clerk"), body(200, `{"value":null}`))
		api.expect(t, byID, status(403))
		api.expect(t, read(ids[0]).by(bob), data(`{"render":null}`))

		w.exec(t, "UPDATE rowgate.action_results SET expires_at = '2020-01-01'")
		api.expect(t, read(ids[0]).by(ann), data(`{"render":null}`))
		start("1")
		if left := w.query(t, "SELECT COUNT(*) FROM rowgate.action_results"); left != "1" {
			t.Errorf("%s results are kept", left)
		}
	})
}
