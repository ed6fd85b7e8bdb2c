package behaviour

import "testing"

func members(expected string) want {
	return stored("SELECT id, name, score FROM member WHERE gone = 0 ORDER BY id", expected)
}

// neverStored wants a write to be refused for the sake of a check, whichever words say so.
var neverStored = all(that("a refusal", func(a answer) bool { return a.status == 400 || a.status == 403 || a.at("errors") != nil }),
	unchanged)

func insteadOfTriggers(t *testing.T, s *site) {
	upsert := func(objects, rest string) request {
		return mutate(`insert_active(objects: [` + objects + `], if_matched: {match_columns: [id], ` + rest +
			`}) {affected_rows returning {id name}}`)
	}
	s.run(t,
		try("an insert shows what was stored", post("/api/active", `{"id":3,"name":"cy","score":2}`),
			created(`[{"id":3,"name":"CY","score":4}]`)),
		try("a row that the trigger drops is not shown", post("/api/active", `{"id":3,"name":"nobody"}`), created(`[]`), trail("insert")),
		try("nor is the row that had the key before", post("/api/active", `{"id":1,"name":"cy"}`), created(`[]`),
			members("1|ANN|1; 2|BOB|5; 51|CY|NULL")),
		try("of a list, those found",
			mutate(
				`insert_active(objects: [{id: 4, name: "di"}, {id: 5, name: "nobody"}, {id: 3, name: "cy"}]) {affected_rows returning {name}}`),
			result(`{"affected_rows":3,"returning":[{"name":"DI"},{"name":"CY"}]}`)),
		try("with nothing to return", mutate(`insert_active(objects: [{id: 4, name: "di"}]) {affected_rows}`), affected(1),
			members("1|ANN|1; 2|BOB|5; 4|DI|NULL")),
		try("a child gets a given key",
			mutate(`insert_active_one(object: {id: 3, name: "cy", badges: {data: [{id: 9}]}}) {badges {member_id}}`),
			result(`{"badges":[{"member_id":3}]}`)),
		try("a child of a dropped row", mutate(`insert_active_one(object: {id: 3, name: "nobody", badges: {data: [{id: 9}]}}) {id}`),
			neverStored, mentions("trigger")),
		try("an identity is found by another key",
			mutate(`insert_parcel(objects: [{code: "b", items: {data: [{id: 1}]}}, {code: "a", items: {data: [{id: 2}]}}])
			{returning {code stamp items {id}}}`),
			result(`{"returning":[{"code":"b","stamp":"franked","items":[{"id":1}]},{"code":"a","stamp":"franked","items":[{"id":2}]}]}`)),
		try("what the trigger fills in is not demanded", post("/api/parcel", `{"code":"a"}`), status(201),
			part("value.0.stamp", `"franked"`)),
		try("an identity that nothing finds is not made up", post("/api/inbox", `{"body":"hi"}`), created(`[]`),
			stored("SELECT body FROM inbox", "hi")),
		try("nor given to a child", mutate(`insert_inbox_one(object: {body: "hi", notes: {data: [{id: 1}]}}) {id}`), neverStored,
			mentions("trigger")),
		try("an object with no fields", mutate(`insert_inbox(objects: [{}, {}]) {affected_rows}`), affected(2),
			stored("SELECT COUNT(*) FROM inbox", "2")),

		try("an update", patch("/api/active/id/1", `{"name":"amy","score":2}`), rows(`[{"id":1,"name":"AMY","score":4}]`), trail("update")),
		try("an update of many, by a relationship",
			mutate(`update_active(where: {badges: {id: {_gt: 0}}}, _inc: {score: 1}) {affected_rows}`),
			affected(2), members("1|ANN|4; 2|BOB|12")),
		try("an update of none fires nothing",
			mutate(`update_active(where: {id: {_eq: 9}}, _set: {score: 1}) {affected_rows returning {id}}`),
			result(`{"affected_rows":0,"returning":[]}`), unchanged),
		try("PUT of a present row", put("/api/active/id/1", `{"name":"amy"}`), rows(`[{"id":1,"name":"AMY","score":null}]`),
			trail("update")),
		try("PUT of an absent row", put("/api/active/id/3", `{"name":"cy"}`), created(`[{"id":3,"name":"CY","score":null}]`),
			trail("insert")),
		try("an upsert", upsert(`{id: 3, name: "cy"}, {id: 2, name: "bea"}`, `update_columns: [name]`),
			result(`{"affected_rows":2,"returning":[{"id":3,"name":"CY"},{"id":2,"name":"BEA"}]}`), trail("insert; update")),
		try("an upsert with where", upsert(`{id: 1, name: "x"}, {id: 2, name: "bea"}`, `update_columns: [name], where: {score: {_gt: 2}}`),
			result(`{"affected_rows":1,"returning":[{"id":2,"name":"BEA"}]}`), trail("update")),
		try("a long upsert", upsert(series(300, `{id: %d, name: "n"}`, ","), `update_columns: [name]`),
			part("data.insert_active.affected_rows", "300"),
			stored("SELECT COUNT(*) FROM member WHERE name = N'N'", "300")),
		try("an upsert where only one action has such a trigger",
			mutate(`insert_parcel(objects: [{code: "a", weight: 2}, {code: "b", weight: 3}],
			if_matched: {match_columns: [code], update_columns: [weight]}) {returning {code weight}}`),
			result(`{"returning":[{"code":"a","weight":2},{"code":"b","weight":3}]}`)).
			given("INSERT INTO parcel (code, weight, stamp) VALUES ('a', 1, '')"),

		try("a soft delete", remove("/api/active/id/1"), noContent, members("2|BOB|5"), stored("SELECT COUNT(*) FROM member", "2")),
		try("a soft delete that returns", mutate(`delete_active(where: {badges: {id: {_eq: 2}}}) {affected_rows returning {name}}`),
			result(`{"affected_rows":1,"returning":[{"name":"BOB"}]}`), members("1|ANN|1")),
		try("a soft delete of none", remove("/api/active/id/9"), refused(404, "")),
	)
	s.withLogic(t, checking("active", "@item.score le 10")).run(t,
		try("checked: an insert that passes", post("/api/active", `{"id":3,"name":"cy","score":5}`), status(201)),
		try("checked: an insert that the trigger spoils", post("/api/active", `{"id":3,"name":"cy","score":6}`), policyFailed),
		try("checked: an insert behind a row that passes", post("/api/active", `{"id":1,"name":"cy","score":99}`), neverStored),
		try("checked: an update that passes", patch("/api/active/id/1", `{"score":5}`), status(200)),
		try("checked: an update that the trigger spoils", patch("/api/active/id/1", `{"score":6}`), policyFailed),
		try("checked: an update to the key of a row that passes",
			mutate(`update_active(where: {id: {_eq: 1}}, _set: {id: 2, score: 1}) {affected_rows}`), neverStored),
		try("checked: an upsert that the trigger spoils", upsert(`{id: 1, name: "x", score: 6}`, `update_columns: [score]`),
			fails("permission-error")),
	)
	s.withLogic(t, checking("inbox", "@item.body ne 'x'")).run(t,
		try("checked: a row that cannot be found", post("/api/inbox", `{"body":"hi"}`), neverStored))
}

