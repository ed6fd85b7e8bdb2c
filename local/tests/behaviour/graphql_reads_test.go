package behaviour

import "testing"

func TestGraphQLReads(t *testing.T) { onLibrary(t, graphqlReads) }

func graphqlReads(t *testing.T, s *site) {
	t.Run("lists", func(t *testing.T) { graphqlLists(t, s) })
	t.Run("filters", func(t *testing.T) { graphqlFilters(t, s) })
	t.Run("relationships", func(t *testing.T) { graphqlRelationships(t, s) })
	t.Run("aggregates", func(t *testing.T) { graphqlAggregates(t, s) })
}

func graphqlLists(t *testing.T, s *site) {
	books := func(arguments string, wants ...want) example {
		return try(arguments, gql("{book("+arguments+") {id}}"), wants...)
	}
	s.run(t,
		try("a list", gql(`{tag {id label}}`), result(`["<any order>",
			{"id":1,"label":"classic"},{"id":2,"label":"nature"},{"id":3,"label":"unused"}]`)),
		try("an empty list", gql(`{ticket {id}}`), result(`[]`)),
		try("by key", gql(`{book_by_pk(id: 4) {title price in_print published details}}`),
			result(`{"title":"Dog_s Day","price":20,"in_print":true,"published":"2010-12-31","details":{"size":"9"}}`)),
		try("by an absent key", gql(`{book_by_pk(id: 99) {id}}`), data(`{"book_by_pk":null}`)),
		try("by a composite key", gql(`{edition_by_pk(book_id: 1, seq: 2) {copies}}`), result(`{"copies":50}`)),
		try("by half a key", gql(`{edition_by_pk(book_id: 1) {copies}}`), invalid),
		try("the singular name", gql(`{keyword_by_pk(id: 1) {__typename}}`), result(`{"__typename":"keyword"}`)),
		try("an entity with GraphQL off", gql(`{Label {number}}`), invalid),
		try("a keyless table", gql(`{event_log(order_by: {severity: desc}) {severity}}`),
			result(`[{"severity":2},{"severity":1},{"severity":1}]`)),
		try("a keyless table has no by_pk", gql(`{event_log_by_pk {severity}}`), invalid),
		try("a path into JSON", gql(`{book_by_pk(id: 1) {a: details(path: "$.parts[1].id") b: details(path: "$.none")}}`),
			result(`{"a":"r2","b":null}`)).on(postgresql),
		try("no limit means more than a REST page", gql(`{tag(order_by: {id: asc}) {id}}`), part("data.tag.152.id", "1150")).
			given("INSERT INTO tag VALUES "+series(150, "(1%03d, 'x')", ",")),

		books(`order_by: {id: desc}, limit: 2, offset: 1`, ids(5, 4)),
		books(`order_by: {id: asc}, offset: 4`, ids(5, 6)),
		books(`limit: 0`, ids()),
		books(`offset: 6`, ids()),
		books(`limit: -1`, fails("validation-failed", "parse-failed")),
		books(`order_by: [{price: desc}, {id: desc}]`, ids(4, 2, 6, 1, 5, 3)),
		books(`order_by: [{price: null}, {id: desc}]`, ids(6, 5, 4, 3, 2, 1)),
		books(`order_by: [{pages: asc}, {id: asc}]`, perDialect(ids(1, 4, 5, 2, 3, 6), ids(3, 6, 1, 4, 5, 2))),
		books(`order_by: [{pages: desc}, {id: asc}]`, perDialect(ids(3, 6, 2, 4, 5, 1), ids(2, 4, 5, 1, 3, 6))),
		books(`order_by: [{pages: asc_nulls_first}, {id: asc}]`, ids(3, 6, 1, 4, 5, 2)),
		books(`order_by: [{pages: asc_nulls_last}, {id: asc}]`, ids(1, 4, 5, 2, 3, 6)),
		books(`order_by: [{pages: desc_nulls_first}, {id: asc}]`, ids(3, 6, 2, 4, 5, 1)),
		books(`order_by: [{pages: desc_nulls_last}, {id: asc}]`, ids(2, 4, 5, 1, 3, 6)),
		books(`order_by: [{author: {name: desc_nulls_last}}, {id: asc}]`, ids(5, 3, 4, 1, 2, 6)),
		books(`order_by: [{author: {mentor: {name: asc_nulls_last}}}, {id: asc}]`, ids(3, 4, 5, 1, 2, 6)),
		books(`order_by: [{tags_aggregate: {count: desc}}, {id: desc}]`, ids(1, 5, 2, 6, 4, 3)),
		books(`order_by: [{editions_aggregate: {min: {copies: desc_nulls_last}}}, {id: asc}], limit: 3`, ids(2, 1, 3)),
		books(`distinct_on: author_id, order_by: [{author_id: asc_nulls_last}, {price: desc}]`, ids(2, 4, 5, 6)),
		books(`distinct_on: in_print, order_by: [{in_print: asc}, {id: desc}], offset: 1, limit: 1`, ids(6)),
		books(`distinct_on: [in_print, price], order_by: [{in_print: asc}, {price: asc}, {id: asc}]`, ids(3, 5, 1, 6, 2)),
		books(`distinct_on: author_id, order_by: {price: desc}`,
			invalid, part("errors.0.extensions.path", `"$.selectionSet.book.args"`)),
		try("distinct_on without order_by", gql(`{book(distinct_on: in_print) {in_print}}`),
			result(`["<any order>",{"in_print":true},{"in_print":false}]`)),
	)
}

