package behaviour

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

// A sort by an indexed nullable column, or by a related row's, is split into branches. Each must give what plain SQL does.

func sortedParcels(e *engine) schema {
	random := rand.New(rand.NewPCG(1, 2))
	maybe := func(most int) string {
		if random.IntN(4) == 0 {
			return "NULL"
		}
		return fmt.Sprint(1 + random.IntN(most))
	}
	var seed strings.Builder
	for id := 1; id <= 3; id++ {
		fmt.Fprintf(&seed, "INSERT INTO region VALUES (%d, %d);", id, 5-id)
	}
	for id := 1; id <= 8; id++ {
		fmt.Fprintf(&seed, "INSERT INTO depot VALUES (%d, %s, %d, %s);", id, maybe(3), id%3, maybe(3))
	}
	for id := 1; id <= 30; id++ {
		fmt.Fprintf(&seed, "INSERT INTO parcel VALUES (%d, %s, %s, %d, %s);", id, maybe(5), maybe(8), 1+random.IntN(8), maybe(12))
	}
	toOne := func(target, from string) object {
		return object{"cardinality": "one", "target.entity": target, "source.fields": []string{from}, "target.fields": []string{"id"}}
	}
	return schema{
		script: `
			CREATE TABLE region (id int PRIMARY KEY, size int NOT NULL);
			CREATE TABLE depot (id int PRIMARY KEY, stars int, size int NOT NULL, region_id int REFERENCES region (id));
			CREATE TABLE parcel (id int PRIMARY KEY, weight int, depot_id int REFERENCES depot (id),
				origin_id int NOT NULL REFERENCES depot (id), rumoured_id int);
			CREATE INDEX parcel_depot ON parcel (depot_id);
			CREATE INDEX parcel_origin ON parcel (origin_id);
			CREATE INDEX parcel_weight ON parcel (weight, id);` + e.pick("", "\nGO\n") +
			"CREATE VIEW parcel_view AS SELECT id, weight FROM parcel",
		tables: []string{"parcel", "depot", "region"}, seed: seed.String(),
		config: object{"runtime.odata.enabled": true, "entities": object{
			"region": object{"source": "region"},
			"depot": object{
				"source": "depot",
				"relationships": object{
					"region": toOne("region", "region_id"), "sent": leadsTo("sent", "parcel", "id", "origin_id")["sent"],
				},
				"permissions": []object{
					{"role": "anonymous", "actions": []string{"read"}},
					{"role": "local", "actions": []object{{"action": "read", "policy": object{"database": "@item.id le 5"}}}},
				},
			},
			"parcel": object{"source": "parcel", "relationships": object{
				"depot": toOne("depot", "depot_id"), "origin": toOne("depot", "origin_id"), "rumoured": toOne("depot", "rumoured_id"),
			}, "permissions": []object{{"role": "anonymous", "actions": []string{"read"}}, {"role": "local", "actions": []string{"read"}}}},
			"parcel_view": object{"source": viewByID("parcel_view")},
		}},
	}
}

func TestSortBranches(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		s := newSite(t, e, sortedParcels(e))
		for _, c := range []sortCase{
			{entity: "parcel", path: "weight", value: "p.weight"},
			{entity: "parcel_view", path: "weight", value: "p.weight"},
			{entity: "parcel", path: "origin/size", value: "(SELECT size FROM depot WHERE id = origin_id)"},
			{entity: "parcel", path: "origin/stars", value: "(SELECT stars FROM depot WHERE id = origin_id)"},
			{entity: "parcel", path: "depot/size", value: "(SELECT size FROM depot WHERE id = depot_id)"},
			{entity: "parcel", path: "rumoured/stars", value: "(SELECT stars FROM depot WHERE id = rumoured_id)"},
			{entity: "parcel", path: "origin/region/size",
				value: "(SELECT r.size FROM depot d JOIN region r ON r.id = d.region_id WHERE d.id = origin_id)"},
			{entity: "parcel", path: "origin/stars", role: "local", value: "(SELECT stars FROM depot WHERE id = origin_id AND id <= 5)"},
		} {
			for _, direction := range []string{"asc", "desc"} {
				t.Run(strings.Join([]string{c.entity, c.path, c.role, direction}, " "), func(t *testing.T) { c.try(t, s, direction) })
			}
		}
		t.Run("alternatives that overlap, or are null", func(t *testing.T) {
			const filter = "weight eq 2 or depot/size eq 1 or origin/size eq 2 or id in (3, 4)"
			const where = ` FROM parcel WHERE weight = 2 OR depot_id IN (SELECT id FROM depot WHERE size = 1)
				OR origin_id IN (SELECT id FROM depot WHERE size = 2) OR id IN (3, 4)`
			rows, _ := s.odataPages(t, get("/odata/parcel?$select=id&$orderby=weight&$filter="+filter).with("Prefer",
				"odata.maxpagesize=4"))
			wantIDs(t, encode(rows), s.query(t, "SELECT id"+where+" ORDER BY COALESCE(weight, 0), id"))
			a := s.expect(t, get("/api/parcel?$select=id&$count=true&$filter="+filter),
				mentions(`"@odata.count":`+s.query(t, "SELECT COUNT(*)"+where)+"}"))
			wantIDs(t, a.body, s.query(t, "SELECT id"+where+" ORDER BY id"))
			if !strings.Contains(a.statements[0].SQL, "UNION ALL SELECT * FROM") {
				t.Errorf("the filter is not split: %s", a.statements[0].SQL)
			}
		})
		t.Run("for each parent", func(t *testing.T) {
			a := s.expect(t, gql(`{depot(order_by: {id: asc}) {sent(order_by: [{weight: asc_nulls_first}, {id: asc}], limit: 2) {id}}
				last: depot(order_by: {id: asc}) {sent(order_by: [{weight: asc_nulls_last}, {id: asc}], limit: 2) {id}}}`), lacks("errors"))
			const firstTwo = `SELECT id FROM (SELECT id, origin_id, ROW_NUMBER() OVER (PARTITION BY origin_id
				ORDER BY COALESCE(weight, %d), id) AS n FROM parcel) p WHERE n <= 2 ORDER BY origin_id, n`
			wantIDs(t, a.body, s.query(t, fmt.Sprintf(firstTwo, 0))+"; "+s.query(t, fmt.Sprintf(firstTwo, 99)))
		})
	})
}

