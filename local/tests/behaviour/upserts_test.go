package behaviour

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/rowgate/rowgate/shared/catalog"
)

// upsertClauses opens both spellings of an upsert that matches on stock's sku.
var upsertClauses = map[string]string{
	"if_matched":  "if_matched: {match_columns: [sku], ",
	"on_conflict": "on_conflict: {constraint: stock_sku_key, ",
}

func TestUpserts(t *testing.T) { onLibrary(t, upserts) }

// upserts runs one set of cases over each way that an engine has of making an upsert.
func upserts(t *testing.T, s *site) {
	if s.dialect != mssql {
		upsertCases(t, s)
		return
	}
	for _, path := range []struct {
		name, babelfishGap string
		catalog            func(*catalog.Snapshot)
		// mark is in the SQL of this path, and not in that of those after it.
		mark string
	}{
		{"MERGE", "it has no MERGE", func(*catalog.Snapshot) {}, "MERGE INTO"},
		{"update then insert", "", func(snapshot *catalog.Snapshot) { snapshot.Server.Merge = false }, " OUTPUT inserted."},
		{"without OUTPUT", "", withoutOutput, "UPDATE [dbo].[stock] SET"},
	} {
		t.Run(path.name, func(t *testing.T) {
			s.skipOnBabelfish(t, path.babelfishGap)
			s := s.servingAsIf(t, path.catalog, s.config(t, nil))
			s.run(t, try("this path is taken",
				mutate(`insert_stock(objects: {id: 1, sku: "A"}, `+upsertClauses["if_matched"]+`update_columns: [name]}) {affected_rows}`),
				affected(1), that(path.mark, func(a answer) bool { return strings.Contains(a.statements[0].SQL, path.mark) })))
			upsertCases(t, s)
		})
	}
}

