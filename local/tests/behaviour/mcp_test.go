package behaviour

import (
	"fmt"
	"maps"
	"net/http"
	"strings"
	"testing"
)

func (s *site) withMCP(t *testing.T, changes object) *site {
	t.Helper()
	all := object{"runtime.mcp.enabled": true, "runtime.mcp.allowed-hosts": []string{"rowgate.test", "agent.example"}}
	maps.Copy(all, changes)
	return s.with(t, all)
}

func rpc(method, parameters string) request {
	return post("/mcp", fmt.Sprintf(`{"jsonrpc":"2.0","id":1,"method":%q,"params":%s}`, method, parameters))
}

func tool(name, arguments string) request {
	return rpc("tools/call", fmt.Sprintf(`{"name":%q,"arguments":%s}`, name, arguments))
}

const toolResult, toolText = "result.structuredContent", "result.content.0.text"

// gives wants a tool's success with this JSON at a path, and the same result as text.
func gives(path, expected string) want {
	return all(status(http.StatusOK), part(toolResult+".status", `"success"`), part(toolResult+"."+path, expected),
		that("the result as text too", func(a answer) bool { return matches(decode(fmt.Sprint(a.at(toolText))), a.at(toolResult)) }))
}

// toolFails wants a tool's error of a type, with some words in it, that changed nothing.
func toolFails(errorType string, words ...string) want {
	return all(status(http.StatusOK), part("result.isError", "true"), mentions(append(words, `\"type\":\"`+errorType+`\"`)...),
		wroteNothing)
}

func offers(names ...string) want {
	return that(fmt.Sprint("the tools ", names), func(a answer) bool {
		return fmt.Sprint(pluck(a.list("result.tools"), "name")) == fmt.Sprint(names)
	})
}

func TestMCP(t *testing.T) { onLibrary(t, mcpTools) }

func mcpTools(t *testing.T, s *site) {
	s.run(t, try("off by default", rpc("tools/list", "{}"), badRequest))
	s = s.withMCP(t, object{
		"entities.AddTag.mcp.custom-tool": true, "entities.ClearLog.mcp.custom-tool": true, "entities.printing.mcp": false,
	})
	for name, topic := range map[string]func(*testing.T, *site){
		"describing": mcpDescribing, "reading": mcpReading, "aggregating": mcpAggregating, "writing": mcpWriting, "calling": mcpCalling,
		"protocol": mcpProtocol, "signing in": mcpSigningIn, "secrecy": mcpLeaks,
	} {
		t.Run(name, func(t *testing.T) { topic(t, s) })
	}
}

func mcpDescribing(t *testing.T, s *site) {
	s.run(t,
		try("a table", tool("describe_entities", `{"entities":["edition"]}`), gives("count", "1"),
			gives("entities.0.keys", `["book_id","seq"]`), gives("entities.0.permissions", `["CREATE","READ","UPDATE","DELETE"]`),
			gives("entities.0.fields.0.jsonType", `"integer"`), gives("entities.0.fields.0.required", "true")),
		try("relationships", tool("describe_entities", `{"entities":["team"]}`).as("viewer"),
			gives("entities.0.relationships", `[{"name":"notes","entity":"note","cardinality":"many"}]`)),
		try("a procedure", tool("describe_entities", `{"entities":["BooksByBoris"]}`), gives("entities.0.permissions", `["EXECUTE"]`),
			gives("entities.0.parameters.0.default", "2"), gives("entities.0.parameters.0.required", "false")),
		try("names alone", tool("describe_entities", `{"entities":["tag"],"nameOnly":true}`),
			gives("entities", `[{"name":"tag","description":""}]`)),
		try("only what the role may use", tool("describe_entities", "{}"), mentions("edition"),
			lacks("note", "ClearLog", `"name":"printing"`)),
		try("a slip", tool("describe_entities", `{"entities":["boook"]}`), toolFails("EntityNotFound"), suggests("book")),
		try("a closed entity", tool("read_records", `{"entity":"printing"}`), toolFails("ToolDisabled")),
	)
	reader := object{"tag": object{"source": "tag", "permissions": []object{
		{"role": "anonymous", "actions": []string{"read"}}, {"role": "editor", "actions": []string{"create"}},
	}}}
	s.withMCP(t, object{"entities": reader}).run(t,
		try("a reader's tools", rpc("tools/list", "{}"), offers("aggregate_records", "describe_entities", "read_records"),
			part("result.tools.2.annotations.readOnlyHint", "true"), part("result.tools.2.annotations.openWorldHint", "false")),
		try("a writer's tools", rpc("tools/list", "{}").as("editor"), offers("create_record", "describe_entities")),
		try("a tool that is not offered says why", tool("delete_record", `{"entity":"tag","keys":{"id":3}}`),
			toolFails("PermissionDenied")),
	)
	s.withMCP(t, object{
		"entities": reader, "runtime.mcp.dml-tools": object{"read-records": false, "aggregate-records": object{"enabled": false}},
	}).run(t,
		try("tools that are turned off", rpc("tools/list", "{}"), offers("describe_entities")),
		try("and a call of one", tool("read_records", `{"entity":"tag"}`), toolFails("ToolDisabled")),
	)
}

