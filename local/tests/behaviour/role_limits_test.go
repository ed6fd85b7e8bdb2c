package behaviour

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	dbadmin "github.com/rowgate/rowgate/shared/admin"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/config"
)

// newTree serves a table that refers to itself, a routine that waits for a lock on the first row, and one that commits on its own.
func newTree(t *testing.T, e *engine) *site {
	t.Helper()
	routine := func(name string) object { return object{"source": object{"object": name, "type": "stored-procedure"}} }
	return newSite(t, e, schema{
		script: e.pick(`CREATE TABLE node (id int PRIMARY KEY, parent_id int REFERENCES node, name text);
CREATE TABLE visit (id serial PRIMARY KEY, label text NOT NULL);
CREATE FUNCTION slow() RETURNS void LANGUAGE sql AS 'UPDATE node SET name = name WHERE id = 1';
CREATE FUNCTION add_visit(label text) RETURNS void LANGUAGE sql AS 'INSERT INTO visit (label) VALUES ($1)';
CREATE PROCEDURE commit_visit(label text) LANGUAGE plpgsql AS $$BEGIN
  INSERT INTO visit (label) VALUES ($1); COMMIT; IF $1 = 'fail' THEN RAISE 'too late'; END IF; END$$`,
			`CREATE TABLE node (id int PRIMARY KEY, parent_id int REFERENCES node (id), name nvarchar(100));
CREATE TABLE visit (id int IDENTITY PRIMARY KEY, label nvarchar(100) NOT NULL)
GO
CREATE PROCEDURE slow AS UPDATE node SET name = name WHERE id = 1
GO
CREATE PROCEDURE add_visit @label nvarchar(100) AS INSERT INTO visit (label) VALUES (@label)
GO
CREATE PROCEDURE commit_visit @label nvarchar(100) AS BEGIN
  BEGIN TRANSACTION; INSERT INTO visit (label) VALUES (@label); IF @label = 'undo' ROLLBACK ELSE COMMIT;
  IF @label = 'fail' THROW 50000, 'too late', 1; END`),
		tables: []string{"visit", "node"},
		seed:   "INSERT INTO node VALUES (1, NULL, 'root'), (2, 1, 'leaf'), (3, 1, 'leaf')",
		config: object{"runtime.odata": true, "runtime.mcp": object{"enabled": true, "allowed-hosts": []string{"*"}}, "entities": object{
			"node": object{"source": "node", "relationships": object{
				"kids":   object{"cardinality": "many", "target.entity": "node"},
				"parent": object{"cardinality": "one", "target.entity": "node"},
			}},
			"visit": object{"source": "visit"},
			"slow":  routine("slow"), "add_visit": routine("add_visit"), "commit_visit": routine("commit_visit"),
		}},
	})
}

func (s *site) bundleWith(t *testing.T, changes object) *bundle.Bundle {
	t.Helper()
	built, err := s.build(t, s.config(t, changes))
	must(t, err)
	loaded, err := bundle.Parse(built.Bundle)
	must(t, err)
	return loaded
}

// installFor makes those of Rowgate's own tables that a variant of the config needs.
func (s *site) installFor(t *testing.T, changes object) {
	t.Helper()
	plan, err := dbadmin.PlanFor(s.bundleWith(t, changes))
	must(t, err)
	owner, err := dbadmin.Open(config.DataSource{DatabaseType: s.dialect, ConnectionString: s.url}, nil)
	must(t, err)
	defer owner.Close()
	must(t, owner.Install(t.Context(), plan, ""))
}

func limitedTo(keys object) object { return object{"runtime.limits": object{"*": keys}} }

func graphQLBatch(documents ...string) request {
	var parts []object
	for _, document := range documents {
		parts = append(parts, object{"query": document})
	}
	return post("/graphql", encode(parts))
}

