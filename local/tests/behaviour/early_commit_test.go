package behaviour

import (
	"context"
	"strings"
	"testing"
	"time"
)

// ledger has plain tables, whose writes commit in their own round trip unless something stops them.
func ledger(e *engine) schema {
	text := e.pick("text", "nvarchar(max)")
	checked := func(check string) []object {
		return []object{{"role": "anonymous", "actions": []any{
			"read", "delete", object{"action": "create", "policy": object{"check": check}},
			object{"action": "update", "policy": object{"check": check}},
		}}}
	}
	return schema{
		script: `CREATE TABLE account (id int PRIMARY KEY, balance int NOT NULL, notes ` + text + `);
			CREATE TABLE entry (id int PRIMARY KEY, account_id int REFERENCES account (id), amount int NOT NULL)`,
		tables: []string{"entry", "account"},
		seed: `INSERT INTO account VALUES (1, 5, NULL), (2, 5, ` +
			e.pick("repeat('x', 1200000)", "REPLICATE(CAST(N'x' AS nvarchar(max)), 1200000)") +
			`); INSERT INTO entry VALUES (1, 1, 1), (2, 1, 1), (3, 1, 1)`,
		config: object{"runtime.host.max-response-size-mb": 1, "entities": object{
			"account": object{"source": "account", "permissions": checked("@item.balance ge 0"),
				"relationships": object{"entries": object{"cardinality": "many", "target.entity": "entry"}}},
			"entry": object{"source": "entry", "permissions": checked("@item.amount gt 0"),
				"relationships": object{"account": object{"cardinality": "one", "target.entity": "account"}}},
		}},
	}
}

func TestAWriteThatTakesItsCommitAlongStoresNothingWhenItFails(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		s := newSite(t, e, ledger(e))
		refuses := func(s *site, name string, r request, text string) {
			s.scenario(t, name, func(t *testing.T) {
				s.expect(t, get("/api/entry"), status(200)) // a connection that has long been idle commits apart
				s.expect(t, r, mentions(text), unchanged)
			})
		}
		const check, tooLarge = "check constraint", "max-response-size-mb"
		parent := func(balance, amount string) request {
			return mutate(`insert_account_one(object: {id: 3, balance: ` + balance + `, entries: {data: {id: 9, amount: ` + amount +
				`}}}) {id}`)
		}
		refuses(s, "an insert's check", post("/api/account", `{"id":3,"balance":-1}`), check)
		refuses(s, "one of several rows", post("/api/account", `[{"id":3,"balance":1},{"id":4,"balance":-1}]`), check)
		refuses(s, "an update's check", patch("/api/account/id/1", `{"balance":-1}`), check)
		refuses(s, "the check of a PUT that inserts", put("/api/account/id/3", `{"balance":-1}`), check)
		refuses(s, "a child's check", parent("1", "0"), check)
		refuses(s, "a parent's check", parent("-1", "1"), check)
		refuses(s, "the check of a row that is referred to",
			mutate(`insert_entry_one(object: {id: 9, amount: 1, account: {data: {id: 3, balance: -1}}}) {id}`), check)
		refuses(s, "an answer that is too large", patch("/api/account/id/2", `{"balance":6}`), tooLarge)
		refuses(s, "a related row that is too large",
			mutate(`insert_entry_one(object: {id: 9, amount: 1, account_id: 2}) {account {notes}}`), tooLarge)
		refuses(s, "a deleted row that is too large", mutate(`delete_account_by_pk(id: 2) {notes}`), tooLarge)
		refuses(s, "an earlier field that is too large",
			mutate(`update_account_by_pk(pk_columns: {id: 2}, _inc: {balance: 1}) {notes} delete_entry_by_pk(id: 1) {id}`), tooLarge)
		refuses(s.with(t, object{"runtime.pagination": object{"max-page-size": 2, "default-page-size": 2}}), "a list past its cap",
			mutate(`update_account_by_pk(pk_columns: {id: 1}, _inc: {balance: 1}) {entries {id}}`), "max-page-size")
		refuses(s.with(t, object{"runtime.graphql.dialect": "dab"}), "a missing row after another write",
			mutate(`createentry(item: {id: 9, amount: 1}) {id} updateaccount(id: 7, item: {balance: 1}) {id}`), "no account")

		s.scenario(t, "an answer that is larger than the database can judge, but fits", func(t *testing.T) {
			s.with(t, object{"runtime.host.max-response-size-mb": 5}).expect(t,
				mutate(`update_account_by_pk(pk_columns: {id: 2}, _inc: {balance: 1}) {notes}`),
				mentions(strings.Repeat("x", 100)), stored("SELECT balance FROM account WHERE id = 2", "6"))
		})
		s.scenario(t, "a write whose caller has gone does not commit after its time", func(t *testing.T) {
			served, p := s.behindProxy(t)
			served.expect(t, get("/api/entry"), status(200))
			lock := s.hold(t, "UPDATE account SET balance = 5 WHERE id = 1")
			ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
			defer cancel()
			done := served.start(ctx, t, patch("/api/account/id/1", `{"balance":9}`))
			p.down()
			s.verify(t, <-done, that("a failure", func(a answer) bool { return a.status == 502 || a.status == 504 }))
			<-ctx.Done()
			must(t, lock.Rollback())
			s.exec(t, "UPDATE account SET notes = 'waits for the write' WHERE id = 1")
			if balance := s.query(t, "SELECT balance FROM account WHERE id = 1"); balance != "5" {
				t.Errorf("the balance is %s", balance)
			}
		})
	})
}

