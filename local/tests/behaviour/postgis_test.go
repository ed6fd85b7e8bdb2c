package behaviour

import (
	"fmt"
	"testing"
)

const placesSchema = `CREATE SCHEMA gis; CREATE EXTENSION postgis SCHEMA gis;
CREATE TABLE place (id int PRIMARY KEY, shape gis.geometry, spot gis.geometry(Point, 3857), globe gis.geography, trail gis.geometry[]);
INSERT INTO place (id, shape, globe) VALUES (1, 'SRID=4326;POINT(1 1)', 'POINT(0 0)'), (2, 'SRID=4326;LINESTRING(-1 1, 3 1)', 'POINT(0 1)'),
  (3, 'SRID=4326;POLYGON((1 1, 3 1, 3 3, 1 3, 1 1))', NULL), (4, 'SRID=4326;POINT(2 0)', NULL), (5, 'SRID=4326;POLYGON((0 0, 2 0, 2 2, 0 2, 0 0))', NULL);
CREATE FUNCTION middle(of_ gis.geometry) RETURNS gis.geometry LANGUAGE sql AS 'SELECT gis.st_centroid(of_)';
CREATE PROCEDURE keep(INOUT g gis.geography) LANGUAGE sql AS 'SELECT g'`

func places(changes object) scaffolded {
	return scaffolded{schema: placesSchema, extensions: []string{"postgis"}, changes: changes}
}

func TestPostGIS(t *testing.T) {
	t.Parallel()
	const (
		point  = `{"type":"Point","coordinates":[0.30000000000000004,1e-12]}`
		square = `{"type":"Polygon","coordinates":[[[0,0],[2,0],[2,2],[0,2],[0,0]]]}`
	)
	s := places(nil).serve(t)
	where := func(test string) request {
		return gqlWith(`query ($where: place_bool_exp) {place(where: $where, order_by: {id: asc}) {id}}`, `{"where":`+test+`}`)
	}
	for operator, expected := range map[string][]int{
		"contains": {5}, "crosses": {2}, "equals": {5}, "intersects": {1, 2, 3, 4, 5}, "overlaps": {3}, "touches": {4}, "within": {1, 5},
	} {
		s.expect(t, where(`{"shape":{"_st_`+operator+`":`+square+`}}`), ids(expected...))
	}
	s.run(t,
		try("a distance in degrees",
			gql(
				`{place(where: {shape: {_st_d_within: {distance: 0.5, from: {type: "Point", coordinates: [2.4, -0.1]}}}}, order_by: {id: asc}) {id}}`), ids(4, 5)),
		try("in metres", where(`{"globe":{"_st_d_within":{"distance":111000,"from":"POINT(0 0)"}}}`), ids(1, 2)),
		try("on a sphere", where(`{"globe":{"_st_d_within":{"distance":111000,"from":"POINT(0 0)","use_spheroid":false}}}`), ids(1)),
		try("through a cast",
			where(`{"shape":{"_cast":{"geography":{"_st_d_within":{"distance":1000,"from":{"type":"Point","coordinates":[2.001,0]}}}}}}`),
			ids(4, 5)),
		try("and back", where(`{"globe":{"_cast":{"geometry":{"_st_touches":`+square+`}}}}`), ids(1, 2)),
		try("another reference system", where(`{"shape":{"_st_intersects":"SRID=3857;POINT(0 0)"}}`), mentions("field 'shape'", "SRID")),
		try("in an aggregate", gql(`{place_aggregate(where: {id: {_eq: 1}}) {aggregate {max {shape}}}}`),
			result(`{"aggregate":{"max":{"shape":{"type":"Point","coordinates":[1,1]}}}}`)),
		try("a function", post("/procedures/middle", `{"of_":`+square+`}`), created(`[{"middle":{"type":"Point","coordinates":[1,1]}}]`)),
		try("a procedure", post("/procedures/keep", `{"g":`+point+`}`), part("output.g", point)),
		try("bad GeoJSON", post("/api/place", `{"id":9,"shape":{"type":"Point"}}`), status(400), mentions("field 'shape'")),
		try("an open ring", post("/api/place", `{"id":9,"shape":{"type":"Polygon","coordinates":[[[0,0],[2,0],[2,2],[0,2]]]}}`),
			status(400), mentions("field 'shape'")),
		try("bad text in an array", post("/api/place", `{"id":9,"trail":["POINT("]}`), status(400), mentions("field 'trail'")),
		try("another kind than the column's", post("/api/place", `{"id":9,"spot":`+square+`}`), status(400),
			mentions("field 'spot'", "kind")),
		try("the column's reference system",
			post("/api/place", `{"id":6,"spot":{"type":"Point","coordinates":[5,6]},"trail":[[`+point+`,null]]}`),
			part("value.0.spot", `{"type":"Point","crs":{"type":"name","properties":{"name":"EPSG:3857"}},"coordinates":[5,6]}`),
			part("value.0.trail", `[[`+point+`,null]]`)),
	)
	s.pagedAs(t, "/api/place?$first=1&$orderby=globe&$filter=id lt 4", "id", "[1,2,3]")

	t.Run("without runtime.geojson it is taken but not served", func(t *testing.T) {
		places(object{"runtime.geojson": false}).serve(t).expect(t,
			patch("/api/place/id/1?$select=shape", `{"shape":{"type":"Point","coordinates":[1,2]}}`),
			rows(`[{"shape":"0101000020E6100000000000000000F03F0000000000000040"}]`))
	})
	t.Run("in a closed schema it is served as text", func(t *testing.T) {
		closed := places(nil)
		closed.grants = "GRANT ALL ON place TO app"
		s, remarks := closed.serveOn(t, openPostgreSQL(t))
		wantRemarks(t, remarks, `cannot use PostGIS's schema "gis"`)
		s.expect(t, post("/api/place", `{"id":9,"shape":`+point+`,"trail":[`+point+`,`+point+`]}`), status(201), mentions(`"shape":"0101`))
		s.expect(t, where(`{"shape":{"_in":[`+point+`,`+square+`]}}`), ids(5, 9))
	})
}

