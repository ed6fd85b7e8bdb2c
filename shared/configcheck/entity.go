package configcheck

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// checkEntity applies the rules between keys that the schema cannot state with a clear message.
func checkEntity(e *config.Entity, file *config.File, report *Report) {
	if strings.TrimSpace(e.Name) == "" {
		report.Fail(e.At, "name it after its table", "an entity needs a name")
	}
	if len(e.At.Get("fields").Items) > 0 {
		if mappings := e.At.Get("mappings"); len(mappings.Items) > 0 {
			report.Fail(mappings, `move each into fields, as {"name": COLUMN, "alias": NAME}`, "mappings cannot be combined with fields")
		}
		if len(e.Source.KeyFields.Items) > 0 {
			report.Fail(e.Source.KeyFields.At, `mark each in fields with "primary-key": true`, "key-fields cannot be combined with fields")
		}
	}
	if report.Failed(e.At.Get("source", "type")) {
		return // every rule below depends on whether the source is a routine
	}
	if e.Source.Routine {
		checkRoutine(e, report)
	} else {
		checkRelation(e, report)
		for _, relationship := range e.Relationships {
			checkRelationship(relationship, file, report)
		}
	}
	checkFunctions(e, file, report)
	checkPermissions(e, report)
}

func checkRoutine(e *config.Entity, report *Report) {
	if len(e.Relationships) > 0 {
		report.Fail(e.At.Get("relationships"), "remove them, or expose a view", "a routine cannot have relationships")
	}
	if len(e.Source.KeyFields.Items) > 0 {
		report.Warn(e.Source.KeyFields.At, "remove it", "a routine has no key, so this is ignored")
	}
	for _, field := range e.Fields {
		if field.Alias.Value != "" {
			report.Warn(field.Alias.At, "rename the column in the routine", "an alias on a routine is ignored")
		}
	}
}

func checkRelation(e *config.Entity, report *Report) {
	const suggestion = `remove it, or set source.type to "stored-procedure"`
	if len(e.Source.Parameters) > 0 {
		report.Fail(e.At.Get("source", "parameters"), suggestion, "only a routine has parameters")
	}
	for _, field := range e.Fields {
		if field.Type.Value != "" {
			report.Fail(field.Type.At, suggestion, "only a routine's result takes declared types")
		}
	}
	for _, n := range []*config.Node{e.At.Get("rest", "methods"), e.At.Get("graphql", "operation"), e.At.Get("source", "result-sets")} {
		if n.Text != "" || len(n.Items) > 0 {
			report.Warn(n, "limit a table or view through its permissions", "this applies only to a routine and is ignored")
		}
	}
}

func checkRelationship(r config.Relationship, file *config.File, report *Report) {
	if strings.TrimSpace(r.Name) == "" {
		report.Fail(r.At, "name it after its target", "a relationship needs a name")
	}
	checkTarget(r.Target, file, report)
	if r.Link.At.Given() && r.InsertFirst.Value != "" {
		report.Fail(r.InsertFirst.At, "remove it", "no insert can be nested through a linking table")
	}
	if r.Link.At.Given() {
		checkPairs(r.SourceFields, r.LinkSourceFields, report)
		checkPairs(r.TargetFields, r.LinkTargetFields, report)
		return
	}
	for _, list := range []config.List{r.LinkSourceFields, r.LinkTargetFields} {
		if len(list.Items) > 0 {
			report.Fail(list.At, `add "linking.object"`, "there is no linking table for these columns to be in")
		}
	}
	if (len(r.SourceFields.Items) == 0) != (len(r.TargetFields.Items) == 0) {
		report.Fail(r.At, "give both, or neither to follow a foreign key", "source.fields and target.fields go together")
	}
	checkPairs(r.SourceFields, r.TargetFields, report)
}

func checkTarget(target config.Text, file *config.File, report *Report) {
	position := slices.IndexFunc(file.Entities, func(e *config.Entity) bool { return e.Name == target.Value })
	switch {
	case target.Value == "":
	case position < 0:
		names := make([]string, len(file.Entities))
		for i, e := range file.Entities {
			names[i] = e.Name
		}
		report.Fail(target.At, Suggest(target.Value, names), "there is no entity %q", target.Value)
	case file.Entities[position].Source.Routine:
		report.Fail(target.At, "choose a table or view", "%q is a routine, which a relationship cannot lead to", target.Value)
	}
}

