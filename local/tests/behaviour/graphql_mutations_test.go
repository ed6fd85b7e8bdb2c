package behaviour

import "testing"

func TestGraphQLMutations(t *testing.T) { onLibrary(t, graphqlMutations) }

func graphqlMutations(t *testing.T, s *site) {
	t.Run("insert", func(t *testing.T) { inserts(t, s) })
	t.Run("update", func(t *testing.T) { updates(t, s) })
	t.Run("delete", func(t *testing.T) { deletes(t, s) })
}

func inserts(t *testing.T, s *site) {
	violation := fails("constraint-violation")
	s.run(t,
		try("a lone object without its generated key",
			mutate(`insert_ticket(objects: {subject: "Bob"}) {__typename affected_rows returning {id subject doubled}}`),
			result(`{"__typename":"ticket_mutation_response","affected_rows":1,"returning":[{"id":"<any>","subject":"Bob","doubled":6}]}`),
			stored("SELECT subject, priority FROM ticket", "Bob|3")),
		try("absent is the default and null is NULL, row by row, in input order", mutate(`insert_stock(objects: [
			{id: 9, sku: "I", shelf: null}, {id: 4, sku: "D", quantity: 1}, {id: 6, sku: "F", shelf: "top"}, {id: 5, sku: "E", shelf: null}
			]) {affected_rows returning {id quantity shelf}}`),
			result(`{"affected_rows":4,"returning":[{"id":9,"quantity":7,"shelf":null},{"id":4,"quantity":1,"shelf":"dock"},
				{"id":6,"quantity":7,"shelf":"top"},{"id":5,"quantity":7,"shelf":null}]}`)),
		try("generated keys, in input order",
			mutate(`insert_ticket(objects: [{subject: "c"}, {subject: "a", priority: 1}, {subject: "b"}]) {returning {subject doubled}}`),
			result(`{"returning":[{"subject":"c","doubled":6},{"subject":"a","doubled":2},{"subject":"b","doubled":6}]}`)),
		try("nulls inside a variable",
			gqlWith(`mutation ($rows: [stock_insert_input!]!) {insert_stock(objects: $rows) {affected_rows}}`,
				`{"rows":[{"id":4,"sku":"D","shelf":null},{"id":5,"sku":"E"}]}`),
			affected(2), stockRow(4, "D|NULL|7|NULL"), stockRow(5, "E|NULL|7|dock")),
		try("no objects", mutate(`insert_tag(objects: []) {affected_rows returning {id}}`),
			result(`{"affected_rows":0,"returning":[]}`), unchanged),
		try("one, with relationships", mutate(`insert_book_one(object: {id: 7, title: "Gulls", author_id: 3, published: "2024-01-02"}) {
			published author {books(order_by: {id: asc}) {id}} tags {id}}`),
			result(`{"published":"2024-01-02","author":{"books":[{"id":5},{"id":7}]},"tags":[]}`)),
		try("keyless, with equal and empty objects",
			mutate(`insert_event_log(objects: [{message: "x"}, {message: "x"}, {}]) {affected_rows returning {message severity}}`),
			result(
				`{"affected_rows":3,"returning":[{"message":"x","severity":1},{"message":"x","severity":1},{"message":null,"severity":1}]}`)),
		try("through a view", mutate(`insert_tag_view_one(object: {id: 4, label: "new"}) {label}`),
			result(`{"label":"new"}`), stored("SELECT label FROM tag WHERE id = 4", "new")),
		try("a serial column is writable, an identity is not", mutate(`insert_ticket_one(object: {id: -5, subject: "x"}) {id}`),
			perDialect(result(`{"id":-5}`), invalid)),
		try("a computed column", mutate(`insert_ticket_one(object: {subject: "x", doubled: 1}) {id}`), invalid),
		try("a duplicate", mutate(`insert_stock(objects: [{id: 4, sku: "D"}, {id: 5, sku: "A"}]) {affected_rows}`), violation),
		try("a dangling reference", mutate(`insert_book_one(object: {id: 7, title: "G", author_id: 99}) {id}`), violation),
		try("a missing required field", mutate(`insert_stock_one(object: {id: 4}) {id}`), violation),
		try("null where there is a default", mutate(`insert_stock_one(object: {id: 4, sku: "D", quantity: null}) {id}`), violation),
		try("too long a text is not cut", mutate(`insert_stock_one(object: {id: 4, sku: "ABCDEFGHIJK"}) {id}`),
			fails("data-exception", "parse-failed")),
		try("an Int that overflows", mutate(`insert_tag(objects: [{id: 2147483648, label: "x"}]) {affected_rows}`),
			fails("parse-failed"), part("errors.0.extensions.path", `"$.selectionSet.insert_tag.args.objects[0].id"`)),
	)
}

