package hasura

import (
	"reflect"
	"testing"
	"time"

	"github.com/rowgate/rowgate/shared/config"
)

func importedLimits(t *testing.T, apiLimits string) (*config.Limits, Result) {
	t.Helper()
	inFolder(t, "m/tables.yaml", "- table: post", "m/api_limits.yaml", apiLimits)
	result, err := importFrom(t, "m", Options{})
	if err != nil {
		t.Fatal(err)
	}
	root, err := config.Parse(result.Text)
	if err != nil {
		t.Fatal(err)
	}
	file, _ := config.Read(root)
	return file.Settings.Runtime.Limits, result
}

func TestAPILimitsAreCarriedOver(t *testing.T) {
	limits, result := importedLimits(t, `
disabled: false
depth_limit: {global: 3, per_role: {editor: 500}}
node_limit: {global: 20}
batch_limit: {global: 5, per_role: {}}
time_limit: {per_role: {guest: 2}}
rate_limit:
  global: {max_reqs_per_min: 100, unique_params: IP}
  per_role:
    editor: {max_reqs_per_min: 50, unique_params: [X-Hasura-User-Id]}
    guest: {max_reqs_per_min: 10, unique_params: null}`)
	for role, want := range map[string]config.RoleLimits{
		"other":  {MaxDepth: 4, MaxNodes: 20, MaxBatch: 5, RequestsPerMinute: 100, PerAddress: true},
		"editor": {MaxDepth: 100, MaxNodes: 20, MaxBatch: 5, RequestsPerMinute: 50, PerClaims: []string{"x-hasura-user-id"}},
		"guest":  {MaxDepth: 4, MaxNodes: 20, MaxBatch: 5, RequestsPerMinute: 10, Timeout: 2 * time.Second},
		"admin":  {PerAddress: true},
	} {
		if got := limits.For(role); !reflect.DeepEqual(got, want) {
			t.Errorf("%s has %+v", role, got)
		}
	}
	if len(result.LeftOut) > 0 {
		t.Errorf("left out: %v", result.LeftOut)
	}
}

func TestDisabledAPILimitsBindNoOne(t *testing.T) {
	if limits, _ := importedLimits(t, "disabled: true\ndepth_limit: {global: 3}"); limits != nil {
		t.Errorf("got %+v", limits)
	}
}
