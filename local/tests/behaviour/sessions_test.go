package behaviour

import (
	"context"
	"crypto/rand"
	"fmt"
	"strings"
	"sync"
	"testing"
)

// newRoles makes database roles with names of their own, since roles belong to the whole server. They are returned by their stems.
func (s *site) newRoles(t *testing.T, stems ...string) map[string]string {
	t.Helper()
	roles := map[string]string{}
	for _, stem := range stems {
		name := stem + "_" + strings.ToLower(rand.Text()[:10])
		roles[stem] = name
		s.exec(t, "CREATE ROLE "+name)
		t.Cleanup(func() { s.exec(t, "DROP OWNED BY "+name+" CASCADE; DROP ROLE "+name) })
	}
	return roles
}

func routineOf(name string) object {
	return object{"source": object{"object": name, "type": "stored-procedure"}}
}

const litterScript = `
CREATE SEQUENCE ticket;
CREATE FUNCTION last_ticket() RETURNS int8 STABLE LANGUAGE plpgsql AS $$BEGIN
	RETURN currval('public.ticket'); EXCEPTION WHEN object_not_in_prerequisite_state THEN RETURN NULL;
END$$;
CREATE FUNCTION litter() RETURNS int LANGUAGE plpgsql AS $$BEGIN
	PERFORM set_config('app.tenant', 'ann', false), pg_advisory_lock(42);
	SET TIME ZONE 'Asia/Tokyo'; SET work_mem = '77MB'; SET search_path = pg_temp;
	CREATE TEMP TABLE scratch (a int);
	EXECUTE 'DECLARE kept CURSOR WITH HOLD FOR SELECT 1';
	EXECUTE 'PREPARE mine AS SELECT 1';
	LISTEN news;
	PERFORM nextval('public.ticket');
	SET ROLE %[1]s;
	RETURN 1;
END$$;
CREATE FUNCTION litter_and_fail() RETURNS int LANGUAGE plpgsql AS $$BEGIN PERFORM litter(); RAISE 'no'; END$$;
CREATE PROCEDURE litter_and_commit(fail bool) LANGUAGE plpgsql AS $$BEGIN
	COMMIT; PERFORM litter(); COMMIT; IF fail THEN RAISE 'no'; END IF;
END$$;
CREATE FUNCTION forget() RETURNS void LANGUAGE plpgsql AS $$BEGIN EXECUTE 'DEALLOCATE ALL'; END$$;
CREATE TABLE memo (id int PRIMARY KEY, next int REFERENCES memo INITIALLY DEFERRED);
CREATE TABLE late (id int PRIMARY KEY);
CREATE TABLE defaulted (id int DEFAULT litter());
CREATE TABLE parent (id int PRIMARY KEY); INSERT INTO parent VALUES (1);
CREATE TABLE child (id int REFERENCES parent ON DELETE CASCADE); INSERT INTO child VALUES (1);
CREATE VIEW littering AS SELECT litter() AS id;
CREATE FUNCTION enter() RETURNS int LANGUAGE plpgsql AS 'BEGIN SET app.tenant = ann; RETURN 1; END';
CREATE FUNCTION wrapped() RETURNS int STABLE LANGUAGE plpgsql AS 'BEGIN RETURN Enter (); END';
CREATE FUNCTION wrapped_twice() RETURNS int STABLE RETURN wrapped();
CREATE DOMAIN entered AS int CHECK (enter() = 1); CREATE TABLE checked (ids entered[]);
CREATE VIEW wrapping AS SELECT wrapped_twice() AS id;
CREATE VIEW setting AS SELECT 1 AS id, set_config('app.tenant', 'ann', false);
CREATE VIEW state AS SELECT pg_backend_pid() AS pid, concat_ws(' ', nullif(current_setting('app.tenant', true), ''), current_user,
	current_setting('work_mem'), current_setting('TimeZone'), current_setting('search_path'), current_setting('application_name'),
	(SELECT string_agg(name, '') FROM pg_cursors), (SELECT string_agg(name, '') FROM pg_prepared_statements WHERE from_sql),
	(SELECT count(*) FROM pg_listening_channels()), last_ticket()) AS seen;
GRANT ALL ON ALL TABLES IN SCHEMA public TO %[1]s;`

