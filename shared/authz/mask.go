package authz

import (
	"slices"
	"strconv"

	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// maskCondition refuses a field that the role may not read. For a masked one it returns
// the condition under which a row shows it, and for any other nil.
func (a *Access) maskCondition(field *model.Field) (query.Expr, error) {
	grant := field.Entity().Grant(a.role, model.Read)
	if !grant.Allows(field) {
		return nil, a.deniedField(field, model.Read)
	}
	return a.policy(field.Entity(), grant.Masks[field.Name])
}

// maskedOperand returns an operand that reads field, in the row that is up steps out, as the caller sees it.
func (a *Access) maskedOperand(operand query.Operand, field *model.Field, up int) (query.Operand, error) {
	when, err := a.maskCondition(field)
	if err == nil {
		operand, err = a.bindOperandArgs(operand)
	}
	if when == nil {
		return operand, err
	}
	return query.Shielded{Guard: when, Of: operand, Up: up}, err
}

// maskedField returns field as the caller sees it in rows: itself, or a stand-in that it adds to their masks.
// The field keeps its stored value, which policies and joins go on using.
func (a *Access) maskedField(rows *query.Rows, field *model.Field) (*model.Field, error) {
	if field.Computed != nil {
		return a.computedAlias(rows, field)
	}
	for _, mask := range rows.Masks {
		if mask.Of == field || mask.Field == field {
			return mask.Field, nil
		}
	}
	when, err := a.maskCondition(field)
	if when == nil || err != nil {
		return field, err
	}
	mask := query.Mask{Field: a.authorizer.maskAlias(field), Of: field, When: when}
	rows.Masks = append(slices.Clip(rows.Masks), mask)
	return mask.Field, nil
}

// maskedFields is shown for each of fields. It never changes the list that it is given.
func (a *Access) maskedFields(rows *query.Rows, fields []*model.Field) ([]*model.Field, error) {
	result := fields
	for i, field := range fields {
		seen, err := a.maskedField(rows, field)
		if err != nil {
			return nil, err
		}
		if seen != field {
			result = slices.Clone(result)
			result[i] = seen
		}
	}
	return result, nil
}

// maskAlias returns the same field for every request, since a database package may cache its SQL by the field.
func (a *Authorizer) maskAlias(field *model.Field) *model.Field {
	known, found := a.aliases.Load(field)
	if !found {
		known, _ = a.aliases.LoadOrStore(field, field.StandIn("rowgate:masked"+strconv.Itoa(int(a.aliasCount.Add(1)))))
	}
	return known.(*model.Field)
}
