package enginecheck

import "slices"

// These topics are about types and rules that only T-SQL has.

func (s scratch) rowVersions() topic {
	const columns = "n int, version rowversion generated"
	g := s.newStage(table{name: "stamped", columns: "id int key, " + columns}, table{name: "keyless", columns: columns})
	if s.babelfish() { // it has the type only on request, which holds for this session
		g.scripts = slices.Insert(g.scripts, 0, "EXEC sp_babelfish_configure 'escape_hatch_rowversion', 'ignore';")
	}
	g.scripts = append(g.scripts, "INSERT INTO "+s.qualified("stamped")+" (id, n) VALUES (1, 5), (2, 4);",
		"INSERT INTO "+s.qualified("keyless")+" (n) VALUES (5), (5);")
	return topic{name: "the type rowversion", stage: g, optional: s.babelfish(), shapes: []shape{
		{"an ETag", "GET", "/odata/stamped(1)", "", `"@odata.etag":"W/`},
		conditionalPatch("a stale ETag", "stamped(1)", "if-match", `{"n":6}`, `"status":412`),
		conditionalPatch("an ETag that must differ", "stamped(1)", "if-none-match", `{"n":6}`, `"n":6`),
		get("a page without a key", "keyless", `"nextLink"`, "$first=1"),
		graphQL("a distinct count", `{stamped_aggregate {aggregate {count(columns: [n, version], distinct: true)}}}`, `{"count":2}`),
	}}
}

func (s scratch) variants() topic {
	const rows = "(1, CAST(CAST(9 AS int) AS sql_variant)), (2, CAST(CAST(10 AS int) AS sql_variant)), " +
		"(3, CAST(CAST(0x410042 AS varbinary(9)) AS sql_variant))"
	g := s.newStage(table{"setting", "id int key, v sql_variant", rows})
	return topic{name: "the type sql_variant", stage: g, shapes: []shape{
		get("a sort", "setting", `[{"v":"10"},{"v":"9"}]`, "$select=v", "$filter=id le 2", "$orderby=v desc"),
		get("a comparison", "setting", `[{"id":2}]`, "$select=id", "$filter=id le 2 and v gt '9'"),
		get("binary", "setting", `[{"id":3,"v":"QQBC"}]`, "$filter=v eq 'QQBC'"),
		{"an ETag", "GET", "/odata/setting(3)", "", `"@odata.etag":"W/`},
		{"an update", "PATCH", "/api/setting/id/1", `{"v":"011"}`, `"v":"11"`}, // text would keep its zero
	}}
}

func (s scratch) collationsAndNullKeys() topic {
	g := s.newStage(table{
		"part", "id int key, code varchar(9) case-sensitive, n int, grade char(3), slot int nullable-unique",
		"(1, 'ab', 1, 'a', NULL), (2, 'AB', 1, 'b', 2)",
	})
	return topic{name: "collations and null keys", stage: g, shapes: []shape{
		graphQL("a distinct count", `{part_aggregate {aggregate {count(columns: [code, n], distinct: true)}}}`, `{"count":2}`),
		{"concat", "GET", "/odata/part?$count=true&$filter=concat(code,'-1')%20eq%20'ab-1'", "", `"@odata.count":1`},
		graphQL("the greatest char", `{part_aggregate {aggregate {max {grade}}}}`, `{"grade":"b  "}`),
		mutation("an upsert of a null key", `insert_part(objects: [{id: 9, code: "z", n: 5, slot: null}],
			if_matched: {match_columns: [slot], update_columns: [n]}) {returning {id n}}`, `[{"id":1,"n":5}]`),
	}}
}
