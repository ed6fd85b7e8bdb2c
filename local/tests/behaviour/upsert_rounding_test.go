package behaviour

import (
	"fmt"
	"testing"
)

// TestUpsertsMatchValuesAsStored sends a value that its column rounds, twice.
func TestUpsertsMatchValuesAsStored(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		cases := map[string][2]string{
			"amount": {"numeric(6, 1)", "0.12"},
			"moment": {e.pick("timestamp(0)", "datetime2(0)"), `"2024-01-31T09:30:00.7"`},
			"clock":  {"time(1)", `"09:30:00.26"`},
		}
		if e.dialect == postgresql {
			cases["zoned"] = [2]string{"timestamptz(2)", `"2024-01-31T09:30:00.123Z"`}
			cases["span"] = [2]string{"interval(0)", `"1.4 seconds"`}
			cases["amounts"] = [2]string{"numeric(6, 1)[]", "[0.12]"}
			cases["dosed"] = [2]string{"dose", "0.12"}
		}
		script, entities := e.pick("CREATE DOMAIN dose AS numeric(6, 1);", ""), object{}
		for name, c := range cases {
			script += fmt.Sprintf("CREATE TABLE %s (k %s, n int);", name, c[0])
			entities[name] = object{"source": name}
		}
		s := newSite(t, e, schema{script: script, config: object{"entities": entities}})
		for name, c := range cases {
			for n := range 2 {
				s.expect(t,
					mutate(fmt.Sprintf("insert_%s(objects: {k: %s, n: %d}, if_matched: {match_columns: [k], update_columns: "+
						"[n]}) {affected_rows}",
						name, c[1], n)), affected(1), stored("SELECT n FROM "+name, fmt.Sprint(n)))
			}
		}
	})
}
