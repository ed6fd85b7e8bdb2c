package behaviour

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

const idempotencyKey, replayedHeader = "Idempotency-Key", "Idempotent-Replayed"

func withKeys(t *testing.T, e *engine) *site {
	t.Helper()
	s := newTree(t, e)
	s.baseConfig["runtime.idempotency"] = true
	s.installFor(t, nil)
	return s.with(t, nil)
}

func visitsAre(labels string) want { return stored("SELECT label FROM visit ORDER BY label", labels) }

// repeats sends a request twice with one key, and wants the same answer both times.
func (s *site) repeats(t *testing.T, r request, wants ...want) {
	t.Helper()
	r = r.with(idempotencyKey, t.Name()[max(len(t.Name())-200, 0):])
	first := s.expect(t, r, append(wants, header(replayedHeader, ""))...)
	again := s.expect(t, r, append(wants, status(first.status), header(replayedHeader, "true"))...)
	for _, name := range []string{"Location", "Content-Type", "Etag"} {
		s.verify(t, again, header(name, first.header.Get(name)))
	}
	if again.body != first.body {
		t.Errorf("the repeat got %s, but the first %s", again.body, first.body)
	}
}

func TestIdempotencyKeys(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		s := withKeys(t, e)
		const visit, insert = `{"label":"é\"'"}`, `mutation {insert_visit_one(object: {label: "é\"'"}) {id}}`
		once := visitsAre(`é"'`)
		for name, r := range map[string]request{
			"REST": post("/api/visit", visit), "OData": post("/odata/visit", visit), "GraphQL": gql(insert),
			"MCP":    tool("create_record", `{"entity":"visit","data":`+visit+`}`),
			"a call": post("/procedures/add_visit", visit), "a call that commits": post("/procedures/commit_visit", visit),
			"a GraphQL batch": graphQLBatch("{node_by_pk(id: 1) {id}}", insert, "mutation {delete_node_by_pk(id: 3) {id}}"),
			"an OData batch": post("/odata/$batch", `{"requests":[{"id":"1","method":"DELETE","url":"node(3)"},
				{"id":"2","atomicityGroup":"g","method":"POST","url":"visit","body":`+visit+`},
				{"id":"3","atomicityGroup":"g","method":"POST","url":"node","body":{"id":7}},
				{"id":"4","dependsOn":["3"],"method":"PATCH","url":"$3","body":{"name":"x"}}]}`),
		} {
			s.scenario(t, name, func(t *testing.T) { s.repeats(t, r, lacks(`"error`), once) })
		}
		s.scenario(t, "a delete", func(t *testing.T) { s.repeats(t, remove("/api/node/id/3"), status(http.StatusNoContent)) })
		s.scenario(t, "an increment", func(t *testing.T) {
			s.repeats(t, mutate("update_node_by_pk(pk_columns: {id: 3}, _inc: {parent_id: 1}) {parent_id}"),
				stored("SELECT parent_id FROM node WHERE id = 3", "2"))
		})

		keyed := func(r request, key string) request { return r.with(idempotencyKey, key) }
		reused := all(status(http.StatusUnprocessableEntity), mentions(idempotencyKey))
		s.scenario(t, "another request", func(t *testing.T) {
			first := keyed(post("/api/visit", `{"label":"a"}`), "k1")
			s.expect(t, first.by(object{"sub": "ann", "jti": "1"}), status(http.StatusCreated))
			s.expect(t, keyed(first, `"k1"`).by(object{"sub": "ann", "jti": "2"}), header(replayedHeader, "true"))
			s.expect(t, first.as("staff"), reused)
			for _, other := range []request{
				post("/api/visit", `{"label":"b"}`), post("/odata/visit", first.body), gql(insert), graphQLBatch("{__typename}", insert),
			} {
				s.expect(t, keyed(other, "k1").by(object{"sub": "ann"}), reused, visitsAre("a"))
			}
			s.expect(t, first.by(object{"sub": "bob"}), header(replayedHeader, ""), visitsAre("a; a"))
			s.expect(t, keyed(get("/api/node/id/1"), "k1").by(object{"sub": "ann"}), ids(1), statements(1))
		})
		s.scenario(t, "the same user in another tenant", func(t *testing.T) {
			tenants := s.with(t, object{"entities.visit.permissions": []object{{"role": "authenticated", "actions": []any{
				"read", object{"action": "create", "presets": object{"label": "@claims.org"}},
			}}}})
			r := keyed(post("/api/visit", "{}"), "k2")
			tenants.expect(t, r.by(object{"sub": "ann", "org": "north"}), status(http.StatusCreated))
			tenants.expect(t, r.by(object{"sub": "ann", "org": "south"}), reused, lacks("north"))
		})
		s.scenario(t, "a failure stores nothing", func(t *testing.T) {
			s.expect(t, keyed(post("/api/node", `{"id":1}`), "k3"), status(http.StatusConflict))
			s.expect(t, keyed(post("/api/node", `{"id":4}`), "k3"), status(http.StatusCreated))
		})
		s.scenario(t, "a procedure that fails after its own commit", func(t *testing.T) {
			if s.dialect != postgresql {
				t.Skip("in T-SQL that COMMIT is nested, and the failure rolls it back")
			}
			r := keyed(post("/procedures/commit_visit", `{"label":"fail"}`), "k4")
			s.expect(t, r, mentions("too late"))
			s.expect(t, r, status(http.StatusConflict), visitsAre("fail"))
		})
		s.scenario(t, "a malformed key", func(t *testing.T) {
			s.expect(t, keyed(post("/api/visit", visit), strings.Repeat("k", 256)), status(http.StatusBadRequest), unchanged)
		})
		s.scenario(t, "racing repeats", func(t *testing.T) {
			s.changed = true
			var senders sync.WaitGroup
			answers := make([]answer, 6)
			for i := range answers {
				senders.Go(func() { answers[i] = s.exchange(t.Context(), keyed(post("/api/visit", visit), "k5")) })
			}
			senders.Wait()
			for _, a := range answers {
				s.verify(t, a, body(http.StatusCreated, answers[0].body), once)
			}
		})
		s.scenario(t, "expiry", func(t *testing.T) {
			r := keyed(post("/api/visit", `{"label":"a"}`), "k6")
			s.expect(t, r, status(http.StatusCreated))
			s.exec(t, "UPDATE rowgate.idempotency_keys SET expires_at = '2020-01-01'")
			s.with(t, nil).expect(t, r, header(replayedHeader, ""), visitsAre("a; a"),
				stored("SELECT COUNT(*) FROM rowgate.idempotency_keys", "1"))
		})
		s.scenario(t, "round trips", func(t *testing.T) {
			counted, wire := s.behindProxy(t)
			trips := func(r request) int64 {
				before := wire.turns.Load()
				counted.expect(t, r, status(http.StatusCreated))
				return wire.turns.Load() - before
			}
			r := post("/api/visit", visit)
			trips(keyed(r, "warm"))
			if with, without := trips(keyed(r, "k7")), trips(r); with > without+1 {
				t.Errorf("a write takes %d round trips with a key, and %d without", with, without)
			}
		})
		s.scenario(t, "off", func(t *testing.T) {
			off, r := s.with(t, object{"runtime.idempotency": false}), keyed(post("/api/visit", `{"label":"a"}`), "k8")
			off.expect(t, r, status(http.StatusCreated))
			off.expect(t, r, visitsAre("a; a"))
		})
	})
}

