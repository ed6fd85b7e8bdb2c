package behaviour

import (
	"maps"
	"slices"
	"sync"
	"testing"
)

func representation(r request) request { return r.with("Prefer", "return=representation") }

func odataWrites(t *testing.T, s *site) {
	const stock = "SELECT sku, name, quantity, shelf FROM stock WHERE id = "
	s.run(t,
		try("POST", post("/odata/stock", `{"@odata.type":"#Rowgate.stock","id":4,"sku":"D","sku@a.b":1}`), inContext("#stock/$entity"),
			shows(201, `{"id":4,"sku":"D","name":null,"quantity":7,"shelf":"dock"}`), header("Location", serviceRoot+"stock(4)"),
			mentions("@odata.etag")),
		try("POST, minimal", post("/odata/web_page", `{"path":"it's/a+b"}`).with("Prefer", "odata.track-changes, return=minimal"),
			noContent,
			header("Location", serviceRoot+"web_page('it''s%2Fa%2Bb')"), header("OData-EntityId", serviceRoot+"web_page('it''s%2Fa%2Bb')"),
			header("Preference-Applied", "return=minimal")),
		try("POST ignores what is generated", post("/odata/ticket?$select=doubled", `{"id":0,"subject":"a","doubled":1}`),
			shows(201, `{"doubled":6}`)),
		try("POST shows what a trigger did", post("/odata/ledger", `{"id":1,"amount":2}`), part("tripled", "6")),
		try("POST without a required property", post("/odata/stock", `{"id":4}`), declined(400, "sku")),
		try("POST with an unknown property", post("/odata/stock", `{"id":4,"sku":"D","nme":"x"}`), declined(400, "did you mean 'name'")),
		try("POST of another type", post("/odata/stock", `{"@odata.type":"#Rowgate.tag","id":4,"sku":"D"}`), declined(400, "type")),
		try("POST of a duplicate", post("/odata/stock", `{"id":1,"sku":"D"}`), declined(409)),
		try("POST of a list", post("/odata/stock", `[]`), declined(400)),
		try("POST of XML", post("/odata/stock", `<a/>`).with("Content-Type", "application/atom+xml"), declined(415)),
		try("POST with a bad $select", post("/odata/stock?$select=nope", `{"id":4,"sku":"D"}`).with("Prefer", "return=minimal"),
			declined(400)),
		try("POST to an entity", post("/odata/stock(1)", `{}`), declined(405), header("Allow", "GET, HEAD, PUT, PATCH, DELETE")),
		try("POST by a role that cannot read", post("/odata/note", `{"id":9,"owner":"x","title":"t"}`).as("submitter"), noContent,
			header("Location", serviceRoot+"note(9)")),
		try("POST of a row that the policy then hides", post("/odata/note", `{"id":9,"owner":"bob","title":"t"}`).as("clerk"), noContent,
			header("ETag", "")),
		try("POST with a preset", post("/odata/note?$select=owner", `{"id":9,"title":"t"}`).as("member"), shows(201, `{"owner":"ann"}`)),
		try("POST outside the policy", post("/odata/note", `{"id":9,"title":"t","stars":6}`).as("member"), declined(403)),

		try("PATCH ignores the key", patch("/odata/stock(1)", `{"id":8,"name":"Axe"}`), noContent, stored(stock+"1", "A|Axe|10|north")),
		try("PATCH, represented", representation(patch("/odata/stock(1)?$select=name", `{"name":null}`)), shows(200, `{"name":null}`),
			header("Preference-Applied", "return=representation")),
		try("PATCH of nothing", representation(patch("/odata/stock(1)", `{"id":1}`)), part("sku", `"A"`), unchanged),
		try("PATCH of JSON text", patch("/odata/document(1)", `{"body":"{\"a\": [1]}"}`), noContent,
			storedJSON("SELECT body FROM document", `{"a":[1]}`)).
			given("INSERT INTO document (id) VALUES (1)"),
		try("PATCH of text that is not JSON", patch("/odata/book(1)", `{"details":"{"}`), declined(400, "JSON")),
		try("PATCH of a date with a time", patch("/odata/book(1)", `{"published":"2031-05-05T22:00:00Z"}`), declined(400, "time of day")),
		try("PATCH through a navigation property", patch("/odata/book(3)/author", `{"name":"Bo"}`), noContent,
			stored("SELECT name FROM author WHERE id = 2", "Bo")),
		try("PATCH of a row that is not related", patch("/odata/author(1)/books(3)", `{"title":"x"}`), declined(404)),
		try("PATCH of a set", patch("/odata/stock", `{}`), declined(405)),
		try("PATCH of a related row's content", patch("/odata/book(1)", `{"author":{"name":"x"}}`), declined(501, "deep update")),
		try("PUT resets what it leaves out", put("/odata/stock(1)", `{"sku":"Z"}`), status(200), part("quantity", "7"),
			stored(stock+"1", "Z|NULL|7|dock")),
		try("PUT keeps references", put("/odata/book(1)", `{"title":"t"}`).with("Prefer", "return=minimal"), noContent,
			stored("SELECT author_id, pages FROM book WHERE id = 1", "1|NULL")),
		try("PUT keeps what the role cannot see", put("/odata/note(1)", `{"owner":"ann","title":"t"}`).as("clerk"), status(200),
			stored("SELECT secret, stars FROM note WHERE id = 1", "hush-a|0")),
		try("PUT without a required property", put("/odata/stock(1)", `{}`), declined(400, "sku")),

		try("upsert", patch("/odata/stock(4)", `{"sku":"D"}`), status(201), part("id", "4"), header("Location", serviceRoot+"stock(4)")),
		try("upsert by PUT", put("/odata/edition(book_id=3,seq=1)", `{"binding":"x"}`), status(201), part("book_id", "3")),
		try("upsert with too little", patch("/odata/stock(4)", `{"name":"x"}`), declined(404, "sku")),
		try("no upsert of a generated key", patch("/odata/ticket(987654)", `{"subject":"x"}`), declined(404)),
		try("If-Match: * only updates", patch("/odata/stock(4)", `{"sku":"D"}`).with("If-Match", "*"), declined(404)),
		try("If-Match: * on a row", patch("/odata/stock(1)", `{"sku":"D"}`).with("If-Match", "*"), noContent),
		try("If-None-Match: * only inserts", put("/odata/stock(1)", `{"sku":"D"}`).with("If-None-Match", "*"), declined(412)),
		try("If-None-Match: * on no row", put("/odata/stock(4)", `{"sku":"D"}`).with("If-None-Match", "*"), status(201)),
		try("upsert over a hidden row", put("/odata/note(3)", `{"title":"t"}`).as("member"), declined(403)),

		try("PUT of a property", put("/odata/stock(1)/name", `{"value":"Axe"}`), noContent, stored(stock+"1", "A|Axe|10|north")),
		try("PUT of a raw value", put("/odata/stock(1)/quantity/$value", `12`).with("Content-Type", "text/plain"), noContent,
			stored(stock+"1", "A|Anvil|12|north")),
		try("DELETE of a property", remove("/odata/stock(1)/name"), noContent, stored(stock+"1", "A|NULL|10|north")),
		try("DELETE of a required property", remove("/odata/stock(1)/sku"), declined(400, "null")),
		try("PUT of a key", put("/odata/stock(1)/id", `{"value":8}`), declined(400)),
		try("PUT of no row's property", put("/odata/stock(4)/sku", `{"value":"D"}`), declined(404)),

		try("DELETE", remove("/odata/stock(1)"), noContent, stored("SELECT id FROM stock ORDER BY id", "2; 3")),
		try("DELETE of no row", remove("/odata/stock(4)"), declined(404)),
		try("DELETE with a filter", remove("/odata/stock(1)?$filter=id eq 2"), declined(400, "$filter")),
		try("DELETE of a set", remove("/odata/stock"), declined(405)),
		try("DELETE through a navigation property", remove("/odata/author(2)/books(3)"), noContent,
			stored("SELECT COUNT(*) FROM book", "5")),
		try("DELETE of a hidden row", remove("/odata/note(3)").as("member"), declined(404)),
		try("DELETE without the action", remove("/odata/note(1)").as("viewer"), declined(403)),
	)
}