func TestCostLimit(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		tree := newTree(t, e)
		costs := func(name string, r request, cost int) example {
			return try(name, r, mentions("max-cost", fmt.Sprintf("costs %d,", cost)), statements(0))
		}
		tree.with(t, limitedTo(object{"max-cost": 1})).run(t,
			try("by key in REST", get("/api/node/id/1"), ids(1)),
			try("by key in OData", get("/odata/node(1)"), status(http.StatusOK)),
			try("by key in GraphQL", gql("{node_by_pk(id: 1) {id}}"), result(`{"id":1}`)),
			try("the refusal", get("/api/node"), status(http.StatusBadRequest), part("error.reason", `"max_cost"`)),
			costs("a page", get("/api/node"), 100),
			costs("an expansion", get("/api/node?$first=10&$expand=kids($top=5),parent"), 10+50+10),
			costs("OData", get("/odata/node?$top=2&$expand=kids&$count=true"), 2+200+100),
			costs("MCP", tool("read_records", `{"entity":"node","first":7}`), 7),
			costs("nested lists", gql("{node {kids {id}}}"), 10100),
			costs("aliases", gql("{a: node(limit: 2) {x: kids(limit: 3) {id} y: kids(limit: 3) {id}} b: node(limit: 5) {id}}"), 19),
			costs("a limit of none", gql("{node(limit: 0) {kids {id}}}"), 101),
			costs("an aggregate", gql("{node_aggregate {aggregate {count} nodes {parent {id}}}}"), 200),
			costs("a filter", gql("{node(limit: 2, where: {_not: {kids: {parent: {id: {_eq: 1}}}}}) {id}}"), 2*(1+100*2)),
			costs("a lambda", get("/odata/node?$top=1&$filter=kids/any(k: k/id eq 1)"), 101),
			costs("a sort key", gql("{node(limit: 1, order_by: {kids_aggregate: {count: asc}}) {id}}"), 101),
			costs("an insert", mutate("insert_node(objects: [{id: 8, kids: {data: [{id: 9}]}}, {id: 7}]) {returning {kids {id}}}"), 3+202),
			costs("an update", mutate(`update_node(where: {}, _set: {name: ""}) {returning {kids(limit: 2) {id}}}`), 100+300),
			costs("a delete", mutate("delete_node(where: {parent: {id: {_eq: 1}}}) {affected_rows}"), 200),
			try("no overflow", gql("{node"+nestedKids(12)+"}"), mentions("max-cost"), statements(0)),
		)
		tree.with(t, object{"runtime.limits": object{"*": object{"max-cost": 150}, "Staff": object{"max-cost": -1}}}).run(t,
			try("a batch adds up", graphQLBatch("{node {id}}", "{node {id}}", "{node(limit: 50) {id}}"),
				part("0.data.node.0.id", "1"), mentions("costs 200,"), part("2.data.node.0.id", "1"), statements(2)),
			try("another role", gql("{node {kids {id}}}").as("staff"), lacks("errors")),
		)
		tree.with(t, object{"runtime.limits.*.max-cost": 6, "entities.node.permissions": []object{{"role": "anonymous", "actions": []object{
			{"action": "read", "limit": 2, "policy": object{"database": "@item.kids/any(k: k/id gt 0)"}},
		}}}}).run(t, try("the role's own limit counts, and its policy does not", gql("{node {id kids {id}}}"), ids(1)))
	})
}

func nestedKids(levels int) string {
	if levels == 0 {
		return " {id}"
	}
	return " {kids(limit: 100000)" + nestedKids(levels-1) + "}"
}

func TestGraphQLLimitsByRole(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		s := newTree(t, e).with(t, object{"runtime.limits.anonymous": object{"max-depth": 3, "max-nodes": 3, "max-batch": 2}})
		deep, wide := gql("{node {kids {kids {id}}}}"), gql("{node {kids {id} parent {id}} visit {id}}")
		long := graphQLBatch("{__typename}", "{__typename}", "{__typename}")
		s.run(t,
			try("within them", gql("{node {kids {id} parent {id}}}"), lacks("errors")),
			try("depth", deep, invalid, mentions("depth limit of 3")),
			try("nodes", wide, invalid, mentions("max-nodes")),
			try("batch", long, status(http.StatusRequestEntityTooLarge), mentions("max-batch")),
			try("introspection", gql("{__schema {types {fields {type {ofType {name}}}}}}"), lacks("errors")),
			try("another role's depth", deep.as("staff"), lacks("errors")),
			try("another role's nodes", wide.as("staff"), lacks("errors")),
			try("another role's batch", long.as("staff"), status(http.StatusOK)),
		)
	})
}