func mcpReading(t *testing.T, s *site) {
	s.run(t,
		try("select, filter and sort",
			tool("read_records", `{"entity":"book","select":"id,price","filter":"pages ge 200","orderby":["price desc","id desc"]}`),
			gives("result", `{"value":[{"id":4,"price":20.00},{"id":2,"price":20.00},{"id":5,"price":8.00}]}`), gives("entity", `"book"`),
			mentions("20.00")),
		try("related rows", tool("read_records",
			`{"entity":"book","select":"id","filter":"id eq 3","expand":"author($select=name)","first":null}`),
			gives("result.value", `[{"id":3,"author":{"name":"Boris"}}]`)),
		try("a slip in a field", tool("read_records", `{"entity":"book","filter":"titel eq 'a'"}`), toolFails("BadRequest"),
			suggests("title")),
		try("a slip in an argument", tool("read_records", `{"entity":"book","filtre":"id eq 1"}`), toolFails("InvalidArguments"),
			suggests("filter")),
		try("an argument of the wrong type", tool("read_records", `{"entity":"book","first":"two"}`),
			toolFails("InvalidArguments", "whole number")),
		try("a faulty cursor", tool("read_records", `{"entity":"book","after":"x"}`), toolFails("BadRequest", "'after'"),
			lacks("nextLink")),
		try("no entity", tool("read_records", `{}`), toolFails("InvalidArguments", "entity")),
		try("a procedure", tool("read_records", `{"entity":"AddTag"}`), toolFails("InvalidEntity", "execute_entity")),
	)
	readAll := func(t *testing.T, arguments string) (rows, pages int) {
		for after := any(""); after != nil; pages++ {
			a := s.expect(t, tool("read_records", `{`+arguments+`,"after":`+encode(after)+`}`), gives("status", `"success"`))
			rows, after = rows+len(a.list(toolResult+".result.value")), a.at(toolResult+".result.after")
			if says := strings.Contains(a.body, "More remain"); says != (after != nil) || len(a.body) > 600<<10 {
				t.Fatalf("a page of %d bytes, with the cursor %v, says that more remain: %t", len(a.body), after, says)
			}
		}
		return rows, pages
	}
	s.scenario(t, "pages", func(t *testing.T) {
		if rows, pages := readAll(t, `"entity":"book","first":4`); rows != 6 || pages != 2 {
			t.Errorf("%d rows on %d pages", rows, pages)
		}
	})
	s.scenario(t, "a result is bounded in rows", func(t *testing.T) {
		s.expect(t, post("/api/document", "["+series(1100, `{"id":%d}`, ",")+"]"), status(201))
		if rows, pages := readAll(t, `"entity":"document","first":5000`); rows != 1100 || pages != 2 {
			t.Errorf("%d rows on %d pages", rows, pages)
		}
	})
	s.scenario(t, "and in bytes", func(t *testing.T) {
		s.expect(t, post("/api/document", "["+series(5, `{"id":%d,"body":["`+strings.Repeat("x", 100<<10)+`"]}`, ",")+"]"), status(201))
		if rows, pages := readAll(t, `"entity":"document"`); rows != 5 || pages != 3 {
			t.Errorf("%d rows on %d pages", rows, pages)
		}
	})
}

