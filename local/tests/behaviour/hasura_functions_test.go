package behaviour

import (
	"strings"
	"testing"
)

const hasuraFunctionsSchema = `CREATE SCHEMA app;
CREATE TABLE post_state (value text PRIMARY KEY, comment text);
INSERT INTO post_state VALUES ('draft', NULL), ('sent_out', 'Published');
CREATE TABLE post (id int PRIMARY KEY, writer int NOT NULL, state text REFERENCES post_state, body text);
INSERT INTO post VALUES (1, 1, 'draft', 'one'), (2, 2, 'draft', 'two'), (3, 2, 'sent_out', 'three');
CREATE FUNCTION is_mine(session json, p post) RETURNS boolean STABLE LANGUAGE sql AS $$ SELECT p.writer::text = session ->> 'x-hasura-user-id' $$;
CREATE FUNCTION body_length(p post) RETURNS int STABLE LANGUAGE sql AS 'SELECT length(p.body)';
CREATE FUNCTION siblings(p post) RETURNS SETOF post STABLE LANGUAGE sql AS 'SELECT * FROM post WHERE writer = p.writer AND id <> p.id';
CREATE FUNCTION app.posts_from(first_id int) RETURNS SETOF post STABLE LANGUAGE sql AS 'SELECT * FROM post WHERE id >= first_id';
CREATE FUNCTION send_all(s json) RETURNS SETOF post LANGUAGE sql AS $$
	UPDATE post SET state = 'sent_out' WHERE writer::text = s ->> 'x-hasura-user-id' RETURNING * $$`

const hasuraFunctionsMetadata = `
inherited_roles: [{role_name: both, role_set: [writer, reader]}]
sources:
- name: default
  customization: $CUSTOMIZATION
  functions:
  - function: {schema: app, name: posts_from}
    configuration: {custom_root_fields: {function_aggregate: tally}}
  - {function: send_all, configuration: {session_argument: s}, permissions: [{role: writer}]}
  tables:
  - {table: post_state, is_enum: true}
  - table: post
    computed_fields:
    - {name: mine, definition: {function: is_mine, table_argument: p, session_argument: session}}
    - {name: size, definition: {function: {schema: public, name: body_length}}}
    - {name: siblings, definition: {function: siblings}}
    select_permissions:
    - {role: writer, permission: {columns: [id, state], computed_fields: [size], filter: {mine: {_eq: true}}, allow_aggregations: true}}
    - {role: reader, permission: {columns: [id], filter: {_or: [{state: sent_out}, {siblings: {state: {_eq: sent_out}}}]}}}`

// importedFunctions tries an import's functions, computed fields and enum tables.
func importedFunctions(t *testing.T, s *site) {
	if s.dialect != postgresql {
		t.Skip("Hasura has these on PostgreSQL only")
	}
	blog := newDatabase(t, s.engine, hasuraFunctionsSchema)
	serve := func(customization string, variables map[string]string) *site {
		served, result := blog.imported(t, strings.Replace(hasuraFunctionsMetadata, "$CUSTOMIZATION", customization, 1), variables)
		expectNothingLeftOut(t, result.LeftOut)
		return served
	}
	as := func(role string, r request) request { return r.holding(role, "x-hasura-user-id", "1") }
	from := gql(`{app_posts_from(args: {first_id: 1}, order_by: {id: asc}) {id}}`)
	serve("{}", nil).run(t,
		try("a rule on a computed field", as("writer", gql(`{post(where: {state: {_eq: draft}}) {id size siblings {id}}}`)),
			result(`[{"id":1,"size":3,"siblings":[]}]`)),
		try("one that is not granted", as("writer", gql(`{post {mine}}`)), invalid),
		try("a function's rows are filtered", as("reader", from), ids(2, 3)),
		try("its aggregate", as("writer", gql(`{tally(args: {first_id: 1}) {aggregate {count}}}`)), result(`{"aggregate":{"count":1}}`)),
		try("only with aggregations", as("reader", gql(`{tally(args: {first_id: 1}) {aggregate {count}}}`)), invalid),
		try("an inherited role's computed field is masked", as("both", gql(`{
			all: app_posts_from(args: {first_id: 1}, order_by: [{size: desc_nulls_last}, {id: asc}]) {id size}
			long: post(where: {size: {_gt: 3}}) {id} post_aggregate {aggregate {max {size}}}}`)),
			data(
				`{"all":[{"id":1,"size":3},{"id":2,"size":null},{"id":3,"size":null}],"long":[],"post_aggregate":{"aggregate":{"max":{"size":3}}}}`)),
		try("a mutation needs its own permission", as("reader", mutate(`send_all {id}`)), invalid),
	)
	serve("{}", map[string]string{"HASURA_GRAPHQL_INFER_FUNCTION_PERMISSIONS": "false"}).run(t,
		try("and so may a query", as("reader", from), invalid))
	serve("{naming_convention: graphql-default}", nil).run(t,
		try("under a convention", as("writer",
			gql(
				`query ($a: AppPostsFromArgs! = {firstId: 1}, $s: PostStateEnum = DRAFT) {appPostsFrom(args: $a, where: {state: {_eq: $s}}) {state}}`)),
			result(`[{"state":"DRAFT"}]`)),
		try("an heir's mutation", as("both", mutate(`sendAll {id state}`)), result(`[{"id":1,"state":"SENT_OUT"}]`)),
	)
}
