package behaviour

import (
	"strings"
	"testing"
)

// current sends a message as the revision 2026-07-28 has it, with no handshake.
func current(method, name, parameters string) request {
	const meta = `"_meta":{"io.modelcontextprotocol/protocolVersion":"2026-07-28","io.modelcontextprotocol/clientCapabilities":{}}`
	r := rpc(method, "{"+parameters+meta+"}").with("MCP-Protocol-Version", "2026-07-28").with("Mcp-Method", method)
	if name != "" {
		return r.with("Mcp-Name", name)
	}
	return r
}

func mcpProtocol(t *testing.T, s *site) {
	list := rpc("tools/list", "{}")
	count := `{"jsonrpc":"2.0","id":%d,"method":"tools/call","params":{"name":"aggregate_records","arguments":{"entity":"tag","function":"count"}}}`
	s.run(t,
		try("initialize", rpc("initialize", `{"protocolVersion":"2025-06-18","capabilities":{},"clientInfo":{"name":"t","version":"1"}}`),
			part("result.protocolVersion", `"2025-06-18"`), part("result.capabilities", `{"tools":{}}`), header("Mcp-Session-Id", "")),
		try("a notification", post("/mcp", `{"jsonrpc":"2.0","method":"notifications/initialized"}`), status(202)),
		try("ping", rpc("ping", "{}"), part("result", "{}")),
		try("discover", current("server/discover", "", ""), mentions("2026-07-28", "describe_entities")),
		try("a list that no one else may cache", current("tools/list", "", ""), part("result.cacheScope", `"private"`)),
		try("a call with no handshake",
			current("tools/call", "read_records", `"name":"read_records","arguments":{"entity":"tag","first":1},`),
			gives("result.value.0.id", "1"), part("result.resultType", `"complete"`)),
		try("a header that names another tool",
			current("tools/call", "read_records", `"name":"delete_record","arguments":{"entity":"tag","keys":{"id":3}},`),
			status(400), part("error.code", "-32020"), unchanged),
		try("no stream is held open", current("subscriptions/listen", "", `"notifications":{"toolsListChanged":true},`),
			part("error.code", "-32601")),
		try("an unknown version", list.with("MCP-Protocol-Version", "2020-01-01"), status(400), part("error.code", "-32022")),
		try("an unknown method in an older revision", rpc("tools/sharpen", "{}"), status(200), part("id", "1"),
			part("error.code", "-32601")),
		try("an unknown notification", post("/mcp", `{"jsonrpc":"2.0","method":"notifications/sharpened"}`), status(202)),
		try("a message that is not JSON-RPC", post("/mcp", `{"id":4}`), status(400), part("id", "4"), part("error.code", "-32600")),
		try("an older revision's list", list, mentions("read_records"), lacks("ttlMs", "cacheScope", "resultType")),
		try("an id used twice", post("/mcp", "["+list.body+","+list.body+"]"), status(400), mentions("twice")),
		try("GET", get("/mcp"), status(405), header("Allow", "POST")),
		try("DELETE", remove("/mcp"), status(405)),
		try("a batch", post("/mcp", "["+series(3, count, ",")+"]"), part("2.result.structuredContent.result", `[{"count":3}]`)),
		try("too long a batch", post("/mcp", "["+series(21, count, ",")+"]"), status(413), statements(0)),
		try("not JSON", post("/mcp", `{"jsonrpc":`), status(400), part("error.code", "-32700")),
		try("too deep a body", tool("read_records", nest(200, `{"a":`, "1", "}")),
			that("a refusal", func(a answer) bool { return a.at("error") != nil })),
		try("too deep a filter", tool("read_records", `{"entity":"tag","filter":"`+nest(200, "(", "id eq 1", ")")+`"}`),
			toolFails("BadRequest"), statements(0)),
		try("too large a body", tool("read_records", `{"entity":"`+strings.Repeat("x", 7<<20)+`"}`), status(413)),

		try("a listed origin", list.with("Origin", "https://Agent.example:8443"), status(200)),
		try("this machine's origin", list.with("Origin", "http://localhost:6274"), status(200)),
		try("another origin", list.with("Origin", "https://agent.example.evil.test"), status(403), header("WWW-Authenticate", "")),
		try("an opaque origin", list.with("Origin", "null"), status(403)),
	)
	s.with(t, object{"runtime.mcp": true}).run(t, try("a host that is not listed", list.with("X-Forwarded-Host", "localhost"), status(403)))
	s.withMCP(t, object{"runtime.mcp.allowed-hosts": []string{"*"}}).run(t,
		try("any origin", list.with("Origin", "https://any.test"), status(200)))
}

