package behaviour

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/rowgate/rowgate/local/internal/socketclient"
)

func TestSubscriptions(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		limits := object{liveSettings + ".max-per-connection": 3, liveSettings + ".max-per-caller": 5}
		onEachTransport(t, newLiveSchema(t, e), limits, func(t *testing.T, l *liveSite) {
			for name, topic := range map[string]func(*testing.T, *liveSite){
				"own rows": liveOwnRows, "shapes": liveShapes, "other operations": liveOtherOperations, "legacy": liveLegacy,
				"refusals": liveRefusals, "expiry": liveExpiry, "sizes": liveSizes, "counts": liveCounts, "breaches": liveBreaches,
				"one failure": liveOneFailure,
			} {
				t.Run(name, func(t *testing.T) {
					l.changed = true
					l.reset(t)
					topic(t, l)
				})
			}
			t.Run("new permissions", func(t *testing.T) { liveNewPermissions(t, l) })
		})
	})
}

func liveOwnRows(t *testing.T, l *liveSite) {
	const document = "subscription {memo {body}}"
	ann := l.open(t, liveUser("ann")).subscribe("1", document).shows("1", `{"memo":[{"body":"a"},{"body":"c"}]}`)
	bob := l.open(t, liveUser("bob")).subscribe("1", document).shows("1", `{"memo":[{"body":"b"}]}`)
	// PostgreSQL moves the row that it updates, which must not show as another order.
	l.arrange(t, "UPDATE memo SET secret = 1 WHERE id = 1; UPDATE memo SET body = 'd' WHERE id = 2")
	bob.shows("1", `{"memo":[{"body":"d"}]}`)
	l.run(t, try("a write through the API", remove("/api/memo/id/3").by(object{"sub": "ann"}), status(204)))
	ann.shows("1", `{"memo":[{"body":"a"}]}`)
}

func liveShapes(t *testing.T, l *liveSite) {
	c := l.open(t, liveUser("shapes"))
	l.arrange(t, "UPDATE memo SET owner = 'shapes' WHERE id = 1")
	c.send("subscribe", "key", object{
		"query": "query Other {__typename} subscription Mine($id: Int!) {one: memo_by_pk(id: $id) {...f}} " +
			"fragment f on memo {remarks {label}}",
		"variables": object{"id": 1}, "operationName": "Mine",
	}).shows("key", `{"one":{"remarks":[{"label":"x"}]}}`)
	l.arrange(t, "UPDATE remark SET label = 'y'")
	c.shows("key", `{"one":{"remarks":[{"label":"y"}]}}`)
	c.subscribe("sum", "subscription {every_aggregate {aggregate {sum {stars}}}}").gets("next", "sum", `"stars":3`)
	l.arrange(t, "UPDATE memo SET stars = 5 WHERE id = 2")
	c.gets("next", "sum", `"stars":7`)
	l.arrange(t, "UPDATE memo SET owner = 'bob' WHERE id = 1")
	c.shows("key", `{"one":null}`)
}

func liveOtherOperations(t *testing.T, l *liveSite) {
	c := l.open(t, liveUser("bob"))
	c.subscribe("m", `mutation {update_memo(where: {}, _set: {body: "z"}) {affected_rows}}`)
	c.shows("m", `{"update_memo":{"affected_rows":1}}`).gets("complete", "m", "")
	c.subscribe("q", `{memo {body}}`).shows("q", `{"memo":[{"body":"z"}]}`).gets("complete", "q", "")
	c.subscribe("m", `mutation {insert_memo_one(object: {id: 1, owner: "bob"}) {id}}`).gets("error", "m", "constraint-violation")
	c.send("ping", "", nil).gets("pong", "", "")
	l.run(t,
		try("a subscription over HTTP", gql("subscription {every {id}}"), mentions("WebSocket")),
		try("the schema", gql("{__schema {subscriptionType {name fields {name}}}}"),
			mentions("subscription_root", "every_by_pk", "every_aggregate", "every_stream"), lacks("memo")),
		try("a stream in a query", gql("{every_stream(batch_size: 1, cursor: []) {id}}"), invalid, mentions("not found")),
	)
}

