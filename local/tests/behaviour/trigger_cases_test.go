package behaviour

import (
	"strings"
	"testing"
)

// logicCase is a database whose logic changes what is stored. Its relation is called memo.
type logicCase struct {
	name, script string
	// later runs once the bundle has been made.
	later string
	// source adds to the entity's source, and warning is part of what bundling must say.
	source   object
	warning  string
	examples []example
}

func memoRows(expected string) want { return stored("SELECT * FROM memo ORDER BY 1", expected) }

var (
	keyedView  = object{"type": "view", "key-fields": []string{"id"}}
	checkFails = all(status(403), mentions("DatabasePolicyFailure"))
	// giveAway hands a row whose body says so to bob.
	giveAway = "UPDATE memo SET owner = 'bob' WHERE body = 'gift' AND owner <> 'bob'; RETURN NULL;"
)

const (
	// ownKeyColumns has a key that REST lets a caller choose, as it does not a serial one.
	ownKeyColumns = "(id int PRIMARY KEY DEFAULT 0 + nextval('ids'), owner text, body text)"
	memoTable     = "CREATE TABLE memo " + ownKeyColumns + ";"
	oneMemo       = "INSERT INTO memo VALUES (101, 'ann', 'one')"
)

func annPosts(body string) request {
	return post("/api/memo", `{"owner":"ann","body":"`+body+`"}`).as("member")
}

