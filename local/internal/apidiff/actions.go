package apidiff

import (
	"maps"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// compareActions reports the actions that a role gains or loses, and the changes of those that it keeps.
func compareActions(old, current Version, role string, about func(role, subject string) *findings) {
	allows := func(v Version, name string) bool {
		action := v.model.Actions().Find(name)
		return action != nil && action.Allows(role)
	}
	for _, name := range memberNames(old.settings.Get("actions"), current.settings.Get("actions")) {
		found := about(role, "actions."+name)
		switch was, is := allows(old, name), allows(current, name); {
		case was && is:
			compareAction(old.settings, current.settings, name, found)
		case is:
			found.add(Exposed, "may now call it")
		case was:
			found.add(Breaking, "may no longer call it")
		}
	}
}

func compareAction(old, current *config.Node, name string, found *findings) {
	before, after := old.Get("actions", name), current.Get("actions", name)
	isQuery := func(action *config.Node) bool { return strings.EqualFold(action.Get("operation").Text, "query") }
	if isQuery(before) != isQuery(after) {
		found.add(Breaking, "it has another operation in GraphQL")
	}
	if before.Get("handler").Text != after.Get("handler").Text {
		found.add(Harmless, "it has another handler")
	}
	oldInput, input := partsOf(old, before.Get("arguments"), "argument"), partsOf(current, after.Get("arguments"), "argument")
	compareParts(oldInput, input, found, func(added part) Kind {
		if strings.HasSuffix(added.form, "!") && (added.owner == "" || reaches(oldInput, added.owner)) {
			return Breaking
		}
		return Harmless
	})
	result := func(settings, action *config.Node) map[string]part {
		returns := action.Get("returns")
		return partsOf(settings, &config.Node{Kind: jsonvalue.Object, Items: []*config.Node{returns}}, "key")
	}
	compareParts(result(old, before), result(current, after), found, func(part) Kind { return Exposed })
}

// part is an argument, or a field, value or relationship of a type that an action reaches.
type part struct {
	// owner names the type, and form is the part's own type or definition.
	owner, form string
}

func reaches(parts map[string]part, owner string) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(parts)), func(p part) bool { return p.owner == owner })
}

// partsOf returns, by their descriptions, the typed members of an object and all that their types hold.
func partsOf(settings, members *config.Node, noun string) map[string]part {
	parts, visited := map[string]part{}, map[string]bool{}
	var addMembers func(members *config.Node, owner, prefix string)
	addMembers = func(members *config.Node, owner, prefix string) {
		for _, member := range members.Members() {
			form := member.Text
			if member.Kind == jsonvalue.Object {
				form = member.Get("type").Text
			}
			name := strings.Trim(form, "[]! ")
			if member.Get("default").Given() {
				form += " with a default"
			}
			parts[prefix+member.Key] = part{owner, form}
			if visited[name] {
				continue
			}
			visited[name] = true
			declared := settings.Get("types", name)
			addMembers(declared.Get("fields"), name, "the field "+name+".")
			for _, value := range declared.Get("values").Elements() {
				parts["the value "+name+"."+value.Text] = part{owner: name}
			}
			for _, relationship := range declared.Get("relationships").Members() {
				parts["the relationship "+name+"."+relationship.Key] = part{name, string(relationship.JSON())}
			}
		}
	}
	addMembers(members, "", "the "+noun+" ")
	return parts
}

func compareParts(old, current map[string]part, found *findings, kindOfNew func(part) Kind) {
	for _, what := range slices.Sorted(maps.Keys(old)) {
		if after, kept := current[what]; !kept {
			found.add(Breaking, "%s is gone", what)
		} else if after != old[what] {
			found.add(Breaking, "%s was %s, and is %s", what, old[what].form, after.form)
		}
	}
	for _, what := range slices.Sorted(maps.Keys(current)) {
		if _, known := old[what]; !known {
			found.add(kindOfNew(current[what]), "%s is new", what)
		}
	}
}
