package behaviour

import (
	"fmt"
	"strings"
	"testing"
)

func TestRESTPaging(t *testing.T) { onLibrary(t, restPaging) }

func restPaging(t *testing.T, s *site) {
	// Neighbouring keys are equal as float64, and each sort column has ties and NULLs.
	var values []string
	for i := range 23 {
		values = append(values, fmt.Sprintf("(%d, %s, %s, %s)", 9223372036854775807-i,
			[]string{"NULL", "1", "2", "NULL", "-1"}[i%5], []string{"'a'", "NULL", "'b'"}[i%3],
			[]string{"'2024-01-02T03:04:05.000001'", "'2024-01-02T03:04:05.000002'", "NULL", "NULL"}[i%4]))
	}
	s.exec(t, "DELETE FROM reading; INSERT INTO reading VALUES "+strings.Join(values, ","))

	for _, order := range []string{
		"id", "id desc", "score", "score desc", "taken", "taken desc",
		"score,label", "score desc,label", "label,score desc", "label desc,taken desc,score desc",
	} {
		t.Run("every row once by "+order, func(t *testing.T) {
			sorted := order
			if !strings.HasPrefix(order, "id") {
				sorted += ",id"
			}
			expected := fmt.Sprint(s.rows(t, "SELECT id FROM reading ORDER BY "+sorted))
			for _, size := range []string{"1", "4"} {
				got := pluck(s.pages(t, get("/api/reading?$select=id&$first="+size+"&$orderby="+order)), "id")
				if fmt.Sprint(got) != expected {
					t.Errorf("pages of %s gave %v, want %s", size, got, expected)
				}
			}
		})
	}

	for _, c := range []struct{ name, target, expected string }{
		{"a composite key", "/api/edition?$first=1&$select=copies", `[{"copies":500},{"copies":50},{"copies":300}]`},
		{"a filter", "/api/book?$first=1&$select=id&$filter=pages eq 200 or id eq 1", `[{"id":1},{"id":4},{"id":5}]`},
		{"criteria", "/api/book?$first=1&$select=id&$criterion=id > 1&$criterion=id < 4", `[{"id":2},{"id":3}]`},
		{"skip, applied once", "/api/book?$first=2&$select=id&$skip=3", `[{"id":4},{"id":5},{"id":6}]`},
		{"an expansion", "/api/tag?$first=2&$select=id&$expand=books($select=id;$skip=1)",
			`[{"id":1,"books":[{"id":2}]},{"id":2,"books":[{"id":5}]},{"id":3,"books":[]}]`},
		{"a view", "/api/author_total?$first=2&$select=id", `[{"id":1},{"id":2},{"id":3}]`},
		{"equal keyless rows", "/api/event_log?$first=1&$select=severity&$orderby=severity",
			`[{"severity":1},{"severity":1},{"severity":2}]`},
	} {
		t.Run("pages with "+c.name, func(t *testing.T) {
			if got := s.pages(t, get(c.target)); !matches(decode(c.expected), got) {
				t.Errorf("got %s, want %s", encode(got), c.expected)
			}
		})
	}

	s.scenario(t, "a cursor outlives the rows before it", func(t *testing.T) {
		link := fmt.Sprint(s.expect(t, get("/api/stock?$first=2"), ids(1, 2)).at("nextLink"))
		s.arrange(t, "DELETE FROM stock WHERE id < 3")
		s.expect(t, follow(t, link), ids(3), lacks("nextLink"))
	})
	s.scenario(t, "a cursor belongs to its sort", func(t *testing.T) {
		link := fmt.Sprint(s.expect(t, get("/api/stock?$first=2"), ids(1, 2)).at("nextLink"))
		s.expect(t, follow(t, link+"&$orderby=name desc"), badRequest)
	})
	s.run(t,
		try("a full last page has no link", get("/api/tag?$first=3"), ids(1, 2, 3), lacks("nextLink")),
		try("a link honours forwarding headers",
			get("/api/tag?$first=1").with("X-Forwarded-Proto", "https").with("X-Forwarded-Host", "shop.test"),
			mentions(`"https://shop.test/api/tag?`)),
		try("a malformed cursor", get("/api/tag?$after=nonsense"), badRequest),
		try("first 0", get("/api/tag?$first=0"), badRequest),
		try("first -2", get("/api/tag?$first=-2"), badRequest),
		try("first 1.5", get("/api/tag?$first=1.5"), badRequest),
	)
	s.with(t, object{"runtime.pagination": object{
		"default-page-size": 2, "max-page-size": 4, "next-link-relative": true,
	}}).run(t,
		try("the default size and a relative link", get("/api/book"), ids(1, 2), mentions(`"/api/book?`)),
		try("first -1 is the maximum", get("/api/book?$first=-1"), ids(1, 2, 3, 4), mentions("nextLink")),
		try("first is not clamped", get("/api/book?$first=5"), badRequest),
	)
}
