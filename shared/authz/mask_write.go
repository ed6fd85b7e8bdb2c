package authz

import (
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// keepMasked limits each NULL that an update writes to a masked field to the rows that show the field.
// In any other row the caller was shown NULL in place of the value, and may only be sending that back.
func (a *Access) keepMasked(set []query.Assignment) (err error) {
	for i, assignment := range set {
		if assignment.Change == query.Set && assignment.Value.Null && a.isMasked(assignment.Field) {
			set[i].OnlyIf, err = a.maskCondition(assignment.Field)
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// masksOf returns the mask of each of the fields that has one, so that an upsert can do as keepMasked does.
func (a *Access) masksOf(fields []*model.Field) (masks map[*model.Field]query.Expr, err error) {
	for _, field := range fields {
		if !a.isMasked(field) {
			continue
		}
		if masks == nil {
			masks = map[*model.Field]query.Expr{}
		}
		masks[field], err = a.maskCondition(field)
		if err != nil {
			return nil, err
		}
	}
	return masks, nil
}

func (a *Access) isMasked(field *model.Field) bool {
	grant := field.Entity().Grant(a.role, model.Read)
	return grant.Allows(field) && grant.Masked(field)
}
