package behaviour

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/server"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/model"
)

// triggerKind is one way for a database to interfere with the writes to a relation (id, owner, body).
type triggerKind struct {
	name string
	// script makes the relation @, and @_all if the rows are stored elsewhere.
	script string
	view   bool
}

const memoColumns = "(id serial PRIMARY KEY, owner text, body text)"

// trigger returns the script of a row trigger, given its timing and table, and its function's body.
func trigger(name, when, body string) string {
	kind := "TRIGGER"
	if strings.Contains(when, "DEFERRED") {
		kind = "CONSTRAINT TRIGGER"
	}
	if !strings.Contains(when, "FOR EACH") {
		when += " FOR EACH ROW"
	}
	return fmt.Sprintf("CREATE FUNCTION %[1]s() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN %[3]s END$$; "+
		"CREATE %[4]s %[1]s %[2]s EXECUTE FUNCTION %[1]s();",
		name, when, body, kind)
}

var (
	plainMemo   = "CREATE TABLE @ " + memoColumns + ";"
	parentMemo  = plainMemo + "CREATE TABLE @_child () INHERITS (@);"
	viewedMemo  = "CREATE TABLE @_all " + memoColumns + "; CREATE VIEW @ AS SELECT * FROM @_all;"
	routeInsert = trigger("@_route", "BEFORE INSERT ON @", "INSERT INTO @_child VALUES (new.*); RETURN NULL;")
)

func insteadTriggers(afterInsert, afterOthers string) string {
	return trigger("@_i", "INSTEAD OF INSERT ON @",
		"INSERT INTO @_all VALUES (coalesce(new.id, nextval('@_all_id_seq')), new.owner, new.body)"+afterInsert) +
		trigger("@_u", "INSTEAD OF UPDATE OR DELETE ON @", `IF tg_op = 'DELETE' THEN DELETE FROM @_all WHERE id = old.id;
			ELSE UPDATE @_all SET id = new.id, owner = new.owner, body = new.body WHERE id = old.id; END IF; `+afterOthers)
}

func insteadRules(returning string) string {
	return fmt.Sprintf(`CREATE RULE i AS ON INSERT TO @ DO INSTEAD
			INSERT INTO @_all VALUES (coalesce(new.id, nextval('@_all_id_seq')), new.owner, new.body) %[1]s;
		CREATE RULE u AS ON UPDATE TO @ DO INSTEAD UPDATE @_all SET id = new.id, owner = new.owner, body = new.body WHERE id = old.id %[1]s;
		CREATE RULE d AS ON DELETE TO @ DO INSTEAD DELETE FROM @_all WHERE id = old.id %[1]s;`, returning)
}

