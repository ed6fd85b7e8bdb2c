package behaviour

import (
	"encoding/base64"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"testing"
)

// inDAB serves the site's database in Data API builder's dialect.
func (s *site) inDAB(t *testing.T, changes object) *site {
	t.Helper()
	all := object{"runtime.graphql.dialect": "dab", "runtime.graphql.multiple-mutations.create.enabled": true}
	maps.Copy(all, changes)
	return s.with(t, all)
}

// items wants the ids of the only root field's items.
func items(expected ...int) want {
	return all(status(http.StatusOK), lacks(`"errors"`), that(fmt.Sprint("items with ids ", expected), func(a answer) bool {
		connection, _ := a.result().(object)
		list, ok := connection["items"].([]any)
		return ok && fmt.Sprint(pluck(list, "id")) == fmt.Sprint(expected)
	}))
}

// failsAt wants an error in a valid operation, with the data that goes with it, that changed nothing.
func failsAt(root, code, data string) want {
	return all(body(http.StatusOK,
		fmt.Sprintf(`{"errors":[{"message":%q,"path":[%q],"extensions":%[1]q}],"data":%[3]s}`, anything, root, data)),
		part("errors.0.extensions.code", encode(code)), wroteNothing)
}

// failsToNull is failsAt for a lone root field that can be null.
func failsToNull(root, code string) want { return failsAt(root, code, `{"`+root+`":null}`) }

var notValid = all(failsWith(http.StatusBadRequest, "GRAPHQL_VALIDATION_FAILED"), lacks(`"data"`), statements(0))

func TestDABReads(t *testing.T) { onLibrary(t, dabReads) }

func dabReads(t *testing.T, s *site) {
	s = s.inDAB(t, nil)
	t.Run("lists", func(t *testing.T) { dabLists(t, s) })
	t.Run("paging", func(t *testing.T) { dabPaging(t, s) })
	t.Run("filters", func(t *testing.T) { dabFilters(t, s) })
	t.Run("groups", func(t *testing.T) { dabGroups(t, s) })
	t.Run("errors", func(t *testing.T) { dabErrors(t, s) })
	t.Run("limits", func(t *testing.T) { dabLimits(t, s) })
}

func dabLists(t *testing.T, s *site) {
	badList := failsAt("books", "BadRequest", "null")
	s.run(t,
		try("a connection", gql(`{__typename tags {__typename items {__typename id label} endCursor hasNextPage}}`), statements(1),
			data(`{"__typename":"Query","tags":{"__typename":"tagConnection","endCursor":null,"hasNextPage":false,"items":[
				{"__typename":"tag","id":1,"label":"classic"},{"__typename":"tag","id":2,"label":"nature"},{"__typename":"tag","id":3,"label":"unused"}]}}`)),
		try("by key", gql(`{edition_by_pk(book_id: 1, seq: 2) {binding book {published}} none: tag_by_pk(id: 9) {id}}`),
			data(`{"edition_by_pk":{"binding":"cloth","book":{"published":"2001-01-01T00:00:00Z"}},"none":null}`)),
		try("configured names", gql(`{keywords(first: 1) {items {id}} keyword_by_pk(id: 2) {id}}`),
			data(`{"keywords":{"items":[{"id":1}]},"keyword_by_pk":{"id":2}}`)),
		try("a page that ends with the rows", gql(`{tags(first: 3) {hasNextPage endCursor}}`),
			result(`{"hasNextPage":false,"endCursor":null}`)),
		try("first -1", gql(`{books(first: -1) {items {id}}}`), items(1, 2, 3, 4, 5, 6)),
		try("first 0", gql(`{books(first: 0) {items {id}}}`), badList),
		try("first -2", gql(`{books(first: -2) {items {id}}}`), badList),
		try("first past the maximum", gql(`{books(first: 100001) {items {id}}}`), badList),
		try("a nested first 0", gql(`{books {items {tags(first: 0) {hasNextPage}}}}`), badList),
		try("null arguments", gql(`{tags(first: null, after: null, filter: null, orderBy: null) {items {id}}}`), items(1, 2, 3)),
		try("order as written", gql(`{books(orderBy: {price: DESC, pages: null, title: DESC}) {items {id}}}`), items(4, 2, 6, 1, 5, 3)),
		try("order as written in a variable", gqlWith(`query ($o: bookOrderByInput) {books(orderBy: $o) {items {id}}}`,
			`{"o":{"price":"DESC","id":"DESC"}}`), items(4, 2, 6, 1, 5, 3)),
		try("the key breaks ties", gql(`{books(orderBy: {price: DESC}, first: 2) {items {id}}}`), items(2, 4)),
		try("no order by relationships", gql(`{books(orderBy: {author: {id: ASC}}) {items {id}}}`), notValid),
		try("fragments on a connection, and fields after them",
			gql(`{tags(first: 1) {...page ... on tagConnection {items {label}} hasNextPage}} fragment page on tagConnection {items {id}}`),
			result(`{"items":[{"id":1,"label":"classic"}],"hasNextPage":true}`)),
		try("items under two aliases", gql(`{tags(first: 1) {a: items {id} b: items {id: label}}}`),
			result(`{"a":[{"id":1}],"b":[{"id":"classic"}]}`)),
		try("a relationship under two aliases",
			gql(
				`{author_by_pk(id: 1) {a: books(first: 1) {items {id}} b: books(first: 1, orderBy: {id: DESC}) {items {id}} m: mentor {id} name}}`),
			result(`{"a":{"items":[{"id":1}]},"b":{"items":[{"id":2}]},"m":null,"name":"Ada"}`)),
		try("many to many", gql(`{book_by_pk(id: 1) {tags {items {books(filter: {id: {gt: 1}}) {items {id}}}}}}`),
			result(`{"tags":{"items":[{"books":{"items":[{"id":2}]}},{"books":{"items":[{"id":5}]}}]}}`)),
		try("JSON's own marks in text", gql(`{tag_by_pk(id: 1) {label id}}`), result(`{"label":"\\\"],:{\\","id":1}`)).
			given(`UPDATE tag SET label = '\"],:{\' WHERE id = 1`),
	)
	s.inDAB(t, object{"runtime.pagination": object{"default-page-size": 2, "max-page-size": 4}}).run(t,
		try("the default size", gql(`{books {items {id}}}`), items(1, 2)),
		try("the largest size", gql(`{books(first: -1) {hasNextPage items {id}}}`), items(1, 2, 3, 4),
			part("data.books.hasNextPage", "true")),
	)
}

