package behaviour

import (
	"strings"
	"testing"
)

func TestARefusedRowIsToldItsRealCause(t *testing.T) {
	t.Parallel()
	onPostgreSQL(t, func(t *testing.T, e *engine) {
		s := newDatabase(t, e, `CREATE TABLE event (id int PRIMARY KEY, kind text NOT NULL CHECK (kind <> '')) PARTITION BY RANGE (id);
			CREATE TABLE early PARTITION OF event FOR VALUES FROM (0) TO (10); CREATE TABLE log (kind text NOT NULL);
			CREATE VIEW sale AS SELECT * FROM event WHERE kind = 'sale' WITH CHECK OPTION;`+
			trigger("fill", "BEFORE INSERT ON early",
				"IF new.id = 1 THEN new.kind := 'first'; ELSIF new.id = 2 THEN INSERT INTO log VALUES (NULL); END IF; RETURN new;"))
		s.with(t, object{"entities": object{"event": object{"source": "event"}, "sale": object{"source": "sale"}}}).run(t,
			try("no partition", post("/api/event", `{"id":10,"kind":"a"}`), status(400), mentions("no partition")),
			try("a check", post("/api/event", `{"id":3,"kind":""}`), status(400), mentions("check constraint")),
			try("a view's option", post("/api/sale", `{"id":3,"kind":"a"}`), status(400), mentions("CHECK OPTION")),
			try("a field that the trigger left empty", post("/api/event", `{"id":3}`), status(400), mentions("event (kind)")),
			try("a namesake in the trigger's own table", post("/api/event", `{"id":2,"kind":"a"}`), status(400), lacks("kind")),
		)
	})
}

func TestANameOutsideTheDefaultSchemaIsTakenFromPublic(t *testing.T) {
	t.Parallel()
	onPostgreSQL(t, func(t *testing.T, e *engine) {
		s := newDatabase(t, e, `CREATE SCHEMA own; CREATE TABLE own.twin AS SELECT 1 AS id; CREATE TABLE twin AS SELECT 2 AS id;
			CREATE TABLE lone AS SELECT 3 AS id; CREATE FUNCTION four() RETURNS int RETURN 4;`)
		s.snapshot.DefaultSchema = "own"
		changes := object{"entities": object{"twin": object{"source": "twin"}, "lone": object{"source": "lone"}, "four": routineOf("four")}}
		s.with(t, changes).run(t,
			try("the default schema comes first", get("/api/twin"), ids(1)),
			try("a table", get("/api/lone"), ids(3)),
			try("a routine", post("/procedures/four", `{}`), created(`[{"four":4}]`)),
		)
		built, err := s.build(t, s.config(t, changes))
		must(t, err)
		if said := built.Warnings.Error(); !strings.Contains(said, `has no "lone"`) || !strings.Contains(said, `has no "four"`) ||
			strings.Contains(said, `has no "twin"`) {
			t.Errorf("the warnings are:\n%s", said)
		}
	})
}
