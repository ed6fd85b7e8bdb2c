package behaviour

import "testing"

func TestRESTKeys(t *testing.T) { onLibrary(t, restKeys) }

// restKeys covers keys that cannot travel in a path.
func restKeys(t *testing.T, s *site) {
	const page = "/api/web_page?$key.path=docs%2Fstart%3Fv%3D1"
	s.run(t,
		try("an escaped space in a path", get("/api/web_page/path/a%20b"), rows(`[{"path":"a b","title":"Spaced"}]`)),
		try("GET", get(page+"&$select=title"), rows(`[{"title":"Start"}]`)),
		try("PUT", put(page, `{"title":"Begin"}`), rows(`[{"path":"docs/start?v=1","title":"Begin"}]`)),
		try("PATCH", patch(page, `{"title":"Begin"}`), rows(`[{"path":"docs/start?v=1","title":"Begin"}]`)),
		try("PUT inserts", put("/api/web_page?$key.path=x%2Fy", `{"title":"New"}`), created(`[{"path":"x/y","title":"New"}]`)),
		try("DELETE", remove(page), noContent, stored("SELECT title FROM web_page ORDER BY title", "Home; Spaced")),
		try("a composite key", get("/api/edition?$key.seq=2&$key.book_id=1&$select=copies"), rows(`[{"copies":50}]`)),
		try("half a composite key", remove("/api/edition?$key.book_id=1"), badRequest),
		try("a field that is no key", remove("/api/web_page?$key.title=Home"), badRequest),
		try("a key in both places", remove("/api/web_page/path/home?$key.path=a b"), badRequest),
	)
	for _, key := range []string{"x/y", "what?", "50%", "%2F", "a+b c", "#1&2", "..", "", "北", "request"} {
		s.scenario(t, "Location leads back to the key "+encode(key), func(t *testing.T) {
			row := `{"path":` + encode(key) + `,"title":"New"}`
			a := s.expect(t, post("/api/web_page", row), created("["+row+"]"))
			s.expect(t, follow(t, a.header.Get("Location")), rows("["+row+"]"))
		})
	}
}