// connectionPages follows endCursor to the end. The document takes $after, and path leads to its connection.
func (s *site) connectionPages(t *testing.T, role, document, path, list string) (rows []any) {
	t.Helper()
	var after any
	for range 50 {
		r := gqlWith(document, encode(object{"after": after}))
		if role != "" {
			r = r.as(role)
		}
		a := s.expect(t, r, status(http.StatusOK), lacks(`"errors"`))
		rows = append(rows, a.list(path+"."+list)...)
		after = a.at(path + ".endCursor")
		if after == nil {
			return rows
		}
	}
	t.Fatalf("the pages of %s never end", document)
	return nil
}

func dabPaging(t *testing.T, s *site) {
	for _, order := range []string{"{}", "{pages: ASC}", "{pages: DESC}", "{published: DESC, title: ASC}", "{in_print: ASC, price: DESC}",
		"{details: ASC}"} {
		s.scenario(t, "every row once by "+order, func(t *testing.T) {
			whole := s.expect(t, gql(`{books(orderBy: `+order+`) {items {id}}}`), status(200)).list("data.books.items")
			paged := s.connectionPages(t, "",
				`query ($after: String) {books(first: 1, after: $after, orderBy: `+order+`) {items {id} endCursor}}`, "data.books", "items")
			if len(whole) != 6 || encode(paged) != encode(whole) {
				t.Errorf("the pages gave %v, and the whole list %v", paged, whole)
			}
		})
	}
	s.scenario(t, "a keyless table", func(t *testing.T) {
		rows := s.connectionPages(t, "", `query ($after: String) {event_logs(first: 1, after: $after) {items {message} endCursor}}`,
			"data.event_logs", "items")
		if got := fmt.Sprint(pluck(rows, "message")); got != "[boot boot halt]" {
			t.Errorf("the pages gave %s", got)
		}
	})
	pastBook := func(id int) string {
		return base64.StdEncoding.EncodeToString(fmt.Appendf(nil,
			`[{"EntityName":"book","FieldName":"id","FieldValue":%d,"Direction":0}]`, id))
	}
	badCursor := failsAt("books", "BadRequest", "null")
	s.run(t,
		try("each parent has its own page", gql(`{authors {items {books(first: 1) {items {id} hasNextPage endCursor}}}}`), statements(1),
			result(`{"items":[
				{"books":{"items":[{"id":1}],"hasNextPage":true,"endCursor":"`+pastBook(1)+`"}},
				{"books":{"items":[{"id":3}],"hasNextPage":true,"endCursor":"`+pastBook(3)+`"}},
				{"books":{"items":[{"id":5}],"hasNextPage":false,"endCursor":null}},
				{"books":{"items":[],"hasNextPage":false,"endCursor":null}}]}`)),
		try("a nested cursor", gql(`{author_by_pk(id: 2) {books(after: "`+pastBook(3)+`") {items {id}}}}`),
			result(`{"books":{"items":[{"id":4}]}}`)),
		try("REST takes the cursor", get("/api/book?$select=id&$after="+url.QueryEscape(pastBook(4))), ids(5, 6)),
		try("another order's cursor", gql(`{books(after: "`+pastBook(1)+`", orderBy: {id: DESC}) {hasNextPage}}`), badCursor),
		try("a malformed cursor", gql(`{books(after: "nonsense") {hasNextPage}}`), badCursor),
		try("an empty cursor", gql(`{books(after: "") {hasNextPage}}`), badCursor),
	)
	s.scenario(t, "REST's cursor", func(t *testing.T) {
		link := parseURL(t, fmt.Sprint(s.expect(t, get("/api/book?$first=4"), status(200)).at("nextLink")))
		s.expect(t, gql(`{books(after: "`+link.Query().Get("$after")+`") {items {id}}}`), items(5, 6))
	})
}