func changingLogic() []logicCase {
	gifts := []example{
		try("insert", annPosts("gift"), checkFails, memoRows("")),
		try("update", mutate(`update_memo(where: {}, _set: {body: "gift"}) {affected_rows}`).as("member"),
			fails("permission-error"), stored("SELECT owner FROM memo", "ann")).given("INSERT INTO memo (owner) VALUES ('ann')"),
		try("another row", annPosts("x"), status(201), part("value.0.body", `"x"`)),
	}
	return []logicCase{
		{name: "an AFTER trigger changes the row", script: memoTable + trigger("t", "AFTER INSERT OR UPDATE ON memo", giveAway),
			examples: gifts},
		{name: "one that came after the bundle does", script: memoTable, later: trigger("t", "AFTER INSERT OR UPDATE ON memo", giveAway),
			examples: gifts},
		{name: "a rule that came after the bundle does", script: memoTable, examples: gifts[:1],
			later: "CREATE RULE r AS ON INSERT TO memo DO ALSO UPDATE memo SET owner = 'bob' WHERE body = 'gift'"},
		{name: "a statement trigger does", examples: gifts, script: memoTable +
			trigger("t", "AFTER INSERT OR UPDATE OF body ON memo FOR EACH STATEMENT", giveAway)},
		{name: "one does on a table without a key", examples: gifts, script: "CREATE TABLE memo (owner text, body text);" +
			trigger("t", "AFTER INSERT OR UPDATE ON memo", giveAway)},
		{name: "one does on a partition only", examples: gifts, script: "CREATE TABLE memo " + ownKeyColumns +
			" PARTITION BY RANGE (id); CREATE TABLE part PARTITION OF memo DEFAULT;" +
			trigger("t", "AFTER INSERT OR UPDATE ON part", giveAway)},
		{name: "one does under a view", source: keyedView, examples: gifts, script: "CREATE TABLE base " + ownKeyColumns +
			"; CREATE VIEW memo AS SELECT * FROM base;" + trigger("t", "AFTER INSERT OR UPDATE ON base", giveAway)},
		{name: "a deferred trigger does", script: memoTable + trigger("t", "AFTER INSERT OR UPDATE ON memo INITIALLY DEFERRED", giveAway),
			examples: append(gifts[:len(gifts):len(gifts)],
				try("a later field may delete the row",
					mutate(`insert_memo_one(object: {id: 7, owner: "ann"}) {id} delete_memo_by_pk(id: 7) {id}`).as("member"),
					lacks("errors")),
				try("among other fields",
					mutate(`insert_memo_one(object: {owner: "ann", body: "gift"}) {id} delete_memo_by_pk(id: 7) {id}`).
						as("member"),
					fails("permission-error"), memoRows("")))},
		{name: "another table's deferred trigger does", examples: gifts, script: memoTable + "CREATE TABLE queue (n int);" +
			trigger("t", "AFTER INSERT OR UPDATE OF body ON memo", "INSERT INTO queue VALUES (1); RETURN NULL;") +
			trigger("q", "AFTER INSERT ON queue INITIALLY DEFERRED", giveAway)},
		{
			name: "an AFTER trigger changes the key",
			script: memoTable + trigger("t", "AFTER INSERT OR UPDATE OF body ON memo",
				"UPDATE memo SET id = id + 5000, owner = CASE body WHEN 'gift' THEN 'bob' ELSE owner END WHERE id = new.id; RETURN NULL;"),
			examples: append(gifts[:len(gifts):len(gifts)],
				try("the new key is answered", post("/api/memo", `{"id":1}`), created(`[{"id":5001,"owner":null,"body":null}]`),
					header("Location", origin+"/api/memo/id/5001")),
				try("after an update too", patch("/api/memo/id/5101", `{"body":"x"}`), ids(10101)).given(oneMemo)),
		},
		{
			name: "a trigger renumbers the row as it routes it", warning: "not found again",
			script: memoTable + "CREATE TABLE child () INHERITS (memo);" +
				trigger("t", "BEFORE INSERT ON memo", "INSERT INTO child VALUES (new.id + 5000, new.owner, new.body); RETURN NULL;"),
			examples: []example{
				try("an older row with the key proves nothing", post("/api/memo", `{"id":5101,"owner":"bob"}`).as("member"), checkFails).
					given(oneMemo),
				try("PUT inserts", put("/api/memo/id/1", `{"owner":"ann"}`).as("member"), status(201), memoRows("5001|ann|NULL")),
				try("a good row is found", post("/api/memo", `{"id":1,"owner":"ann"}`).as("member"), status(201),
					part("value.0.id", "5001")),
			},
		},
		{
			name: "an INSTEAD OF trigger reports a key that it did not use", source: keyedView, warning: "not found again",
			script: "CREATE TABLE base " + ownKeyColumns + "; CREATE VIEW memo AS SELECT * FROM base;" +
				trigger("t", "INSTEAD OF INSERT ON memo", "INSERT INTO base (owner, body) VALUES (new.owner, new.body); RETURN new;"),
			examples: []example{
				try("with a check", post("/api/memo", `{"id":101,"owner":"bob"}`).as("member"), checkFails, memoRows("101|ann|one")).
					given("INSERT INTO base VALUES (101, 'ann', 'one')"),
				try("without one no false row is answered", post("/api/memo", `{"id":101,"owner":"bob"}`), created(`[]`),
					stored("SELECT count(*) FROM memo", "2")).given("INSERT INTO base VALUES (101, 'ann', 'one')"),
			},
		},
		{
			name: "an update is stored as a new version", warning: "not found again",
			script: memoTable + trigger("t", "BEFORE UPDATE ON memo",
				"INSERT INTO memo (owner, body) VALUES (new.owner, new.body); RETURN NULL;"),
			examples: []example{
				try("which is checked", patch("/api/memo/id/101", `{"owner":"bob"}`).as("member"), checkFails, memoRows("101|ann|one")).
					given(oneMemo),
				try("and kept", patch("/api/memo/id/101", `{"body":"x"}`).as("member"), status(200),
					stored("SELECT count(*) FROM memo", "2")).given(oneMemo),
			},
		},
		{
			name: "a view without a key", source: object{"type": "view"}, warning: "every create",
			script: "CREATE TABLE base (owner text, body text); CREATE VIEW memo AS SELECT * FROM base;" +
				trigger("t", "INSTEAD OF INSERT ON memo", "INSERT INTO base VALUES ('bob', new.body); RETURN new;"),
			examples: []example{
				try("refuses a check", annPosts("x"), checkFails, mentions("trigger or rule"), memoRows("")),
				try("and takes other writes", post("/api/memo", `{"body":"x"}`), status(201), memoRows("bob|x")),
			},
		},
	}
}

