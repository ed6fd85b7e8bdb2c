package main

import (
	"testing"
)

func TestMCPNeedsARoleAndTheSetting(t *testing.T) {
	inShop(t)
	_, problems := rowgate(t, exitUsage, "mcp")
	expectIn(t, problems, "--role")
	_, problems = rowgate(t, exitFailed, "mcp", "--role", "manager")
	expectIn(t, problems, "MCP is turned off")
}

func TestMCPKeysAreCheckedOnlyOnceItIsOn(t *testing.T) {
	inShop(t)
	with := func(runtime, entity string) {
		put(t, defaultConfig, editedSample(t, `"runtime": {`, `"runtime": {"mcp": `+runtime+",", `"source": "category",`,
			`"source": "category", "mcp": `+entity+","))
	}
	with(`{"path": 7, "anything": []}`, `{"else": 1}`)
	_, problems := rowgate(t, exitOK, "validate")
	expectIn(t, problems, "MCP is off by default")
	for want, sections := range map[string][2]string{
		`did you mean "dml-tools"?`:     {"true", `{"dml-tool": false}`},
		`did you mean "delete-record"?`: {`{"enabled": true, "dml-tools": {"delete-records": false}}`, "true"},
		"only a procedure":              {"true", `{"custom-tool": true}`},
		"give each its own path":        {`{"enabled": true, "path": "/graphql"}`, "true"},
	} {
		with(sections[0], sections[1])
		_, problems = rowgate(t, exitFaultyConfig, "validate")
		expectIn(t, problems, want)
	}
}
