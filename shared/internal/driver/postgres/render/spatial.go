package render

import (
	"strconv"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/query"
)

// Spatial implements sqltext.Surveyor.
func (s *Statement) Spatial(shape string, test query.Spatial) string {
	t := test.Of.Type()
	arguments := []string{shape, s.Constant(test.With)}
	if test.Relation == query.DWithin {
		arguments = append(arguments, s.BindText(test.Distance, "float8"))
		if t.Family == catalog.Geography {
			arguments = append(arguments, strconv.FormatBool(!test.Sphere))
		}
	}
	return Quote(t.Operators.Schema) + ".st_" + string(test.Relation) + "(" + Commas(arguments) + ")"
}

// geoJSON returns a shape as GeoJSON with all of its digits, and a crs unless that is GeoJSON's own.
// A shape that GeoJSON cannot hold, such as a curve or one with measures, stays the database's text.
func geoJSON(sql string, t *catalog.Type) string {
	const (
		plain      = "'POINT', 'LINESTRING', 'POLYGON', 'MULTIPOINT', 'MULTILINESTRING', 'MULTIPOLYGON'"
		exoticPart = "'.(CIRCULAR|CURVE|SURFACE|TRIANGLE|[(,]TIN|COLLECTION.*COLLECTION)'"
	)
	postgis := Quote(t.Operators.Schema) + "."
	shape := sql + "::" + postgis + "geometry"
	kind := postgis + "geometrytype(" + shape + ")"
	holdable := postgis + "st_zmflag(" + shape + ") IN (0, 2) AND (" + kind + " IN (" + plain + ") OR " +
		kind + " = 'GEOMETRYCOLLECTION' AND " + postgis + "st_astext(" + shape + ", 0) !~ " + exoticPart + ")"
	// PostGIS's own crs fails for an SRID that spatial_ref_sys lacks.
	srid := postgis + "st_srid(" + shape + ")"
	opening := "CASE WHEN " + srid + ` IN (0, 4326) THEN '{' ELSE '{"crs":{"type":"name","properties":{"name":"EPSG:' || ` + srid +
		` || '"}},' END`
	return "coalesce((SELECT " + opening + " || substr(g, 2) FROM " + postgis + "st_asgeojson(CASE WHEN " + holdable + " THEN " + shape +
		" END, 30, 0) g " +
		"WHERE strpos(g, 'NaN') + strpos(g, 'Inf') = 0), pg_catalog.to_json(" + asText(sql, t) + ")::text)"
}
