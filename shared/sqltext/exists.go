package sqltext

import (
	"strings"

	"github.com/rowgate/rowgate/shared/query"
)

// PostgreSQL turns an EXISTS into a join where it can. Elsewhere, as under an OR, it plans the subquery twice, to choose
// between hashing and repeating it. Nested, that doubles the work at each level, and many joins are slow to plan too.
// So past these bounds an EXISTS gets the renderer's Fence, and is planned once and on its own.
const (
	mostDoublings = 4
	mostJoins     = 24
)

// conjunct is Condition for a part of a WHERE clause that only ANDs stand above, where an EXISTS can become a join.
func (r *Renderer) conjunct(condition query.Expr, scope *Scope) string {
	switch c := condition.(type) {
	case query.And:
		if len(c) > 0 {
			return "(" + strings.Join(Each(c, func(part query.Expr) string { return r.conjunct(part, scope) }), " AND ") + ")"
		}
	case query.Exists:
		return r.exists(c, scope, true)
	case query.Not:
		if negated, isExists := c.Of.(query.Exists); isExists {
			return "NOT (" + r.exists(negated, scope, true) + ")"
		}
	}
	return r.Condition(condition, scope)
}

func (r *Renderer) exists(c query.Exists, scope *Scope, conjunct bool) string {
	before := r.doublings
	r.doublings = 0
	rows, tables := r.related, 1
	if c.Relationship.Link != nil {
		rows, tables = r.linkedRows, 2
	}
	from, inner := rows(c.Step, c.Where, scope)
	outermost := scope
	for outermost.Outer != nil {
		outermost = outermost.Outer
	}
	fenced := false
	switch joins := conjunct && c.Up == 0 && !inner.refersToOuterRow; {
	case joins:
		outermost.joins += tables
		fenced = outermost.joins > mostJoins
	case r.doublings < mostDoublings:
		r.doublings++
	default:
		fenced = true
	}
	r.doublings = max(before, r.doublings)
	if fenced {
		from += r.Fence
	}
	return "EXISTS (SELECT 1 " + from + ")"
}