func mcpAggregating(t *testing.T, s *site) {
	aggregate := func(arguments string) request { return tool("aggregate_records", `{"entity":"book",`+arguments+`}`) }
	const byAuthor = `"function":"sum","field":"pages","groupby":["author_id"],"filter":"author_id ne null"`
	s.run(t,
		try("a count", aggregate(`"function":"count"`), gives("result", `[{"count":6}]`)),
		try("a distinct count", aggregate(`"function":"count","field":"pages","distinct":true`), gives("result", `[{"count_pages":3}]`)),
		try("of no rows", aggregate(`"function":"max","field":"price","filter":"id gt 9"`), gives("result", `[{"max_price":null}]`)),
		try("groups, largest first", aggregate(byAuthor),
			gives("result", `[{"author_id":1,"sum_pages":400},{"author_id":2,"sum_pages":200},{"author_id":3,"sum_pages":200}]`)),
		try("having", aggregate(byAuthor+`,"having":{"gt":200.5,"in":[400,7]}`), gives("result", `[{"author_id":1,"sum_pages":400}]`)),
		try("a sum of text", aggregate(`"function":"sum","field":"title"`), toolFails("InvalidArguments")),
		try("a sum of nothing", aggregate(`"function":"sum"`), toolFails("InvalidArguments", "field")),
		try("having without groups", aggregate(`"function":"count","having":{"gt":1}`), toolFails("InvalidArguments", "groupby")),
		try("an unknown test", aggregate(byAuthor+`,"having":{"above":1}`), toolFails("InvalidArguments", "gte")),
		try("a slip", aggregate(`"function":"avg","field":"page"`), toolFails("FieldNotFound"), suggests("pages")),
	)
	s.scenario(t, "pages of groups", func(t *testing.T) {
		const paged = byAuthor + `,"orderby":"asc","first":2`
		first := s.expect(t, aggregate(paged), gives("result.hasNextPage", "true"), gives("result.items.1.author_id", "3"))
		s.expect(t, aggregate(paged+`,"after":`+encode(first.at(toolResult+".result.endCursor"))),
			gives("result", `{"items":[{"author_id":1,"sum_pages":400}],"endCursor":null,"hasNextPage":false}`))
	})
}