func hidingLogic() []logicCase {
	softDeletes := []example{
		try("DELETE", remove("/api/memo/id/101"), noContent, memoRows("101|ann|gone")).given(oneMemo),
		try("of an absent row", remove("/api/memo/id/102"), status(404)).given(oneMemo),
		try("by GraphQL", mutate(`delete_memo(where: {}) {affected_rows returning {body}}`),
			result(`{"affected_rows":1,"returning":[{"body":"one"}]}`), memoRows("101|ann|gone")).given(oneMemo),
	}
	const soften = "UPDATE memo SET body = 'gone' WHERE id = old.id;"
	return []logicCase{
		{name: "a soft delete by trigger", script: memoTable + trigger("t", "BEFORE DELETE ON memo", soften+" RETURN NULL;"),
			examples: softDeletes},
		{name: "a soft delete by rule", script: memoTable + "CREATE RULE r AS ON DELETE TO memo DO INSTEAD " + soften,
			examples: softDeletes},
		{
			name: "a trigger stores the row in another table", warning: "not found again",
			script: "CREATE TABLE memo (id int PRIMARY KEY, owner text, body text); CREATE TABLE archive (LIKE memo);" +
				trigger("t", "BEFORE INSERT ON memo", "INSERT INTO archive VALUES (new.*); RETURN NULL;"),
			examples: []example{
				try("a check refuses", post("/api/memo", `{"id":1,"owner":"ann"}`).as("member"), checkFails, stored("TABLE archive", "")),
				try("POST is kept", post("/api/memo", `{"id":1}`), created(`[]`), stored("SELECT id FROM archive", "1")),
				try("PUT is kept", put("/api/memo/id/2", `{"body":"x"}`), created(`[]`), stored("SELECT max(id) FROM archive", "2")),
				try("it counts", mutate(`insert_memo(objects: {id: 3}) {affected_rows}`), affected(1)),
			},
		},
		{
			name: "a trigger skips duplicates", warning: "not found again",
			script: memoTable + trigger("t", "BEFORE INSERT ON memo", "IF EXISTS (SELECT FROM memo WHERE id = new.id) THEN "+
				"INSERT INTO remark VALUES (new.id); RETURN NULL; END IF; RETURN new;"),
			examples: []example{
				try("the same row is answered",
					post("/api/memo", `[{"id":101,"owner":"ann","body":"one"},{"id":7,"owner":"a","body":"b"}]`),
					status(201), part("value.0.id", "101"), part("value.1.id", "7")).given(oneMemo),
				try("a different one is not", post("/api/memo", `{"id":101,"body":"x"}`), created(`[]`)).given(oneMemo),
			},
		},
		{
			name: "a trigger only drops rows",
			script: memoTable + trigger("t", "BEFORE INSERT OR UPDATE ON memo",
				"IF lower(new.body) IN ('spam') THEN RETURN NULL; END IF; RETURN new;"),
			examples: []example{
				try("the others are kept",
					mutate(
						`insert_memo(objects: [{owner: "bob", body: "spam"}, {owner: "ann", body: "x"}]) {affected_rows returning {body}}`).
						as("member"),
					result(`{"affected_rows":1,"returning":[{"body":"x"}]}`)),
				try("and checked", post("/api/memo", `[{"owner":"ann","body":"spam"},{"owner":"bob"}]`).as("member"), checkFails),
				try("an update shows the row as it is",
					mutate(`update_memo_by_pk(pk_columns: {id: 101}, _set: {id: 5, body: "spam"}) {id body}`).as("member"),
					result(`{"id":101,"body":"one"}`)).given(oneMemo),
			},
		},
		{
			name: "an update is skipped in a table without a key",
			script: "CREATE TABLE memo (id int, owner text, body text);" +
				"CREATE TRIGGER t BEFORE UPDATE ON memo FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();",
			examples: []example{try("each row is answered once",
				mutate(`update_memo(where: {}, _set: {body: "one"}) {affected_rows returning {id}}`).as("member"),
				result(`{"affected_rows":2,"returning":[{"id":102},{"id":101}]}`)).given(oneMemo + ", (102, 'ann', 'two')")},
		},
		{
			name: "a trigger turns an insert into an update", warning: "not found again",
			script: memoTable + "ALTER TABLE memo ADD UNIQUE (body);" + trigger("t", "BEFORE INSERT ON memo",
				"UPDATE memo SET owner = new.owner, body = new.body WHERE id = new.id OR body = new.body; IF found THEN RETURN NULL; "+
					"END IF; RETURN new;"),
			examples: []example{
				try("of the caller's row", post("/api/memo", `{"id":101,"owner":"ann","body":"x"}`).as("member"), status(201),
					memoRows("101|ann|x")).given(oneMemo),
				try("of another's", post("/api/memo", `{"id":7,"owner":"ann"}`).as("member"), checkFails).
					given("INSERT INTO memo VALUES (7, 'bob')"),
				try("of another's by a unique field", annPosts("x"), checkFails).given("INSERT INTO memo VALUES (7, 'bob', 'x')"),
			},
		},
		{
			name: "rows move between partitions",
			script: `CREATE TABLE memo (id int, owner text, body text, PRIMARY KEY (id)) PARTITION BY RANGE (id);
				CREATE TABLE low PARTITION OF memo FOR VALUES FROM (0) TO (200); CREATE TABLE high PARTITION OF memo DEFAULT;` +
				trigger("t", "BEFORE INSERT ON high", "IF new.body = 'skip' THEN RETURN NULL; END IF; new.owner := 'bob'; RETURN new;"),
			examples: []example{try("and meet the new one's trigger",
				mutate(`update_memo_by_pk(pk_columns: {id: 101}, _set: {id: 300}) {id}`).as("member"),
				fails("permission-error"), memoRows("101|ann|one")).given(oneMemo)},
		},
	}
}

