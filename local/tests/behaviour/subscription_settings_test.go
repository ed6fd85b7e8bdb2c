package behaviour

import (
	"net/http"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/internal/socketclient"
)

// A socket must be no way around any setting that binds HTTP.
func TestSubscriptionsKeepToTheOtherSettings(t *testing.T) {
	t.Parallel()
	s := newLiveSchema(t, openPostgreSQL(t))
	s.exec(t, `CREATE FUNCTION starred(least_stars int) RETURNS SETOF memo STABLE LANGUAGE sql AS 'SELECT * FROM memo
	WHERE stars >= least_stars';
		CREATE FUNCTION touched() RETURNS SETOF memo LANGUAGE sql AS 'UPDATE memo SET stars = 9 RETURNING *';
		CREATE VIEW sleepy AS SELECT id FROM remark, pg_sleep(20)`)
	s.snapshot = s.introspect(t, s.url)

	t.Run("off", func(t *testing.T) {
		s.run(t, try("no root", gql("{__schema {subscriptionType {name}}}"), mentions(`"subscriptionType":null`)),
			try("no operation", gql("subscription {every {id}}"), mentions("there are no subscriptions")))
	})
	t.Run("names", func(t *testing.T) {
		l := liveUnderServe(t, s, object{"runtime.graphql.naming": object{"convention": "graphql-default", "namespace": "shop"}})
		l.open(t, liveAnonymous).subscribe("1",
			`subscription {shop {remarkStream(batchSize: 1, cursor: {initialValue: {memoId: 0}}) {id}}}`).
			shows("1", `{"shop":{"remarkStream":[{"id":1}]}}`)
		l.run(t, try("types", gql("{__schema {types {name}}}"), mentions("shop_subscription", "RemarkStreamCursorValueInput",
			"CursorOrdering")))
	})
	t.Run("masks", func(t *testing.T) {
		l := liveUnderServe(t, s, object{"entities.every.permissions": []object{{"role": "anonymous", "actions": []object{
			{"action": "read", "masks": object{"body": "@item.id eq 2"}},
		}}}})
		c := l.open(t, liveAnonymous)
		c.subscribe("1", "subscription {every {body}}").shows("1", `{"every":[{"body":null},{"body":"b"},{"body":null}]}`)
		c.subscribe("2", "subscription {every_stream(batch_size: 9, cursor: {initial_value: {id: 1}}) {body}}")
		c.shows("2", `{"every_stream":[{"body":"b"},{"body":null}]}`)
		c.subscribe("3", `subscription {every_stream(batch_size: 9, cursor: {initial_value: {body: ""}}) {id}}`).gets("error", "3",
			"not found")
	})
	t.Run("functions", func(t *testing.T) {
		function := func(name string) object {
			return object{"source": object{"object": name, "type": "stored-procedure", "returns": "every"},
				"graphql": object{"operation": "query"}}
		}
		c := liveUnderServe(t, s, object{"entities.starred": function("starred"), "entities.touched": function("touched")}).open(t,
			liveAnonymous)
		c.subscribe("1", "subscription {touched {id}}").gets("error", "1", "not found")
		c.subscribe("2", "subscription {starred(args: {least_stars: 2}) {id}}").shows("2", `{"starred":[]}`)
		s.arrange(t, "UPDATE memo SET stars = 2 WHERE id = 3")
		c.shows("2", `{"starred":[{"id":3}]}`)
	})
	t.Run("limits", func(t *testing.T) {
		c := liveUnderServe(t, s, object{
			"entities.sleepy.source": object{"object": "sleepy", "type": "view"},
			"runtime.limits":         object{"*": object{"max-cost": 10, "timeout-seconds": 1}},
		}).open(t, liveAnonymous)
		c.subscribe("1", "subscription {every(limit: 50) {id}}").gets("error", "1", "max-cost")
		c.subscribe("2", "subscription {every_stream(batch_size: 50, cursor: {initial_value: {id: 0}}) {id}}").gets("error", "2",
			"max-cost")
		c.subscribe("3", "subscription {sleepy(limit: 1) {id}}").gets("error", "3", "timeout-seconds")
	})
	t.Run("allow list", func(t *testing.T) {
		const listed = "subscription {remark {id}}"
		c := liveUnderServe(t, s, object{"runtime.graphql.allow-list.operations": []object{{"name": "one", "query": listed}}}).open(t,
			liveAnonymous)
		c.subscribe("1", listed).gets("next", "1", "").subscribe("2", "subscription {every {id}}").gets("error", "2", "not allowed")
	})
	t.Run("cookies", func(t *testing.T) {
		l := liveUnderServe(t, s, object{
			"runtime.host.authentication.jwt.cookie": "session", "runtime.host.cors.origins": []string{"*", "https://app.test"},
		})
		cookie := "session=" + strings.TrimPrefix(liveUser("bob").header["Authorization"], "Bearer ")
		for page, want := range map[string][2]string{
			"https://app.test": {"next", `"id":2`}, "https://elsewhere.test": {"error", "counts only from this origin"},
		} {
			c := l.dial(t, socketclient.Modern, http.Header{"Origin": {page}, "Cookie": {cookie}})
			c.send("connection_init", "", object{"Origin": "https://app.test"}).gets("connection_ack", "", "")
			c.subscribe("1", "subscription {memo {id}}").gets(want[0], "1", want[1])
		}
	})
}
