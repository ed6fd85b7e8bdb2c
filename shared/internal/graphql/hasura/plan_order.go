package hasura

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// orderBy returns the sort keys of an order_by list. Keys within one object count in the order written.
func orderBy(entity *model.Entity, list jsonvalue.Value) (order []query.Order) {
	for _, object := range list.Items {
		order = appendOrder(order, entity, object, nil)
	}
	return order
}

func appendOrder(order []query.Order, entity *model.Entity, object jsonvalue.Value, path []query.Step) []query.Order {
	for _, member := range object.Items {
		if field := entity.FieldByGraphQL(member.Key); field != nil {
			order = appendKey(order, query.Through(path, query.Column{Field: field}), member)
			continue
		}
		relationship, summarises := relationshipOf(entity, member.Key)
		target, longer := relationship.Target(), append(slices.Clip(path), query.Step{Relationship: relationship})
		if !summarises {
			order = appendOrder(order, target, member, longer)
			continue
		}
		for _, function := range member.Items {
			if function.Key == query.Count {
				order = appendKey(order, query.Through(longer, query.Aggregate{Function: query.Count}), function)
			}
			for _, column := range function.Items {
				aggregate := query.Aggregate{Function: underscored(function.Key), Fields: []*model.Field{target.FieldByGraphQL(column.Key)}}
				order = appendKey(order, query.Through(longer, aggregate), column)
			}
		}
	}
	return order
}

func appendKey(order []query.Order, by query.Operand, direction jsonvalue.Value) []query.Order {
	if !direction.Given() {
		return order
	}
	direction.Text = strings.ToLower(direction.Text)
	key := query.Order{By: by, Descending: strings.HasPrefix(direction.Text, "desc")}
	if strings.HasSuffix(direction.Text, "_nulls_first") {
		key.Nulls = query.NullsFirst
	} else if strings.HasSuffix(direction.Text, "_nulls_last") {
		key.Nulls = query.NullsLast
	}
	return append(order, key)
}

// checkDistinctOnOrder checks that the distinct_on fields come first in the order, and adds those that it stops short of.
func checkDistinctOnOrder(rows *query.Rows) error {
	missing := slices.Clone(rows.DistinctOn)
	for _, key := range rows.Order {
		if len(missing) == 0 {
			break
		}
		column, isColumn := key.By.(query.Column)
		if !isColumn || !slices.Contains(rows.DistinctOn, column.Field) {
			return fault.New(fault.BadRequest, `"distinct_on" columns must match initial "order_by" columns`)
		}
		missing = slices.DeleteFunc(missing, func(field *model.Field) bool { return field == column.Field })
	}
	for _, field := range missing {
		rows.Order = append(rows.Order, query.Order{By: query.Column{Field: field}})
	}
	return nil
}
