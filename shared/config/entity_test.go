package config

import (
	"slices"
	"testing"
)

func readEntity(t *testing.T, text string) *Entity {
	t.Helper()
	file, problems := Read(mustParse(t, "{"+plainSource+`, "entities": {"e": `+text+"}}"))
	if problems != nil {
		t.Fatal(problems)
	}
	return file.Entities[0]
}

func TestShorthandsOfRESTAndGraphQL(t *testing.T) {
	t.Setenv("OFF", "false")
	for _, c := range []struct {
		rest, graphql string
		enabled       bool
		name          string
	}{
		{"null", "null", true, ""},
		{"false", "0", false, ""},
		{`"@env('OFF')"`, `"False"`, false, ""},
		{`"b"`, `"b"`, true, "b"},
		{`{"path": "b"}`, `{"type": "b"}`, true, "b"},
		{`{"enabled": "0", "path": "b"}`, `{"enabled": false, "type": {"singular": "b", "plural": "bs"}}`, false, "b"},
	} {
		e := readEntity(t, `{"rest": `+c.rest+`, "graphql": `+c.graphql+"}")
		if e.REST.Enabled != c.enabled || e.REST.Path.Value != c.name || e.GraphQL.Enabled != c.enabled ||
			e.GraphQL.Singular.Value != c.name {
			t.Errorf("%s and %s: got %+v and %+v", c.rest, c.graphql, e.REST, e.GraphQL)
		}
	}
}

func TestBothFormsOfParameters(t *testing.T) {
	for _, parameters := range []string{`{"p": 9007199254740993}`, `[{"name": "p", "default": 9007199254740993}]`} {
		e := readEntity(t, `{"source": {"type": "Stored-Procedure", "object": "f", "parameters": `+parameters+
			`}, "rest": {"methods": ["Get", "GET", "post"]}}`)
		if p := e.Source.Parameters[0]; !e.Source.Routine || p.Name.Value != "p" || p.Default.Text != "9007199254740993" {
			t.Errorf("%s: got %+v", parameters, e.Source)
		}
		if !slices.Equal(e.REST.Methods, []string{"GET", "POST"}) {
			t.Errorf("methods: %v", e.REST.Methods)
		}
	}
}

func TestNamesAreExpandedAndPoliciesAreNot(t *testing.T) {
	t.Setenv("TENANT", "acme")
	e := readEntity(t, `{"source": "@env('TENANT').book", "permissions": [
		{"role": "r", "actions": [{"action": "READ", "policy": {"database": "@item.t eq '@env('TENANT')'"}}]}]}`)
	action := e.Permissions[0].Actions[0]
	if e.Source.Object.Value != "acme.book" || action.Name.Value != "read" || !HasEnv(action.Policy.Text) {
		t.Errorf("got %+v and %+v", e.Source, action)
	}
}
