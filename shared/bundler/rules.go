package bundler

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
)

// rule is what one entry of a role's actions grants of one action.
type rule struct {
	*model.Grant
	role     string
	action   model.Action
	declared config.Action
}

// at returns the place of one of the rule's keys, or with none that of the rule.
func (r rule) at(keys ...string) *config.Node { return r.declared.Policy.Parent.Parent.Get(keys...) }

func (r rule) backendOnly() bool { return r.declared.BackendOnly }

// keepForBackend stores the permission that a role has as a backend: its backend-only rules, and all its others.
func (b *builder) keepForBackend(d *draft, role string, rules []rule) {
	differing := slices.DeleteFunc(slices.Clone(rules), func(r rule) bool {
		return !slices.ContainsFunc(rules, func(other rule) bool { return other.action == r.action && other.backendOnly() })
	})
	if len(differing) == 0 {
		return
	}
	permission := maps.Clone(d.Permissions[role])
	maps.Copy(permission, b.permissionOf(d, differing))
	if d.BackendPermissions == nil {
		d.BackendPermissions = map[string]model.Permission{}
	}
	d.BackendPermissions[role] = permission
}

// grantNested gives a role's other callers what its backend-only rules leave open, for each action of which they have nothing else.
func (b *builder) grantNested(d *draft, role string, rules []rule) {
	open := slices.DeleteFunc(slices.Clone(rules), func(r rule) bool {
		return !r.declared.OpenWhenNested || r.action == model.Delete || d.Permissions[role][r.action] != nil
	})
	for action, grant := range b.permissionOf(d, open) {
		nested := *grant
		nested.NestedOnly = true
		d.Permissions[role][action] = &nested
	}
}

// permissionOf combines a role's rules into one grant for each action.
func (b *builder) permissionOf(d *draft, rules []rule) model.Permission {
	byAction := map[model.Action][]rule{}
	for _, r := range rules {
		byAction[r.action] = append(byAction[r.action], r)
	}
	permission := model.Permission{}
	for _, action := range slices.Sorted(maps.Keys(byAction)) {
		permission[action] = b.combine(d, byAction[action])
	}
	return permission
}

// combine returns the grant that allows what any of rules does. For a read or a delete that is all there is to enforce.
// A create or an update must pass one rule as a whole, so there the grant only shapes schemas, and authorization goes by its Rules.
func (b *builder) combine(d *draft, rules []rule) *model.Grant {
	if len(rules) == 1 {
		return rules[0].Grant
	}
	combined := &model.Grant{
		Policy:            anyRule(rules, func(r rule) string { return r.Policy }),
		Check:             anyRule(rules, func(r rule) string { return r.Check }),
		IgnoresReadPolicy: rules[0].IgnoresReadPolicy,
	}
	for _, r := range rules {
		combined.Rules, combined.Message = append(combined.Rules, r.Grant), cmp.Or(combined.Message, r.Message)
		combined.ChecksReferences = combined.ChecksReferences || r.ChecksReferences
		if r.IgnoresReadPolicy != combined.IgnoresReadPolicy {
			b.Fail(r.at("ignore-read-policy"), "set it in all of them or in none",
				"the rules for %s differ in ignore-read-policy", r.action)
		}
	}
	for _, field := range d.Fields {
		if !slices.ContainsFunc(rules, func(r rule) bool { return r.Allows(field) }) {
			combined.Hidden = append(combined.Hidden, field.Name)
		}
	}
	if rules[0].action == model.Read {
		b.combineReads(d, rules, combined)
	} else {
		b.combinePresets(d, rules, combined)
	}
	return combined
}

// anyRule returns the condition that holds where that of any rule does. An empty condition always holds.
func anyRule(rules []rule, conditionOf func(rule) string) string {
	var conditions []string
	for _, r := range rules {
		condition := conditionOf(r)
		if condition == "" {
			return ""
		}
		if !slices.Contains(conditions, condition) {
			conditions = append(conditions, condition)
		}
	}
	if len(conditions) == 1 {
		return conditions[0]
	}
	return "(" + strings.Join(conditions, ") or (") + ")"
}

