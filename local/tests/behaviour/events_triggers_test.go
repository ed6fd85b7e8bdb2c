package behaviour

import (
	"crypto/rand"
	"net/url"
	"strings"
	"testing"
	"time"

	owntables "github.com/rowgate/rowgate/shared/admin"
)

func TestEventTriggers(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		w := newWatched(t, e, "")
		scenario := func(name string, event object, steps func(*testing.T)) {
			t.Run(name, func(t *testing.T) {
				w.watch(t, event)
				w.exec(t, "DELETE FROM job; DELETE FROM rowgate.outbox")
				steps(t)
			})
		}

		scenario("the body is Hasura's", nil, func(t *testing.T) {
			const state = `"q\"\\ \n é😀 '"`
			w.api(t).expect(t, post("/api/job", `{"id":1,"state":`+state+`,"price":12.5}`).
				with("Traceparent", "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"), status(201))
			call := w.deliver(t)[0]
			created, err := time.Parse(time.RFC3339, call.body.Get("created_at").Text)
			if id := call.body.Get("id").Text; err != nil || time.Since(created).Abs() > time.Hour || len(id) != 36 {
				t.Errorf("got %s", call.body.JSON())
			}
			expectJSON(t, call.body.Get("trigger"), `{"name":"changed"}`)
			expectJSON(t, call.body.Get("table"), `{"schema":"`+e.pick("public", "dbo")+`","name":"job"}`)
			expectJSON(t, call.body.Get("delivery_info"), `{"current_retry":0,"max_retries":10}`)
			expectJSON(t, call.body.Get("event").Get("data"),
				`{"old":null,"new":{"id":1,"state":`+state+`,"price":12.50,"note":null,"team_id":null}}`)
			expectJSON(t, call.body.Get("event").Get("session_variables"), e.pick(`{"x-hasura-role":"anonymous"}`, "null"))
			expectText(t, call.header.Get("Traceparent"), e.pick("0af7651916cd43dd8448eb211c80319c", ""))
			w.expectOutbox(t, "")
		})

		scenario("every writer and every row, but nothing rolled back or unchanged", nil, func(t *testing.T) {
			api := w.api(t)
			api.expect(t, post("/api/job", `[{"id":1,"state":"lost"},{"id":1}]`), status(409))
			w.exec(t, "BEGIN TRANSACTION; INSERT INTO job (id, state) VALUES (9, 'lost'); ROLLBACK")
			w.exec(t, "INSERT INTO job (id, state, team_id) VALUES (1, 'a', 1), (2, 'b', 2)")
			w.exec(t, "UPDATE job SET state = 'b'; UPDATE job SET state = 'x' WHERE id = 99; UPDATE job SET state = 'B' WHERE id = 1")
			api.expect(t, patch("/api/job/id/1", `{"state":"c"}`), status(200))
			api.expect(t, put("/api/job/id/3", `{"state":"d"}`), status(201))
			api.expect(t, remove("/api/job/id/3"), status(204))
			api.expect(t, remove("/api/team/id/2"), status(204))
			w.exec(t, "INSERT INTO team VALUES (2, 0)")
			w.expectRecorded(t, "INSERT >a", "INSERT >b", "UPDATE a>b", "UPDATE b>B", "UPDATE B>c", "INSERT >d", "DELETE d>", "DELETE b>")
		})

		scenario("a changed key", object{"on": []string{"update"}}, func(t *testing.T) {
			w.exec(t, "INSERT INTO job (id, state) VALUES (1, 'a'); UPDATE job SET id = 2")
			w.expectRecorded(t, e.pick("UPDATE a>a", "UPDATE >a"))
		})

		scenario("fields", object{"on": []string{"update"}, "fields": []string{"price", "note"}}, func(t *testing.T) {
			w.exec(t, "INSERT INTO job (id, state) VALUES (1, 'a'); UPDATE job SET state = 'b', price = NULL")
			w.exec(t,
				"UPDATE job SET state = 'c', price = 1; UPDATE job SET state = 'd', price = 1; UPDATE job SET state = 'e', price = NULL")
			w.expectRecorded(t, "UPDATE b>c", "UPDATE d>e")
		})

		scenario("payload", object{"payload": object{"create": []string{"id"}, "update": []string{"price", "id"}}, "ordered": true},
			func(t *testing.T) {
				w.exec(t, "INSERT INTO job (id, state) VALUES (1, 'a'); UPDATE job SET price = 2; DELETE FROM job")
				calls := w.recorded(t)
				expectJSON(t, calls[0].body.Get("event").Get("data"), `{"old":null,"new":{"id":1}}`)
				expectJSON(t, calls[1].body.Get("event").Get("data"), `{"old":{"id":1,"price":null},"new":{"id":1,"price":2.00}}`)
				expectJSON(t, calls[2].row("old"), `{"id":1,"state":"a","price":2.00,"note":null,"team_id":null}`)
			})

		const history = `INSERT INTO job (id, state, price, team_id) VALUES (1, 'new', 5, 1), (2, 'it''s $1 @p1 \', 50, 2);
UPDATE job SET state = 'done' WHERE id = 1; UPDATE job SET price = 6 WHERE id = 1; DELETE FROM job WHERE id = 1`
		for when, want := range map[string][]string{
			"@item.state eq 'done' and @old.state ne 'done'":            {"UPDATE new>done"},
			"@item.state eq 'done'":                                     {"UPDATE new>done", "UPDATE done>done", "DELETE done>"},
			"@item.price gt @old.price":                                 {"UPDATE done>done"},
			"@old.id eq null":                                           {"INSERT >new", `INSERT >it's $1 @p1 \`},
			`@item.state in ('it''s $1 @p1 \', 'é')`:                    {`INSERT >it's $1 @p1 \`},
			"startswith(@item.state, 'ne') and @item.price le 5.5":      {"INSERT >new"},
			"@item.team.active eq 0":                                    {`INSERT >it's $1 @p1 \`},
			"@old.team.active eq 1 and @item.price eq 5":                {"UPDATE new>done"},
			"@entities.team/any(x: x/id eq @old.team_id and x/id eq 2)": nil,
		} {
			scenario("when "+when, object{"when": when}, func(t *testing.T) {
				w.exec(t, history)
				w.expectRecorded(t, want...)
			})
		}
	})
}

