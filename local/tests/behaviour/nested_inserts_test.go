package behaviour

import "testing"

func TestNestedInserts(t *testing.T) { onLibrary(t, nestedInserts) }

func nestedInserts(t *testing.T, s *site) {
	const lines = "SELECT t.subject, l.item FROM ticket t JOIN ticket_line l ON l.ticket_id = t.id ORDER BY l.item"
	s.run(t,
		try("each dependant takes its own parent's generated key", mutate(`insert_ticket(objects: [
			{subject: "z", lines: {data: [{item: "a"}, {item: "b"}]}}, {subject: "y", priority: 1},
			{subject: "x", lines: {data: [{item: "c"}]}}, {subject: "w", lines: {data: []}}
			]) {affected_rows returning {subject lines(order_by: {item: asc}) {item}}}`),
			result(`{"affected_rows":7,"returning":[{"subject":"z","lines":[{"item":"a"},{"item":"b"}]},{"subject":"y","lines":[]},
				{"subject":"x","lines":[{"item":"c"}]},{"subject":"w","lines":[]}]}`),
			stored(lines, "z|a; z|b; x|c")),
		try("referenced rows go first", mutate(`insert_ticket_line(objects: [
			{item: "a", ticket: {data: {subject: "z"}}}, {item: "b", ticket: {data: {subject: "y"}}}]) {affected_rows}`),
			affected(4), stored(lines, "z|a; y|b")),
		try("both ways, three deep, over two columns", mutate(`insert_book_one(object: {id: 7, title: "Gulls",
			author: {data: {id: 5, name: "Edna", mentor: {data: {id: 6, name: "Finn"}}}},
			editions: {data: [{seq: 4, binding: "paper", printings: {data: [{id: 9}]}}]}
			}) {author {mentor {name}} editions {printings {book_id seq}}}`),
			result(`{"author":{"mentor":{"name":"Finn"}},"editions":[{"printings":[{"book_id":7,"seq":4}]}]}`)),
		try("a referenced row that is upserted", mutate(`insert_book_one(object: {id: 7, title: "Gulls", author: {
			data: {id: 99, name: "Chloe", country: "FR"}, on_conflict: {constraint: author_name_key, update_columns: [country]}
			}}) {author {id country}}`), result(`{"author":{"id":3,"country":"FR"}}`)),
		try("two rows that upsert the same referenced row", mutate(`insert_book(objects: [`+series(2, `{id: 1%[1]d, title: "G", author: {
			data: {id: 2%[1]d, name: "Edna", country: "N%[1]d"}, on_conflict: {constraint: author_name_key, update_columns: [country]}
			}}`, ",")+`]) {returning {author {id country}}}`),
			result(`{"returning":[{"author":{"id":21,"country":"N2"}},{"author":{"id":21,"country":"N2"}}]}`)),
		try("an upserted parent and upserted dependants", mutate(`insert_book(
			objects: {id: 1, title: "Atlas 2", editions: {data: [{seq: 2, binding: "x", copies: 1}, {seq: 3, binding: "x", copies: 2}],
				on_conflict: {constraint: edition_pkey, update_columns: [copies]}}},
			on_conflict: {constraint: book_pkey, update_columns: [title]}) {affected_rows}`),
			affected(3), stored("SELECT binding, copies FROM edition WHERE book_id = 1 ORDER BY seq", "paper|500; cloth|1; x|2")),
		try("a skipped row whose key is needed", mutate(`insert_book_one(object: {id: 7, title: "Gulls", author: {
			data: {id: 99, name: "Chloe"}, on_conflict: {constraint: author_name_key, update_columns: []}}}) {id}`),
			fails("not-supported")),
		try("a dependant that also gives the key",
			mutate(`insert_ticket_one(object: {subject: "z", lines: {data: [{item: "a", ticket_id: 1}]}}) {id}`), invalid),
		try("a row that also gives the referenced key",
			mutate(`insert_book_one(object: {id: 7, title: "G", author_id: 1, author: {data: {id: 5, name: "Edna"}}}) {id}`), invalid),
		try("many to many", mutate(`insert_book_one(object: {id: 7, title: "G", tags: {data: [{id: 4, label: "x"}]}}) {id}`), invalid),
		try("a failing dependant undoes its parent",
			mutate(`insert_author_one(object: {id: 5, name: "Edna", books: {data: [{id: 1, title: "Copy"}]}}) {id}`),
			fails("constraint-violation")),
	)
}
