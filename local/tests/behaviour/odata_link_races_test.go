package behaviour

import "testing"

// TestChangeSetLinksAgainstARival has another transaction make the same link while a change set waits for it.
func TestChangeSetLinksAgainstARival(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		tags := object{"cardinality": "many", "target.entity": "tag", "linking.object": "doc_tag"}
		s := newSite(t, e, schema{
			script: `CREATE TABLE doc (id int PRIMARY KEY); CREATE TABLE tag (id int PRIMARY KEY);
				CREATE TABLE doc_tag (doc_id int NOT NULL REFERENCES doc (id), tag_id int NOT NULL REFERENCES tag (id),
					PRIMARY KEY (doc_id, tag_id));
				INSERT INTO doc VALUES (1); INSERT INTO tag VALUES (1)`,
			config: object{"runtime.odata.enabled": true, "entities": object{
				"doc": object{"source": "doc", "relationships": object{"tags": tags}},
				"tag": object{"source": "tag"}, "doc_tag": object{"source": "doc_tag"},
			}},
		})
		changeSet := post("/odata/$batch", `{"requests":[
			{"id":"1","atomicityGroup":"g","method":"POST","url":"tag","body":{"id":2}},
			{"id":"2","atomicityGroup":"g","method":"POST","url":"doc(1)/tags/$ref","body":{"@odata.id":"tag(1)"}}]}`)
		s.verify(t, s.against(t, "INSERT INTO doc_tag VALUES (1, 1)", changeSet),
			part("responses.0.status", "201"), part("responses.1.status", "204"),
			stored("SELECT id FROM tag ORDER BY id", "1; 2"), stored("SELECT tag_id FROM doc_tag", "1"))
		s.expect(t, changeSet, part("responses.0.status", "409"), part("responses.1.status", "424"))
	})
}
