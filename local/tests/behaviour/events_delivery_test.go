package behaviour

import (
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	owntables "github.com/rowgate/rowgate/shared/admin"
)

func failing(code int) func(http.ResponseWriter, received) {
	return func(w http.ResponseWriter, _ received) { w.WriteHeader(code) }
}

func TestEventDelivery(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		w := newWatched(t, e, "")
		scenario := func(name string, changes object, steps func(*testing.T)) {
			t.Run(name, func(t *testing.T) {
				w.install(t, changes)
				w.exec(t, "DELETE FROM job; DELETE FROM rowgate.outbox")
				w.answerWith(nil)
				w.take()
				steps(t)
			})
		}
		only := func(settings object) object { return object{"events.changed": onJob(settings)} }
		const insert = "INSERT INTO job (id, state) VALUES (1, 'a')"

		scenario("a retry has the same id, and the last parks", only(object{"retries": 1, "retry-seconds": 1}), func(t *testing.T) {
			w.answerWith(failing(500))
			w.exec(t, insert)
			expectText(t, w.invoke(t, "{}"),
				`"eventsDelivered":0,"eventsFailed":2,"level":"INFO","serverFaults":0,"oldestEventSeconds":0,"eventsParked":1`)
			calls := w.take()
			if len(calls) != 2 || calls[0].body.Get("id").Text != calls[1].body.Get("id").Text {
				t.Fatalf("got %v", calls)
			}
			expectJSON(t, calls[1].body.Get("delivery_info"), `{"current_retry":1,"max_retries":1}`)
			w.expectOutbox(t, "parked 2 the handler answered 500")

			w.answerWith(nil)
			w.expectChanges(t)
			retried, err := w.admin.RetryEvents(t.Context(), owntables.EventFilter{ID: calls[0].body.Get("id").Text})
			if retried != 1 || err != nil {
				t.Errorf("retried %d: %v", retried, err)
			}
			w.expectChanges(t, "INSERT >a")
		})

		scenario("Retry-After sets the wait", only(object{"retries": 0}), func(t *testing.T) {
			w.answerWith(func(answer http.ResponseWriter, _ received) {
				answer.Header().Set("Retry-After", "7200")
				answer.WriteHeader(http.StatusTooManyRequests)
			})
			w.exec(t, insert)
			w.expectChanges(t, "INSERT >a")
			tallies, events, err := w.admin.Events(t.Context(), owntables.EventFilter{Name: "events.changed"}, 10)
			must(t, err)
			if wait := time.Until(events[0].DueAt); wait < 110*time.Minute || wait > 130*time.Minute || tallies[0].Count != 1 ||
				events[0].State != "pending" || events[0].LastError != "the handler answered 429" {
				t.Errorf("got %+v and %+v", tallies, events)
			}
		})

		scenario("a row waits for its parked event, and other rows go on", only(object{"ordered": true, "retries": 0}), func(t *testing.T) {
			w.answerWith(func(answer http.ResponseWriter, call received) {
				if call.change() == "INSERT >a" {
					answer.WriteHeader(http.StatusBadRequest)
				}
			})
			w.exec(t, insert+", (2, 'x'); UPDATE job SET state = 'b'; UPDATE job SET state = 'c'")
			w.expectChanges(t, "INSERT >a", "INSERT >x", "UPDATE x>b", "UPDATE b>c")
			w.expectOutbox(t, "parked 1 the handler answered 400; waiting 0 -; waiting 0 -")
			dropped, err := w.admin.DropEvents(t.Context(), owntables.EventFilter{Name: "events.changed", State: "parked"})
			if got := changesOf(w.deliver(t)); dropped != 1 || err != nil || !slices.Equal(got, []string{"UPDATE a>b", "UPDATE b>c"}) {
				t.Errorf("dropped %d (%v), then delivered %q", dropped, err, got)
			}
		})

		scenario("what is too large is parked at once", only(nil), func(t *testing.T) {
			w.exec(t, "INSERT INTO job (id, state) VALUES (1, "+e.pick("repeat('x'", "REPLICATE(CAST('x' AS nvarchar(max))")+
				", 7000000)), (2, 'b')")
			w.answerWith(failing(http.StatusRequestEntityTooLarge))
			w.expectChanges(t, "INSERT >b")
			expectText(t, w.outbox(t), "parked 1 the event has 7000")
			expectText(t, w.outbox(t), "parked 1 the handler answered 413")
		})

		scenario("an event that kills its workers is parked", only(object{"retries": 0}), func(t *testing.T) {
			w.exec(t, insert+"; UPDATE rowgate.outbox SET tries = 6, lease = 'of a dead worker'")
			w.expectChanges(t)
			expectText(t, w.outbox(t), "parked 7 its tries ran out")
		})

		scenario("no more are sent at once than concurrency", only(object{"concurrency": 3}), func(t *testing.T) {
			var running atomic.Int64
			w.answerWith(func(http.ResponseWriter, received) {
				defer running.Add(-1)
				if now := running.Add(1); now > 3 {
					t.Errorf("%d at once", now)
				}
				time.Sleep(5 * time.Millisecond)
			})
			w.exec(t, "INSERT INTO job (id) VALUES "+series(20, "(%d)", ", "))
			if got := len(w.deliver(t)); got != 20 {
				t.Errorf("delivered %d", got)
			}
		})

		scenario("a commit wakes the worker, and a slow handler holds up no other", object{
			"runtime.events.sweep-minutes": 0, "handlers.mine.timeout-seconds": 60,
			"events": object{"slow": onJob(object{"concurrency": 1}), "quick": onJob(nil)},
		}, func(t *testing.T) {
			var quick atomic.Int64
			release := make(chan struct{})
			defer close(release)
			w.answerWith(func(_ http.ResponseWriter, call received) {
				if call.body.Get("trigger").Get("name").Text == "slow" {
					<-release
				} else {
					quick.Add(1)
				}
			})
			api := w.apiWithWorker(t)
			for i, row := range []string{`{"id":1}`, `{"id":2}`, `{"id":3}`} {
				api.expect(t, post("/api/job", row), status(201))
				eventually(t, "the quick handler's event", func() bool { return quick.Load() == int64(i+1) })
			}
		})

		scenario("an open transaction holds up no other, and is not passed over", only(nil), func(t *testing.T) {
			late, err := w.db.BeginTx(t.Context(), nil)
			must(t, err)
			_, err = late.Exec(insert)
			must(t, err)
			w.exec(t, "INSERT INTO job (id, state) VALUES (2, 'b')")
			w.expectChanges(t, "INSERT >b")
			must(t, late.Commit())
			w.expectChanges(t, "INSERT >a")
		})
	})
}