func TestIdempotencyKeysUnderADatabaseRole(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		if e.dialect != postgresql {
			t.Skip("database-roles is for PostgreSQL")
		}
		s := withKeys(t, e)
		role := s.query(t, "SELECT current_database() || '_visitor'")
		s.exec(t, strings.ReplaceAll(`CREATE ROLE VISITOR; GRANT ALL ON visit, visit_id_seq, node TO VISITOR;
CREATE FUNCTION sign() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN UPDATE node SET name = current_user WHERE id = 1; RETURN NULL; END$$;
CREATE CONSTRAINT TRIGGER sign AFTER INSERT ON visit INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION sign()`, "VISITOR", role))
		t.Cleanup(func() { s.exec(t, "DROP OWNED BY "+role+"; DROP ROLE "+role) })
		s.snapshot = s.introspect(t, s.address(t))
		s = s.with(t, object{"data-source.options.database-roles.anonymous": role})
		s.repeats(t, post("/api/visit", `{"label":"a"}`), visitsAre("a"), stored("SELECT name FROM node WHERE id = 1", role))
	})
}

// cutter passes traffic on, and closes the connection in place of passing on one chosen chunk, in either direction.
type cutter struct {
	// countdown is the number of chunks until the cut. Below 1 there is none.
	countdown, cuts atomic.Int64
}

