package config

import (
	"reflect"
	"strings"
	"testing"
	"time"
)

func readRuntime(t *testing.T, runtime string) (Runtime, error) {
	t.Helper()
	root, err := Parse([]byte(`{"data-source": {"database-type": "postgresql"}, "runtime": ` + runtime + `}`))
	if err != nil {
		t.Fatal(err)
	}
	_, read, err := Describe(root)
	return read, err
}

func TestARoleInheritsTheLimitsThatItLeavesOut(t *testing.T) {
	runtime, err := readRuntime(t, `{"limits": {
		"Reports": {"max-cost": -1, "per": ["IP"]},
		"*": {"max-cost": 10, "timeout-seconds": 2, "requests-per-minute": 5, "per": ["@claims.sub"]}}}`)
	if err != nil || !runtime.Limits.HasRate() {
		t.Fatal(err)
	}
	for role, want := range map[string]RoleLimits{
		"other":   {MaxCost: 10, Timeout: 2 * time.Second, RequestsPerMinute: 5, PerClaims: []string{"sub"}},
		"REPORTS": {Timeout: 2 * time.Second, RequestsPerMinute: 5, PerAddress: true},
	} {
		if got := runtime.Limits.For(role); !reflect.DeepEqual(got, want) {
			t.Errorf("%s has %+v", role, got)
		}
	}
}

func TestFaultyLimitsAreRefused(t *testing.T) {
	for limits, want := range map[string]string{
		`{"*": {"max-cost": 0}}`:          "is not a valid value",
		`{"*": {"timeout-seconds": 901}}`: "is not a valid value",
		`{"*": {"per": ["sub"]}}`:         "neither the address nor a claim",
		`{"a": {}, "A": {}}`:              "already has limits",
	} {
		if _, err := readRuntime(t, `{"limits": `+limits+`}`); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v", limits, err)
		}
	}
}