func odataLinks(t *testing.T, s *site) {
	authorOf := func(book, expected string) want {
		return stored("SELECT author_id FROM book WHERE id = "+book, expected)
	}
	tagsOf := func(book, expected string) want {
		return stored("SELECT tag_id FROM book_tag WHERE book_id = "+book+" ORDER BY tag_id", expected)
	}
	ref := func(path string) string { return `{"@odata.id":"` + path + `"}` }
	s.run(t,
		try("deep insert", post("/odata/ticket?$select=subject", `{"subject":"a","lines":[{"item":"x"},{"item":"y"}]}`), status(201),
			part("lines.1.item", `"y"`), stored("SELECT COUNT(*) FROM ticket_line l JOIN ticket t ON t.id = l.ticket_id", "2")),
		try("deep insert of a parent", post("/odata/ticket_line", `{"item":"x","ticket":{"subject":"a"}}`), status(201),
			part("ticket.subject", `"a"`)),
		try("deep insert that fails", post("/odata/author", `{"id":5,"name":"E","books":[{"id":7,"title":"a"},{"id":1,"title":"b"}]}`),
			declined(409)),
		try("deep insert with links at every level",
			post("/odata/book", `{"id":7,"title":"a","tags":[{"id":4,"label":"new"},{"@odata.id":"tag(1)"}],
			"author":{"id":5,"name":"E","mentor@odata.bind":"author(1)","books@odata.bind":["book(6)"]}}`), status(201),
			tagsOf("7", "1; 4"),
			authorOf("7", "5"), authorOf("6", "5"), part("author.mentor_id", "1"), part("tags.1.label", `"new"`)),
		try("POST to a navigation property", post("/odata/author(4)/books", `{"id":7,"title":"a"}`), status(201), authorOf("7", "4"),
			header("Location", serviceRoot+"book(7)")),
		try("POST to another's", post("/odata/author(4)/books", `{"id":7,"title":"a","author_id":1}`), declined(400, "author_id")),
		try("POST to no row's", post("/odata/author(9)/books", `{"id":7,"title":"a"}`), declined(404)),
		try("POST to a many-to-many", post("/odata/book(3)/tags", `{"id":4,"label":"new"}`), shows(201, `{"id":4,"label":"new"}`),
			tagsOf("3", "4")),
		try("bind", post("/odata/book",
			`{"id":7,"title":"a","author@odata.bind":"`+serviceRoot+`author(2)","tags@odata.bind":["tag(2)","/odata/tag(3)"]}`),
			part("author_id", "2"), tagsOf("7", "2; 3")),
		try("bind two keys", post("/odata/printing", `{"id":4,"edition@odata.bind":"edition(book_id=1,seq=2)"}`),
			shows(201, `{"id":4,"book_id":1,"seq":2}`)),
		try("bind in an update", patch("/odata/book(1)", `{"author@odata.bind":"author(3)","tags@odata.bind":["tag(1)","tag(3)"]}`),
			noContent,
			authorOf("1", "3"), tagsOf("1", "1; 2; 3")),
		try("bind null", patch("/odata/book(1)", `{"author@odata.bind":null}`), noContent, authorOf("1", "NULL")),
		try("bind no row", patch("/odata/book(1)", `{"title":"x","tags@odata.bind":["tag(9)"]}`), declined(400)),
		try("bind a row of another set", patch("/odata/book(1)", `{"author@odata.bind":"tag(1)"}`), declined(400, "author")),
		try("bind a foreign URL", patch("/odata/book(1)", `{"author@odata.bind":"https://elsewhere.test/author(1)"}`),
			declined(400, "service root")),
		try("bind a hidden row", patch("/odata/team(2)", `{"notes@odata.bind":["note(3)"]}`).as("clerk"), declined(400)),
		try("PUT $ref", put("/odata/book(1)/author/$ref", ref("author(4)")), noContent, authorOf("1", "4")),
		try("PUT $ref on no row", put("/odata/book(9)/author/$ref", ref("author(4)")), declined(404)),
		try("PUT $ref without a URL", put("/odata/book(1)/author/$ref", `{"id":4}`), declined(400, "@odata.id")),
		try("DELETE $ref", remove("/odata/book(1)/author/$ref"), noContent, authorOf("1", "NULL")),
		try("DELETE a $ref that is required", remove("/odata/edition(book_id=2,seq=1)/book/$ref"), declined(400, "null")),
		try("POST $ref", post("/odata/author(4)/books/$ref", ref("book(1)")), noContent, authorOf("1", "4")),
		try("POST $ref to a to-one", post("/odata/book(1)/author/$ref", ref("author(4)")), declined(405)),
		try("DELETE $ref by $id", remove("/odata/author(1)/books/$ref?$id=../../book(2)"), noContent, authorOf("2", "NULL")),
		try("DELETE $ref by key", remove("/odata/author(1)/books(2)/$ref"), noContent, authorOf("2", "NULL")),
		try("DELETE a $ref that is not there", remove("/odata/author(1)/books/$ref?$id=book(3)"), declined(404)),
		try("DELETE $ref of all", remove("/odata/author(1)/books/$ref"), declined(400, "$id")),
		try("POST $ref, many-to-many", post("/odata/book(2)/tags/$ref", ref("tag(3)")), noContent, tagsOf("2", "1; 3")),
		try("POST a $ref that is there", post("/odata/book(2)/tags/$ref", ref("tag(1)")), noContent, unchanged),
		try("DELETE $ref, many-to-many", remove("/odata/book(1)/tags(2)/$ref"), noContent, tagsOf("1", "1"), tagsOf("5", "2")),
		try("a link needs the action", put("/odata/note(1)/team/$ref", ref("team(2)")).as("viewer"), declined(403)),
	)
	s.with(t, object{"runtime.odata": true}).run(t,
		try("a link table that no entity exposes", post("/odata/book(2)/tags/$ref", ref("tag(3)")), declined(403, "linking table")))
}

