// Package authz applies a role's permissions to a plan. It refuses what is not granted,
// and adds row policies, checks and presets to what is.
package authz

import (
	"strings"
	"sync"
	"sync/atomic"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/model"
)

// Authorizer holds the parsed policies. They never hold a claim's value, so all callers share them.
// The zero value is ready to use.
type Authorizer struct {
	policies   sync.Map // policyKey to query.Expr
	aliases    sync.Map // a masked *model.Field to its stand-in
	aliasCount atomic.Int64
	observer   *ruleObserver
}

// Access is one caller's view of the model, for one request.
type Access struct {
	authorizer *Authorizer
	caller     identity.Caller
	role       string
	// fallibleTests counts the tests seen so far that could raise an error on some rows and not on others.
	fallibleTests int
	// sorting is set while the keys of an order are authorized.
	sorting bool
	// watchClaim, if set, is told the name of each claim that a policy or a preset uses.
	watchClaim func(name string)
}

// For returns the access of a caller.
func (a *Authorizer) For(caller identity.Caller) Access {
	// A backend's role has the suffix ",backend". A token's role that ends so gains a comma, and then matches no permission.
	role := strings.ToLower(caller.Role)
	if caller.Backend {
		role = model.AsBackend(role)
	} else if role != model.PlainRole(role) {
		role += ","
	}
	return Access{authorizer: a, caller: caller, role: role}
}

// WatchClaims has watch called with the name of each claim that authorization uses from now on.
func (a *Access) WatchClaims(watch func(name string)) { a.watchClaim = watch }

// Role returns the name by which the model knows the caller's role: in lower case, and marked for a backend.
func (a *Access) Role() string { return a.role }

// Grant returns the role's grant of an action, or a Forbidden error. Where no grant could help, it says that instead.
func (a *Access) Grant(entity *model.Entity, action model.Action) (*model.Grant, error) {
	if grant := entity.Grant(a.role, action); grant != nil {
		if len(grant.Rules) == 0 {
			a.noteRules(entity, action, grant)
		} else if action == model.Read || action == model.Delete { // which rules a write has depends on its fields
			a.noteRules(entity, action, grant.Rules...)
		}
		return grant, nil
	}
	if entity.ReadOnly && action != model.Read && entity.Permission(a.role) != nil {
		return nil, fault.New(fault.BadRequest, "%s is a read-only view, so it accepts no writes", entity.Name)
	}
	refusal := fault.New(fault.Forbidden, "the role %s may not %s %s", fault.Quote(a.caller.Role), action, entity.Name)
	if a.role == model.Authenticated {
		refusal.Message += "; to act as one of the token's roles, name it in the header X-MS-API-ROLE"
	}
	return nil, refusal
}

func (a *Access) deniedField(field *model.Field, action model.Action) error {
	return fault.New(fault.Forbidden, "the role %s may not %s the field '%s' of %s",
		fault.Quote(a.caller.Role), action, field.Name, field.Entity().Name)
}

// checkReadable refuses a masked or computed field too, since it is for uses that see the stored value.
func (a *Access) checkReadable(fields ...*model.Field) error {
	for _, field := range fields {
		if field.Computed != nil || !field.Entity().Grant(a.role, model.Read).Reveals(field) {
			return a.deniedField(field, model.Read)
		}
	}
	return nil
}

func (a *Access) checkFollowable(relationship *model.Relationship) error {
	if relationship.MayFollow(a.role) {
		return nil
	}
	if relationship.Computed != nil {
		return fault.New(fault.Forbidden, "the role %s may not read the computed field '%s'", fault.Quote(a.caller.Role), relationship.Name)
	}
	refusal := fault.New(fault.Forbidden, "the role %s may not follow the relationship '%s'", fault.Quote(a.caller.Role), relationship.Name)
	if relationship.Target().Grant(a.role, model.Read) == nil {
		return refusal.Advising("it may not read the rows that it leads to")
	}
	return refusal.Advising("it joins on a field that the role may not read, and would reveal it")
}

// Call refuses a procedure on which the role has no action at all.
func (a *Access) Call(entity *model.Entity) error {
	if permission := entity.Permission(a.role); len(permission) > 0 {
		for action, grant := range permission {
			a.noteRules(entity, action, grant)
		}
		return nil
	}
	_, err := a.Grant(entity, model.Execute)
	return err
}