func TestEventsOutliveTheirColumns(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		w := newWatched(t, e, "")
		w.install(t, object{"events": object{
			"whole": onJob(nil), "picked": onJob(object{"payload": []string{"state", "note"}}),
			"priced": onJob(object{"on": []string{"update"}, "when": "@item.price gt 1"}),
		}})
		w.exec(t, "INSERT INTO job (id, state) VALUES (1, 'a'); UPDATE job SET state = 'b'")
		w.recorded(t)

		w.exec(t, "ALTER TABLE job DROP COLUMN note")
		if e.babelfish { // it drops the triggers too, so the same ones are put back
			expectText(t, w.drift(t), "was dropped")
			must(t, w.admin.Install(t.Context(), w.plan, ""))
		}
		w.exec(t, "UPDATE job SET state = 'c'")
		w.expectRecorded(t, "UPDATE b>c", "UPDATE b>c")

		w.exec(t, e.pick("ALTER TABLE job RENAME price TO cost", "EXEC sp_rename 'dbo.job.price', 'cost', 'COLUMN'"))
		w.exec(t, "UPDATE job SET state = 'd'")
		w.expectRecorded(t, "UPDATE c>d", "UPDATE c>d")
		expectText(t, w.outbox(t), e.pick(`parked 0 the trigger failed with 42703`, "parked 0 a column that the trigger needs was dropped"))

		w.snapshot = w.introspect(t, w.address(t))
		w.install(t, object{"events.whole": onJob(nil)})
		w.exec(t, "UPDATE job SET cost = 3")
		expectJSON(t, w.recorded(t)[0].row("new"), `{"id":1,"state":"d","cost":3.00,"team_id":null}`)
	})
}

