package enginecheck

import (
	"encoding/json"
	"fmt"
	"net/url"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
)

// shape is a request that starts from the tables' first rows, and a part of the answer that it must get.
type shape struct {
	name                 string
	method, target, body string
	want                 string
}

// topic is shapes that share a stage.
type topic struct {
	name   string
	stage  *stage
	shapes []shape
	// absent says why the engine has no use for the topic. Optional is set when the engine may lack what the stage needs.
	absent   string
	optional bool
}

func quote(text string) string {
	quoted, _ := json.Marshal(text) // a string always has a JSON form
	return string(quoted)
}

func graphQL(name, document, want string) shape {
	return shape{name, "POST", "/graphql", `{"query":` + quote(document) + `}`, want}
}

func mutation(name, fields, want string) shape { return graphQL(name, "mutation {"+fields+"}", want) }

func get(name, entity, want string, options ...string) shape {
	query := url.Values{}
	for _, option := range options {
		key, setting, _ := strings.Cut(option, "=")
		query.Add(key, setting)
	}
	return shape{name, "GET", "/api/" + entity + "?" + query.Encode(), "", want}
}

// conditionalPatch is an OData PATCH whose header names an ETag that no row has.
func conditionalPatch(name, target, header, body, want string) shape {
	headers := `{"` + header + `":"W/\"7\"","content-type":"application/json","prefer":"return=representation"}`
	request := `{"id":"1","method":"patch","url":` + quote(target) + `,"headers":` + headers + `,"body":` + body + `}`
	return shape{name, "POST", "/odata/$batch", `{"requests":[` + request + `]}`, want}
}

// many is enough items for a list to be sent as one parameter.
func many(format string) string {
	items := make([]string, 120)
	for i := range items {
		items[i] = fmt.Sprintf(format, i+10)
	}
	return strings.Join(items, ", ")
}

func reads() []shape {
	return []shape{
		get("filter, sort and page", "book", `[{"id":2}],"nextLink"`, "$select=id", "$filter=contains(title,'s') and id in (1,2)",
			"$orderby=title desc", "$first=1"),
		graphQL("nulls last, with an offset", `{book(order_by: {title: asc_nulls_last}, offset: 1, limit: 2) {id}}`, `[{"id":2},{"id":3}]`),
		graphQL("a long list", `{book(where: {code: {_in: ["B", `+many(`"%d"`)+`]}}) {id}}`, `[{"id":2}]`),
		graphQL("three levels", `{author(order_by: {id: asc}) {books(order_by: {id: desc}, limit: 1) {id author {name}}}}`,
			`[{"books":[{"id":2,"author":{"name":"Ada"}}]},{"books":[{"id":3,"author":{"name":"Bo"}}]}]`),
		graphQL("a link table", `{author(where: {shelved: {title: {_like: "A%"}}}) {id shelved_aggregate {aggregate {count}}}}`,
			`[{"id":2,"shelved_aggregate":{"aggregate":{"count":2}}}]`),
		graphQL("aggregates", `{book_aggregate {aggregate {count(columns: [stock, author_id], distinct: true) max {title} sum {stock}}}}`,
			`{"count":3,"max":{"title":"Bees"},"sum":{"stock":10`),
		graphQL("a sort by an aggregate", `{author(order_by: {books_aggregate: {count: asc}}) {id}}`, `[{"id":2},{"id":1}]`),
		graphQL("distinct", `{book(distinct_on: author_id, order_by: [{author_id: asc}, {id: desc}]) {id}}`, `[{"id":2},{"id":3}]`),
		get("a search in JSON", "book", `[{"id":1}]`, "$select=id", "$criterion=details.tags = y", "$criterion=details.n > 999"),
	}
}

func writes() []shape {
	return []shape{
		{"insert", "POST", "/api/book", `{"id":4,"code":"D"}`, `"stock":7`},
		mutation("a long list, with quotes",
			`insert_book(objects: [`+many(`{id: %[1]d, code: "%[1]d", title: "\"é\\\n"}`)+`]) {affected_rows}
			update_book_by_pk(pk_columns: {id: 10}, _inc: {stock: 1}) {title}`,
			`{"affected_rows":120},"update_book_by_pk":{"title":"\"é\\\n"}`),
		mutation("update", `update_book(where: {author: {name: {_eq: "Bo"}}}, _inc: {stock: 1}) {affected_rows returning {stock}}`,
			`{"affected_rows":1,"returning":[{"stock":6}]}`),
		{"PUT of a present row", "PUT", "/api/book/id/1", `{"code":"Z"}`, `"code":"Z","title":null`},
		{"PUT of an absent row", "PUT", "/api/book/id/4", `{"code":"Z"}`, `"id":4,"code":"Z"`},
		mutation("delete", `delete_book(where: {author_id: {_eq: 2}}) {affected_rows returning {author {name}}}`,
			`{"affected_rows":1,"returning":[{"author":{"name":"Bo"}}]}`),
		mutation("an update whose policy reads other rows", `update_owned(where: {}, _inc: {stock: 1}) {returning {id stock}}`,
			`[{"id":3,"stock":6}]`),
		mutation("a delete whose policy reads other rows", `delete_owned(where: {}) {returning {id}}`, `[{"id":3}]`),
		conditionalPatch("a stale ETag", "book(1)", "if-match", `{"stock":1}`, `"status":412`),
		conditionalPatch("an ETag that must differ", "book(1)", "if-none-match", `{"stock":1}`, `"stock":1`),
		{"a check", "POST", "/api/guarded", `{"id":4,"code":"D","stock":10}`, `"status":403`},
		{"a duplicate", "POST", "/api/book", `{"id":4,"code":"A"}`, `"status":409`},
	}
}

