package behaviour

import (
	"context"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rowgate/rowgate/shared/catalog"
)

func tsqlValues(t *testing.T, s *site) {
	const midnight = `INSERT INTO moment (id, coarse, fine) VALUES (1, '2024-01-31T23:59:00', '2024-01-31T23:59:59.997'), (2, '2024-02-01T00:00:00', '2024-02-01T00:00:00')`
	where := func(filter string, expected ...int) example {
		return try(filter, get("/api/moment?$filter="+filter), ids(expected...)).given(midnight)
	}
	add := func(to, amount string) request {
		return mutate(
			`update_sheet(where: {}, _json: {body: {json_modify: {expression: {column: body}, path: "$.n", new_value: {add: {expression: ` +
				to + `, amount: ` + amount + `}}}}}) {returning {body}}`)
	}
	sum := func(before, ratio, to, amount, after string) example {
		return try("add "+amount+" to "+before+" or "+ratio, add(to, amount), result(`{"returning":[{"body":{"n":`+after+`}}]}`)).
			given(`INSERT INTO sheet (id, body, ratio) VALUES (1, N'{"n":` + before + `}', ` + ratio + `)`)
	}
	const inDocument, inColumn = `{json_value: {expression: {column: body}, path: "$.n"}}`, `{column: ratio}`
	const declared = `"<?xml version=\"1.0\" encoding=\"UTF-8\"?><a>é</a>"`
	s.run(t,
		where("coarse le 2024-01-31T23:59:59Z", 1), where("coarse gt 2024-01-31T23:59:59Z", 2), where("coarse eq 2024-01-31T23:59:01Z"),
		where("coarse eq 2024-01-31T23:59:00Z", 1), where("coarse ge 0001-01-01T00:00:00Z", 1, 2),
		where("coarse in (2024-01-31T23:59:59Z, 2024-01-31T23:59:00Z)", 1),
		where("fine le 2024-01-31T23:59:59.999Z", 1), where("fine eq 2024-01-31T23:59:59.997Z", 1),
		where("fine eq 2024-01-31T23:59:59.998Z"),
		where("fine gt 2024-01-31T23:59:59.9968Z", 1, 2), where("fine ge 2024-01-31T23:59:59.9971Z", 2),
		where("fine gt 0001-01-01T00:00:00Z", 1, 2),
		where("fine in (2024-01-31T23:59:59.999Z, 2024-01-31T23:59:59.997Z)", 1),

		try("a match value is rounded as it would be stored", mutate(`insert_moment(objects: [{id: 2, whole: "2024-01-01T00:00:00.7"}],
			if_matched: {match_columns: [whole], update_columns: [id]}) {affected_rows}`), affected(1),
			stored("SELECT id FROM moment", "2")).
			given("INSERT INTO moment (id, whole) VALUES (1, '2024-01-01T00:00:01')"),

		try("two emoji for an nvarchar(2)", calling("echo_short", `{"text":"😀😀"}`), badRequest, mentions("too long")),
		try("one emoji", calling("echo_short", `{"text":"😀"}`), created(`[{"said":"😀"}]`)),
		try("an XML declaration in a column", post("/api/sheet", `{"id":1,"markup":`+declared+`}`), status(201), mentions("é")),
		try("in a long list", post("/api/sheet", "["+series(60, `{"id":%d,"markup":`+declared+`}`, ",")+"]"), status(201), mentions("é")),
		try("in an argument", calling("echo_xml", `{"markup":`+declared+`}`), status(201), mentions("é")),
		try("FOR JSON is one value", calling("as_document", `{}`), that("one row of whole JSON", func(a answer) bool {
			row, _ := a.at("value.0").(object)
			for _, text := range row {
				list, _ := decode(fmt.Sprint(text)).([]any)
				return len(a.list("value")) == 1 && len(list) == 2
			}
			return false
		})),

		sum("1e3", "0", inDocument, "1", "1001"), sum("-2.5E-3", "0", inDocument, "0.1", "0.0975"),
		sum("0.1", "0", inDocument, "0.2", "0.3"),
		sum("12345678901234567.89", "0", inDocument, "0.01", "12345678901234567.9"), sum("0", "0.1", inColumn, "0.2", "0.3"),
		sum("0", "0", inColumn, "1e2", "100"), sum("0", "1500", inColumn, "-1", "1499"), sum("0", "1e22", inColumn, "1", "1e22"),
	)
	s.scenario(t, "a served datetime finds its row, and pages past it", func(t *testing.T) {
		s.arrange(t, series(12, "INSERT INTO moment (id, fine) VALUES (%[1]d, '2024-01-01T00:00:00.%03[1]d');", ""))
		served := s.pages(t, get("/api/moment?$orderby=fine&$first=1"))
		if got := fmt.Sprint(pluck(served, "id")); got != "["+series(12, "%d", " ")+"]" {
			t.Errorf("the pages have %s", got)
		}
		for i, fine := range pluck(served, "fine") {
			s.expect(t, get(fmt.Sprintf("/api/moment?$filter=fine eq %sZ and id eq %d", fine, i+1)), ids(i+1))
		}
	})
	s.scenario(t, "a key from the clock finds its row", func(t *testing.T) {
		for range 6 {
			time.Sleep(5 * time.Millisecond) // so that the key is another
			location := s.expect(t, post("/api/instant", `{"n":1}`), part("value.0.n", "1")).header.Get("Location")
			s.expect(t, follow(t, location), part("value.0.n", "1"))
		}
	})
}

