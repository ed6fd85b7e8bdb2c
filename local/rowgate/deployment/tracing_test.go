package deployment

import "testing"

func TestTracingIsDeployedOnlyWhenItIsOn(t *testing.T) {
	dir := t.TempDir()
	in, _ := input(t, "{}")
	write(t, in, dir)
	expectTemplate(t, dir, map[string]string{"Globals.Function.Tracing": "absent", "Resources.SendTraces": "absent"})

	dir, in.Runtime.Tracing.Enabled = t.TempDir(), true
	write(t, in, dir)
	expectTemplate(t, dir, map[string]string{
		"Globals.Function.Tracing": "Active", "Resources.SendTraces.Properties.RoleName": "!Ref FunctionRole",
	})
}
