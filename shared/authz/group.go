package authz

import (
	"slices"

	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// authorizeGroups returns an authorized copy of a grouping. The parameter risky says that what reads the groups could raise an error:
// a database may move such a test below the grouping, and there before the policy.
func (a *Access) authorizeGroups(authorizeGroups *query.Groups, risky bool) (_ *query.Groups, err error) {
	if authorizeGroups == nil {
		return nil, nil
	}
	g := query.Groups{Of: authorizeGroups.Of, Keys: slices.Clone(authorizeGroups.Keys), Measures: slices.Clone(authorizeGroups.Measures)}
	risks := a.fallibleTests
	g.Of.Where, err = a.applyReadPolicy(g.Of.Entity, g.Of.Where)
	if err != nil {
		return nil, err
	}
	for i, key := range g.Keys {
		g.Keys[i].By, err = a.authorizeOperand(g.Of.Entity, key.By, risky)
		if err != nil {
			return nil, err
		}
	}
	for i, measure := range g.Measures {
		if measure.Of == nil {
			continue
		}
		g.Measures[i].Of, err = a.authorizeOperand(g.Of.Entity, measure.Of, false)
		if err != nil {
			return nil, err
		}
	}
	g.Of.Groups, err = a.authorizeGroups(g.Of.Groups, risky || a.fallibleTests > risks)
	return &g, err
}

// authorizeOperand authorizes a value that the caller has computed from entity's rows outside a condition.
// SQL Server may compute it before it filters, so one that could raise an error tests the policy itself.
func (a *Access) authorizeOperand(entity *model.Entity, authorizeOperand query.Operand, risky bool) (query.Operand, error) {
	risks := a.fallibleTests
	authorizeOperand, err := a.conditionAuthorizer().Value(authorizeOperand)
	if err != nil || !risky && a.fallibleTests == risks {
		return authorizeOperand, err
	}
	policy, err := a.applyReadPolicy(entity, nil)
	if err != nil || policy == nil {
		return authorizeOperand, err
	}
	return query.Shielded{Guard: policy, Of: authorizeOperand}, nil
}
