package apidiff

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/model"
)

// compareShape reports changes of names and types in what a role has in both bundles.
func compareShape(old, current view, found *findings) {
	for _, name := range []struct{ what, old, current string }{
		{"REST path", old.RESTPath, current.RESTPath},
		{"GraphQL type", old.GraphQL, current.GraphQL},
		{"plural", old.Plural, current.Plural},
		{"stream", old.Stream, current.Stream},
		{"MCP tool", old.Tool, current.Tool},
		{"key", strings.Join(old.KeyNames, ", "), strings.Join(current.KeyNames, ", ")},
	} {
		if name.old != name.current && name.old != "" && name.current != "" {
			found.add(Breaking, "the %s was %s, and is %s", name.what, name.old, name.current)
		}
	}
	if len(old.KeyNames) > 0 && len(current.KeyNames) == 0 {
		found.add(Breaking, "it no longer has a key")
	}
	if old.GraphQL == current.GraphQL && (old.Roots != current.Roots || old.Stem != current.Stem) {
		found.add(Breaking, "its GraphQL root fields or types have other names")
	}
	switch {
	case old.Procedure != nil && current.Procedure != nil:
		compareRoutine(old, current, found)
	case old.Procedure == nil && current.Procedure == nil:
		compareRelation(old, current, found)
	}
}

func compareRelation(old, current view, found *findings) {
	for _, field := range slices.Concat(current.Fields, current.Computed) {
		before := old.Field(field.Name)
		required := old.grant(model.Create) != nil && current.grant(model.Create).Requires(field)
		if required && (before == nil || !old.grant(model.Create).Requires(before)) {
			found.add(Breaking, "a new row must now have the field %s", field.Name)
		}
		if before != nil {
			compareField(old, current, before, field, found)
		}
	}
	for _, name := range old.Followable(old.role) {
		before, after := old.Relationship(name), current.Relationship(name)
		if after != nil && (before.Many != after.Many || before.TargetName != after.TargetName || before.GraphQL != after.GraphQL) {
			found.add(Breaking, "the relationship %s has another type or GraphQL name", name)
		}
		if after != nil && before.Computed != nil && after.Computed != nil {
			compareArguments(computedArguments(before.Computed), computedArguments(after.Computed), " of "+name, found)
		}
	}
	for _, unique := range old.Uniques {
		kept := slices.ContainsFunc(current.Uniques, func(other *model.Unique) bool { return other.GraphQL == unique.GraphQL })
		if !kept && old.grant(model.Create) != nil && old.grant(model.Update) != nil {
			found.add(Breaking, "an upsert can no longer name the constraint %s", unique.Name)
		}
	}
	if old.Enum != nil && !sameJSON(old.Enum, current.Enum) {
		found.add(Breaking, "the values of its enum differ")
	}
}

func compareField(old, current view, before, after *model.Field, found *findings) {
	takes := func(action model.Action) bool {
		return old.grant(action).Accepts(before) && current.grant(action).Accepts(after)
	}
	read := before.Readable(old.role) && after.Readable(current.role)
	written := takes(model.Create) || takes(model.Update)
	if !read && !written {
		return
	}
	what := "the field " + after.Name
	compareType(what, before.Type(), after.Type(), written, found)
	wasNullable := before.Column.Nullable || old.grant(model.Read).Masked(before)
	nullable := after.Column.Nullable || current.grant(model.Read).Masked(after)
	switch {
	case read && nullable && !wasNullable:
		found.add(Breaking, "%s may now be null", what)
	case written && before.TakesNull() && !after.TakesNull():
		found.add(Breaking, "%s no longer takes null", what)
	case before.Column.Nullable != after.Column.Nullable:
		found.add(Harmless, "%s differs in whether it may be null", what)
	}
	if before.GraphQL != after.GraphQL || before.EnumTable != after.EnumTable {
		found.add(Breaking, "%s has another name or type in GraphQL", what)
	}
	if before.Computed != nil && after.Computed != nil {
		compareArguments(computedArguments(before.Computed), computedArguments(after.Computed), " of "+after.Name, found)
	}
}

// compareType takes a smaller size for a break only where callers give the value.
func compareType(what string, old, current *catalog.Type, given bool, found *findings) {
	if old == nil || current == nil {
		return // overloads that disagree have no one type
	}
	smaller := func(old, current int) bool { return current != 0 && (old == 0 || current < old) }
	lostLabel := slices.ContainsFunc(old.Labels, func(label string) bool { return !slices.Contains(current.Labels, label) })
	narrower := smaller(old.Length, current.Length) || smaller(old.Bits, current.Bits) ||
		smaller(old.Precision-old.Scale, current.Precision-current.Scale) || current.Precision != 0 && current.Scale < old.Scale
	kind := Harmless
	if old.Kind != current.Kind || old.Scalar != current.Scalar || lostLabel || given && narrower {
		kind = Breaking
	}
	switch {
	case old.SQL != current.SQL:
		found.add(kind, "the type of %s was %s, and is %s", what, old.SQL, current.SQL)
	case kind == Breaking || !slices.Equal(old.Labels, current.Labels):
		found.add(kind, "the type of %s has other values or another form", what)
	}
}

func compareRoutine(old, current view, found *findings) {
	before, after := old.Procedure, current.Procedure
	compareArguments(routineArguments(before), routineArguments(after), "", found)
	if before.Operation != after.Operation || before.Single() != after.Single() || before.Stable() && !after.Stable() {
		found.add(Breaking, "it has another operation or type in GraphQL")
	}
	for _, field := range old.Fields {
		if other := current.Field(field.Name); other != nil {
			compareType("the field "+field.Name, field.Type(), other.Type(), false, found)
		}
	}
}

// argument is one that a caller may give.
type argument struct {
	name     string
	of       *catalog.Type
	required bool
}

func routineArguments(p *model.Procedure) (arguments []argument) {
	for _, declared := range p.Arguments {
		needs := func(routine catalog.Routine) bool {
			return slices.ContainsFunc(routine.Parameters, func(p catalog.Parameter) bool { return p.Name == declared.Name && !p.Optional })
		}
		arguments = append(arguments,
			argument{declared.Name, p.ArgumentType(declared.Name), declared.Default == nil && every(p.Overloads, needs)})
	}
	return arguments
}

func computedArguments(c *model.Computation) (arguments []argument) {
	for _, declared := range c.Arguments {
		arguments = append(arguments, argument{declared.Name, &c.Parameter(declared.Name).Type, c.Needs(declared)})
	}
	return arguments
}

// compareArguments ends each argument's name with owner.
func compareArguments(old, current []argument, owner string, found *findings) {
	find := func(arguments []argument, name string) int {
		return slices.IndexFunc(arguments, func(a argument) bool { return a.name == name })
	}
	for _, before := range old {
		if find(current, before.name) < 0 {
			found.add(Breaking, "the argument %s%s is gone", before.name, owner)
		}
	}
	for _, after := range current {
		what, at := "the argument "+after.name+owner, find(old, after.name)
		switch {
		case after.required && (at < 0 || !old[at].required):
			found.add(Breaking, "%s is now required", what)
		case at < 0:
			found.add(Harmless, "%s is new, and optional", what)
		}
		if at >= 0 {
			compareType(what, old[at].of, after.of, true, found)
		}
	}
}