// kindsOfTrigger all store what they are sent, in the end, so one set of requests must fare the same on each.
var kindsOfTrigger = []triggerKind{
	{name: "plain", script: plainMemo},
	{name: "adjusting", script: plainMemo + trigger("@_t", "BEFORE INSERT OR UPDATE ON @", "new.body := lower(new.body); RETURN new;")},
	{name: "for_all_events", script: plainMemo + trigger("@_t", "BEFORE INSERT OR UPDATE OR DELETE ON @",
		"IF tg_op = 'DELETE' THEN RETURN old; END IF; RETURN new;")},
	{name: "audited", script: plainMemo +
		trigger("@_t", "AFTER INSERT OR UPDATE OR DELETE ON @", "INSERT INTO audit VALUES (tg_op); RETURN NULL;")},
	{name: "per_statement", script: plainMemo + trigger("@_t", "AFTER INSERT OR UPDATE OR DELETE ON @ FOR EACH STATEMENT",
		"INSERT INTO audit VALUES (tg_op); RETURN NULL;")},
	{name: "quiet", script: plainMemo +
		"CREATE TRIGGER t BEFORE UPDATE ON @ FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();"},
	{name: "routed", script: parentMemo + routeInsert},
	{name: "routed_in_a_subtransaction", script: parentMemo + trigger("@_t", "BEFORE INSERT ON @",
		"INSERT INTO @_child VALUES (new.*); RETURN NULL; EXCEPTION WHEN unique_violation THEN RETURN NULL;")},
	{name: "routed_and_reported",
		script: parentMemo + trigger("@_b", "BEFORE INSERT ON @", "INSERT INTO @_child VALUES (new.*); RETURN new;") +
			trigger("@_a", "AFTER INSERT ON @", "DELETE FROM ONLY @ WHERE id = new.id; RETURN NULL;")},
	{name: "routed_by_rule", script: parentMemo + "CREATE RULE r AS ON INSERT TO @ DO INSTEAD INSERT INTO @_child VALUES (new.*);"},
	{name: "routed_by_conditional_rule", script: parentMemo +
		"CREATE RULE r AS ON INSERT TO @ WHERE new.body < 'c' DO INSTEAD INSERT INTO @_child VALUES (new.*);"},
	{name: "updated_by_trigger", script: parentMemo + routeInsert + trigger("@_u", "BEFORE UPDATE ON @_child",
		"INSERT INTO audit VALUES (tg_op); DELETE FROM @_child WHERE id = old.id; INSERT INTO @_child VALUES (new.*); RETURN NULL;")},
	{name: "also_rules", script: plainMemo + `CREATE RULE i AS ON INSERT TO @ DO ALSO INSERT INTO audit VALUES (new.body);
		CREATE RULE u AS ON UPDATE TO @ DO ALSO INSERT INTO audit VALUES (old.body);
		CREATE RULE d AS ON DELETE TO @ DO ALSO INSERT INTO audit VALUES (old.body);`},
	{name: "partitioned", script: "CREATE TABLE @ " + memoColumns + ` PARTITION BY RANGE (id);
		CREATE TABLE @_low PARTITION OF @ FOR VALUES FROM (0) TO (102); CREATE TABLE @_high PARTITION OF @ DEFAULT;` +
		trigger("@_t", "BEFORE INSERT OR UPDATE ON @_high", "IF new.body = 'never' THEN RETURN NULL; END IF; RETURN new;")},
	{name: "viewed", view: true, script: viewedMemo},
	{name: "view_of_routed", view: true,
		script: strings.ReplaceAll(parentMemo+routeInsert, "@", "@_all") + "CREATE VIEW @ AS SELECT * FROM @_all;"},
	{name: "view_of_rules", view: true, script: viewedMemo + `CREATE RULE i AS ON INSERT TO @_all DO ALSO NOTIFY memos;
		CREATE RULE u AS ON UPDATE TO @_all DO ALSO NOTIFY memos; CREATE RULE d AS ON DELETE TO @_all DO ALSO NOTIFY memos;`},
	{name: "instead", view: true,
		script: viewedMemo + insteadTriggers(" RETURNING id INTO new.id; RETURN new;", "RETURN coalesce(new, old);")},
	{name: "instead_without_key", view: true, script: viewedMemo + insteadTriggers("; RETURN new;", "RETURN coalesce(new, old);")},
	{name: "instead_silent", view: true, script: viewedMemo + insteadTriggers("; RETURN NULL;", "RETURN NULL;")},
	{name: "instead_rules", view: true, script: viewedMemo + insteadRules("RETURNING @_all.*")},
	{name: "instead_rules_silent", view: true, script: viewedMemo + insteadRules("")},
}

// ownerOnly lets a member see, change and leave behind only rows that she owns. Anyone else may do anything.
func ownerOnly() []object {
	const owns = "@item.owner eq @claims.sub"
	return []object{
		{"role": "anonymous", "actions": []string{"*"}},
		{"role": "member", "actions": []object{{"action": "*", "policy": object{"database": owns, "check": owns}}}},
	}
}

func (k triggerKind) entity() object {
	source := object{"object": k.name}
	if k.view {
		source["type"], source["key-fields"] = "view", []string{"id"}
	}
	return object{"source": source, "permissions": ownerOnly(), "relationships": object{"remarks": object{
		"cardinality": "many", "target.entity": "remark", "source.fields": []string{"id"}, "target.fields": []string{"memo_id"},
	}}}
}

