package value

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// longitudeLatitude is the SRID of GeoJSON that names none.
const longitudeLatitude = 4326

// parseGeometry converts GeoJSON to well-known text, which both databases read, and passes any other text on.
func parseGeometry(t *catalog.Type, input jsonvalue.Value) (string, error) {
	if input.Kind == jsonvalue.String {
		text := strings.TrimSpace(input.Text)
		if !strings.HasPrefix(text, "{") {
			// Hexadecimal text starts with 0, and has its SRID inside.
			if upper := strings.ToUpper(text[:min(len(text), len("SRID="))]); t.SRID != 0 && upper != "SRID=" && upper >= "A" {
				return withSRID(t.SRID, text), nil
			}
			return input.Text, nil
		}
		var err error
		input, err = jsonvalue.Parse([]byte(text))
		if err != nil {
			return "", invalidValue(text, "GeoJSON")
		}
	}
	var shape wellKnownText
	if err := shape.geometry(input); err != nil {
		return "", err
	}
	srid, err := sridOf(input.Get("crs"))
	switch {
	case err != nil:
		return "", err
	case t.Operators != nil: // PostGIS, whose text can carry an SRID
		return withSRID(cmp.Or(srid, t.SRID, longitudeLatitude), string(shape.text)), nil
	case srid != 0 && (srid != longitudeLatitude || t.Family != catalog.Geography):
		return "", fault.New(fault.BadValue, "a %s of this database cannot be given the crs EPSG:%d; leave the crs out", t.Name, srid)
	default:
		return string(shape.text), nil
	}
}

func withSRID(srid int, text string) string { return "SRID=" + strconv.Itoa(srid) + ";" + text }

// sridOf reads a crs member, which may be missing.
func sridOf(crs jsonvalue.Value) (int, error) {
	name := crs.Get("properties").Get("name").Text
	code := name[strings.LastIndexByte(name, ':')+1:]
	srid, err := strconv.ParseUint(code, 10, 20)
	switch {
	case !crs.Given():
		return 0, nil
	case code == "CRS84":
		return longitudeLatitude, nil
	case err != nil:
		return 0, fault.New(fault.BadValue, `the crs of GeoJSON must be like {"type": "name", "properties": {"name": "EPSG:3857"}}`)
	default:
		return int(srid), nil
	}
}

type wellKnownText struct {
	text []byte
	// axes is the length of the first position, which all others must share.
	axes int
}

func (w *wellKnownText) geometry(shape jsonvalue.Value) error {
	if shape.Kind != jsonvalue.Object {
		return fault.New(fault.BadValue, "expected a GeoJSON geometry or well-known text, but got %s", shape.Kind)
	}
	kind, coordinates := shape.Get("type").Text, shape.Get("coordinates")
	w.text = append(w.text, strings.ToUpper(kind)...)
	switch kind {
	case "Point":
		return w.point(coordinates)
	case "MultiPoint":
		return w.list(coordinates, w.point)
	case "LineString":
		return w.line(coordinates)
	case "MultiLineString":
		return w.list(coordinates, w.line)
	case "Polygon":
		return w.polygon(coordinates)
	case "MultiPolygon":
		return w.list(coordinates, w.polygon)
	case "GeometryCollection":
		return w.list(shape.Get("geometries"), w.geometry)
	default:
		return invalidValue(kind, "the type of a GeoJSON geometry, such as Point or Polygon")
	}
}

func (w *wellKnownText) list(list jsonvalue.Value, each func(jsonvalue.Value) error) error {
	switch {
	case list.Kind != jsonvalue.Array:
		return fault.New(fault.BadValue, "expected a list in the GeoJSON geometry, but got %s", list.Kind)
	case len(list.Items) == 0:
		w.text = append(w.text, " EMPTY"...)
		return nil
	}
	separator := byte('(')
	for _, item := range list.Items {
		w.text, separator = append(w.text, separator), ','
		if err := each(item); err != nil {
			return err
		}
	}
	w.text = append(w.text, ')')
	return nil
}

func (w *wellKnownText) point(position jsonvalue.Value) error {
	if len(position.Items) > 0 {
		position = jsonvalue.Value{Kind: jsonvalue.Array, Items: []jsonvalue.Value{position}}
	}
	return w.list(position, w.position)
}

func (w *wellKnownText) line(positions jsonvalue.Value) error { return w.list(positions, w.position) }

func (w *wellKnownText) polygon(rings jsonvalue.Value) error { return w.list(rings, w.line) }

func (w *wellKnownText) position(position jsonvalue.Value) error {
	axes := len(position.Items)
	w.axes = cmp.Or(w.axes, axes)
	if position.Kind != jsonvalue.Array || axes != w.axes || axes < 2 || axes > 3 || !allNumbers(position.Items) {
		return fault.New(fault.BadValue, "the positions of a GeoJSON geometry must all be lists of two numbers, or all of three")
	}
	for _, number := range position.Items {
		w.text = append(append(w.text, ' '), number.Text...)
	}
	return nil
}
