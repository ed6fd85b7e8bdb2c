package behaviour

import (
	"context"
	"testing"
)

// TestErrorsAfterOwnCommits has a procedure commit a row and then fail in each way.
func TestErrorsAfterOwnCommits(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		s := newSite(t, e, schema{
			script: "CREATE TABLE trace (n int); CREATE TABLE gate (n int);" + e.pick(
				`CREATE PROCEDURE half(way int) LANGUAGE plpgsql AS $$BEGIN INSERT INTO trace VALUES (1); COMMIT;
					IF way = 1 THEN RAISE 'stop'; END IF; UPDATE gate SET n = 1 / way; END$$`,
				"\nGO\n"+`CREATE PROCEDURE half @way int AS BEGIN BEGIN TRANSACTION own; INSERT INTO trace VALUES (1);
					IF @way = 9 ROLLBACK TRANSACTION own; COMMIT; IF @way = 1 THROW 50000, 'stop', 1; UPDATE gate SET n = 1 / @way; END`),
			tables: []string{"trace", "gate"}, seed: "INSERT INTO gate VALUES (0)",
			config: object{"entities.half": routineOf("half"), "runtime.odata.enabled": true},
		})
		stayed := all(mentions("had committed by then remains"), stored("SELECT count(*) FROM trace", "1"))
		s.run(t,
			try("it raises", post("/procedures/half", `{"way":1}`), status(400), mentions("stop"), stayed),
			try("it fails", post("/procedures/half", `{"way":0}`), status(400), stayed),
			try("in GraphQL", mutate(`half(way: 1)`), stayed),
			try("in OData", post("/odata/half", `{"way":1}`), stayed),
		)
		s.scenario(t, "it runs out of time", func(t *testing.T) {
			s.hold(t, "UPDATE gate SET n = 2")
			ctx, expire := context.WithCancel(t.Context())
			done := s.start(ctx, t, post("/procedures/half", `{"way":2}`))
			expire()
			s.verify(t, <-done, status(504), stayed)
		})
	})
}

func TestRoutinesWithOddResultsAndErrors(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		if e.dialect != postgresql {
			t.Skip("these are PostgreSQL's kinds of function")
		}
		entities := object{}
		for _, name := range []string{"twins", "twin_cursor", "unset", "unset_inlined", "unset_set"} {
			entities[name] = routineOf(name)
		}
		entities["unset_view"], entities["gone"] = object{"source": "unset_view"}, object{"source": "gone"}
		s := newSite(t, e, schema{config: object{"entities": entities}, script: `
			CREATE FUNCTION twins() RETURNS record LANGUAGE plpgsql AS $$DECLARE r record; BEGIN SELECT 1 AS a, 2 AS a INTO r; RETURN r; END$$;
			CREATE FUNCTION twin_cursor() RETURNS refcursor LANGUAGE plpgsql AS
				$$DECLARE c refcursor; BEGIN OPEN c FOR SELECT 1 AS a, 2 AS a; RETURN c; END$$;
			CREATE FUNCTION unset() RETURNS text LANGUAGE plpgsql AS $$BEGIN RETURN current_setting('app.never'); END$$;
			CREATE FUNCTION unset_inlined() RETURNS text STABLE LANGUAGE sql AS $$SELECT current_setting('app.never')$$;
			CREATE FUNCTION unset_set() RETURNS TABLE (a text) STABLE LANGUAGE sql AS $$SELECT current_setting('app.never')$$;
			CREATE VIEW unset_view AS SELECT current_setting('app.never') AS a; CREATE TABLE gone (a int)`})
		noDrift := all(status(500), lacks("SchemaDrift", "bundle"))
		s.run(t,
			try("two columns of one name", post("/procedures/twins", `{}`), status(201), part("value.0.a", "1"), mentions(":2}")),
			try("in a cursor", post("/procedures/twin_cursor", `{}`), status(201), part("value.0.a", "1"), mentions(":2}")),
			try("a setting that was never made", post("/procedures/unset", `{}`), noDrift),
			try("in a function that is inlined", post("/procedures/unset_inlined", `{}`), noDrift),
			try("in one that returns a table", post("/procedures/unset_set", `{}`), noDrift),
			try("in a view", get("/api/unset_view"), noDrift),
			try("real drift", get("/api/gone"), mentions("SchemaDrift")).given("DROP TABLE gone"),
		)
	})
}
