package behaviour

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
)

// Each body is 100 KB, and reading one counts in a sequence, which no rollback undoes.
const oversizedScript = `
CREATE SEQUENCE built;
CREATE FUNCTION body() RETURNS text STABLE LANGUAGE plpgsql AS $$BEGIN PERFORM count_body(); RETURN repeat('x', 100000); END$$;
CREATE FUNCTION count_body() RETURNS int8 LANGUAGE sql AS $$SELECT nextval('built')$$;
CREATE TABLE shelf (id int PRIMARY KEY); INSERT INTO shelf VALUES (1);
CREATE TABLE pages (id int PRIMARY KEY, shelf_id int, n int); INSERT INTO pages SELECT g, 1 FROM generate_series(1, 30) g;
CREATE FUNCTION body(int) RETURNS text STABLE LANGUAGE plpgsql AS 'BEGIN RETURN body(); END';
CREATE VIEW page AS SELECT *, body(id) FROM pages`

// TestOversizedAnswersAreNotBuilt sends small requests that each ask for 300 MB or more, and counts what the database built.
func TestOversizedAnswersAreNotBuilt(t *testing.T) {
	t.Parallel()
	related := func(cardinality, target, from, to string) object {
		return object{"cardinality": cardinality, "target.entity": target, "source.fields": []string{from}, "target.fields": []string{to}}
	}
	s := newSite(t, openPostgreSQL(t), schema{script: oversizedScript, config: object{
		"entities": object{
			"shelf": object{"source": "shelf", "relationships": object{"pages": related("many", "page", "id", "shelf_id")}},
			"page": object{
				"source":        object{"object": "page", "key-fields": []string{"id"}},
				"relationships": object{"shelf": related("one", "shelf", "shelf_id", "id")},
			},
		},
	}})
	aliases := func(field string) string { return series(100, "a%d: "+field, " ") }
	for name, r := range map[string]request{
		"root lists":     gql("{" + aliases("page {body}") + "}"),
		"root rows":      gql("{" + aliases("shelf_by_pk(id: 1) {pages {body}}") + "}"),
		"root nodes":     gql("{" + aliases("page_aggregate {nodes {body}}") + "}"),
		"nested lists":   gql("{shelf {" + aliases("pages {body}") + "}}"),
		"nodes":          gql("{page_aggregate {aggregate {count} " + aliases("nodes {body}") + "}}"),
		"under a to-one": gql("{page_by_pk(id: 1) {" + aliases("shelf {pages {body}}") + "}}"),
		"a cycle":        gql("{shelf {pages {shelf {pages {shelf {pages {body}}}}}}}"),
		"a cycle in REST": get(
			"/api/shelf?$expand=pages($select=id;$expand=shelf($expand=pages($select=id;$expand=shelf($expand=pages))))"),
		"a cycle returned": mutate("update_shelf(where: {}, _set: {id: 1}) {returning {pages {shelf {pages {shelf {pages {body}}}}}}}"),
	} {
		t.Run(name, func(t *testing.T) {
			s.exec(t, "SELECT setval('built', 1)")
			s.expect(t, r, mentions("too large"))
			const mostBodies = 750 // a statement's result holds 500, and the socket's buffers some more
			if built, _ := strconv.Atoi(s.query(t, "SELECT last_value FROM built")); built > mostBodies || built < 30 {
				t.Errorf("%d bodies were built", built)
			}
		})
	}
	t.Run("the same requests, small enough", func(t *testing.T) {
		lists := series(6, "a%d: pages(order_by: {id: desc}, limit: %[1]d) {id shelf {pages(limit: 1, order_by: {id: asc}) {id}}}", " ")
		a := s.expect(t, gql(fmt.Sprintf(`{shelf {%s} none: page(limit: 0) {id} page_by_pk(id: 99) {shelf {id}}
			page_aggregate(order_by: {id: asc}, limit: 2) {aggregate {count} %s}}`, lists, series(6, "n%d: nodes {id}", " "))),
			part("data.none", "[]"), mentions(`"page_by_pk":null`), part("data.page_aggregate.aggregate.count", "2"),
			part("data.page_aggregate.n6", `[{"id":1},{"id":2}]`),
			part("data.shelf.0.a2", `[{"id":30,"shelf":{"pages":[{"id":1}]}},{"id":29,"shelf":{"pages":[{"id":1}]}}]`))
		if rows := strings.Count(a.body, `"shelf":{"pages"`); rows != 21 {
			t.Errorf("the lists have %d rows", rows)
		}
	})
}