func odataETags(t *testing.T, s *site) {
	one := get("/odata/stock(1)")
	s.scenario(t, "one ETag, however the row is read", func(t *testing.T) {
		tag := encode(s.etagOf(t, get("/odata/book(1)")))
		for _, target := range []string{"book(1)?$select=title", "book?$top=1", "book?$select=pages&$top=1", "author(1)?$expand=books",
			"edition?$expand=book"} {
			s.expect(t, get("/odata/"+target), mentions(`"@odata.etag":`+tag))
		}
	})
	s.scenario(t, "a write needs the current one", func(t *testing.T) {
		first := s.etagOf(t, one)
		s.expect(t, one.with("If-None-Match", first), status(304))
		second := s.expect(t, patch("/odata/stock(1)", `{"quantity":11}`).with("If-Match", `"x", `+first[2:]), noContent).header.Get("ETag")
		if second == first || second != s.etagOf(t, one) {
			t.Fatalf("the ETag went from %s to %s", first, second)
		}
		s.expect(t, one.with("If-None-Match", first), status(200))
		for _, r := range []request{one, patch("/odata/stock(1)", `{"quantity":0}`), patch("/odata/stock(1)", `{}`),
			put("/odata/stock(1)", `{"sku":"Z"}`),
			put("/odata/stock(1)/quantity", `{"value":0}`), remove("/odata/stock(1)")} {
			s.expect(t, r.with("If-Match", first), status(412), stored("SELECT quantity FROM stock WHERE id = 1", "11"))
		}
		s.expect(t, patch("/odata/stock(1)", `{"quantity":0}`).with("If-None-Match", second), status(412))
		s.expect(t, patch("/odata/stock(1)", `{"@odata.etag":`+encode(first)+`,"quantity":0}`).with("OData-Version", "4.01"), status(412))
		s.expect(t, patch("/odata/stock(1)", `{"@odata.etag":`+encode(first)+`,"quantity":11}`), noContent)
		s.expect(t, remove("/odata/stock(1)").with("If-Match", second), noContent)
		s.expect(t, patch("/odata/stock(1)", `{"sku":"A"}`).with("If-Match", second), status(404))
	})
	s.scenario(t, "every direct write changes it", func(t *testing.T) {
		seen := map[string]string{s.etagOf(t, one): "the seed"}
		for _, change := range []string{"name = 'ANVIL'", "name = 'ANVIL '", "name = ''", "name = NULL", "name = 'north', shelf = NULL",
			"name = 'nor', shelf = 'th'", "name = 'th', shelf = 'nor'"} {
			s.arrange(t, "UPDATE stock SET "+change+" WHERE id = 1")
			tag := s.etagOf(t, one)
			if earlier := seen[tag]; earlier != "" {
				t.Errorf("%s has the ETag of %s", change, earlier)
			}
			seen[tag] = change
		}
		if longest := slices.MaxFunc(slices.Collect(maps.Keys(seen)),
			func(a, b string) int { return len(a) - len(b) }); len(longest) < len(`W/""`)+18 {
			t.Errorf("even %s has fewer than 60 bits", longest)
		}
	})
	s.scenario(t, "a direct write that commits while the request waits", func(t *testing.T) {
		for _, r := range []request{patch("/odata/stock(1)", `{"name":"lost"}`), remove("/odata/stock(1)")} {
			r, s.changed = r.with("If-Match", s.etagOf(t, one)), true
			direct, err := s.db.BeginTx(t.Context(), nil)
			must(t, err)
			_, err = direct.ExecContext(t.Context(), "UPDATE stock SET quantity = quantity + 1 WHERE id = 1")
			must(t, err)
			answered := make(chan answer)
			go func() { answered <- s.exchange(t.Context(), r) }()
			s.awaitBlocked(t, true)
			must(t, direct.Commit())
			s.verify(t, <-answered, status(412), stored("SELECT name FROM stock WHERE id = 1", "Anvil"))
		}
	})
	s.scenario(t, "of writers with one ETag, one wins", func(t *testing.T) {
		tag, statuses := s.etagOf(t, one), make([]int, 6)
		s.changed = true
		var writers sync.WaitGroup
		for i := range statuses {
			writers.Go(func() {
				statuses[i] = s.exchange(t.Context(),
					patch("/odata/stock(1)", encode(object{"quantity": 100 + i})).with("If-Match", tag)).status
			})
		}
		writers.Wait()
		counts := map[int]int{}
		for _, code := range statuses {
			counts[code]++
		}
		if counts[204] != 1 || counts[412] != len(statuses)-1 {
			t.Errorf("the writers got %v", statuses)
		}
	})
	s.run(t,
		try("on a link", put("/odata/book(1)/author/$ref", `{"@odata.id":"author(2)"}`).with("If-Match", `W/"1"`), declined(412)),
		try("on a POST", post("/odata/tag", `{"id":4,"label":"x"}`).with("If-Match", `W/"1"`), declined(400, "If-Match")),
		try("of another service", remove("/odata/stock(1)").with("If-Match", `W/"AAAA"`), declined(412)),
	)
	s.withOData(t, object{"runtime.odata.require-etag": true}).run(t,
		try("required", remove("/odata/stock(1)"), declined(428)),
		try("required, and *", remove("/odata/stock(1)").with("If-Match", "*"), noContent),
		try("required, and said so", get("/odata/$metadata"), mentions("OptimisticConcurrency")),
	)
	if s.dialect == mssql {
		t.Run("a rowversion stands for the row", func(t *testing.T) {
			s.exec(t, "DELETE FROM versioned; INSERT INTO versioned (id) VALUES (1)")
			defer s.exec(t, "DELETE FROM versioned")
			r := patch("/odata/versioned(1)", `{"n":1,"stamp":"AAAAAAAAAAE="}`).with("If-Match", s.etagOf(t, get("/odata/versioned(1)")))
			s.expect(t, r, noContent)
			s.expect(t, r, status(412))
		})
	}
}

