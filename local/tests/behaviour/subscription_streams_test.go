package behaviour

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestStreams(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		s := newLiveSchema(t, e)
		settings := object{liveSettings + ".late-commit-seconds": 30, "entities.keyless": object{"source": "memo", "permissions": []object{
			{"role": "anonymous", "actions": []object{{"action": "read", "fields": object{"exclude": []string{"id"}}, "limit": 2}}},
		}}}
		onEachTransport(t, s, settings, func(t *testing.T, l *liveSite) {
			for name, topic := range map[string]func(*testing.T, *liveSite){
				"ties": streamTies, "new rows": streamNewRows, "large rows": streamLargeRows, "late commit": streamLateCommit,
			} {
				t.Run(name, func(t *testing.T) {
					l.changed = true
					l.reset(t)
					topic(t, l)
				})
			}
		})
	})
}

// streamed gathers the member n of count rows, and checks that no batch is empty or larger than size.
func (c *liveClient) streamed(count, size int) (numbers []int) {
	c.t.Helper()
	for len(numbers) < count {
		message := c.receive()
		var response struct {
			Data struct{ Rows []struct{ N int } }
		}
		must(c.t, json.Unmarshal(message.Payload, &response))
		if rows := response.Data.Rows; message.Type != "next" || len(rows) == 0 || len(rows) > size {
			c.t.Fatalf("after %v: got %s %s", numbers, message.Type, clip(string(message.Payload)))
		}
		for _, row := range response.Data.Rows {
			numbers = append(numbers, row.N)
		}
	}
	return numbers
}

func (c *liveClient) streams(size int, want ...int) *liveClient {
	c.t.Helper()
	if got := c.streamed(len(want), size); !slices.Equal(got, want) {
		c.t.Errorf("got %v, want %v", got, want)
	}
	return c
}

func streamTies(t *testing.T, l *liveSite) {
	l.arrange(t, `INSERT INTO memo (id, owner, stars) VALUES (4, 'ann', 1), (5, 'ann', 2), (6, 'bob', 2), (7, 'bob', 2), (8, 'cy', NULL);
		UPDATE memo SET secret = id;
		INSERT INTO reading VALUES (1, 1, 'a'), (2, 1, 'a'), (3, 1, 'a'), (3, 1, 'a'), (4, 1, 'a'), (5, 2, 'b'), (6, 2, 'b'), (7, 3, 'b')`)
	for field, want := range map[string][]int{
		`every_stream(batch_size: 2, cursor: {initial_value: {stars: 0}}) {n: id}`:                        {1, 2, 3, 4, 5, 6, 7},
		`every_stream(batch_size: 2, cursor: {initial_value: {stars: null}, ordering: DESC}) {n: id}`:     {7, 6, 5, 4, 3, 2, 1},
		`every_stream(batch_size: 2, cursor: {initial_value: {owner: "ann"}}) {n: id}`:                    {2, 6, 7, 8},
		`every_stream(batch_size: 1, cursor: {initial_value: {id: 1}}, where: {stars: {_eq: 1}}) {n: id}`: {2, 3, 4},
		`keyless_stream(batch_size: 9, cursor: {initial_value: {stars: 0}}) {n: secret}`:                  {1, 2, 3, 4, 5, 6, 7},
		`reading_stream(batch_size: 2, cursor: {initial_value: {taken: 0}}) {n: id}`:                      {1, 2, 3, 3, 4, 5, 6, 7},
		`reading_stream(batch_size: 2, cursor: {initial_value: {place: ""}}) {n: id}`:                     {1, 2, 3, 3, 4, 5, 6, 7},
	} {
		t.Run(field, func(t *testing.T) {
			l.open(t, liveAnonymous).subscribe("1", "subscription {rows: "+field+"}").streams(2, want...)
		})
	}
}

func streamNewRows(t *testing.T, l *liveSite) {
	const document = "subscription {rows: memo_stream(batch_size: 5, cursor: {initial_value: {stars: 0}}) {n: id remarks {label}}}"
	ann := l.open(t, liveUser("ann")).subscribe("1", document)
	ann.shows("1", `{"rows":[{"n":1,"remarks":[{"label":"x"}]},{"n":3,"remarks":[]}]}`)
	cy := l.open(t, liveUser("cy")).subscribe("1", document)
	keyless := l.open(t, liveAnonymous).subscribe("1",
		"subscription {rows: reading_stream(batch_size: 5, cursor: {initial_value: {taken: 0}}) {n: id}}")
	l.arrange(t, "INSERT INTO memo (id, owner, stars) VALUES (4, 'cy', 1), (5, 'ann', 1); INSERT INTO reading VALUES (1, 1, 'a')")
	ann.streams(5, 5)
	cy.streams(5, 4)
	keyless.streams(5, 1)
	l.arrange(t, "UPDATE memo SET stars = 2 WHERE id = 1; INSERT INTO reading VALUES (2, 2, 'a')")
	ann.streams(5, 1)
	keyless.streams(5, 2)
}