// liveLegacy does not wait for the acknowledgement, as that protocol's client does not. On Lambda its connection_init comes second.
func liveLegacy(t *testing.T, l *liveSite) {
	c := l.dial(t, socketclient.Legacy, http.Header{"Authorization": {liveUser("bob").header["Authorization"]}})
	c.send("connection_init", "", object{"late": true}).send("start", "1", object{"query": "subscription {memo {body}}"})
	seen := map[string]string{}
	for range 2 {
		message := c.receive()
		seen[message.Type] = string(message.Payload)
	}
	if _, acknowledged := seen["connection_ack"]; !acknowledged || seen["data"] != `{"data":{"memo":[{"body":"b"}]}}` {
		t.Fatalf("got %v", seen)
	}
	c.send("start", "2", object{"query": "subscription {memo {secret}}"}).gets("error", "2", `{"errors":[`)
	c.send("subscribe", "3", nil).gets("connection_error", "", "not a message")
	c.send("connection_terminate", "", nil).isClosed(l, websocket.StatusNormalClosure)

	l.dial(t, socketclient.Legacy, nil).send("connection_init", "", object{"Authorization": "Bearer junk"}).gets("connection_error", "",
		"JWT")
}

func liveRefusals(t *testing.T, l *liveSite) {
	c := l.open(t, liveAnonymous)
	for document, want := range map[string]string{
		"subscription {memo {id}}":                           "not found in type: 'subscription_root'",
		"subscription {every {id} remark {id}}":              "one root field",
		"subscription {__typename}":                          "one root field",
		"subscription {":                                     "not a valid GraphQL document",
		`subscription {every(where: {id: {_eq: "x"}}) {id}}`: "expected a number",
		"subscription {every_stream(batch_size: 0, cursor: {initial_value: {id: 0}}) {id}}":           "at least one row",
		"subscription {every_stream(batch_size: 1, cursor: [null]) {id}}":                             "one cursor",
		"subscription {every_stream(batch_size: 1, cursor: {initial_value: {id: 0, stars: 0}}) {id}}": "one cursor",
	} {
		c.subscribe("1", document).gets("error", "1", want)
	}
	c.send("subscribe", "1", "text").gets("error", "1", "must be an object")
	c.subscribe(strings.Repeat("i", 129), "subscription {every {id}}").gets("error", strings.Repeat("i", 129), "at most 128 bytes")

	for want, as := range map[string]request{
		"invalid-jwt":            request{}.with("Authorization", "Bearer junk"),
		"has expired":            request{}.by(object{"sub": "ann", "exp": 1}),
		"does not hold the role": liveUser("ann").with("X-Hasura-Role", "boss"),
		"lacks the claim":        request{}.by(nil),
	} {
		l.open(t, as).subscribe("1", "subscription {memo {id}}").gets("error", "1", want)
	}

	_, err := socketclient.Dial(t.Context(), l.socketURL, socketclient.Modern, http.Header{"Origin": {"https://elsewhere.test"}})
	if refused, ok := errors.AsType[*socketclient.RefusedError](err); !ok || refused.Status != http.StatusForbidden {
		t.Errorf("another site's page: got %v", err)
	}
}

func liveExpiry(t *testing.T, l *liveSite) {
	// On a slow machine the token may expire before it is used, and a longer one is tried.
	for lifetime := 2 * time.Second; ; lifetime *= 2 {
		expiry := time.Now().Add(lifetime).Truncate(time.Second)
		c := l.open(t, request{}.by(object{"sub": "bob", "exp": expiry.Unix()})).subscribe("1", "subscription {memo {id}}")
		if first, _ := c.tryReceive(); first.Type != "next" && time.Now().After(expiry) {
			continue
		}
		c.isClosed(l, 4403)
		if time.Now().Before(expiry) {
			t.Error("the socket closed before the token expired")
		}
		return
	}
}

func liveSizes(t *testing.T, l *liveSite) {
	c := l.open(t, liveUser("bob"))
	c.subscribe("large", "subscription {memo {body}}").gets("next", "large", "")
	c.subscribe("small", "subscription {memo {stars}}").gets("next", "small", "")
	l.arrange(t, "UPDATE memo SET body = "+l.pick("repeat('x', 140000)", "REPLICATE(CAST('x' AS nvarchar(max)), 140000)")+" WHERE id = 2")
	c.gets("error", "large", "128 KB")
	c.subscribe("m", `mutation {update_memo(where: {}, _set: {stars: 9}) {returning {body}}}`).gets("error", "m", "128 KB")
	l.arrange(t, "UPDATE memo SET stars = stars + 1 WHERE id = 2")
	c.shows("small", `{"memo":[{"stars":2}]}`) // so the mutation was rolled back

	long := `{"type": "subscribe", "id": "long", "payload": {"query": "{__typename}` + strings.Repeat(" ", 40_000) + `"}}`
	frames, err := c.Writer(t.Context(), websocket.MessageText)
	must(t, err)
	for _, part := range []string{long[:20_000], long[20_000:]} {
		_, err = frames.Write([]byte(part))
		must(t, err)
	}
	must(t, frames.Close())
	c.gets("error", "long", "32 KB").subscribe("q", "{__typename}").gets("next", "q", "query_root").gets("complete", "q", "")
	if l.gateway != nil {
		must(t, c.Write(t.Context(), websocket.MessageText, []byte(long)))
		c.isClosed(l, websocket.StatusMessageTooBig)
	}
}

