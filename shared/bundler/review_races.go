package bundler

import (
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/odata"
	"github.com/rowgate/rowgate/shared/query"
)

// reviewQuota warns of a check that reads like a constraint over several rows. Requests that run at the same time
// do not see each other's rows, so each passes it.
func (b *builder) reviewQuota(d *draft, r rule) {
	if r.Check == "" {
		return
	}
	text, err := config.ExpandEnv(r.Check)
	if err != nil {
		return // it was warned of when the policy was read
	}
	check, err := odata.ParsePolicy(d.Entity, text)
	if err != nil || !boundsOwnTable(check, d.Entity, false) {
		return
	}
	at := r.declared.Check
	if !at.Given() {
		at = r.declared.Policy
	}
	b.Warn(at, "to make it hold, add a constraint, or a trigger that first locks the parent row",
		"the %s check of %q counts or rules out other rows of %s. It is no constraint: requests that run at the same time can each pass it",
		r.action, r.role, d.Object)
}

// boundsOwnTable reports whether a condition aggregates rows of the entity's table, or demands that some are absent.
func boundsOwnTable(condition query.Expr, entity *model.Entity, negated bool) (found bool) {
	own := func(step query.Step) bool {
		target := step.Relationship.Target()
		return step.Relationship.Many && target.Schema == entity.Schema && target.Object == entity.Object
	}
	var parts []query.Expr
	switch c := condition.(type) {
	case query.And:
		parts = c
	case query.Or:
		parts = c
	case query.IsTrue:
		parts = []query.Expr{c.Of}
	case query.Not:
		return boundsOwnTable(c.Of, entity, !negated)
	case query.Exists:
		return negated && own(c.Step) || boundsOwnTable(c.Where, entity, negated)
	default:
		_, _ = query.Rewriter{ // neither function fails
			Operand: func(operand query.Operand) (query.Operand, error) { return operand, nil },
			Related: func(related query.Related) (query.Operand, error) {
				_, aggregates := related.Of.(query.Aggregate)
				found = found || aggregates && own(related.Step)
				return related, nil
			},
		}.Expr(condition)
	}
	for _, part := range parts {
		found = found || boundsOwnTable(part, entity, negated)
	}
	return found
}