func TestSessions(t *testing.T) { onLibrary(t, sessions) }

// sessions has each kind of the database's own code leave all that it can in a session, and then looks for it.
func sessions(t *testing.T, s *site) {
	s.onlyOnPostgreSQL(t)
	s = newDatabase(t, s.engine, "")
	const litters = "PERFORM public.litter(); RETURN NULL;"
	s.exec(t, fmt.Sprintf(litterScript, s.newRoles(t, "other")["other"])+trigger("t", "AFTER INSERT ON memo", litters)+
		trigger("l", "AFTER INSERT ON late INITIALLY DEFERRED", litters)+trigger("c", "AFTER DELETE ON child", litters))
	s.snapshot = s.introspect(t, s.address(t))
	entities := object{}
	for _, name := range []string{"memo", "late", "defaulted", "checked", "parent", "littering", "wrapping", "setting", "state"} {
		entities[name] = object{"source": name}
	}
	for _, name := range []string{"litter", "litter_and_fail", "litter_and_commit", "forget"} {
		entities[name] = routineOf(name)
	}
	served := s.with(t, object{"entities": entities})
	clean := served.expect(t, get("/api/state"), status(200)).at("value.0.seen")
	for _, e := range []example{
		try("a function", post("/procedures/litter", `{}`), status(201)),
		try("one that fails", post("/procedures/litter_and_fail", `{}`), status(400)),
		try("a procedure that commits", post("/procedures/litter_and_commit", `{"fail":false}`), status(201)),
		try("one that commits and fails", post("/procedures/litter_and_commit", `{"fail":true}`), status(400)),
		try("a trigger", post("/api/memo", `{"id":1}`), status(201)),
		try("a commit that fails", post("/api/memo", `{"id":2,"next":9}`), status(400)),
		try("a deferred trigger", post("/api/late", `{"id":1}`), status(201)),
		try("a default", post("/api/defaulted", `{}`), status(201)),
		try("a domain's check", post("/api/checked", `{"ids":[1]}`), status(201)),
		try("a cascade", remove("/api/parent/id/1"), noContent),
		try("a view", get("/api/littering"), ids(1)),
		try("a view whose stable function calls a volatile one", get("/api/wrapping"), ids(1)),
		try("a view that makes a setting itself", get("/api/setting"), ids(1)),
		try("a function that deallocates", post("/procedures/forget", `{}`), status(201)),
	} {
		t.Run(e.name, func(t *testing.T) {
			served.expect(t, e.request, e.wants...)
			// A pooler hands out its sessions in turn.
			for range 6 {
				served.expect(t, get("/api/state"), part("value.0.seen", encode(clean)),
					stored(
						`SELECT count(*) FROM pg_locks l JOIN pg_database d ON d.oid = l.database WHERE locktype = 'advisory' AND datname = current_database()`, "0"),
					stored("SELECT count(*) FROM pg_class WHERE relname = 'scratch'", "0"))
			}
		})
	}
	t.Run("the connection is kept", func(t *testing.T) {
		p := s.newProxy(t)
		watched := s.with(t, object{"entities": entities, "data-source.connection-string": p.url})
		for range 3 {
			watched.expect(t, post("/procedures/litter", `{}`), status(201))
			watched.expect(t, post("/procedures/litter_and_fail", `{}`), status(400))
		}
		if n := p.accepted.Load(); n != 1 {
			t.Errorf("%d connections were opened", n)
		}
	})
}