func TestTimeLimit(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		tree := newTree(t, e)
		s := tree.with(t, limitedTo(object{"timeout-seconds": 1}))
		rival, err := s.db.BeginTx(t.Context(), nil)
		must(t, err)
		defer func() { _ = rival.Rollback() }()
		_, err = rival.ExecContext(t.Context(), "UPDATE node SET name = name WHERE id = 1")
		must(t, err)

		timedOut := all(status(http.StatusGatewayTimeout), mentions("timeout-seconds"))
		s.expect(t, post("/procedures/slow", "{}"), timedOut)
		a := s.expect(t, mutate(`insert_visit_one(object: {label: "a"}) {id}
			update_node_by_pk(pk_columns: {id: 1}, _set: {name: "late"}) {id}`), timedOut)
		must(t, rival.Rollback())
		s.verify(t, a, unchanged)
	})
}

// The server's own setting is what stops a statement when no cancel request reaches it.
func TestTimeLimitIsSetInPostgreSQL(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		if e.dialect != postgresql {
			t.Skip("SQL Server has no such setting, and is cancelled on the request's own connection")
		}
		s := newSite(t, e, schema{
			script: `CREATE VIEW setting AS SELECT 1 AS id, current_setting('statement_timeout') AS timeout;
CREATE TABLE entry (id int PRIMARY KEY, timeout text DEFAULT current_setting('statement_timeout'));
CREATE FUNCTION meddle() RETURNS text LANGUAGE sql
  AS $$SELECT current_setting('statement_timeout') || set_config('statement_timeout', '9h', false)$$`,
			config: object{
				"runtime.limits": object{"short": object{"timeout-seconds": 50}, "long": object{"timeout-seconds": 70}},
				"entities": object{
					"setting": object{"source": object{"object": "setting", "type": "view", "key-fields": []string{"id"}}},
					"entry":   object{"source": "entry"},
					"meddle":  object{"source": object{"object": "meddle", "type": "stored-procedure"}},
				},
			},
		})
		wanted := map[string]string{"short": `"50s`, "long": `"70s`, "other": `"0`}
		roles, id := []string{"short", "short", "long", "other", "long", "short", "other", "other"}, 0
		for _, kind := range "rwcrfcwwfrccr" {
			for _, role := range roles {
				id++
				switch kind {
				case 'r':
					s.expect(t, get("/api/setting").as(role), mentions(wanted[role]+`"`))
				case 'w':
					s.expect(t, post("/api/entry", fmt.Sprintf(`{"id":%d}`, id)).as(role), mentions(wanted[role]+`"`))
				case 'c':
					s.expect(t, post("/procedures/meddle", "{}").as(role), mentions(wanted[role]+`9h"`))
				case 'f':
					s.expect(t, post("/api/entry", `[{"id":0},{"id":0}]`).as(role), status(http.StatusConflict))
				}
				s.expect(t, get("/api/setting").as(role), mentions(wanted[role]+`"`))
			}
		}
	})
}

