package behaviour

import (
	"fmt"
	"net/url"
	"testing"
)

func criterionJSON(left, operator, right string) string {
	return fmt.Sprintf(`{"operandLeft":%q,"operator":%q,"operandRight":%s}`, left, operator, right)
}

func TestCriteria(t *testing.T) { onLibrary(t, criteria) }

func criteria(t *testing.T, s *site) {
	// Each criterion is sent in both forms, so its right operand is written as text and as JSON.
	for _, c := range []struct {
		left, operator, text, json string
		want                       want
	}{
		{"title", "=", "Atlas", `"Atlas"`, all(ids(1), bound("Atlas"))},
		{"title", "=", "Dog_s Day", `"Dog_s Day"`, ids(4)},
		{"title", "=", "'Eve''s Garden'", `"Eve's Garden"`, ids(5)},
		{"pages", "!=", "200", `200`, ids(1, 2)},
		{"pages", "<", "200", `200`, ids(1)},
		{"pages", "<=", "'200'", `"200"`, ids(1, 4, 5)},
		{"price", ">", "15", `15`, ids(2, 4)},
		{"published", ">=", "2010-12-31", `"2010-12-31"`, ids(4, 5)},
		{"in_print", "=", "false", `false`, ids(3, 5)},
		{"pages", "=", "null", `null`, ids(3, 6)},
		{"pages", "!=", "null", `null`, ids(1, 2, 4, 5)},
		{"title", "IN", "(Atlas, 'Dog_s Day', 'a, b')", `["Atlas","Dog_s Day","a, b"]`, ids(1, 4)},
		{"pages", "Not In", "(100, 300)", `[100,300]`, ids(4, 5)},
		{"id", "in", "()", `[]`, ids()},
		{"title", "like", "_tl%", `"_tl%"`, ids(1)},
		{"title", "like", `%\_%`, `"%\\_%"`, ids(4)},
		{"title", "like", "%[new]", `"%[new]"`, ids(3)},
		{"title", "ilike", "%GARDEN", `"%GARDEN"`, ids(5)},

		{"author.name", "=", "Boris", `"Boris"`, all(ids(3, 4), statements(1))},
		{"author.mentor.name", "=", "Ada", `"Ada"`, ids(3, 4, 5)},
		{"author.country", "=", "null", `null`, ids(5, 6)},
		{"editions.copies", ">", "10", `10`, ids(1, 2)},
		{"tags.label", "in", "(classic, nature)", `["classic","nature"]`, ids(1, 2, 5)},
		{"author.books.details.size", "=", "10", `10`, ids(1, 2)},

		{"details.format", "=", "paper", `"paper"`, all(ids(1), bound("format"))},
		{"details.shelf.row", "=", "b", `"b"`, ids(2)},
		{"details.'ns.example/id'", "=", "x", `"x"`, ids(1)},
		{"details.size", "=", "9", `9`, ids(1)},
		{"details.size", "=", "9.0", `9.0`, ids(1)},
		{"details.size", "=", "'9'", `"9"`, ids(4)},
		{"details.size", ">", "9", `9`, ids(2)},
		{"details.size", "<", "100", `100`, ids(1, 2)},
		{"details.size", "!=", "9", `9`, ids(2)},
		{"details.size", "in", "(10, large)", `[10,"large"]`, ids(2, 3)},
		{"details.size", "not in", "(10)", `[10]`, ids(1)},
		{"details.size", "like", "%", `"%"`, ids(3, 4)},
		{"details.format", "ilike", "PAP%", `"PAP%"`, ids(1)},
		{"details.signed", "=", "true", `true`, ids(1)},
		{"details.signed", "=", "'true'", `"true"`, ids()},
		{"details.format", "=", "null", `null`, ids(3, 4, 5, 6)},
		{"details.format", "!=", "null", `null`, ids(1, 2)},
		{"details.parts.id", "=", "r2", `"r2"`, ids(1, 2)},
		{"details.parts.id", "like", "r%", `"r%"`, ids(1, 2)},
		{"details.topics", "=", "maps", `"maps"`, ids(1)},
		{"details.topics", "contains", "travel", `"travel"`, ids(1, 2)},
		{"details.topics", "contains", "7", `7`, ids(2)},
		{"details.topics", "contains", "'7'", `"7"`, ids()},
		{"details.format.deeper", "=", "x", `"x"`, ids()},
		{`details.'a"b'`, "=", "x", `"x"`, ids()},

		{"published_on", "=", "2001-01-01", `"2001-01-01"`, all(badRequest, mentions("published_on", "title"))},
		{"book.title", "=", "Atlas", `"Atlas"`, badRequest},
		{"author.surname", "=", "x", `"x"`, all(badRequest, mentions("surname", "country"))},
		{"title.length", "=", "5", `5`, all(badRequest, mentions("title"))},
		{"author", "=", "1", `1`, badRequest},
		{"title", "resembles", "x", `"x"`, all(badRequest, mentions("ilike"))},
		{"id", "in", "1", `1`, badRequest},
		{"id", "=", "(1, 2)", `[1,2]`, badRequest},
		{"pages", "=", "many", `"many"`, badRequest},
		{"pages", "<", "null", `null`, badRequest},
		{"title", "contains", "A", `"A"`, badRequest},
		{"title", "like", `A\`, `"A\\"`, badRequest},
	} {
		text := c.left + " " + c.operator + " " + c.text
		s.run(t,
			try("text "+text, get("/api/book?$criterion="+url.QueryEscape(text)), c.want),
			try("spec "+text, querySpec("book", `{"filterExpression":[`+criterionJSON(c.left, c.operator, c.json)+`]}`), c.want),
		)
	}

	dated := `"filterExpression":[` + criterionJSON("id", "<", "3") + `],`
	s.run(t,
		try("text criteria are ANDed, with a filter too",
			get("/api/book?$criterion=price > 6&$criterion=pages = 200&$filter=in_print eq true"), ids(4)),
		try("spec criteria are ANDed", querySpec("book", `{"@context":{"edc":"x"},"@type":"QuerySpec","filterExpression":[
			{"@type":"Criterion","operandLeft":"price","operator":"=","operandRight":20},`+criterionJSON("pages", "=", "200")+`]}`),
			ids(4)),
		try("an empty spec", querySpec("tag", `{}`), ids(1, 2, 3)),
		try("sort, offset and limit", querySpec("book", `{"sortField":"title","sortOrder":"DESC","offset":1,"limit":2}`),
			ids(5, 4), lacks("nextLink")),
		try("sort across a relationship", querySpec("book",
			`{"filterExpression":[`+criterionJSON("id", "in", "[1,3,5]")+`],"sortField":"author.name","sortOrder":"DESC"}`),
			ids(5, 3, 1)),
		try("sort by JSON text", querySpec("book", `{`+dated+`"sortField":"details.format"}`), ids(2, 1)),
		try("sort by JSON numbers as numbers", querySpec("book", `{`+dated+`"sortField":"details.size","sortOrder":"DESC"}`),
			ids(2, 1)),
		try("sort across to-many", querySpec("book", `{"sortField":"tags.label"}`), badRequest, mentions("tags")),
		try("an unknown sort order", querySpec("book", `{"sortField":"id","sortOrder":"UP"}`), badRequest),
		try("a negative limit", querySpec("book", `{"limit":-5}`), badRequest),
		try("a misspelt filter is not ignored", querySpec("book", `{"filterExpresion":[]}`), badRequest),
		try("limit defaults to 50", querySpec("tag", `{}`), part("value.49.id", "1047"), part("value.50", "null")).
			given("INSERT INTO tag VALUES "+series(60, "(1%03d, 'x')", ",")),
	)
}
