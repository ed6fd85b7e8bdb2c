package behaviour

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

// inPart returns a part of a multipart batch. The id may be empty.
func inPart(id, line, content string) string {
	if id != "" {
		id = "Content-ID: " + id + "\r\n"
	}
	return "Content-Type: application/http\r\n" + id + "\r\n" + line + " HTTP/1.1\r\nContent-Type: application/json\r\n\r\n" + content
}

func mixed(boundary string, parts ...string) string {
	return "--" + boundary + "\r\n" + strings.Join(parts, "\r\n--"+boundary+"\r\n") + "\r\n--" + boundary + "--\r\n"
}

func changeSet(parts ...string) string {
	return "Content-Type: multipart/mixed; boundary=c(1)\r\n\r\n" + mixed("c(1)", parts...)
}

func multipart(parts ...string) request {
	return post("/odata/$batch", mixed("b", parts...)).with("Content-Type", `multipart/mixed; boundary="b"`)
}

func jsonBatch(requests ...string) request {
	return post("/odata/$batch", `{"requests":[`+strings.Join(requests, ",")+`]}`)
}

// statuses wants a batch's answers, of either format, to have these.
func statuses(codes ...int) want {
	return all(status(200), that(fmt.Sprint("the statuses ", codes), func(a answer) bool {
		got := pluck(a.list("responses"), "status")
		for _, match := range regexp.MustCompile(`(?m)^HTTP/1.1 (\d+)`).FindAllStringSubmatch(a.body, -1) {
			got = append(got, match[1])
		}
		return fmt.Sprint(got) == fmt.Sprint(codes)
	}))
}

func odataBatches(t *testing.T, s *site) {
	newTag, failing, count := inPart("1", "POST tag", `{"id":4,"label":"x"}`), inPart("2", "DELETE stock(9)", ""), inPart("",
		"GET tag/$count", "")
	tags := func(expected string) want { return stored("SELECT COUNT(*) FROM tag", expected) }
	s.run(t,
		try("in order, with any kind of URL",
			multipart(inPart("", "GET "+serviceRoot+"tag(1)", ""), newTag, inPart("", "GET /odata/tag?$filter=id gt 3&$count=true", "")),
			statuses(200, 201, 200), mentions(`"@odata.count":1`, "Location: "+serviceRoot+"tag(4)", "ETag: W/")),
		try("a change set", multipart(changeSet(inPart("a", "POST ticket", `{"subject":"s"}`), inPart("b", "POST $a/lines", `{"item":"x"}`),
			inPart("c", "POST ticket_line", `{"item":"y","ticket@odata.bind":"$a"}`), inPart("d", "PATCH $a", `{"priority":9}`)), count),
			statuses(201, 201, 201, 204, 200), mentions("Content-ID: d"),
			stored("SELECT COUNT(*) FROM ticket_line l JOIN ticket t ON t.id = l.ticket_id AND priority = 9", "2")),
		try("a failed change set has one answer and ends the batch", multipart(changeSet(newTag, failing), count), statuses(404),
			mentions("Content-ID: 2"), unchanged),
		try("unless the client prefers",
			multipart(changeSet(newTag, failing), inPart("", "GET $1", ""), count).with("Prefer", "odata.continue-on-error"),
			statuses(404, 424, 200), header("Preference-Applied", "odata.continue-on-error"), mentions("\r\n\r\n3\r\n")),
		try("a database's refusal in a change set", multipart(changeSet(newTag, inPart("2", "POST tag", `{"id":1,"label":"x"}`))),
			statuses(409), unchanged),
		try("earlier requests stand", multipart(newTag, failing, count), statuses(201, 404), tags("4")),
		try("an action in a change set", multipart(changeSet(inPart("1", "POST LogEvent", `{"entry":"x"}`), failing)),
			statuses(404), unchanged),
		try("a GET in a change set", multipart(newTag, changeSet(count)), declined(400, "GET")),
		try("an id twice", multipart(changeSet(newTag, newTag)), declined(400, "twice")),
		try("a batch in a batch", multipart(inPart("", "POST $batch", `{"requests":[]}`)), statuses(400)),
		try("a body that is cut short", post("/odata/$batch", "--b\r\n"+newTag).with("Content-Type", "multipart/mixed;boundary=b"),
			declined(400, "closing")),
		try("no boundary", post("/odata/$batch", "x").with("Content-Type", "multipart/mixed"), declined(415)),
		try("too many requests", multipart(newTag,
			changeSet(strings.Split(series(1000, inPart("%d", "DELETE stock(1)", ""), "|"), "|")...)), declined(413, "1000")),
		try("GET", get("/odata/$batch"), declined(405)),

		try("JSON", jsonBatch(
			`{"id":"1","atomicityGroup":"g","method":"post","url":"author","body":{"id":5,"name":"E"}}`,
			`{"id":"2","atomicityGroup":"g","dependsOn":["1"],"method":"post","url":"$1/books","headers":{"prefer":"return=minimal"},"body":{"id":7,"title":"t"}}`,
			`{"id":"3","atomicityGroup":"g","method":"get","url":"book?$skip=5&$count=true","headers":{"prefer":"odata.maxpagesize=1"}}`,
			`{"id":"4","dependsOn":["g"],"method":"get","url":"$1/books/$count"}`,
		), statuses(201, 204, 200, 200), part("responses.0.body.name", `"E"`),
			part("responses.1.headers.location", `"`+serviceRoot+`book(7)"`),
			part("responses.2.body.value.0.id", "6"), mentions(`"@odata.count":7`, "nextLink"), part("responses.3.body", `"1"`)),
		try("JSON with failures", jsonBatch(
			`{"id":"1","atomicityGroup":"g","method":"post","url":"tag","body":{"id":4,"label":"x"}}`,
			`{"id":"2","atomicityGroup":"g","method":"delete","url":"stock(1)","headers":{"if-match":"W/\"1\""}}`,
			`{"id":"3","dependsOn":["g"],"method":"delete","url":"stock(2)"}`,
			`{"id":"4","dependsOn":["3"],"method":"delete","url":"stock(3)"}`,
			`{"id":"5","method":"get","url":"tag(4)"}`, `{"id":"6","method":"get","url":"tag(1)"}`,
		), statuses(424, 412, 424, 424, 404, 200), unchanged),
		try("JSON that depends on what follows", jsonBatch(`{"id":"1","dependsOn":["2"],"method":"delete","url":"stock(1)"}`,
			`{"id":"2","method":"get","url":"tag"}`), declined(400)),
		try("JSON with a split group",
			jsonBatch(`{"id":"1","atomicityGroup":"g","method":"delete","url":"stock(1)"}`, `{"id":"2","method":"get","url":"tag"}`,
				`{"id":"3","atomicityGroup":"g","method":"delete","url":"stock(2)"}`), declined(400, "split")),
		try("JSON with a misspelt member", jsonBatch(`{"id":"1","atomicitygroup":"g","method":"delete","url":"stock(1)"}`),
			declined(400, "atomicitygroup")),
		try("each request is the caller's",
			jsonBatch(`{"id":"1","method":"get","url":"note"}`, `{"id":"2","method":"delete","url":"note(1)"}`,
				`{"id":"3","method":"get","url":"note","headers":{"x-ms-api-role":"manager"}}`).as("viewer"), statuses(200, 403, 400),
			lacks("hush"), unchanged),
	)
}

