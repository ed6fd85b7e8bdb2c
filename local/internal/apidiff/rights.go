package apidiff

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/model"
)

// view is an entity of one bundle, as one role has it. The entity is nil if that bundle lacks it.
type view struct {
	*model.Entity
	role string
}

func (v view) grant(action model.Action) *model.Grant {
	if v.Entity == nil {
		return nil
	}
	return v.Grant(v.role, action)
}

func (v view) granted() bool { return v.Entity != nil && len(v.Permission(v.role)) > 0 }

func (v view) condition(policy string) condition { return conditionOf(v.Entity, policy) }

// compareEntity reports what a role gains as exposed, and what it loses as breaking.
func compareEntity(before, after *model.Entity, role string, found *findings) {
	old, current := view{before, role}, view{after, role}
	oldBackend, backend := view{before, model.AsBackend(role)}, view{after, model.AsBackend(role)}
	for _, right := range gains(old, current, oldBackend, backend) {
		found.add(Exposed, "may now %s%s", right.what, right.detail(right.without, right.with))
	}
	for _, right := range gains(current, old, backend, oldBackend) {
		found.add(Breaking, "may no longer %s%s", right.what, right.detail(right.with, right.without))
	}
	if oldBackend.granted() && backend.granted() {
		compareShape(oldBackend, backend, found)
	}
}

// right is something that a role may do in one bundle and not in the other.
type right struct {
	what string
	// limit names what decides the right, and with and without give its value in the two bundles.
	limit, with, without string
}

func (r right) detail(old, current string) string {
	if r.limit == "" || old == current {
		return ""
	}
	spelt := func(text string) string {
		if text == "" {
			return "none"
		}
		return "`" + text + "`"
	}
	return fmt.Sprintf(": the %s was %s, and is %s", r.limit, spelt(old), spelt(current))
}

// gains lists what the role may do in to and not in from, as a plain caller and then as a backend.
func gains(from, to, fromBackend, toBackend view) []right {
	rights := gainsOf(from, to)
	if to.Entity == nil || to.BackendPermissions == nil && (from.Entity == nil || from.BackendPermissions == nil) {
		return rights
	}
	for _, r := range gainsOf(fromBackend, toBackend) {
		if !slices.Contains(rights, r) {
			r.what = "as a backend " + r.what
			rights = append(rights, r)
		}
	}
	return rights
}

// comparison gathers what to allows and from does not.
type comparison struct {
	from, to view
	rights   []right
}

func (c *comparison) gain(format string, args ...any) {
	c.rights = append(c.rights, right{what: fmt.Sprintf(format, args...)})
}

func (c *comparison) gainNames(verb, noun string, from, to []string) {
	switch added := slices.DeleteFunc(to, func(name string) bool { return slices.Contains(from, name) }); len(added) {
	case 0:
	case 1:
		c.gain("%s the %s %s", verb, noun, added[0])
	default:
		c.gain("%s the %ss %s", verb, noun, strings.Join(added, ", "))
	}
}

func gainsOf(from, to view) []right {
	if !to.granted() {
		return nil
	}
	c := &comparison{from: from, to: to}
	if from.Entity != nil && (from.Procedure == nil) != (to.Procedure == nil) {
		c.from.Entity = nil // it has only the name in common
	}
	if to.Procedure != nil {
		c.calls()
	} else {
		for _, action := range []model.Action{model.Read, model.Create, model.Update, model.Delete} {
			c.action(action)
		}
	}
	if c.from.granted() {
		c.routes()
	}
	return c.rights
}

func (c *comparison) routes() {
	from, to := c.from, c.to
	if sourceOf(from.Entity) != sourceOf(to.Entity) {
		c.gain("reach %s by this name", sourceOf(to.Entity))
	}
	if from.RESTPath == "" && to.RESTPath != "" {
		c.gain("use it in REST")
	}
	if from.GraphQL == "" && to.GraphQL != "" {
		c.gain("use it in GraphQL")
	}
	for _, action := range []model.Action{model.Create, model.Update, model.Delete, model.Execute} {
		for _, hook := range from.HooksFor(from.role, action) {
			kept := slices.ContainsFunc(to.HooksFor(to.role, action), func(other *model.Hook) bool { return other.Handler == hook.Handler })
			if !kept && (to.Procedure != nil || to.grant(action) != nil && from.grant(action) != nil) {
				c.gain("%s without asking the hook %s", action, hook.Handler)
			}
		}
	}
	if from.NoTools && !to.NoTools || from.Tool == "" && to.Tool != "" {
		c.gain("use it in MCP's tools")
	}
}

func (c *comparison) calls() {
	from, to := c.from, c.to
	switch {
	case !to.Callable(to.role):
	case !from.granted() || !from.Callable(from.role):
		c.gain("call it")
	default:
		methods := func(v view) []string { return v.Procedure.MethodsFor(v.Permission(v.role)) }
		c.gainNames("call it with", "method", methods(from), methods(to))
		c.gainNames("read", "field", namesOf(from.ResultFields(from.role)), namesOf(to.ResultFields(to.role)))
		if returned := from.Procedure.Returns; returned != "" && returned != to.Procedure.Returns {
			c.gain("get its rows without the read limits of %s", returned)
		}
		if to.Procedure.AllResultSets && !from.Procedure.AllResultSets {
			c.gain("read all of its result sets")
		}
		if session := from.Procedure.SessionArgument; session != "" && session != to.Procedure.SessionArgument {
			c.gain("call it without the caller's session in %s", session)
		}
	}
}

