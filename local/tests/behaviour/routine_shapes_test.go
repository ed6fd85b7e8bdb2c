package behaviour

import "testing"

const routinesSchema = `CREATE TABLE memo (id int PRIMARY KEY, body text); CREATE TYPE mood AS ENUM ('sad'); CREATE TYPE pair AS (a int, b int);
CREATE FUNCTION pick(k int) RETURNS text LANGUAGE sql AS $$SELECT 'k'$$;
CREATE FUNCTION pick(a int, b text DEFAULT 'x') RETURNS text LANGUAGE sql AS $$SELECT 'a'$$;
CREATE FUNCTION pick(n int, VARIADIC rest int[]) RETURNS text LANGUAGE sql AS $$SELECT 'rest'$$;
CREATE FUNCTION pick(n int, more int[], last bool DEFAULT true) RETURNS text LANGUAGE sql AS $$SELECT 'more'$$;
CREATE FUNCTION pick(anyarray) RETURNS text LANGUAGE sql AS $$SELECT 'any'$$;
CREATE PROCEDURE mark(k int, OUT which text) LANGUAGE sql AS $$SELECT 'k'$$;
CREATE PROCEDURE mark(a int, OUT which text, b int DEFAULT 0) LANGUAGE sql AS $$SELECT 'a'$$;
CREATE FUNCTION glue(sep text DEFAULT ',', last text DEFAULT '.', VARIADIC parts text[] DEFAULT '{z}') RETURNS text
  LANGUAGE sql AS 'SELECT array_to_string(parts, sep) || last';
CREATE FUNCTION counted(INOUT n int, OUT c refcursor, OUT unopened refcursor) LANGUAGE plpgsql AS $$BEGIN
  OPEN c FOR SELECT '{sad}'::mood[] AS moods, '{1}'::money[] AS fees, '{{"\\x01"}}'::bytea[] AS blobs; END$$;
CREATE FUNCTION each_() RETURNS TABLE (n int, c refcursor) LANGUAGE plpgsql AS $$BEGIN
  FOR i IN 1..2 LOOP n := i; c := NULL; OPEN c FOR SELECT i * 10 AS x; RETURN NEXT; END LOOP; END$$;
CREATE FUNCTION listed() RETURNS refcursor[] LANGUAGE plpgsql AS $$DECLARE c refcursor; BEGIN OPEN c FOR SELECT 1 AS x; RETURN ARRAY[c]; END$$;
CREATE FUNCTION find(k int) RETURNS memo LANGUAGE sql AS 'SELECT NULL::int, NULL::text WHERE k = 1';
CREATE FUNCTION outs(k int, OUT a int, OUT b int) LANGUAGE sql AS 'SELECT NULL::int, NULL::int WHERE k = 1';
CREATE SEQUENCE calls; CREATE FUNCTION once() RETURNS pair LANGUAGE sql AS $$SELECT nextval('calls')::int, currval('calls')::int$$;
CREATE FUNCTION loose() RETURNS SETOF record LANGUAGE plpgsql AS 'BEGIN RETURN QUERY SELECT 1, 2; END';
CREATE FUNCTION misdeclared() RETURNS record LANGUAGE plpgsql AS 'BEGIN RETURN ROW(1, 2); END';
CREATE FUNCTION first_of(a anyarray) RETURNS anyelement LANGUAGE sql AS 'SELECT a[1]';
CREATE FUNCTION on_write() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN new; END'`

