package behaviour

import (
	"net/http"
	"strings"
	"testing"
)

const hasuraGrantsMetadata = `{inherited_roles: [{role_name: heir, role_set: [limited, unlimited]}], sources: [{name: s, kind: $KIND, tables: [
  {table: {schema: $SCHEMA, name: item},
   select_permissions: [
     {role: limited, permission: {columns: [id], filter: {}, limit: 2}}, {role: unlimited, permission: {columns: [id], filter: {id: 1}}}],
   delete_permissions: [{role: remover, permission: {filter: {}}}]}]}]}`

// TestHasuraGrants holds the places where an import could grant more, or less, than Hasura does.
func TestHasuraGrants(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		s := newDatabase(t, e, `CREATE TABLE item (id int CONSTRAINT item_key PRIMARY KEY, note varchar(20))`)
		s.seedWith(t, []string{"item"}, "INSERT INTO item (id) VALUES (1), (2), (3), (4), (5)")
		text, _ := s.importedConfig(t, hasuraGrantsMetadata, nil)
		s.serve(t, []byte(text)).run(t,
			try("a parent without a limit lifts none", gql(`{item(order_by: {id: asc}) {id}}`).holding("heir"), ids(1, 2)),
			try("no delete by an unreadable key", remove("/api/item/id/1").holding("remover"), status(http.StatusNotFound), unchanged),
			try("no OpenAPI", get("/api/openapi").holding("limited"), status(http.StatusNotFound)),
		)
	})
}

const hasuraReachMetadata = `{sources: [{name: s, kind: $KIND, tables: [
  {table: {schema: $SCHEMA, name: list},
   array_relationships: [{name: tasks, using: {foreign_key_constraint_on: {table: {schema: $SCHEMA, name: task}, column: list_id}}}],
   select_permissions: [{role: user, permission: {columns: "*", filter: {}}}],
   insert_permissions: [{role: user, permission: {columns: "*", check: {}}}],
   update_permissions: [
     {role: user, permission: {columns: [title], filter: {}, backend_only: true}},
     {role: closer, permission: {columns: [], filter: {id: 1}, set: {title: closed}}}]},
  {table: {schema: $SCHEMA, name: task},
   select_permissions: [{role: user, permission: {columns: "*", filter: {}, allow_aggregations: true}}],
   insert_permissions: [{role: user, permission: {columns: "*", check: {}, backend_only: true}}]}]}]}`

// TestHasuraReach holds what Hasura lets a role do that is easily left out.
func TestHasuraReach(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		columns := "done bit"
		if e.dialect == postgresql {
			columns = "done boolean, tags text[], notes json[]"
		}
		s := newDatabase(t, e, `CREATE TABLE list (id int CONSTRAINT list_key PRIMARY KEY, title varchar(20));
			CREATE TABLE task (id int PRIMARY KEY, list_id int REFERENCES list (id), `+columns+`)`)
		s.seedWith(t, []string{"task", "list"}, `INSERT INTO list (id) VALUES (1), (2), (3), (4);
			INSERT INTO task (id, list_id, done) VALUES (1, 1, '1'), (2, 1, NULL), (3, 2, '1'), (4, 2, '0'), (5, 3, '0')`+
			s.pick(`; UPDATE task SET tags = ARRAY['a' || id, 'z']`, ""))
		text, _ := s.importedConfig(t, hasuraReachMetadata, nil)
		s = s.serve(t, []byte(text))
		const backend = "X-Hasura-Use-Backend-Only-Permissions"
		flags := func(function, predicate string) request {
			return gql(`{list(where: {tasks_aggregate: {` + function + `: {arguments: done, predicate: ` + predicate +
				`}}}, order_by: {id: asc}) {id}}`).holding("user")
		}
		insertTask := mutate(`insert_task(objects: {id: 9}) {affected_rows}`)
		asUser := admin(insertTask).with("X-Hasura-Role", "user")
		s.run(t,
			try("bool_and", flags("bool_and", "{_eq: true}"), ids(1)),
			try("bool_or", flags("bool_or", "{_eq: true}"), ids(1, 2)),
			try("bool_or of no rows", flags("bool_or", "{_is_null: true}"), ids(4)),
			try("presets alone", mutate(`update_list(where: {}) {affected_rows}`).holding("closer"), affected(1),
				stored("SELECT id FROM list WHERE title = 'closed'", "1")),
			try("a nested insert", mutate(`insert_list(objects: {id: 9, tasks: {data: {id: 9}}}) {affected_rows}`).holding("user"),
				affected(2)),
			try("an upsert", mutate(`insert_list(objects: {id: 1, title: "x"}, on_conflict: {constraint: list_key, update_columns: [title]})
				{affected_rows}`).holding("user"), affected(1)),
			try("no insert of its own", insertTask.holding("user"), invalid),
			try("no update of its own", mutate(`update_list(where: {}, _set: {title: "x"}) {affected_rows}`).holding("user"), invalid),
			try("but for a backend", asUser.with(backend, "yes"), affected(1)),
			try("a header that is no boolean", asUser.with(backend, "perhaps"), failsWith(http.StatusBadRequest, "bad-request")),
			try("no credentials", insertTask, failsWith(http.StatusUnauthorized, "invalid-headers")),
			try("a role without permissions", insertTask.holding("stranger"), invalid),
		)
		s.serve(t, []byte(strings.Replace(text, `"enabled": false`, `"enabled": true`, 1))).run(t,
			try("no insert in REST", post("/api/task", `{"id":9}`).holding("user"), forbidden),
			try("no update in REST", patch("/api/list/id/1", `{"title":"x"}`).holding("user"), forbidden),
		)
		if e.dialect != postgresql {
			return
		}
		tagged := func(declared string) request {
			return gqlWith(`query($t: `+declared+`) {task(where: {tags: {_eq: $t}}) {id}}`, `{"t":["a2","z"]}`).holding("user")
		}
		s.run(t,
			try("min and max of arrays", gql(`{task_aggregate {aggregate {min {tags} max {tags}}}}`).holding("user"),
				result(`{"aggregate":{"min":{"tags":["a1","z"]},"max":{"tags":["a5","z"]}}}`)),
			try("not of arrays without an order", gql(`{task_aggregate {aggregate {min {notes}}}}`).holding("user"), invalid),
			try("a list variable", tagged("[String!]"), ids(2)),
			try("a scalar variable", tagged("_text"), ids(2)),
			try("the schema has lists", gql(`{__type(name: "task_insert_input") {inputFields {type {kind name}}}}`).holding("user"),
				mentions("LIST"), lacks("_text")),
		)
	})
}