// capturedWrites need the rows that a write reports.
func capturedWrites() []shape {
	const stored = `{json_value: {expression: {column: details}, path: "$.n"}}`
	return []shape{
		mutation("generated keys for children",
			`insert_ticket(objects: [{subject: "a", lines: {data: [{item: "x"}]}}, {subject: "b", lines: {data: [{item: "y"}]}}])
			{returning {subject lines {item}}}`, `[{"subject":"a","lines":[{"item":"x"}]},{"subject":"b","lines":[{"item":"y"}]}]`),
		mutation("only defaults", `insert_ticket(objects: [{}, {}]) {returning {priority}}`, `[{"priority":7},{"priority":7}]`),
		mutation("no key", `insert_shelving(objects: [{author_id: 1, book_id: 3}]) {returning {book_id}}`, `[{"book_id":3}]`),
		mutation("a JSON update",
			`update_book_by_pk(pk_columns: {id: 1}, _json: {details: {json_modify: {expression: {column: details}, path: "$.tags[1]",
			new_value: {add: {expression: `+stored+`, amount: 0.5}}}}}) {details(path: "tags[1]")}`, `{"details":1000.5}`),
	}
}

func upserts() []shape {
	upsert := func(name, entity, objects, clause, want string) shape {
		return mutation(name, "insert_"+entity+"(objects: ["+objects+"], if_matched: {"+clause+"}) {affected_rows returning {id stock}}",
			want)
	}
	const byCode, two = "match_columns: [code], update_columns: [stock]", `{id: 9, code: "Z", stock: 1}, {id: 8, code: "A", stock: 2}`
	return []shape{
		upsert("one row", "book", `{id: 9, code: "A", stock: 1}`, byCode, `{"affected_rows":1,"returning":[{"id":1,"stock":1}]}`),
		upsert("an insert and an update", "book", two, byCode, `{"affected_rows":2,"returning":[{"id":9,"stock":1},{"id":1,"stock":2}]}`),
		upsert("matches are skipped", "book", two, "match_columns: [code]", `{"affected_rows":1,"returning":[{"id":9,"stock":1}]}`),
		upsert("a condition", "book", `{id: 1, code: "A", stock: 1}, {id: 3, code: "C", stock: 1}`,
			byCode+`, where: {author: {name: {_eq: "Bo"}}}`,
			`{"affected_rows":1,"returning":[{"id":3,"stock":1}]}`),
		upsert("a default", "book", `{id: 1, code: "A"}`, byCode, `[{"id":1,"stock":7}]`),
		upsert("a match that is not unique", "book", `{id: 9, code: "Z", author_id: 1, stock: 1}`,
			"match_columns: [author_id], update_columns: [stock]",
			`{"affected_rows":2,`),
		upsert("a long list", "book", two+", "+many(`{id: %[1]d, code: "%[1]d", stock: 3}`), byCode,
			`{"affected_rows":122,"returning":[{"id":9,"stock":1},{"id":1,"stock":2},{"id":10,`),
		upsert("a policy", "guarded", `{id: 3, code: "C", stock: 1}`, byCode, `{"affected_rows":0,"returning":[]}`),
		upsert("a policy that reads other rows", "owned", `{id: 1, code: "A", stock: 1}, {id: 3, code: "C", stock: 1}`, byCode,
			`{"affected_rows":1,"returning":[{"id":3,"stock":1}]}`),
		upsert("a check", "guarded", `{id: 1, code: "A", stock: 10}`, byCode, `"permission-error"`),
		upsert("another key's duplicate", "book", `{id: 1, code: "Z"}`, byCode, `"constraint-violation"`),
	}
}

