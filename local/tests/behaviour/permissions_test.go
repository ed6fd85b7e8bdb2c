package behaviour

import (
	"slices"
	"strings"
	"testing"
)

// The roles are in testdata/guarded.json. The caller, ann, owns notes 1 and 2 and is captain of team 1.

func TestPermissions(t *testing.T) { onLibrary(t, permissions) }

func permissions(t *testing.T, s *site) {
	t.Run("roles", func(t *testing.T) { roleSelection(t, s) })
	t.Run("actions", func(t *testing.T) { actionsByRole(t, s) })
	t.Run("reads", func(t *testing.T) { readPermissions(t, s) })
	t.Run("rest_writes", func(t *testing.T) { restWritePermissions(t, s) })
	t.Run("mutations", func(t *testing.T) { mutationPermissions(t, s) })
}

// roleSelection reads an entity that shows each role a different row.
func roleSelection(t *testing.T, s *site) {
	list, query := get("/api/inherited"), gql(`{inherited {id}}`)
	manager := object{"sub": "ann", "roles": []string{"manager"}}
	s.run(t,
		try("no token", list, ids(1)),
		try("no token, and the header is ignored", list.with("X-MS-API-ROLE", "manager"), ids(1)),
		try("a token alone is authenticated", list.by(manager), ids(2)),
		try("a token may ask for anonymous", list.by(manager).with("X-MS-API-ROLE", "ANONYMOUS"), ids(1)),
		try("a held role, whatever its case in the config", list.as("manager"), ids(3)),
		try("Hasura's header", query.by(manager).with("X-Hasura-Role", "manager"), ids(3)),
		try("an unlisted role inherits", list.as("visitor"), ids(2)),
		try("inheritance never merges", list.as("submitter"), forbidden),
		try("a role not held", list.by(manager).with("X-MS-API-ROLE", "member"), status(403)),
		try("a role held in another case", list.by(manager).with("X-MS-API-ROLE", "Manager"), status(403)),
		try("a role not held, in GraphQL", query.by(manager).with("X-Hasura-Role", "admin"), failsWith(403, "access-denied")),
		try("an expired token", list.by(object{"exp": 1}), status(401)),
		try("an expired token, in GraphQL", query.by(object{"exp": 1}), failsWith(401, "invalid-jwt")),
	)
}

// actionsByRole tries each action on ann's own note, through each front end, as each role.
func actionsByRole(t *testing.T, s *site) {
	const note = `"id":5,"title":"new","stars":1,"team_id":1`
	for role, granted := range map[string]string{
		"anonymous": "", "authenticated": "", "admin": "", "viewer": "read", "submitter": "create",
		"corrector": "read update", "member": "read create update delete", "manager": "read create update delete",
	} {
		owner, ownerField := `,"owner":"ann"`, `, owner: "ann"`
		if role == "member" {
			owner, ownerField = "", "" // it is preset
		}
		for _, c := range []struct {
			name, needs string
			request     request
			effect      want
		}{
			{"GET", "read", get("/api/note/id/1"), mentions("first")},
			{"criteria", "read", querySpec("note", `{}`), mentions("first")},
			{"expand", "read", get("/api/team?$expand=notes"), mentions("first")},
			{"query", "read", gql(`{note {title}}`), mentions("first")},
			{"relationship", "read", gql(`{team {notes {title}}}`), mentions("first")},
			{"POST", "create", post("/api/note", "{"+note+owner+"}"), noteRow(5, "ann|new|1")},
			{"insert", "create", mutate(`insert_note(objects: {id: 5, title: "new", stars: 1` + ownerField + `}) {affected_rows}`),
				noteRow(5, "ann|new|1")},
			{"nested insert", "create", mutate(`insert_team(objects: {id: 4, name: "x",
				notes: {data: {id: 5, title: "new", stars: 1` + ownerField + `}}}) {affected_rows}`), noteRow(5, "ann|new|1")},
			{"PATCH", "update", patch("/api/note/id/1", `{"stars":3}`), noteRow(1, "ann|first|3")},
			{"update", "update", mutate(`update_note(where: {}, _set: {stars: 3}) {affected_rows}`), noteRow(1, "ann|first|3")},
			{"upsert", "create update", mutate(`insert_note(objects: {id: 1, title: "x", stars: 3` + ownerField + `},
				if_matched: {match_columns: [id], update_columns: [stars]}) {affected_rows}`), noteRow(1, "ann|first|3")},
			{"DELETE", "delete", remove("/api/note/id/1"), noteRow(1, "")},
			{"delete", "delete", mutate(`delete_note(where: {}) {affected_rows}`), noteRow(1, "")},
		} {
			expected := c.effect
			if slices.ContainsFunc(strings.Fields(c.needs), func(action string) bool { return !strings.Contains(granted, action) }) {
				expected = denied(c.request)
			}
			s.run(t, try(role+" "+c.name, c.request.as(role), expected))
		}
	}
}

