package authz

import "github.com/rowgate/rowgate/shared/model"

// ruleObserver is behind a pointer in an Authorizer, which so stays comparable.
type ruleObserver struct {
	observe func(entity *model.Entity, action model.Action, rule *model.Grant)
}

// ObserveRules has observe told of each rule that a request is judged by. Call it before any request.
func (a *Authorizer) ObserveRules(observe func(entity *model.Entity, action model.Action, rule *model.Grant)) {
	a.observer = &ruleObserver{observe}
}

func (a *Access) noteRules(entity *model.Entity, action model.Action, rules ...*model.Grant) {
	if observer := a.authorizer.observer; observer != nil {
		for _, rule := range rules {
			observer.observe(entity, action, rule)
		}
	}
}