const securedScript = `
CREATE FUNCTION claim(name text) RETURNS text STABLE LANGUAGE sql AS $$ SELECT nullif(current_setting('request.jwt.claims', true), '')::json ->> name $$;
CREATE VIEW caller AS SELECT current_user::text AS acting, claim('sub') AS sub, claim('role') AS role,
	nullif(current_setting('hasura.user', true), '')::json AS hasura;
CREATE FUNCTION who() RETURNS SETOF caller LANGUAGE sql AS 'TABLE caller';
CREATE PROCEDURE who_later(INOUT said text DEFAULT NULL) LANGUAGE plpgsql AS $$BEGIN COMMIT; said := current_user || ' ' || claim('sub'); END$$;
CREATE FUNCTION guarded() RETURNS void LANGUAGE plpgsql AS $$BEGIN RAISE insufficient_privilege USING MESSAGE = 'members only'; END$$;
CREATE TABLE memo (id serial PRIMARY KEY, owner text, body text);
INSERT INTO memo VALUES (101, 'ann', 'one'), (102, 'bob', 'two'), (103, 'bob', 'public');
ALTER TABLE memo ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON memo USING (owner = claim('sub'));
CREATE POLICY shown ON memo FOR SELECT USING (body = 'public');
CREATE POLICY letters ON memo FOR INSERT WITH CHECK (body = 'letter');
CREATE VIEW all_memos AS TABLE memo;
CREATE TABLE vault (id int PRIMARY KEY);
CREATE TABLE note (id int PRIMARY KEY, owner text); INSERT INTO note VALUES (1, 'bob');
ALTER TABLE note ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON note USING (owner = claim('sub'));
GRANT ALL ON memo, memo_id_seq, note, caller TO %[1]s, %[2]s;`

func TestRowSecurity(t *testing.T) { onLibrary(t, rowSecurity) }