func TestWorkerLeavesNoConnection(t *testing.T) {
	t.Parallel()
	w := newWatched(t, openPostgreSQL(t), "")
	w.install(t, object{
		"events.changed": onJob(nil), "data-source.connection-string": withOption(t, w.site.url, "application_name", "the-worker"),
	})
	w.exec(t, "INSERT INTO job (id) VALUES (1)")
	w.expectChanges(t, "INSERT >")
	eventually(t, "its sessions to end", func() bool {
		return w.query(t, "SELECT count(*) FROM pg_stat_activity WHERE application_name = 'the-worker'") == "0"
	})
}

func TestEventsCostNoRoundTrip(t *testing.T) {
	t.Parallel()
	w := newWatched(t, openPostgreSQL(t), "")
	p := w.newProxy(t)
	trips := func(changes object) int64 {
		changes["data-source.connection-string"] = p.url
		w.install(t, changes)
		w.snapshot = w.introspect(t, w.address(t))
		w.configure(t, changes)
		w.exec(t, "DELETE FROM job")
		api := w.api(t)
		api.expect(t, post("/api/job", `{"id":1}`), status(201))
		before := p.turns.Load()
		api.expect(t, post("/api/job", `{"id":2}`), status(201))
		api.expect(t, patch("/api/job/id/2", `{"state":"a"}`), status(200))
		api.expect(t, remove("/api/job/id/2"), status(204))
		return p.turns.Load() - before
	}
	if plain, watched := trips(object{}), trips(object{"events.changed": onJob(nil)}); plain != watched {
		t.Errorf("%d round trips with events, and %d without", watched, plain)
	}
}

func TestSchedules(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		w := newWatched(t, e, e.pick(
			"CREATE PROCEDURE add_job(number int) LANGUAGE sql AS $$INSERT INTO job (id, state) VALUES (number, 'planned')$$",
			"CREATE PROCEDURE add_job @number int AS INSERT INTO job (id, state) VALUES (@number, 'planned')"))
		w.install(t, object{
			"entities.add_job": object{
				"source":      object{"object": "add_job", "type": "stored-procedure"},
				"permissions": []object{{"role": "robot", "actions": []string{"execute"}}},
			},
			"events.changed": onJob(nil),
			"schedules": object{
				"report": object{"cron": "0 3 * * *", "handler": "mine", "payload": object{"kind": "daily"}, "comment": "for sales"},
				"adding": object{"cron": "0 3 * * *", "routine": "add_job", "role": "robot", "payload": object{"number": 7}, "retries": 0},
			},
		})
		fire := func(name, planned string) { w.invoke(t, `{"schedule":"`+name+`","time":"`+planned+`"}`) }

		fire("report", "2026-03-01T03:00:00Z")
		fire("report", "2026-03-01T04:00:00+01:00")
		fire("report", "2026-03-02T03:00:00Z")
		calls := w.take()
		if len(calls) != 2 || calls[0].body.Get("id").Text == calls[1].body.Get("id").Text {
			t.Fatalf("got %v", calls)
		}
		expectJSON(t, calls[0].body, `{"id":"`+calls[0].body.Get("id").Text+
			`","name":"report","scheduled_time":"2026-03-01T03:00:00Z","payload":{"kind":"daily"},"comment":"for sales"}`)

		must(t, w.admin.Fire(t.Context(), "report"))
		if got := len(w.deliver(t)); got != 1 {
			t.Errorf("firing it now delivered %d", got)
		}

		fire("adding", "2026-03-01T03:00:00Z")
		fire("adding", "2026-03-01T03:00:00Z")
		w.expectChanges(t, "INSERT >planned")
		w.expectOutbox(t, "")
		fire("adding", "2026-03-09T03:00:00Z")
		if left := w.outbox(t); !strings.HasPrefix(left, "parked 1 ") {
			t.Errorf("after the routine failed, the outbox has %q", left)
		}
		expectText(t, w.query(t, "SELECT COUNT(*) FROM rowgate.schedule_runs WHERE name = 'schedules.adding'"), "1")
	})
}
