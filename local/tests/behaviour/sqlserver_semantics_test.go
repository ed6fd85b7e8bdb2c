package behaviour

import (
	"fmt"
	"strings"
	"testing"
)

// onTSQL runs a topic that is about T-SQL's own semantics.
func onTSQL(t *testing.T, own schema, topic func(*testing.T, *site)) {
	t.Helper()
	t.Parallel()
	topic(t, newSite(t, openMSSQL(t), own))
}

func TestSQLVariant(t *testing.T) {
	values := []struct{ sql, served string }{
		{"CAST(9 AS int)", "9"}, {"CAST(10 AS smallint)", "10"}, {"CAST(100 AS bigint)", "100"},
		{"CAST(1.50 AS decimal(5, 2))", "1.50"}, {"CAST(1.2345 AS money)", "1.2345"}, {"CAST(0.1234567891 AS float)", "0.1234567891"},
		{"CAST(1 AS bit)", "1"}, {"CAST(0x410042 AS varbinary(9))", "QQBC"}, {"CAST('007' AS varchar(9))", "007"},
		{"CAST(N'hé' AS nvarchar(9))", "hé"},
		{"CAST('2024-01-31T09:30:15.120' AS datetime)", "2024-01-31T09:30:15.12"}, {"CAST('2024-01-31' AS date)", "2024-01-31"},
		{"CAST('09:30:15' AS time)", "09:30:15"}, {"CAST('2024-01-31T09:30:15+02:00' AS datetimeoffset)", "2024-01-31T09:30:15+02:00"},
		{"CAST('00112233-4455-6677-8899-AABBCCDDEEFF' AS uniqueidentifier)", "00112233-4455-6677-8899-AABBCCDDEEFF"},
	}
	seed := ""
	for i, v := range values {
		seed += fmt.Sprintf("INSERT INTO setting VALUES (%d, %s);", i+1, v.sql)
	}
	onTSQL(t, schema{
		script: "CREATE TABLE setting (id int CONSTRAINT setting_key PRIMARY KEY, v sql_variant);" + seed +
			"\nGO\nCREATE PROCEDURE one @id int AS SELECT v FROM setting WHERE id = @id",
		config: object{"entities": object{"setting": object{"source": "setting"}, "one": routineOf("one")}, "runtime.odata.enabled": true},
	}, func(t *testing.T, s *site) {
		const baseTypes = "SELECT CAST(SQL_VARIANT_PROPERTY(v, 'BaseType') AS nvarchar(20)) FROM setting ORDER BY id"
		kept := stored(baseTypes, s.query(t, baseTypes))
		for i, v := range values {
			t.Run(v.sql, func(t *testing.T) {
				target, shown := fmt.Sprint("/api/setting/id/", i+1), part("value.0.v", encode(v.served))
				s.expect(t, get(target), shown)
				s.expect(t, post("/procedures/one", fmt.Sprintf(`{"id":%d}`, i+1)), shown)
				s.expect(t, get("/api/setting?$filter=v eq '"+strings.ReplaceAll(v.served, "+", "%2B")+"'"), ids(i+1))
				s.expect(t, put(target, `{"v":`+encode(v.served)+`}`), shown, kept)
				s.expect(t,
					mutate(fmt.Sprintf("insert_setting_one(object: {id: %d, v: %s}, if_matched: {match_columns: [id], "+
						"update_columns: [v]}) {v}",
						i+1, encode(v.served))), result(`{"v":`+encode(v.served)+`}`), kept)
			})
		}
		s.expect(t, get("/api/setting?$filter=id le 3&$orderby=v desc"), ids(3, 2, 1))
		s.expect(t, get("/api/setting?$filter=id le 3 and v gt '9'"), ids(2, 3))
		s.expect(t, gql(`{setting(where: {v: {_in: ["9", "007"]}}, order_by: {id: asc}) {id}}`), ids(1, 9))
		s.expect(t, get("/odata/setting"), status(200))
		if rows := s.pages(t, get("/api/setting?$orderby=v&$first=4")); len(rows) != len(values) {
			t.Errorf("the pages hold %d rows", len(rows))
		}
		s.expect(t, patch("/api/setting/id/1", `{"v":"11"}`), part("value.0.v", `"11"`), kept)
		s.expect(t, patch("/api/setting/id/1", `{"v":"1.5"}`), part("value.0.v", `"1.5"`))
		s.expect(t, patch("/api/setting/id/2", `{"v":null}`), part("value.0.v", `null`))
	})
}

