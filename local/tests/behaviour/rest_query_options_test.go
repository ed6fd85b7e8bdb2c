package behaviour

import "testing"

func TestRESTQueryOptions(t *testing.T) { onLibrary(t, restQueryOptions) }

func restQueryOptions(t *testing.T, s *site) {
	authorFilter := func(filter string, wants ...want) example {
		return try("filter "+filter, get("/api/author?$select=id&$filter="+filter), wants...)
	}
	s.run(t,
		bookFilter("contains(title,'rid')", ids(2)),
		bookFilter("contains(title,'%25')", ids(3)),
		bookFilter("contains(title,'_')", ids(4)),
		bookFilter("contains(title,'[new]')", ids(3)),
		bookFilter(`contains(title,'\')`, ids()),
		bookFilter("contains(title,'')", ids(1, 2, 3, 4, 5, 6)),
		bookFilter("startswith(title,'Dog_')", ids(4)),
		bookFilter("startswith(title,'tlas')", ids()),
		bookFilter("endswith(title,'s')", ids(1, 2)),
		bookFilter("endswith(title,'北')", ids(6)),
		bookFilter("not contains(title,'a')", ids(2, 6)),
		bookFilter("contains(title,'rid') eq true", ids(2)),
		bookFilter("tolower(title) eq 'atlas'", ids(1)),
		bookFilter("toupper(title) eq 'ATLAS'", ids(1)),
		bookFilter("contains(tolower(title),'garden')", ids(5)),
		bookFilter("id in (1,3,99)", ids(1, 3)),
		bookFilter("title in ('Atlas','Eve''s Garden')", ids(1, 5)),
		bookFilter("not (pages in (100,200))", ids(2)),
		bookFilter("((id eq 1) or (id eq 2)) and (not (pages eq 100))", ids(2)),
		bookFilter("contains(pages,'1')", badRequest),
		bookFilter("soundex(title) eq 'A'", badRequest),

		bookFilter("author/name eq 'Boris'", ids(3, 4), statements(1)),
		bookFilter("author/mentor/name eq 'Ada'", ids(3, 4, 5)),
		bookFilter("startswith(author/name,'A')", ids(1, 2)),
		bookFilter("not (author/name eq 'Ada')", ids(3, 4, 5, 6)),
		bookFilter("author/country eq null", ids(5, 6)),
		bookFilter("author/country ne null", ids(1, 2, 3, 4)),
		bookFilter("tags/any(t:t/label eq 'nature')", ids(1, 5)),
		bookFilter("tags/label eq 'nature'", badRequest),
		bookFilter("author/weight eq 1", badRequest, mentions("weight")),
		authorFilter("books/any()", ids(1, 2, 3)),
		authorFilter("not books/any()", ids(4)),
		authorFilter("books/any(b:b/price eq 20)", ids(1, 2)),
		authorFilter("books/all(b:b/price gt 6)", ids(1, 3, 4)),
		authorFilter("books/any(books:books/tags/any(tags:tags/label eq 'classic'))", ids(1)),
		authorFilter("books/any(b:b/pages eq 200 and country eq 'RU')", ids(2)),

		try("top", get("/api/book?$top=2"), ids(1, 2), lacks("nextLink")),
		try("top 0", get("/api/book?$top=0"), rows(`[]`)),
		try("skip", get("/api/book?$skip=4"), ids(5, 6)),
		try("skip past the end", get("/api/book?$skip=40"), rows(`[]`)),
		try("skip and top after a sort", get("/api/book?$orderby=title desc&$skip=1&$top=2"), ids(5, 4)),
		try("a negative skip", get("/api/book?$skip=-1"), badRequest),
		try("count ignores paging", get("/api/book?$count=true&$filter=in_print eq true&$top=1&$skip=1&$select=id"),
			body(200, `{"@odata.count":4,"value":[{"id":2}]}`), statements(1)),
		try("count alone", get("/api/book?$count=true&$top=0"), body(200, `{"@odata.count":6,"value":[]}`)),
		try("count false", get("/api/tag?$count=false"), ids(1, 2, 3), lacks("@odata.count")),
		try("count of something else", get("/api/tag?$count=maybe"), badRequest),

		try("expand to one", get("/api/book?$select=id&$filter=id gt 4&$expand=author"), rows(`[
			{"id":5,"author":{"id":3,"name":"Chloe","country":null,"born":null,"mentor_id":1}},{"id":6,"author":null}]`)),
		try("expand two relationships", get("/api/book/id/1?$select=id&$expand=tags($select=label),author($select=name)"),
			rows(`[{"id":1,"tags":[{"label":"classic"},{"label":"nature"}],"author":{"name":"Ada"}}]`)),
		try("expand with options per parent",
			get("/api/author?$select=id&$expand=books($select=id;$orderby=price desc;$top=1)"),
			rows(`[{"id":1,"books":[{"id":2}]},{"id":2,"books":[{"id":4}]},{"id":3,"books":[{"id":5}]},{"id":4,"books":[]}]`)),
		try("expand with filter and skip",
			get("/api/author/id/1?$select=id&$expand=books($select=id,title;$filter=title ne 'a;b)';$skip=1)"),
			rows(`[{"id":1,"books":[{"id":2,"title":"Bridges"}]}]`)),
		try("expand within expand is one statement",
			get("/api/printing/id/3?$select=id&$expand=edition($select=seq;$expand=book($select=title))"),
			rows(`[{"id":3,"edition":{"seq":1,"book":{"title":"Bridges"}}}]`), statements(1)),
		try("expand a field", get("/api/book?$expand=title"), badRequest),
		try("expand with an unknown option", get("/api/book?$expand=tags($colour=1)"), badRequest),
		try("expand left open", get("/api/book?$expand=tags($top=1"), badRequest),
	)
}