func mcpWriting(t *testing.T, s *site) {
	s.run(t,
		try("create", tool("create_record", `{"entity":"stock","data":{"id":4,"sku":"D"}}`),
			gives("result.value", `[{"id":4,"sku":"D","name":null,"quantity":7,"shelf":"dock"}]`), stockRow(4, "D|NULL|7|dock")),
		try("create without a required field", tool("create_record", `{"entity":"stock","data":{"id":4}}`),
			toolFails("ValidationFailed", "sku")),
		try("create a duplicate", tool("create_record", `{"entity":"stock","data":{"id":1,"sku":"D"}}`), toolFails("DatabaseError")),
		try("create past a check", tool("create_record", `{"entity":"note","data":{"id":9,"title":"x","stars":6}}`).as("member"),
			toolFails("PermissionDenied")),
		try("create unseen", tool("create_record", `{"entity":"note","data":{"id":9,"owner":"ann","title":"x"}}`).as("submitter"),
			gives("result.value", "[]"), stored("SELECT title FROM note WHERE id = 9", "x")),
		try("update", tool("update_record", `{"entity":"stock","keys":{"id":1},"fields":{"quantity":1}}`),
			gives("result", `{"id":1,"sku":"A","name":"Anvil","quantity":1,"shelf":"north"}`), stockRow(2, "B|Bolt|20|north")),
		try("update never inserts", tool("update_record", `{"entity":"tag","keys":{"id":9},"fields":{"label":"x"}}`),
			toolFails("InvalidArguments", "id=9")),
		try("update by half a key", tool("update_record", `{"entity":"edition","keys":{"book_id":1},"fields":{"copies":0}}`),
			toolFails("InvalidArguments", "book_id, seq")),
		try("delete", tool("delete_record", `{"entity":"edition","keys":{"seq":1,"book_id":1}}`),
			gives("keyDetails", `"book_id=1, seq=1"`), stored("SELECT copies FROM edition ORDER BY book_id", "50; 300")),
		try("delete an absent row", tool("delete_record", `{"entity":"tag","keys":{"id":9}}`), toolFails("RecordNotFound")),
		try("delete by no key", tool("delete_record", `{"entity":"tag","keys":{}}`), toolFails("InvalidArguments")),
		try("delete by another field", tool("delete_record", `{"entity":"tag","keys":{"label":"unused"}}`), toolFails("InvalidArguments")),
		try("delete from a keyless table", tool("delete_record", `{"entity":"event_log","keys":{}}`), toolFails("InvalidEntity")),
		try("an answer that cannot be delivered undoes the write",
			tool("create_record", `{"entity":"document","data":{"id":1,"body":["`+strings.Repeat("x", 3500<<10)+`"]}}`),
			toolFails("BadRequest")),
	)
	s.scenario(t, "a row is sent back", func(t *testing.T) {
		id := encode(s.expect(t, tool("create_record", `{"entity":"ticket","data":{"subject":"old"}}`)).
			at(toolResult + ".result.value.0.id"))
		sendBack := func(fields string) request {
			return tool("update_record", `{"entity":"ticket","keys":{"id":`+id+`},"fields":{`+fields+`}}`)
		}
		s.expect(t, sendBack(`"id":`+id+`,"subject":"new","priority":4,"doubled":6`),
			gives("result", `{"id":`+id+`,"subject":"new","priority":4,"doubled":8}`))
		s.expect(t, sendBack(`"subject":"stale","doubled":6`), mentions("InvalidArguments", "values of doubled"))
		s.expect(t, sendBack(`"subject":"moved","id":-1`), mentions("InvalidArguments", "values of id"),
			stored("SELECT subject FROM ticket", "new"))
	})
	s.withMCP(t, object{"entities.event_log.source": object{"object": "event_log", "key-fields": []string{"severity"}}}).run(t,
		try("a key that several rows have", tool("delete_record", `{"entity":"event_log","keys":{"severity":1}}`),
			toolFails("InvalidArguments", "several")))
}

func mcpCalling(t *testing.T, s *site) {
	s.run(t,
		try("a call", tool("execute_entity", `{"entity":"BooksByBoris","parameters":{"max_rows":1}}`),
			gives("value", `{"value":[{"id":3,"title":"Cats 100% [new]"}]}`), gives("parameters", `{"max_rows":1}`)),
		try("a slip", tool("execute_entity", `{"entity":"BooksByBoris","parameters":{"max_row":1}}`), toolFails("InvalidArguments"),
			suggests("max_rows")),
		try("a table", tool("execute_entity", `{"entity":"tag"}`), toolFails("InvalidEntity")),
		try("a procedure's own tool", tool("add_tag", `{"tag_id":4,"tag_label":"new"}`),
			gives("value.output", `{"total":4}`), stored("SELECT label FROM tag WHERE id = 4", "new")),
		try("its error", tool("add_tag", `{"tag_id":4,"tag_label":""}`), toolFails("DatabaseError", "a tag needs a label")),
		try("its listing", rpc("tools/list", "{}"), part("result.tools.0.name", `"add_tag"`), lacks("clear_log"),
			part("result.tools.0.inputSchema.properties.tag_id.type", `"integer"`)),
		try("another role's tool is unknown", tool("clear_log", "{}"), part("error.code", "-32602"), unchanged),
		try("but not to that role", tool("clear_log", "{}").as("editor"), gives("entity", `"ClearLog"`),
			stored("SELECT count(*) FROM event_log", "0")),
		try("a long result says so", tool("execute_entity", `{"entity":"CountTo","parameters":{"n":1500}}`), gives("more", "true"),
			that("1,000 rows", func(a answer) bool { return len(a.list(toolResult+".value.value")) == 1000 })).on(postgresql),
	)
}
