package behaviour

import (
	"fmt"
	"strings"
	"testing"
)

// inOData returns the form in which OData serves a value that REST serves as json.
func inOData(c columnType, json string) string {
	switch {
	case strings.HasPrefix(c.sql, "json"):
		return anything
	case c.sql == "timestamp" || strings.Contains(c.sql, "datetime") && !strings.Contains(c.sql, "offset"):
		return strings.TrimSuffix(json, `"`) + `Z"`
	case strings.Contains(c.sql, "binary") || strings.HasPrefix(c.sql, "bytea") || c.sql == "image":
		return strings.NewReplacer("+", "-", "/", "_").Replace(json)
	default:
		return strings.Replace(json, "Infinity", "INF", 1)
	}
}

// odataTypes takes each type's values through a read, a write under an ETag, a group and a key.
func odataTypes(t *testing.T, s *site) {
	entities := object{}
	for _, c := range columnTypesOf[s.dialect] {
		if s.has(c) {
			entities[c.name()] = object{"source": c.name()}
			entities["by_"+c.name()] = object{"source": object{"type": "table", "object": c.name(), "key-fields": []string{"v"}}}
		}
		if c.opaque {
			delete(entities, "by_"+c.name())
		}
	}
	typed := s.withOData(t, object{"entities": entities})
	for _, c := range columnTypesOf[s.dialect] {
		t.Run(c.sql, func(t *testing.T) {
			s.skipOnBabelfish(t, c.babelfishGap)
			s.exec(t, fmt.Sprintf("DELETE FROM %[1]s; INSERT INTO %[1]s VALUES (1, %s); INSERT INTO %[1]s (id) VALUES (2)",
				c.name(), c.literal))
			set := "/odata/" + c.name()
			read := typed.expect(t, get(set+"(1)"), status(200))
			high, low, tag := encode(read.at("v")), inOData(c, c.low), read.header.Get("ETag")
			if expected := inOData(c, c.high); expected != anything {
				typed.verify(t, read, part("v", expected))
			} else if text, _ := read.at("v").(string); !matches(decode(c.high), decode(text)) {
				t.Fatalf("the JSON text is %s", high)
			} else {
				low, high = encode(c.low), encode(c.high)
			}
			typed.expect(t, get(set+"?$filter=id eq 1"), listsETag(tag))
			typed.expect(t, get(set+"?$filter=id eq 2"), listsETag(typed.etagOf(t, get(set+"(2)"))))
			typed.expect(t, get(set+"?$apply=filter(id eq 1)/groupby((v))"), status(200),
				that("one group", func(a answer) bool { return a.at("value.0.v") != nil }))
			if !c.opaque && len(high) < 1000 {
				byKey := typed.expect(t, get("/odata/by_"+c.name()+"?$select=id&$filter=id eq 1"), status(200)).list("value")[0].(object)
				typed.expect(t, get(fmt.Sprint("/odata/", byKey["@odata.id"])), part("id", "1"))
			}
			change := func(value, tag string) request {
				r := patch(set+"(1)", `{"v":`+value+`}`).with("If-Match", tag)
				r.writes = false // the fixture's own tables are not touched
				return r
			}
			lowTag := typed.expect(t, change(low, tag), noContent).header.Get("ETag")
			typed.expect(t, get(set+"?$filter=id eq 1"), listsETag(lowTag))
			typed.expect(t, change(high, tag), status(412))
			typed.expect(t, representation(change(high, lowTag)), status(200), that("the value "+clip(high), func(a answer) bool {
				text, _ := a.at("v").(string)
				return matches(decode(high), a.at("v")) || strings.HasPrefix(c.sql, "json") && matches(decode(c.high), decode(text))
			}))
		})
	}
	if s.dialect != postgresql {
		return
	}
	for column, served := range map[string][2]string{
		"date":        {"'infinity'), (2, '0044-03-15 BC'", `[{"v":"9999-12-31"},{"v":"0001-01-01"}]`},
		"timestamptz": {"'-infinity'), (2, '12000-01-01'", `[{"v":"0001-01-01T00:00:00Z"},{"v":"9999-12-31T23:59:59.999999Z"}]`},
		"text[]":      {"NULL), (2, '{{a},{b}}'", `[{"v":[]},{"v":[["a"],["b"]]}]`},
		"json":        {`'null'), (2, ' {"a":` + "\n" + `"}\\"} '`, `[{"v":null},{"v":"{\"a\":\n\"}\\\\\"}"}]`},
	} {
		table := columnType{sql: column}.name()
		s.exec(t, fmt.Sprintf("DELETE FROM %[1]s; INSERT INTO %[1]s VALUES (1, %s)", table, served[0]))
		typed.run(t, try("what OData has no "+column+" for", get("/odata/"+table+"?$select=v"), lists(served[1])))
	}
	s.exec(t, `UPDATE `+columnType{sql: "bytea"}.name()+` SET v = '\xff00fe'`)
	s.withOData(t, object{"entities": entities, "runtime.hex-bytea": true}).run(t,
		try("base64url even with hex-bytea", get("/odata/"+columnType{sql: "bytea"}.name()+"(1)/v"), part("value", `"_wD-"`)))
	typed.run(t, try("raw bytes", get("/odata/"+columnType{sql: "bytea"}.name()+"(1)/v/$value"),
		header("Content-Type", "application/octet-stream"),
		that("the bytes", func(a answer) bool { return a.body == "\xff\x00\xfe" })))
}
