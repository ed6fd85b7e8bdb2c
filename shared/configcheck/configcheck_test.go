package configcheck

import (
	"os"
	"strings"
	"testing"
)

const dataSource = `"data-source": {"database-type": "postgresql", "connection-string": "@env('UNSET')"}`

func faultsOf(text string) Faults {
	report := NewReport("c.json")
	Read([]byte(text), report)
	return report.Faults()
}

func top(members string) string { return "{" + dataSource + `, "entities": {}, ` + members + "}" }

func entity(text string) string { return "{" + dataSource + `, "entities": {"e": ` + text + "}}" }

func table(members string) string {
	return entity(`{"source": "t", "permissions": [], ` + members + "}")
}

func actions(list string) string {
	return entity(`{"source": "t", "permissions": [{"role": "r", "actions": [` + list + "]}]}")
}

func routineActions(list string) string {
	return strings.Replace(actions(list), `"t"`, `{"type": "stored-procedure", "object": "f"}`, 1)
}

func TestAllFaultsComeAtOnceInLineOrder(t *testing.T) {
	got := faultsOf(`{
  "data-source": {"database-type": "postgres", "connection-string": "x"},
  "runtime": {"cache": {"enabled": true}},
  "entities": {
    "book": {
      "source": "book",
      "source": "books",
      "permissions": [{"role": "r", "actions": [
        "raed",
        {"action": "update", "polcy": {"database": "@item.a eq 1"}}]}]
    },
    "author": {"source": 5}
  }
}`).Error()
	const want = `c.json:2: data-source.database-type: "postgres" is not a valid value; did you mean "postgresql"?
c.json:3: warning: runtime.cache: this Data API builder setting has no effect; you can remove it
c.json:7: entities.book.source: this key is already set on line 6; keep one of the two
c.json:9: entities.book.permissions[0].actions[0]: "raed" is not a valid value; did you mean "read"?
c.json:10: entities.book.permissions[0].actions[1].polcy: unknown key; did you mean "policy"?
c.json:12: entities.author.source: a number is not allowed here; write an object or a string
c.json:12: entities.author.permissions: this key is required; add "permissions"`
	if got != want {
		t.Errorf("got:\n%s", got)
	}
}

func TestEachMistakeIsOneFault(t *testing.T) {
	relationship := func(members string) string {
		return table(`"relationships": {"r": {"cardinality": "one", ` + members + "}}")
	}
	for _, c := range [][2]string{
		{"{" + dataSource + "}", "entities: this key is required"},
		{`{"entities": {}}`, "data-source: this key is required"},
		{top(`"Runtime": {}`), `unknown key; did you mean "runtime"?`},
		{top(`"pagination": {}`), `it belongs inside "runtime"`},
		{top(`"runtime": {"host": {"pagination": {}}}`), `it belongs beside "host"`},
		{top(`"runtime": {"rest": {"enabled": "yes"}}`), "use one of: true, false"},
		{top(`"runtime": {"rest": {"enabled": []}}`), "write true or false"},
		{top(`"runtime": {"host": {"mode": {}}}`), "use one of: production, development"},
		{top(`"runtime": {"host": {"cors": {"origins": "*"}}}`), "write a list"},
		{top(`"runtime": {"base-route": "/x"}`), "only on Azure"},
		{top(`"azure-key-vault": {"endpoint": "x"}`), "only on Azure"},
		{top(`"runtime": {"rest": {"mcp": true}}`), "warning: runtime.rest.mcp"},
		{top(`"runtime": {"host": {"authentication": {"provider": "AppService"}}}`), "forge"},
		{top(`"runtime": {"host": {"authentication": {"provider": "Custom", "jwt": {"issuer": "me", "audience": "a"}}}}`),
			"OpenID discovery"},
		{table(`"description": "@akv('x')"`), "Azure Key Vault"},
		{table(`"description": "@env(NAME)"`), "@env() is malformed"},
		{entity("null"), "null is not allowed here"},
		{entity(`{"source": "@env('UNSET')", "permissions": []}`), "UNSET is not set"},
		{entity(`{"source": "", "permissions": []}`), "the name is empty"},
		{entity(`{"source": "t", "permission": []}`), `did you mean "permissions"?`},
		{entity(`{"source": "t", "permissions": null}`), "null is not allowed here"},
		{entity(`{"source": {"object": "f", "type": "storedprocedure"}, "permissions": [{"role": "r", "actions": ["execute"]}]}`),
			`did you mean "stored-procedure"?`},
		{entity(`{"source": {"object": "t", "parameters": {"a": 1}}, "permissions": []}`), "only a routine has parameters"},
		{entity(`{"source": "t", "permissions": [{"role": "r", "actions": []}, {"role": "R", "actions": []}]}`), "already listed"},
		{entity(`{"source": "t", "permissions": [{"role": "r", "actions": ["read"], "policy": {}}]}`), `it belongs inside "actions"`},
		{table(`"fields": [{"name": "a"}], "mappings": {"b": "c"}`), "mappings cannot be combined"},
		{table(`"fields": [{"name": "a", "type": "int"}]`), "only a routine's result"},
		{table(`"rest": {"methods": ["get"]}`), "warning: entities.e.rest.methods"},
		{relationship(`"target.entity": "E"`), `there is no entity "E"; did you mean "e"?`},
		{relationship(`"target.entity": "e", "source.fields": ["a"]`), "go together"},
		{relationship(`"target.entity": "e", "source.fields": ["a"], "target.fields": ["b", "c"]`),
			"has 2 columns, but source.fields has 1"},
		{relationship(`"target.entity": "e", "linking.source.fields": ["a"]`), `add "linking.object"`},
		{actions(`null`), "null is not allowed here"},
		{actions(`"execute"`), "only a routine can be executed"},
		{actions(`"*", {"action": "read", "policy": {"database": "x"}}`), "repeats an action"},
		{actions(`{"action": "read", "policy": "@item.a eq 1"}`), "write an object"},
		{actions(`{"action": "read", "policy": {"database": " "}}`), "the policy is empty"},
		{actions(`{"action": "read", "policy": {"databse": "x"}}`), `did you mean "database"?`},
		{actions(`{"action": "read", "policy": {"request": "x"}}`), "warning: entities.e.permissions[0].actions[0].policy.request"},
		{actions(`{"action": "read", "policy": {"check": "x"}}`), "read writes no row"},
		{actions(`{"action": "delete", "presets": {"a": 1}}`), "delete writes no values"},
		{actions(`{"action": "read", "fields": {"exclude": "a"}}`), "write a list"},
		{actions(`{"action": "read", "fields": {"include": ["*", "a"]}}`), "must stand alone"},
		{routineActions(`{"action": "execute", "policy": {"database": "x"}}`),
			"warning: entities.e.permissions[0].actions[0].policy: policies are ignored"},
		{routineActions(`{"action": "read", "fields": {"exclude": ["x"]}}`),
			"warning: entities.e.permissions[0].actions[0].fields: field lists are ignored"},
		{routineActions(`{"action": "execute", "presets": {"a": 1}}`), "takes no presets"},
	} {
		faults := faultsOf(c[0])
		if len(faults) != 1 || !strings.Contains(faults.Error(), c[1]) || faults[0].Suggestion == "" ||
			faults.HasErrors() == strings.HasPrefix(c[1], "warning") {
			t.Errorf("%s\ngot  %v\nwant %s", c[0], faults, c[1])
		}
	}
}

