// Package writecheck holds what authorization demands of written rows, for the engine to enforce.
package writecheck

import (
	"slices"

	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// Rules is the rules that take all the fields which a write sets, with the caller's claims filled in. Each row must pass one.
type Rules struct {
	Each []Rule
	// References holds for a row whose written foreign keys lead to rows that the role may read, and ReferenceFields
	// lists their fields. Both are nil unless one of the rules checks a key that the write sets.
	References      query.Expr
	ReferenceFields []*model.Field
}

// Rule is one way for a row to pass. A nil condition always holds.
type Rule struct {
	*model.Grant
	// Stored is tested on the row before an update, and Written on the row as the write leaves it.
	Stored, Written query.Expr
}

// Conditions is what each written row must pass, in this order. A nil one always holds.
type Conditions struct {
	// References has a failure of its own, which must not tell a hidden row from an absent one.
	References query.Expr
	Check      query.Expr
}

func (r Rules) checksReferences(rule Rule) bool { return rule.ChecksReferences && r.References != nil }

// Paired reports whether it matters which of the rules admitted a row before the update, which the written row does not show.
func (r Rules) Paired() bool {
	var policiesDiffer, checksDiffer bool
	for _, rule := range r.Each {
		first := r.Each[0]
		policiesDiffer = policiesDiffer || rule.Policy != first.Policy
		checksDiffer = checksDiffer || rule.Check != first.Check || r.checksReferences(rule) != r.checksReferences(first)
	}
	return policiesDiffer && checksDiffer
}

// Conditions returns those for rules that are not Paired.
func (r Rules) Conditions() Conditions { return r.Given(make([]query.Expr, len(r.Each))) }

// Given returns the conditions for rows of which each rule has admitted those that pass the condition at its position.
func (r Rules) Given(admitted []query.Expr) Conditions {
	allCheck := !slices.ContainsFunc(r.Each, func(rule Rule) bool { return !r.checksReferences(rule) })
	var ways, exemptions []query.Expr
	for i, rule := range r.Each {
		way := query.All(admitted[i], rule.Written)
		switch {
		case !r.checksReferences(rule):
			exemptions = append(exemptions, way)
		case !allCheck:
			way = query.All(way, r.References)
		}
		ways = append(ways, way)
	}
	return Conditions{References: Any(append(exemptions, r.References)...), Check: Any(ways...)}
}

// Any joins conditions with OR. It returns nil if one is nil, and so always holds.
func Any(conditions ...query.Expr) query.Expr {
	switch {
	case slices.ContainsFunc(conditions, func(condition query.Expr) bool { return condition == nil }):
		return nil
	case len(conditions) == 1:
		return conditions[0]
	default:
		return query.Or(conditions)
	}
}