func (s *site) onlyOnPostgreSQL(t *testing.T) {
	t.Helper()
	if s.dialect != postgresql {
		t.Skip("the scripts are PostgreSQL's")
	}
}

// withoutLogic serves a config from a bundle as it was written before triggers and rules were recorded.
func (s *site) withoutLogic(t *testing.T, changes object) *site {
	t.Helper()
	built, err := s.build(t, s.config(t, changes))
	must(t, err)
	loaded, err := bundle.Parse(built.Bundle)
	must(t, err)
	for _, entity := range loaded.Model.All() {
		entity.Logic = nil
		for _, field := range entity.FieldsWhere(func(field *model.Field) bool { return field.Column.Filled }) {
			field.Column.Filled = false
		}
	}
	product, err := server.New(loaded, app.Options{})
	must(t, err)
	t.Cleanup(func() { product.Close() })
	return &site{engine: s.engine, fixture: s.fixture, handler: product}
}

func TestTriggerKinds(t *testing.T) { onLibrary(t, triggerKinds) }

func triggerKinds(t *testing.T, s *site) {
	s.onlyOnPostgreSQL(t)
	script := "CREATE TABLE audit (what text); CREATE TABLE remark (memo_id int, words text);"
	entities := object{"remark": object{"source": "remark"}}
	for _, kind := range kindsOfTrigger {
		script, entities[kind.name] = script+strings.ReplaceAll(kind.script, "@", kind.name), kind.entity()
	}
	s = newDatabase(t, s.engine, script)
	served, old := s.with(t, object{"entities": entities}), s.withoutLogic(t, object{"entities": entities})
	for _, kind := range kindsOfTrigger {
		t.Run(kind.name, func(t *testing.T) {
			m := memos{served, kind}
			m.keepsWhatIsAllowed(t, "member")
			m.keepsWhatIsAllowed(t, "")
			m.refusesWhatIsNot(t, true)
			if !strings.Contains(kind.name, "updated_by") && kind.name != "instead_silent" {
				memos{old, kind}.refusesWhatIsNot(t, false)
			}
		})
	}
	old.run(t, try("a bundle without the facts still takes a routed row",
		post("/api/routed", `{"owner":"ann","body":"x"}`).as("member"), status(201), part("value.0.body", `"x"`)))
	t.Run("a bundle without the facts serves plain tables as before", func(t *testing.T) {
		for _, kind := range kindsOfTrigger[:4] {
			memos{old, kind}.keepsWhatIsAllowed(t, "member")
		}
	})
}

// memos is the relation of one kind.
type memos struct {
	*site
	kind triggerKind
}

const seededMemos = "101|ann|one; 102|ann|two; 103|bob|three"

// try sends a request against the seeded rows, and returns the answer and the rows after it. A new key shows as 0.
func (m memos) try(t *testing.T, r request, role string) (answer, string) {
	t.Helper()
	table := m.kind.name
	if m.kind.view {
		table += "_all"
	}
	m.exec(t, "DELETE FROM remark; DELETE FROM "+table+"; INSERT INTO "+table+
		" VALUES (101, 'ann', 'one'), (102, 'ann', 'two'), (103, 'bob', 'three')")
	r.target, r.body = strings.ReplaceAll(r.target, "@", m.kind.name), strings.ReplaceAll(r.body, "@", m.kind.name)
	if role != "" {
		r = r.as(role)
	}
	a := m.send(t, r)
	return a, m.query(t, "SELECT CASE WHEN id > 100 THEN id ELSE 0 END, owner, body FROM "+table+" ORDER BY 1, 3")
}

