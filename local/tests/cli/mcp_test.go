package cli

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/rowgate/rowgate/local/demo"
	"github.com/rowgate/rowgate/local/devdb/dbtest"
)

func TestADesktopAgentStartsTheProgram(t *testing.T) {
	folder := t.TempDir()
	program, config := filepath.Join(folder, "rowgate"), filepath.Join(folder, "rowgate.json")
	shell{dir: checkout}.run(t, "go", "build", "-o", program, "./local/rowgate")
	if err := os.WriteFile(config, []byte(demo.WithMCP(demo.Config)), 0o600); err != nil {
		t.Fatal(err)
	}
	command := exec.CommandContext(t.Context(), program, "mcp", "-c", config, "--role", demo.Customer, "--subject", "someone")
	command.Env = []string{demo.DatabaseVariable + "=" + dbtest.Postgres(t, demo.SQL)} // and no signing secret
	command.Stderr = t.Output()
	session, err := mcp.NewClient(&mcp.Implementation{Name: "test", Version: "1"}, nil).Connect(t.Context(),
		&mcp.CommandTransport{Command: command}, nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range [][3]string{
		{"create_record", `{"entity": "purchase", "data": {"product_id": 2, "quantity": 1}}`, `"customer":"someone"`},
		{"aggregate_records", `{"entity": "purchase", "function": "count"}`, `[{"count":1}]`},
		{"execute_entity", `{"entity": "restock"}`, "PermissionDenied"},
	} {
		result, err := session.CallTool(t.Context(), &mcp.CallToolParams{Name: c[0], Arguments: json.RawMessage(c[1])})
		if err != nil {
			t.Fatal(err)
		}
		if text, _ := result.Content[0].(*mcp.TextContent); !strings.Contains(text.Text, c[2]) {
			t.Errorf("%s: got %s", c[0], text.Text)
		}
	}
	if err := session.Close(); err != nil {
		t.Errorf("the program did not end with its input: %v", err)
	}

	piped := exec.CommandContext(t.Context(), program, command.Args[1:]...)
	piped.Env, piped.Stderr = command.Env, t.Output()
	piped.Stdin = strings.NewReader(
		`{"jsonrpc":"2.0","id":1,"method":"initialize","params":{"protocolVersion":"2025-06-18","capabilities":{}}}
{"jsonrpc":"2.0","method":"notifications/initialized"}
{"jsonrpc":"2.0","id":2,"method":"tools/call","params":{"name":"create_record","arguments":{"entity":"purchase","data":{"product_id":2,"quantity":1}}}}

{broken
{"jsonrpc":"2.0","id":3,"method":"tools/call","params":{"name":"aggregate_records","arguments":{"entity":"purchase","function":"count"}}}`)
	output, err := piped.Output()
	answers, wanted := strings.Split(strings.TrimSpace(string(output)), "\n"), []string{"2025-06-18", `"customer":"someone"`, "-32700",
		`[{"count":2}]`}
	if err != nil || !slices.EqualFunc(answers, wanted, strings.Contains) {
		t.Errorf("input that ends at once got %s and the error %v", output, err)
	}
}
