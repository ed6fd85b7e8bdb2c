package bundler

import (
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/naming"
)

// applyValueFormats applies runtime.hex-bytea and runtime.composite-objects to the types that an entity uses.
func (b *builder) applyValueFormats(d *draft) {
	runtime := b.file.Settings.Runtime
	d.eachType(func(t *catalog.Type) {
		t.Hex = runtime.HexBytea && t.Name == "bytea"
		// A table's rows are a composite of its name, which the table's own type needs.
		t.AsObject = runtime.CompositeObjects && t.Family == catalog.Composite
		if t.AsObject {
			t.Scalar = t.Name + naming.DisplacedScalar
		}
	})
}

// applyGeoJSON applies runtime.geojson to the spatial types that an entity uses.
func (b *builder) applyGeoJSON(d *draft) {
	if !b.file.Settings.Runtime.GeoJSON {
		return
	}
	var left *catalog.Type
	d.eachType(func(t *catalog.Type) {
		t.GeoJSON = t.HasPostGIS()
		if t.Spatial() && !t.GeoJSON {
			left = t
		}
	})
	switch {
	case left == nil:
	case left.Operators == nil:
		b.Warn(d.config.At, "read it as well-known text; GeoJSON is still taken as input",
			"runtime.geojson needs PostGIS, so the %s of %s is served as text", left.Name, d.Name)
	default:
		b.Warn(d.config.At, "grant the login USAGE on that schema",
			"the login cannot use PostGIS's schema %q, so the %s of %s is served as text", left.Operators.Schema, left.Name, d.Name)
	}
}