func TestEventsOfOddTables(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		w := newWatched(t, e, e.pick(
			`CREATE TABLE "Odd's $rowgate$" ("a.b" int PRIMARY KEY, "Item" text, at timestamptz, ok bool, doc json, old point) PARTITION BY HASH ("a.b");
CREATE TABLE odd_all PARTITION OF "Odd's $rowgate$" FOR VALUES WITH (MODULUS 1, REMAINDER 0)`,
			`CREATE TABLE [Odd's $rowgate$] ([a.b] int IDENTITY PRIMARY KEY, [Item] nvarchar(9), at datetime2(0), ok bit, doc varchar(20), old int)`))
		odd := e.pick(`"Odd's $rowgate$"`, `[Odd's $rowgate$]`)
		w.install(t, object{"entities.odd.source": odd, "events.Odd-1": onJob(object{"entity": "odd", "when": "@item.at lt 'now'"})})
		w.exec(t, e.pick(
			`SET timezone = 'Asia/Tokyo'; INSERT INTO `+odd+
				` VALUES (1, 'x', '2020-01-02 03:04:05Z', true, '"\u0000"', '(1,2)'); RESET timezone`,
			`INSERT INTO `+odd+` VALUES ('x', '2020-01-02 03:04:05', 1, NULL, 3); IF @@IDENTITY <> 1 THROW 50000, 'another identity', 1`))
		w.exec(t, "UPDATE "+odd+" SET at = '2999-01-01'")
		calls := w.recorded(t)
		if len(calls) != 1 {
			t.Fatalf("delivered %d events; the outbox has %s", len(calls), w.outbox(t))
		}
		expectJSON(t, calls[0].row("new"), e.pick(
			`{"a.b":1,"Item":"x","at":"2020-01-02T03:04:05+00:00","ok":true,"doc":"\u0000","old":"(1,2)"}`,
			`{"a.b":1,"Item":"x","at":"2020-01-02T03:04:05","ok":true,"doc":null,"old":3}`))
	})
}

// newLogin makes a login that may read and write job and nothing else, and returns its name and URL.
func (w *watched) newLogin(t *testing.T) (name, address string) {
	t.Helper()
	name, password := "events_"+strings.ToLower(rand.Text()[:10]), "Aa1"+rand.Text()
	w.exec(t, w.pick("CREATE ROLE "+name+" LOGIN PASSWORD '"+password+"'",
		"CREATE LOGIN "+name+" WITH PASSWORD = '"+password+"'\nGO\nCREATE USER "+name+" FOR LOGIN "+name))
	w.exec(t, "GRANT SELECT, INSERT, UPDATE, DELETE ON job TO "+name)
	t.Cleanup(func() {
		w.exec(t, w.pick("DROP OWNED BY "+name, "DROP TABLE job\nGO\nDROP USER "+name))
		eventually(t, "the login to be dropped", func() bool {
			_, err := w.db.Exec(w.pick("DROP ROLE ", "DROP LOGIN ") + name)
			return err == nil
		})
	})
	login := parseURL(t, w.site.url)
	login.User = url.UserPassword(name, password)
	return name, login.String()
}

func TestEventsNeedNoRightsOfOtherWriters(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		if e.pooler != "" {
			t.Skip("PgBouncer knows only the suite's own login")
		}
		w := newWatched(t, e, "")
		name, address := w.newLogin(t)
		event := onJob(object{"when": "@item.team.active eq 1"})
		if e.babelfish { // there a condition reads other tables as the writer
			event = onJob(nil)
		}
		w.install(t, object{"events.changed": event})
		connect(t, e.dialect, address).exec(t, "INSERT INTO job (id, state, team_id) VALUES (1, 'a', 1)")
		w.expectOutbox(t, "pending 0 -")

		w.configure(t, object{"events.changed": event, "data-source.connection-string": address})
		w.api(t).expect(t, post("/api/job", `{"id":2}`), status(503), mentions("rowgate install"))
		must(t, w.admin.Install(t.Context(), w.plan, name))
		w.api(t).expect(t, patch("/api/job/id/1", `{"state":"b"}`), status(200))
		w.expectChanges(t, "INSERT >a", "UPDATE a>b")

		source, err := w.bundle.DataSource()
		must(t, err)
		asLogin, err := owntables.Open(source, nil)
		must(t, err)
		defer asLogin.Close()
		drift, err := asLogin.Drift(t.Context(), w.plan, owntables.Inspection{})
		if err != nil || len(drift) > 0 {
			t.Errorf("the login is told %q, %v", drift, err)
		}
		must(t, w.admin.Remove(t.Context()))
	})
}
