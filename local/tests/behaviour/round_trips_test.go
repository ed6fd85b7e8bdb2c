package behaviour

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"
)

const tripsScript = `
CREATE TABLE team (id serial PRIMARY KEY, captain text); INSERT INTO team VALUES (100, 'ann');
CREATE TABLE memo (id serial PRIMARY KEY, code text UNIQUE, owner text, body text, team_id int DEFAULT 100 REFERENCES team);
CREATE TABLE label (code text PRIMARY KEY, owner text); INSERT INTO label VALUES ('stored', 'ann');
CREATE TABLE stamped (LIKE memo INCLUDING ALL); CREATE TABLE audited (LIKE memo INCLUDING ALL);
CREATE VIEW viewed AS TABLE memo;
INSERT INTO memo SELECT n, n, 'ann' FROM generate_series(101, 150) n; INSERT INTO stamped TABLE memo; INSERT INTO audited TABLE memo;
ALTER SEQUENCE memo_id_seq RESTART 1000; ALTER SEQUENCE team_id_seq RESTART 1000;
CREATE FUNCTION twice(n int) RETURNS int LANGUAGE sql AS 'SELECT 2 * n';`

func TestRoundTrips(t *testing.T) { onLibrary(t, roundTrips) }

// roundTrips counts on the wire, and takes the worst of four requests, of which the first is new to the connection.
func roundTrips(t *testing.T, s *site) {
	s.onlyOnPostgreSQL(t)
	s = newDatabase(t, s.engine, tripsScript+trigger("stamp", "BEFORE INSERT OR UPDATE ON stamped", "new.body := now(); RETURN new;")+
		trigger("audit", "AFTER INSERT OR UPDATE ON audited", "RETURN NULL;"))
	const inTeam = "@item.owner eq @claims.sub and @item.team.captain eq @claims.sub"
	entities := object{
		"team": object{"source": "team", "relationships": object{"memos": object{"cardinality": "many", "target.entity": "memo"}}},
		"memo": object{"source": "memo", "relationships": object{"team": object{"cardinality": "one", "target.entity": "team"}},
			"permissions": []object{
				{"role": "anonymous", "actions": []string{"*"}},
				{"role": "member", "actions": []object{{"action": "*", "policy": object{"database": inTeam, "check": inTeam}}}},
			}},
		"viewed": object{"source": object{"object": "viewed", "type": "view", "key-fields": []string{"id"}}, "permissions": ownerOnly()},
		"twice":  routineOf("twice"),
	}
	for _, name := range []string{"label", "stamped", "audited"} {
		entities[name] = object{"source": name, "permissions": ownerOnly()}
	}
	const upsert = `insert_memo_one(object: {code: "#", owner: "ann", body: "x"}, `
	cases := []struct {
		name    string
		request request
		trips   int64
	}{
		{"a read", get("/api/memo/id/101"), 1},
		{"a deep query", gql(`{team {memos {team {id}}}}`), 1},
		{"POST", post("/api/memo", `{"owner":"ann"}`), 1},
		{"POST of several", post("/api/memo", `[{"owner":"ann"},{"owner":"ann"}]`), 1},
		{"PATCH", patch("/api/memo/id/101", `{"body":"#"}`), 1},
		{"PUT of a stored row", put("/api/label/code/stored", `{"owner":"ann"}`), 1},
		{"PUT of a new row", put("/api/label/code/#", `{"owner":"ann"}`), 1},
		{"PATCH of a new row", patch("/api/label/code/#", `{"owner":"ann"}`), 2},
		{"an upsert that inserts", mutate(upsert + `on_conflict: {constraint: memo_code_key, update_columns: [body]}) {id team {id}}`), 1},
		{"an upsert that updates", mutate(strings.Replace(upsert, "#", "103", 1) +
			`on_conflict: {constraint: memo_code_key, update_columns: [body]}) {id}`), 1},
		{"an upsert without a unique key", mutate(upsert + `if_matched: {match_columns: [body], update_columns: [owner]}) {id}`), 1},
		{"a delete", mutate(`delete_memo(where: {code: {_eq: "#"}}) {returning {id}}`), 1},
		{"an insert with a child", mutate(`insert_team_one(object: {captain: "ann", memos: {data: {owner: "ann"}}}) {id memos {id}}`), 2},
		{"a call", post("/procedures/twice", `{"n":2}`), 1},
		{"POST under a BEFORE trigger", post("/api/stamped", `{"owner":"ann"}`), 1},
		{"PATCH under a BEFORE trigger", patch("/api/stamped/id/101", `{"body":"#"}`), 1},
		{"POST under an AFTER trigger", post("/api/audited", `{"owner":"ann"}`), 3},
		{"PATCH under an AFTER trigger", patch("/api/audited/id/101", `{"body":"#"}`), 2},
		{"PATCH of a view", patch("/api/viewed/id/101", `{"body":"#"}`), 2},
	}
	sent := 0
	login := s.query(t, "SELECT current_user")
	for name, options := range map[string]object{
		"plain": {}, "with claims and a role": {"set-session-context": true, "database-roles": object{"member": login}},
	} {
		for _, role := range []string{"authenticated", "member"} {
			p := s.newProxy(t)
			served := s.with(t, object{"entities": entities, "data-source.connection-string": p.url, "data-source.options": options})
			served.expect(t, get("/api/team"), status(200))
			count := func(r request) int64 {
				sent++
				r.target, r.body = strings.ReplaceAll(r.target, "#", fmt.Sprint("k", sent)), strings.ReplaceAll(r.body, "#",
					fmt.Sprint("k", sent))
				before := p.turns.Load()
				served.expect(t, r.as(role), lacks("error"))
				return p.turns.Load() - before
			}
			for _, c := range cases {
				if trips := max(count(c.request), count(c.request), count(c.request), count(c.request)); trips != c.trips {
					t.Errorf("%s, as %s: %s took %d round trips, want %d", name, role, c.name, trips, c.trips)
				}
			}
			// After a pause the connection may be dead, so a write commits apart, and is safe to send again.
			for i, c := range cases[1:3] {
				if role == "member" {
					continue
				}
				time.Sleep(1100 * time.Millisecond)
				if trips := count(c.request); trips != c.trips+int64(i) {
					t.Errorf("%s: after a pause %s took %d round trips", name, c.name, trips)
				}
			}
		}
	}
}

