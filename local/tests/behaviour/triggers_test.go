package behaviour

import "testing"

func TestTriggers(t *testing.T) { onLibrary(t, triggers) }

// triggers writes to ledger, whose trigger fills in tripled, logs the change and refuses negative amounts.
func triggers(t *testing.T, s *site) {
	const entry = "INSERT INTO ledger (id, amount) VALUES (1, 1)"
	s.run(t,
		try("POST", post("/api/ledger", `{"id":1,"amount":2}`), created(`[{"id":1,"amount":2,"tripled":6}]`),
			stored("SELECT COUNT(*) FROM event_log", "4")),
		try("PUT", put("/api/ledger/id/1", `{"amount":2}`), rows(`[{"id":1,"amount":2,"tripled":6}]`)).given(entry),
		try("DELETE", remove("/api/ledger/id/1"), noContent).given(entry),
		try("DELETE of an absent row is not misled by the trigger's rows", remove("/api/ledger/id/1"), status(404)),
		try("insert", mutate(`insert_ledger(objects: [{id: 2, amount: 2}, {id: 1, amount: 1}]) {affected_rows returning {tripled}}`),
			result(`{"affected_rows":2,"returning":[{"tripled":6},{"tripled":3}]}`)),
		try("update", mutate(`update_ledger(where: {}, _inc: {amount: 4}) {affected_rows returning {tripled}}`),
			result(`{"affected_rows":1,"returning":[{"tripled":15}]}`)).given(entry),
		try("upsert", mutate(`insert_ledger(objects: [{id: 1, amount: 5}, {id: 2, amount: 2}],
			if_matched: {match_columns: [id], update_columns: [amount]}) {affected_rows returning {tripled}}`),
			result(`{"affected_rows":2,"returning":[{"tripled":15},{"tripled":6}]}`)).given(entry),
		try("delete", mutate(`delete_ledger(where: {}) {affected_rows returning {tripled}}`),
			result(`{"affected_rows":1,"returning":[{"tripled":3}]}`)).given(entry),
		try("its error over REST", post("/api/ledger", `{"id":1,"amount":-1}`), badRequest, mentions("the amount is negative")),
		try("its error over GraphQL", mutate(`insert_ledger_one(object: {id: 1, amount: -1}) {id}`), fails("raised-error")),
	)
	s.with(t, object{"entities.ledger.permissions": []object{{"role": "anonymous", "actions": []any{
		"read", object{"action": "create", "policy": object{"check": "@item.tripled le 10"}},
	}}}}).run(t,
		try("a check sees what the trigger wrote", post("/api/ledger", `{"id":1,"amount":4,"tripled":0}`), policyFailed),
		try("a check passes on what the trigger wrote", post("/api/ledger", `{"id":1,"amount":3}`), status(201)),
	)
}
