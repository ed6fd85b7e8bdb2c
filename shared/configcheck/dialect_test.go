package configcheck

import (
	"strings"
	"testing"
)

func TestTheDialectIsPointedOutAndKeptApart(t *testing.T) {
	const fromDAB = `"$schema": "https://github.com/Azure/data-api-builder/releases/latest/download/dab.draft.schema.json"`
	graphql := func(members string) string { return `"runtime": {"graphql": {` + members + `}}` }
	for members, want := range map[string]string{
		fromDAB: `warning: runtime.graphql.dialect: this config comes from Data API builder`,
		fromDAB + ", " + graphql(`"dialect": "dab"`):    "",
		fromDAB + ", " + graphql(`"dialect": "hasura"`): "",
		fromDAB + `, "runtime": {"graphql": false}`:     "",
		graphql(
			`"multiple-mutations": true`): `warning: runtime.graphql.multiple-mutations: this Data API builder setting has no effect`,
		graphql(`"dialect": "dab", "multiple-mutations": {"creat": {}}`):         `did you mean "create"?`,
		graphql(`"dialect": "dub"`):                                              `"dub" is not a valid value`,
		graphql(`"dialect": "@env('DIALECT')"`):                                  "cannot come from the environment",
		graphql(`"dialect": "dab", "naming": {"convention": "graphql-default"}`): "for Hasura's dialect only",
	} {
		got := faultsOf(top(members))
		if len(got) != min(len(want), 1) || !strings.Contains(got.Error(), want) {
			t.Errorf("%s: got %v, want %q", members, got, want)
		}
	}
	report := NewReport("api/dab-config.json")
	Read([]byte(top(`"runtime": {}`)), report)
	if !strings.Contains(report.Faults().Error(), `"dialect": "dab"`) {
		t.Errorf("by the file's name: got %v", report.Faults())
	}
}
