package deployment

import (
	"maps"
	"slices"
)

// RequiredVariables returns, in order, the environment variables that a bundle reads and has no default for.
func RequiredVariables(bundle []byte) []string {
	required := variablesIn(withOptionalDefaults(bundle))
	return slices.DeleteFunc(slices.Sorted(maps.Keys(required)), func(name string) bool { return !required[name] })
}
