package hook

import (
	"slices"

	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
)

// showFilter writes a condition as Hasura's where. What that has no words for, such as a call of a function, is {"_other": true}.
func showFilter(condition query.Expr) jsonvalue.Value {
	switch c := condition.(type) {
	case nil:
		return object()
	case query.And:
		return showAll(c)
	case query.Or:
		return object(named("_or", showEach(c)))
	case query.IsTrue:
		return showFilter(c.Of)
	case query.Exists:
		return object(named(c.Relationship.Name, showFilter(c.Where)))
	case query.Not:
		switch negated := c.Of.(type) {
		case query.IsNull:
			return showTest(negated.Of, "_is_null", boolean(false))
		case query.In:
			return showTest(negated.Left, "_nin", showList(negated))
		}
		return object(named("_not", showFilter(c.Of)))
	case query.IsNull:
		return showTest(c.Of, "_is_null", boolean(true))
	case query.In:
		return showTest(c.Left, "_in", showList(c))
	case query.Compare:
		if constant, isConstant := c.Right.(query.Constant); isConstant && operatorKey(c.Operator) != "" {
			return showTest(c.Left, operatorKey(c.Operator), showValue(constant.Of, constant.Value))
		}
	}
	return otherFilter()
}

func otherFilter() jsonvalue.Value { return object(named("_other", boolean(true))) }

func showEach(conditions []query.Expr) jsonvalue.Value {
	list := jsonvalue.Value{Kind: jsonvalue.Array}
	for _, condition := range conditions {
		list.Items = append(list.Items, showFilter(condition))
	}
	return list
}

// showAll merges a few conditions into one object, as a client would have written them, unless two have the same key.
func showAll(conditions query.And) jsonvalue.Value {
	const mostMerged = 64
	parts, merged := showEach(conditions), object()
	for _, part := range parts.Items {
		for _, member := range part.Items {
			at := slices.IndexFunc(merged.Items, func(other jsonvalue.Value) bool { return other.Key == member.Key })
			switch {
			case at < 0 && len(merged.Items) < mostMerged:
				merged.Items = append(merged.Items, member)
			case at >= 0 && isTest(member) && isTest(merged.Items[at]) &&
				merged.Items[at].Get(member.Items[0].Key).Kind == jsonvalue.Absent:
				merged.Items[at].Items = append(slices.Clip(merged.Items[at].Items), member.Items[0])
			default:
				return object(named("_and", parts))
			}
		}
	}
	return merged
}

// isTest reports whether a member of a filter compares one field with one bound, and so can stand beside the other bound.
func isTest(member jsonvalue.Value) bool {
	return len(member.Items) == 1 && slices.Contains([]string{"_lt", "_lte", "_gt", "_gte"}, member.Items[0].Key)
}

func showList(test query.In) jsonvalue.Value {
	list := jsonvalue.Value{Kind: jsonvalue.Array}
	for _, v := range test.Values {
		list.Items = append(list.Items, showValue(test.Left.Type(), v))
	}
	return list
}

func showTest(left query.Operand, operator string, right jsonvalue.Value) jsonvalue.Value {
	column, isColumn := left.(query.Column)
	if !isColumn || column.Up > 0 {
		return otherFilter()
	}
	return object(named(column.Field.Name, object(named(operator, right))))
}

func operatorKey(operator query.Operator) string {
	return map[query.Operator]string{
		query.Equal: "_eq", query.NotEqual: "_neq", query.Less: "_lt", query.LessOrEqual: "_lte", query.Greater: "_gt",
		query.GreaterOrEqual: "_gte", query.Like: "_like", query.ILike: "_ilike", query.Similar: "_similar", query.Regex: "_regex",
		query.IRegex: "_iregex", query.Contains: "_contains", query.ContainedIn: "_contained_in", query.HasKey: "_has_key",
		query.HasAnyKey: "_has_keys_any", query.HasAllKeys: "_has_keys_all",
	}[operator]
}
