package configcheck

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// checkLimitKeys refuses a limit on an action that it cannot bind, since its author would count on it.
func checkLimitKeys(action config.Action, routine bool, report *Report) {
	declared, name := action.Policy.Parent.Parent, action.Name.Value
	for _, key := range []string{"masks", "limit", "aggregate", "root"} {
		if n := declared.Get(key); n.Given() && (routine || name != "read" && name != config.Wildcard) {
			report.Fail(n, "move it to the read action of a table or view", "this limits only reads")
		}
	}
	for _, key := range []string{"ignore-read-policy", "backend-only"} {
		if n := declared.Get(key); n.Given() && (routine || !slices.Contains([]string{"create", "update", "delete"}, name)) {
			report.Fail(n, "move it to create, update or delete", "this applies only to one kind of write")
		}
	}
	// On a routine, false says that its author has seen to the references.
	if n := declared.Get("check-references"); routine && action.CheckReferences {
		report.Fail(n, "test the caller in the routine, and write false", "what a routine does with its arguments cannot be checked")
	} else if n.Given() && !routine && (name == "read" || name == "delete") {
		report.Fail(n, "move it to create or update", "%s writes no reference", name)
	}
	for _, mask := range action.Masks.Members() {
		if mask.Kind <= jsonvalue.Null || mask.Kind == jsonvalue.String && strings.TrimSpace(mask.Text) == "" {
			report.Fail(mask, "write a condition, or remove the key to show the field in every row", "the mask is empty")
		}
	}
}