func TestATriggerThatIsNewerThanTheBundleCanStillRefuseAWrite(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		s := newSite(t, e, ledger(e))
		s.expect(t, get("/api/entry"), status(200))
		s.exec(t, e.pick(trigger("refuse", "AFTER INSERT ON entry", "RAISE 'closed';"),
			"CREATE TRIGGER refuse ON entry AFTER INSERT AS RAISERROR('closed', 16, 1)"))
		s.expect(t, post("/api/entry", `{"id":9,"amount":1}`), refused(400, ""), mentions("closed"), unchanged)
	})
}

func TestAFunctionThatTakesItsCommitAlong(t *testing.T) {
	t.Parallel()
	onPostgreSQL(t, func(t *testing.T, e *engine) {
		s := newSite(t, e, schema{
			script: `CREATE TABLE visit (n int);
				CREATE FUNCTION pages(count int, size int) RETURNS SETOF text LANGUAGE sql AS $$
					INSERT INTO visit VALUES (count); SELECT repeat('x', size) FROM generate_series(1, count)$$`,
			tables: []string{"visit"},
			config: object{"runtime.host.max-response-size-mb": 1, "entities": object{"pages": routineOf("pages")}},
		})
		s.run(t,
			try("a small result", post("/procedures/pages", `{"count":2,"size":1}`), status(201), stored("SELECT n FROM visit", "2")),
			try("one that fits after all is stored once", post("/procedures/pages", `{"count":5,"size":100000}`), status(201),
				stored("SELECT n FROM visit", "5")),
			try("large rows", post("/procedures/pages", `{"count":3,"size":400000}`), status(413), unchanged),
			try("many rows, whose names make them too large", post("/procedures/pages", `{"count":100000,"size":0}`),
				status(413), unchanged),
		)
	})
}

func TestAWriteToAPlainTableTakesOneRoundTrip(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		s := newSite(t, e, ledger(e))
		p := s.newProxy(t)
		served := s.with(t, object{"data-source.connection-string": p.url, "runtime.odata.enabled": true})
		dab := s.with(t, object{"data-source.connection-string": p.url, "runtime.graphql.dialect": "dab"})
		const upsert = `insert_account_one(object: {id: 1, balance: 2}, if_matched: {match_columns: [id], update_columns: [balance]})`
		for _, c := range []struct {
			name    string
			site    *site
			request request
			trips   int64
		}{
			{"POST", served, post("/api/account", `{"id":3,"balance":1,"notes":"x"}`), 1},
			{"PATCH", served, patch("/api/account/id/1", `{"balance":1}`), 1},
			{"PUT of a stored row", served, put("/api/account/id/1", `{"balance":1}`), 1},
			{"PUT of a new row", served, put("/api/account/id/3", `{"balance":1}`), 1},
			{"DELETE", served, remove("/api/entry/id/1"), 1},
			{"OData's POST", served, post("/odata/account", `{"id":3,"balance":1}`), 1},
			{"OData's PATCH", served, patch("/odata/account(1)", `{"balance":1}`), 1},
			{"an upsert", served, mutate(upsert + ` {id entries {id}}`), 1},
			{"a delete that returns its row", served, mutate(`delete_entry_by_pk(id: 1) {amount}`), 1},
			{"a create in Data API builder's dialect", dab, mutate(`createentry(item: {id: 9, amount: 1}) {id}`), 1},
			{"two fields", served, mutate(`a: delete_entry_by_pk(id: 1) {id} b: delete_entry_by_pk(id: 2) {id}`), 2},
			{"an insert with a child", served,
				mutate(`insert_account_one(object: {id: 3, balance: 1, entries: {data: {id: 9, amount: 1}}}) {id entries {id}}`), 2},
		} {
			// On a loaded machine the connection may fall idle between two requests, so the best of three counts.
			fewest := int64(-1)
			for i := 0; i < 3 && fewest != c.trips; i++ {
				s.reset(t)
				s.changed = true
				c.site.expect(t, get("/api/entry"), status(200))
				before := p.turns.Load()
				c.site.expect(t, c.request, lacks("error"))
				if trips := p.turns.Load() - before; fewest < 0 || trips < fewest {
					fewest = trips
				}
			}
			if fewest != c.trips {
				t.Errorf("%s took %d round trips, want %d", c.name, fewest, c.trips)
			}
		}
	})
}
