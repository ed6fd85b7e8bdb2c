package behaviour

import (
	"fmt"
	"net/http"
	"testing"
)

// hiddenFrom holds, for each role of hiddenPayroll, a script that changes only what the role may not see of worker 2.
var hiddenFrom = map[string]string{
	"clerk":  "UPDATE worker SET pay = 7777 WHERE id = 2",
	"masked": "UPDATE worker SET pay = 7777 WHERE id = 2",
	"owner":  "DELETE FROM worker WHERE id = 2",
}

// hiddenPayroll hides bob's pay from ann in three ways: as a field, behind a mask, and with its row.
func hiddenPayroll(e *engine, h *userHandler) schema {
	const own = "@item.owner eq @claims.sub"
	role := func(name string, actions ...any) object { return object{"role": name, "actions": actions} }
	withoutPay := func(action string) object {
		return object{"action": action, "fields": object{"exclude": []string{"pay"}}}
	}
	ownRows := func(action string) object { return object{"action": action, "policy": object{"database": own}} }
	return schema{
		script: `CREATE TABLE dept (id int PRIMARY KEY, name varchar(20));
			CREATE TABLE worker (id int CONSTRAINT worker_pkey PRIMARY KEY, owner varchar(10) DEFAULT 'bob', name varchar(10) NOT NULL,
				hired date, pay int DEFAULT 5, dept_id int REFERENCES dept (id),
				CONSTRAINT named_well CHECK (name <> 'bad'), CONSTRAINT pay_rule CHECK (name <> 'poor' OR pay < 0));` +
			e.pick(trigger("too_late", "BEFORE INSERT OR UPDATE ON worker", `IF new.name = 'late' THEN
				RAISE 'closed' USING errcode = 'PT423', hint = 'come back', column = 'pay', detail = new.pay; END IF; RETURN new;`), ""),
		tables: []string{"worker", "dept"},
		seed:   "INSERT INTO worker (id, owner, name, pay) VALUES (1, 'ann', 'Ann', 10), (2, 'bob', 'Bob', 4444);",
		config: h.config(object{"runtime.errors.from-database": true, "runtime.rest.etags": true, "entities": object{
			"dept": object{"source": "dept", "relationships": object{"worker": object{"cardinality": "many", "target.entity": "worker"}}},
			"worker": object{
				"source": "worker", "hooks": hookOn(true, "create", "update", "delete"),
				"messages": object{"pay_rule": object{"message": "The pay is too high.", "fields": []string{"pay"}}},
				"permissions": []object{
					role("manager", "*"),
					role("clerk", withoutPay("read"), withoutPay("create"), withoutPay("update"), "delete"),
					role("masked", object{"action": "read", "masks": object{"pay": own}}, "create", withoutPay("update"), "delete"),
					role("owner", ownRows("read"), ownRows("update"), ownRows("delete")),
				},
			},
		}}),
	}
}

// observed is all that a request lets out: its answer, and what the hook was sent, which the hook could repeat.
func observed(a answer, h *userHandler) string {
	text := fmt.Sprintf("%d %s\nETag: %s", a.status, a.body, a.header.Get("ETag"))
	for _, call := range h.take() {
		text += "\nto the hook: " + call.body
	}
	return text
}

// cannotTellApart sends a role's request in both of its worlds, wants the same of both, and returns the first answer.
func (s *site) cannotTellApart(t *testing.T, h *userHandler, role string, r request) answer {
	t.Helper()
	r = r.as(role)
	s.reset(t)
	h.take()
	a := s.send(t, r)
	first := observed(a, h)
	s.reset(t)
	s.arrange(t, hiddenFrom[role])
	if second := observed(s.send(t, r), h); first != second {
		t.Errorf("%s can tell hidden values apart by %s %s %s\nfirst: %s\nthen: %s", role, r.method, r.target, r.body, first, second)
	}
	if role == "clerk" {
		s.verify(t, a, lacks("pay"))
	}
	return a
}

// keepSecrets tries a write of worker 2, or of a new worker, as each role by each route.
// The rule's wants are for the clerk, who holds every action: they show that the write was not merely forbidden.
func (f frontEnds) keepSecrets(t *testing.T, h *userHandler, rule writeRule) {
	t.Helper()
	rule.entity, rule.id, rule.role = "worker", 2, "clerk"
	f.eachRoute(t, rule, func(t *testing.T, s *site, route writeRoute, r request) {
		if route.kind&anyCreate != 0 {
			r = route.request(rowWrite{entity: "worker", id: 4, fields: decode(rule.fields).(object)}.withKey())
		}
		for role := range hiddenFrom {
			if a := s.cannotTellApart(t, h, role, r); role == "clerk" {
				s.verify(t, a, rule.wants...)
			}
		}
	})
}

