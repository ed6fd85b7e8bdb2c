package criterion

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/odata"
	"github.com/rowgate/rowgate/shared/query"
)

// The page size of a QuerySpec that sets none, and the most criteria that one may have.
const (
	DefaultLimit = 50
	MaxCriteria  = 1000
)

// Spec compiles a QuerySpec, whose limit may be at most maxRows.
func (c Compiler) Spec(spec jsonvalue.Value, maxRows int) (rows query.Rows, err error) {
	rows = query.Rows{Entity: c.Entity, Limit: min(DefaultLimit, maxRows), Limited: true, Stable: true}
	if err := refuseUnknownKeys(spec, "filterExpression", "sortField", "sortOrder", "offset", "limit"); err != nil {
		return rows, err
	}
	direction := spec.Get("sortOrder")
	descending := strings.EqualFold(direction.Text, "DESC")
	for _, member := range spec.Items {
		if !member.Given() {
			continue
		}
		switch member.Key {
		case "filterExpression":
			rows.Where, err = c.filter(member)
		case "sortField":
			rows.Order, err = c.order(member.Text, descending)
		case "sortOrder":
			if !descending && !strings.EqualFold(direction.Text, "ASC") {
				err = fault.New(fault.BadRequest, "%s is not ASC or DESC", fault.Quote(direction.Text))
			}
		case "offset":
			rows.Offset, err = odata.ParseCount(member.Text, 0, 1<<31-1)
		case "limit":
			rows.Limit, err = odata.ParseCount(member.Text, 1, maxRows)
		}
		if err != nil {
			return rows, fault.Prefix(err, "%s", member.Key)
		}
	}
	return rows, nil
}

func (c Compiler) filter(criteria jsonvalue.Value) (query.Expr, error) {
	if criteria.Kind != jsonvalue.Array { // JSON-LD writes a list of one as its element
		criteria.Items = []jsonvalue.Value{criteria}
	}
	if len(criteria.Items) > MaxCriteria {
		return nil, fault.New(fault.BadRequest, "there are more than %d criteria", MaxCriteria)
	}
	all := make(query.And, len(criteria.Items))
	for i, item := range criteria.Items {
		left, operator, right := item.Get("operandLeft"), item.Get("operator"), item.Get("operandRight")
		err := refuseUnknownKeys(item, "operandLeft", "operator", "operandRight")
		if err == nil && (left.Kind != jsonvalue.String || operator.Kind != jsonvalue.String || right.Kind == jsonvalue.Absent) {
			err = fault.New(fault.BadRequest, "a criterion is an object with the strings operandLeft and operator, and an operandRight")
		}
		if err == nil {
			all[i], err = c.compile(left.Text, operator.Text, right)
		}
		if err != nil {
			return nil, err
		}
	}
	return query.All(all...), nil
}

// refuseUnknownKeys refuses a misspelt key, which would otherwise drop a filter without a word.
func refuseUnknownKeys(object jsonvalue.Value, keys ...string) error {
	for _, member := range object.Items {
		if object.Kind == jsonvalue.Object && member.Key != "@context" && member.Key != "@type" && !slices.Contains(keys, member.Key) {
			return fault.New(fault.BadRequest, "unknown key %s; there are %s", fault.Quote(member.Key), strings.Join(keys, ", "))
		}
	}
	return nil
}