func TestShapesCanBeWrittenBack(t *testing.T) {
	t.Parallel()
	s := places(nil).serve(t)
	for i, text := range []string{
		"POINT(1 2)", "SRID=4326;POINT EMPTY", "SRID=27700;POINT(1 2 3)", "SRID=4326;POINT(0.1234567890123456789 -1.2345678901234567e-7)",
		"SRID=4326;POINTM(1 2 3)",
		"SRID=4326;POINT(1 2 3 4)", "SRID=4326;MULTIPOINT(1 2, 3 4)", "SRID=4326;MULTILINESTRING((1 2, 3 4))",
		"SRID=4326;MULTIPOLYGON(((0 0, 1 0, 1 1, 0 0)))",
		"SRID=4326;GEOMETRYCOLLECTION(POINT(1 2), LINESTRING(1 2, 3 4))", "SRID=4326;GEOMETRYCOLLECTION EMPTY", "SRID=4326;POLYGON EMPTY",
		"SRID=4326;GEOMETRYCOLLECTION(GEOMETRYCOLLECTION(POINT(1 2)))", "SRID=4326;GEOMETRYCOLLECTION(CIRCULARSTRING(0 0, 1 1, 2 0))",
		"SRID=4326;CIRCULARSTRING(0 0, 1 1, 2 0)", "SRID=4326;TRIANGLE((0 0, 1 0, 1 1, 0 0))", "SRID=998000;POINT(1 2)",
		"SRID=4326;POINT(1e300 NaN)",
	} {
		t.Run(text, func(t *testing.T) {
			id := 100 + i
			s.exec(t, fmt.Sprintf("INSERT INTO place (id, shape, trail) VALUES (%d, '%[2]s', ARRAY['%[2]s'::gis.geometry, NULL])", id,
				text))
			dump, path := fmt.Sprint("SELECT (shape, trail)::text FROM place WHERE id = ", id), fmt.Sprint("/api/place/id/", id)
			before, row := s.query(t, dump), s.expect(t, get(path+"?$select=shape,trail"), status(200)).at("value.0")
			s.expect(t, patch(path, encode(row)), status(200), stored(dump, before))
			if i > 0 { // GeoJSON has no way to say that a shape is in no reference system
				s.exec(t, fmt.Sprint("DELETE FROM place WHERE id = ", id))
				s.expect(t, put(path, encode(row)), status(201), stored(dump, before))
			}
		})
	}
}

func TestPgvector(t *testing.T) {
	t.Parallel()
	s := scaffolded{extensions: []string{"vector"}, schema: `CREATE SCHEMA ext; CREATE EXTENSION vector SCHEMA ext;
CREATE TABLE doc (id int PRIMARY KEY, v ext.vector(3), half ext.halfvec(2), sparse ext.sparsevec(3), parts ext.vector(2)[]);
CREATE FUNCTION nearest(q ext.vector) RETURNS SETOF int LANGUAGE sql AS 'SELECT id FROM doc ORDER BY v OPERATOR(ext.<->) q LIMIT 1'`}.serve(
		t)
	const doc = `{"id":1,"v":"[1,2.5,-0.003]","half":"[1,2]","sparse":"{2:5}/3","parts":["[1,2]","[3,4]"]}`
	s.run(t,
		try("lists", post("/api/doc", `{"id":1,"v":[1,2.5,-3e-3],"half":[1,2],"sparse":[0,5,0],"parts":[[1,2],[3,4]]}`),
			created("["+doc+"]")),
		try("text", put("/api/doc/id/1", doc), rows("["+doc+"]")),
		try("in GraphQL", mutate(`insert_doc_one(object: {id: 2, v: [3, 0.5, 0.003]}) {v}`), result(`{"v":"[3,0.5,0.003]"}`)),
		try("a filter", gql(`{doc(where: {v: {_eq: [3, 0.5, 0.003]}}) {id}}`), ids(2)),
		try("sums", gql(`{doc_aggregate {aggregate {sum {v} avg {v}}}}`),
			result(`{"aggregate":{"sum":{"v":"[4,3,0]"},"avg":{"v":"[2,1.5,0]"}}}`)),
		try("an argument", post("/procedures/nearest", `{"q":[3,0,0]}`), created(`[{"nearest":2}]`)),
		try("a wrong length", patch("/api/doc/id/1", `{"v":[1,2]}`), status(400), mentions("field 'v'", "must have 3")),
		try("as text", mutate(`update_doc_by_pk(pk_columns: {id: 1}, _set: {v: "[1]"}) {id}`), mentions("_set.v", "must have 3")),
		try("of an argument", post("/procedures/nearest", `{"q":[3,0]}`), status(400), mentions("argument 'q'", "3 and 2")),
	)
	s.pagedAs(t, "/api/doc?$first=1&$orderby=v desc", "id", "[2,1]")
}