func namesOf(fields []*model.Field) (names []string) {
	for _, field := range fields {
		names = append(names, field.Name)
	}
	return names
}

// usable returns the fields that an action shows or takes.
func (v view) usable(action model.Action) []*model.Field {
	switch action {
	case model.Read:
		return append(v.ReadableFields(v.role), v.ReadableComputed(v.role)...)
	case model.Delete:
		return nil
	default:
		return v.FieldsWhere(v.grant(action).Accepts)
	}
}

func (c *comparison) action(action model.Action) {
	from, to := c.from.grant(action), c.to.grant(action)
	if to == nil {
		return
	}
	fields := namesOf(c.to.usable(action))
	if from == nil {
		c.gain("%s", describe(action, to, fields))
		return
	}
	found := len(c.rights)
	verb := map[model.Action]string{model.Read: "read", model.Create: "create rows with", model.Update: "update"}[action]
	c.gainNames(verb, "field", namesOf(c.from.usable(action)), fields)
	for _, field := range c.to.usable(action) {
		if other := c.from.Field(field.Name); other != nil && storedAs(other) != storedAs(field) {
			c.gain("%s %s as the field %s", verb, storedAs(field), field.Name)
		}
	}
	if !c.implied(to.Policy, from.Policy) {
		c.rights = append(c.rights, right{fmt.Sprintf("%s some rows", action), "policy", to.Policy, from.Policy})
	}
	if action == model.Read {
		c.read(from, to)
		return
	}
	if !c.implied(to.Check, from.Check) {
		c.rights = append(c.rights, right{fmt.Sprintf("%s rows with some values", action), "check", to.Check, from.Check})
	}
	if to.IgnoresReadPolicy && !from.IgnoresReadPolicy {
		c.gain("filter and return rows outside its read policy when it %ss", action)
	}
	if len(c.rights) == found {
		c.rules(action, from, to)
	}
}

func describe(action model.Action, grant *model.Grant, fields []string) string {
	text := string(action) + " rows"
	if len(fields) > 0 {
		text += " (" + strings.Join(fields, ", ") + ")"
	}
	if condition := grant.Policy; condition != "" {
		text += " where `" + condition + "`"
	}
	if grant.Check != "" {
		text += " that pass `" + grant.Check + "`"
	}
	return text
}

// implied reports whether each row that passes a condition of to is sure to pass one of from.
func (c *comparison) implied(to, from string) bool {
	return c.to.condition(to).implies(c.from.condition(from))
}

func (c *comparison) read(from, to *model.Grant) {
	for _, name := range slices.Sorted(maps.Keys(from.Masks)) {
		field := c.to.Field(name)
		if field == nil || !to.Allows(field) || !from.Allows(c.from.Field(name)) {
			continue
		}
		// Rows that the policy newly admits are reported already, unless they are the ones that the mask admits.
		shown := both(c.to.condition(to.Policy), c.to.condition(to.Masks[name]))
		if !shown.implies(c.from.condition(from.Masks[name])) {
			c.rights = append(c.rights, right{"read " + name + " in some rows", "mask", to.Masks[name], from.Masks[name]})
		}
	}
	followed := c.from.Followable(c.from.role)
	c.gainNames("follow", "relationship", followed, c.to.Followable(c.to.role))
	for _, name := range c.to.Followable(c.to.role) {
		if slices.Contains(followed, name) && joinOf(c.from.Relationship(name)) != joinOf(c.to.Relationship(name)) {
			c.gain("reach some rows through the relationship %s, whose join differs", name)
		}
	}
	if from.Limit != nil && (to.Limit == nil || *to.Limit > *from.Limit) {
		c.gain("list more than %d rows at once", *from.Limit)
	}
	if to.Aggregates() && !from.Aggregates() {
		c.gain("count and aggregate rows")
	} else if to.SortsByAggregates() && !from.SortsByAggregates() {
		c.gain("sort by aggregates")
	}
	for _, way := range from.Closed {
		if to.Opens(way) {
			c.gain("start a read at it (%s)", way)
		}
	}
}

// rules finds what the sum of a role's rules does not show: presets, references, and which fields go with which rows.
func (c *comparison) rules(action model.Action, from, to *model.Grant) {
	for i, rule := range to.EachRule() {
		if slices.ContainsFunc(from.EachRule(), func(other *model.Grant) bool { return c.beyond(action, other, rule) == "" }) {
			continue
		}
		if len(from.Rules)+len(to.Rules) == 0 {
			c.gain("%s rows %s", action, c.beyond(action, from, to))
		} else {
			c.gain("%s, as its rule %d allows", describe(action, rule, namesOf(c.to.FieldsWhere(rule.Accepts))), i+1)
		}
	}
}

// beyond says in which way a rule of to allows more than a rule of from, or is empty if it does not.
func (c *comparison) beyond(action model.Action, from, to *model.Grant) string {
	if !c.implied(to.Policy, from.Policy) || !c.implied(to.Check, from.Check) {
		return "under another condition"
	}
	if action == model.Delete {
		return ""
	}
	for _, field := range c.to.Fields {
		other := c.from.Field(field.Name)
		switch preset := to.Presets[field.Name]; {
		case other != nil && from.Accepts(other):
		case to.Accepts(field):
			return "with " + field.Name
		case other == nil || bytes.Equal(preset, from.Presets[field.Name]):
		case preset == nil:
			return "without the preset of " + field.Name
		default:
			return fmt.Sprintf("with %s preset to %s", field.Name, preset)
		}
	}
	if from.ChecksReferences && !to.ChecksReferences {
		return "that refer to rows which it may not read"
	}
	return ""
}