func newCutter(t *testing.T, s *site) (c *cutter, url string) {
	t.Helper()
	c, listener, target := &cutter{}, listen(t, "127.0.0.1:0"), s.newProxy(t).target
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			server, err := new(net.Dialer).DialContext(context.Background(), "tcp", target)
			if err != nil {
				_ = client.Close()
				continue
			}
			passOrCut := func(pass func()) {
				if c.countdown.Add(-1) != 0 {
					pass()
					return
				}
				c.cuts.Add(1)
				_, _ = client.Close(), server.Close()
			}
			go relay(client, server, passOrCut)
			go relay(server, client, passOrCut)
		}
	}()
	return c, withHost(t, s.address(t), listener.Addr().String())
}

func TestKeyedWritesSurviveCutConnections(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		s := withKeys(t, e)
		wire, url := newCutter(t, s)
		s = s.with(t, object{"data-source.connection-string": url})
		writes := 60
		if e.dialect == mssql { // a new session takes Babelfish a long time
			writes = 16
		}
		random := rand.New(rand.NewPCG(27, 1))
		for n := range writes {
			label := fmt.Sprint("write ", n)
			r := []request{
				post("/api/visit", `{"label":"`+label+`"}`), post("/odata/visit", `{"label":"`+label+`"}`),
				post("/procedures/add_visit", `{"label":"`+label+`"}`),
				mutate(`update_node(where: {}, _set: {name: "x"}) {affected_rows} insert_visit_one(object: {label: "` + label + `"}) {id}`),
			}[random.IntN(4)].with(idempotencyKey, label)
			// This opens a connection, so that the cut falls on the write and not on a login.
			s.expect(t, patch("/api/node/id/1", `{"name":"warm"}`).with(idempotencyKey, "warm "+label), status(http.StatusOK))

			wire.countdown.Store(1 + random.Int64N(6))
			first := s.send(t, r)
			wire.countdown.Store(0)
			if first.status >= http.StatusMultipleChoices || strings.Contains(first.body, `"errors"`) {
				t.Fatalf("the lost connection was not settled: %v", first)
			}
			s.expect(t, r, status(first.status), header(replayedHeader, "true"),
				that("the first answer", func(a answer) bool { return a.body == first.body }))
		}
		s.verify(t, answer{}, stored("SELECT COUNT(*), COUNT(DISTINCT label) FROM visit", fmt.Sprint(writes, "|", writes)))
		if wire.cuts.Load() < int64(writes/4) {
			t.Errorf("only %d connections were cut", wire.cuts.Load())
		}
	})
}

func TestARepeatReachesNoHandler(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		keys := make(chan string, 10)
		handler := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			keys <- r.Header.Get(idempotencyKey)
			_, _ = fmt.Fprint(w, len(keys))
		}))
		defer handler.Close()
		s := withKeys(t, e).with(t, object{
			"handlers.mine.url":    handler.URL,
			"entities.visit.hooks": []object{{"on": []string{"create"}, "handler": "mine"}},
			"actions.count":        object{"operation": "mutation", "returns": "Int!", "handler": "mine", "roles": []string{"anonymous"}},
		})
		for name, r := range map[string]request{
			"an action": mutate("count"), "an action in REST": post("/procedures/count", "{}"),
			"a hook": post("/api/visit", `{"label":"a"}`),
		} {
			s.scenario(t, name, func(t *testing.T) {
				s.repeats(t, r, lacks("error"))
				if calls, key := len(keys), <-keys; calls != 1 || name != "a hook" && key != t.Name() {
					t.Fatalf("the handler was called %d times, first with the key %q", calls, key)
				}
			})
		}
	})
}
