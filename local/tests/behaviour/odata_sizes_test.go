package behaviour

import (
	"fmt"
	"strings"
	"testing"
)

// readsAtMost checks how many statements a request sent for rows.
func readsAtMost(most int) want {
	return that(fmt.Sprint("at most ", most, " reads"), func(a answer) bool {
		reads := 0
		for _, statement := range a.statements {
			if strings.Contains(statement.SQL, "body") {
				reads++
			}
		}
		return reads <= most
	})
}

func TestODataSizesAndPaths(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		if e.dialect != postgresql {
			t.Skip("the engine plays no part")
		}
		anyone := func(actions ...any) []object { return []object{{"role": "anonymous", "actions": actions}} }
		notes := object{"cardinality": "many", "target.entity": "note"}
		s := newSite(t, e, schema{
			script: `CREATE TABLE doc (id int PRIMARY KEY, file bytea);
				CREATE TABLE note (id int PRIMARY KEY, doc_id int REFERENCES doc, body text);
				CREATE TABLE tag (id int PRIMARY KEY);
				CREATE TABLE doc_tag (doc_id int REFERENCES doc, tag_id int REFERENCES tag, PRIMARY KEY (doc_id, tag_id));
				INSERT INTO doc VALUES (1, decode(repeat('00', 3000000), 'hex')), (2, decode(repeat('00', 5000000), 'hex'));
				INSERT INTO tag VALUES (1);
				INSERT INTO note SELECT n, 1 + n % 2, repeat('x', 20000) FROM generate_series(1, 2600) n`,
			config: object{"runtime.odata.enabled": true, "entities": object{
				"doc": object{"source": "doc", "relationships": object{
					"notes": notes, "tags": object{"cardinality": "many", "target.entity": "tag", "linking.object": "doc_tag"},
					"hidden": object{"cardinality": "many", "target.entity": "hidden"},
				}},
				"note": object{"source": "note"}, "tag": object{"source": "tag"}, "doc_tag": object{"source": "doc_tag"},
				"hidden": object{
					"source": "note", "permissions": anyone(object{"action": "read", "root": []string{}}),
					"relationships": object{"doc": object{"cardinality": "one", "target.entity": "doc"}},
				},
			}},
		})
		nearlyFull := that("a nearly full answer", func(a answer) bool { return len(a.body) > 5<<20 })
		for _, target := range []string{
			"note", "note?$top=500", "doc(1)?$select=id&$expand=notes", "doc?$select=id&$expand=notes($filter=id lt 1000)",
		} {
			s.expect(t, get("/odata/"+target), status(200), nearlyFull, mentions("@odata.nextLink"), readsAtMost(2))
		}
		parts := series(8, `{"id":"%d","method":"GET","url":"note?$top=500"}`, ",")
		s.expect(t, post("/odata/$batch", `{"requests":[`+parts+`]}`), status(200), nearlyFull, readsAtMost(11))

		s.expect(t, get("/odata/doc(1)/file/$value"), status(200),
			that("all its bytes", func(a answer) bool { return len(a.body) == 3_000_000 }))
		s.expect(t, get("/odata/doc(2)/file/$value"), status(413), mentions("base64"))

		s.expect(t, get("/odata/doc(1)/hidden?$select=id&$top=2"), ids(2, 4))
		s.expect(t, get("/odata/doc(1)/hidden(2)?$select=id"), status(200))
		s.expect(t, get("/odata/doc(1)/hidden(1)?$select=id"), status(404))
		for _, target := range []string{"hidden", "hidden?$filter=doc/id eq 1", "hidden(2)/doc", "hidden(2)/doc/hidden"} {
			s.expect(t, get("/odata/"+target), status(403))
		}

		s.verify(t, s.against(t, "INSERT INTO doc_tag VALUES (1, 1)", post("/odata/doc(1)/tags/$ref", `{"@odata.id":"tag(1)"}`)),
			status(204))

		var updates []string
		for i := range 12 {
			updates = append(updates, fmt.Sprintf(`u%d: update_note(where: {id: {_lt: 1000}}, _set: {doc_id: 1}) {returning {body}}`, i))
		}
		s.expect(t, mutate(strings.Join(updates, " ")), fails("limit-exceeded"), readsAtMost(4))
	})
}
