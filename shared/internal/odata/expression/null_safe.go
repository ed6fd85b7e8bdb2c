package expression

import (
	"slices"
	"time"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// standardComparison reads a comparison as OData defines it.
func (p *parser) standardComparison() (term, error) {
	defer func(nesting int) { p.nesting = nesting }(p.nesting)
	left, err := p.sum()
	for err == nil {
		at := slices.IndexFunc(comparisons, func(c comparisonKeyword) bool { return p.is(c.keyword) })
		switch {
		case p.is("has"):
			err = Unsupported("the operator has")
		case p.accept("in"):
			left, err = p.in(left)
		case at >= 0:
			p.advance()
			left, err = p.related(left, comparisons[at])
		case p.kind == wordToken && !p.is("and") && !p.is("or"):
			err = p.unexpectedOperator("an operator (eq, ne, gt, ge, lt, le, in, and, or, add, sub, mul, div, divby, mod)")
		default:
			return left, nil
		}
		if err == nil {
			err = p.nest()
		}
	}
	return term{}, err
}

func (p *parser) related(left term, c comparisonKeyword) (term, error) {
	p.afterOperator = true
	right, err := p.sum()
	p.afterOperator = false
	if err != nil {
		return term{}, err
	}
	operator := c.operator
	if right.rank() > left.rank() {
		left, right, operator = right, left, c.mirrored
	}
	condition, err := compareNullSafe(left, operator, right)
	return term{condition: condition}, err
}

// compareNullSafe is compare for the standard, where null equals itself and is neither greater nor less than a value.
func compareNullSafe(left term, operator query.Operator, right term) (query.Expr, error) {
	orEqual := operator != query.Less && operator != query.Greater
	switch {
	case operator == query.NotEqual:
		equal, err := compareNullSafe(left, query.Equal, right)
		return query.Negate(equal), err
	case left.condition != nil:
		condition, err := compareCondition(left.condition, operator, right)
		return query.IsTrue{Of: condition}, err
	case right.rank() == 0 && (!orEqual || left.operand == nil):
		return constantCondition(orEqual && left.rank() == 0), nil
	case right.rank() == 0:
		return query.NullAlong(left.path, query.IsNull{Of: left.operand}), nil
	case left.isRow || right.isRow:
		return nil, fault.New(fault.BadRequest, "a navigation property can be compared only with null")
	case right.operand != nil:
		return compareOperandsNullSafe(left, operator, right, orEqual)
	}
	if day, within := dayOfTimestamp(left, right); within {
		if operator == query.Equal {
			return constantCondition(false), nil
		}
		right.literal.Text = day
		if operator == query.Less || operator == query.LessOrEqual {
			operator = query.LessOrEqual
		} else {
			operator = query.Greater
		}
	}
	test, err := compare(left, operator, right)
	return left.falseWhenNull(test), err
}

func constantCondition(holds bool) query.Expr {
	if holds {
		return query.And{}
	}
	return query.Or{}
}

// falseWhenNull makes a test of the term false where the term is null. For a column an index can still serve it.
func (t term) falseWhenNull(test query.Expr) query.Expr {
	if len(t.path) > 0 { // the test is whether a row exists
		return test
	}
	if _, isColumn := t.operand.(query.Column); isColumn {
		return query.And{test, query.Not{Of: query.IsNull{Of: t.operand}}}
	}
	return query.IsTrue{Of: test}
}

func compareOperandsNullSafe(left term, operator query.Operator, right term, orEqual bool) (query.Expr, error) {
	test, err := compare(left, operator, right)
	if err != nil || !orEqual {
		return query.IsTrue{Of: test}, err
	}
	bothNull := query.And{query.IsNull{Of: query.Through(left.path, left.operand)},
		query.IsNull{Of: query.Through(right.path, right.operand)}}
	return query.Or{query.IsTrue{Of: test}, bothNull}, nil
}

// dayOfTimestamp returns the day of a timestamp that is compared with a date, and whether it is past that day's start.
// Grids send timestamps for every date.
func dayOfTimestamp(date, timestamp term) (day string, within bool) {
	if date.operand == nil || date.operand.Type().Kind != catalog.Date {
		return "", false
	}
	moment, ok := timestamp.asTime()
	return moment.Format(value.DateLayout), ok && moment.Format(value.TimeLayout) != "00:00:00"
}

// asTime returns the literal as a point in time, with its own offset, if it is a date or a timestamp.
func (t term) asTime() (time.Time, bool) {
	if t.literal.Kind != jsonvalue.String {
		return time.Time{}, false
	}
	parsed, err := value.Parse(&catalog.Type{Kind: catalog.TimestampTZ}, t.literal)
	if err != nil {
		return time.Time{}, false
	}
	moment, err := time.Parse(value.TimestampTZLayout, parsed.Text)
	return moment, err == nil
}

// in reads the list of a membership test, which an alias may hold.
func (p *parser) in(left term) (_ term, err error) {
	var items []term
	read := func() (err error) {
		items, err = p.list()
		return err
	}
	if p.kind == atToken {
		err = p.inAlias(read)
	} else {
		err = read()
	}
	if err != nil {
		return term{}, err
	}
	// Values of the operand's type share one list; any other item is a test of its own.
	list, tests := query.In{Left: left.operand}, query.Or{}
	for _, item := range items {
		if item.rank() > 1 {
			return term{}, fault.New(fault.BadRequest, "'in' needs values in its list")
		}
		if constant, listable := left.fitsInList(item); listable {
			list.Values = append(list.Values, constant)
			continue
		}
		// Each such test repeats the operand.
		if err := p.standard.chargeRepeatedUse(left); err != nil {
			return term{}, err
		}
		test, err := compareEitherNullSafe(left, item)
		if err != nil {
			return term{}, err
		}
		tests = append(tests, test)
	}
	if len(list.Values) > 0 {
		tests = append(tests, left.falseWhenNull(query.Along(left.path, list)))
	}
	return term{condition: tests}, nil
}

func compareEitherNullSafe(a, b term) (query.Expr, error) {
	if b.rank() > a.rank() {
		a, b = b, a
	}
	return compareNullSafe(a, query.Equal, b)
}

func (t term) fitsInList(item term) (value.Value, bool) {
	if t.operand == nil || t.isRow {
		return value.Null, false
	}
	operand, err := item.typed(t.operand.Type())
	constant, _ := operand.(query.Constant)
	return constant.Value, err == nil && !constant.Null && constant.Of == t.operand.Type()
}

// chargeRepeatedUse charges the request for one more use of a term.
func (s *Standard) chargeRepeatedUse(t term) error {
	s.budgetUsed += 8 * (len(t.path) + size(t.operand))
	if t.condition != nil {
		return fault.New(fault.BadRequest, "'in' needs a value on its left")
	}
	return s.chargeBudget("")
}

func size(operand query.Operand) int {
	total := 1
	switch o := operand.(type) {
	case query.Computed:
		for _, argument := range o.Arguments {
			total += size(argument)
		}
	case query.Converted:
		total += size(o.Of)
	case query.Related:
		total += size(o.Of)
	case query.Constant:
		total += len(o.Text) / 8
	}
	return total
}