func checkPairs(left, right config.List, report *Report) {
	if len(left.Items) > 0 && len(right.Items) > 0 && len(left.Items) != len(right.Items) {
		report.Fail(right.At, "list them pair by pair", "this has %d columns, but %s has %d", len(right.Items), left.At.Key,
			len(left.Items))
	}
}

func checkPermissions(e *config.Entity, report *Report) {
	lines := map[string]int{}
	for _, permission := range e.Permissions {
		role := strings.ToLower(permission.Role.Value)
		if line, repeated := lines[role]; repeated && role != "" {
			report.Fail(permission.Role.At, "merge the two; letter case does not tell roles apart",
				"the role %q is already listed on line %d", permission.Role.Value, line)
		}
		if role != strings.TrimSpace(role) {
			report.Fail(permission.Role.At, fmt.Sprintf("did you mean %q?", strings.TrimSpace(permission.Role.Value)),
				"no request header can carry a role with space at either end")
		}
		lines[role] = permission.Role.At.Line
		for i, action := range permission.Actions {
			if action.Name.Value == "" {
				continue
			}
			checkRepeat(action, permission.Actions[:i], e.Source.Routine, report)
			checkLimitKeys(action, e.Source.Routine, report)
			if e.Source.Routine {
				checkRoutineAction(action, report)
			} else {
				checkRelationAction(action, report)
			}
		}
	}
}

// checkRepeat looks for a rule that was meant to narrow another, which it cannot: rules add up.
func checkRepeat(action config.Action, earlier []config.Action, routine bool, report *Report) {
	const repeats = "%q repeats an action that the role already has"
	unlimited := func(a config.Action) bool { return len(a.Policy.Parent.Parent.Members()) <= 1 }
	everything := func(a config.Action) bool { return a.Name.Value == config.Wildcard && unlimited(a) }
	for _, other := range earlier {
		switch name := action.Name.Value; {
		case !overlap(other.Name.Value, name, routine):
		case routine || everything(action) || everything(other):
			report.Fail(action.Name.At, `list each action once, spelling out "*" if their limits differ`, repeats, name)
		case unlimited(action) || unlimited(other):
			report.Warn(action.Name.At, "rules add up, so remove one or limit both", repeats+", and one of the two has no limits", name)
			return
		}
	}
}

func overlap(a, b string, routine bool) bool {
	covers := func(wide, narrow string) bool { return wide == config.Wildcard && (!routine || narrow == "execute") }
	return a == b || covers(a, b) || covers(b, a)
}

func checkRoutineAction(action config.Action, report *Report) {
	// Data API builder's CLI writes these keys empty.
	limitsFields := len(action.Exclude.Items) > 0 ||
		action.Include.At.Given() && (len(action.Include.Items) != 1 || action.Include.Items[0].Value != config.Wildcard)
	if limitsFields {
		report.Warn(action.Include.At.Parent, "leave the columns out in the routine itself", "field lists are ignored on a routine")
	}
	if action.Policy.Given() || action.Check.Given() {
		report.Warn(action.Policy.Parent, "filter the rows in the routine itself", "policies are ignored on a routine")
	}
	if len(action.Presets.Items) > 0 {
		report.Fail(action.Presets, "remove them", "a routine takes no presets, so callers could still set these values")
	}
}

func checkRelationAction(action config.Action, report *Report) {
	switch name := action.Name.Value; name {
	case "execute":
		report.Fail(action.Name.At, `use create, read, update, delete or "*", or set source.type to "stored-procedure"`,
			"only a routine can be executed")
	case "read", "delete":
		if action.Check.Given() {
			report.Fail(action.Check, `use "database" to limit the rows`, "%s writes no row to check", name)
		}
		if len(action.Presets.Items) > 0 {
			report.Fail(action.Presets, "move them to create or update", "%s writes no values", name)
		}
	}
	for _, policy := range []*config.Node{action.Policy, action.Check} {
		if policy.Kind == jsonvalue.String && strings.TrimSpace(policy.Text) == "" {
			report.Fail(policy, "write a condition, or remove the key to allow every row", "the policy is empty")
		}
	}
	for _, list := range []config.List{action.Include, action.Exclude} {
		if len(list.Items) > 1 && slices.ContainsFunc(list.Items, func(t config.Text) bool { return t.Value == config.Wildcard }) {
			report.Fail(list.At, `keep either "*" or the names`, `"*" must stand alone`)
		}
	}
}