func dabFilters(t *testing.T, s *site) {
	for filter, expected := range map[string][]int{
		`{pages: {eq: 200}}`:                    {4, 5},
		`{pages: {neq: 200}}`:                   {1, 2},
		`{pages: {gt: 100, lte: 200}}`:          {4, 5},
		`{price: {gte: 10.5, lt: 20}}`:          {1, 6},
		`{pages: {isNull: true}}`:               {3, 6},
		`{pages: {isNull: false}, id: {gt: 3}}`: {4, 5},
		`{id: {in: [1, null, 3]}}`:              {1, 3},
		`{id: {in: 2}}`:                         {2},
		`{in_print: {in: [false]}}`:             {3, 5},

		`{title: {contains: "% [n"}}`:                  {3},
		`{title: {contains: "_"}}`:                     {4},
		`{title: {notContains: "s"}}`:                  {6},
		`{title: {startsWith: "Eve'", endsWith: "n"}}`: {5},
		`{title: {startsWith: "%"}}`:                   {},
		`{details: {contains: "large"}}`:               {3},

		`{published: {eq: "2005-06-15"}}`:                                     {2},
		`{published: {in: ["2005-06-15T00:00:00.000Z", "2001-01-01 12:00"]}}`: {2},
		`{published: {gte: "2005-06-15T00:00:01Z"}}`:                          {4, 5},
		`{published: {lt: "2005-06-15 09:00:00+8:00"}}`:                       {1, 2},
		`{published: {eq: "2005-06-15T02:00:00+02:00"}}`:                      {2},
		`{published: {neq: "2005-06-15T12:00:00Z"}}`:                          {1, 2, 4, 5},

		`{pages: {gt: 200, lt: null}, title: null}`: {2},
		`{}`:                              {},
		`{pages: {eq: null}}`:             {},
		`{pages: {in: []}}`:               {},
		`{pages: {in: [null]}}`:           {},
		`{pages: {in: [], gt: 0}}`:        {},
		`{and: []}`:                       {},
		`{or: []}`:                        {},
		`{or: [{}, null, {id: {eq: 1}}]}`: {1},

		`{or: [{id: {eq: 1}}, {pages: {eq: 200}}], and: [{id: {lt: 5}}]}`: {1, 4},
		`{or: {pages: {eq: 200}, in_print: {eq: true}}}`:                  {4},
		`{author: {mentor: {name: {eq: "Ada"}}}}`:                         {3, 4, 5},
		`{tags: {label: {eq: "nature"}}}`:                                 {1, 5},
		`{editions: {}}`:                                                  {},
	} {
		s.run(t, try(filter, gql(`{books(filter: `+filter+`) {items {id}}}`), items(expected...)))
	}
	s.run(t,
		try("a variable that is left out", gql(`query ($n: Int) {books(filter: {id: {eq: $n}}) {items {id}}}`), items()),
		try("100 values", gql(`{tags(filter: {id: {in: [`+series(100, "%d", " ")+`]}}) {items {id}}}`), items(1, 2, 3)),
		try("101 values", gql(`{tags(filter: {id: {in: [`+series(101, "%d", " ")+`]}}) {items {id}}}`),
			failsAt("tags", "BadRequest", "null")),
		try("text is bound", gql(`{books(filter: {title: {contains: "zq'x"}}) {items {id}}}`), items(), bound("zq")),
		try("there is no not", gql(`{books(filter: {not: {}}) {hasNextPage}}`), notValid),
		try("text is not ordered", gql(`{books(filter: {title: {gt: "a"}}) {hasNextPage}}`), notValid),
		try("not a date", gql(`{books(filter: {published: {eq: "soon"}}) {hasNextPage}}`), notValid),
	)
}

