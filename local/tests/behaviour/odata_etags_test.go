package behaviour

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"testing"
)

// listsETag wants a collection whose first row has an ETag.
func listsETag(tag string) want {
	return all(status(http.StatusOK), that("the ETag "+tag, func(a answer) bool {
		row, _ := a.at("value.0").(object)
		return row["@odata.etag"] == tag
	}))
}

// odataListedETags compares the ETags of a list, which are computed partly outside the database, with those of single rows.
func odataListedETags(t *testing.T, s *site) {
	const rows = 40
	random, letters := rand.New(rand.NewPCG(1, 2)), []rune(`aZ 0"\é漢😀`)
	inserts := make([]string, rows)
	for i := range inserts {
		title := make([]rune, i+1)
		for at := range title {
			title[at] = letters[random.IntN(len(letters))]
		}
		inserts[i] = fmt.Sprintf(`{"id":%d,"title":%s,"pages":%d}`, -1-i, encode(string(title)), random.Int32N(1<<30))
	}
	for _, row := range inserts {
		s.expect(t, post("/odata/book", row), status(http.StatusCreated))
	}
	tags := map[string]string{}
	// A connection's first list is hashed by the server alone.
	for _, options := range []string{"", "", "&$select=id", "&$select=title,id&$count=true", "&$expand=author"} {
		listed := s.expect(t, get("/odata/book?$orderby=id"+options), status(http.StatusOK)).list("value")
		if len(listed) < rows {
			t.Fatalf("%s: only %d rows", options, len(listed))
		}
		for _, row := range listed {
			target := fmt.Sprintf("/odata/book(%s)", encode(row.(object)["id"]))
			if tags[target] == "" {
				tags[target] = s.etagOf(t, get(target))
			}
			if tag := row.(object)["@odata.etag"]; tag != tags[target] {
				t.Errorf("%s has the ETag %s, and %s in the list with %q", target, tags[target], tag, options)
			}
		}
	}
}