func liveCounts(t *testing.T, l *liveSite) {
	const document = "subscription {memo {id}}"
	first, second := l.open(t, liveUser("greedy")), l.open(t, liveUser("greedy"))
	for i, c := range []*liveClient{first, first, first, second, second} {
		id := fmt.Sprint(i)
		c.subscribe(id, document).gets("next", id, "")
	}
	first.subscribe("more", document).gets("error", "more", "max-per-connection")
	second.subscribe("more", document).gets("error", "more", "max-per-caller")
	l.open(t, liveUser("modest")).subscribe("1", document).gets("next", "1", "")
	first.send("complete", "0", nil)
	liveEventually(t, "room for another", func() bool { return second.subscribe("more", document).receive().Type == "next" })
}

func liveBreaches(t *testing.T, l *liveSite) {
	l.open(t, liveAnonymous).send("start", "1", nil).isClosed(l, 4400)
	l.open(t, liveAnonymous).send("connection_init", "", nil).isClosed(l, 4429)
	c := l.open(t, liveAnonymous)
	must(t, c.Write(t.Context(), websocket.MessageBinary, []byte("{}")))
	c.isClosed(l, websocket.StatusUnsupportedData)
	if l.gateway == nil { // API Gateway may merely have swapped these messages
		l.dial(t, socketclient.Modern, nil).subscribe("1", "{__typename}").isClosed(l, 4401)
		const document = "subscription {remark {id}}"
		l.open(t, liveAnonymous).subscribe("1", document).gets("next", "1", "").subscribe("1", document).isClosed(l, 4409)
	}
}

// liveOneFailure has a change make one subscriber's read fail, in a statement that it shares.
func liveOneFailure(t *testing.T, l *liveSite) {
	// A running poller keeps the old limit until its term ends.
	deploy := func(changes object, threeRowsGive string) {
		l.deploy(t, changes)
		liveEventually(t, "the new limit", func() bool {
			probe := l.open(t, liveUser(fmt.Sprint("probe", time.Now().UnixNano())))
			return probe.subscribe("1", "subscription {every {id}}").receive().Type == threeRowsGive
		})
	}
	deploy(object{"runtime.pagination.max-page-size": 2}, "error")
	defer deploy(nil, "next")
	const document = "subscription {memo {id}}"
	ann := l.open(t, liveUser("ann")).subscribe("1", document).gets("next", "1", "")
	bob := l.open(t, liveUser("bob")).subscribe("1", document).gets("next", "1", "")
	l.arrange(t, "INSERT INTO memo (id, owner) VALUES (4, 'ann'), (5, 'bob')")
	ann.gets("error", "1", "max-page-size")
	bob.shows("1", `{"memo":[{"id":2},{"id":5}]}`)
}

func liveNewPermissions(t *testing.T, l *liveSite) {
	l.changed = true
	l.reset(t)
	narrowed := l.open(t, liveUser("a")).subscribe("1", "subscription {every {id}}").shows("1", `{"every":[{"id":1},{"id":2},{"id":3}]}`)
	withdrawn := l.open(t, liveUser("b")).subscribe("1", "subscription {every {secret}}").gets("next", "1", "")
	unchanged := l.open(t, liveUser("c")).subscribe("1", "subscription {remark {label}}").gets("next", "1", "x")
	l.deploy(t, object{"entities.every.permissions": []object{{"role": "anonymous", "actions": []object{
		{"action": "read", "policy": object{"database": "@item.id eq 2"}, "fields": object{"exclude": []string{"secret"}}},
	}}}})
	narrowed.shows("1", `{"every":[{"id":2}]}`)
	withdrawn.gets("error", "1", "not found")
	l.arrange(t, "UPDATE remark SET label = 'y'")
	unchanged.shows("1", `{"remark":[{"label":"y"}]}`) // and not its last result again
}