func tsqlConnecting(t *testing.T, s *site) {
	s.scenario(t, "a read that fails at once leaves nothing hanging", func(t *testing.T) {
		s.arrange(t, "UPDATE member SET score = 0")
		for range 3 {
			ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
			s.verify(t, s.exchange(ctx, gql(`{ratio {share badges {id}} a: member {badges {id}} b: member {badges {id}}}`)),
				mentions("data-exception"))
			s.verify(t, s.exchange(ctx, get("/api/member")), ids(1, 2))
			cancel()
		}
	})
	address := parseURL(t, s.url)
	password, _ := address.User.Password()
	host, port, err := net.SplitHostPort(s.newProxy(t).address)
	must(t, err)
	text := fmt.Sprintf("Data Source=TCP:%s, %s;Application Name=a\"b;Password='%s';Initial Catalog=%s;User ID=%s;Connect "+
		"Timeout=2;Encrypt=False;TrustServerCertificate=False",
		host, port, strings.ReplaceAll(password, "'", "''"), address.Query().Get("database"), address.User.Username())
	s.scenario(t, "quotes, Encrypt=False, and a write that outlasts Connect Timeout", func(t *testing.T) {
		lock := s.hold(t, "UPDATE member SET score = score")
		done := s.withLogic(t, object{"data-source.connection-string": text}).start(t.Context(), t,
			patch("/api/member/id/1", `{"score":2}`))
		time.Sleep(2500 * time.Millisecond)
		must(t, lock.Rollback())
		s.verify(t, <-done, status(200))
	})
}

func tsqlCatalog(t *testing.T, s *site) {
	t.Run("names keep their letter case", func(t *testing.T) {
		var names []string
		for _, relation := range s.snapshot.Relations {
			names = append(names, relation.Name)
		}
		for _, routine := range s.snapshot.Routines {
			names = append(names, routine.Name)
		}
		for _, name := range []string{"ActiveMember", "BadgeHolder", "MembersAbove", "TryOut"} {
			if !slices.Contains(names, name) {
				t.Errorf("%s is not among %v", name, names)
			}
		}
	})
	t.Run("a login that owns nothing learns of the triggers under a view", func(t *testing.T) {
		if logic := relationIn(s.granted(t, "SELECT ON recent_slip").snapshot, "recent_slip").Logic; !logic.Insert.After ||
			!logic.Rewrites || logic.Delete.Any() {
			t.Errorf("got %+v", logic)
		}
	})
	masking := func(column string, unmasked bool) func(*catalog.Snapshot) {
		return func(snapshot *catalog.Snapshot) {
			masked := columnIn(snapshot, "member", column)
			masked.Masked, masked.Unmasked = true, unmasked
		}
	}
	s.scenario(t, "a masked sort key is in no cursor", func(t *testing.T) {
		masked := s.servingAsIf(t, masking("name", false), s.logicConfig(t, nil))
		next := masked.expect(t, get("/api/member?$orderby=name desc&$first=1&$expand=badges"), part("value.0.badges.0.id", "2")).
			at("nextLink")
		masked.expect(t, follow(t, fmt.Sprint(next)), part("value.0.badges.0.id", "1"), that("no comparison with BOB", func(a answer) bool {
			return !strings.Contains(fmt.Sprint(a.statements), "BOB")
		}))
	})
	t.Run("a masked key or join is refused, unless the login may unmask it", func(t *testing.T) {
		s.supposing(masking("id", false)).expectRefusedBundle(t, s.logicConfig(t, nil), "member.id is masked", "this key",
			"this relationship", "UNMASK")
		if built, err := s.supposing(masking("id", true)).build(t, s.logicConfig(t, nil)); err != nil ||
			!strings.Contains(built.Warnings.Error(), "UNMASK") {
			t.Errorf("got %v, and the warnings %v", err, built.Warnings)
		}
	})
	t.Run("synonyms", func(t *testing.T) {
		aliased := s.supposing(func(snapshot *catalog.Snapshot) {
			snapshot.Synonyms = []catalog.Synonym{
				{ObjectName: catalog.ObjectName{Schema: "dbo", Name: "People"}, Base: catalog.ObjectName{Schema: "dbo", Name: "member"}},
				{ObjectName: catalog.ObjectName{Schema: "dbo", Name: "far"}, Spelt: "[other].[dbo].[t]"},
			}
		})
		aliased.serve(t, s.logicConfig(t, object{"entities.people.source": "people"})).expect(t, get("/api/people"), status(200),
			part("value.0.name", `"ANN"`))
		aliased.expectRefusedBundle(t, s.logicConfig(t, object{"entities.far.source": "far"}), "is a synonym for [other].[dbo].[t]")
	})
}