func TestUpsertsOnANullableUniqueKey(t *testing.T) {
	onTSQL(t, schema{
		script: `CREATE TABLE price (sku int NOT NULL, region int, amount int, CONSTRAINT one UNIQUE (sku, region))`,
		tables: []string{"price"}, seed: "INSERT INTO price VALUES (1, NULL, 1), (1, 2, 1)",
		config: object{"entities.price.source": "price"},
	}, func(t *testing.T, s *site) {
		upsert := func(objects, columns string) request {
			return mutate("insert_price(objects: [" + objects +
				"], if_matched: {match_columns: [sku, region], update_columns: [" + columns +
				"]}) {returning {amount}}")
		}
		const amounts = "SELECT amount FROM price ORDER BY sku, COALESCE(region, 0)"
		s.run(t,
			try("null", upsert(`{sku: 1, region: null, amount: 5}`, "amount"), result(`{"returning":[{"amount":5}]}`),
				stored(amounts, "5; 1")),
			try("absent, among others", upsert(`{sku: 2, amount: 7}, {sku: 1, amount: 5}`, "amount"),
				result(`{"returning":[{"amount":7},{"amount":5}]}`), stored(amounts, "5; 1; 7")),
			try("skipped", upsert(`{sku: 1, amount: 5}, {sku: 3, amount: 1}, {sku: 3, amount: 2}`, ""), stored(amounts, "1; 1; 1")),
			try("twice", upsert(`{sku: 1, amount: 5}, {sku: 1, amount: 6}`, "amount"), fails("data-exception")),
		)
	})
}

func TestCollationsAndCharsInTSQL(t *testing.T) {
	onTSQL(t, schema{
		script: `CREATE TABLE part (id int PRIMARY KEY, code varchar(9) COLLATE Latin1_General_CS_AS, n int,
				loose varchar(9) COLLATE Latin1_General_CI_AS, grade char(3));
			INSERT INTO part VALUES (1, 'ab', 1, 'x', 'a'), (2, 'AB', 1, 'x', 'b'), (3, 'AB', 1, 'X', 'a')`,
		config: object{"entities.part.source": "part", "runtime.odata.enabled": true},
	}, func(t *testing.T, s *site) {
		distinct := func(columns string, count int) example {
			return try("distinct "+columns, gql("{part_aggregate {aggregate {count(columns: ["+columns+"], distinct: true)}}}"),
				result(fmt.Sprintf(`{"aggregate":{"count":%d}}`, count)))
		}
		s.run(t,
			distinct("code, n", 2), distinct("n, loose", 1), distinct("loose, code", 2),
			try("concat", get("/odata/part?$filter=concat(code,'-1') eq 'ab-1'"), ids(1)),
			try("concat, nested and second", get("/odata/part?$filter=concat('1',concat(trim(code),loose)) eq '1abx'"), ids(1)),
			try("concat of a caseless column", get("/odata/part?$filter=concat(loose,'-1') eq 'X-1'"), ids(1, 2, 3)),
			try("the greatest char", gql("{part_aggregate {aggregate {max {grade} min {grade}}}}"),
				result(`{"aggregate":{"max":{"grade":"b  "},"min":{"grade":"a  "}}}`)),
			try("in OData", get("/odata/part?$apply=aggregate(grade with max as best)"), part("value.0.best", `"b  "`)),
		)
	})
}

// TestDeepFiltersInTSQL would take Babelfish's planner gigabytes if each level doubled its work.
func TestDeepFiltersInTSQL(t *testing.T) {
	onTSQL(t, schema{
		script: `CREATE TABLE node (id int PRIMARY KEY, parent_id int REFERENCES node (id)); INSERT INTO node VALUES (1, NULL), (2, 1), (3, NULL)
GO
CREATE PROCEDURE broken AS SELECT * FROM no_such_table`,
		config: object{"entities": object{"broken": routineOf("broken"),
			"node": object{"source": "node", "relationships": object{"kids": object{
				"cardinality": "many", "target.entity": "node", "source.fields": []string{"id"}, "target.fields": []string{"parent_id"},
			}}}}},
	}, func(t *testing.T, s *site) {
		where := "{id: {_eq: 0}}"
		for range 12 {
			where = "{_or: [{id: {_eq: 2}}, {kids: " + where + "}]}"
		}
		fenced := that("a fence on Babelfish only", func(a answer) bool {
			return strings.Contains(a.statements[0].SQL, "OFFSET 0") == s.babelfish
		})
		s.expect(t, gql("{node(where: "+where+", order_by: {id: asc}) {id}}"), ids(1, 2), fenced)
		s.expect(t, post("/procedures/broken", `{}`), status(500), lacks("SchemaDrift"))
	})
}