// denied wants the front end's refusal of what is not granted.
func denied(r request) want {
	if r.target == "/graphql" {
		return invalid
	}
	return forbidden
}

func noteRow(id int, expected string) want {
	return stored("SELECT owner, title, stars FROM note WHERE id = "+encode(id), expected)
}

func readPermissions(t *testing.T, s *site) {
	graded := func(r request, claims object) request {
		claims["roles"] = []string{"graded"}
		return r.by(claims).with("X-MS-API-ROLE", "graded")
	}
	notes := get("/api/note?$select=id")
	bob := object{"sub": "bob", "roles": []string{"viewer"}}
	s.run(t,
		try("own rows and fields", get("/api/note/id/1").as("viewer"),
			rows(`[{"id":1,"owner":"ann","title":"first","stars":1,"doc":{"k":"mine"},"team_id":1}]`)),
		try("a hidden row is an absent row", get("/api/note/id/3").as("viewer"), rows(`[]`)),
		try("a filter cannot widen the policy", get("/api/note?$filter=id eq 3 or id gt 0").as("viewer"), ids(1, 2)),
		try("another caller of the same role", get("/api/note").as("viewer").by(bob), ids(3, 4), bound("bob")),
		try("a claim stays text", notes.as("viewer").by(object{"sub": "x' OR 1=1 --", "roles": "viewer"}), ids()),
		try("a policy across a relationship", notes.as("captain"), ids(1, 3)),
		try("a numeric claim", graded(notes, object{"grade": 2}), ids(1, 2)),
		try("a claim converted from text", graded(notes, object{"grade": "4"}), ids(1, 2, 3)),
		try("a list claim gives its first element", graded(notes, object{"grade": []int{1, 5}}), ids(1)),
		try("a missing claim", graded(notes, object{}), forbidden),
		try("an object claim", graded(notes, object{"grade": object{"a": 1}}), refused(403, "UnsupportedClaimValueType")),
		try("a missing claim, in GraphQL", graded(gql(`{note {id}}`), object{}), fails("not-found")),
		try("a hidden key has no route", get("/api/note/id/1").as("guest"), forbidden),
		try("a hidden key has no by_pk", gql(`{note_by_pk(id: 1) {stars}}`).as("guest"), invalid),
		try("a half hidden join cannot be expanded", get("/api/note?$expand=team").as("guest"), forbidden),
		try("a half hidden join cannot filter", get("/api/team?$filter=notes/any(n:n/stars eq 1)").as("guest"), forbidden),
		try("a half hidden join is not in the schema", gql(`{team {notes {stars}}}`).as("guest"), invalid),
	)
	s.scenario(t, "one operation, sent by two callers", func(t *testing.T) {
		query := gql(`{note(order_by: {id: asc}) {id}}`)
		s.expect(t, query.as("manager"), ids(1, 2, 3, 4))
		s.expect(t, query.as("viewer"), ids(1, 2))
		s.expect(t, query.as("viewer").by(bob), ids(3, 4))
		s.expect(t, query, invalid)
	})
}