func afterTriggers(t *testing.T, s *site) {
	s.run(t,
		try("its result sets and counts are not the write's",
			mutate(`insert_visit(objects: [{amount: 1}]) {affected_rows returning {amount}}`),
			result(`{"affected_rows":1,"returning":[{"amount":1}]}`), trail("again; visit")),
		try("a row that it moves is kept, under no false key", post("/api/seat", `{"id":1,"price":200}`), created(`[]`),
			header("Location", ""),
			stored("SELECT id FROM seat", "1001")),
		try("a keyless row that it may change is not shown as it was", post("/api/tally", `{"amount":2}`), created(`[]`),
			stored("SELECT amount FROM tally", "20")),
		try("a child gets the value that it wrote", mutate(`insert_slip_one(object: {id: 7, lines: {data: [{id: 1}]}}) {lines {number}}`),
			result(`{"lines":[{"number":"S7"}]}`)),
		try("its bare ROLLBACK", post("/api/slip", `{"id":1,"kind":"rollback"}`), badRequest, mentions("trigger")),
		try("its RAISERROR and ROLLBACK", post("/api/slip", `{"id":1,"kind":"refuse"}`), badRequest, mentions("no such slips")),
		try("the same in an update", patch("/api/slip/id/1", `{"kind":"refuse"}`), status(400), mentions("no such slips")).
			given("INSERT INTO slip (id) VALUES (1)"),
		try("the same in an upsert",
			mutate(
				`insert_slip(objects: [{id: 1, kind: "refuse"}], if_matched: {match_columns: [id], update_columns: [kind]}) {returning {id}}`),
			mentions("raised-error", "no such slips")).given("INSERT INTO slip (id) VALUES (1)"),
		try("PUT of an absent row", put("/api/slip/id/1", `{"kind":"a"}`), created(`[{"id":1,"kind":"a","number":"S1"}]`)),
		try("its ROLLBACK undoes earlier fields, and stops later ones", mutate(`a: insert_trail_one(object: {message: "a"}) {message}
			insert_slip_one(object: {id: 1, kind: "rollback"}) {id} b: insert_trail_one(object: {message: "b"}) {message}`), neverStored),
	)
	s.withLogic(t, checking("tally", "@item.amount le 10")).run(t,
		try("checked: a keyless row that it spoils", post("/api/tally", `{"amount":2}`), neverStored))
	s.withLogic(t, checking("seat", "@item.price le 100")).run(t,
		try("checked: a row that it moves", post("/api/seat", `{"id":1,"price":200}`), neverStored))
	s.withLogic(t, checking("slip", "@item.id le 10")).run(t,
		try("checked: its COMMIT stores nothing", post("/api/slip", `{"id":11,"kind":"commit"}`), neverStored))
	s.withLogic(t, checking("visit", "@item.amount le 10")).run(t,
		try("checked: a keyless row that it cannot change", post("/api/visit", `{"amount":2}`), status(201)),
	)
}

