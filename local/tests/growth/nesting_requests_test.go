package growth

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/rowgate/rowgate/local/tests/dryrun"
)

// hop is a relationship of the library, on a random walk that starts at author.
type hop struct {
	name string
	many bool
}

func walk(random *rand.Rand, length int) (hops []hop) {
	for len(hops) < length {
		if random.IntN(3) == 0 {
			hops = append(hops, hop{"mentor", false})
		} else {
			hops = append(hops, hop{"books", true}, hop{"author", false})
		}
	}
	return hops[:length]
}

// nest puts a text into one of the patterns for each hop, from the inside out.
// In a pattern, INNER is that text, HOP the relationship, and # its level.
func nest(random *rand.Rand, depth int, innermost string, toOne, toMany []string) string {
	text, hops := innermost, walk(random, depth)
	for level := depth - 1; level >= 0; level-- {
		patterns := toOne
		if hops[level].many {
			patterns = toMany
		}
		pattern := patterns[random.IntN(len(patterns))]
		text = strings.NewReplacer("INNER", text, "HOP", hops[level].name, "#", fmt.Sprint(level)).Replace(pattern)
	}
	return text
}

// wrap is nest for constructs that follow no relationship.
func wrap(random *rand.Rand, depth int, innermost string, patterns ...string) string {
	return nest(random, depth, innermost, patterns, patterns)
}

func hasuraFilter(random *rand.Rand, depth int) string {
	either := []string{`{_or: [{id: {_eq: #}}, {HOP: INNER}]}`, `{_not: {id: {_neq: #}, HOP: INNER}}`, `{id: {_gt: #}, HOP: INNER}`}
	return nest(random, depth, `{id: {_eq: 0}}`, either, append(either, `{HOP_aggregate: {count: {filter: INNER, predicate: {_gt: #}}}}`))
}

func dabFilter(random *rand.Rand, depth int) string {
	either := []string{`{or: [{id: {eq: #}}, {HOP: INNER}]}`, `{and: [{id: {gt: #}}, {HOP: INNER}]}`}
	return nest(random, depth, `{id: {eq: 0}}`, either, either)
}

// lambdas nests any and all. Some refer to the outermost row, which keeps the database from joining them.
func lambdas(random *rand.Rand, depth int) string {
	patterns := []string{
		`ROWid eq 0 or ROWbooks/any(VAR: INNER)`, `ROWbooks/all(VAR: VAR/id eq 0 and (INNER))`,
		`ROWbooks/any(VAR: VAR/id ne $it/id and (INNER))`, `not ROWbooks/any(VAR: INNER)`,
	}
	row := func(level int) string {
		if level == 0 {
			return ""
		}
		return fmt.Sprintf("b%d/author/", level)
	}
	text := row(depth) + "id eq 0"
	for level := depth - 1; level >= 0; level-- {
		pattern := patterns[random.IntN(len(patterns))]
		text = strings.NewReplacer("INNER", text, "ROW", row(level), "VAR", fmt.Sprint("b", level+1)).Replace(pattern)
	}
	return text
}

func path(random *rand.Rand, depth int, separator string) string {
	return wrap(random, depth, "id", "HOP"+separator+"INNER")
}

func toOnePath(depth int, separator string) string {
	return strings.Repeat("mentor"+separator, depth) + "id"
}

func tool(name, arguments string) dryrun.Request {
	return dryrun.Send("POST", "/mcp",
		`{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"`+name+`","arguments":`+arguments+`}}`)
}

// construct is one way in which a front end lets a request nest.
type construct struct {
	name    string
	dab     bool
	request func(random *rand.Rand, depth int) dryrun.Request
}

func graphQL(format string, part func(*rand.Rand, int) string) func(*rand.Rand, int) dryrun.Request {
	return func(random *rand.Rand, depth int) dryrun.Request {
		return dryrun.GraphQL(fmt.Sprintf(format, part(random, depth)), "")
	}
}

func option(target, name string, part func(*rand.Rand, int) string) func(*rand.Rand, int) dryrun.Request {
	return func(random *rand.Rand, depth int) dryrun.Request {
		return dryrun.Get(target, name, part(random, depth))
	}
}

func wrapped(innermost string, patterns ...string) func(*rand.Rand, int) string {
	return func(random *rand.Rand, depth int) string { return wrap(random, depth, innermost, patterns...) }
}

func nested(innermost, toOne, toMany string) func(*rand.Rand, int) string {
	return func(random *rand.Rand, depth int) string {
		return nest(random, depth, innermost, []string{toOne}, []string{toMany})
	}
}

func expansions(random *rand.Rand, depth int) string {
	text := nest(random, depth, "", []string{"HOP($select=id;$expand=INNER)"}, []string{"HOP($filter=id gt #;$top=2;$expand=INNER)"})
	return strings.Replace(text, ";$expand=)", ")", 1)
}

