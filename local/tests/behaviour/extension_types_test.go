package behaviour

import (
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/config"
)

const membersSchema = `CREATE SCHEMA ext; CREATE EXTENSION citext SCHEMA ext; CREATE EXTENSION hstore SCHEMA ext; CREATE EXTENSION ltree SCHEMA ext;
CREATE DOMAIN handle AS ext.citext;
CREATE TABLE member (name ext.citext PRIMARY KEY, id int NOT NULL, nick handle, tags ext.hstore, place ext.ltree, aliases ext.citext[]);
CREATE TABLE post (id int PRIMARY KEY, author ext.citext REFERENCES member);
CREATE TABLE fan (member_name ext.citext REFERENCES member, post_id int REFERENCES post, PRIMARY KEY (member_name, post_id));
INSERT INTO member VALUES ('Ann', 1, 'a', 'k=>1', 'a.b', '{X}'), ('bob', 2, 'B', 'k=>2', 'a', '{y}'), ('Cy', 3, 'c', 'k=>3', 'a.b.c', NULL);
INSERT INTO post VALUES (1, 'ANN'), (2, 'Bob'); INSERT INTO fan VALUES ('cY', 1)`

func TestExtensionTypesKeepTheirOperators(t *testing.T) {
	t.Parallel()
	const tables = "GRANT ALL ON ALL TABLES IN SCHEMA public TO app;"
	for name, grants := range map[string]string{
		"on the search path":  tables + "GRANT USAGE ON SCHEMA ext TO app; ALTER ROLE app SET search_path = public, ext",
		"off the search path": tables + "GRANT USAGE ON SCHEMA ext TO app",
		"in a closed schema":  tables,
	} {
		t.Run(name, func(t *testing.T) {
			s := scaffolded{schema: membersSchema, grants: grants}.serve(t)
			for order, expected := range map[string]string{
				"name": "[1,2,3]", "name desc": "[3,2,1]", "id,name": "[1,2,3]", "nick desc": "[3,2,1]", "tags": "[1,2,3]",
				"place": "[2,1,3]",
			} {
				s.pagedAs(t, "/api/member?$first=1&$orderby="+order, "id", expected)
			}
			where := func(test string) request { return gql("{member(order_by: {id: asc}, where: {" + test + "}) {id}}") }
			s.run(t,
				try("eq", get("/api/member?$filter=name eq 'ann' or nick eq 'b'"), ids(1, 2)),
				try("ne and gt", get("/api/member?$filter=name ne 'BOB' and name gt 'b'"), ids(3)),
				try("two fields", get("/api/member?$filter=nick lt name"), ids(1, 2, 3)),
				try("in", where(`name: {_in: ["ANN", "cy"]}`), ids(1, 3)),
				try("not in", where(`nick: {_nin: ["A", "b"]}`), ids(3)),
				try("patterns", where(`name: {_like: "a%", _regex: "^AN", _similar: "(a|z)NN"}`), ids(1)),
				try("arrays", where(`aliases: {_contains: ["x"]}`), ids(1)),
				try("operators under other names", where(`tags: {_eq: "k => 2"}`), ids(2)),
				try("a type with no cast to text", where(`place: {_in: ["a"], _lt: "a.a"}`), ids(2)),
				try("a key", get("/api/member/name/BOB"), ids(2)),
				try("min and max", gql(`{member_aggregate {aggregate {min {nick} max {name}}}}`),
					result(`{"aggregate":{"min":{"nick":"a"},"max":{"name":"Cy"}}}`)),
				try("a join", gql(`{post(order_by: {id: asc}) {author: member {id}}}`),
					result(`[{"author":{"id":1}},{"author":{"id":2}}]`)),
				try("a join through a link", gql(`{post_by_pk(id: 1) {members {id}}}`), result(`{"members":[{"id":3}]}`)),
				try("an update by key", patch("/api/member/name/CY", `{"tags":"a=>b","aliases":["Z"]}`), part("value.0.aliases", `["Z"]`)),
				try("an insert", post("/api/member", `{"name":"Di","id":4,"tags":"a=>b","aliases":["d"]}`), status(201),
					part("value.0.name", `"Di"`)),
				try("an upsert",
					mutate(
						`insert_member(objects: [{name: "DI", id: 5}], if_matched: {match_columns: [name], update_columns: [id]}) {returning {id name}}`),
					result(`{"returning":[{"id":5,"name":"Di"}]}`)),
				try("a delete by key", remove("/api/member/name/di"), status(204)),
			)
		})
	}
}