// odataGrids sends requests in the forms that two commercial grids use.
func odataGrids(t *testing.T, s *site) {
	verbose := func(r request) request {
		return r.with("Accept", "application/json;odata=verbose,text/plain").with("Content-Type", "application/json;odata=verbose")
	}
	loose := func(target string, requests ...string) request {
		text := "--batch_1\nContent-Type: multipart/mixed; boundary=changeset_1\n"
		for i, r := range requests {
			line, content, _ := strings.Cut(r, "|")
			text += fmt.Sprintf("\n--changeset_1\nContent-Type: application/http\nContent-Transfer-Encoding: binary \n\n%s HTTP/1.1\n"+
				"Accept: application/json, text/javascript, */*; q=0.01\nContent-Id: %d\nContent-Type: application/json; "+
				"charset=utf-8 \n\n%s\n", line, i, content)
		}
		return post(target, text+"--changeset_1--\n--batch_1--").with("Content-Type", "multipart/mixed; charset=UTF-8;boundary=batch_1")
	}
	readable := all(statuses(201, 204, 204), stored("SELECT id, name FROM stock ORDER BY id", "1|Axe; 3|NULL; 4|NULL"),
		that("boundaries and a created entity that the grid can find", func(a answer) bool {
			return strings.Contains(a.header.Get("Content-Type"), "; boundary=batchresponse_") &&
				regexp.MustCompile(`(?s)boundary=changesetresponse_.*Content-ID: 0\r\n\r\nHTTP/1.1 201.*?\n\{[^\n]+"sku":"D"[^\n]+\}\r\n`).
					MatchString(a.body)
		}))
	s.run(t,
		try("version 2's media type",
			verbose(get("/odata/book?$filter=(not contains(tolower(title),'a')) and (published ge 2001-01-01T22:00:00Z)")), ids(2)),
		try("and in a write", verbose(post("/odata/book", `{"id":7,"title":"t","published":"2031-05-05T00:00:00Z"}`)), part("id", "7"),
			part("published", `"2031-05-05"`)),
		try("a slash before the query", get("/odata/book/?$count=true&$search=eve garden OR atlas&$skip=0&$top=12"), ids(1, 5)),
		try("a loose batch", loose("/odata/$batch", `POST stock|{"id":4,"sku":"D"}`, `PATCH stock(1)|{"id":1,"name":"Axe"}`,
			"DELETE stock(2)|"), readable),
		try("a select list in a set's name", loose("/odata/$batch", `POST stock(id,neighbours(sku))|{"id":4,"sku":"D"}`,
			`PATCH stock(id,sku)(1)|{"name":"Axe"}`, "DELETE stock(*)(2)|"), readable),
		try("a batch under a set", loose("/odata/stock/$batch", `POST |{"id":4,"sku":"D"}`, `PATCH (1)|{"name":"Axe"}`, "DELETE stock(2)|"),
			readable),
	)
}