func rowSecurity(t *testing.T, s *site) {
	s.onlyOnPostgreSQL(t)
	s = newDatabase(t, s.engine, "")
	roles := s.newRoles(t, "visitor", "member")
	s.exec(t, fmt.Sprintf(securedScript, roles["visitor"], roles["member"])+
		trigger("soften", "BEFORE DELETE ON memo", "UPDATE memo SET body = 'gone' WHERE id = old.id; RETURN NULL;"))
	s.snapshot = s.introspect(t, s.address(t))
	entities := object{
		"memo": object{"source": "memo"}, "caller": object{"source": "caller"}, "vault": object{"source": "vault"},
		"note": object{"source": "note"},
		"who":  routineOf("who"), "who_later": routineOf("who_later"), "guarded": routineOf("guarded"),
	}
	options := object{
		"set-session-context": true, "database-roles": object{
			"anonymous": roles["visitor"], "Authenticated": roles["member"], "lost": "no_such_role",
		},
	}
	served := s.with(t, object{"entities": entities, "data-source.options": options, "data-source.reader-connection-string": s.address(t)})
	const odd = `b'o"b\ $$ é; --`
	ann, bob := object{"sub": "ann", "x-hasura-User-Id": 7}, object{"sub": odd, "role": "own"}
	for name, ask := range map[string]request{
		"GET": get("/api/caller"), "GraphQL": gql(`{caller {acting sub role hasura}}`), "a call": post("/procedures/who", `{}`),
	} {
		sees := func(acting string, sub any, role, hasura string) want {
			expected := fmt.Sprintf(`[{"acting":%q,"sub":%s,"role":%q,"hasura":%s}]`, acting, encode(sub), role, hasura)
			return that(expected, func(a answer) bool { return matches(decode(expected), a.result()) })
		}
		t.Run("one caller after another by "+name, func(t *testing.T) {
			for range 3 {
				served.expect(t, ask.by(ann),
					sees(roles["member"], "ann", roles["member"], `{"x-hasura-role":"authenticated","x-hasura-user-id":"7"}`))
				served.expect(t, ask.by(bob), sees(roles["member"], odd, "own", `{"x-hasura-role":"authenticated"}`))
				served.expect(t, get("/api/vault").by(ann), refused(403, ""))
				served.expect(t, ask, sees(roles["visitor"], nil, roles["visitor"], `{"x-hasura-role":"anonymous"}`))
				served.expect(t, ask.as("unlisted"), mentions(roles["member"]))
			}
		})
	}
	served.run(t,
		try("a read", get("/api/memo?$count=true").by(ann), mentions(`"one"`, `"public"`), lacks(`"two"`)),
		try("an anonymous read", gql(`{memo {id}}`), ids(103)),
		try("an insert", post("/api/memo", `{"owner":"ann"}`).by(ann), status(201), part("value.0.owner", `"ann"`)),
		try("an insert for another", post("/api/memo", `{"owner":"bob"}`).by(ann), status(403)),
		try("an insert that its author may not read", post("/api/memo", `{"body":"letter"}`), created(`[]`),
			stored("SELECT count(*) FROM memo WHERE body = 'letter'", "1")),
		try("an update of another's", patch("/api/memo/id/103", `{"body":"x"}`).by(ann).with("If-Match", "*"), status(404)),
		try("a PUT over another's", put("/api/note/id/1", `{"owner":"ann"}`).by(ann), status(403), mentions("row-level security")),
		try("handing a row over", mutate(`update_memo(where: {}, _set: {owner: "bob"}) {affected_rows}`).by(ann),
			fails("permission-error")),
		try("an upsert over another's",
			mutate(`insert_memo_one(object: {id: 102, owner: "ann"}, on_conflict: {constraint: memo_pkey, update_columns: [owner]}) {id}`).
				by(ann),
			fails("permission-error"), lacks("two")),
		try("a soft delete of another's", remove("/api/memo/id/103").by(ann), status(404)),
		try("the same by GraphQL", mutate(`delete_memo_by_pk(id: 103) {id}`).by(ann), result(`null`)),
		try("a soft delete", remove("/api/memo/id/101").by(ann), noContent, stored("SELECT body FROM memo WHERE id = 101", "gone")),
		try("a missing privilege to write", post("/api/vault", `{"id":1}`).by(ann), refused(403, "")),
		try("a routine's own refusal", post("/procedures/guarded", `{}`), refused(403, ""), mentions("members only")),
		try("a procedure that commits", post("/procedures/who_later", `{}`).by(ann), mentions(roles["member"]+" ann")),
		try("and after it", get("/api/caller"), part("value.0.sub", "null")),
		try("a role that the database lacks", get("/api/memo").as("lost"), refused(500, ""), mentions("database-roles")),
	)
	t.Run("many callers at once", func(t *testing.T) {
		answers := s.atOnce(t, 24, func(ctx context.Context, i int) answer {
			return served.exchange(ctx, get("/api/caller").by(object{"sub": fmt.Sprint("user", i)}))
		})
		for i, a := range answers {
			s.verify(t, a, part("value.0.sub", fmt.Sprintf(`"user%d"`, i)))
		}
	})
	t.Run("warnings", func(t *testing.T) {
		entities["all_memos"] = object{"source": "all_memos"}
		for _, c := range []struct {
			options     object
			said, quiet string
		}{
			{object{}, "this login bypasses the row-level security of memo", "cannot switch"},
			{options, "cannot switch to the database role of \"lost\"", "security of memo"},
			{options, "the view all_memos bypasses", "of vault"},
			{object{"database-roles": object{"anonymous": roles["visitor"]}}, `do not bind "authenticated"`, `bind "anonymous"`},
		} {
			built, err := s.build(t, s.config(t, object{"entities": entities, "data-source.options": c.options}))
			must(t, err)
			if said := built.Warnings.Error(); !strings.Contains(said, c.said) || strings.Contains(said, c.quiet) {
				t.Errorf("want %q and not %q in:\n%s", c.said, c.quiet, said)
			}
		}
	})
}

// atOnce returns the answers of requests that run side by side.
func (s *site) atOnce(t *testing.T, count int, send func(context.Context, int) answer) []answer {
	t.Helper()
	s.changed = true
	answers := make([]answer, count)
	var group sync.WaitGroup
	for i := range answers {
		group.Go(func() { answers[i] = send(t.Context(), i) })
	}
	group.Wait()
	return answers
}

