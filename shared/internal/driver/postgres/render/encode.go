package render

import (
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
)

// encode returns the JSON text of a value of type t, or SQL NULL. Reads, writes and routines all go through it.
func encode(sql string, t *catalog.Type) string {
	switch t.Kind {
	case catalog.Integer, catalog.Boolean:
		return sql + "::text"
	case catalog.JSON:
		if t.Name != "json" && t.Name != "jsonb" {
			sql += "::json" // text that is not JSON must not be spliced into the answer
		}
		return sql + "::text"
	case catalog.Binary:
		if !t.Hex {
			sql = base64(sql)
		} else { // the output of bytea itself goes by a setting
			sql = "chr(92) || 'x' || " + asText(sql, t)
		}
	case catalog.Other:
		if t.GeoJSON {
			return geoJSON(sql, t)
		}
		if !t.AsObject {
			sql = asText(sql, t)
		}
	case catalog.Array:
		switch kind := t.Element.Kind; {
		case t.Element.Labels != nil:
			sql += "::text[]"
		case kind == catalog.Other || kind == catalog.Binary || kind == catalog.Array:
			return encodeEach(sql, t.Element)
		}
	}
	return "pg_catalog.to_json(" + sql + ")::text"
}

// encodeEach encodes an array's elements one by one, and puts them into a template of the array's shape.
func encodeEach(array string, element *catalog.Type) string {
	lengths := "ARRAY(SELECT array_length(" + array + ", d) FROM generate_series(1, array_ndims(" + array + ")) d)"
	template := "translate(array_fill('%s'::text, " + lengths + ")::text, '{}', '[]')"
	elements := "ARRAY(SELECT " + orNull(encode("u.e", element)) + " FROM (SELECT unnest(" + array + ") e) u)"
	return "CASE WHEN " + array + " IS NOT NULL THEN format(" + template + ", VARIADIC " + elements + ") END"
}

func base64(sql string) string { return "replace(encode(" + sql + ", 'base64'), chr(10), '')" }

func orNull(json string) string { return "coalesce(" + json + ", 'null')" }

// concatenation builds JSON text with ||, which is quicker than PostgreSQL's own JSON
// constructors and has neither their limit on arguments nor that on the length of a name.
type concatenation struct {
	parts []string
	// fixed is text from the model that has yet to become a literal.
	fixed []byte
	// layout, if set, takes the fixed text instead, and each part stays a cell of its own.
	layout *layout
	// totalled is set when the parts will be joined with a running total.
	totalled bool
}

func (c *concatenation) text(text string) { c.fixed = append(c.fixed, text...) }

func (c *concatenation) cell(sql string, form cellForm) {
	c.layout.Cells = append(c.layout.Cells, cellLayout{string(c.fixed), form})
	c.parts, c.fixed = append(c.parts, sql), c.fixed[:0]
}

// selectList ends a concatenation that has a layout.
func (c *concatenation) selectList() string {
	if len(c.parts) == 0 {
		c.cell("''", jsonCell) // a page adds its columns after a comma
	}
	c.layout.end = string(c.fixed)
	return Commas(c.parts)
}

func (c *concatenation) sql(sql string) {
	if c.layout != nil {
		c.cell(sql, jsonCell)
		return
	}
	c.flush()
	c.parts = append(c.parts, sql)
}

func (c *concatenation) flush() {
	if len(c.fixed) > 0 {
		c.parts, c.fixed = append(c.parts, Literal(string(c.fixed))), c.fixed[:0]
	}
}

func (c *concatenation) key(s *Statement, member query.Member) {
	if member.Alias && c.layout == nil {
		c.sql(s.bindRaw(jsonvalue.AppendString(nil, member.Key), "text"))
	} else {
		c.fixed = jsonvalue.AppendString(c.fixed, member.Key)
	}
	c.text(":")
}

func (c *concatenation) String() string {
	c.flush()
	if len(c.parts) == 1 {
		return c.parts[0] + "::text"
	}
	return concatenate(c.parts)
}

// concatenate joins parts as a balanced tree, since a chain copies its start once for every later part.
func concatenate(parts []string) string {
	if len(parts) <= 8 {
		return strings.Join(parts, " || ")
	}
	half := len(parts) / 2
	return "(" + concatenate(parts[:half]) + ") || (" + concatenate(parts[half:]) + ")"
}

// EncodeText is encode for a value's text.
func EncodeText(sql string, t catalog.Type) string {
	t = nameableType(t)
	return encode(sql+"::"+t.SQL, &t)
}

// EncodeDescribed is EncodeText for a type of which only the OID is known. One that the driver does not know is served as text.
func (s *Statement) EncodeDescribed(sql string, oid uint32, stock *pgtype.Map) string {
	if t, known := stock.TypeForOID(oid); known && t.Name != "record" && t.Name != "_record" {
		return EncodeText(sql, StockType(t.Name))
	}
	isArray := "EXISTS (SELECT FROM pg_catalog.pg_type WHERE typdelim = ',' AND typarray = " +
		s.BindText(strconv.FormatUint(uint64(oid), 10), "oid") + ")"
	return "CASE WHEN " + isArray + " THEN " + EncodeText(sql, StockType("_text")) + " ELSE " + EncodeText(sql, StockType("text")) + " END"
}
