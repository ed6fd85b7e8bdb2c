package behaviour

import "testing"

const oddFunctions = `
	CREATE TYPE mood AS ENUM ('calm', 'wild'); CREATE TYPE pair AS (a int, b text); CREATE DOMAIN positive AS int CHECK (VALUE > 0);
	CREATE SCHEMA "Odd Place";
	CREATE TABLE "Odd Place"."Thing" (
		id bigint PRIMARY KEY, t1 text, price money, ratio float8, amount numeric, raw bytea, grid int[], words text[], doc json, bin jsonb,
		span interval, at timestamptz, day date, clock timetz, mood mood, pair pair, count positive, net inet, years int4range, place point, bits bit(3));
	INSERT INTO "Odd Place"."Thing" VALUES (9007199254740993, 'a "b" \ é', 1234.5, 'NaN', 0.10000000000000000001, '\x00ff', '{{1,2},{3,NULL}}', '{"a,b",""}',
		'{"b": 1,  "a": [1.50]}', '"text"', '1 year 2 days 03:00', 'infinity', '0044-03-15 BC', '10:00+02', 'wild', '(1,"x y")', 3, '10.0.0.1/8', '[1,5)', '(1,2)', '101');
	INSERT INTO "Odd Place"."Thing" (id) VALUES (1);
	CREATE FUNCTION touch() RETURNS SETOF "Odd Place"."Thing" LANGUAGE sql AS 'UPDATE "Odd Place"."Thing" SET id = id RETURNING *';
	CREATE FUNCTION "Odd Place".echo(thing "Odd Place"."Thing") RETURNS text LANGUAGE sql STABLE
		AS 'SELECT ROW(thing.t1, thing.price, thing.raw, thing.grid, thing.pair, thing.span)::text';
	CREATE FUNCTION mood_of(thing "Odd Place"."Thing", OUT mood mood) LANGUAGE sql STABLE AS 'SELECT thing.mood';
	CREATE FUNCTION among(VARIADIC ids bigint[]) RETURNS SETOF "Odd Place"."Thing" LANGUAGE plpgsql STABLE AS $$BEGIN
		IF cardinality(ids) = 0 THEN RAISE 'name at least one'; END IF;
		RETURN QUERY SELECT * FROM "Odd Place"."Thing" WHERE id = ANY (ids);
	END$$;
	CREATE TABLE tag (name text); INSERT INTO tag VALUES ('a');
	CREATE VIEW tags AS SELECT name, 1 AS one FROM tag;
	CREATE FUNCTION loud(tags) RETURNS text LANGUAGE sql STABLE AS 'SELECT upper($1.name)';
	CREATE FUNCTION pick(k int) RETURNS SETOF tag LANGUAGE sql STABLE AS 'SELECT * FROM tag';
	CREATE FUNCTION pick(n int, other text DEFAULT '') RETURNS int LANGUAGE sql STABLE AS 'SELECT 1';
	CREATE FUNCTION names() RETURNS TABLE (name text) LANGUAGE sql STABLE AS 'SELECT name FROM tag';
	CREATE FUNCTION records() RETURNS SETOF record LANGUAGE sql STABLE AS 'SELECT name, one FROM tags'`

// returnedTypes has what only PostgreSQL's functions can be.
func returnedTypes(t *testing.T, b blog) {
	if b.dialect != postgresql {
		t.Skip("these are PostgreSQL's types and kinds of function")
	}
	returning := func(function, entity string) object {
		return object{"source": object{"object": function, "type": "stored-procedure", "returns": entity}}
	}
	s := newDatabase(t, b.engine, oddFunctions).with(t, object{"entities": object{
		"thing": object{"source": `"Odd Place"."Thing"`, "computed-fields": object{"echo": `"Odd Place".echo`, "feeling": "mood_of"}},
		"tag":   object{"source": "tag"}, "tags": object{"source": "tags", "computed-fields": object{"loud": "loud"}},
		"touch": returning("touch", "thing"), "among": returning("among", "thing"),
		"pick": returning("pick", "tag"), "names": returning("names", "tag"), "records": returning("records", "tags"),
	}})
	for _, options := range []string{"?$orderby=id", "?$orderby=id&$select=echo,feeling"} {
		table := s.expect(t, get("/api/thing"+options), status(200))
		s.expect(t, post("/procedures/touch"+options, `{}`), created(encode(table.at("value"))))
		s.expect(t, get("/api/among"+options+"&ids=[1,9007199254740993]"), rows(encode(table.at("value"))))
	}
	s.run(t,
		try("an array as Hasura's clients write it", gql(`{among(args: {ids: "{1}"}) {id}}`), ids(1)),
		try("a function's own error", gql(`{among(args: {ids: []}) {id}}`), fails("raised-error"), mentions("name at least one")),
		try("a computed enum in where", gql(`{thing_aggregate(where: {feeling: {_eq: wild}}) {aggregate {count}}}`),
			result(`{"aggregate":{"count":1}}`)),
		try("an overload that returns something else", gql(`{pick(args: {k: 1}) {name}}`), result(`[{"name":"a"}]`)),
		try("one column", gql(`{names {name}}`), result(`[{"name":"a"}]`)),
		try("records, of a view", gql(`{records {loud one} tags {loud}}`),
			data(`{"records":[{"loud":"A","one":1}],"tags":[{"loud":"A"}]}`)),
	)
}