func TestRateLimit(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		tree := newTree(t, e)
		perUser := func(rate int) object {
			return limitedTo(object{"requests-per-minute": rate, "per": []string{"@claims.sub"}})
		}
		by := func(user string) request { return get("/api/node/id/1").by(object{"sub": user}) }
		tooMany := all(status(http.StatusTooManyRequests), statements(0))
		passes := func(t *testing.T, seconds int) {
			tree.exec(t, "UPDATE rowgate.rate_grants SET expires_at = "+
				tree.pick(fmt.Sprintf("expires_at - interval '%d seconds'", seconds),
					fmt.Sprintf("DATEADD(second, %d, expires_at)", -seconds)))
		}

		tree.with(t, perUser(5)).expect(t, by("ann"), status(http.StatusServiceUnavailable), mentions("rowgate install"))
		tree.installFor(t, perUser(5))

		t.Run("across instances and front ends", func(t *testing.T) {
			instances := []*site{tree.with(t, perUser(5)), tree.with(t, perUser(5))}
			for n := range 5 {
				a := instances[n%2].expect(t, by("ann"), ids(1), header("RateLimit-Policy", `"default";q=5;w=60`))
				var remaining, seconds int
				if _, err := fmt.Sscanf(a.header.Get("RateLimit"), `"default";r=%d;t=%d`, &remaining, &seconds); err != nil ||
					remaining != 4-n {
					t.Fatalf("request %d has RateLimit: %s", n, a.header.Get("RateLimit"))
				}
			}
			a := instances[1].expect(t, by("ann"), refused(http.StatusTooManyRequests, "TooManyRequests"), mentions("requests-per-minute"))
			if wait, _ := strconv.Atoi(a.header.Get("Retry-After")); wait < 1 || wait > 61 {
				t.Errorf("Retry-After is %q", a.header.Get("Retry-After"))
			}
			for _, r := range []request{
				gql("{node {id}}"), get("/odata/node"), post("/procedures/slow", "{}"), tool("read_records", `{"entity":"node"}`),
			} {
				instances[1].expect(t, r.by(object{"sub": "ann"}), tooMany)
			}
			instances[0].expect(t, by("bob"), ids(1))
		})

		t.Run("each request leaves the window by itself", func(t *testing.T) {
			admitted := func() (count int) {
				s := tree.with(t, perUser(5))
				for count < 9 && s.send(t, by("cy")).status == http.StatusOK {
					count++
				}
				return count
			}
			first := tree.with(t, perUser(5))
			first.expect(t, by("cy"), ids(1))
			first.expect(t, by("cy"), ids(1))
			passes(t, -3600) // these two stay in the window
			rest := admitted()
			passes(t, 61)
			if later := admitted(); rest != 3 || later != 3 {
				t.Errorf("%d more were admitted, and %d once those had expired; want 3 and 3", rest, later)
			}
		})

		t.Run("racing instances keep to the quota, and rarely ask", func(t *testing.T) {
			const quota = 400
			started := time.Now()
			var admitted, asked atomic.Int64
			var senders sync.WaitGroup
			for range 3 {
				s := tree.with(t, perUser(quota))
				for range 2 {
					senders.Go(func() {
						for range quota {
							a := s.exchange(t.Context(), gql("{__typename}").by(object{"sub": "di"}))
							if a.status != http.StatusOK && a.status != http.StatusTooManyRequests {
								t.Error(a)
								return
							}
							asked.Add(min(int64(len(a.statements)), 1))
							if a.status == http.StatusOK {
								admitted.Add(1)
							}
						}
					})
				}
			}
			senders.Wait()
			minutes := 1 + int64(time.Since(started)/time.Minute)
			if admitted.Load() < quota || admitted.Load() > quota*minutes || asked.Load() > admitted.Load()/4 {
				t.Errorf("%d requests were admitted, and %d asked the database", admitted.Load(), asked.Load())
			}
		})

		t.Run("by address", func(t *testing.T) {
			s := tree.with(t, limitedTo(object{"requests-per-minute": 1, "per": []string{"ip"}}))
			for i, c := range []struct {
				address string
				want    int
			}{
				{"192.0.2.1:1", 200}, {"192.0.2.1:2", 429}, {"[::ffff:192.0.2.1]:1", 429}, {"192.0.2.2:1", 200},
				{"[2001:db8::1]:1", 200}, {"[2001:db8::2]:1", 429}, {"[2001:db8:0:1::1]:1", 200},
			} {
				incoming, response := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/api/node", nil), httptest.NewRecorder()
				incoming.RemoteAddr = c.address
				incoming.Header.Set("X-Forwarded-For", fmt.Sprint("198.51.100.", i))
				s.handler.ServeHTTP(response, incoming)
				if response.Code != c.want {
					t.Errorf("%s got %d, want %d", c.address, response.Code, c.want)
				}
			}
		})

		t.Run("with a replica", func(t *testing.T) {
			replica, keys := newTree(t, e), perUser(1)
			keys["data-source.reader-connection-string"] = replica.address(t)
			s := tree.with(t, keys)
			s.expect(t, by("ed"), ids(1))
			s.expect(t, by("ed"), tooMany)
		})

		t.Run("expired grants are deleted", func(t *testing.T) {
			passes(t, 7200)
			tree.with(t, perUser(5)).expect(t, by("flo"), ids(1), stored("SELECT COUNT(*) FROM rowgate.rate_grants", "1"))
		})
	})
}