func graphqlFilters(t *testing.T, s *site) {
	where := func(condition string, wants ...want) example {
		return try(condition, gql("{book(order_by: {id: asc}, where: "+condition+") {id}}"), wants...)
	}
	everyBook := ids(1, 2, 3, 4, 5, 6)
	s.run(t,
		where(`null`, everyBook),
		where(`{}`, everyBook),
		where(`{pages: {}}`, everyBook),
		where(`{_and: []}`, everyBook),
		where(`{pages: {_nin: []}}`, everyBook),
		where(`{_or: []}`, ids()),
		where(`{_not: {}}`, ids()),
		where(`{pages: {_in: []}}`, ids()),
		where(`{pages: {_neq: 200}}`, ids(1, 2)),
		where(`{pages: {_gt: 100, _lte: 200}}`, ids(4, 5)),
		where(`{pages: {_gte: 200}, price: {_lt: 20}}`, ids(5)),
		where(`{pages: {_in: 100}}`, ids(1)),
		where(`{pages: {_nin: [100, 300]}}`, ids(4, 5)),
		where(`{pages: {_is_null: true}}`, ids(3, 6)),
		where(`{pages: {_is_null: false}}`, ids(1, 2, 4, 5)),
		where(`{_or: [{id: {_eq: 1}}, {_not: {in_print: {_eq: true}}}]}`, ids(1, 3, 5)),
		where(`{pages: {_eq: null}}`, invalid, mentions("unexpected null value for type 'Int'")),
		where(`{title: {_ne: "x"}}`, invalid,
			part("errors.0.extensions.path", `"$.selectionSet.book.args.where.title._ne"`),
			perDialect(mentions("field '_ne' not found in type: 'String_comparison_exp'"),
				mentions("field '_ne' not found in type: 'String_MSSQL_comparison_exp'"))),

		where(`{title: {_like: "%s"}}`, ids(1, 2)),
		where(`{title: {_nlike: "%a%"}}`, ids(2, 6)),
		where(`{title: {_like: "%\\%%"}}`, ids(3)),
		where(`{title: {_like: "%[new]"}}`, ids(3)),
		where(`{title: {_like: "A\\"}}`, fails("validation-failed", "parse-failed", "data-exception")),
		where(`{title: {_ilike: "aTL%"}}`, ids(1)),
		where(`{title: {_nilike: "%A%"}}`, ids(2, 6)),
		where(`{title: {_similar: "(A|B)%"}}`, ids(1, 2)).on(postgresql),
		where(`{title: {_nsimilar: "(A|B)%"}}`, ids(3, 4, 5, 6)).on(postgresql),
		where(`{title: {_regex: "[0-9]{3}"}}`, ids(3)).on(postgresql),
		where(`{title: {_nregex: "^[A-E]"}}`, ids(6)).on(postgresql),
		where(`{title: {_iregex: "^atl"}}`, ids(1)).on(postgresql),
		where(`{title: {_niregex: "^[a-e]"}}`, ids(6)).on(postgresql),
		where(`{title: {_regex: "("}}`, fails("data-exception")).on(postgresql),
		where(`{details: {_contains: {topics: [travel]}}}`, ids(1, 2)).on(postgresql),
		where(`{details: {_contained_in: {size: "9", other: 1}}}`, ids(4)).on(postgresql),
		where(`{details: {_has_key: "signed"}}`, ids(1, 2)).on(postgresql),
		where(`{details: {_has_keys_any: ["parts", "none"]}}`, ids(1, 2, 3)).on(postgresql),
		where(`{details: {_has_keys_all: ["parts", "ns.example/id"]}}`, ids(1)).on(postgresql),
		where(`{details: {_cast: {String: {_like: "%large%"}}}}`, ids(3)).on(postgresql),
		where(`{details: {_has_key: "signed"}}`, invalid).on(mssql),

		where(`{author: {country: {_eq: "RU"}}}`, ids(3, 4)),
		where(`{author: {}}`, ids(1, 2, 3, 4, 5)),
		where(`{_not: {author: {country: {_eq: "RU"}}}}`, ids(1, 2, 5, 6)),
		where(`{tags: {id: {_gt: 0}}}`, ids(1, 2, 5)),
		where(`{editions: {binding: {_eq: "paper"}, copies: {_lt: 400}}}`, ids(2)),
		where(`{editions: {printings: {id: {_eq: 1}}}}`, ids(1)),
		where(`{tags_aggregate: {count: {predicate: {_gt: 1}}}}`, ids(1)).on(postgresql),
		where(`{editions_aggregate: {count: {filter: {copies: {_gt: 100}}, predicate: {_eq: 0}}}}`,
			ids(3, 4, 5, 6)).on(postgresql),
		where(`{editions_aggregate: {count: {arguments: [book_id], distinct: true, predicate: {_eq: 1}}}}`,
			ids(1, 2)).on(postgresql),
	)
}

