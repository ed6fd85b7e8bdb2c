package optimize

import (
	"reflect"
	"slices"

	"github.com/rowgate/rowgate/shared/query"
)

// splitSort returns the branches that let indexes give the order of a read that has a limit, or nil if it needs none.
//
// No single index scan gives the order if NULLs go to the other end than in the index, if a cursor asks for
// "later values or NULL", or if the key is a related row's column. Rows with and without a value are then read apart.
func splitSort(read *query.Read, nested, nullsLow bool) []Branch {
	first := read.Order[0]
	nullsLastInIndex := first.Descending == nullsLow
	nullsLast := first.Nulls == query.NullsLast || first.Nulls == query.NullsDefault && nullsLastInIndex
	switch by := first.By.(type) {
	case query.Column:
		// Without an index each branch would scan the table. A view's indexes are not known.
		mayHaveIndex := by.Field.Indexed || read.Entity.View && slices.Contains(read.Entity.Fields, by.Field)
		if !mayHaveIndex || !query.Nullable(by) || !hasPlainKeys(read) {
			return nil
		}
		if nullsLast != nullsLastInIndex || orsWithNullTest(read.Where, by) {
			return splitOnNull(Branch{Where: read.Where, Order: read.Order}, by)
		}
	case query.Related:
		if path, column := joinPath(by); column != nil && !nested && hasPlainKeys(read) {
			return splitOnJoin(read, &Join{Path: path, Column: column}, nullsLast)
		}
	}
	return nil
}

// hasPlainKeys reports whether the sort keys can be selected by the branches and sorted by again.
func hasPlainKeys(read *query.Read) bool {
	return !slices.ContainsFunc(read.Order, func(key query.Order) bool {
		return !isOrdered(key.By.Type()) || query.DynamicallyMasked(key.By)
	})
}

// orsWithNullTest reports whether a filter has an OR with a test of the key for NULL among its alternatives, as a cursor's has.
func orsWithNullTest(where query.Expr, key query.Operand) bool {
	return slices.ContainsFunc(conjuncts(nil, where), func(part query.Expr) bool {
		alternatives, _ := part.(query.Or)
		return len(alternatives) > 1 && slices.ContainsFunc(alternatives, func(alternative query.Expr) bool {
			if negated, isNot := alternative.(query.Not); isNot {
				alternative = negated.Of
			}
			test, isNullTest := alternative.(query.IsNull)
			return isNullTest && sameOperand(test.Of, key)
		})
	})
}

// splitOnNull returns the rows whose key has a value and those where it has none, unless the filter rules either out.
func splitOnNull(whole Branch, key query.Column) (branches []Branch) {
	whole.Order = slices.Clone(whole.Order)
	original := whole.Order[0].By
	whole.Order[0] = query.Order{By: key, Descending: whole.Order[0].Descending}
	withValue, withNull := whole, whole
	withValue.Where = assumption{key: original, replacement: key}.simplify(whole.Where)
	withNull.Where = assumption{key: original, isNull: true}.simplify(whole.Where)
	withNull.SkipsFirstKey = whole.Join != nil
	if !isFalse(withValue.Where) {
		if query.Nullable(key) {
			withValue.Where = query.All(withValue.Where, query.Not{Of: query.IsNull{Of: key}})
		}
		branches = append(branches, withValue)
	}
	if query.Nullable(key) && !isFalse(withNull.Where) {
		withNull.Where = query.All(withNull.Where, query.IsNull{Of: key})
		branches = append(branches, withNull)
	}
	return branches
}

// splitOnJoin returns the rows that have a related row, by an inner join that may start from either table, and those that have none.
func splitOnJoin(read *query.Read, join *Join, nullsLast bool) []Branch {
	join.Alias = join.Column.StandIn("rowgate:joined")
	join.Alias.Column.Nullable = join.Column.Column.Nullable
	branches := splitOnNull(Branch{Join: join, Where: read.Where, Order: read.Order}, query.Column{Field: join.Alias})

	where := assumption{key: read.Order[0].By, isNull: true}.simplify(read.Where)
	unrelated, isCheap := lacksRelatedRow(join.Path)
	if isFalse(where) || isFalse(unrelated) {
		return branches
	}
	firstHasValues := len(branches) > 0 && !branches[0].SkipsFirstKey
	// An anti-join seldom finds a row. If the other keys gave its order, a planner would walk their index to the end in the hope of some.
	return append(branches, Branch{
		Where: query.All(where, unrelated), Order: read.Order, SkipsFirstKey: isCheap, OnlyIfShort: !isCheap && nullsLast && firstHasValues,
	})
}