func restWritePermissions(t *testing.T, s *site) {
	notFound := refused(404, "")
	s.run(t,
		try("a preset is written", post("/api/note", `{"id":5,"title":"new"}`).as("member"), status(201), noteRow(5, "ann|new|0")),
		try("a preset is not accepted", post("/api/note", `{"id":5,"title":"new","owner":"ann"}`).as("member"), forbidden),
		try("a preset without its claim",
			post("/api/note", `{"id":5,"title":"new"}`).as("member").by(object{"roles": "member"}), forbidden),
		try("an excluded field", post("/api/note", `{"id":5,"title":"new","secret":"x"}`).as("member"), forbidden),
		try("an excluded field in a later row",
			post("/api/note", `[{"id":5,"title":"a"},{"id":6,"title":"b","secret":"x"}]`).as("member"), forbidden),
		try("the create check", post("/api/note", `[{"id":5,"title":"a"},{"id":6,"title":"b","stars":6}]`).as("member"), policyFailed),
		try("a check that is NULL", post("/api/note", `{"id":5,"title":"a","stars":null}`).as("member"), policyFailed),
		try("a check across a relationship",
			post("/api/note", `{"id":5,"owner":"x","title":"a","team_id":2}`).as("captain"), policyFailed),
		try("no read, no row and no Location", post("/api/note", `{"id":5,"owner":"x","title":"a"}`).as("submitter"),
			created(`[]`), header("Location", ""), noteRow(5, "x|a|0")),
		try("a written row outside the read policy", patch("/api/note/id/3", `{"stars":1}`).as("clerk"),
			rows(`[]`), noteRow(3, "bob|hush-third|1")),

		try("PATCH outside the policy", patch("/api/note/id/3", `{"title":"x","stars":1}`).as("member"), policyFailed),
		try("a PATCH that could not insert finds a hidden row absent", patch("/api/note/id/3", `{"stars":1}`).as("member"),
			refused(404, "ItemNotFound")),
		try("PUT outside the policy", put("/api/note/id/3", `{"title":"x","stars":1}`).as("member"), policyFailed),
		try("If-Match outside the policy", patch("/api/note/id/3", `{"stars":1}`).as("member").with("If-Match", "*"), notFound),
		try("update alone, outside the policy", patch("/api/note/id/3", `{"stars":1}`).as("corrector"), notFound),
		try("update alone never inserts", put("/api/note/id/5", `{"title":"x"}`).as("corrector"), notFound),
		try("create alone cannot PUT", put("/api/note/id/1", `{"owner":"x","title":"x"}`).as("submitter"), forbidden),
		try("an update takes the update check", patch("/api/note/id/1", `{"stars":9}`).as("member"), noteRow(1, "ann|first|9")),
		try("the update check", patch("/api/note/id/1", `{"stars":10}`).as("member"), policyFailed),
		try("an insert by PUT takes the create check", put("/api/note/id/5", `{"title":"x","stars":9}`).as("member"), policyFailed),
		try("an insert by PUT takes presets", put("/api/note/id/5", `{"title":"x"}`).as("member"), status(201), noteRow(5, "ann|x|0")),
		try("a field that may not be updated", patch("/api/note/id/1", `{"owner":"bob"}`).as("member"), forbidden),
		try("PUT nulls only what the role may update", put("/api/note/id/1", `{"title":"x","stars":1}`).as("member"),
			status(200), stored("SELECT owner, secret, team_id FROM note WHERE id = 1", "ann|hush-a|NULL")),
		try("an update preset", patch("/api/note/id/1", `{"stars":3}`).as("corrector"),
			status(200), stored("SELECT secret FROM note WHERE id = 1", "corrected")),
		try("DELETE outside the policy", remove("/api/note/id/3").as("member"), refused(404, "ItemNotFound")),
		try("DELETE outside a policy across a relationship", remove("/api/note/id/2").as("captain"), notFound),
	)
}

