package behaviour

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// rivalTarget is a way in which the table step is exposed. Its script makes an object called NAME.
type rivalTarget struct {
	name, postgres, tsql string
	// direct is set when the database writes the table itself, with no trigger or rule in between.
	direct bool
}

var (
	passOn = trigger("NAME_u", "INSTEAD OF UPDATE ON NAME", "UPDATE step SET n = new.n, note = new.note WHERE id = old.id; RETURN new;") +
		trigger("NAME_d", "INSTEAD OF DELETE ON NAME", "DELETE FROM step WHERE id = old.id; RETURN old;") +
		trigger("NAME_i", "INSTEAD OF INSERT ON NAME", "INSERT INTO step VALUES (new.*); RETURN new;")
	passOnInTSQL = "\nGO\nCREATE TRIGGER NAME_u ON NAME INSTEAD OF UPDATE AS " +
		"UPDATE step SET n = i.n, note = i.note FROM inserted i WHERE step.id = i.id\nGO\n" +
		"CREATE TRIGGER NAME_d ON NAME INSTEAD OF DELETE AS DELETE FROM step WHERE id IN (SELECT id FROM deleted)"
)

var rivalTargets = []rivalTarget{
	{name: "step", direct: true},
	{name: "plain", direct: true, postgres: "CREATE VIEW NAME AS TABLE step;", tsql: "CREATE VIEW NAME AS SELECT * FROM step"},
	{name: "triggered", postgres: "CREATE VIEW NAME AS TABLE step;" + passOn,
		tsql: "CREATE VIEW NAME AS SELECT * FROM step" + passOnInTSQL},
	{name: "joined", postgres: "CREATE VIEW NAME AS SELECT s.* FROM step s LEFT JOIN job j ON j.id = s.job_id;" + passOn},
	{name: "grouped", postgres: "CREATE VIEW NAME AS SELECT DISTINCT * FROM step;" + passOn},
	{name: "united", postgres: "CREATE VIEW NAME AS TABLE step UNION ALL SELECT * FROM step WHERE id < 0;" + passOn},
	{name: "common", postgres: "CREATE VIEW NAME AS WITH s AS (TABLE step) TABLE s;" + passOn},
	{name: "layered", postgres: "CREATE VIEW NAME AS TABLE triggered;"},
	{name: "ruled", postgres: `CREATE VIEW NAME AS TABLE step;
		CREATE RULE u AS ON UPDATE TO NAME DO INSTEAD UPDATE step SET n = new.n, note = new.note WHERE id = old.id RETURNING step.*;
		CREATE RULE d AS ON DELETE TO NAME DO INSTEAD DELETE FROM step WHERE id = old.id RETURNING step.*;`},
}

// rivalGuard is a condition that holds when a write arrives, and that the rival's change makes false.
type rivalGuard struct{ name, policy, rival string }

const touchStep = "UPDATE step SET note = 'rival' WHERE id = 1"

var rivalGuards = []rivalGuard{
	{"own", "@item.note eq 'draft'", touchStep},
	{"parent", "@item.job.state eq 1", "UPDATE job SET state = 0; " + touchStep},
	{"count", "@item.job.steps/$count eq 1", "INSERT INTO step VALUES (2, 1, 0, 'more'); " + touchStep},
	{"absence", "not @entities.job/any(j: j/state eq 0)", "UPDATE job SET state = 0; " + touchStep},
}

// rivalWrites each change the row with the key 1 of an entity. Only the first three take an ETag.
func rivalWrites(entity string) []request {
	return []request{
		patch("/odata/"+entity+"(1)", `{"n":7}`),
		put("/odata/"+entity+"(1)", `{"job_id":1,"n":7,"note":"mine"}`),
		remove("/odata/" + entity + "(1)"),
		patch("/api/"+entity+"/id/1", `{"n":7}`),
		put("/api/"+entity+"/id/1", `{"job_id":1,"n":7,"note":"mine"}`),
		remove("/api/" + entity + "/id/1"),
		mutate("update_" + entity + "(where: {}, _set: {n: 7}) {affected_rows}"),
		mutate("a: update_job(where: {id: {_eq: 9}}, _set: {state: 1}) {affected_rows} update_" + entity +
			"_by_pk(pk_columns: {id: 1}, _inc: {n: 7}) {id}"),
		mutate("delete_" + entity + "(where: {id: {_eq: 1}}) {returning {id}}"),
	}
}