func upsertCases(t *testing.T, s *site) {
	for name, clause := range upsertClauses {
		t.Run(name, func(t *testing.T) { upsertsOnUniqueKey(t, s, clause) })
	}
	matched := func(objects, clause string) request {
		return mutate("insert_stock(objects: [" + objects + "], if_matched: {" + clause + "}) {affected_rows}")
	}
	s.run(t,
		try("lone values for lists", mutate(`insert_author(objects: {id: 1, name: "aaa"},
			if_matched: {match_columns: id, update_columns: name}) {returning {id name}}`),
			result(`{"returning":[{"id":1,"name":"aaa"}]}`)),
		try("match columns that are not unique",
			matched(`{id: 8, sku: "X", shelf: "north", quantity: 1}, {id: 9, sku: "Y", shelf: "west"}`,
				`match_columns: [shelf], update_columns: [quantity]`),
			affected(3), stored("SELECT id, quantity FROM stock ORDER BY id", "1|1; 2|1; 3|0; 9|7")),
		try("where on match columns that are not unique",
			matched(`{id: 8, sku: "X", shelf: "north", quantity: 1}`,
				`match_columns: [shelf], update_columns: [quantity], where: {id: {_eq: 2}}`),
			affected(1), stored("SELECT id, quantity FROM stock ORDER BY id", "1|10; 2|1; 3|0")),
		try("NULL never matches",
			matched(`{id: 8, sku: "X", name: null}, {id: 9, sku: "Y", name: null}`, `match_columns: [name], update_columns: [quantity]`),
			affected(2), stored("SELECT id, quantity FROM stock WHERE name IS NULL ORDER BY id", "3|0; 8|7; 9|7")),
		try("no match columns always inserts", matched(`{id: 1, sku: "A"}`, `update_columns: [name]`), fails("constraint-violation")),
		try("two match columns", mutate(`insert_edition(
			objects: [{book_id: 1, seq: 2, binding: "x", copies: 1}, {book_id: 2, seq: 2, binding: "x", copies: 2}],
			if_matched: {match_columns: [seq, book_id], update_columns: [copies]}) {affected_rows}`),
			affected(2), stored("SELECT binding, copies FROM edition ORDER BY book_id, seq", "paper|500; cloth|1; paper|300; x|2")),
		try("a keyless table", mutate(`insert_event_log(objects: [{message: "boot", severity: 5}, {message: "new"}],
			if_matched: {match_columns: [message], update_columns: [severity]}) {affected_rows}`),
			affected(3), stored("SELECT message, severity FROM event_log ORDER BY message", "boot|5; boot|5; halt|2; new|1")),
		try("a generated key", mutate(`insert_ticket(objects: [{subject: "old", priority: 5}, {subject: "new"}],
			if_matched: {match_columns: [subject], update_columns: [priority]}) {returning {subject doubled}}`),
			result(`{"returning":[{"subject":"old","doubled":10},{"subject":"new","doubled":6}]}`),
			stored("SELECT COUNT(*) FROM ticket", "2")).given("INSERT INTO ticket (subject) VALUES ('old')"),
		try("where across a relationship", mutate(`insert_book(objects: [{id: 1, title: "x"}, {id: 3, title: "x"}],
			on_conflict: {constraint: book_pkey, update_columns: [title], where: {author: {name: {_eq: "Ada"}}}}) {returning {id}}`),
			result(`{"returning":[{"id":1}]}`)),
		try("a long list", matched(series(300, `{id: %[1]d, sku: "K%[1]d", quantity: %[1]d}`, ","),
			`match_columns: [id], update_columns: [quantity]`),
			affected(300), stored("SELECT COUNT(*), SUM(quantity), MIN(sku) FROM stock", "300|45150|A")),
		try("each row keeps its own children",
			mutate(`insert_ticket(objects: [{subject: "new", lines: {data: [{item: "a"}]}}, {subject: "old", lines: {data: [{item: "b"}]}},
			{subject: "newer", lines: {data: [{item: "c"}]}}], if_matched: {match_columns: [subject], update_columns: [priority]}) {returning {subject lines {item}}}`),
			result(
				`{"returning":[{"subject":"new","lines":[{"item":"a"}]},{"subject":"old","lines":[{"item":"b"}]},{"subject":"newer","lines":[{"item":"c"}]}]}`)).
			given("INSERT INTO ticket (subject) VALUES ('old')"),
		try("a check constraint refuses an update",
			matched(`{id: 1, sku: "A", quantity: -1}`, `match_columns: [id], update_columns: [quantity]`),
			fails("constraint-violation")),
		try("a missing required field refuses even a match",
			mutate(`insert_stock(objects: [{id: 1}], if_matched: {match_columns: [id], update_columns: [name]}) {affected_rows}`),
			fails("constraint-violation", "validation-failed")),
		try("what a trigger wrote", mutate(`insert_ledger(objects: [{id: 2, amount: 2}, {id: 1, amount: 5}],
			if_matched: {match_columns: [id], update_columns: [amount]}) {affected_rows returning {tripled}}`),
			result(`{"affected_rows":2,"returning":[{"tripled":6},{"tripled":15}]}`)).
			given("INSERT INTO ledger (id, amount) VALUES (1, 1)"),
		try("a row outside the policy is neither changed nor inserted again", mutate(`insert_note(objects: [{id: 3, title: "x"}],
			on_conflict: {constraint: note_pkey, update_columns: [title]}) {affected_rows}`).as("member"), affected(0), unchanged),
		try("a check refuses an inserted row, and the update with it",
			mutate(`insert_note(objects: [{id: 1, title: "x", stars: 1}, {id: 9, title: "y", stars: 6}],
			on_conflict: {constraint: note_pkey, update_columns: [stars]}) {affected_rows}`).as("member"), fails("permission-error")),
		try("a check refuses an updated row", mutate(`insert_note(objects: [{id: 1, title: "x", stars: 10}],
			on_conflict: {constraint: note_pkey, update_columns: [stars]}) {affected_rows}`).as("member"), fails("permission-error")),
		try("an unknown constraint", mutate(`insert_stock(objects: [], on_conflict: {constraint: nothing}) {affected_rows}`), invalid),
		try("both clauses at once", mutate(`insert_stock(objects: [{id: 4, sku: "D"}],
			on_conflict: {constraint: stock_pkey}, if_matched: {match_columns: [sku]}) {affected_rows}`), invalid),
		try("keys equal under the collation are one key",
			matched(`{id: 8, sku: "x"}, {id: 9, sku: "X"}`, `match_columns: [sku], update_columns: [quantity]`),
			fails("data-exception")).on(mssql),
		try("also in objects that give different fields",
			matched(`{id: 8, sku: "x", quantity: 1}, {id: 9, sku: "X"}`, `match_columns: [sku], update_columns: [name]`),
			fails("data-exception")).on(mssql),
	)
	t.Run("16 clients at once", func(t *testing.T) { concurrentUpserts(t, s) })
}