func TestParallelUpserts(t *testing.T) { onLibrary(t, parallelUpserts) }

// parallelUpserts has one upsert wait, with its locks held, and sends another that must not wait for it.
func parallelUpserts(t *testing.T, s *site) {
	s.onlyOnPostgreSQL(t)
	upsert := func(first, count int, match string) request {
		objects := make([]string, count)
		for i := range objects {
			objects[i] = fmt.Sprintf(`{id: %[1]d, sku: "K%[1]d", name: "N%[1]d"}`, first+i)
		}
		return mutate("insert_stock(objects: [" + strings.Join(objects, ",") + "], if_matched: {match_columns: [" + match +
			"], update_columns: [quantity]}) {affected_rows}")
	}
	for _, c := range []struct {
		match string
		rows  int
	}{{"sku", 1}, {"sku", 20}, {"sku", 500}, {"name", 1}, {"name", 200}} {
		s.scenario(t, fmt.Sprint(c.rows, " rows by ", c.match), func(t *testing.T) {
			gate := s.hold(t, lockStock2)
			held := upsert(1000, c.rows, c.match)
			held.body = strings.Replace(held.body, "{affected_rows}",
				"{affected_rows} update_stock_by_pk(pk_columns: {id: 2}, _inc: {quantity: 1}) {id}", 1)
			done := s.start(t.Context(), t, held)
			s.expect(t, upsert(5000, c.rows, c.match), affected(c.rows))
			must(t, gate.Rollback())
			s.verify(t, <-done, lacks("errors"))
		})
	}
	for _, match := range []string{"sku", "name"} {
		s.scenario(t, "long and short lists overlap by "+match, func(t *testing.T) {
			for _, a := range s.atOnce(t, 8, func(ctx context.Context, i int) answer {
				return s.exchange(ctx, upsert(1000+40*i, []int{300, 20}[i%2], match))
			}) {
				s.verify(t, a, lacks("errors"), stored("SELECT count(*) FROM stock WHERE id >= 1000", "540"))
			}
		})
	}
}

func TestStaleConnections(t *testing.T) { onLibrary(t, staleConnections) }

func staleConnections(t *testing.T, s *site) {
	s.onlyOnPostgreSQL(t)
	s.scenario(t, "a write that has begun is not sent again", func(t *testing.T) {
		served, p := s.behindProxy(t)
		lock := s.hold(t, lockStock2)
		done := served.start(t.Context(), t, patch("/api/stock/id/2", `{"quantity":1}`))
		p.cut()
		// Sent again, it would wait for the lock, and no answer would come.
		lost := <-done
		s.verify(t, lost, status(502), mentions("all or none"))
		if s.pooler != "" {
			must(t, lock.Rollback()) // a pooler drops the cancel of a client that is gone
			return
		}
		s.awaitBlocked(t, false)
		must(t, lock.Rollback())
		s.verify(t, lost, unchanged)
	})
	s.scenario(t, "a connection that was dropped in silence", func(t *testing.T) {
		served, p := s.behindProxy(t)
		for _, r := range []request{get("/api/tag"), post("/api/event_log", `{"message":"once"}`)} {
			served.expect(t, get("/api/tag"), ids(1, 2, 3))
			p.mute()
			time.Sleep(1100 * time.Millisecond)
			served.expect(t, r, lacks("error"))
		}
	})
	t.Run("writes come back after a failover", func(t *testing.T) {
		if s.pooler != "" {
			t.Skip("the pooler's own connections would stay read-only")
		}
		s := newDatabase(t, s.engine, "CREATE TABLE memo (id int PRIMARY KEY)")
		database := "ALTER DATABASE " + s.query(t, "SELECT current_database()")
		s.exec(t, database+" SET default_transaction_read_only = on")
		served := s.with(t, object{"entities": object{"memo": object{"source": "memo"}}})
		served.expect(t, post("/api/memo", `{"id":1}`), refused(503, ""))
		served.expect(t, get("/api/memo"), ids())
		s.exec(t, "BEGIN READ WRITE; "+database+" RESET default_transaction_read_only; COMMIT")
		served.expect(t, post("/api/memo", `{"id":1}`), created(`[{"id":1}]`))
	})
}
