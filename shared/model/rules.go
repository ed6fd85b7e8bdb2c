package model

import "slices"

// EachRule returns the rules of a grant: those that it combines, or else the grant itself. A nil grant has none.
func (g *Grant) EachRule() []*Grant {
	switch {
	case g == nil:
		return nil
	case len(g.Rules) > 0:
		return g.Rules
	default:
		return []*Grant{g}
	}
}

// LimitsRows reports whether one of the grant's rules has a policy, so that a write can miss a row which exists.
func (g *Grant) LimitsRows() bool {
	return slices.ContainsFunc(g.EachRule(), func(rule *Grant) bool { return rule.Policy != "" })
}

// Requires reports whether a caller must give field a value in a new row: neither the database nor a rule would supply one.
func (g *Grant) Requires(field *Field) bool {
	return field.Required() && g.Accepts(field) && !slices.ContainsFunc(g.Rules, func(rule *Grant) bool { return rule.Preset(field) })
}