func TestColumnGrants(t *testing.T) { onLibrary(t, columnGrants) }

// columnGrants writes as a database role that holds rights on some columns only.
func columnGrants(t *testing.T, s *site) {
	s.onlyOnPostgreSQL(t)
	s = newDatabase(t, s.engine, "")
	role := s.newRoles(t, "narrow")["narrow"]
	const columns = " (id int PRIMARY KEY, owner text, secret text, untouched text);"
	s.exec(t, "CREATE TABLE plain"+columns+"CREATE TABLE routed"+columns+
		"CREATE TABLE child () INHERITS (routed); CREATE TABLE fixed"+columns+
		"CREATE TABLE keyless (id int, owner text, secret text, untouched text); CREATE TABLE noted (LIKE keyless); "+
		"INSERT INTO fixed VALUES (1, 'ann');"+
		trigger("route", "BEFORE INSERT ON routed", "INSERT INTO child VALUES (new.*); RETURN NULL;")+
		trigger("note", "BEFORE INSERT OR UPDATE ON noted", "RETURN new;")+trigger("soften", "BEFORE DELETE ON fixed", "RETURN NULL;")+
		fmt.Sprintf(`ALTER FUNCTION route SECURITY DEFINER; GRANT SELECT (id, owner), DELETE ON fixed TO %[1]s;
			GRANT SELECT (id, owner), INSERT (id, owner, secret), UPDATE (owner, secret), DELETE ON plain, routed, keyless, noted TO %[1]s;
			CREATE TABLE closed (LIKE plain INCLUDING ALL); INSERT INTO closed VALUES (1, 'ann'); GRANT SELECT (id, owner), UPDATE (owner, secret) ON closed TO %[1]s`, role))
	s.snapshot = s.introspect(t, s.address(t))
	entities := object{}
	for _, name := range []string{"plain", "routed", "keyless", "noted", "fixed", "closed"} {
		const owns = "@item.owner eq 'ann'"
		written := object{"include": []string{"id", "owner", "secret"}}
		entities[name] = object{"source": name, "permissions": []object{{"role": "anonymous", "actions": []any{
			object{"action": "read", "fields": object{"include": []string{"id", "owner"}}}, "delete",
			object{"action": "create", "fields": written, "policy": object{"check": owns}},
			object{"action": "update", "fields": written, "policy": object{"check": owns}},
		}}}}
	}
	served := s.with(t, object{"entities": entities, "data-source.options.database-roles": object{"anonymous": role}})
	for _, name := range []string{"plain", "routed", "keyless", "noted"} {
		served.run(t,
			try(name+" insert", post("/api/"+name, `{"id":1,"owner":"ann","secret":"a"}`), created(`[{"id":1,"owner":"ann"}]`)),
			try(name+" check", post("/api/"+name, `{"id":2,"owner":"bob"}`), checkFails),
			try(name+" update", mutate(`update_`+name+`(where: {}, _set: {secret: "b"}) {returning {id}}`),
				result(`{"returning":[{"id":1}]}`)),
			try(name+" upsert", mutate(`insert_`+name+
				`_one(object: {id: 1, owner: "ann", secret: "c"}, if_matched: {match_columns: [id], update_columns: [secret]}) {id}`),
				result(`{"id":1}`), stored("SELECT secret FROM "+name, "c")),
			try(name+" delete", mutate(`delete_`+name+`(where: {}) {returning {id}}`), result(`{"returning":[{"id":1}]}`)),
		)
	}
	served.run(t,
		try("a soft delete without UPDATE", remove("/api/fixed/id/1"), noContent),
		try("PUT without INSERT", put("/api/closed/id/1", `{"owner":"ann","secret":"x"}`), rows(`[{"id":1,"owner":"ann"}]`)),
	)
}