func graphqlRelationships(t *testing.T, s *site) {
	s.run(t,
		try("to one", gql(`{book(order_by: {id: asc}, offset: 4) {author {name}}}`),
			result(`[{"author":{"name":"Chloe"}},{"author":null}]`)),
		try("to self", gql(`{author_by_pk(id: 2) {mentor {name mentor {name}} pupils {name}}}`),
			result(`{"mentor":{"name":"Ada","mentor":null},"pupils":[{"name":"Dmitri"}]}`)),
		try("many to many", gql(`{tag(order_by: {id: asc}) {books(order_by: {id: desc}) {id}}}`),
			result(`[{"books":[{"id":2},{"id":1}]},{"books":[{"id":5},{"id":1}]},{"books":[]}]`)),
		try("over two columns", gql(`{edition(order_by: {copies: asc}) {printings(order_by: {id: asc}) {id}}}`),
			result(`[{"printings":[{"id":1},{"id":2}]},{"printings":[{"id":3}]},{"printings":[]}]`)),
		try("a join follows the collation, and NULL joins nothing",
			gql(`{stock(order_by: {id: asc}, offset: 1) {neighbours(order_by: {id: asc}) {id}}}`),
			perDialect(result(`[{"neighbours":[{"id":2}]},{"neighbours":[]}]`),
				result(`[{"neighbours":[{"id":1},{"id":2}]},{"neighbours":[]}]`))).
			given("UPDATE stock SET shelf = 'NORTH' WHERE id = 2"),
		try("from a view", gql(`{author_total_by_pk(id: 3) {author {name}}}`), result(`{"author":{"name":"Chloe"}}`)),
		try("limit and offset per parent",
			gql(`{author(order_by: {id: asc}) {books(order_by: {price: desc}, offset: 1, limit: 1) {id}}}`),
			result(`[{"books":[{"id":1}]},{"books":[{"id":3}]},{"books":[]},{"books":[]}]`)),
		try("distinct per parent",
			gql(`{author(order_by: {id: asc}, limit: 2) {books(distinct_on: in_print, order_by: [{in_print: asc}, {id: desc}]) {id}}}`),
			result(`[{"books":[{"id":2}]},{"books":[{"id":3},{"id":4}]}]`)),
		try("one relationship twice", gql(`{author_by_pk(id: 1) {
			thin: books(where: {pages: {_lt: 200}}) {id} thick: books(where: {pages: {_gt: 200}}) {title}}}`),
			result(`{"thin":[{"id":1}],"thick":[{"title":"Bridges"}]}`)),
		try("parents that share a child", gql(`{book(where: {author_id: {_eq: 2}}) {author {pupils {id}}}}`),
			result(`[{"author":{"pupils":[{"id":4}]}},{"author":{"pupils":[{"id":4}]}}]`)),
		try("one statement at any depth, for any number of roots", gql(`{
			printing_by_pk(id: 3) {edition {book {tags {books(order_by: {id: asc}, limit: 1) {author {
				pupils(order_by: {id: asc}) {books_aggregate {aggregate {count}}}}}}}}}
			tag_aggregate {aggregate {count}}}`),
			data(`{"printing_by_pk":{"edition":{"book":{"tags":[{"books":[{"author":{"pupils":[
				{"books_aggregate":{"aggregate":{"count":2}}},{"books_aggregate":{"aggregate":{"count":1}}}]}}]}]}}},
				"tag_aggregate":{"aggregate":{"count":3}}}`), statements(1)),
	)
}

