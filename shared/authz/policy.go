package authz

import (
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/odata"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

type policyKey struct {
	entity *model.Entity
	text   string
}

// policy returns a policy's condition with the caller's claims filled in.
// The config's author wrote it, so it may use fields and rows that the role cannot.
func (a *Access) policy(entity *model.Entity, text string) (query.Expr, error) {
	if text == "" {
		return nil, nil
	}
	key := policyKey{entity, text}
	parsed, known := a.authorizer.policies.Load(key)
	if !known {
		expanded, err := config.ExpandEnv(text)
		if err != nil {
			return nil, fault.New(fault.Internal, "a policy of %s cannot be used: %v", entity.Name, err)
		}
		parsed, err = odata.ParsePolicy(entity, expanded)
		if err != nil {
			// The parser's message could quote what a variable expanded to.
			return nil, fault.New(fault.Internal, "a policy of %s is invalid once its @env() references are expanded", entity.Name)
		}
		a.authorizer.policies.Store(key, parsed)
	}
	condition, _ := parsed.(query.Expr)
	return query.Rewriter{Condition: a.bindList, Operand: a.bindClaim, Relationship: a.bindRelationshipArgs}.Expr(condition)
}

// Check returns the condition that each row written by an action must pass, or nil if there is none.
// Of several rules it gives only what any of them allows; the engine goes by WriteChecks.
func (a *Access) Check(entity *model.Entity, action model.Action) (query.Expr, error) {
	grant, err := a.Grant(entity, action)
	if err != nil {
		return nil, err
	}
	return a.policy(entity, grant.Check)
}

func (a *Access) bindClaim(operand query.Operand) (query.Operand, error) {
	claim, isClaim := operand.(query.Claim)
	if !isClaim {
		return a.bindOperandArgs(operand)
	}
	bound, err := a.claimValue(claim, value.Parse)
	return query.Constant{Of: claim.Of, Value: bound}, err
}

// bindList turns "x in @claims.list" into a list of the claim's elements, and binds the claims of a spatial test.
func (a *Access) bindList(condition query.Expr) (query.Expr, error) {
	if spatial, isSpatial := condition.(query.Spatial); isSpatial {
		return a.bindSpatial(spatial)
	}
	test, isCompare := condition.(query.Compare)
	claim, isClaim := test.Right.(query.Claim)
	if !isCompare || !isClaim || test.Operator != query.OneOf {
		return condition, nil
	}
	list, err := a.claim(claim)
	if err != nil {
		return nil, err
	}
	if list.Kind != jsonvalue.Array {
		list.Items = []jsonvalue.Value{list}
	}
	condition, err = query.InList(test.Left, list.Items)
	if err != nil {
		return nil, unsuitableClaim(claim.Name)
	}
	return condition, nil
}

func (a *Access) claim(wanted query.Claim) (jsonvalue.Value, error) {
	if wanted.Name == "roles" {
		return jsonvalue.Text(a.caller.Role), nil
	}
	if a.watchClaim != nil {
		a.watchClaim(wanted.Name)
	}
	claim := a.caller.Claim(wanted.Name)
	if claim.Kind == jsonvalue.Absent {
		return claim, fault.New(fault.MissingClaim, "the token lacks the claim '%s', which this role's permissions need", wanted.Name)
	}
	claim, ok := decodeClaim(claim, wanted.Form)
	if !ok || claim.Kind == jsonvalue.Object && wanted.Form != query.JSONClaim {
		return claim, unsuitableClaim(wanted.Name)
	}
	return claim, nil
}

type conversion func(*catalog.Type, jsonvalue.Value) (value.Value, error)

func (a *Access) claimValue(wanted query.Claim, convert conversion) (value.Value, error) {
	name, t := wanted.Name, wanted.Of
	claim, err := a.claim(wanted)
	if err != nil {
		return value.Null, err
	}
	if claim.Kind == jsonvalue.Array && t.Kind != catalog.Array && t.Kind != catalog.JSON {
		if len(claim.Items) == 0 {
			return value.Null, unsuitableClaim(name)
		}
		claim = claim.Items[0]
	}
	converted, err := convert(t, claim)
	if err != nil {
		return value.Null, unsuitableClaim(name)
	}
	return converted, nil
}

func unsuitableClaim(name string) error {
	return fault.New(fault.MissingClaim, "the token's claim '%s' does not have the type that this role's permissions need", name).
		WithCode("UnsupportedClaimValueType")
}

func (a *Access) preset(field *model.Field, configured []byte) (value.Value, error) {
	if text, err := jsonvalue.Parse(configured); err == nil && text.Kind == jsonvalue.String {
		if claim, isClaim := odata.PresetClaim(text.Text); isClaim {
			claim.Of = field.Type()
			return a.claimValue(claim, value.ParseStored)
		}
	}
	preset, err := Configured(field.Type(), configured)
	if err != nil {
		return preset, fault.Prefix(err, "a preset of %s", field.Entity().Name)
	}
	return preset, nil
}

// Configured converts a constant from the config, expanding @env(). Its errors never quote the value, which may be a secret.
func Configured(t *catalog.Type, configured []byte) (value.Value, error) {
	input, err := jsonvalue.Parse(configured)
	if err == nil {
		input, err = config.ExpandEnvIn(input)
	}
	if err != nil {
		return value.Null, fault.New(fault.Internal, "%v", err)
	}
	converted, err := value.ParseStored(t, input)
	if err != nil {
		return value.Null, fault.New(fault.Internal, "the config's value does not suit the type %s", t.Name)
	}
	return converted, nil
}