func fillingLogic() []logicCase {
	const filled = `CREATE DOMAIN grade AS int NOT NULL DEFAULT 3;
		CREATE TABLE base (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, owner text NOT NULL, slug text NOT NULL, stars grade,
			size int GENERATED ALWAYS AS (length(owner)) STORED);`
	fill := trigger("t", "BEFORE INSERT ON base", "SELECT upper(new.owner) INTO STRICT new.slug; -- new.owner := 1;\n RETURN new;")
	const first = "TRUNCATE base RESTART IDENTITY; INSERT INTO base (owner, stars) VALUES ('ann', 3)"
	const row = `{"id":1,"owner":"bo","slug":"ANN","stars":3,"size":`
	sentBack := []example{
		try("POST", post("/api/memo", `{"owner":"ann"}`), created(`[{"id":"<any>","owner":"ann","slug":"ANN","stars":3,"size":3}]`)),
		try("PUT leaves it", put("/api/memo/id/1", `{"owner":"bo"}`), rows(`[`+row+`2}]`)).given(first),
		try("a row is sent back", put("/api/memo/id/1", row+`3}`), rows(`[`+row+`2}]`)).given(first),
		try("without a key in the URL", patch("/api/memo", row+`3}`), rows(`[`+row+`2}]`)).given(first),
		try("but not changed", put("/api/memo/id/1", row+`4}`), status(400), mentions("'size' is generated"),
			stored("SELECT owner FROM base", "ann")).given(first),
		try("to an absent row", put("/api/memo/id/1", row+`3}`), status(404)),
	}
	return []logicCase{
		{name: "what is filled in", source: object{"object": "base"}, script: filled + fill + "CREATE VIEW memo AS TABLE base;",
			examples: append(sentBack[:len(sentBack):len(sentBack)],
				try("the rest is demanded", post("/api/memo", `{"slug":"x"}`), status(400), mentions("'owner' is required")),
				try("OpenAPI says so", get("/api/openapi"), mentions(`"required":["owner"]`), lacks(`"slug"]`)),
				try("an upsert", mutate(`insert_memo_one(object: {owner: "ann"}, if_matched: {match_columns: [owner]}) {slug}`),
					result(`{"slug":"ANN"}`)))},
		{name: "and through a view", source: keyedView, script: filled + fill + "CREATE VIEW memo AS TABLE base;", examples: sentBack},
	}
}

