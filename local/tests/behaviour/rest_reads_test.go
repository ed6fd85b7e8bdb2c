package behaviour

import "testing"

func bookFilter(filter string, wants ...want) example {
	return try("filter "+filter, get("/api/book?$select=id&$filter="+filter), wants...)
}

func TestRESTReads(t *testing.T) { onLibrary(t, restReads) }

func restReads(t *testing.T, s *site) {
	s.run(t,
		try("a list is in key order", get("/api/book"), ids(1, 2, 3, 4, 5, 6), statements(1)),
		try("a row has every field, nulls included", get("/api/book/id/6"), rows(`[{"id":6,"title":"Fjord 北",
			"author_id":null,"pages":null,"price":15,"in_print":true,"published":null,"details":null}]`)),
		try("a JSON column is nested", get("/api/book/id/4?$select=details"), rows(`[{"details":{"size":"9"}}]`)),
		try("an empty table", get("/api/ticket"), rows(`[]`)),
		try("an absent key is an empty list", get("/api/book/id/99"), rows(`[]`)),
		try("a composite key in any order", get("/api/edition/seq/2/book_id/1"),
			rows(`[{"book_id":1,"seq":2,"binding":"cloth","copies":50}]`)),
		try("a view", get("/api/author_total"), rows(`[{"id":1,"books":2},{"id":2,"books":2},{"id":3,"books":1}]`)),
		try("a view by key", get("/api/author_total/id/3"), rows(`[{"id":3,"books":1}]`)),
		try("a keyless table", get("/api/event_log?$filter=severity eq 1"),
			rows(`[{"message":"boot","severity":1},{"message":"boot","severity":1}]`)),
		try("a keyless view", get("/api/keyless_view?$orderby=id desc"), ids(3, 2, 1)),
		try("a keyless table has no key route", get("/api/event_log/message/boot"), badRequest),
		try("a long path and aliases", get("/api/shop/labels/number/1"), rows(`[{"number":1,"the text":"classic"}]`)),
		try("a name with a space", get("/api/shop/labels?$select=the text&$orderby='the text' desc"),
			rows(`[{"the text":"unused"},{"the text":"nature"},{"the text":"classic"}]`)),

		try("an unknown entity", get("/api/nothing"), refused(404, "EntityNotFound")),
		try("paths are case-sensitive", get("/api/Book"), refused(404, "EntityNotFound")),
		try("an entity with REST off", get("/api/Renamed"), refused(404, "EntityNotFound")),
		try("a key without a value", get("/api/book/id"), refused(400, "BadRequest")),
		try("half a composite key", get("/api/edition/book_id/1"), refused(400, "BadRequest")),
		try("a repeated key", get("/api/edition/book_id/1/book_id/1"), refused(400, "BadRequest")),
		try("a field that is no key", get("/api/book/title/Atlas"), refused(400, "InvalidIdentifierField")),
		try("a key of the wrong type", get("/api/book/id/one"), badRequest),
		try("an unknown option", get("/api/book?id=1"), badRequest),
		try("options are case-sensitive", get("/api/book?$Select=id"), badRequest),

		try("select adds no key", get("/api/book/id/1?$select=title,published"),
			rows(`[{"title":"Atlas","published":"2001-01-01"}]`)),
		try("select a column by its hidden name", get("/api/book?$select=published_on"), badRequest),
		try("select nothing", get("/api/book?$select="), badRequest),
		try("a space after a comma, which DAB refuses", get("/api/book/id/1?$select=id, title"), rows(`[{"id":1,"title":"Atlas"}]`)),

		try("the key breaks ties", get("/api/book?$orderby=price desc"), ids(2, 4, 6, 1, 5, 3)),
		try("two sort fields", get("/api/book?$orderby=in_print,title desc&$select=id"), ids(5, 3, 6, 4, 2, 1)),
		try("nulls sort as the engine sorts them", get("/api/book?$orderby=pages"),
			perDialect(ids(1, 4, 5, 2, 3, 6), ids(3, 6, 1, 4, 5, 2))),
		try("sort by an unknown field", get("/api/book?$orderby=weight"), badRequest, mentions("weight")),
		try("sort by an expression", get("/api/book?$orderby=pages add 1"), badRequest),

		bookFilter("pages eq 200", ids(4, 5)),
		bookFilter("pages ne 200", ids(1, 2)),
		bookFilter("pages gt 200", ids(2)),
		bookFilter("pages ge 200", ids(2, 4, 5)),
		bookFilter("price lt 10.5", ids(3, 5)),
		bookFilter("price le 10.5", ids(1, 3, 5)),
		bookFilter("price eq 10.501", ids()),
		bookFilter("pages gt -1", ids(1, 2, 4, 5)),
		bookFilter("200 lt pages", ids(2)),
		bookFilter("id eq author_id", ids(1)),
		bookFilter("pages eq null", ids(3, 6)),
		bookFilter("null ne pages", ids(1, 2, 4, 5)),
		bookFilter("not (pages eq 200)", ids(1, 2)),
		bookFilter("in_print eq false", ids(3, 5)),
		bookFilter("published ge 2010-12-31", ids(4, 5)),
		bookFilter("title eq 'Eve''s Garden'", ids(5), bound("Garden")),
		bookFilter("title eq 'Fjord 北'", ids(6)),
		bookFilter("title eq 'x'' or 1=1 --'", ids()),
		bookFilter("id eq 1 or id eq 2 and pages eq 300", ids(1, 2)),
		bookFilter("(id eq 1 or id eq 2) and pages eq 300", ids(2)),
		bookFilter("weight eq 1", badRequest, mentions("weight")),
		bookFilter("pages eq 'many'", badRequest),
		bookFilter("title eq pages", badRequest),
		bookFilter("pages add 1 eq 2", badRequest),
		bookFilter("title eq 'open", badRequest),
		bookFilter("(id eq 1", badRequest),
		bookFilter("title = 'a'", badRequest, mentions("eq, ne")),
		bookFilter("title eq Emma", badRequest, mentions("single quotes")),
		bookFilter("title/a eq 1", badRequest, mentions("$criterion")),
		try("a relationship in $select", get("/api/book?$select=author"), badRequest, mentions("$expand")),
		try("quoted names", get(`/api/book?$select="id"&$filter="id" eq 1&$criterion="id" = 1&$orderby="id"`), rows(`[{"id":1}]`)),
		try("a key without its name", get("/api/book/1"), badRequest, mentions("(id)")),
		try("a longer text than the column is not cut to match", get("/api/author?$filter=country eq 'RUS'"), ids()),

		try("OpenAPI covers tables, criteria and procedures", get("/api/openapi"),
			status(200), validOpenAPI, mentions(`"openapi"`, `/book/id/{id}`, `/book/request`, `/BooksBy`), statements(0)),
	)
	s.with(t, object{"runtime.rest.missing-row": "not-found", "runtime.rest.path": "/data"}).run(t,
		try("missing-row not-found", get("/data/book/id/99"), refused(404, "")),
		try("missing-row leaves an empty list alone", get("/data/ticket"), rows(`[]`)),
	)
	s.with(t, object{"runtime.rest": false}).run(t, try("REST switched off", get("/api/book"), status(404)))
}