func mcpSigningIn(t *testing.T, s *site) {
	const key, metadata = "a key, for this suite only, that is long enough", "/.well-known/oauth-protected-resource"
	const challenge = `Bearer resource_metadata="` + origin + metadata + `/mcp"`
	list := rpc("tools/list", "{}")
	document := body(200, `{"resource":"`+origin+`/mcp","authorization_servers":["`+tokenIssuer+`"],"bearer_methods_supported":["header"]}`)
	s.run(t,
		try("the metadata", get(metadata+"/mcp"), document),
		try("without the path, and whatever the token", get(metadata).with("Authorization", "Bearer stale"), document),
		try("a bad token", list.with("Authorization", "Bearer stale"), status(401),
			header("WWW-Authenticate", challenge+`, error="invalid_token"`)),
		try("a token for another resource", list.by(object{"aud": "other"}), status(401)),
		try("a role that the token lacks", list.by(object{"sub": "ann"}).with("X-MS-API-ROLE", "manager"),
			status(403), header("WWW-Authenticate", challenge+`, error="insufficient_scope"`)),
	)
	s.withMCP(t, object{
		"entities": object{"note": object{
			"source": "note", "permissions": []object{{"role": "manager", "actions": []string{"read"}}},
		}},
		"runtime.host.authentication.api-keys": []object{{"name": "agent", "key": key, "role": "manager"}},
	}).run(t,
		try("with nothing for anyone, a client is told to sign in", list, status(401), header("WWW-Authenticate", challenge)),
		try("a key", list.with("X-API-Key", key), offers("aggregate_records", "describe_entities", "read_records")),
	)
}

func mcpLeaks(t *testing.T, s *site) {
	onNote := func(name, arguments string) request { return tool(name, `{"entity":"note",`+arguments+`}`) }
	for name, r := range map[string]request{
		"select":    onNote("read_records", `"select":"secret"`),
		"filter":    onNote("read_records", `"filter":"secret eq 'x'"`),
		"orderby":   onNote("read_records", `"orderby":["secret"]`),
		"expand":    tool("read_records", `{"entity":"team","expand":"notes($select=secret)"}`),
		"aggregate": onNote("aggregate_records", `"function":"max","field":"secret"`),
		"groupby":   onNote("aggregate_records", `"function":"count","groupby":["secret"]`),
		"counted":   tool("aggregate_records", `{"entity":"team","function":"count","filter":"notes/any(n: n/secret eq 'x')"}`),
	} {
		s.run(t, try("manager "+name, r.as("manager"), gives("status", `"success"`)))
		for _, role := range []string{"viewer", "member", "clerk"} {
			s.run(t, try(role+" "+name, r.as(role), toolFails("PermissionDenied"), lacks("hush")))
		}
	}
	for name, r := range map[string]request{
		"read":    onNote("read_records", `"first":3`),
		"related": tool("read_records", `{"entity":"team","expand":"notes"}`),
		"sum":     onNote("aggregate_records", `"function":"sum","field":"stars"`),
		"groups":  onNote("aggregate_records", `"function":"count","groupby":["team_id"],"first":1`),
		"having":  onNote("aggregate_records", `"function":"max","field":"stars","groupby":["owner"],"having":{"gt":3}`),
		"update":  onNote("update_record", `"keys":{"id":3},"fields":{"team_id":1}`),
	} {
		s.scenario(t, "hidden rows: "+name, func(t *testing.T) { s.keepsHiddenRows(t, r) })
	}
	s.run(t,
		try("descriptions", tool("describe_entities", "{}").as("member"), mentions("stars"), lacks("secret")),
		try("suggestions", onNote("read_records", `"select":"secrex"`).as("member"), toolFails("BadRequest"), lacks("secret")),
		try("a hidden key", tool("describe_entities", `{"entities":["note"]}`).as("guest"), mentions("stars"),
			lacks(`"name":"id"`, "keys")),
		try("a closed entity is not suggested", tool("read_records", `{"entity":"nose"}`), toolFails("EntityNotFound"), lacks("note")),
		try("another's row", onNote("delete_record", `"keys":{"id":3}`).as("member"), toolFails("RecordNotFound")),
	)
}