func streamLargeRows(t *testing.T, l *liveSite) {
	large := l.pick("repeat('x', 50000 * stars)", "REPLICATE(CAST('x' AS nvarchar(max)), 50000 * stars)")
	l.arrange(t, "INSERT INTO memo (id, owner, stars) VALUES (4, 'ann', 3); UPDATE memo SET body = "+large)
	c := l.open(t, liveAnonymous).subscribe("1",
		"subscription {rows: every_stream(batch_size: 100, cursor: {initial_value: {id: 0}}) {n: id body}}")
	c.streams(2, 1, 2, 3).gets("error", "1", "128 KB")
}

// streamLateCommit has row 4 commit after row 5.
func streamLateCommit(t *testing.T, l *liveSite) {
	l.onlyOnPostgreSQL(t)
	const document = "subscription {rows: every_stream(batch_size: 5, cursor: {initial_value: {id: 0}}) {n: id}}"
	stream := l.open(t, liveAnonymous).subscribe("1", document).streams(5, 1, 2, 3)
	witness := l.open(t, liveAnonymous).subscribe("1", "subscription {every {id}}").gets("next", "1", "")
	slow, err := l.db.BeginTx(t.Context(), nil)
	must(t, err)
	_, err = slow.Exec("INSERT INTO memo (id, owner) VALUES (4, 'ann')")
	must(t, err)
	l.arrange(t, "INSERT INTO memo (id, owner) VALUES (5, 'ann')")
	witness.gets("next", "1", `{"id":5}`)
	time.Sleep(300 * time.Millisecond) // a stream that did not wait would send row 5 now
	must(t, slow.Commit())
	stream.streams(5, 4, 5)
}

func TestStreamsOutlastATransactionThatStaysOpen(t *testing.T) {
	t.Parallel()
	l := liveUnderServe(t, newLiveSchema(t, openPostgreSQL(t)), object{liveSettings + ".late-commit-seconds": 1})
	endless, err := l.db.BeginTx(t.Context(), nil)
	must(t, err)
	defer func() { must(t, endless.Rollback()) }()
	_, err = endless.Exec("DELETE FROM remark")
	must(t, err)
	l.open(t, liveAnonymous).subscribe("1", "subscription {rows: every_stream(batch_size: 5, cursor: {initial_value: {id: 0}}) {n: id}}").
		streams(5, 1, 2, 3)
}

// Each type's JSON must read back as the very value, or a stream would repeat or skip the row at a batch's end.
func TestStreamsGoOnFromEachTypeOfCursor(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		columns := map[string][4]string{
			"moment": {e.pick("timestamptz", "datetime2(6)"), "'2020-01-01 00:00:00.000001'", "'2020-01-01 00:00:00.000002'",
				"'2020-01-01 00:00:00.000003'"},
			"large": {"bigint", "9007199254740993", "9007199254740994", "9007199254740995"},
			"exact": {"decimal(30,20)", "0.10000000000000000001", "0.10000000000000000002", "0.10000000000000000003"},
			"rough": {"real", "0.1", "0.2", "0.3"},
			"words": {"varchar(9)", `'a"\'`, "'b{,}'", "'null'"},
		}
		script, entities := "", object{}
		for name, column := range columns {
			script += fmt.Sprintf("CREATE TABLE %[1]s (id int PRIMARY KEY, v %[2]s);"+
				"INSERT INTO %[1]s VALUES (1, %[3]s), (2, %[4]s), (3, %[4]s), (4, %[5]s);\nGO\n",
				"t_"+name, column[0], column[1], column[2], column[3])
			entities[name] = object{"source": "t_" + name}
		}
		l := liveUnderServe(t, newSite(t, e, schema{script: script, config: object{"entities": entities}}), nil)
		for name := range columns {
			t.Run(name, func(t *testing.T) {
				document := strings.ReplaceAll("subscription {rows: T_stream(batch_size: 1, cursor: {initial_value: {v: null}}) {n: id}}",
					"T", name)
				l.open(t, liveAnonymous).subscribe("1", document).streams(1, 1, 2, 3, 4)
			})
		}
	})
}
