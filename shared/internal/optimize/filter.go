// Package optimize rewrites authorized plans into forms that an index can serve. No rewrite changes an answer.
package optimize

import (
	"slices"
	"strconv"
	"time"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// Filter returns a condition that picks the same rows, with its tests made sargable where they can be.
// It is only for a WHERE clause, since it may be false where the original is NULL, and the reverse.
func Filter(condition query.Expr) query.Expr {
	rewritten, _ := rewrite(condition)
	return rewritten
}

// rewrite does not look under a NOT, where false and NULL differ.
func rewrite(condition query.Expr) (_ query.Expr, changed bool) {
	var better query.Expr
	switch c := condition.(type) {
	case query.And:
		if parts, changed := rewriteEach(c); changed {
			better = query.And(parts)
		}
	case query.Or:
		if parts, changed := rewriteEach(c); changed {
			better = query.Or(parts)
		}
	case query.IsTrue:
		if c.Of != nil {
			better = Filter(c.Of)
		}
	case query.Guarded:
		better = hoistInfallible(c.Guard, Filter(c.Then))
	case query.Compare:
		better = rewriteComparison(c)
	case query.In:
		better = semiJoin(c.Left, func(left query.Operand) query.Expr { return query.In{Left: left, Values: c.Values} })
	}
	if better == nil {
		return condition, false
	}
	return better, true
}

// rewriteEach copies the list only if a part changes, since most filters need nothing.
func rewriteEach(parts []query.Expr) (_ []query.Expr, changed bool) {
	for i, part := range parts {
		rewritten, partChanged := rewrite(part)
		if !partChanged {
			continue
		}
		if !changed {
			parts, changed = slices.Clone(parts), true
		}
		parts[i] = rewritten
	}
	return parts, changed
}

// rewriteComparison returns nil if it knows no better form.
func rewriteComparison(c query.Compare) query.Expr {
	constant, isConstant := c.Right.(query.Constant)
	if !isConstant || constant.Null {
		return nil
	}
	switch left := c.Left.(type) {
	case query.Computed:
		return withDateRange(c, left, constant)
	case query.Related:
		if count, aggregates := left.Of.(query.Aggregate); aggregates {
			return countAsExists(left, count, c.Operator, constant)
		}
	}
	if !isInfallibleOperator(c) {
		return nil
	}
	return semiJoin(c.Left, func(left query.Operand) query.Expr {
		return query.Compare{Left: left, Operator: c.Operator, Right: c.Right}
	})
}

// semiJoin turns a test of a related row's column into EXISTS, so that the database may start from the related table.
// The test must fail on NULL. It returns nil for any other operand.
func semiJoin(operand query.Operand, test func(query.Operand) query.Expr) query.Expr {
	switch o := operand.(type) {
	case query.Converted:
		return semiJoin(o.Of, func(of query.Operand) query.Expr { return test(query.Converted{Of: of, Case: o.Case}) })
	case query.Related:
		path, column := joinPath(o)
		if column == nil {
			return nil
		}
		return existsAlong(path, test(query.Column{Field: column}))
	default:
		return nil
	}
}

func existsAlong(path []query.Related, condition query.Expr) query.Expr {
	for _, step := range slices.Backward(path) {
		condition = query.Exists{Step: step.Step, Where: query.All(step.Where, condition)}
	}
	return condition
}

// joinPath returns the steps from the current row to a stored column, if each of them finds at most one row.
func joinPath(operand query.Operand) (path []query.Related, column *model.Field) {
	for {
		related, isRelated := operand.(query.Related)
		if !isRelated {
			break
		}
		if related.Up != 0 || !findsAtMostOne(related.Relationship) {
			return nil, nil
		}
		path, operand = append(path, related), related.Of
	}
	if last, isColumn := operand.(query.Column); isColumn && last.Up == 0 && isPlainColumn(last) {
		return path, last.Field
	}
	return nil, nil
}

// findsAtMostOne goes by the database's constraints, since a config may call any relationship to-one.
func findsAtMostOne(relationship *model.Relationship) bool {
	if relationship.Many || relationship.Link != nil || relationship.Computed != nil {
		return false
	}
	target, targetFields := relationship.Target(), relationship.TargetFields()
	unique := target.UniqueOn(targetFields)
	if unique == nil || unique.Temporal || unique.Deferrable || target.Logic == nil || target.Logic.Children {
		return false
	}
	// Under another type's equality, two of the unique values could be the same.
	return slices.EqualFunc(relationship.SourceFields(), targetFields, func(source, target *model.Field) bool {
		a, b := source.Type(), target.Type()
		return a.Kind == catalog.Integer && b.Kind == catalog.Integer || a.Name == b.Name && a.Collation == b.Collation
	})
}

// countAsExists spares the count of related rows when a test only asks whether there are any.
func countAsExists(related query.Related, count query.Aggregate, operator query.Operator, limit query.Constant) query.Expr {
	if count.Function != query.Count || len(count.Fields) > 0 {
		return nil
	}
	exists := query.Exists{Step: related.Step, Where: related.Where}
	switch string(operator) + limit.Text {
	case ">0", ">=1", "<>0":
		return exists
	case "=0", "<1", "<=0":
		return query.Not{Of: exists}
	default:
		return nil
	}
}

// withDateRange adds to a test of a column's year or date the range of the column that the test implies.
func withDateRange(test query.Compare, part query.Computed, constant query.Constant) query.Expr {
	if len(part.Arguments) != 1 {
		return nil
	}
	column, isColumn := part.Arguments[0].(query.Column)
	if !isColumn || !isPlainColumn(column) {
		return nil
	}
	start, end, known := periodOf(part, constant)
	switch kind := column.Type().Kind; {
	case !known || kind != catalog.Date && kind != catalog.Timestamp && kind != catalog.TimestampTZ:
		return nil
	case kind == catalog.TimestampTZ: // SQL Server takes the date in the value's own offset
		start, end = start.AddDate(0, 0, -1), end.AddDate(0, 0, 1)
	}
	bounds := query.And{}
	for _, bound := range []struct {
		applies  bool
		operator query.Operator
		day      time.Time
	}{
		{test.Operator == query.Greater || test.Operator == query.GreaterOrEqual, query.GreaterOrEqual, start},
		{test.Operator == query.Less || test.Operator == query.LessOrEqual, query.Less, end},
	} {
		if bound.applies || test.Operator == query.Equal {
			comparison, err := query.CompareTo(column, bound.operator, jsonvalue.Text(bound.day.Format(value.DateLayout)))
			if err != nil {
				return nil
			}
			bounds = append(bounds, comparison)
		}
	}
	return append(bounds, test)
}

// periodOf returns the year or the day that a constant stands for, if every date type can hold its ends.
func periodOf(part query.Computed, constant query.Constant) (start, end time.Time, known bool) {
	const firstYear, lastYear = 1901, 2077 // within T-SQL's smalldatetime
	var err error
	switch {
	case part.Function == query.Year:
		var year int
		year, err = strconv.Atoi(constant.Text)
		start = time.Date(min(max(year, 0), lastYear+1), time.January, 1, 0, 0, 0, 0, time.UTC)
		end = start.AddDate(1, 0, 0)
	case part.Function == query.Cast && part.Of.Kind == catalog.Date:
		start, err = time.Parse(value.DateLayout, constant.Text)
		end = start.AddDate(0, 0, 1)
	}
	return start, end, err == nil && start.Year() >= firstYear && start.Year() <= lastYear
}

// hoistInfallible takes the tests that cannot raise an error out from behind a guard, where no index could serve them.
func hoistInfallible(guard, guarded query.Expr) query.Expr {
	var hoisted, kept query.And
	for _, part := range conjuncts(nil, guarded) {
		if isInfallible(part) {
			hoisted = append(hoisted, part)
		} else {
			kept = append(kept, part)
		}
	}
	switch {
	case len(hoisted) == 0:
		return nil
	case len(kept) == 0:
		return append(hoisted, guard)
	default:
		return append(hoisted, query.Guarded{Guard: guard, Then: query.All(kept...)})
	}
}

func conjuncts(found []query.Expr, condition query.Expr) []query.Expr {
	parts, isAnd := condition.(query.And)
	if !isAnd {
		return append(found, condition)
	}
	for _, part := range parts {
		found = conjuncts(found, part)
	}
	return found
}

// isInfallible reports whether a condition is known to raise no error on any row, which would tell of a row that a policy hides.
func isInfallible(condition query.Expr) bool {
	mayFail := func(part query.Expr) bool { return !isInfallible(part) }
	isComplex := func(operand query.Operand) bool {
		_, isConstant := operand.(query.Constant)
		return !isConstant && !isPlainColumn(operand)
	}
	switch c := condition.(type) {
	case query.And:
		return !slices.ContainsFunc(c, mayFail)
	case query.Or:
		return !slices.ContainsFunc(c, mayFail)
	case query.Not:
		return isInfallible(c.Of)
	case query.IsNull:
		return !isComplex(c.Of)
	case query.In:
		return !isComplex(c.Left)
	case query.Beyond:
		return !slices.ContainsFunc(c.Left, isComplex)
	case query.Compare:
		_, isConstant := c.Right.(query.Constant)
		return isConstant && !isComplex(c.Left) && isInfallibleOperator(c)
	case query.Exists:
		return c.Relationship.Computed == nil && (c.Where == nil || isInfallible(c.Where))
	default:
		return false
	}
}

func isInfallibleOperator(c query.Compare) bool {
	return c.Operator.Compares() || (c.Operator == query.Like || c.Operator == query.ILike) && !c.Left.Type().Nondeterministic
}

// isPlainColumn reports whether an operand is a stored column that is compared as it is, without a conversion.
func isPlainColumn(operand query.Operand) bool {
	column, isColumn := operand.(query.Column)
	return isColumn && column.Field.Computed == nil && isOrdered(column.Type())
}

func isOrdered(t *catalog.Type) bool { return t.Kind != catalog.JSON && !t.Unordered }
