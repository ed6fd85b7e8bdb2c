package behaviour

import (
	"testing"
	"unicode/utf16"
)

const byteOrderMark = "\xef\xbb\xbf"

func TestInputFormats(t *testing.T) { onLibrary(t, inputFormats) }

func inputFormats(t *testing.T, s *site) {
	const tag, answer = `{"id":4,"label":"café"}`, `[{"id":4,"label":"café"}]`
	s.run(t,
		try("a byte-order mark", post("/api/tag", byteOrderMark+tag), created(answer)),
		try("a byte-order mark in GraphQL", post("/graphql", byteOrderMark+`{"query":"{tag_by_pk(id: 1) {id}}"}`), result(`{"id":1}`)),
		try("a byte-order mark for a procedure", post("/procedures/LogEvent", byteOrderMark+`{"entry":"x"}`), status(201)),
		try("a charset", post("/api/tag", tag).with("Content-Type", "application/json; charset=UTF-8"), created(answer)),
		try("curl's default content type", post("/api/tag", tag).with("Content-Type", "application/x-www-form-urlencoded"),
			created(answer)),
		try("bytes that are not UTF-8", post("/api/tag", "{\"id\":4,\"label\":\"caf\xe9\"}"), badRequest),
		try("numbers and booleans as strings", post("/api/book", `{"id":"7","title":1984,"price":"12.50","in_print":"false"}`),
			status(201), part("value.0.price", "12.5"), part("value.0.in_print", "false"), part("value.0.title", `"1984"`)),
		try("a whole number with a fraction of zero", post("/api/tag", `{"id":4.0,"label":"café"}`), created(answer)),
		try("so may a limit be", post("/api/tag/request", `{"limit":2.0}`), ids(1, 2)),
		try("and one in GraphQL", gqlWith(`query ($n: Int) {tag(limit: $n, order_by: {id: asc}) {id}}`, `{"n":2.0}`), ids(1, 2)),
		try("an empty string for a number", post("/api/book", `{"id":7,"title":"x","pages":""}`), badRequest, mentions("pages")),
		try("an object for a text", post("/api/tag", `{"id":4,"label":{"a":1}}`), badRequest, mentions("label")),
		try("a NUL character", post("/api/tag", `{"id":4,"label":"a\u0000b"}`), badRequest).on(postgresql),
		try("a bigint as a string in GraphQL", gql(`{reading_by_pk(id: "5") {id}}`), result(`null`)).on(postgresql),
		try("a plus for a space", get("/api/book?$filter=id+eq+1"), ids(1)),
		try("an escaped dollar", get("/api/book?%24filter=id%20eq%201"), ids(1)),
		try("an ambiguous date", post("/api/author", `{"id":5,"name":"x","born":"03/04/2024"}`), badRequest, mentions("ambiguous")),
		try("an ambiguous date in GraphQL", gql(`{author(where: {born: {_eq: "03/04/2024"}}) {id}}`),
			fails("parse-failed"), mentions("ambiguous")),
		try("an ambiguous date for a procedure", get("/procedures/BornAfter?since=03/04/2024"), badRequest, mentions("ambiguous")),
		try("an ambiguous date in a filter", get("/api/author?$filter=born gt 03/04/2024"), badRequest, mentions("ambiguous")),
		try("an offset whose plus the URL turned into a space",
			get("/api/reading?$filter=id eq 0 and taken gt 2024-01-02T03:04:05+01:00"), ids()),
		try("a number too large for its field", post("/api/book", `{"id":7,"title":"x","price":1e30}`), badRequest, mentions("price")),
		try("a day that does not exist", post("/api/author", `{"id":5,"name":"x","born":"2023-02-29"}`), badRequest),
	)
	for given, expected := range map[string]string{
		"2024-01-02T03:04:05":       "2024-01-02T03:04:05",
		"2024-01-02 03:04:05":       "2024-01-02T03:04:05",
		"2024-01-02T03:04:05.120Z":  "2024-01-02T03:04:05.12",
		"2024-01-02 03:04:05+02:00": "2024-01-02T01:04:05",
		"2024-01-02T23:04:05-05:30": "2024-01-03T04:34:05",
		"2024-01-02T03:04":          "2024-01-02T03:04:00",
		"2024-01-02":                "2024-01-02T00:00:00",
	} {
		s.scenario(t, "the timestamp "+given, func(t *testing.T) {
			s.expect(t, put("/api/reading/id/1", `{"taken":"`+given+`"}`), part("value.0.taken", encode(expected)))
			s.expect(t, get("/api/reading?$filter=id eq 1 and taken eq "+expected+"Z"), ids(1))
		})
	}

	saved := "// as an editor saves it\r\n{\"data-source\": {\"database-type\": " + s.pick(`"PostgreSQL"`, `"MSSQL"`) +
		", \"connection-string\": " + encode(s.address(t)) + ", \"pooler\": " + encode(s.pooler != "") + ",},\r\n" +
		`"entities": {"tag": {"source": ` + s.pick(`"public.tag"`, `"[DBO].[Tag]"`) +
		`, /* all */ "permissions": [{"role": "Anonymous", "actions": ["READ",]}]}}}`
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(saved)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for name, text := range map[string][]byte{"UTF-8 with a mark": []byte(byteOrderMark + saved), "UTF-16": wide} {
		t.Run("a config in "+name, func(t *testing.T) { s.serve(t, text).expect(t, get("/api/tag"), ids(1, 2, 3)) })
	}
}