func dabGroups(t *testing.T, s *site) {
	badGroups := failsAt("books", "BadRequest", "null")
	s.run(t,
		try("one group", gql(`{books {groupBy {__typename aggregations {__typename
			max(field: price) min(field: price) avg(field: pages) sum(field: price) count(field: pages) kinds: count(field: pages, distinct: true)}}}}`),
			result(`{"groupBy":[{"__typename":"bookGroupBy",
				"aggregations":{"__typename":"bookAggregations","max":20,"min":5.25,"avg":200,"sum":78.75,"count":4,"kinds":3}}]}`),
			mentions(`"avg":200,`)),
		try("one group of no rows", gql(`{books(filter: {}) {groupBy {aggregations {sum(field: pages) count(field: id)}}}}`),
			result(`{"groupBy":[{"aggregations":{"sum":null,"count":0}}]}`)),
		try("the filter comes first, and groups sort by their fields",
			gql(
				`{books(filter: {id: {lt: 6}}) {groupBy(fields: [author_id, in_print]) {fields {author_id p: in_print} aggregations {count(field: id)}}}}`),
			result(
				`{"groupBy":[{"fields":{"author_id":1,"p":true},"aggregations":{"count":2}},{"fields":{"author_id":2,"p":false},"aggregations":{"count":1}},
				{"fields":{"author_id":2,"p":true},"aggregations":{"count":1}},{"fields":{"author_id":3,"p":false},"aggregations":{"count":1}}]}`)),
		try("having is ANDed", gql(`{books {groupBy(fields: [author_id]) {fields {author_id} aggregations {
			count(field: id, having: {gt: 1.5}) sum(field: price, having: {in: [25.25, 8]})}}}}`),
			result(`{"groupBy":[{"fields":{"author_id":2},"aggregations":{"count":2,"sum":25.25}}]}`)),
		try("whole arguments as variables",
			gqlWith(`query ($by: [bookScalarFields!], $f: bookNumericAggregateFields!, $h: DecimalFilterInput, $d: Boolean) {
			books {groupBy(fields: $by) {fields {published} aggregations {max(field: $f, having: $h, distinct: $d)}}}}`,
				`{"by":["published"],"f":"pages","h":{"gt":200}}`),
			result(`{"groupBy":[{"fields":{"published":"2005-06-15T00:00:00Z"},"aggregations":{"max":300}}]}`)),
		try("order and first", gql(`{books(orderBy: {price: DESC}, first: 2) {hasNextPage groupBy(fields: [price]) {fields {price}}}}`),
			result(`{"hasNextPage":true,"groupBy":[{"fields":{"price":20}},{"fields":{"price":15}}]}`)),
		try("nested, under two aliases", gql(`{authors(first: 2) {items {books {
			all: groupBy {aggregations {sum(field: price)}} each: groupBy(fields: [in_print]) {fields {in_print}}}}}}`),
			result(`{"items":[{"books":{"all":[{"aggregations":{"sum":30.5}}],"each":[{"fields":{"in_print":true}}]}},
				{"books":{"all":[{"aggregations":{"sum":25.25}}],"each":[{"fields":{"in_print":false}},{"fields":{"in_print":true}}]}}]}`)),
		try("through a link", gql(`{tag_by_pk(id: 1) {books {groupBy {aggregations {sum(field: pages)}}}}}`),
			result(`{"books":{"groupBy":[{"aggregations":{"sum":400}}]}}`)),
		try("an ungrouped field", gql(`{books {groupBy(fields: [pages]) {fields {id}}}}`), badGroups),
		try("a relationship of a group", gql(`{books {groupBy(fields: [author_id]) {fields {author {id}}}}}`), badGroups),
		try("order by an ungrouped field", gql(`{books(orderBy: {id: ASC}) {groupBy(fields: [pages]) {fields {pages}}}}`), badGroups),
		try("items beside groupBy", gql(`{books {groupBy {__typename} items {id}}}`), badGroups),
		try("no numbers, no aggregations", gql(`{web_pages {groupBy {aggregations {__typename}}}}`), notValid),
	)
	s.scenario(t, "groups page", func(t *testing.T) {
		groups := s.connectionPages(t, "",
			`query ($after: String) {books(first: 2, after: $after) {endCursor groupBy(fields: [price]) {fields {price}}}}`,
			"data.books", "groupBy")
		if got := pluck(pluck(groups, "fields"), "price"); !matches(decode("[5.25,8,10.5,15,20]"), got) {
			t.Errorf("the pages gave %v", got)
		}
	})
	s.inDAB(t, object{"runtime.graphql.enable-aggregation": false}).run(t,
		try("aggregation off", gql(`{books {groupBy {__typename}}}`), notValid))
}

