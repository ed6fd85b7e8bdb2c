package behaviour

import (
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/internal/apitest"
	"github.com/rowgate/rowgate/shared/bundle"
)

const sandboxPostgreSQL = `CREATE TABLE item (id serial PRIMARY KEY, name varchar(9) UNIQUE, parent int REFERENCES item DEFERRABLE INITIALLY DEFERRED);
CREATE PROCEDURE commits() LANGUAGE plpgsql AS $$BEGIN INSERT INTO item (name) VALUES ('kept'); COMMIT; END$$;
CREATE PROCEDURE adds() LANGUAGE sql AS $$INSERT INTO item (name) VALUES ('added')$$`

const sandboxMSSQL = `CREATE TABLE item (id int IDENTITY PRIMARY KEY, name varchar(9) NOT NULL UNIQUE, parent int REFERENCES item (id))
GO
CREATE PROCEDURE commits AS BEGIN INSERT INTO item (name) VALUES ('kept'); IF @@TRANCOUNT > 0 COMMIT; END
GO
CREATE PROCEDURE adds AS INSERT INTO item (name) VALUES ('added')`

// TestSandbox runs cases as `rowgate test` does, and wants nothing of them to remain.
func TestSandbox(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		s := newSite(t, e, schema{
			script: e.pick(sandboxPostgreSQL, sandboxMSSQL), tables: []string{"item"}, seed: "INSERT INTO item (name) VALUES ('first')",
			config: object{
				"entities": object{
					"item": object{"source": "item"}, "commits": routineOf("commits"), "adds": routineOf("adds"),
				},
				"runtime.graphql.batch-limit": 5, "data-source.options.set-session-context": true,
			},
		})
		built, err := s.build(t, s.config(t, nil))
		must(t, err)
		loaded, err := bundle.Parse(built.Bundle)
		must(t, err)
		runner, err := apitest.NewRunner(loaded, nil)
		must(t, err)
		defer runner.Close()

		const insert = `{"query": "mutation {insert_item(objects: {name: \"new\"}) {affected_rows}}"}`
		const list = `{"query": "{item(order_by: {name: asc}) {name}}"}`
		const nothing = `"request": "GET /api/item", "expect": {}`
		for _, c := range []struct{ name, text, problem string }{
			{"a read", `"request": "GET /api/item?$select=name", "expect": {"body": {"value": [{"name": "first"}, {"name": "scene"}]}}`,
				""},
			{"a write, and a read after its commit", `"request": {"path": "/graphql", "body": [` + insert + `,` + list + `]},
				"expect": {"contains": [{}, {"data": {"item": [{"name": "first"}, {"name": "new"}, {"name": "scene"}]}}]}`, ""},
			{"a failed write, and a read after its rollback",
				`"request": {"path": "/graphql", "body": [` + strings.Replace(insert, "new", "scene", 1) + `,` + list + `]},
				"expect": {"contains": [{"errors": [{}]}, {"data": {"item": [{"name": "first"}, {"name": "scene"}]}}]}`, ""},
			{"a constraint that may be deferred",
				`"request": {"path": "/api/item", "body": {"name": "x", "parent": -5}}, "expect": {"contains": {"error": {}}}`, ""},
			{"a procedure", `"request": "POST /procedures/adds", "expect": {}`, ""},
			{"a procedure that commits", `"request": "POST /procedures/commits", "expect": {}`, "manages its own transaction"},
			{"SQL that commits", `"sql": "COMMIT", ` + nothing, "SQL"},
			{"SQL that calls such a procedure", `"sql": "` + e.pick("CALL commits()", "EXEC commits") + `", ` + nothing, "SQL"},
			{"SQL that fails", `"sql": "INSERT INTO item (name) VALUES ('first')", ` + nothing, "the SQL failed"},
		} {
			cases, err := apitest.Read("f",
				[]byte(`{"sql": "INSERT INTO item (name) VALUES ('scene')", "cases": [{"name": "n", `+c.text+`}]}`))
			must(t, err)
			problems := strings.Join(runner.Run(t.Context(), cases[0]).Problems(), "\n")
			if (problems == "") != (c.problem == "") || !strings.Contains(problems, c.problem) {
				t.Errorf("%s: got %q, want %q", c.name, problems, c.problem)
			}
			if err := unchanged(t, s, answer{}); err != nil {
				t.Fatalf("%s: %v", c.name, err)
			}
		}
		if len(runner.Advanced) > 0 {
			t.Fatalf("these were not set back: %v", runner.Advanced)
		}
		s.exec(t, "INSERT INTO item (name) VALUES ('next')")
		if ids := s.query(t, "SELECT id FROM item ORDER BY id"); ids != "1; 2" {
			t.Errorf("the keys are %s", ids)
		}
	})
}
