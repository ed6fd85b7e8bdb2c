package behaviour

import (
	"net/http"
	"testing"
)

const metadataWithValidation = `version: 3
sources:
- name: default
  kind: $KIND
  configuration: {connection_info: {database_url: {from_env: DATABASE_URL}, connection_string: {from_env: DATABASE_URL}}}
  tables:
  - table: {schema: $SCHEMA, name: post}
    select_permissions:
    - {role: writer, permission: {columns: '*', filter: {author: {_eq: X-Hasura-User-Id}}}}
    insert_permissions:
    - role: writer
      permission:
        columns: [id, title]
        check: {}
        set: {author: X-Hasura-User-Id}
        validate_input: &validation
          type: http
          definition: {url: '{{VALIDATE_URL}}', timeout: 25, forward_client_headers: true, headers: [{name: X-From, value: shop}]}
    update_permissions:
    - {role: writer, permission: {columns: [title], filter: {}, validate_input: *validation}}
    delete_permissions:
    - {role: writer, permission: {filter: {}, validate_input: *validation}}
`

func TestImportedHandlers(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		blog := newDatabase(t, e, "CREATE TABLE post (id int PRIMARY KEY, author varchar(10), title varchar(20))")
		blog.seedWith(t, []string{"post"}, "INSERT INTO post VALUES (1, 'ann', 'a'), (2, 'bob', 'b')")
		validator, sessions := newUserHandler(t), newUserHandler(t)
		serve := func(variables map[string]string) *site {
			variables["VALIDATE_URL"] = validator.url
			s, result := blog.imported(t, metadataWithValidation, variables)
			expectNothingLeftOut(t, result.LeftOut)
			return s
		}
		insert := mutate(`insert_post_one(object: {id: 3, title: "c"}) {author}`)

		s := serve(map[string]string{})
		writer := func(r request) request { return r.holding("writer", "X-Hasura-User-Id", "ann") }
		s.scenario(t, "validate_input accepts", func(t *testing.T) {
			s.expect(t, writer(insert).with("X-Client", "web"), result(`{"author":"ann"}`))
			calls := validator.take()
			if len(calls) != 1 {
				t.Fatalf("the handler was called %d times", len(calls))
			}
			s.verify(t, calls[0].answer, header("X-From", "shop"), header("X-Client", "web"),
				part("version", "1"), part("role", `"writer"`),
				part("session_variables.x-hasura-user-id", `"ann"`), part("data.input", `[{"id":3,"title":"c"}]`))
		})
		validator.says(http.StatusBadRequest, `{"message": "not today"}`)
		refusedWith := func(input string) want {
			return all(invalid, mentions("not today"), validator.got("data.input", input))
		}
		s.run(t,
			try("it refuses an insert", writer(insert), refusedWith(`[{"id":3,"title":"c"}]`)),
			try("an update", writer(mutate(`update_post_by_pk(pk_columns: {id: 1}, _set: {title: "x"}) {id}`)),
				refusedWith(`[{"pk_columns":{"id":1},"_set":{"title":"x"}}]`)),
			try("a delete", writer(mutate(`delete_post(where: {id: {_eq: 1}}) {affected_rows}`)),
				refusedWith(`[{"where":{"id":{"_eq":1}}}]`)),
			try("it does not bind admin", admin(insert), result(`{"author":null}`), validator.notCalled()),
		)

		posts := gql("{post(order_by: {id: asc}) {id}}").with("Authorization", "Session of-bob")
		for _, mode := range []string{http.MethodGet, http.MethodPost} {
			s := serve(map[string]string{"HASURA_GRAPHQL_AUTH_HOOK": sessions.url, "HASURA_GRAPHQL_AUTH_HOOK_MODE": mode})
			s.scenario(t, "the authentication webhook by "+mode, func(t *testing.T) {
				sessions.says(http.StatusOK, `{"X-Hasura-Role": "writer", "X-Hasura-User-Id": "bob"}`)
				s.expect(t, posts, ids(2))
				calls := sessions.take()
				if len(calls) != 1 || calls[0].method != mode {
					t.Fatalf("want one %s, got %v", mode, calls)
				}
				if mode == http.MethodGet {
					s.verify(t, calls[0].answer, header("Authorization", "Session of-bob"))
				} else {
					s.verify(t, calls[0].answer, part("headers.Authorization", `"Session of-bob"`))
				}
				s.expect(t, admin(gql("{post(order_by: {id: asc}) {id}}")), ids(1, 2), sessions.notCalled())
				s.expect(t, insert, invalid, validator.got("session_variables.x-hasura-user-id", `"bob"`))

				sessions.says(http.StatusUnauthorized, "")
				s.expect(t, posts, mentions("access-denied"), statements(0))
				sessions.says(http.StatusInternalServerError, `{"X-Hasura-Role": "admin"}`)
				s.expect(t, posts, mentions("a service that this request depends on failed"), statements(0))
			})
		}
	})
}
