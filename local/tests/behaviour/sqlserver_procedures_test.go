package behaviour

import (
	"testing"

	"github.com/rowgate/rowgate/shared/catalog"
)

func calling(procedure, arguments string) request { return post("/procedures/"+procedure, arguments) }

func ownTransactions(t *testing.T, s *site) {
	const earlier = `insert_trail_one(object: {message: "earlier"}) {message} `
	s.run(t,
		try("its ROLLBACK undoes only its own", calling("TryOut", `{"keep":false}`),
			body(201, `{"value":[{"kept":false}],"output":{"tries":1}}`), trail("after; before")),
		try("its COMMIT", calling("TryOut", `{"keep":true}`), status(201), trail("after; before; inside")),
		try("as the only field", mutate(`TryOut(keep: false)`), lacks("errors"), trail("after; before")),
		try("in a procedure that it calls", calling("delegates", `{}`), status(201), trail("after; before")),
		try("a ROLLBACK by name", calling("rolls_back_by_name", `{}`), status(201), trail("after")),
		try("one that refuses a caller's transaction", calling("wants_none", `{}`), status(201), trail("alone")),
		try("its failure says what was kept", calling("wants_none", `{"bulk":0}`), status(409), mentions("remains"), trail("alone")),
		try("a caught error that dooms a transaction", calling("swallows", `{}`), status(201), trail("caught")),
		try("an extra COMMIT", calling("commits_any", `{}`), status(201), trail("committed")),
		try("an extra COMMIT keeps nothing from an error", calling("commits_any", `{"fail":true}`), badRequest, mentions("failed after")),
		try("nor from a later field's",
			mutate(earlier+`a: commits_any b: commits_any c: commits_any insert_member_one(object: {id: 1}) {id}`),
			fails("constraint-violation")),
		try("an unclosed BEGIN", calling("leaves_open", `{}`), badRequest, mentions("did not end it")),
		try("a balanced transaction beside other fields", mutate(earlier+`TryOut(keep: true)`), lacks("errors"),
			trail("after; before; earlier; inside")),
		try("a ROLLBACK beside other fields says what was kept", mutate(earlier+`TryOut(keep: false) b: `+earlier),
			mentions(`"errors"`, "what it wrote after that was kept"), trail("after")),
		try("a ROLLBACK for its own error", calling("careful", `{"divisor":0}`), badRequest, mentions("no divisor")),
	)
	s.withLogic(t, object{"runtime.host.max-response-size-mb": 1}).run(t,
		try("a balanced transaction is undone when the answer does not fit", calling("careful", `{"divisor":1,"bulk":2000000}`),
			refused(413, "")),
		try("its own is not, and the answer says so", calling("wants_none", `{"bulk":2000000}`), status(413), mentions("remains"),
			trail("alone")),
	)
	s.servingAsIf(t, func(snapshot *catalog.Snapshot) {
		for i := range snapshot.Routines {
			snapshot.Routines[i].OwnsTransaction = false
		}
	}, s.logicConfig(t, nil)).run(t,
		try("text unread: a ROLLBACK", calling("TryOut", `{"keep":false}`), status(201), trail("after")),
		try("text unread: a ROLLBACK by name", calling("rolls_back_by_name", `{}`), status(201), trail("after")),
	)
}

func sessionsStartClean(t *testing.T, s *site) {
	state := get("/api/session_state")
	clean := part("", s.expect(t, state, part("value.0.context", "null"), part("value.0.info", "0")).body)
	for name, r := range map[string]request{
		"context and a lock": calling("litter", `{}`), "the same, and then an error": calling("litter", `{"fail":true}`),
		"SET options and a temporary table": calling("set_options", `{}`), "an open transaction": calling("leaves_open", `{}`),
		"a write without parameters": mutate(`delete_word(where: {}) {affected_rows}`),
	} {
		s.scenario(t, name, func(t *testing.T) {
			for range 2 { // the second fails if the first has left its context read-only
				s.expect(t, r, that("no server error", func(a answer) bool { return a.status < 500 }))
				eventually(t, "the session's lock to go", func() bool {
					return s.query(t, `BEGIN TRANSACTION; DECLARE @answer int;
						EXEC @answer = sp_getapplock @Resource = N'littered', @LockMode = 'Exclusive', @LockTimeout = 0; ROLLBACK; SELECT @answer`) == "0"
				})
				s.expect(t, state, clean)
				s.expect(t, get("/api/member"), ids(1, 2))
			}
		})
	}
	t.Run("context that a trigger leaves", func(t *testing.T) {
		marked := newDatabase(t, s.engine, `CREATE TABLE stamp (id int NOT NULL PRIMARY KEY)
GO
CREATE TRIGGER mark ON stamp AFTER INSERT AS EXEC sp_set_session_context N'left', N'behind'
GO
CREATE VIEW mark_left AS SELECT CAST(SESSION_CONTEXT(N'left') AS nvarchar(20)) AS context`).
			with(t, object{"entities": object{
				"stamp": object{"source": "stamp"}, "mark_left": object{"source": object{"type": "view", "object": "mark_left"}},
			}})
		marked.expect(t, post("/api/stamp", `{"id":1}`), status(201))
		marked.expect(t, get("/api/mark_left"), rows(`[{"context":null}]`))
	})
	s.run(t, try("SET ROWCOUNT does not reach a later field",
		mutate(`set_options update_member(where: {}, _inc: {score: 1}) {affected_rows}`),
		part("data.update_member.affected_rows", "2")))
}