func calls() []shape {
	return []shape{
		{"an output parameter", "POST", "/procedures/restock", `{"n":1}`, `"total":13`},
		{"its own COMMIT", "POST", "/procedures/stray", `{}`, `{"value":[]`},
		{"its own error", "POST", "/procedures/refuse", `{}`, `refused on purpose`},
		{"a long result", "POST", "/procedures/document", `{}`, strings.Repeat("x", 3000)},
		{"the caller's context", "POST", "/procedures/document", `{}`, `anonymous`},
	}
}

// sample is a value of a type, which must be stored and come back as it is.
type sample struct {
	sqlType, json string
	// optional is set for a type that some versions lack.
	optional bool
}

func (s scratch) samples() []sample {
	if !s.tsql() {
		return []sample{
			{"bigint", "9007199254740993", false}, {"numeric(30,10)", "12345678901234567890.0123456789", false}, {"float8", "0.1", false},
			{"boolean", "true", false}, {native + "text", `"é😀 \"q\""`, false}, {"bytea", `"AAH/"`, false}, {"date", `"2024-01-31"`, false},
			{"timestamp", `"2024-01-31T09:30:00.123456"`, false}, {"timestamptz", `"2024-01-31T09:30:00+00:00"`, false},
			{"uuid", `"00112233-4455-6677-8899-001122334455"`, false}, {"integer[]", `[1,null]`, false},
		}
	}
	seventh := "7"
	if s.babelfish() { // it keeps six digits
		seventh = ""
	}
	return []sample{
		{"bigint", "9007199254740993", false}, {"decimal(30,10)", "12345678901234567890.0123456789", false}, {"money", "1.2345", false},
		{"float", "0.1", false}, {"bit", "true", false}, {"nvarchar(max)", `"é😀 \"q\"` + strings.Repeat("x", 4100) + `"`, false},
		{"varbinary(max)", `"AAH/"`, false}, {"date", `"2024-01-31"`, false}, {"datetime", `"2024-01-31T09:30:00.997"`, false},
		{"datetime2", `"2024-01-31T09:30:00.123456` + seventh + `"`, false}, {"datetimeoffset", `"2024-01-31T09:30:00+02:00"`, false},
		{"uniqueidentifier", `"00112233-4455-6677-8899-001122334455"`, false}, {"xml", `"é"`, false},
		{"hierarchyid", `"/1/2/"`, true}, {"geography", `"POINT (1 2)"`, true}, {native + "json", `{"a":[1]}`, true},
	}
}

func (s scratch) topics() []topic {
	all := []topic{
		{name: "reads", stage: s.library(), shapes: reads()},
		{name: "writes", stage: s.library(), shapes: append(writes(), capturedWrites()...)},
		{name: "calls", stage: s.withRoutines(), shapes: calls()},
	}
	if s.babelfish() {
		all[2].absent = "Babelfish has no temporary procedures"
	}
	triggered, trigger := s.library().supposing(catalog.Effects{After: true}), "an AFTER trigger"
	if s.tsql() {
		merging, updating := topic{name: "upserts by MERGE", stage: s.library(), shapes: upserts()}, s.library()
		updating.snapshot.Server.Merge = false
		if !s.server.Merge {
			merging.absent = "this engine has no MERGE"
		}
		all = append(all, merging, topic{name: "upserts by UPDATE and INSERT", stage: updating, shapes: upserts()})
		all = append(all, s.rowVersions(), s.variants(), s.collationsAndNullKeys())
		triggered, trigger = s.library().supposing(catalog.Effects{Instead: true}), "an INSTEAD OF trigger"
	} else {
		all = append(all, topic{name: "upserts", stage: s.library(), shapes: upserts()})
	}
	all = append(all, topic{name: "writes as for " + trigger, stage: triggered, shapes: append(writes(), upserts()[1])})
	var usual []sample
	var rare []topic
	for _, one := range s.samples() {
		if one.optional {
			rare = append(rare, s.storing("the type "+strings.TrimPrefix(one.sqlType, native), one))
		} else {
			usual = append(usual, one)
		}
	}
	return append(append(all, s.storing("types", usual...)), rare...)
}

// storing returns the topic that writes each sample to a column of its own.
func (s scratch) storing(name string, samples ...sample) topic {
	t, columns := topic{name: name, optional: samples[0].optional}, "id int key"
	for i, one := range samples {
		member, label := fmt.Sprintf(`"v%d":%s`, i, one.json), strings.TrimPrefix(one.sqlType, native)
		columns += fmt.Sprintf(", v%d %s", i, one.sqlType)
		target := fmt.Sprintf("/api/sample?$select=id,v%d", i)
		t.shapes = append(t.shapes, shape{label, "POST", target, `{"id":1,` + member + `}`, member},
			shape{label + " in a long list", "POST", target, "[" + many(`{"id":%d,`+member+`}`) + "]", `{"id":129,` + member})
	}
	t.stage = s.newStage(table{name: "sample", columns: columns})
	return t
}
