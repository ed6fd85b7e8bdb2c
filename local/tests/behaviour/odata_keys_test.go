package behaviour

import (
	"fmt"
	"testing"
)

// TestODataIdsCanBeFetched follows the @odata.id of keys for which OData has no plain literal.
func TestODataIdsCanBeFetched(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e *engine) {
		if e.dialect != postgresql {
			t.Skip("SQL Server has no infinite or BC values")
		}
		const moments = `'infinity', '-infinity', '0044-03-15 BC', '12000-01-01', '1800-01-01', '2024-01-31'`
		keys := map[string]string{
			"date": moments, "timestamp": moments, "timestamptz": moments, "time": `'24:00:00', '09:30'`,
			"numeric": `'NaN', 'Infinity', '-Infinity', '1.50'`, "float8": `'NaN', 'Infinity', '-Infinity', '1e300'`,
		}
		script, entities := "", object{}
		for name, values := range keys {
			script += fmt.Sprintf(`CREATE TABLE by_%[1]s (k %[1]s PRIMARY KEY, n serial);
				INSERT INTO by_%[1]s SELECT unnest(ARRAY[%[2]s]::%[1]s[]);`, name, values)
			entities["by_"+name] = object{"source": "by_" + name}
		}
		s := newSite(t, e, schema{script: script, config: object{"entities": entities, "runtime.odata.enabled": true}})
		for name := range entities {
			list := s.expect(t, get("/odata/"+name).with("Accept", "application/json;odata.metadata=full"), status(200),
				mentions("@odata.id"))
			for _, item := range list.list("value") {
				row, _ := item.(object)
				s.expect(t, follow(t, fmt.Sprint(row["@odata.id"])), status(200), part("n", encode(row["n"])))
			}
		}
	})
}
