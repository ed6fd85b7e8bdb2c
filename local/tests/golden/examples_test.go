package golden

import (
	"github.com/rowgate/rowgate/local/tests/dryrun"
)

func query(fields string) dryrun.Request    { return dryrun.GraphQL("{"+fields+"}", "") }
func mutation(fields string) dryrun.Request { return dryrun.GraphQL("mutation {"+fields+"}", "") }

var reads = []example{
	{"by a composite key", dryrun.Get("/api/shelf/room/A/slot/2")},
	{"a counted page", dryrun.Get("/api/book", "$select", "id", "$orderby", "price desc", "$first", "5", "$count", "true")},
	{"each type as a parameter", query(`book(where: {
		isbn: {_eq: "x"}, title: {_eq: "é"}, stock: {_gt: 1}, price: {_lt: 1.005}, rating: {_gte: 0.5}, in_print: {_eq: true},
		ref: {_eq: "01234567-89ab-cdef-0123-456789abcdef"}, cover: {_eq: "AQI="}, published: {_eq: "2024-01-31"},
		added: {_lt: "2024-01-31T09:30:00+01:00"}}) {id}`)},
	{"patterns", query(`book(where: {_or: [{title: {_like: "[a]\\%%"}}, {title: {_nilike: "b_"}}]}) {id}`)},
	{"a long list", query(`tag(where: {id: {_in: [` + dryrun.Series(101, "#", ",") + `]}}) {id}`)},
	{"levels with limits",
		query(`author(limit: 2) {name books(order_by: {title: asc_nulls_last}, offset: 1, limit: 3) {title tags {name}}}`)},
	{"aggregates",
		query(`book_aggregate {aggregate {count(columns: [title, stock], distinct: true) avg {stock} max {published}} nodes {id}}`)},
	{"distinct_on", query(`book(distinct_on: author_id, order_by: [{author_id: asc}, {price: desc}]) {id}`)},
	{"filters and order across relationships", dryrun.Get("/api/book", "$select", "id",
		"$filter", "author/name eq 'a' and tags/all(t: t/name ne 'b')", "$orderby", "author/name,tags/$count desc")},
	{"a criterion in JSON", dryrun.Get("/api/book", "$select", "id", "$criterion", "details.size.pages > 100")},
	{"a read policy", query(`book(where: {stock: {_gt: 0}}) {id}`).As("tenant")},
}

var writes = []example{
	{"an insert", dryrun.Send("POST", "/api/tag", `{"name": "a"}`)},
	{"defaults row by row", mutation(`insert_note(objects: [{body: "a"}, {stars: 2}, {}]) {affected_rows}`)},
	{"a long insert", mutation(`insert_book(objects: [` + dryrun.Series(51, `{isbn: "#", cover: "AQI="}`, ",") + `]) {affected_rows}`)},
	{"an insert with a preset", mutation(`insert_book_one(object: {isbn: "a"}) {id}`).As("stamper")},
	{"an update under a policy", mutation(`update_book_by_pk(pk_columns: {id: 1}, _set: {title: null}, _inc: {stock: -1}) {id}`).
		As("editor")},
	{"_json_modify", mutation(`update_book(where: {}, _json_modify: {details: {path: "append $.a", value: {b: 1}}}) {affected_rows}`)},
	{"_json", mutation(`update_book(where: {}, _json: {details: {json_modify: {expression: {column: details}, path: "strict $.n",
		new_value: {add: {expression: {json_value: {expression: {column: details}, path: "$.n"}}, amount: 1}}}}}) {affected_rows}`)},
	{"a delete that returns", mutation(`delete_book(where: {stock: {_eq: 0}}) {returning {id author {name}}}`)},
}

func upsert(objects, clause string) dryrun.Request {
	return mutation(`insert_book(objects: [` + objects + `], ` + clause + `) {affected_rows}`)
}

const (
	oneBook = `{isbn: "a", title: "A"}`
	byISBN  = `on_conflict: {constraint: book_isbn, update_columns: [title]}`
	byTitle = `if_matched: {match_columns: [title], update_columns: [isbn]}`
)

// upserts has each shape that MERGE takes.
var upserts = []example{
	{"one object", upsert(oneBook, byISBN)},
	{"matches are skipped", upsert(oneBook+`, {isbn: "b"}`, `on_conflict: {constraint: book_isbn, update_columns: []}`)},
	{"fields that are not unique", upsert(oneBook+`, {isbn: "b", title: "B"}`, byTitle)},
	{"where", upsert(oneBook, `if_matched: {match_columns: [isbn], update_columns: [title], where: {author: {name: {_eq: "x"}}}}`)},
	{"an update policy", upsert(oneBook, byISBN).As("editor")},
	{"presets", upsert(oneBook, byISBN).As("stamper")},
	{"a read policy on a match that is not unique", upsert(oneBook, byTitle).As("tenant")},
	{"an update column left to its default",
		upsert(oneBook+`, {isbn: "b", stock: 1}`, `on_conflict: {constraint: book_isbn, update_columns: [stock]}`)},
	{"a long list", upsert(dryrun.Series(101, `{isbn: "#"}`, ","), byISBN)},
	{"returning, with an identity", mutation(`insert_book_one(object: ` + oneBook + `, ` + byISBN + `) {id}`)},
	{"a keyless table",
		mutation(
			`insert_note(objects: {body: "a", stars: 1}, if_matched: {match_columns: [body], update_columns: [stars]}) {returning {stars}}`)},
	{"PUT, by a composite key", dryrun.Send("PUT", "/api/shelf/room/A/slot/2", `{"label": "x"}`)},
}

var calls = []example{
	{"a procedure with an output and a default", dryrun.Send("POST", "/procedures/restock", `{"book_id": 1}`)},
	{"an argument after a default", dryrun.Send("POST", "/procedures/restock", `{"book_id": 1, "reason": "it's late"}`)},
	{"a table function", dryrun.Get("/procedures/search", "term", "a")},
	{"a scalar function", dryrun.Get("/procedures/total", "term", "a")},
}
