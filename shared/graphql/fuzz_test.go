package graphql_test

import (
	"testing"

	"github.com/rowgate/rowgate/local/tests/dryrun"
)

func FuzzDocument(f *testing.F) {
	for _, seed := range [][2]string{
		{`{zqx: book(where: {title: {_ilike: "zqx'"}, _or: [{tags: {}}, {_not: {id: {_in: [1]}}}]}, limit: 2, offset: 1) {zqx: id details(path: "$.zqx[0]")}}`, ``},
		{`query zqx($zqx: book_bool_exp = {}, $s: Boolean!) {book(where: $zqx) {...f author @skip(if: $s) {... on author {name}}}} fragment f on book {id __typename}`,
			`{"zqx":{"isbn":{"_nin":["zqx"]},"tags_aggregate":{"count":{"predicate":{"_gt":1}}}},"s":false}`},
		{`{author(order_by: [{books_aggregate: {max: {price: desc_nulls_last}}}]) {books_aggregate(distinct_on: title) {
			zqx: aggregate {count(columns: [id, title], distinct: true) zqx: avg {zqx: price}} nodes {id}}}}`, ``},
		{`mutation ($o: [book_insert_input!]!) {insert_book(objects: $o, if_matched: {match_columns: [title], update_columns: [stock], where: {id: {_gt: 0}}}) {returning {id}}}`,
			`{"o":[{"isbn":"zqx","title":"zqx","details":{"zqx":null}},{"isbn":"b","stock":1,"cover":"zqx0"}]}`},
		{`mutation {insert_author_one(object: {name: "zqx", books: {data: [{isbn: "zqx"}], on_conflict: {constraint: book_isbn}}}) {id}}`,
			``},
		{`mutation {update_book(where: {}, _inc: {stock: -1}, _json_modify: {details: {path: "append strict $.zqx", value: {zqx: [1, "zqx"]}}}) {affected_rows}}`, ``},
		{`mutation {update_book_by_pk(pk_columns: {id: 1}, _json: {details: {json_modify: {expression: {column: details}, path: "$.zqx[1]",
			new_value: {add: {expression: {json_value: {expression: {constant: "zqx"}, path: "$.zqx"}}, amount: 1}}}}}) {id}}`, ``},
		{`mutation {update_book_many(updates: [{where: {}, _set: {title: null}}]) {affected_rows} delete_shelf_by_pk(room: "zqx", slot: 1) {label}}`, ``},
		{`mutation {restock(book_id: 1, reason: "zqx")}`, ``}, {`{search(term: "zqx") {zqx: title}}`, `{}`},
		{`{__type(name: "book") {fields {name type {ofType {kind}}}} __schema {directives {name}}}`, ``},
		{`{book {...a}} fragment a on book {author {books {...a}}}`, ``}, {`subscription {book {id}}`, ``}, {`{`, `[`},
	} {
		f.Add(seed[0], seed[1])
	}
	apis := dryrun.All(f)
	f.Fuzz(func(t *testing.T, document, variables string) {
		for _, role := range []string{"admin", "tenant"} {
			dryrun.Check(t, apis, dryrun.GraphQL(document, variables).As(role))
		}
	})
}