func (m memos) keepsWhatIsAllowed(t *testing.T, role string) {
	t.Helper()
	const returned = " {affected_rows returning {body}}"
	bodies := func(texts ...string) want {
		return result(fmt.Sprintf(`{"affected_rows":%d,"returning":[{"body":"%s"}]}`, len(texts), strings.Join(texts, `"},{"body":"`)))
	}
	changed := strings.Replace(seededMemos, "one", "x", 1)
	for _, c := range []struct {
		request request
		want    want
		stored  string
	}{
		{mutate(`insert_@_one(object: {id: 104, owner: "ann", body: "x"}) {id body}`), result(`{"id":104,"body":"x"}`),
			seededMemos + "; 104|ann|x"},
		{post("/api/@", `{"owner":"ann","body":"x"}`), created(`[{"id":"<any>","owner":"ann","body":"x"}]`), "0|ann|x; " + seededMemos},
		{put("/api/@/id/101", `{"owner":"ann","body":"x"}`), rows(`[{"id":101,"owner":"ann","body":"x"}]`), changed},
		{patch("/api/@/id/101", `{"body":"one"}`), rows(`[{"id":101,"owner":"ann","body":"one"}]`), seededMemos},
		{patch("/api/@/id/109", `{"body":"x"}`).with("If-Match", "*"), status(404), seededMemos},
		{remove("/api/@/id/101"), noContent, "102|ann|two; 103|bob|three"},
		{remove("/api/@/id/109"), status(404), seededMemos},
		{
			mutate(
				`insert_@(objects: [{owner: "ann", body: "d"}, {id: 105, owner: "ann", body: "a"}, {id: 104, owner: "ann", body: "e"}])` +
					returned),
			bodies("d", "a", "e"), "0|ann|d; " + seededMemos + "; 104|ann|e; 105|ann|a",
		},
		{mutate(`insert_@(objects: [{owner: "ann", body: "a"}, {owner: "ann", body: "b"}]) {affected_rows}`), affected(2),
			"0|ann|a; 0|ann|b; " + seededMemos},
		{
			mutate(`a: insert_@_one(object: {owner: "ann", body: "a"}) {body} b: insert_@_one(object: {owner: "ann", body: "b"}) {body}`),
			data(`{"a":{"body":"a"},"b":{"body":"b"}}`), "0|ann|a; 0|ann|b; " + seededMemos,
		},
		{
			mutate(
				`insert_@(objects: [{owner: "ann", body: "a", remarks: {data: {words: "a"}}}, {owner: "ann", body: "b", remarks: {data: {words: "b"}}}])
				{returning {body remarks {words}}}`),
			result(`{"returning":[{"body":"a","remarks":[{"words":"a"}]},{"body":"b","remarks":[{"words":"b"}]}]}`),
			"0|ann|a; 0|ann|b; " + seededMemos,
		},
		{
			mutate(
				`insert_@(objects: [{id: 104, owner: "ann", body: "a"}, {id: 102, owner: "ann", body: "two"}, {id: 101, owner: "ann", body: "x"}],
				if_matched: {match_columns: [id], update_columns: [body]})` + returned),
			bodies("a", "two", "x"), changed + "; 104|ann|a",
		},
		{
			mutate(
				`insert_@(objects: [{id: 101, owner: "ann", body: "x"}, {id: 104, owner: "ann", body: "a"}], if_matched: {match_columns: [id]})` + returned),
			bodies("a"), seededMemos + "; 104|ann|a",
		},
		{
			mutate(
				`insert_@(objects: [{owner: "ann", body: "one"}, {owner: "ann", body: "a"}], if_matched: {match_columns: [body], update_columns: [owner]})` + returned),
			bodies("one", "a"), "0|ann|a; " + seededMemos,
		},
		{mutate(`update_@(where: {owner: {_eq: "ann"}}, _set: {body: "one"})` + returned), bodies("one", "one"),
			"101|ann|one; 102|ann|one; 103|bob|three"},
		{mutate(`update_@_by_pk(pk_columns: {id: 101}, _set: {id: 200}) {id}`), result(`{"id":200}`),
			"102|ann|two; 103|bob|three; 200|ann|one"},
		{mutate(`update_@(where: {id: {_eq: 109}}, _set: {body: "x"})` + returned), result(`{"affected_rows":0,"returning":[]}`),
			seededMemos},
		{mutate(`delete_@(where: {id: {_eq: 102}})` + returned), bodies("two"), "101|ann|one; 103|bob|three"},
	} {
		a, stored := m.try(t, c.request, role)
		if err := c.want(t, m.site, a); err != nil || stored != c.stored {
			t.Errorf("as %q: %v\nstored %s\nwant   %s\nrequest: %v", role, err, stored, c.stored, a)
		}
	}
}