func dabErrors(t *testing.T, s *site) {
	const newMedia, oldMedia = "application/graphql-response+json; charset=utf-8", "application/json; charset=utf-8"
	const byID = `query ($id: Int!) {tag_by_pk(id: $id) {id}}`
	s.run(t,
		try("the newer media type", gql(`{__typename}`).with("Accept", "*/*"), header("Content-Type", newMedia)),
		try("a client that knows both", gql(`{tags {colour}}`).with("Accept", "application/graphql-response+json,application/json;q=0.9"),
			notValid, header("Content-Type", newMedia)),
		try("plain JSON turns 400 into 200", gql(`{tags {colour}}`).with("Accept", "application/json"),
			fails("GRAPHQL_VALIDATION_FAILED"), header("Content-Type", oldMedia)),
		try("syntax", gql(`{tags`), notValid),
		try("Hasura's names are gone", gql(`{tag {id}}`), notValid),
		try("a missing variable", gql(byID), notValid),
		try("a number in quotes", gqlWith(byID, `{"id":"1"}`), notValid),
		try("a fraction", gqlWith(byID, `{"id":1.5}`), notValid),
		try("past an Int", gqlWith(byID, `{"id":2147483648}`), notValid),
		try("a body that is not JSON", post("/graphql", `{`), failsWith(400, "BadRequest")),
		try("a bad token", gql(`{__typename}`).with("Authorization", "Bearer nonsense"), status(401)),
		try("a role that the token lacks", gql(`{__typename}`).by(object{"sub": "ann"}).with("X-MS-API-ROLE", "manager"), status(403)),
		try("a mutation by GET", get("/graphql?query=mutation{deletetag(id:3){id}}"), status(405), unchanged),
		try("anonymous at a closed root", gql(`{n: note_by_pk(id: 1) {id}}`), failsToNull("n", "AUTH_NOT_AUTHENTICATED")),
		try("a role at a closed list", gql(`{notes {items {id}}}`).as("submitter"), failsAt("notes", "AUTH_NOT_AUTHORIZED", "null")),
		try("a missing claim", gql(`{notes {items {id}}}`).as("graded"), failsAt("notes", "AuthorizationCheckFailed", "null")),
	)
}

func dabLimits(t *testing.T, s *site) {
	nest := func(levels int) request {
		return gql(`{author_by_pk(id: 4) {` + strings.Repeat("pupils {items {", levels) + "id" + strings.Repeat("}}", levels) + `}}`)
	}
	filter := func(levels int) request {
		return gql(`{tags(filter: ` + strings.Repeat("{and: ", levels) + "{id: {eq: 1}}" + strings.Repeat("}", levels) + `) {items {id}}}`)
	}
	longRows := "INSERT INTO document (id, label) VALUES " + series(100, "(%d, '"+strings.Repeat("x", 200)+"')", ", ")
	s.run(t,
		try("at the depth limit", nest(9), result(`{"pupils":{"items":[]}}`)),
		try("past the depth limit", nest(10), notValid),
		try("at the filter's limit", filter(50), items(1)),
		try("past the filter's limit", filter(51), failsAt("tags", "BadRequest", "null"), statements(0)),
		try("a cycle of fragments", gql(`{authors {...c}} fragment c on authorConnection {items {pupils {...c}}}`), notValid),
		try("too many fields", gql(`{tags {items {`+series(10_001, "a%d: id", " ")+`}}}`), notValid),
		try("too many aggregates", gql(`{books {groupBy {aggregations {`+series(201, "a%d: max(field: id)", " ")+`}}}}`),
			failsAt("books", "BadRequest", "null"), statements(0)),
		try("aliases cannot multiply an answer without end", gql(`{documents {items {`+series(9000, "a%d: label", " ")+`}}}`),
			status(http.StatusOK), part("errors.0.extensions.code", `"ResponseTooLarge"`)).given(longRows),
	)
}