func TestShapesOfRoutines(t *testing.T) {
	t.Parallel()
	changes := object{"entities.misdeclared.fields": []object{{"name": "a", "type": "text"}}}
	for _, name := range []string{"counted", "each_", "listed"} {
		changes["entities."+name+".source.result-sets"] = "all"
	}
	s, remarks := scaffolded{schema: routinesSchema, changes: changes}.serveOn(t, openPostgreSQL(t))
	call := func(name, arguments string) request { return post("/procedures/"+name, arguments) }
	const opened = `[{"moods":["sad"],"fees":["$1.00"],"blobs":[["AQ=="]]}]`
	s.run(t,
		try("an overload by its name", call("pick", `{"k":1}`), created(`[{"pick":"k"}]`)),
		try("another of the same type", mutate(`pick(a: 1) {pick}`), result(`[{"pick":"a"}]`)),
		try("a variadic one", call("pick", `{"n":1,"rest":[1]}`), created(`[{"pick":"rest"}]`)),
		try("its twin", call("pick", `{"n":1,"more":[1]}`), created(`[{"pick":"more"}]`)),
		try("of a procedure", call("mark", `{"a":1}`), part("output", `{"which":"a"}`)),
		try("defaults up to a variadic", call("glue", `{"sep":"-"}`), created(`[{"glue":"z."}]`)),
		try("all of its arguments", call("glue", `{"sep":"-","last":"!","parts":["a","b"]}`), created(`[{"glue":"a-b!"}]`)),
		try("a gap before the variadic", call("glue", `{"sep":"-","parts":["a"]}`), status(400), mentions("'last'")),
		try("a gap before another", mutate(`glue(last: "!") {glue}`), mentions("'sep'"), lacks("bundle")),
		try("a cursor beside an OUT parameter", call("counted", `{"n":3}`),
			body(201, `{"value":`+opened+`,"output":{"n":3},"resultSets":[`+opened+`]}`)),
		try("in GraphQL", mutate(`counted(n: 3)`), result(opened)),
		try("rows that hold cursors", call("each_", `{}`), part("resultSets", `[[{"n":1},{"n":2}],[{"x":10}],[{"x":20}]]`)),
		try("an array of cursors", call("listed", `{}`), part("resultSets", `[[{"x":1}]]`)),
		try("a null result is no row", call("find", `{"k":9}`), created(`[]`)),
		try("a row of nulls is a row", call("find", `{"k":1}`), created(`[{"id":null,"body":null}]`)),
		try("so with OUT parameters", mutate(`none: outs(k: 9) {a} one: outs(k: 1) {a}`), data(`{"none":[],"one":[{"a":null}]}`)),
		try("the function runs once", call("once", `{}`), created(`[{"a":1,"b":1}]`), stored("SELECT last_value FROM calls", "1")),
		try("records that need declaring", call("loose", `{}`), status(500), mentions("fields[].type"), lacks("bundle")),
		try("records declared wrongly", call("misdeclared", `{}`), status(500), mentions("fields[].type"), lacks("bundle")),
	)

	wantRemarks(t, remarks, `Skipped "first_of": it uses anyarray, and polymorphic types are not supported`,
		`Skipped an overload of "pick"`)
	for name, reason := range map[string]string{"first_of": "polymorphic types are not supported", "on_write": "trigger function"} {
		_, err := s.build(t, s.config(t,
			object{"entities": object{name: object{"source": object{"object": name, "type": "stored-procedure"}}}}))
		if err == nil {
			t.Fatal(name + " was bundled")
		}
		wantRemarks(t, err.Error(), reason)
	}
}

func TestATableKeepsItsNameOverItsRowType(t *testing.T) {
	t.Parallel()
	s, remarks := scaffolded{schema: `CREATE TABLE person (id int PRIMARY KEY); CREATE TABLE badge (id int PRIMARY KEY, holder person);
CREATE TABLE pet (id int PRIMARY KEY); CREATE FUNCTION feed(p pet[]) RETURNS int LANGUAGE sql AS 'SELECT 1';
INSERT INTO person VALUES (1); INSERT INTO badge VALUES (1, ROW(1))`}.serveOn(t, openPostgreSQL(t))
	wantRemarks(t, remarks, "person_scalar", "pet_scalar")
	s.expect(t, gqlWith(`query ($p: person_scalar) {person {id} pet {id} badge(where: {holder: {_eq: $p}}) {holder}}`, `{"p":"(1)"}`),
		data(`{"person":[{"id":1}],"pet":[],"badge":[{"holder":"(1)"}]}`))

	unclaimed := s.with(t, object{"entities": object{"person": object{"source": "person"}, "badge": object{"source": "badge"}}})
	unclaimed.expect(t, gql(`{person_2 {id}}`), ids(1))
}