func graphqlAggregates(t *testing.T, s *site) {
	s.run(t,
		try("counts", gql(`{book_aggregate {aggregate {count filled: count(columns: pages)
			different: count(columns: pages, distinct: true) pairs: count(columns: [in_print, price], distinct: true)}}}`),
			result(`{"aggregate":{"count":6,"filled":4,"different":3,"pairs":5}}`)),
		try("min, max and sum", gql(`{book_aggregate {aggregate {min {title published} max {pages} sum {pages price}}}}`),
			result(`{"aggregate":{"min":{"title":"Atlas","published":"2001-01-01"},"max":{"pages":300},
				"sum":{"pages":800,"price":78.75}}}`)),
		try("the average of integers keeps its fraction", gql(`{book_aggregate {aggregate {avg {id price}}}}`),
			result(`{"aggregate":{"avg":{"id":"~3.5","price":"~13.125"}}}`)),
		// The pages are 100, 200, 200 and 300, so the squared deviations add up to 20,000.
		try("spread", gql(`{book_aggregate {aggregate {variance {pages} var_samp {pages} var_pop {pages}
			stddev {pages} stddev_samp {pages} stddev_pop {pages}}}}`),
			result(`{"aggregate":{"variance":{"pages":"~6666.6667"},"var_samp":{"pages":"~6666.6667"},"var_pop":{"pages":"~5000"},
				"stddev":{"pages":"~81.6497"},"stddev_samp":{"pages":"~81.6497"},"stddev_pop":{"pages":"~70.7107"}}}`)),
		try("a sum past 32 bits", gql(`{stock_aggregate {aggregate {sum {quantity}}}}`),
			result(`{"aggregate":{"sum":{"quantity":6000000000}}}`)).given("UPDATE stock SET quantity = 2000000000"),
		try("no rows", gql(`{ticket_aggregate {aggregate {count sum {priority} max {subject}} nodes {id}}}`),
			result(`{"aggregate":{"count":0,"sum":{"priority":null},"max":{"subject":null}},"nodes":[]}`)),
		try("limit narrows the aggregate",
			gql(`{book_aggregate(order_by: {id: asc}, limit: 2) {aggregate {count sum {pages}} nodes {id author {id}}}}`),
			result(`{"aggregate":{"count":2,"sum":{"pages":400}},"nodes":[{"id":1,"author":{"id":1}},{"id":2,"author":{"id":1}}]}`)),
		try("distinct_on narrows the aggregate", gql(`{book_aggregate(distinct_on: price) {aggregate {count}}}`),
			result(`{"aggregate":{"count":5}}`)),
		try("per parent", gql(`{author(order_by: {id: desc}, limit: 3) {
			books_aggregate(where: {price: {_gt: 6}}) {aggregate {count max {price}} nodes {id}}}}`),
			result(`[{"books_aggregate":{"aggregate":{"count":0,"max":{"price":null}},"nodes":[]}},
				{"books_aggregate":{"aggregate":{"count":1,"max":{"price":8}},"nodes":[{"id":5}]}},
				{"books_aggregate":{"aggregate":{"count":1,"max":{"price":20}},"nodes":[{"id":4}]}}]`)),
		try("across many to many", gql(`{tag_by_pk(id: 1) {books_aggregate {aggregate {sum {pages}}}}}`),
			result(`{"books_aggregate":{"aggregate":{"sum":{"pages":400}}}}`)),
		try("text has no sum", gql(`{book_aggregate {aggregate {sum {title}}}}`), invalid),
	)
	s.with(t, object{"runtime.graphql.enable-aggregation": false}).run(t,
		try("switched off", gql(`{book_aggregate {aggregate {count}}}`), invalid),
		try("switched off in relationships", gql(`{book {tags_aggregate {aggregate {count}}}}`), invalid),
	)
}
