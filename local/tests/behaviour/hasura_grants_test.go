package behaviour

import (
	"net/http"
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