func TestTheRightsOfDatabaseRolesCount(t *testing.T) {
	t.Parallel()
	// The login is only a way in, as PostgREST's authenticator is.
	s := scaffolded{
		schema: membersSchema + "; GRANT USAGE ON SCHEMA ext TO pg_read_all_settings; GRANT SELECT ON member TO pg_read_all_settings",
		grants: "ALTER ROLE app NOINHERIT; GRANT pg_read_all_settings TO app",
	}.create(t, openPostgreSQL(t))
	source := config.DataSource{
		DatabaseType: postgresql, ConnectionString: s.url,
		DatabaseRoles: &config.DatabaseRoles{ByRole: map[string]string{"anonymous": "pg_read_all_settings"}},
	}
	var err error
	s.snapshot, err = app.Introspect(t.Context(), source, nil)
	must(t, err)
	s = s.with(t, object{
		"entities": object{"member": object{"source": "member"}}, "data-source.options.database-roles": source.DatabaseRoles.ByRole,
	})
	s.expect(t, get("/api/member/name/BOB"), ids(2), that("an operator that can use an index", func(a answer) bool {
		return strings.Contains(a.statements[0].SQL, `OPERATOR("ext".=)`)
	}))
}

const lampsSchema = `CREATE SCHEMA vault; CREATE TYPE vault.state AS ENUM ('on', 'off'); CREATE DOMAIN vault.lit AS vault.state;
CREATE TYPE vault.size AS (w int, h int); CREATE DOMAIN vault.code AS int NOT NULL DEFAULT 7; CREATE TYPE vault.band AS RANGE (subtype = int);
CREATE TABLE vault.lamp (id int PRIMARY KEY, state vault.state, lit vault.lit, past vault.state[], size vault.size, code vault.code, codes vault.code[], band vault.band);
CREATE VIEW lamp AS SELECT * FROM vault.lamp; CREATE VIEW by_state AS SELECT state, id FROM vault.lamp;
CREATE FUNCTION echo(INOUT s vault.state, INOUT past vault.state[], INOUT size vault.size) LANGUAGE sql AS 'SELECT s, past, size';
CREATE PROCEDURE keep(INOUT s vault.state, INOUT past vault.state[], INOUT codes vault.code[], OUT size vault.size) LANGUAGE sql AS 'SELECT s, past, codes, ROW(1, 2)::vault.size';
CREATE FUNCTION lamps(VARIADIC states vault.state[]) RETURNS SETOF vault.lamp LANGUAGE sql SECURITY DEFINER AS 'SELECT * FROM vault.lamp WHERE state = ANY(states)'`

func TestTypesInAClosedSchema(t *testing.T) {
	t.Parallel()
	const lamp = `{"id":1,"state":"on","lit":"on","past":[["on"],["off"]],"size":"(1,2)","code":1,"codes":[1,2],"band":"[1,3)"}`
	s := scaffolded{
		schema: lampsSchema, grants: "GRANT ALL ON lamp, by_state TO app; ALTER PROCEDURE keep SECURITY DEFINER",
		changes: object{"entities.lamp.source.key-fields": []string{"id"}, "entities.by_state.source.key-fields": []string{"state"}},
	}.serve(t)
	where := func(test string) request { return gql("{lamp(order_by: {id: asc}, where: {" + test + "}) {id}}") }
	s.run(t,
		try("insert", post("/api/lamp", lamp), created("["+lamp+"]")),
		try("insert several",
			mutate(`insert_lamp(objects: [{id: 2, state: "off", lit: "off", past: null}, {id: 3, size: "(3,)"}]) {affected_rows}`),
			affected(2)),
		try("put back", put("/api/lamp/id/1", lamp), rows("["+lamp+"]")),
		try("filters", get("/api/lamp?$filter=state eq 'on' and lit lt 'off' and size eq '(1,2)' and band eq '[1, 3)' and state eq lit"),
			ids(1)),
		try("lists", where(`state: {_in: ["off"]}, lit: {_nin: ["on"]}`), ids(2)),
		try("lists of other types",
			where(`size: {_in: ["(1,2)"]}, band: {_in: ["[1,3)"]}, codes: {_in: [[1, 2]]}, past: {_contains: ["off"]}`), ids(1)),
		try("a key of such a type", patch("/api/by_state/state/off", `{"id":4}`), rows(`[{"state":"off","id":4}]`)),
		try("a bad value names its field", patch("/api/lamp/id/1", `{"band":"x"}`), status(400), mentions("field 'band'")),
		try("a function", post("/procedures/echo", `{"s":"on","past":["off"],"size":"(1,2)"}`),
			created(`[{"s":"on","past":["off"],"size":"(1,2)"}]`)),
		try("a procedure", post("/procedures/keep", `{"s":"on","past":["off"],"codes":[3]}`),
			part("output", `{"s":"on","past":["off"],"codes":[3],"size":"(1,2)"}`)),
		try("rows of a closed table", mutate(`lamps(args: {states: ["on", "off"]},
			where: {state: {_in: ["on"]}, lit: {_eq: "on"}, size: {_eq: "(1,2)"}, past: {_contains: ["on"]}}, order_by: {lit: asc}) {id}`),
			ids(1)),
		try("delete", mutate(`delete_lamp(where: {id: {_eq: 1}}) {returning {past}}`), result(`{"returning":[{"past":[["on"],["off"]]}]}`)),
	)
	s.pagedAs(t, "/api/lamp?$first=1&$orderby=lit desc", "id", "[3,4]")
}