// refusesWhatIsNot tries to leave a row with another owner, or to change one. Unless clearly, any error will do.
func (m memos) refusesWhatIsNot(t *testing.T, clearly bool) {
	t.Helper()
	for _, r := range []request{
		mutate(`insert_@_one(object: {id: 104, owner: "bob", body: "a"}) {id}`),
		post("/api/@", `{"owner":"bob","body":"a"}`),
		post("/api/@", `[{"owner":"ann","body":"d"},{"owner":"bob","body":"a"}]`),
		put("/api/@/id/101", `{"owner":"bob","body":"x"}`),
		patch("/api/@/id/101", `{"owner":"bob"}`),
		mutate(`insert_@_one(object: {owner: "bob", body: "a", remarks: {data: {words: "a"}}}) {id}`),
		mutate(`insert_@(objects: {id: 104, owner: "bob", body: "a"}, if_matched: {match_columns: [id]}) {affected_rows}`),
		mutate(
			`insert_@(objects: {id: 101, owner: "bob", body: "a"}, if_matched: {match_columns: [id], update_columns: [owner]}) {affected_rows}`),
		mutate(`update_@(where: {}, _set: {owner: "bob"}) {affected_rows}`),
		mutate(`update_@_by_pk(pk_columns: {id: 101}, _set: {id: 200, owner: "bob"}) {id}`),
	} {
		a, stored := m.try(t, r, "member")
		if refused := a.status == 403 || a.at("errors.0.extensions.code") == "permission-error"; clearly && !refused ||
			stored != seededMemos {
			t.Errorf("stored %s\nrequest: %v", stored, a)
		}
	}
	for _, r := range []request{
		patch("/api/@/id/103", `{"owner":"ann"}`),
		remove("/api/@/id/103"),
		mutate(
			`insert_@(objects: {id: 103, owner: "ann", body: "a"}, if_matched: {match_columns: [id], update_columns: [owner]}) {returning {body}}`),
	} {
		if a, stored := m.try(t, r, "member"); clearly && stored != seededMemos || strings.Contains(a.body, "three") {
			t.Errorf("stored %s\nrequest: %v", stored, a)
		}
	}
}

func TestLeaksUnderTriggers(t *testing.T) { onLibrary(t, leaksUnderTriggers) }

// leaksUnderTriggers repeats the tests of permissions and leaks where writes take the other ways through the database.
func leaksUnderTriggers(t *testing.T, s *site) {
	s.onlyOnPostgreSQL(t)
	const mayHide = "IF tg_op = 'DELETE' THEN RETURN old; END IF; RETURN new;"
	for name, script := range map[string]string{
		"triggers": trigger("first", "BEFORE INSERT OR UPDATE OR DELETE ON note", mayHide) +
			trigger("later", "AFTER INSERT OR UPDATE ON note", "RETURN NULL;") +
			trigger("teams", "BEFORE INSERT OR UPDATE OR DELETE ON team", mayHide) +
			trigger("last", "AFTER UPDATE ON note INITIALLY DEFERRED", "RETURN NULL;") +
			"CREATE TRIGGER quiet BEFORE UPDATE ON note FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();",
		"rules": `CREATE TABLE audit (id int); CREATE RULE i AS ON INSERT TO note WHERE new.id = 999 DO INSTEAD NOTHING;
			CREATE RULE u AS ON UPDATE TO note WHERE old.id = 999 DO INSTEAD NOTHING; CREATE RULE d AS ON DELETE TO note DO ALSO INSERT INTO audit VALUES (old.id);
			CREATE RULE u AS ON UPDATE TO team DO ALSO INSERT INTO audit VALUES (old.id);`,
	} {
		t.Run(name, func(t *testing.T) {
			ruled := newLibrary(t, s.engine)
			ruled.exec(t, script)
			ruled.snapshot = ruled.introspect(t, ruled.address(t))
			ruled = ruled.with(t, nil)
			permissions(t, ruled)
			leaks(t, ruled)
		})
	}
}
