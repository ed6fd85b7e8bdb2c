package behaviour

import "testing"

// TestReturningAliasesStopEarly counts the lists that the database builds, by a sequence, which no rollback resets.
func TestReturningAliasesStopEarly(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		if e.dialect != postgresql {
			t.Skip("SQL Server sends each list as rows, which are counted as they arrive")
		}
		s := newSite(t, e, schema{
			script: `CREATE TABLE doc (id int PRIMARY KEY, n int, body text);
				INSERT INTO doc VALUES (1, 0, repeat('x', 10000000)), (2, 0, 'short');
				CREATE SEQUENCE built;
				CREATE FUNCTION next_built() RETURNS bigint STABLE LANGUAGE plpgsql AS 'BEGIN RETURN nextval(''built''); END';
				CREATE VIEW counter AS SELECT id, next_built() AS built FROM (VALUES (1), (2)) ids(id)`,
			config: object{"entities": object{
				"counter": object{"source": object{"object": "counter", "type": "view", "key-fields": []string{"id"}}},
				"doc": object{"source": "doc", "relationships": object{"counter": object{
					"cardinality": "one", "target.entity": "counter", "source.fields": []string{"id"}, "target.fields": []string{"id"},
				}}},
			}},
		})
		large := series(40, "r%d: returning {body counter {built}}", " ")
		for _, write := range []string{"update_doc(where: {id: {_eq: 1}}, _inc: {n: 1})", "delete_doc(where: {id: {_eq: 1}})"} {
			s.query(t, "SELECT setval('built', 1)")
			s.expect(t, mutate(write+" {"+large+"}"), fails("limit-exceeded"),
				stored("SELECT n FROM doc WHERE id = 1", "0"), stored("SELECT count(*) FROM built WHERE last_value BETWEEN 2 AND 12", "1"))
		}

		const small = ` {a: returning {id} b: returning {n} affected_rows c: returning {body} d: returning {n id} e: returning {x: id}}`
		const served = `{"a":[{"id":2}],"b":[{"n":1}],"affected_rows":1,"c":[{"body":"short"}],"d":[{"n":1,"id":2}],"e":[{"x":2}]}`
		for _, write := range []string{
			"update_doc(where: {id: {_eq: 2}}, _inc: {n: 1})", "delete_doc(where: {id: {_eq: 2}})",
			`insert_doc(objects: {id: 2, n: 1, body: "short"})`,
		} {
			s.expect(t, mutate(write+small), result(served))
		}
		s.expect(t, mutate("update_doc(where: {id: {_eq: 2}}, _inc: {n: 1}) {"+series(6, "r%d: returning {n counter {id}}", " ")+"}"),
			mentions(`"r5":[{"n":2,"counter":{"id":2}}]`))
	})
}