func odataOperations(t *testing.T, s *site) {
	s.run(t,
		try("a function", get("/odata/BooksBy(writer=1,max_rows=@n)?@n=5"), inContext("#Collection(Rowgate.BooksBy_Result)"),
			lists(`[{"id":1,"title":"Atlas"},{"id":2,"title":"Bridges"}]`)),
		try("with defaults", get("/odata/BooksByBoris()"), ids(3, 4)),
		try("with a date", get("/odata/BornAfter(since=1960-01-01)"), ids(2, 4)),
		try("with aliases alone", get("/odata/BooksBy?@writer=2"), ids(3)),
		try("without an argument", get("/odata/BooksBy()"), declined(400, "writer")),
		try("with an unknown argument", get("/odata/BooksBy(writter=1)"), declined(400, "did you mean 'writer'")),
		try("with an option", get("/odata/BooksBy(writer=1)?$filter=id eq 2"), declined(501, "$filter")),
		try("a function is no action", post("/odata/BooksBy", `{"writer":1}`), declined(405), header("Allow", "GET, HEAD")),
		try("an action", post("/odata/LogEvent", `{"entry":"x"}`), lists(`[{"events":4}]`), stored("SELECT COUNT(*) FROM event_log", "4")),
		try("output parameters", post("/odata/AddTag", `{"tag_id":4,"tag_label":"x"}`), status(200), mentions(`"total":4`)),
		try("an action that fails", post("/odata/AddTag", `{"tag_id":4,"tag_label":""}`), declined(400, "needs a label")),
		try("an action without a result", post("/odata/ClearLog", ``).as("editor"),
			perDialect(noContent, that("success", func(a answer) bool { return a.status < 300 })),
			stored("SELECT COUNT(*) FROM event_log", "0")),
		try("an action is no function", get("/odata/ClearLog()").as("editor"), declined(405)),
		try("without the permission", post("/odata/ClearLog", ``), declined(403)),
	)
}