// lacksRelatedRow returns the test for rows from which a path leads nowhere. It is cheap if foreign keys
// are enforced all the way and no policy hides a row, since only a NULL in the first key is then left.
func lacksRelatedRow(path []query.Related) (_ query.Expr, isCheap bool) {
	nullKey := query.Or{}
	for i, step := range path {
		logic := step.Relationship.Target().Logic
		if !step.Relationship.Enforced || step.Where != nil || logic.RowSecurity {
			return query.Not{Of: existsAlong(path, nil)}, false
		}
		for _, field := range step.Relationship.SourceFields() {
			if field.Column.Nullable && i > 0 {
				return query.Not{Of: existsAlong(path, nil)}, false
			}
			if field.Column.Nullable {
				nullKey = append(nullKey, query.IsNull{Of: query.Column{Field: field}})
			}
		}
	}
	return nullKey, true
}

// assumption is what a branch knows of its first sort key: that it is NULL, or that it is not and equals replacement.
type assumption struct {
	key, replacement query.Operand
	isNull           bool
}

// simplify returns a filter without the tests that the assumption decides. Like Filter, it may swap false and NULL.
func (a assumption) simplify(condition query.Expr) query.Expr {
	switch c := condition.(type) {
	case query.And:
		parts := a.simplifyEach(c)
		if slices.ContainsFunc(parts, isFalse) {
			return query.Or{}
		}
		return query.All(parts...)
	case query.Or:
		parts := slices.DeleteFunc(a.simplifyEach(c), isFalse)
		switch {
		case slices.ContainsFunc(parts, func(part query.Expr) bool { return part == nil }):
			return nil
		case len(parts) == 1:
			return parts[0]
		default:
			return query.Or(parts)
		}
	case query.Guarded:
		if hoisted := hoistInfallible(c.Guard, c.Then); hoisted != nil {
			return a.simplify(hoisted)
		}
	case query.IsNull:
		if sameOperand(c.Of, a.key) {
			return constant(a.isNull)
		}
	case query.Not:
		if test, isNullTest := c.Of.(query.IsNull); isNullTest && sameOperand(test.Of, a.key) {
			return constant(!a.isNull)
		}
	case query.Compare:
		if _, isConstant := c.Right.(query.Constant); isConstant && c.Operator.Compares() && sameOperand(c.Left, a.key) {
			c.Left = a.replacement
			return a.unlessNull(c)
		}
	case query.Beyond:
		if sameOperand(c.Left[0], a.key) {
			c.Left = append([]query.Operand{a.replacement}, c.Left[1:]...)
			return a.unlessNull(c)
		}
	}
	return condition
}

func (a assumption) simplifyEach(parts []query.Expr) []query.Expr {
	simplified := make([]query.Expr, len(parts))
	for i, part := range parts {
		simplified[i] = a.simplify(part)
	}
	return simplified
}

func (a assumption) unlessNull(comparison query.Expr) query.Expr {
	if a.isNull {
		return query.Or{}
	}
	return comparison
}

// constant returns the filter that always or never holds.
func constant(holds bool) query.Expr {
	if holds {
		return nil
	}
	return query.Or{}
}

func isFalse(condition query.Expr) bool {
	alternatives, isOr := condition.(query.Or)
	return isOr && len(alternatives) == 0
}

// sameOperand reports whether an operand is the sort key, which is a column or a path to one.
func sameOperand(operand, key query.Operand) bool {
	keyPath, isPath := key.(query.Related)
	if !isPath {
		column, isColumn := operand.(query.Column)
		return isColumn && column == key
	}
	path, isPath := operand.(query.Related)
	// A policy's own path sees rows that the caller's does not, so the conditions on the way must agree too.
	return isPath && path.Step == keyPath.Step && sameOperand(path.Of, keyPath.Of) && reflect.DeepEqual(path.Where, keyPath.Where)
}
