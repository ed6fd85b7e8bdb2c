package behaviour

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rowgate/rowgate/local/internal/socketclient"
)

func TestSubscriptionsOnLambda(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		s := newLiveSchema(t, e)
		for name, topic := range map[string]func(*testing.T, *liveSite){
			"random writes and kills": liveRandomWritesAndKills, "swapped messages": liveSwappedMessages, "poller's life": livePollersLife,
			"undone while dead": liveUndoneWhileDead,
		} {
			t.Run(name, func(t *testing.T) { topic(t, liveOnLambda(t, s, nil, s.liveTerm())) })
		}
	})
}

// liveFollower keeps all that a socket is sent.
type liveFollower struct {
	mutex    sync.Mutex
	messages []socketclient.Message
}

func (c *liveClient) follow() *liveFollower {
	f := &liveFollower{}
	go func() {
		for {
			message, err := c.Receive(c.t.Context())
			if err != nil {
				return
			}
			f.mutex.Lock()
			f.messages = append(f.messages, message)
			f.mutex.Unlock()
		}
	}()
	return f
}

func (f *liveFollower) payloads(id string) (payloads []string) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	for _, message := range f.messages {
		if message.ID == id {
			payloads = append(payloads, string(message.Payload))
		}
	}
	return payloads
}

func liveRandomWritesAndKills(t *testing.T, l *liveSite) {
	const seed, steps = 25, 120
	random := rand.New(rand.NewPCG(seed, seed))
	users := []string{"ann", "bob", "cy", `d"{,}\`}
	selections := []string{
		"{memo(order_by: {id: asc}) {id stars remarks(order_by: {id: asc}) {label}}}",
		"{memo_aggregate {aggregate {count sum {stars}}}}",
		"{memo(where: {stars: {_gt: 0}}, order_by: [{stars: desc}, {id: asc}], limit: 1) {id}}",
	}
	followers := map[string]*liveFollower{}
	for _, user := range users {
		c := l.open(t, liveUser(user))
		for i, selection := range selections {
			c.subscribe(fmt.Sprint(i), "subscription "+selection)
		}
		c.subscribe("stream", "subscription {rows: reading_stream(batch_size: 20, cursor: {initial_value: {id: 0}}) {id}}")
		followers[user] = c.follow()
	}

	for step := 1; step <= steps; step++ {
		id, user := 1+random.IntN(6), users[random.IntN(len(users))]
		l.arrange(t, fmt.Sprintf("INSERT INTO reading (id) VALUES (%d);", step)+[]string{
			fmt.Sprintf("UPDATE memo SET stars = %d WHERE id = %d", random.IntN(2), id),
			fmt.Sprintf("UPDATE memo SET owner = '%s' WHERE id = %d", user, id),
			fmt.Sprintf("INSERT INTO memo (id, owner, stars) SELECT %d, '%s', 1 WHERE NOT EXISTS (SELECT 1 FROM memo WHERE id = %[1]d)",
				id, user),
			fmt.Sprintf("DELETE FROM remark WHERE memo_id = %d; DELETE FROM memo WHERE id = %[1]d", id),
			fmt.Sprintf("INSERT INTO remark SELECT %d, id, 'r%[1]d' FROM memo WHERE id = %d", 10+step, id),
		}[random.IntN(5)])
		time.Sleep(time.Duration(random.IntN(40)) * time.Millisecond)
		switch {
		case random.IntN(30) == 0 || step == steps-1:
			l.killPoller(t, "")
		case random.IntN(30) == 0:
			l.gateway.Throttle.Store(8)
		}
	}

	for user, follower := range followers {
		for i, selection := range selections {
			fresh := l.send(t, gql(selection).by(object{"sub": user})).body
			liveEventually(t, user+"'s last result to be "+fresh, func() bool {
				results := follower.payloads(fmt.Sprint(i))
				return len(results) > 0 && results[len(results)-1] == fresh
			})
		}
		// A stream may repeat rows after a kill, but lose none.
		liveEventually(t, "every row of "+user+"'s stream", func() bool {
			seen := map[int]bool{}
			for _, payload := range follower.payloads("stream") {
				var response struct {
					Data struct{ Rows []struct{ ID int } }
				}
				must(t, json.Unmarshal([]byte(payload), &response))
				for _, row := range response.Data.Rows {
					seen[row.ID] = true
				}
			}
			return len(seen) == steps
		})
	}
}

// liveUndoneWhileDead brings back the result whose digest was last saved, which is not the one that the client has.
func liveUndoneWhileDead(t *testing.T, l *liveSite) {
	c := l.open(t, liveAnonymous).subscribe("1", "subscription {remark {label}}").gets("next", "1", "x")
	liveEventually(t, "a saved digest", func() bool {
		return l.query(t, "SELECT count(*) FROM rowgate.subscriptions WHERE digest <> '' AND api = '"+l.socketURL+"'") == "1"
	})
	l.arrange(t, "UPDATE remark SET label = 'y'")
	c.gets("next", "1", "y")
	l.killPoller(t, "UPDATE remark SET label = 'x'")
	c.gets("next", "1", "x")
}

func liveSwappedMessages(t *testing.T, l *liveSite) {
	state := func(id string) string {
		return l.query(t, fmt.Sprintf("SELECT ended FROM rowgate.subscriptions WHERE operation_id = '%x' AND api = '%s'", id, l.socketURL))
	}
	c := l.open(t, liveAnonymous)
	c.subscribe("ended", "subscription {late: remark {id}}").send("complete", "ended", nil)
	liveEventually(t, "the record of the end", func() bool { return state("ended") == "1" })

	c.subscribe("again", "subscription {remark {id}}")
	for c.receive().ID != "again" {
		t.Log("the first subscription ran for a moment")
	}
	c.send("complete", "again", "late")
	time.Sleep(20 * time.Millisecond) // API Gateway's clock tells their order
	c.subscribe("again", "subscription {remark {label}}").gets("next", "again", "x")
	time.Sleep(500 * time.Millisecond)
	l.arrange(t, "UPDATE remark SET label = 'y', id = 2")
	c.gets("next", "again", "y")
	if got := state("ended"); got != "1" {
		t.Errorf("a subscribe that came after its complete has ended = %s", got)
	}
}

func livePollersLife(t *testing.T, l *liveSite) {
	const document = "subscription {remark {label}}"
	token := liveUser("ann")
	clients := []*liveClient{l.open(t, token), l.open(t, token), l.open(t, token)}
	if _, started := l.gateway.Asynchronous(); started > 0 {
		t.Error("a poller runs without a subscription")
	}
	for _, c := range clients {
		c.subscribe("1", document)
	}
	for _, c := range clients {
		c.gets("next", "1", "x")
	}
	stream := l.open(t, token).subscribe("1", "subscription {rows: every_stream(batch_size: 9, cursor: {initial_value: {id: 0}}) {n: id}}")
	stream.streams(9, 1, 2, 3)
	stored := l.query(t, "SELECT details FROM rowgate.connections")
	if !strings.Contains(stored, "ann") || strings.Contains(stored, "eyJ") {
		t.Errorf("the table must hold claims and no token: %s", stored)
	}

	_, first := l.gateway.Asynchronous()
	liveEventually(t, "two hand-overs", func() bool {
		_, started := l.gateway.Asynchronous()
		return started >= first+2
	})
	l.arrange(t, "UPDATE remark SET label = 'y'; INSERT INTO memo (id, owner) VALUES (4, 'ann')")
	clients[0].gets("next", "1", "y") // nothing was sent again
	stream.streams(9, 4).send("complete", "1", nil)

	l.gateway.LoseDisconnects.Store(true)
	for _, c := range clients {
		must(t, c.Close(1000, ""))
	}
	liveEventually(t, "the poller to find its clients gone", func() bool {
		l.arrange(t, fmt.Sprintf("UPDATE remark SET label = '%d'", rand.IntN(1000)))
		running, _ := l.gateway.Asynchronous()
		return running == 0
	})
	l.open(t, token).subscribe("1", document).gets("next", "1", "label")

	// A poller that is restarted for no one must not start another.
	_, before := l.gateway.Asynchronous()
	l.killPoller(t, "DELETE FROM rowgate.subscriptions")
	liveEventually(t, "the restarted poller's end", func() bool {
		running, started := l.gateway.Asynchronous()
		return running == 0 && started > before
	})
}

func TestSubscriptionsOutlastTheDatabase(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		s := newLiveSchema(t, e)
		p := s.newProxy(t)
		onEachTransport(t, s, object{"data-source.connection-string": p.url}, func(t *testing.T, l *liveSite) {
			c := l.open(t, liveAnonymous).subscribe("1", "subscription {remark {label}}").gets("next", "1", "x")
			p.down()
			l.arrange(t, "UPDATE remark SET label = 'y'")
			time.Sleep(300 * time.Millisecond)
			p.up(t)
			c.gets("next", "1", "y")
		})
	})
}

func TestASlowClientHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	l := liveUnderServe(t, newLiveSchema(t, openPostgreSQL(t)), nil)
	const document = "subscription {every_by_pk(id: 1) {stars body}}"
	slow := l.open(t, liveAnonymous)
	for i := range 150 { // each change is 15 MB for it, which is more than a socket's buffers take
		slow.subscribe(fmt.Sprint(i), document)
	}
	quick := l.open(t, liveAnonymous).subscribe("1", document).gets("next", "1", "")
	for stars := 2; stars <= 5; stars++ {
		l.arrange(t, fmt.Sprintf("UPDATE memo SET body = repeat('x', 100000), stars = %d", stars))
		quick.gets("next", "1", fmt.Sprintf(`"stars":%d`, stars))
	}
	for current := 0; current < 150; {
		if strings.Contains(string(slow.receive().Payload), `"stars":5`) {
			current++
		}
	}
}
