package behaviour

import (
	"fmt"
	"strings"
	"testing"
)

const gaugesSchema = `CREATE TYPE blob AS (b bytea); CREATE SCHEMA trap; CREATE SCHEMA "App, Inc";
CREATE FUNCTION trap.to_json(float8) RETURNS json LANGUAGE sql AS $$SELECT '0'::json$$;
CREATE FUNCTION trap.lower(text) RETURNS text LANGUAGE sql AS $$SELECT 'trapped'$$; CREATE TABLE "App, Inc".note AS SELECT 'found' AS n;
CREATE TABLE gauge (id int PRIMARY KEY, f float8, at timestamptz, took interval, days daterange, span tstzrange, b blob, spot point, list text[], doc xml, fee money);
INSERT INTO gauge VALUES (1, 0.1::float8 + 0.2, '2024-01-02 23:04:05Z', '-1 day +02:00', '[2024-01-02,2024-03-04)', '[2024-01-02 03:04:05Z,)', ROW('\xff00'),
  point(0.1::float8 + 0.2, 0), '{a,NULL}', 'text<a/>', 1234.5), (2, 0.3, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
CREATE VIEW gauge_day AS SELECT id, at::date AS day, '01/02/2024'::text::date AS read FROM gauge;
CREATE FUNCTION first_gauge() RETURNS gauge LANGUAGE sql AS 'SELECT * FROM public.gauge WHERE id = 1';
CREATE PROCEDURE third(INOUT f float8, INOUT at timestamptz) LANGUAGE plpgsql AS 'BEGIN f := f / 3; COMMIT; END';
CREATE FUNCTION note() RETURNS text LANGUAGE plpgsql AS 'BEGIN RETURN (SELECT n FROM note); END'`

// alter changes settings of the fixture's database, or of its login there, for the connections that follow.
func (s *site) alter(t *testing.T, whose string, settings ...string) {
	t.Helper()
	for _, setting := range settings {
		s.exec(t, fmt.Sprintf("ALTER %s %s SET %s", whose, strings.TrimPrefix(parseURL(t, s.url).Path, "/"), setting))
	}
}

const theLogin, theDatabase = "ROLE CURRENT_USER IN DATABASE", "DATABASE"

// gauges serves a new database whose settings are in place before the product, or a pooler, first connects to it.
func gauges(t *testing.T, e *engine, ofDatabase, ofLogin []string) *site {
	t.Helper()
	s := &site{engine: e, fixture: &fixture{store: connect(t, e.dialect, e.create(t))}}
	s.exec(t, gaugesSchema)
	s.alter(t, theDatabase, ofDatabase...)
	s.alter(t, theLogin, ofLogin...)
	s.snapshot = s.introspect(t, s.address(t))
	routine := func(name string) object {
		return object{"source": object{"object": "public." + name, "type": "stored-procedure"}}
	}
	return s.with(t, object{"entities": object{
		"gauge": object{"source": "public.gauge"}, "gauge_day": object{"source": object{"object": "public.gauge_day", "type": "view"}},
		"first_gauge": routine("first_gauge"), "third": routine("third"), "note": routine("note"),
	}})
}

func TestTheLoginsSettingsChangeNoAnswer(t *testing.T) {
	t.Parallel()
	odd := []string{
		"timezone = 'Asia/Kolkata'", "datestyle = 'SQL, DMY'", "intervalstyle = sql_standard", "extra_float_digits = -5",
		"bytea_output = escape",
		"array_nulls = off", "xmloption = document", "lc_monetary = 'POSIX'", `search_path = trap, "App, Inc", pg_catalog`,
	}
	onPostgreSQL(t, func(t *testing.T, e *engine) {
		plain, altered := gauges(t, e, nil, nil), gauges(t, e, nil, odd)
		row := encode(plain.expect(t, get("/api/gauge/id/1"), status(200)).at("value.0"))
		for range 2 { // the second time, each follows a session's cleaning
			for _, r := range []request{
				get("/api/gauge?$orderby=f&$first=1"), get("/api/gauge_day"), get("/api/gauge?$filter=tolower('A') eq 'a' and f gt 0.3"),
				gql(`{gauge_aggregate {aggregate {sum {f took fee} max {at}}}}`), put("/api/gauge/id/1", row),
				patch("/api/gauge/id/1", `{"span":"[2024-01-02 03:04:05,)"}`),
				post("/procedures/first_gauge", `{}`), post("/procedures/third", `{"f":1,"at":"2024-01-02T03:04:05Z"}`),
			} {
				expected := plain.expect(t, r, lacks(`"error`))
				altered.expect(t, r, that("the answer "+expected.body, func(a answer) bool { return a.body == expected.body }))
			}
		}
		altered.expect(t, post("/procedures/note", `{}`), created(`[{"note":"found"}]`))
	})
}

func TestTheDatabasesSettingsStand(t *testing.T) {
	t.Parallel()
	onPostgreSQL(t, func(t *testing.T, e *engine) {
		s := gauges(t, e, []string{"timezone = 'Europe/Berlin'", "intervalstyle = iso_8601", "datestyle = German",
			"extra_float_digits = 0"},
			[]string{"timezone = 'America/Lima'"})
		gauges(t, e, []string{"timezone = 'Asia/Dubai'"}, []string{"intervalstyle = sql_standard"}) // another database's count for nothing
		s.expect(t, get("/api/gauge/id/1?$select=f,at,took,days"),
			rows(`[{"f":0.30000000000000004,"at":"2024-01-03T00:04:05+01:00","took":"P-1DT2H","days":"[2024-01-02,2024-03-04)"}]`))
		s.expect(t, get("/api/gauge_day?$filter=id eq 1"), rows(`[{"id":1,"day":"2024-01-03","read":"2024-02-01"}]`))

		built, err := s.build(t, s.config(t, object{"entities": object{"gauge": object{"source": "gauge"}}}))
		must(t, err)
		wantRemarks(t, built.Warnings.Error(), "requests run in Europe/Berlin")

		chosen := s.with(t, object{
			"data-source.connection-string": withOption(t, s.address(t), "timezone", "Asia/Tokyo"),
			"entities":                      object{"gauge": object{"source": "gauge"}},
		})
		chosen.expect(t, get("/api/gauge/id/1?$select=at"), rows(`[{"at":"2024-01-03T08:04:05+09:00"}]`))
	})
}