func TestHooksAndErrorDetailsKeepSecrets(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		h := newUserHandler(t)
		s := newSite(t, e, hiddenPayroll(e, h))
		f := s.byEveryProtocol(t, nil)
		const storesValues, renamed = anyCreate | anyChange | upsertsRow, `{"name":"Di"}`
		rename := patch("/api/worker/id/2", renamed)

		for role, script := range hiddenFrom {
			first, second := inWorlds(t, s, script, rename.as("manager"))
			if first.body == second.body || first.header.Get("ETag") == second.header.Get("ETag") {
				t.Fatalf("the worlds of %s show a manager no difference: %v", role, first)
			}
		}

		h.says(http.StatusBadRequest,
			`{"message": "not today", "reason": "closed", "hint": "come back", "fields": ["name", "pay"], "row": 0}`)
		f.keepSecrets(t, h, writeRule{name: "a refusal", kinds: ^writeKinds(0), fields: renamed,
			wants: []want{mentions("not today", "closed", "come back", "fields")}})

		// setting has the hook give a field a value in each row or update.
		setting := func(field string, content any) {
			h.changes(func(element object) {
				if values, isUpdate := element["_set"].(object); isUpdate {
					element = values
				}
				element[field] = content
			})
		}
		setting("name", "Hooked")
		f.keepSecrets(t, h, writeRule{name: "a change", kinds: storesValues, fields: renamed, wants: []want{lacks(`"error`)}})
		setting("pay", 4444) // as it is stored in one world, where the write would change nothing
		f.keepSecrets(t, h, writeRule{name: "a change of the hidden field", kinds: storesValues, fields: renamed,
			wants: []want{mentions("a service that this request depends on failed")}})
		setting("name", "poor")
		f.keepSecrets(t, h, writeRule{name: "a change that breaks a constraint on the hidden field", kinds: storesValues, fields: renamed,
			wants: []want{mentions("reason", "constraint")}})

		h.says(http.StatusOK, "{}")
		for _, rule := range []writeRule{
			{name: "a constraint on a visible field", fields: `{"name":"bad"}`, wants: []want{mentions("reason", "constraint")}},
			{name: "several problems", fields: `{"name":"far too long a name","hired":"never"}`,
				wants: []want{mentions("problems", "hired")}},
			{name: "a trigger's hint", fields: `{"name":"late"}`, wants: []want{mentions("come back")}, dialect: postgresql},
		} {
			rule.kinds = storesValues
			f.keepSecrets(t, h, rule)
		}

		t.Run("the row at fault", func(t *testing.T) {
			list := post("/api/worker", `[{"id":4,"name":"Di"},{"id":5,"name":"poor"}]`)
			s.cannotTellApart(t, h, "masked", list)
			s.verify(t, s.cannotTellApart(t, h, "clerk", list), status(http.StatusBadRequest), part("error.row", "null"))
			h.says(http.StatusBadRequest, `{"message": "no", "row": 1, "fields": ["pay"]}`)
			s.verify(t, s.cannotTellApart(t, h, "clerk", list), part("error.row", "1"))
		})
		h.says(http.StatusOK, "{}")
		t.Run("ETags", func(t *testing.T) { etagsKeepSecrets(t, s, h) })
		t.Run("replays", func(t *testing.T) { replaysKeepSecrets(t, s) })
	})
}

// etagsKeepSecrets offers each role's own tag, and a manager's, which covers the hidden values of the first world.
func etagsKeepSecrets(t *testing.T, s *site, h *userHandler) {
	const row = "/api/worker/id/2"
	for role := range hiddenFrom {
		for _, reader := range []string{role, "manager"} {
			s.reset(t)
			tag := s.send(t, get(row).as(reader)).header.Get("ETag")
			if tag == "" && reader != "owner" {
				t.Fatalf("%s got no ETag", reader)
			}
			for _, r := range []request{get(row), patch(row, `{"name":"Di"}`), put(row, `{"name":"Di"}`), remove(row)} {
				s.cannotTellApart(t, h, role, r.with("If-Match", tag))
				s.cannotTellApart(t, h, role, r.with("If-None-Match", tag))
			}
		}
	}
}

// replaysKeepSecrets repeats a manager's request, with its key, as the same user in a role that sees less.
func replaysKeepSecrets(t *testing.T, s *site) {
	keys := object{"runtime.idempotency": true}
	s.installFor(t, keys)
	s = s.byEveryProtocol(t, keys).standard
	for name, r := range map[string]request{
		"REST":    patch("/api/worker/id/2", `{"name":"Di"}`),
		"OData":   patch("/odata/worker(2)", `{"name":"Di"}`).with("Prefer", "return=representation"),
		"GraphQL": mutate(`update_worker_by_pk(pk_columns: {id: 2}, _set: {name: "Di"}) {pay}`),
		"MCP":     tool("update_record", `{"entity":"worker","keys":{"id":2},"fields":{"name":"Di"}}`),
	} {
		s.scenario(t, name, func(t *testing.T) {
			r = r.with(idempotencyKey, name)
			s.expect(t, r.as("manager"), mentions("4444"))
			for role := range hiddenFrom {
				s.expect(t, r.as(role), lacks("4444"), header(replayedHeader, ""))
			}
			s.expect(t, r.as("manager"), mentions("4444"), header(replayedHeader, "true"))
		})
	}
}
