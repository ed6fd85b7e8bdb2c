package behaviour

import (
	"fmt"
	"testing"
)

// stockRow wants the stored row of stock with this id, as sku|name|quantity|shelf.
func stockRow(id int, expected string) want {
	return stored(fmt.Sprint("SELECT sku, name, quantity, shelf FROM stock WHERE id = ", id), expected)
}

func TestRESTWrites(t *testing.T) { onLibrary(t, restWrites) }

func restWrites(t *testing.T, s *site) {
	conflict, rejected := refused(409, "DatabaseOperationFailed"), refused(400, "DatabaseOperationFailed")
	s.run(t,
		try("POST uses defaults", post("/api/stock", `{"id":4,"sku":"D"}`),
			created(`[{"id":4,"sku":"D","name":null,"quantity":7,"shelf":"dock"}]`),
			header("Location", origin+"/api/stock/id/4"), stockRow(4, "D|NULL|7|dock")),
		try("POST null is not the default", post("/api/stock", `{"id":4,"sku":"D","shelf":null}`),
			status(201), stockRow(4, "D|NULL|7|NULL")),
		try("POST text stays text", post("/api/stock", `{"id":4,"sku":"D","name":"'); DROP x; --"}`),
			status(201), stockRow(4, "D|'); DROP x; --|7|dock"), bound("DROP x")),
		try("POST with a composite key", post("/api/edition", `{"book_id":2,"seq":2,"binding":"cloth"}`),
			status(201), header("Location", origin+"/api/edition/book_id/2/seq/2")),
		try("POST with aliases", post("/api/shop/labels", `{"number":4,"the text":"new"}`),
			created(`[{"number":4,"the text":"new"}]`), stored("SELECT label FROM tag WHERE id = 4", "new")),
		try("POST to a keyless table", post("/api/event_log", `{"message":"new"}`),
			created(`[{"message":"new","severity":1}]`), header("Location", "")),
		try("POST an empty body", post("/api/event_log", ""), created(`[{"message":null,"severity":1}]`)),
		try("POST to a view", post("/api/tag_view", `{"id":4,"label":"new"}`),
			created(`[{"id":4,"label":"new"}]`), stored("SELECT label FROM tag WHERE id = 4", "new")),
		try("POST without a required field", post("/api/stock", `{"id":4}`), badRequest, mentions("sku")),
		try("POST null for NOT NULL", post("/api/stock", `{"id":4,"sku":null}`), badRequest),
		try("POST to a key", post("/api/stock/id/4", `{"sku":"D"}`), badRequest),
		try("POST malformed JSON", post("/api/stock", `{"id":4,`), badRequest),
		try("POST a scalar", post("/api/stock", `4`), badRequest),
		try("POST a fraction for an integer", post("/api/stock", `{"id":4.5,"sku":"D"}`), badRequest),
		try("POST too long a text", post("/api/stock", `{"id":4,"sku":"ABCDEFGHIJK"}`), badRequest),
		try("POST too large a decimal", post("/api/book", `{"id":7,"title":"G","price":1234567.5}`), badRequest),
		try("POST a duplicate key", post("/api/stock", `{"id":1,"sku":"D"}`), conflict),
		try("POST a duplicate in a unique index", post("/api/web_page", `{"path":"x","title":"Home"}`), conflict),
		try("POST a dangling reference", post("/api/book", `{"id":7,"title":"G","author_id":99}`), rejected),
		try("POST against a CHECK", post("/api/stock", `{"id":4,"sku":"D","quantity":-1}`), rejected),

		try("bulk POST, row by row",
			post("/api/stock", `[{"id":5,"sku":"E","shelf":null},{"id":4,"sku":"D","quantity":1}]`),
			created(`[{"id":5,"sku":"E","name":null,"quantity":7,"shelf":null},
				{"id":4,"sku":"D","name":null,"quantity":1,"shelf":"dock"}]`)),
		try("bulk POST is all or nothing", post("/api/stock", `[{"id":4,"sku":"D"},{"id":5,"sku":"A"}]`), conflict),
		try("bulk POST of a non-object", post("/api/stock", `[{"id":4,"sku":"D"},5]`), badRequest),

		try("PUT nulls what it omits", put("/api/stock/id/1", `{"sku":"A","quantity":1}`),
			rows(`[{"id":1,"sku":"A","name":null,"quantity":1,"shelf":null}]`), stockRow(1, "A|NULL|1|NULL")),
		try("PUT inserts with defaults", put("/api/stock/id/4", `{"sku":"D"}`), status(201), stockRow(4, "D|NULL|7|dock")),
		try("PUT without a required field", put("/api/stock/id/1", `{"quantity":1}`), badRequest),
		try("PUT an array", put("/api/stock/id/1", `[{"sku":"A"}]`), badRequest),
		try("PUT by the body's key", put("/api/tag", `{"id":1,"label":"old"}`), rows(`[{"id":1,"label":"old"}]`)),
		try("PUT by the body's new key", put("/api/tag", `{"id":4,"label":"new"}`), created(`[{"id":4,"label":"new"}]`)),
		try("PUT with no key at all", put("/api/tag", `{"label":"new"}`), badRequest),
		try("PUT without a generated key inserts", put("/api/ticket", `{"subject":"new"}`),
			status(201), stored("SELECT subject FROM ticket", "new")),
		try("PUT cannot choose a generated key", put("/api/ticket/id/999999", `{"subject":"new"}`),
			refused(404, "ItemNotFound")),
		try("PATCH keeps what it omits", patch("/api/stock/id/1", `{"quantity":1}`),
			rows(`[{"id":1,"sku":"A","name":"Anvil","quantity":1,"shelf":"north"}]`), stockRow(2, "B|Bolt|20|north")),
		try("PATCH to null", patch("/api/stock/id/1", `{"name":null}`), status(200), stockRow(1, "A|NULL|10|north")),
		try("PATCH inserts", patch("/api/stock/id/4", `{"sku":"D"}`), status(201), stockRow(4, "D|NULL|7|dock")),
		try("PATCH of an absent row that it cannot insert", patch("/api/stock/id/4", `{"name":"D"}`),
			refused(404, "ItemNotFound")),
		try("PATCH with nothing to set", patch("/api/stock/id/1", `{}`), badRequest),
		try("PATCH into a duplicate", patch("/api/stock/id/1", `{"sku":"B"}`), conflict),
		try("PATCH by a composite key", patch("/api/edition/book_id/1/seq/2", `{"copies":1}`),
			status(200), stored("SELECT copies FROM edition ORDER BY book_id, seq", "500; 1; 300")),
		try("PATCH a view", patch("/api/tag_view/id/1", `{"label":"old"}`), rows(`[{"id":1,"label":"old"}]`)),

		try("If-Match updates", put("/api/tag/id/1", `{"label":"old"}`).with("If-Match", "*"),
			rows(`[{"id":1,"label":"old"}]`)),
		try("If-Match never inserts", patch("/api/tag/id/4", `{"label":"new"}`).with("If-Match", "*"),
			refused(404, "EntityNotFound")),
		try("If-Match with an ETag", put("/api/tag/id/1", `{"label":"old"}`).with("If-Match", `"v1"`), badRequest),
		try("If-Match without a key route", put("/api/tag", `{"id":1,"label":"old"}`).with("If-Match", "*"), badRequest),

		try("DELETE", remove("/api/stock/id/2"), noContent, stored("SELECT id FROM stock ORDER BY id", "1; 3")),
		try("DELETE by a composite key", remove("/api/edition/book_id/1/seq/1"),
			noContent, stored("SELECT copies FROM edition ORDER BY book_id", "50; 300")),
		try("DELETE an absent row", remove("/api/stock/id/9"), refused(404, "ItemNotFound")),
		try("DELETE without a key", remove("/api/stock"), badRequest),
		try("DELETE a referenced row", remove("/api/author/id/1"), rejected),

		try("strict: an unknown field", post("/api/tag", `{"id":4,"label":"x","colour":1}`), badRequest, mentions("colour")),
		try("strict: a generated key", post("/api/ticket", `{"id":5,"subject":"x"}`), badRequest),
		try("strict: a computed field", post("/api/ticket", `{"subject":"x","doubled":1}`), badRequest),
		try("strict: the key in both places", patch("/api/tag/id/1", `{"id":1,"label":"x"}`), rows(`[{"id":1,"label":"x"}]`)),
		try("strict: another key in the body", patch("/api/tag/id/1", `{"id":2,"label":"x"}`), badRequest),
	)
	s.with(t, object{"runtime.rest.request-body-strict": false}).run(t,
		try("lenient: extra fields are dropped", post("/api/ticket", `{"id":-5,"subject":"x","doubled":1,"colour":1}`),
			status(201), stored("SELECT subject, doubled FROM ticket WHERE id > 0", "x|6")),
		try("lenient: the URL's key wins", patch("/api/tag/id/1", `{"id":9,"label":"x"}`), rows(`[{"id":1,"label":"x"}]`)),
	)
	s.scenario(t, "the life of a row with a generated key", func(t *testing.T) {
		a := s.send(t, post("/api/ticket", `{"subject":"new"}`))
		id := s.query(t, "SELECT id FROM ticket")
		s.verify(t, a, created(`[{"id":`+id+`,"subject":"new","priority":3,"doubled":6}]`),
			header("Location", origin+"/api/ticket/id/"+id))
		s.expect(t, put("/api/ticket/id/"+id, `{"subject":"old","priority":5}`),
			rows(`[{"id":`+id+`,"subject":"old","priority":5,"doubled":10}]`))
		sentBack := `{"id":` + id + `,"subject":"old","priority":6,"doubled":10}`
		s.expect(t, put("/api/ticket/id/"+id, sentBack), part("value.0.doubled", "12"))
		s.expect(t, put("/api/ticket/id/"+id, sentBack), status(400), mentions("'doubled' is generated"))
		s.expect(t, patch("/api/ticket/id/"+id, `{"subject":"x","doubled":null}`), status(400), stored("SELECT subject FROM ticket", "old"))
		s.expect(t, remove("/api/ticket/id/"+id), noContent, unchanged)
	})
}

var noContent = all(status(204), that("no body", func(a answer) bool { return a.body == "" }))
