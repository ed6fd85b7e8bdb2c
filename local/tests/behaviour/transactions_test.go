package behaviour

import "testing"

func TestTransactions(t *testing.T) { onLibrary(t, transactions) }

func transactions(t *testing.T, s *site) {
	const earlier = `insert_tag_one(object: {id: 4, label: "new"}) {id} delete_stock_by_pk(id: 1) {id} `
	s.run(t,
		try("fields run in order and see earlier ones", mutate(`
			a: insert_stock_one(object: {id: 4, sku: "D"}) {quantity}
			b: update_stock_by_pk(pk_columns: {id: 4}, _inc: {quantity: 1}) {quantity}
			c: delete_stock_by_pk(id: 4) {quantity} __typename`),
			data(`{"a":{"quantity":7},"b":{"quantity":8},"c":{"quantity":8},"__typename":"mutation_root"}`), unchanged),
		try("a procedure sees earlier fields and later fields see it", mutate(`
			insert_event_log(objects: {message: "one"}) {affected_rows}
			LogEvent(entry: "two") {events}
			delete_event_log(where: {message: {_in: ["one", "two"]}}) {affected_rows}`),
			data(`{"insert_event_log":{"affected_rows":1},"LogEvent":[{"events":5}],"delete_event_log":{"affected_rows":2}}`)),
		try("a skipped field does not run", mutate(`__typename delete_stock(where: {}) @skip(if: true) {affected_rows}`),
			result(`"mutation_root"`), unchanged),
		try("a later constraint undoes all", mutate(earlier+`delete_author_by_pk(id: 1) {id}`), fails("constraint-violation")),
		try("a later bad value undoes all", mutate(earlier+`update_book(where: {}, _set: {published: "soon"}) {affected_rows}`),
			fails("parse-failed")),
		try("a later check undoes all",
			mutate(earlier+`insert_note_one(object: {id: 5, title: "x", stars: 6}) {id}`).as("member"), fails("permission-error")),
		try("a later field undoes a procedure", mutate(`LogEvent(entry: "x") {events} delete_author_by_pk(id: 1) {id}`),
			fails("constraint-violation")),
		try("a procedure's error undoes earlier fields", mutate(earlier+`AddTag(tag_id: 5, tag_label: "")`),
			fails("raised-error"), mentions("a tag needs a label")),
		try("RAISERROR undoes earlier fields", mutate(earlier+`Complain`), fails("raised-error")).on(mssql),
		try("a later update of many undoes the first", mutate(`update_stock_many(updates: [
			{where: {}, _set: {name: "x"}}, {where: {}, _set: {sku: "A"}}]) {affected_rows}`), fails("constraint-violation")),
	)
	s.scenario(t, "a failed request leaves its connection fit for the next", func(t *testing.T) {
		for range 3 {
			s.expect(t, mutate(earlier+`delete_author_by_pk(id: 1) {id}`), fails("constraint-violation"))
		}
		s.expect(t, mutate(earlier), lacks("errors"), stored("SELECT label FROM tag WHERE id = 4", "new"))
	})
}
