package authz

import (
	"slices"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/writecheck"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// rulesFor returns the rules of a grant that take all of a write's fields: those that the caller gives,
// and those into which a nested insert copies a key. It refuses the write if there is none.
func (a *Access) rulesFor(
	entity *model.Entity, action model.Action, grant *model.Grant, given, copied []*model.Field,
) ([]*model.Grant, error) {
	for _, field := range given {
		if !grant.Accepts(field) {
			return nil, a.deniedField(field, action)
		}
	}
	if len(grant.Rules) == 0 {
		return grant.EachRule(), nil
	}
	taking := slices.DeleteFunc(slices.Clone(grant.Rules), func(rule *model.Grant) bool {
		return slices.ContainsFunc(given, func(field *model.Field) bool { return !rule.Accepts(field) }) ||
			slices.ContainsFunc(copied, func(field *model.Field) bool { return !mayHold(rule, field) })
	})
	// A preset is written before its rule's check is judged, so no rule may admit the row unless it allows that field too.
	rules := slices.DeleteFunc(slices.Clone(taking), func(rule *model.Grant) bool {
		return slices.ContainsFunc(taking, func(other *model.Grant) bool {
			return other.Check != "" && slices.ContainsFunc(entity.FieldsWhere(other.Preset), func(f *model.Field) bool {
				return !mayHold(rule, f)
			})
		})
	})
	if len(rules) == 0 {
		return nil, fault.New(fault.Forbidden, "no one rule lets the role %s %s %s with just the fields (%s)",
			fault.Quote(a.caller.Role), action, entity.Name, model.Names(slices.Concat(given, copied)))
	}
	a.noteRules(entity, action, rules...)
	return rules, nil
}

func mayHold(rule *model.Grant, field *model.Field) bool {
	return rule.Accepts(field) || rule.Preset(field)
}

// admitted returns the condition that the policy of one of the rules admits a stored row.
func (a *Access) admitted(entity *model.Entity, rules []*model.Grant) (query.Expr, error) {
	policies := make([]query.Expr, len(rules))
	for i, rule := range rules {
		var err error
		policies[i], err = a.policy(entity, rule.Policy)
		if err != nil {
			return nil, err
		}
	}
	return writecheck.Any(policies...), nil
}

// presetsOf returns the values that rules write, in field order. Where several preset a field, the bundler has seen that they agree.
func (a *Access) presetsOf(entity *model.Entity, rules []*model.Grant) (cells []query.Cell, err error) {
	if !slices.ContainsFunc(rules, func(rule *model.Grant) bool { return len(rule.Presets) > 0 }) {
		return nil, nil
	}
	for _, field := range entity.Fields {
		if presetting := presetBy(rules, field); len(presetting) > 0 {
			preset, err := a.preset(field, presetting[0].Presets[field.Name])
			if err != nil {
				return nil, err
			}
			cells = append(cells, query.Cell{Field: field, Value: preset})
		}
	}
	return cells, nil
}

func presetBy(rules []*model.Grant, field *model.Field) (presetting []*model.Grant) {
	for _, rule := range rules {
		if rule.Preset(field) {
			presetting = append(presetting, rule)
		}
	}
	return presetting
}

// withPresets adds the presets of an update's rules. One that only some of them have is written to the rows that those admit.
func (a *Access) withPresets(entity *model.Entity, rules []*model.Grant, set []query.Assignment) ([]query.Assignment, error) {
	presets, err := a.presetsOf(entity, rules)
	if err != nil {
		return nil, err
	}
	for _, cell := range presets {
		assignment := query.SetTo(cell)
		if presetting := presetBy(rules, cell.Field); len(presetting) < len(rules) {
			assignment.OnlyIf, err = a.admitted(entity, presetting)
			if err != nil {
				return nil, err
			}
		}
		set = append(set, assignment)
	}
	return set, nil
}

// WriteChecks returns what the rows of an authorized write must pass.
// The parameter rules is that of its plan, and sets reports whether it sets a field.
func (a *Access) WriteChecks(
	entity *model.Entity, rules []*model.Grant, sets func(*model.Field) bool,
) (checks writecheck.Rules, err error) {
	checksReferences := false
	for _, rule := range rules {
		bound := writecheck.Rule{Grant: rule}
		bound.Written, err = a.policy(entity, rule.Check)
		if err != nil {
			return checks, err
		}
		if len(rules) > 1 {
			bound.Stored, err = a.policy(entity, rule.Policy)
			if err != nil {
				return checks, err
			}
		}
		checks.Each, checksReferences = append(checks.Each, bound), checksReferences || rule.ChecksReferences
	}
	if !checksReferences {
		return checks, nil
	}
	chosen := func(field *model.Field) bool { return len(presetBy(rules, field)) == 0 && sets(field) }
	checks.References, checks.ReferenceFields, err = a.references(entity, chosen)
	return checks, err
}

// references returns the condition that each foreign key with a chosen field leads to a row that the role may read, and those fields.
func (a *Access) references(entity *model.Entity, chosen func(*model.Field) bool) (condition query.Expr, fields []*model.Field, err error) {
	for _, reference := range entity.References {
		key := entity.FieldsNamed(reference.FieldNames)
		if !slices.ContainsFunc(key, chosen) {
			continue
		}
		ways := query.Or{}
		for _, field := range key {
			if field.Column.Nullable { // a key with a NULL in it refers to nothing
				ways = append(ways, query.IsNull{Of: query.Column{Field: field}})
			}
			if chosen(field) && !slices.Contains(fields, field) {
				fields = append(fields, field)
			}
		}
		for _, relationship := range reference.Targets {
			if relationship.Target().Grant(a.role, model.Read) == nil {
				continue
			}
			policy, err := a.applyReadPolicy(relationship.Target(), nil)
			if err != nil {
				return nil, nil, err
			}
			ways = append(ways, query.Exists{Step: query.Step{Relationship: relationship}, Where: policy})
		}
		condition = query.All(condition, ways)
	}
	return condition, fields, nil
}