// viewsWithoutOutput writes through a view with a subquery, which SQL Server lets no OUTPUT name.
func viewsWithoutOutput(t *testing.T, s *site) {
	if mute := relationIn(s.snapshot, "BadgeHolder").Logic.Update.Mute; mute == s.babelfish {
		t.Errorf("the catalog says that OUTPUT is refused: %t", mute)
	}
	noOutput := bound(" OUTPUT ")
	s.servingAsIf(t, withoutOutput, s.logicConfig(t, nil)).run(t,
		try("an insert", post("/api/holder", `{"id":3,"member_id":2}`), created(`[{"id":3,"member_id":2,"holder":"BOB"}]`), noOutput),
		try("an update", patch("/api/holder/id/1", `{"member_id":2}`), rows(`[{"id":1,"member_id":2,"holder":"BOB"}]`), noOutput),
		try("an update of the key", mutate(`update_holder(where: {holder: {_eq: "BOB"}}, _inc: {id: 5}) {returning {id}}`),
			result(`{"returning":[{"id":7}]}`), noOutput),
		try("an upsert", mutate(`insert_holder(objects: [{id: 3, member_id: 1}, {id: 1, member_id: 2}],
			if_matched: {match_columns: [id], update_columns: [member_id]}) {returning {holder}}`),
			result(`{"returning":[{"holder":"ANN"},{"holder":"BOB"}]}`), noOutput),
		try("an insert without a key", post("/api/loose_holder", `{"id":3}`), created(`[]`), noOutput,
			stored("SELECT COUNT(*) FROM badge", "3")),
		try("an update without a key", mutate(`update_loose_holder(where: {}, _set: {member_id: 1}) {affected_rows returning {id}}`),
			result(`{"affected_rows":2,"returning":[]}`), stored("SELECT member_id FROM badge", "1; 1")),
	)
	s.servingAsIf(t, withoutOutput, s.logicConfig(t, checking("loose_holder", "@item.id le 10"))).run(t,
		try("checked, without a key", post("/api/loose_holder", `{"id":11}`), neverStored),
	)
}