func TestAReadNeedsOnlyTheColumnsThatItUses(t *testing.T) {
	t.Parallel()
	s := scaffolded{
		schema: `CREATE TABLE team (id int PRIMARY KEY, name text, secret text); CREATE TABLE player (id int PRIMARY KEY, team_id int REFERENCES team, secret text);
CREATE TABLE vote (voter int PRIMARY KEY, choice text); CREATE TABLE log (line text, secret text);
INSERT INTO team VALUES (1, 'a', 's'); INSERT INTO player VALUES (1, 1, 's'), (2, 1, 's');
INSERT INTO vote VALUES (1, 'y'), (2, 'x'), (3, 'y'); INSERT INTO log VALUES ('b', 's'), ('a', 's')`,
		grants: `GRANT SELECT (id, name) ON team TO app; GRANT SELECT (id, team_id) ON player TO app;
GRANT SELECT (choice) ON vote TO app; GRANT SELECT (line) ON log TO app`,
	}.serve(t)
	s.run(t,
		try("nested",
			gql(
				`{team(where: {players: {}}, order_by: {players_aggregate: {count: asc}}) {name players(limit: 1) {id} players_aggregate {aggregate {count}}}}`),
			result(`[{"name":"a","players":[{"id":1}],"players_aggregate":{"aggregate":{"count":2}}}]`)),
		try("by key", get("/api/team/id/1?$select=name"), rows(`[{"name":"a"}]`)),
		try("a summary with a limit", gql(`{vote_aggregate(limit: 2) {aggregate {count} nodes {choice}}}`),
			result(`{"aggregate":{"count":2},"nodes":[{"choice":"x"},{"choice":"y"}]}`)),
		try("a column that the login lacks", get("/api/team"), status(500), mentions("privilege")),
	)
	s.pagedAs(t, "/api/vote?$select=choice&$first=1", "choice", `["x","y","y"]`)
	s.pagedAs(t, "/api/log?$select=line&$first=1&$count=true", "line", `["a","b"]`)
}

func TestJoinsOfUnlikeTypes(t *testing.T) {
	t.Parallel()
	to := func(column string) object {
		return object{"cardinality": "one", "target.entity": "b", "source.fields": []string{column}, "target.fields": []string{column}}
	}
	s := scaffolded{
		schema: `CREATE TYPE mood AS ENUM ('sad'); CREATE TABLE a (id int PRIMARY KEY, u uuid, m mood, c text COLLATE "C", n int);
CREATE TABLE b (id int PRIMARY KEY, u text, m varchar, c text COLLATE "POSIX", n date);
INSERT INTO a VALUES (1, '00000000-0000-0000-0000-00000000000a', 'sad', 'x', 1); INSERT INTO b SELECT 2, u, m, c FROM a`,
		changes: object{"entities.a.relationships": object{"by_u": to("u"), "by_m": to("m"), "by_c": to("c"), "by_n": to("n")}},
	}.serve(t)
	s.run(t,
		try("text with anything", gql(`{a {by_u {id} by_m {id} by_c {id}}}`),
			result(`[{"by_u":{"id":2},"by_m":{"id":2},"by_c":{"id":2}}]`)),
		try("what cannot be compared", get("/api/a?$expand=by_n"), status(400), mentions("cannot compare date with int4"), lacks("bundle")),
	)
}