func updates(t *testing.T, s *site) {
	jsonb := func(operator, expected string) example {
		return try(operator, mutate(`update_document_by_pk(pk_columns: {id: 1}, `+operator+`) {body}`), result(`{"body":`+expected+`}`)).
			given(`INSERT INTO document (id, body) VALUES (1, '["a", {"k": 1, "m": 2}]')`).on(postgresql)
	}
	s.run(t,
		try("set returns new values", mutate(`update_stock(where: {shelf: {_eq: "north"}}, _set: {shelf: "south", name: null}) {
			affected_rows returning {id name shelf}}`),
			result(
				`{"affected_rows":2,"returning":["<any order>",{"id":1,"name":null,"shelf":"south"},{"id":2,"name":null,"shelf":"south"}]}`),
			stockRow(3, "C|NULL|0|NULL")),
		try("an empty where hits every row", mutate(`update_stock(where: {}, _inc: {quantity: 1}) {affected_rows}`),
			affected(3), stored("SELECT quantity FROM stock ORDER BY id", "11; 21; 1")),
		try("inc leaves NULL alone", mutate(`update_book(where: {author_id: {_eq: 2}}, _inc: {pages: -50, price: 0.01}) {
			returning {pages price}}`),
			result(`{"returning":["<any order>",{"pages":null,"price":5.26},{"pages":150,"price":20.01}]}`)),
		try("where across a relationship", mutate(`update_book(where: {tags: {id: {_gt: 0}}}, _inc: {pages: 1}) {affected_rows}`),
			affected(3), stored("SELECT pages FROM book WHERE id IN (1, 2, 4, 5) ORDER BY id", "101; 301; 200; 201")),
		try("by key, with the new relationship",
			mutate(`update_book_by_pk(pk_columns: {id: 6}, _set: {author_id: 4}) {author {name books {id}}}`),
			result(`{"author":{"name":"Dmitri","books":[{"id":6}]}}`)),
		try("the key itself", mutate(`update_edition_by_pk(pk_columns: {book_id: 1, seq: 1}, _set: {seq: 3}) {seq copies}`),
			result(`{"seq":3,"copies":500}`)),
		try("by an absent key", mutate(`update_stock_by_pk(pk_columns: {id: 9}, _set: {name: "x"}) {id}`), result(`null`), unchanged),
		try("keyless", mutate(`update_event_log(where: {severity: {_eq: 1}}, _inc: {severity: 4}) {affected_rows returning {severity}}`),
			result(`{"affected_rows":2,"returning":[{"severity":5},{"severity":5}]}`)),
		try("many, in order", mutate(`update_stock_many(updates: [
			{where: {id: {_eq: 1}}, _set: {quantity: 20}}, {where: {id: {_eq: 9}}, _set: {quantity: 1}},
			{where: {quantity: {_eq: 20}}, _inc: {quantity: 1}}]) {affected_rows returning {quantity}}`),
			result(`[{"affected_rows":1,"returning":[{"quantity":20}]},{"affected_rows":0,"returning":[]},
				{"affected_rows":2,"returning":[{"quantity":21},{"quantity":21}]}]`)),
		try("no operator", mutate(`update_stock(where: {}) {affected_rows}`), affected(0), unchanged),
		try("an empty set", mutate(`update_stock(where: {}, _set: {}) {affected_rows}`), affected(0), unchanged),
		try("no where", mutate(`update_stock(_set: {name: "x"}) {affected_rows}`), invalid),
		try("a column in two operators", mutate(`update_stock(where: {}, _set: {quantity: 1}, _inc: {quantity: 1}) {affected_rows}`),
			invalid, part("errors.0.extensions.path", `"$.selectionSet.update_stock.args"`)),
		try("inc of text", mutate(`update_stock(where: {}, _inc: {name: 1}) {affected_rows}`), invalid),
		try("inc that overflows", mutate(`update_stock(where: {}, _inc: {quantity: 2147483647}) {affected_rows}`),
			fails("data-exception")),
		try("one row against a CHECK", mutate(`update_stock(where: {}, _inc: {quantity: -1}) {affected_rows}`),
			fails("constraint-violation")),

		jsonb(`_append: {body: [1]}`, `["a",{"k":1,"m":2},1]`),
		jsonb(`_prepend: {body: [1]}`, `[1,"a",{"k":1,"m":2}]`),
		jsonb(`_delete_key: {body: "a"}`, `[{"k":1,"m":2}]`),
		jsonb(`_delete_elem: {body: -1}`, `["a"]`),
		jsonb(`_delete_at_path: {body: ["1", "k"]}`, `["a",{"m":2}]`),
	)
}

func deletes(t *testing.T, s *site) {
	s.run(t,
		try("returns old values", mutate(`delete_stock(where: {quantity: {_gt: 5}}) {affected_rows returning {name}}`),
			result(`{"affected_rows":2,"returning":["<any order>",{"name":"Anvil"},{"name":"Bolt"}]}`),
			stored("SELECT id FROM stock", "3")),
		try("by key, with a relationship", mutate(`delete_book_by_pk(id: 4) {title details author {name}}`),
			result(`{"title":"Dog_s Day","details":{"size":"9"},"author":{"name":"Boris"}}`),
			stored("SELECT COUNT(*) FROM book", "5")),
		try("by an absent key", mutate(`delete_stock_by_pk(id: 9) {id}`), result(`null`), unchanged),
		try("where across a relationship", mutate(`delete_tag(where: {_not: {books: {}}}) {returning {label}}`),
			result(`{"returning":[{"label":"unused"}]}`)),
		try("keyless", mutate(`delete_event_log(where: {}) {affected_rows}`), affected(3), stored("SELECT message FROM event_log", "")),
		try("a referenced row", mutate(`delete_tag(where: {}) {affected_rows}`), fails("constraint-violation")),
	)
}