// sortCase is a sort key as a path of OData's, and as SQL on the parcel p.
type sortCase struct{ entity, path, role, value string }

func (c sortCase) try(t *testing.T, s *site, direction string) {
	as := func(r request) request {
		if c.role == "" {
			return r
		}
		return r.as(c.role)
	}
	expected := func(nullsFirst bool, where string) []string {
		nulls := "DESC"
		if !nullsFirst {
			nulls = "ASC"
		}
		return s.rows(t, fmt.Sprintf("SELECT id FROM (SELECT id, %s AS v FROM parcel p) x WHERE %s "+
			"ORDER BY CASE WHEN v IS NULL THEN 1 ELSE 0 END %s, v %s, id", c.value, where, nulls, direction))
	}
	for filter, where := range map[string]string{
		"id ge 0": "1 = 1", c.path + " eq null": "v IS NULL", c.path + " gt 1": "v > 1", c.path + " eq 2 or id lt 9": "v = 2 OR id < 9",
	} {
		options := "?$select=id&$filter=" + filter + "&$orderby=" + c.path + " " + direction
		nullsFirst := (direction == "asc") == (s.dialect == mssql)
		wantIDs(t, encode(s.pages(t, as(get("/api/"+c.entity+options+"&$first=7")))), strings.Join(expected(nullsFirst, where), "; "))
		rows, _ := s.odataPages(t, as(get("/odata/"+c.entity+options)).with("Prefer", "odata.maxpagesize=7"))
		wantIDs(t, encode(rows), strings.Join(expected(direction == "asc", where), "; "))
	}
	for _, nulls := range []string{"first", "last"} {
		steps := strings.Split(c.path, "/")
		key := "{" + strings.Join(steps, ": {") + ": " + direction + "_nulls_" + nulls + strings.Repeat("}", len(steps))
		for _, offset := range []int{0, 20} {
			a := s.expect(t, as(gql(fmt.Sprintf("{%s(order_by: [%s, {id: asc}], limit: 9, offset: %d) {id}}", c.entity, key, offset))))
			wantIDs(t, a.body, strings.Join(expected(nulls == "first", "1 = 1")[offset:offset+9], "; "))
		}
	}
}

var idMember = regexp.MustCompile(`"id":(\d+)`)

// wantIDs wants the members named id, wherever they are in some JSON, to be these, written as store.query writes them.
func wantIDs(t *testing.T, json, expected string) {
	t.Helper()
	var found []string
	for _, match := range idMember.FindAllStringSubmatch(strings.Replace(json, `"jsonrpc":"2.0","id":1`, "", 1), -1) {
		found = append(found, match[1])
	}
	if got := strings.Join(found, "; "); got != expected {
		t.Errorf("the ids are %s\nwant %s\nin %s", clip(got), clip(expected), clip(json))
	}
}

// A test of a column's year or date gains a range of the column, which must not cut off a row at either end.
func TestDateRanges(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		s := newSite(t, e, schema{
			script: "CREATE TABLE stamp (id int PRIMARY KEY, plain " +
				e.pick("timestamp, zoned timestamptz", "datetime2, zoned datetimeoffset") + `);
				INSERT INTO stamp VALUES (1, '2019-12-31 23:59:59.999', '2019-12-31 23:59:59.999 +00:00'),
					(2, '2020-01-01 00:00:00', '2020-01-01 00:00:00 +00:00'), (3, '2020-12-31 23:59:59.999', '2020-12-31 23:59:59.999 +00:00'),
					(4, '2021-01-01 00:00:00', '2021-01-01 00:00:00 +00:00'), (5, NULL, NULL)`,
			config: object{"runtime.odata.enabled": true, "entities.stamp.source": "stamp"},
		})
		for _, column := range []string{"plain", "zoned"} {
			for filter, expected := range map[string][]int{
				"year(%s) eq 2020": {2, 3}, "year(%s) ne 2020": {1, 4, 5}, "year(%s) gt 2020": {4}, "year(%s) ge 2020": {2, 3, 4},
				"year(%s) lt 2020": {1}, "year(%s) le 2020": {1, 2, 3}, "not (year(%s) ge 2020)": {1, 5}, "year(%s) lt 99999": {1, 2, 3, 4},
				"date(%s) eq 2020-12-31": {3}, "date(%s) le 2020-01-01": {1, 2},
			} {
				filter = fmt.Sprintf(filter, column)
				s.run(t, try(filter, get("/odata/stamp?$filter="+filter), ids(expected...)))
			}
		}
	})
}
