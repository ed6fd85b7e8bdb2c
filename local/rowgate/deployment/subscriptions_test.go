package deployment

import (
	"debug/elf"
	"os/exec"
	"path/filepath"
	"testing"
)

func TestTheSocketAPIIsDeployedOnlyWhenSubscriptionsAreOn(t *testing.T) {
	dir := t.TempDir()
	in, kit := input(t, "{}")
	kit["SubscriptionsFunction/bootstrap"] = program(elf.EM_AARCH64)
	write(t, in, dir)
	expectTemplate(t, dir, map[string]string{
		"Resources.SocketApi": "absent", "Resources.SubscriptionsFunction": "absent", "Outputs.SocketUrl": "absent",
	})

	dir, in.Runtime.GraphQL.Subscriptions.Enabled = t.TempDir(), true
	write(t, in, dir)
	const function, stage = "Resources.SubscriptionsFunction.Properties.", "${SocketApi}.execute-api.${AWS::Region}.${AWS::URLSuffix}/live"
	expectTemplate(t, dir, map[string]string{
		"Resources.SocketApi.Properties.ProtocolType":              "WEBSOCKET",
		"Resources.SocketConnectRoute.Properties.RouteKey":         "$connect",
		"Resources.SocketStage.Properties.StageName":               "live",
		"Outputs.SocketUrl.Value":                                  "wss://" + stage,
		function + "Timeout":                                       "90",
		function + "RecursiveLoop":                                 "Allow",
		function + "Environment.Variables.ROWGATE_SOCKET_ENDPOINT": "https://" + stage,
	})

	linter, err := exec.LookPath("cfn-lint")
	if err != nil {
		t.Skip("cfn-lint is not installed")
	}
	if output, err := exec.CommandContext(t.Context(), linter, filepath.Join(dir, TemplateFile)).CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, output)
	}
}