// combineReads masks each field that some rule leaves out, so that it shows only in the rows of the rules that list it.
func (b *builder) combineReads(d *draft, rules []rule, combined *model.Grant) {
	combined.Masks = map[string]string{}
	show := func(name string, lists func(rule) bool) (mask string, listed bool) {
		listing := slices.DeleteFunc(slices.Clone(rules), func(r rule) bool { return !lists(r) })
		mask = anyRule(listing, func(r rule) string { return both(r.Policy, r.Masks[name]) })
		if len(listing) == 0 || mask == combined.Policy {
			return "", len(listing) > 0
		}
		return mask, true
	}
	for _, field := range d.Fields {
		if mask, _ := show(field.Name, func(r rule) bool { return r.Allows(field) }); mask != "" {
			combined.Masks[field.Name] = mask
		}
	}
	for _, computed := range d.config.Computed {
		name := computed.Name
		mask, listed := show(name, func(r rule) bool { return slices.Contains(r.Computed, name) })
		if mask != "" && d.Relationship(name) != nil {
			b.Warn(rules[0].at(), `list it in "fields.computed" of each rule`,
				"the role %q does not get the computed field %q: it returns rows, so it cannot show for some rules only",
				rules[0].role, name)
			continue
		}
		if listed {
			combined.Computed = append(combined.Computed, name)
		}
		if mask != "" {
			combined.Masks[name] = mask
		}
	}
	b.combineReadLimits(rules, combined)
}

// combineReadLimits takes the most generous of the limits that bind a whole list, which holds the rows of all rules.
func (b *builder) combineReadLimits(rules []rule, combined *model.Grant) {
	combined.Limit, combined.Aggregation, combined.Closed = rules[0].Limit, rules[0].Aggregation, slices.Clone(rules[0].Closed)
	for _, r := range rules[1:] {
		if r.Limit == nil || combined.Limit != nil && *r.Limit > *combined.Limit {
			combined.Limit = r.Limit
		}
		if r.Aggregates() || !combined.SortsByAggregates() {
			combined.Aggregation = r.Aggregation
		}
		combined.Closed = slices.DeleteFunc(combined.Closed, func(way model.RootRead) bool { return !slices.Contains(r.Closed, way) })
	}
	lifted := func(at *config.Node) {
		b.Warn(at, "give each rule the same", "this has no effect: it binds a whole list, and another read rule of the role allows more")
	}
	for _, r := range rules {
		if r.Limit != nil && (combined.Limit == nil || *combined.Limit > *r.Limit) {
			lifted(r.at("limit"))
		}
		if r.Aggregation != combined.Aggregation {
			lifted(r.at("aggregate"))
		}
		if len(r.Closed) > len(combined.Closed) {
			lifted(r.at("root"))
		}
	}
}

// combinePresets refuses presets that conflict, and keeps those for which no rule takes a caller's value.
func (b *builder) combinePresets(d *draft, rules []rule, combined *model.Grant) {
	combined.Presets = map[string]json.RawMessage{}
	for _, r := range rules {
		for _, field := range d.FieldsWhere(r.Preset) {
			for _, other := range rules {
				b.checkPreset(d, field, r, other)
			}
			if !slices.ContainsFunc(rules, func(other rule) bool { return other.Accepts(field) }) {
				combined.Presets[field.Name] = r.Presets[field.Name]
			}
		}
	}
}

// checkPreset refuses r's preset of a field if other, which may apply to the same write, does not agree with it.
func (b *builder) checkPreset(d *draft, field *model.Field, r, other rule) {
	at, line := r.declared.Presets.Get(field.Name), other.at().Line
	shareFields := slices.ContainsFunc(d.Fields, func(f *model.Field) bool { return r.Accepts(f) && other.Accepts(f) })
	switch {
	case other.Preset(field):
		if !bytes.Equal(r.Presets[field.Name], other.Presets[field.Name]) && !b.Failed(other.declared.Presets.Get(field.Name)) {
			b.Fail(at, "give both the same value", "this preset conflicts with that of the %s rule on line %d", r.action, line)
		}
	case shareFields && r.Check != "" && !other.Accepts(field):
		// The value is written before the checks tell which rule admits the result.
		b.Fail(at, "give that rule the same preset, or let it write the field",
			"this preset conflicts with the %s rule on line %d, which takes the same writes but may not set %q", r.action, line, field.Name)
	case r.action == model.Update && slices.Contains(d.Key(), field):
		b.Fail(at, "give that rule the same preset",
			"this preset conflicts with the update rule on line %d, which keeps the key", line)
	}
}
