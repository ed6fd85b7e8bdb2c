package behaviour

import (
	"fmt"
	"testing"
)

// TestUpsertsRepeatValuesAsStored sends two values that their column stores alike, and a near one that it does not.
func TestUpsertsRepeatValuesAsStored(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		cases := []struct{ sqlType, first, alike, other string }{
			{"numeric(6, 1)", "0.12", "0.14", "0.15"}, {"numeric(6, 1)", "-9.95", "-10", "-9.949"}, {"numeric(6, 1)", "-0.04", "0", "-0.05"},
			{e.pick("timestamp(0)", "datetime2(0)"), `"2024-01-31T09:30:00.5"`, `"2024-01-31T09:30:01.2"`, `"2024-01-31T09:30:00.4"`},
			{"time(1)", `"09:30:00.25"`, `"09:30:00.34"`, `"09:30:00.24"`},
		}
		if e.dialect == postgresql && postgreSQLVersion(t) >= 15 { // for a negative scale
			cases = append(cases, []struct{ sqlType, first, alike, other string }{
				{"timestamp(0)", `"1999-01-31T09:30:00.5"`, `"1999-01-31T09:30:00"`, `"1999-01-31T09:30:00.6"`},
				{"timestamptz(2)", `"2024-01-31T09:30:00.123Z"`, `"2024-01-31T11:30:00.12+02:00"`, `"2024-01-31T09:30:00.125Z"`},
				{"numeric(6, -2)", "150", "249.9", "7"}, {"numeric(6, 1)[]", "[0.12, null, 1]", "[0.14, null, 0.96]", "[0.12, 0, 1]"},
			}...)
		}
		script, entities := "", object{}
		for i, c := range cases {
			script += fmt.Sprintf("CREATE TABLE t%d (k %s, n int);", i, c.sqlType)
			entities[fmt.Sprint("t", i)] = object{"source": fmt.Sprint("t", i)}
		}
		s := newSite(t, e, schema{script: script, config: object{"entities": entities}})
		for i, c := range cases {
			upsert := func(updated string) request {
				return mutate(fmt.Sprintf("insert_t%d(objects: [{k: %s, n: 1}, {k: %s, n: 2}, {k: %s, n: 3}], "+
					"if_matched: {match_columns: [k], update_columns: [%s]}) {affected_rows}", i, c.first, c.alike, c.other, updated))
			}
			rows := fmt.Sprintf("SELECT n FROM t%d ORDER BY n", i)
			s.expect(t, upsert("n"), fails("data-exception"), stored(rows, ""))
			s.expect(t, upsert(""), affected(2), stored(rows, "1; 3"),
				stored(fmt.Sprintf("SELECT count(DISTINCT k) FROM t%d", i), "2"))
		}
	})
}