func followedBy(part func(*rand.Rand, int) string, end string) func(*rand.Rand, int) string {
	return func(random *rand.Rand, depth int) string { return part(random, depth) + end }
}

var texts = wrapped("email", "tolower(INNER)", "trim(INNER)", "concat(INNER,email)", "substring(INNER,#)", "cast(length(INNER),Edm.String)",
	"cast(indexof(email,INNER),Edm.String)", "cast(cast(INNER,Edm.Int32),Edm.String)")

var numbers = wrapped("mentor_id", "(INNER add #)", "(INNER mod 7)", "round(INNER)", "floor(INNER divby 2)", "-(INNER)",
	"cast(INNER,Edm.Decimal)")

var constructs = []construct{
	{name: "Hasura's where", request: graphQL(`{author(where: %s) {id}}`, hasuraFilter)},
	{name: "Hasura's where in an update",
		request: graphQL(`mutation {update_author(where: %s, _set: {name: "a"}) {returning {id}}}`, hasuraFilter)},
	{name: "Hasura's where in a delete", request: graphQL(`mutation {delete_author(where: %s) {returning {id}}}`, hasuraFilter)},
	{name: "Hasura's order_by", request: graphQL(`{author(order_by: %s) {id}}`, wrapped(`{id: asc}`, `{mentor: INNER}`))},
	{name: "Hasura's selections", request: graphQL(`{author {%s}}`, nested("id", "id HOP {INNER}", "HOP(limit: 2) {INNER}"))},
	{name: "Hasura's nodes", request: graphQL(`{author {%s}}`,
		nested("id", "HOP {INNER}", "HOP_aggregate {aggregate {count} nodes {INNER}}"))},
	{name: "Hasura's returning", request: graphQL(`mutation {delete_author(where: {}) {returning {%s}}}`, wrapped("id", "HOP {INNER}"))},
	{name: "JSON expressions", request: graphQL(`mutation {update_book(where: {}, _json: {details: %s}) {affected_rows}}`,
		wrapped(`{column: details}`, `{json_modify: {expression: INNER, path: "$.a#", new_value: {constant: "x"}}}`,
			`{json_query: {expression: INNER, path: "$.a"}}`,
			`{json_modify: {expression: {column: details}, path: "$.b", new_value: INNER}}`))},
	{name: "DAB's filter", dab: true, request: graphQL(`{authors(filter: %s) {items {id}}}`, dabFilter)},
	{name: "DAB's selections", dab: true,
		request: graphQL(`{authors {items {%s}}}`, nested("id", "HOP {INNER}", "HOP {endCursor items {INNER}}"))},
	{name: "REST's lambdas", request: option("/api/author", "$filter", lambdas)},
	{name: "REST's not", request: option("/api/author", "$filter",
		wrapped("id eq 0", "not (INNER)", "(INNER or mentor/id eq #)", "(INNER) eq true"))},
	{name: "REST's paths", request: option("/api/author", "$filter", func(_ *rand.Rand, depth int) string {
		return "id eq 0 or " + toOnePath(depth, "/") + " eq null"
	})},
	{name: "REST's sort keys", request: option("/api/author", "$orderby", func(_ *rand.Rand, depth int) string {
		return toOnePath(depth, "/")
	})},
	{name: "REST's expansions", request: option("/api/author", "$expand", expansions)},
	{name: "criteria", request: option("/api/author", "$criterion", func(random *rand.Rand, depth int) string {
		return path(random, depth, ".") + " = null"
	})},
	{name: "OData's lambdas", request: option("/odata/author", "$filter", lambdas)},
	{name: "OData's not", request: option("/odata/author", "$filter",
		wrapped("mentor_id gt 0", "not (INNER)", "(INNER) eq true", "(INNER) ne false"))},
	{name: "OData's text functions", request: option("/odata/author", "$filter", followedBy(texts, " ne email"))},
	{name: "OData's arithmetic", request: option("/odata/author", "$filter", followedBy(numbers, " ne mentor_id"))},
	{name: "OData's sort keys", request: option("/odata/author", "$orderby", numbers)},
	{name: "OData's searches", request: option("/odata/author", "$search", wrapped("a", "(INNER OR b#)", "(NOT INNER)", "(INNER AND c#)"))},
	{name: "OData's expansions", request: option("/odata/author", "$expand", expansions)},
	{name: "OData's transformations", request: option("/odata/author", "$apply",
		wrapped("filter(mentor_id gt 0)", "groupby((mentor_id))/INNER", "filter(mentor_id add mentor_id gt #)/INNER"))},
	{name: "OData's paths", request: func(random *rand.Rand, depth int) dryrun.Request {
		return dryrun.Get("/odata/author(1)/" + nest(random, depth, "id", []string{"HOP/INNER"}, []string{"HOP(1)/INNER"}))
	}},
	{name: "MCP's filter", request: func(random *rand.Rand, depth int) dryrun.Request {
		return tool("read_records", `{"entity":"author","filter":"`+lambdas(random, depth)+`"}`)
	}},
}
