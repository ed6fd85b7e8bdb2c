package behaviour

import "testing"

// TestJITIsOff asks the server itself, from inside the statements that JIT would slow down.
func TestJITIsOff(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		if e.dialect != postgresql {
			t.Skip("only PostgreSQL compiles plans")
		}
		s := newSite(t, e, schema{
			script: `DO $$BEGIN EXECUTE format('ALTER DATABASE %I SET jit = on', current_database()); END$$;
				CREATE TABLE unit (id int PRIMARY KEY, jit text DEFAULT current_setting('jit')); INSERT INTO unit VALUES (1);
				CREATE VIEW setting AS SELECT 1 AS id, current_setting('jit') AS jit`,
			config: object{"entities": object{"setting": object{"source": "setting"}, "unit": object{
				"source": "unit", "relationships": object{"settings": object{
					"cardinality": "many", "target.entity": "setting", "source.fields": []string{"id"}, "target.fields": []string{"id"},
				}},
			}}},
		})
		s.run(t,
			try("a nested read", gql(`{unit {settings {jit}}}`), result(`[{"settings":[{"jit":"off"}]}]`)),
			try("a write", post("/api/unit", `{"id":2}`), part("value.0.jit", `"off"`)),
		)
	})
}