func rivalSite(t *testing.T, e *engine) (_ *site, targets []rivalTarget) {
	script := `CREATE TABLE job (id int PRIMARY KEY, state int);
		CREATE TABLE step (id int CONSTRAINT step_key PRIMARY KEY, job_id int, n int, note varchar(9));`
	related := func(cardinality, target, from, to string) object {
		return object{"cardinality": cardinality, "target.entity": target, "source.fields": []string{from}, "target.fields": []string{to}}
	}
	entities := object{"job": object{"source": "job", "relationships": object{"steps": related("many", "step", "id", "job_id")}}}
	for _, target := range rivalTargets {
		own := e.pick(target.postgres, target.tsql)
		if own == "" && target.name != "step" {
			continue
		}
		targets = append(targets, target)
		script += e.pick("", "\nGO\n") + strings.ReplaceAll(own, "NAME", target.name)
		permissions := []object{{"role": "anonymous", "actions": []string{"*"}}}
		for _, guard := range rivalGuards {
			policy := object{"database": guard.policy}
			permissions = append(permissions, object{"role": guard.name, "actions": []any{
				"read", "create", object{"action": "update", "policy": policy}, object{"action": "delete", "policy": policy},
			}})
		}
		entities[target.name] = object{
			"source": object{"object": target.name, "key-fields": []string{"id"}}, "permissions": permissions,
			"relationships": object{"job": related("one", "job", "job_id", "id")},
		}
	}
	return newSite(t, e, schema{
		script: script, tables: []string{"step", "job"}, seed: "INSERT INTO job VALUES (1, 1); INSERT INTO step VALUES (1, 1, 0, 'draft')",
		config: object{"entities": entities, "runtime.odata.enabled": true},
	}), targets
}

// against sends a request while a rival holds its row, and has the rival commit once the request waits.
func (s *site) against(t *testing.T, rival string, r request) answer {
	t.Helper()
	tx := s.hold(t, rival)
	done := s.start(t.Context(), t, r)
	must(t, tx.Commit())
	a := <-done
	s.verify(t, a, that("no fault of the server", func(a answer) bool { return a.status < 500 && !strings.Contains(a.body, "unexpected") }))
	return a
}

// TestRivals tries each guarded write, on each kind of table and view, against a rival that commits while it waits.
func TestRivals(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		s, targets := rivalSite(t, e)
		random := rand.New(rand.NewPCG(21, 5))
		untouched := stored("SELECT n, note FROM step WHERE id = 1", "0|rival")
		for _, target := range targets {
			writes := rivalWrites(target.name)
			for _, write := range writes[:3] {
				s.scenario(t, target.name+" If-Match "+write.method, func(t *testing.T) {
					tag := s.expect(t, get(write.target), status(200)).header.Get("ETag")
					s.verify(t, s.against(t, touchStep, write.with("If-Match", tag)), status(412), untouched)
				})
			}
			if target.direct {
				writes = append(writes, mutate("insert_"+target.name+
					"(objects: {id: 1, n: 7}, if_matched: {match_columns: [id], update_columns: [n]}) {affected_rows}"))
			}
			for i, write := range writes {
				guard := rivalGuards[random.IntN(len(rivalGuards))]
				s.scenario(t, fmt.Sprint(target.name, " ", guard.name, " write ", i), func(t *testing.T) {
					s.verify(t, s.against(t, guard.rival, write.as(guard.name)), untouched)
					s.reset(t)
					s.expect(t, write.as(guard.name), stored("SELECT count(*) FROM step WHERE n = 0", "0"))
				})
			}
			s.scenario(t, target.name+" increment", func(t *testing.T) {
				increment := mutate("update_" + target.name + "(where: {id: {_eq: 1}}, _inc: {n: 1}) {affected_rows}")
				s.verify(t, s.against(t, "UPDATE step SET n = 10", increment), affected(1), stored("SELECT n FROM step", "11"))
			})
		}
		s.scenario(t, "an upsert whose match is the rival's new row", func(t *testing.T) {
			upsert := mutate("insert_step(objects: {id: 2, n: 7}, if_matched: {match_columns: [id], update_columns: [n]}) {affected_rows}")
			s.verify(t, s.against(t, "UPDATE job SET state = 0; INSERT INTO step VALUES (2, 1, 0, 'new')", upsert.as("parent")),
				affected(0), stored("SELECT n FROM step WHERE id = 2", "0"))
		})
	})
}
