package behaviour

import (
	"strings"
	"testing"
)

func TestPolicyLanguage(t *testing.T) { onLibrary(t, policyLanguage) }

// policyLanguage tries what a policy can say beyond a $filter. The random permissions try it in bulk.
func policyLanguage(t *testing.T, s *site) {
	claims := object{
		"sub": "ann", "https://app.example/team": 2, "app": object{"teams": "{1,3}"}, "pattern": "%ir%",
		"part": `{"k": "mine"}`, "object": object{"k": "mine"}, "broken": "{1,",
	}
	under := func(t *testing.T, action object) *site {
		return s.with(t, object{"entities.note.permissions": []object{{"role": "authenticated", "actions": []object{action}}}})
	}
	for _, c := range []struct {
		policy, dialect string
		want            want
	}{
		{"@item.team_id eq @claims['https://app.example/team']", "", ids(2)},
		{"@item.team_id in list(@claims['app'].teams)", "", ids(1, 3, 4)},
		{"@item.team_id in list(@claims.broken)", "", refused(403, "")},
		{"@item.team/any(t: t/captain eq 'bob' and t/id eq @item.stars)", "", ids(2)},
		{"@entities.team/any(t: t/id eq @item.stars and t/captain eq @claims.sub)", "", ids(1)},
		{"@entities.team/all(t: t/id lt @item.stars)", "", ids(3, 4)},
		{"@entities.team/$count lt @item.stars", "", ids(3, 4)},
		{"like(@item.title, @claims.pattern)", "", ids(1, 3)},
		{"ilike(@item.team.name, 'GR_EN')", "", ids(2)},
		{"includes(@item.doc, json(@claims.part))", postgresql, ids(1)},
		{"includes(@item.doc, json(@claims.object))", postgresql, ids(1)},
		{"not haskey(@item.doc, 'k')", postgresql, ids(2, 4)},
	} {
		if c.dialect == "" || c.dialect == s.dialect {
			s.scenario(t, c.policy, func(t *testing.T) {
				under(t, object{"action": "read", "policy": object{"database": c.policy}}).expect(t,
					get("/api/note?$select=id").by(claims), c.want)
			})
		}
	}
	s.scenario(t, "presets", func(t *testing.T) {
		presets := object{"team_id": "@claims['https://app.example/team']", "doc": "json(@claims.part)", "owner": "@claims.app.teams"}
		s.with(t, object{
			"entities.note.fields": []object{{"name": "doc", "json": true}},
			"entities.note.permissions": []object{{"role": "authenticated",
				"actions": []any{"read", object{"action": "create", "presets": presets}}}},
		}).expect(t, post("/api/note?$select=team_id,doc,owner", `{"id":9,"title":"x"}`).by(claims),
			created(`[{"team_id":2,"doc":{"k":"mine"},"owner":"{1,3}"}]`))
	})
	s.run(t,
		try("no entities in a $filter", get("/api/team?$filter=@entities.note/any()").as("manager"), badRequest),
		try("no patterns in a $filter", get("/api/team?$filter=regex(name, '(')").as("manager"), badRequest),
	)
	if s.dialect == mssql {
		_, err := s.build(t, s.config(t, object{"entities.note.permissions": []object{
			{"role": "a", "actions": []object{{"action": "read", "policy": object{"database": "not regex(@item.title, 'a')"}}}},
		}}))
		if err == nil || !strings.Contains(err.Error(), `SQL Server has no test "regex"`) {
			t.Errorf("a regular expression on SQL Server gives %v", err)
		}
		return
	}
	t.Run("arrays and shapes", func(t *testing.T) { importedArraysAndShapes(t, s) })
}

func importedArraysAndShapes(t *testing.T, s *site) {
	if s.query(t, "SELECT count(*) FROM pg_available_extensions WHERE name = 'postgis'") == "0" {
		t.Skip("this PostgreSQL has no PostGIS")
	}
	places := newDatabase(t, s.engine, `CREATE EXTENSION postgis;
		CREATE TABLE place (id int PRIMARY KEY, tags text[], spot geometry(Point, 4326), site geography);
		INSERT INTO place VALUES (1, '{a,b}', 'SRID=4326;POINT(1 1)', 'POINT(0 0)'), (2, '{b}', 'SRID=4326;POINT(9 9)', 'POINT(0 1)')`)
	const square = `{"type": "Polygon", "coordinates": [[[0, 0], [0, 2], [2, 2], [2, 0], [0, 0]]]}`
	for filter, want := range map[string]want{
		`{tags: {_contains: [a]}}`:                    ids(1),
		`{tags: {_contained_in: x-hasura-tags}}`:      ids(2),
		`{spot: {_st_within: ` + square + `}}`:        ids(1),
		`{_not: {spot: {_st_within: x-hasura-area}}}`: ids(2),
		`{site: {_st_d_within: {from: {type: Point, coordinates: [0, 1.001]}, distance: x-hasura-metres, use_spheroid: false}}}`: ids(2),
	} {
		served, result := places.imported(t,
			`{tables: [{table: place, select_permissions: [{role: r, permission: {columns: [id], filter: `+filter+`}}]}]}`, nil)
		expectNothingLeftOut(t, result.LeftOut)
		served.expect(t, gql(`{place {id}}`).holding("r", "x-hasura-tags", "{b,c}", "x-hasura-area", square, "x-hasura-metres", "500"),
			want)
	}
}