func mutationPermissions(t *testing.T, s *site) {
	member := func(fields string) request { return mutate(fields).as("member") }
	checkFailed := fails("permission-error")
	const stars = "SELECT stars FROM note ORDER BY id"
	s.run(t,
		try("a preset is not an input", member(`insert_note_one(object: {id: 5, title: "x", owner: "ann"}) {id}`), invalid),
		try("an excluded field", member(`insert_note_one(object: {id: 5, title: "x", secret: "x"}) {id}`), invalid),
		try("the create check", member(`insert_note(objects: [{id: 5, title: "a"}, {id: 6, title: "b", stars: 6}]) {affected_rows}`),
			checkFailed, mentions("check constraint of an insert/update permission has failed")),
		try("the check of a nested dependant",
			member(`insert_team_one(object: {id: 4, name: "x", notes: {data: [{id: 5, title: "a", stars: 6}]}}) {id}`), checkFailed),
		try("the fields of a nested dependant",
			member(`insert_team_one(object: {id: 4, name: "x", notes: {data: [{id: 5, title: "a", secret: "x"}]}}) {id}`), invalid),
		try("a nested upsert cannot take another's row", member(`insert_team(objects: {id: 4, name: "x", notes: {
			data: [{id: 3, title: "a"}], on_conflict: {constraint: note_pkey, update_columns: [team_id]}}}) {affected_rows}`),
			affected(1), stored("SELECT team_id FROM note WHERE id = 3", "1")),
		try("a check sees a nested referenced row", mutate(`insert_note_one(object: {id: 5, owner: "x", title: "a",
			team: {data: {id: 4, name: "x", captain: "ann"}}}) {id}`).as("captain"), result(`{"id":5}`)),
		try("no read, no returning",
			mutate(`insert_note(objects: {id: 5, owner: "x", title: "a"}) {returning {id}}`).as("submitter"), invalid),
		try("returning takes the read policy and affected_rows does not",
			mutate(`update_note(where: {}, _inc: {stars: 1}) {affected_rows returning {id}}`).as("clerk"),
			result(`{"affected_rows":4,"returning":["<any order>",{"id":1},{"id":2}]}`)),
		try("a row given away is not returned",
			mutate(`update_note_by_pk(pk_columns: {id: 1}, _set: {owner: "bob"}) {id}`).as("clerk"), result(`null`),
			noteRow(1, "bob|first|1")),
		try("deleted rows take the read policy", mutate(`delete_note(where: {}) {affected_rows returning {id}}`).as("clerk"),
			result(`{"affected_rows":4,"returning":["<any order>",{"id":1},{"id":2}]}`)),
		try("deleted rows take a read policy across a relationship",
			mutate(`delete_note(where: {}) {affected_rows returning {id team {name}}}`).as("captain"),
			result(`{"affected_rows":2,"returning":["<any order>",{"id":1,"team":{"name":"red"}},{"id":3,"team":{"name":"red"}}]}`)),
		try("the update policy", member(`update_note(where: {}, _inc: {stars: 1}) {affected_rows}`), affected(2),
			stored(stars, "2; 3; 4; 5")),
		try("the update policy by key", member(`update_note_by_pk(pk_columns: {id: 3}, _inc: {stars: 1}) {id}`), result(`null`), unchanged),
		try("the update policy in many", member(`update_note_many(updates: [{where: {id: {_eq: 3}}, _inc: {stars: 1}}]) {affected_rows}`),
			result(`[{"affected_rows":0}]`), unchanged),
		try("the update policy on JSON",
			member(`update_note(where: {}, _json_modify: {doc: {path: "$.k", value: 1}}) {affected_rows}`), affected(2)),
		try("the update check on one of the rows", member(`update_note(where: {}, _inc: {stars: 8}) {affected_rows}`), checkFailed),
		try("a field that may not be updated", member(`update_note(where: {}, _set: {owner: "bob"}) {affected_rows}`), invalid),
		try("JSON that may not be updated",
			mutate(`update_note(where: {}, _json_modify: {doc: {path: "$.k", value: 1}}) {affected_rows}`).as("corrector"), invalid),
		try("an update preset", mutate(`update_note(where: {}, _set: {stars: 0}) {affected_rows}`).as("corrector"),
			stored("SELECT secret FROM note ORDER BY id", "corrected; corrected; hush-c; hush-d")),
		try("the delete policy", member(`delete_note(where: {}) {affected_rows}`), affected(2), stored(stars, "4; 5")),
		try("the delete policy by key", member(`delete_note_by_pk(id: 3) {id}`), result(`null`), unchanged),
	)
	for _, clause := range []string{"if_matched: {match_columns: [id]", "on_conflict: {constraint: note_pkey"} {
		upsert := func(objects, columns string) request {
			return member("insert_note(objects: [" + objects + "], " + clause + ", update_columns: [" + columns + "]}) {affected_rows}")
		}
		name, _, _ := strings.Cut(clause, ":")
		s.run(t,
			try(name+" leaves a row outside the update policy",
				upsert(`{id: 1, title: "a", stars: 0}, {id: 3, title: "b", stars: 0}, {id: 5, title: "c", stars: 3}`, "stars"),
				affected(2), stored(stars, "0; 2; 4; 5; 3"), noteRow(5, "ann|c|3")),
			try(name+" gives an updated row the update check only", upsert(`{id: 1, title: "a", stars: 9}`, "stars"), affected(1)),
			try(name+" fails the update check", upsert(`{id: 1, title: "a", stars: 10}, {id: 5, title: "c"}`, "stars"), checkFailed),
			try(name+" fails the create check", upsert(`{id: 1, title: "a"}, {id: 5, title: "c", stars: 9}`, "stars"), checkFailed),
			try(name+" cannot update an excluded field", upsert(`{id: 1, title: "a"}`, "owner"), invalid),
		)
	}
}

func TestARoleThatCannotInsertIsToldOfItsUpdatePolicy(t *testing.T) {
	onLibrary(t, func(t *testing.T, s *site) {
		s = s.with(t, object{"entities.stock.permissions": []object{{"role": "anonymous", "actions": []object{
			{"action": "read"}, {"action": "update", "policy": object{"database": "@item.id eq 1"}},
		}}}})
		s.expect(t, patch("/api/stock/id/2", `{"quantity":1}`), policyFailed)
		s.expect(t, patch("/api/stock/id/9", `{"quantity":1}`), refused(404, "ItemNotFound"))
	})
}