func upsertsOnUniqueKey(t *testing.T, s *site, clause string) {
	upsert := func(objects, rest string) request {
		return mutate("insert_stock(objects: [" + objects + "], " + clause + rest + "}) {affected_rows returning {id name}}")
	}
	s.run(t,
		try("inserts and updates only the listed columns",
			upsert(`{id: 4, sku: "D", name: "Drill"}, {id: 9, sku: "A", name: "Axe", quantity: 1}`, `update_columns: [name]`),
			result(`{"affected_rows":2,"returning":[{"id":4,"name":"Drill"},{"id":1,"name":"Axe"}]}`),
			stockRow(1, "A|Axe|10|north"), stockRow(4, "D|Drill|7|dock")),
		try("where tests the stored row, and a failing row is not inserted again",
			upsert(`{id: 8, sku: "A", name: "x", quantity: 99}, {id: 9, sku: "B", name: "x", quantity: 1}, {id: 4, sku: "D", quantity: 1}`,
				`update_columns: [name], where: {quantity: {_gt: 15}}`),
			result(`{"affected_rows":2,"returning":[{"id":2,"name":"x"},{"id":4,"name":null}]}`),
			stored("SELECT name FROM stock ORDER BY id", "Anvil; x; NULL; NULL")),
		try("no update columns skips matches", upsert(`{id: 9, sku: "A", name: "x"}, {id: 4, sku: "D"}`, `update_columns: []`),
			result(`{"affected_rows":1,"returning":[{"id":4,"name":null}]}`), stockRow(1, "A|Anvil|10|north")),
		try("an omitted update column takes its default or NULL",
			upsert(`{id: 1, sku: "A"}, {id: 2, sku: "B", name: "x", shelf: null}`, `update_columns: [name, quantity, shelf]`),
			status(200), stockRow(1, "A|NULL|7|dock"), stockRow(2, "B|x|7|NULL")),
		try("a skipped single row is null", mutate(`insert_stock_one(object: {id: 9, sku: "A"}, `+clause+`}) {id}`),
			result(`null`), unchanged),
		try("two objects for one stored row", upsert(`{id: 8, sku: "A"}, {id: 9, sku: "A"}`, `update_columns: [name]`),
			fails("data-exception")),
		try("two objects for one new row", upsert(`{id: 8, sku: "D"}, {id: 9, sku: "D", name: "x"}`, `update_columns: [name]`),
			fails("data-exception")),
		try("without update columns the first of two wins", upsert(`{id: 9, sku: "D"}, {id: 8, sku: "D", name: "x"}`, ``),
			result(`{"affected_rows":1,"returning":[{"id":9,"name":null}]}`)),
		try("another constraint still refuses", upsert(`{id: 9, sku: "A", name: "x"}, {id: 2, sku: "D"}`, `update_columns: [name]`),
			fails("constraint-violation")),
		try("no objects", upsert(``, `update_columns: [name]`), result(`{"affected_rows":0,"returning":[]}`)),
	)
}

func concurrentUpserts(t *testing.T, s *site) {
	const clients, keys = 16, 20
	// Each client sends the keys in another order, which invites deadlocks.
	objects := func(client int, format string) string {
		var items []string
		for key := range keys {
			items = append(items, fmt.Sprintf(format, 100+(key+client)%keys))
		}
		return strings.Join(items, ",")
	}
	graphQL := func(clause, format string) func(int) request {
		return func(client int) request {
			return mutate("insert_stock(objects: [" + objects(client, format) + "], " + clause +
				"update_columns: [quantity]}) {affected_rows}")
		}
	}
	const keyed = `{id: %[1]d, sku: "K%[1]d", name: "N%[1]d"}`
	for _, c := range []struct {
		name    string
		request func(client int) request
		want    want
		added   int
	}{
		{"if_matched", graphQL(upsertClauses["if_matched"], keyed), affected(keys), keys},
		{"on_conflict", graphQL(upsertClauses["on_conflict"], keyed), affected(keys), keys},
		{"no unique key", graphQL("if_matched: {match_columns: [name], ", keyed), affected(keys), keys},
		{"PUT", func(int) request { return put("/api/stock/id/100", `{"sku":"K","quantity":1}`) }, part("value.0.id", "100"), 1},
	} {
		s.scenario(t, c.name, func(t *testing.T) {
			s.changed = true
			answers := make([]answer, clients)
			var group sync.WaitGroup
			for client := range clients {
				group.Go(func() { answers[client] = s.exchange(t.Context(), c.request(client)) })
			}
			group.Wait()
			for _, a := range answers {
				s.verify(t, a, c.want, stored("SELECT COUNT(*) FROM stock WHERE id >= 100", fmt.Sprint(c.added)))
			}
		})
	}
}
