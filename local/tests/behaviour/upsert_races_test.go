package behaviour

import (
	"fmt"
	"strings"
	"testing"
)

// The oldest index is filled first. So a row whose note is "late" waits after it was found to have no match,
// and before any unique key shows it to a rival.
const racesScript = `
CREATE FUNCTION pause(note text) RETURNS text IMMUTABLE LANGUAGE plpgsql SET lock_timeout = 0 AS
	$$BEGIN IF note = 'late' THEN PERFORM pg_advisory_xact_lock_shared(1); END IF; RETURN note; END$$;
CREATE TABLE crate (id serial PRIMARY KEY);
CREATE TABLE part (id int NOT NULL, sku text NOT NULL, name text, note text, crate_id int REFERENCES crate);
CREATE INDEX ON part (pause(note));
ALTER TABLE part ADD PRIMARY KEY (id);
ALTER TABLE part ADD UNIQUE (sku);`

func TestUpsertRaces(t *testing.T) { onLibrary(t, upsertRaces) }

// upsertRaces has a long list store a row at the moment when another upsert is about to insert it.
func upsertRaces(t *testing.T, s *site) {
	s.onlyOnPostgreSQL(t)
	s = newDatabase(t, s.engine, racesScript).with(t, object{"entities": object{
		"crate": object{"source": "crate", "relationships": object{"parts": object{"cardinality": "many", "target.entity": "part"}}},
		"part":  object{"source": "part"},
	}})
	parts := func(count int, note string) string {
		return "[" + series(count, `{id: %[1]d, sku: "K%[1]d", name: "N%[1]d", note: "`+note+`"}`, ",") + "]"
	}
	upsert := func(objects, clause string) request {
		return mutate("insert_part(objects: " + objects + ", " + clause + ") {affected_rows}")
	}
	const onSKU = "on_conflict: {constraint: part_sku_key, update_columns: [note]}"
	for name, late := range map[string]request{
		"a short list":       upsert(parts(2, "late"), onSKU),
		"a long list":        upsert(parts(70, "late"), onSKU),
		"one object":         mutate("insert_part_one(object: " + strings.Trim(parts(1, "late"), "[]") + ", " + onSKU + ") {id}"),
		"a match on a key":   upsert(parts(2, "late"), "if_matched: {match_columns: [sku], update_columns: [note]}"),
		"a match on no key":  upsert(parts(2, "late"), "if_matched: {match_columns: [name], update_columns: [note]}"),
		"a nested list":      mutate(fmt.Sprintf("insert_crate_one(object: {parts: {data: %s, %s}}) {id}", parts(2, "late"), onSKU)),
		"PUT":                put("/api/part/id/1", `{"sku":"K1","note":"late"}`),
		"PATCH of a new row": patch("/api/part/id/1", `{"sku":"K1","note":"late"}`),
	} {
		t.Run(name, func(t *testing.T) {
			s.exec(t, "DELETE FROM part")
			gate := s.hold(t, "SELECT pg_advisory_xact_lock(1)")
			done := s.start(t.Context(), t, late)
			s.expect(t, upsert(parts(70, "early"), onSKU), affected(70))
			must(t, gate.Rollback())
			s.verify(t, <-done, lacks("error"), stored("SELECT count(*) FROM part", "70"),
				stored("SELECT note FROM part WHERE id = 1", "late"))
		})
	}
	t.Run("a real duplicate", func(t *testing.T) {
		s.exec(t, "DELETE FROM part; INSERT INTO part VALUES (1, 'taken')")
		duplicate := all(stored("SELECT count(*) FROM part", "1"),
			that("a duplicate", func(a answer) bool { return strings.Contains(a.body, "the same unique key already exists") }))
		s.expect(t, put("/api/part/id/2", `{"sku":"taken"}`), status(409), duplicate)
		s.expect(t, upsert(parts(2, "early"), onSKU), duplicate)
		s.expect(t, upsert(parts(70, "early"), onSKU), duplicate)
	})
}
