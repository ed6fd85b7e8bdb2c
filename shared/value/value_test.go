package value

import (
	"math/big"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

var types = map[string]*catalog.Type{
	"tinyint": {Kind: catalog.Integer, Bits: 8}, "bigint": {Kind: catalog.Integer, Bits: 64},
	"decimal": {Kind: catalog.Decimal, Precision: 3, Scale: 1},
	"real":    {Kind: catalog.Float, Bits: 32, NonFinite: true}, "bool": {Kind: catalog.Boolean}, "uuid": {Kind: catalog.UUID},
	"date": {Kind: catalog.Date}, "time": {Kind: catalog.Time}, "timestamp": {Kind: catalog.Timestamp},
	"zoned":  {Kind: catalog.TimestampTZ},
	"binary": {Kind: catalog.Binary, Length: 2}, "text": {Kind: catalog.Text, Length: 2},
	"enum":   {Kind: catalog.Other, Labels: []string{"a", "b"}},
	"array":  {Kind: catalog.Array, Element: &catalog.Type{Kind: catalog.Text}},
	"padded": {Kind: catalog.Text, Name: "bpchar", Length: 2}, "name": {Kind: catalog.Text, SQL: "name"},
	"byte":  {Kind: catalog.Other, SQL: `"char"`},
	"bytes": {Kind: catalog.Array, Element: &catalog.Type{Kind: catalog.Other, SQL: `"char"`}},
	"boxes": {Kind: catalog.Array, Element: &catalog.Type{Kind: catalog.Other, Delimiter: ";"}},
	"bits":  {Kind: catalog.Other, Name: "bit", Size: 3}, "far date": {Kind: catalog.Date, NonFinite: true},
	"vector":    {Kind: catalog.Other, Family: catalog.Vector, Size: 2},
	"sparse":    {Kind: catalog.Other, Family: catalog.SparseVector, Size: 2},
	"vectors":   {Kind: catalog.Array, Element: &catalog.Type{Kind: catalog.Other, Family: catalog.Vector}},
	"postgis":   {Kind: catalog.Other, Family: catalog.Geometry, Operators: &catalog.Operators{}},
	"mercator":  {Kind: catalog.Other, Family: catalog.Geometry, Operators: &catalog.Operators{}, SRID: 3857},
	"sql shape": {Kind: catalog.Other, Family: catalog.Geometry},
}

// conversions holds a type, JSON input, and the canonical text or else "!" and a part of the error.
var conversions = [][3]string{
	{"bigint", `9007199254740993`, "9007199254740993"}, {"bigint", `" -1.50e2"`, "-150"}, {"bigint", `1.7`, "!whole number"},
	{"bigint", `9223372036854775808`, "!out of range"}, {"tinyint", `255`, "255"}, {"tinyint", `-1`, "!out of range"},
	{"decimal", `1e-3`, "0.001"}, {"decimal", `"1,5"`, "!a number"}, {"decimal", `1e999999`, "!a number"},
	{"decimal", `"NaN"`, "!a number"},
	{"decimal", `-99.9`, "-99.9"}, {"decimal", `100`, "!at most 2 digits"},
	{"real", `"NaN"`, "NaN"}, {"real", `1e39`, "!out of range"}, {"bool", `"TRUE"`, "true"}, {"bool", `"yes"`, "!true or false"},
	{"uuid", `"{0123456789ABCDEF0123456789ABCDEF}"`, "01234567-89ab-cdef-0123-456789abcdef"}, {"uuid", `"0123"`, "!UUID"},
	{"date", `"2024/01/31"`, "2024-01-31"}, {"date", `"03/04/2024"`, "!ambiguous"}, {"date", `"2023-02-29"`, "!a date"},
	{"date", `"2024-01-31T09:00"`, "!time of day"}, {"time", `"09:30"`, "09:30:00"},
	{"timestamp", `"2024-01-31 00:30:00.5+01"`, "2024-01-30T23:30:00.5"}, {"zoned", `"2024-01-31 09:30"`, "2024-01-31T09:30:00+00:00"},
	{"binary", `"_w"`, "ff"}, {"binary", `"\\x0AFF"`, "0aff"}, {"binary", `"AAAA"`, "!3 bytes"},
	{"text", `"名前"`, "名前"}, {"text", `5`, "5"}, {"text", `"abc"`, "!3 characters"}, {"text", `{}`, "!an object"},
	{"enum", `"c"`, "!one of a, b"}, {"array", `[["a\"",null],["NULL",""]]`, `{{"a\"",NULL},{"NULL",""}}`},
	{"array", `[["a"],["b","c"]]`, "!same length"}, {"array", `["a",["b"]]`, "!same length"}, {"array", `"[0:0]={a}"`, "[0:0]={a}"},
	{"boxes", `["a","b"]`, `{"a";"b"}`}, {"text", `"ab "`, "!3 characters"}, {"padded", `"ab "`, "ab "}, {"real", `1e-60`, "!out of range"},
	{"name", `"` + strings.Repeat("é", 32) + `"`, "!64 bytes"}, {"byte", `"ab"`, "!2 bytes"}, {"byte", `"\\351"`, `\351`},
	{"bytes", `"{a,NULL,\"}\"}"`, `{a,NULL,"}"}`}, {"bytes", `"{a,bc}"`, "!2 bytes"}, {"bits", `"10"`, "!must have 3"},
	{"far date", `"0044-03-15 BC"`, "0044-03-15 BC"}, {"far date", `"12345-01-01T10:00"`, "!time of day"},
	{"vector", `[1, 2.5e-3]`, "[1,2.5e-3]"}, {"vector", `[1]`, "!must have 2"}, {"vector", `"[1,2,3]"`, "!must have 2"},
	{"vector", `[1, "2"]`, "!numbers"}, {"sparse", `[0, 3]`, "{1:0,2:3}/2"}, {"vectors", `[[1],[2,3]]`, `{"[1]","[2,3]"}`},
	{"postgis", `{"type":"Point","coordinates":[1,2]}`, "SRID=4326;POINT( 1 2)"}, {"mercator", `"POINT(1 2)"`, "SRID=3857;POINT(1 2)"},
	{"postgis", `{"type":"Point","coordinates":[],"crs":{"properties":{"name":"urn:ogc:def:crs:EPSG::27700"}}}`, "SRID=27700;POINT EMPTY"},
	{"sql shape", `{"type":"MultiPoint","coordinates":[[1,2],[3,4]]}`, "MULTIPOINT(( 1 2),( 3 4))"},
	{"sql shape", `{"type":"Point","coordinates":[1,2],"crs":{"properties":{"name":"EPSG:3857"}}}`, "!leave the crs out"},
	{"postgis", `{"type":"LineString","coordinates":[[1,2],[3,4,5]]}`, "!all of three"},
	{"postgis", `{"type":"Feature"}`, "!such as Point"},
	{"postgis", `{"type":"Point","coordinates":["1)",2]}`, "!two numbers"}, {"postgis", `{"type":"Polygon"}`, "!expected a list"},
}

func TestConversions(t *testing.T) {
	for _, c := range conversions {
		input, err := jsonvalue.Parse([]byte(c[1]))
		if err != nil {
			t.Fatal(err)
		}
		got, err := ParseStored(types[c[0]], input)
		cause, refused := strings.CutPrefix(c[2], "!")
		if refused != (err != nil) || refused && !strings.Contains(err.Error(), cause) || !refused && got.Text != c[2] {
			t.Errorf("%s %s: got %q, %v", c[0], c[1], got.Text, err)
		}
	}
}

func FuzzPlainNumber(f *testing.F) {
	for _, seed := range []string{"+1.50e2", "-0.0", ".5E-3", "007", "5.", "1e400", "--1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		plain, ok := PlainNumber(text)
		if !ok {
			return
		}
		got, _ := new(big.Rat).SetString(plain)
		want, _ := new(big.Rat).SetString(strings.TrimSpace(text))
		if !jsonvalue.IsNumber(plain) || got == nil || want == nil || got.Cmp(want) != 0 {
			t.Fatalf("%q became %q", text, plain)
		}
	})
}