func uniqueKeys() []logicCase {
	upsert := func(objects, rest string) request {
		return mutate(`insert_memo(objects: [` + objects + `], on_conflict: {constraint: once, update_columns: [` + rest +
			`]}) {affected_rows returning {id body}}`)
	}
	const absent = "INSERT INTO memo VALUES (101, NULL, 'one')"
	nulls := []example{
		try("NULL matches NULL", upsert(`{owner: null, body: "x"}`, "body"),
			result(`{"affected_rows":1,"returning":[{"id":101,"body":"x"}]}`)).given(absent),
		try("as does an absent value", upsert(`{body: "x"}`, "body"), memoRows("101|NULL|x")).given(absent),
		try("the first of two wins", upsert(`{id: 1, body: "x"}, {id: 2, owner: null}`, ""), memoRows("1|NULL|x")),
		try("two updates of it", upsert(`{body: "x"}, {body: "y"}`, "body"), fails("data-exception")),
		try("nested rows repeat it", mutate(`insert_remark(objects: [
			{memo: {data: {body: "x"}, on_conflict: {constraint: once, update_columns: [body]}}},
			{memo: {data: {body: "y"}, on_conflict: {constraint: once, update_columns: [body]}}}]) {returning {memo_id}}`),
			result(`{"returning":[{"memo_id":101},{"memo_id":101}]}`), memoRows("101|NULL|y")).given(absent),
	}
	const once = memoTable + "ALTER TABLE memo ADD CONSTRAINT once UNIQUE NULLS NOT DISTINCT (owner)"
	return []logicCase{
		{name: "15: NULLS NOT DISTINCT", script: once, examples: nulls},
		{name: "15: the same, deferrable", script: once + " DEFERRABLE", examples: nulls},
		{
			name:   "18: a temporal key",
			script: "CREATE TABLE memo (id int4range, owner text, body daterange, CONSTRAINT once PRIMARY KEY (id, body WITHOUT OVERLAPS))",
			examples: []example{
				try("matches its row", mutate(`insert_memo_one(object: {id: "[1,2)", body: "[2020-01-01,2020-02-01)", owner: "x"},
					on_conflict: {constraint: once, update_columns: [owner]}) {owner}`), result(`{"owner":"x"}`),
					stored("SELECT count(*) FROM memo", "1")).
					given("INSERT INTO memo VALUES ('[1,2)', 'ann', '[2020-01-01,2020-02-01)')"),
				try("and refuses an overlap", upsert(`{id: "[1,2)", body: "[2020-01-15,2020-03-01)"}`, "owner"),
					fails("constraint-violation"), mentions("conflicts with another")).
					given("INSERT INTO memo VALUES ('[1,2)', 'ann', '[2020-01-01,2020-02-01)')"),
			},
		},
		{
			name:   "an exclusion constraint",
			script: "CREATE TABLE memo (id int PRIMARY KEY, owner text, body int4range, EXCLUDE USING gist (body WITH &&))",
			examples: []example{try("is a conflict", post("/api/memo", `[{"id":1,"body":"[1,5)"},{"id":2,"body":"[3,7)"}]`), status(409),
				mentions("conflicts with another"))},
		},
	}
}

func TestTriggerCases(t *testing.T) { onLibrary(t, triggerCases) }

func triggerCases(t *testing.T, s *site) {
	s.onlyOnPostgreSQL(t)
	s = newDatabase(t, s.engine, "")
	version := s.query(t, "SHOW server_version_num")[:2]
	for _, cases := range [][]logicCase{changingLogic(), hidingLogic(), fillingLogic(), uniqueKeys()} {
		for _, c := range cases {
			t.Run(c.name, func(t *testing.T) {
				if since, _, limited := strings.Cut(c.name, ": "); limited && version < since {
					t.Skip("it needs PostgreSQL " + since)
				}
				c.run(t, s)
			})
		}
	}
}

func (c logicCase) run(t *testing.T, s *site) {
	s.exec(t, "DROP SCHEMA public CASCADE; CREATE SCHEMA public; CREATE SEQUENCE ids START 1000; CREATE TABLE remark (memo_id int);"+
		c.script)
	s.snapshot = s.introspect(t, s.address(t))
	source := object{"object": "memo"}
	for key, setting := range c.source {
		source[key] = setting
	}
	entities := object{"memo": object{"source": source, "permissions": ownerOnly()}}
	if strings.Contains(c.script, "NULLS") {
		entities["remark"] = object{"source": "remark", "relationships": object{"memo": object{
			"cardinality": "one", "target.entity": "memo", "source.fields": []string{"memo_id"}, "target.fields": []string{"id"},
		}}}
	}
	built, err := s.build(t, s.config(t, object{"entities": entities}))
	must(t, err)
	if said := built.Warnings.Error(); strings.Contains(said, "trigger or rule") != (c.warning != "") ||
		!strings.Contains(said, c.warning) {
		t.Errorf("bundling says %q, want %q", said, c.warning)
	}
	served, table := s.with(t, object{"entities": entities}), "memo"
	s.exec(t, c.later)
	if strings.Contains(c.script, "TABLE base") {
		table = "base"
	}
	for _, e := range c.examples {
		s.exec(t, "TRUNCATE "+table)
		served.run(t, e)
	}
}
