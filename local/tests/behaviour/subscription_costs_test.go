package behaviour

import (
	"fmt"
	"testing"
	"time"

	"github.com/rowgate/rowgate/local/devdb"
)

const liveCrowd = 120

// subscribeCrowd gives each of many callers a row, and a subscription to it.
func subscribeCrowd(t *testing.T, l *liveSite) (crowd []*liveClient) {
	t.Helper()
	rows := "INSERT INTO memo (id, owner, stars) VALUES (9, 'nobody', 0)"
	for i := range liveCrowd {
		rows += fmt.Sprintf(", (%d, 'u%d', 0)", 100+i, i)
	}
	l.arrange(t, rows)
	for i := range liveCrowd {
		crowd = append(crowd, l.open(t, liveUser(fmt.Sprint("u", i))).subscribe("1", "subscription {memo {stars remarks {id}}}"))
	}
	for _, c := range crowd {
		c.gets("next", "1", `"stars":0`)
	}
	return crowd
}

// changeForCrowd changes every caller's row, and returns the round trips for each tick until all have seen their own.
func changeForCrowd(t *testing.T, l *liveSite, p *proxy, crowd []*liveClient, interval time.Duration) float64 {
	t.Helper()
	before, started := p.turns.Load(), time.Now()
	l.arrange(t, "UPDATE memo SET stars = id")
	for i, c := range crowd {
		c.shows("1", fmt.Sprintf(`{"memo":[{"stars":%d,"remarks":[]}]}`, 100+i))
	}
	return float64(p.turns.Load()-before) / float64(1+time.Since(started)/interval)
}

func TestSubscribersShareStatements(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		s := newLiveSchema(t, e)
		p := s.newProxy(t)
		l := liveUnderServe(t, s, object{
			"data-source.connection-string": p.url, liveSettings + ".interval-ms": 500,
			"data-source.options.set-session-context": e.dialect == postgresql, // no table here can see it
		})
		if trips := changeForCrowd(t, l, p, subscribeCrowd(t, l), 500*time.Millisecond); trips > 15 {
			t.Errorf("%d subscribers took %.0f round trips a tick", liveCrowd, trips)
		}
	})
}

// Row-level security is turned on while the subscriptions are open, so the bundle knows nothing of it.
func TestSubscribersKeepToRowLevelSecurity(t *testing.T) {
	t.Parallel()
	s := newLiveSchema(t, openPostgreSQL(t))
	s.exec(t, "GRANT SELECT ON memo TO pg_monitor") // a role that every cluster has
	l := liveUnderServe(t, s, object{
		"data-source.options.set-session-context": true, "data-source.options.database-roles": object{"authenticated": "pg_monitor"},
	})
	const document = "subscription {every {id}}"
	ann := l.open(t, liveUser("ann")).subscribe("1", document).shows("1", `{"every":[{"id":1},{"id":2},{"id":3}]}`)
	bob := l.open(t, liveUser("bob")).subscribe("1", document).shows("1", `{"every":[{"id":1},{"id":2},{"id":3}]}`)
	l.exec(t, `CREATE POLICY own ON memo USING (owner = current_setting('request.jwt.claims')::json ->> 'sub');
		ALTER TABLE memo ENABLE ROW LEVEL SECURITY`)
	ann.shows("1", `{"every":[{"id":1},{"id":3}]}`)
	bob.shows("1", `{"every":[{"id":2}]}`)
}

// Any write in a cluster counts as a change, so this test has one to itself.
func TestAnIdleDatabaseIsNotRead(t *testing.T) {
	t.Parallel()
	cluster, err := devdb.Start(t.Context())
	must(t, err)
	t.Cleanup(func() { must(t, cluster.Stop()) })
	s := newLiveSchema(t, &engine{dialect: postgresql, create: func(*testing.T) string { return cluster.URL }})

	s.exec(t, `ALTER SYSTEM SET autovacuum = off`)
	// Each read of the view gives another result, and so a message.
	s.exec(t, `SELECT pg_reload_conf(); CREATE VIEW clock AS SELECT id, clock_timestamp() AS read_at FROM remark`)
	s.snapshot = s.introspect(t, s.url)
	clock := object{"entities.clock.source": object{"object": "clock", "type": "view", "key-fields": []string{"id"}}}
	const document = "subscription {clock {read_at}}"

	l := liveOnLambda(t, s, clock, time.Minute)
	results := l.open(t, liveAnonymous).subscribe("1", document).follow()
	liveEventually(t, "a first result", func() bool { return len(results.payloads("1")) > 0 })
	time.Sleep(4 * time.Second) // the poller renews its lease meanwhile, which is a write of its own
	if got := results.payloads("1"); len(got) > 1 {
		t.Errorf("an idle database was read again: %v", got)
	}

	clock[liveSettings+".refresh-seconds"] = 1
	liveUnderServe(t, s, clock).open(t, liveAnonymous).subscribe("1", document).gets("next", "1", "").gets("next", "1", "")
}