func TestSumsOfOtherTypes(t *testing.T) {
	t.Parallel()
	s := scaffolded{schema: `CREATE DOMAIN span AS interval; CREATE TABLE shop (id int PRIMARY KEY);
CREATE TABLE job (id int PRIMARY KEY, shop_id int REFERENCES shop, fee money, took span); INSERT INTO shop VALUES (1), (2);
INSERT INTO job VALUES (1, 1, 1.25, '1 hour'), (2, 1, 2.5, '2 hours'), (3, 2, 9, '1 minute')`}.serve(t)
	s.run(t,
		try("sum and avg", gql(`{job_aggregate(where: {shop_id: {_eq: 1}}) {aggregate {sum {fee took} avg {took}}}}`),
			result(`{"aggregate":{"sum":{"fee":"$3.75","took":"03:00:00"},"avg":{"took":"01:30:00"}}}`)),
		try("their types", gql(`{__type(name: "job_avg_fields") {fields {name type {name}}}}`),
			mentions(`"took","type":{"name":"interval"}`), lacks("fee")),
		try("as a sort key", gql(`{shop(order_by: {jobs_aggregate: {sum: {took: asc}}}) {id}}`), ids(2, 1)),
		try("of no rows", gql(`{job_aggregate(limit: 0) {aggregate {sum {fee}}}}`), result(`{"aggregate":{"sum":{"fee":null}}}`)),
	)
}

func TestTheDatabasesRefusalsNameTheirCause(t *testing.T) {
	t.Parallel()
	s := scaffolded{schema: `CREATE DOMAIN positive AS int CHECK (VALUE > 0); CREATE TYPE pair AS (n int, t text);
CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE TABLE host (id int PRIMARY KEY, address inet, spot point, words tsquery, kind regtype, n positive, p pair, doc xml, name text COLLATE caseless UNIQUE);
INSERT INTO host (id, name) VALUES (1, 'a'); CREATE MATERIALIZED VIEW pending AS SELECT 1 AS id WITH NO DATA;
CREATE FUNCTION ping(near inet, far inet) RETURNS int LANGUAGE sql AS 'SELECT 1'`}.serve(t)
	for field, bad := range map[string]string{
		"address": `"x"`, "spot": `"x"`, "words": `"a &"`, "kind": `"nothing"`, "n": `0`, "p": `"(x,y)"`, "doc": `"<a"`,
	} {
		body, named := `"`+field+`":`+bad+`}`, all(status(400), mentions("field '"+field+"'"))
		s.expect(t, post("/api/host", `{"id":2,`+body), named)
		s.expect(t, patch("/api/host/id/1", `{`+body), named)
	}
	s.run(t,
		try("in a filter", get("/api/host?$filter=spot eq '(1,2)' and address eq 'x'"), status(400), mentions("field 'address'")),
		try("in GraphQL", mutate(`insert_host(objects: [{id: 2, address: "::1"}, {id: 3, address: "x"}]) {affected_rows}`),
			mentions("field 'address'")),
		try("an argument", post("/procedures/ping", `{"near":"::1","far":"x"}`), status(400), mentions("argument 'far'")),
		try("a pattern under a nondeterministic collation", gql(`{host(where: {name: {_regex: "a"}}) {id}}`), mentions("nondeterministic")),
		try("a view that is not populated", get("/api/pending"), status(503), mentions("refresh")),
		try("a value too long for its index", patch("/api/host/id/1", `{"name":"`+series(3000, "%x", "")+`"}`), status(400),
			mentions("too long for an index")),
	)

	// Such a refusal must not tell of a row that the policy hides. The costly policy is tested last unless it guards the rest.
	policy := object{"action": "read", "policy": object{"database": "tolower(toupper(@item.address)) eq 'x'"}}
	s.arrange(t, "UPDATE host SET address = '::1'")
	s.with(t, object{"entities": object{"host": object{
		"source": "host", "permissions": []object{{"role": "anonymous", "actions": []object{policy}}},
	}}}).
		expect(t, gql(`{host(where: {name: {_ilike: "a"}}) {id}}`), result(`[]`))
}