func TestUnsetKeysMayBeNullOrEmpty(t *testing.T) {
	faults := faultsOf(`{"$schema": "rowgate.schema.json", ` + dataSource + `,
		"runtime": {"graphql": {"depth-limit": null}, "host": {"mode": "@env('UNSET')", "cors": null,
			"authentication": {"provider": "SIMULATOR", "jwt": {"issuer": null, "audience": null}}}},
		"entities": {"cache": {
			"source": {"object": "t", "type": "TABLE", "parameters": null, "key-fields": []}, "mappings": {"health": "mcp"}, "fields": null,
			"relationships": {"health": {"cardinality": "One", "target.entity": "cache", "source.fields": [], "linking.object": null}},
			"permissions": [{"role": "r", "actions": [{"action": "Create", "fields": null, "presets": {"cache": null}, "policy": {"request": null, "database": null}}]}]}}}`)
	if len(faults) > 0 {
		t.Error(faults)
	}
}

func TestAzureTelemetryIsRefusedUnlessItIsOff(t *testing.T) {
	for enabled, refused := range map[string]bool{"true": true, "false": false} {
		faults := faultsOf(top(`"runtime": {"telemetry": {"application-insights": {"enabled": ` + enabled + `}}}`))
		if len(faults) != 2 || faults.HasErrors() != refused {
			t.Errorf("enabled %s: %v", enabled, faults)
		}
	}
}

func TestTextThatIsNotJSONHasOneFault(t *testing.T) {
	report := NewReport("c.json")
	if file := Read([]byte("{\n,"), report); file != nil || !strings.HasPrefix(report.Faults().Error(), "c.json:2: invalid JSON") {
		t.Errorf("got %v, %v", file, report.Faults())
	}
}

func TestTheFrozenConfigsHaveNoFault(t *testing.T) {
	t.Setenv("GOLDEN_SECRET", "whsec_"+strings.Repeat("a", 32))
	for _, name := range []string{"format-2.config.json", "format-3.config.json"} {
		text, err := os.ReadFile("../bundle/testdata/" + name)
		if err != nil {
			t.Fatal(err)
		}
		report := NewReport(name)
		if file := Read(text, report); len(report.Faults()) > 0 || len(file.Entities) != 4 {
			t.Errorf("got %+v, %v", file, report.Faults())
		}
	}
}
