package authz

import (
	"slices"

	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// groups returns an authorized copy of a grouping. The parameter risky says that what reads the groups could raise an error:
// a database may move such a test below the grouping, and there before the policy.
func (a *Access) groups(groups *query.Groups, risky bool) (_ *query.Groups, err error) {
	if groups == nil {
		return nil, nil
	}
	g := query.Groups{Of: groups.Of, Keys: slices.Clone(groups.Keys), Measures: slices.Clone(groups.Measures)}
	risks := a.risks
	g.Of.Where, err = a.visible(g.Of.Entity, g.Of.Where)
	if err != nil {
		return nil, err
	}
	for i, key := range g.Keys {
		g.Keys[i].By, err = a.operand(g.Of.Entity, key.By, risky)
		if err != nil {
			return nil, err
		}
	}
	for i, measure := range g.Measures {
		if measure.Of == nil {
			continue
		}
		g.Measures[i].Of, err = a.operand(g.Of.Entity, measure.Of, false)
		if err != nil {
			return nil, err
		}
	}
	g.Of.Groups, err = a.groups(g.Of.Groups, risky || a.risks > risks)
	return &g, err
}

// operand authorizes a value that the caller has computed from entity's rows outside a condition.
// SQL Server may compute it before it filters, so one that could raise an error tests the policy itself.
func (a *Access) operand(entity *model.Entity, operand query.Operand, risky bool) (query.Operand, error) {
	risks := a.risks
	operand, err := a.callers().Value(operand)
	if err != nil || !risky && a.risks == risks {
		return operand, err
	}
	policy, err := a.visible(entity, nil)
	if err != nil || policy == nil {
		return operand, err
	}
	return query.Shielded{Guard: policy, Of: operand}, nil
}
