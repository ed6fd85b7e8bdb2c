package identity

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/signin"
	"github.com/rowgate/rowgate/shared/jsonpath"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

const sessionPrefix = "x-hasura-"

// isSessionVariable reports whether a name is one of Hasura's, which match in any letter case.
func isSessionVariable(name string) bool {
	return len(name) > len(sessionPrefix) && strings.EqualFold(name[:len(sessionPrefix)], sessionPrefix)
}

func member(object jsonvalue.Value, name string) jsonvalue.Value {
	found := object.Get(name)
	if found.Kind != jsonvalue.Absent || object.Kind != jsonvalue.Object || !isSessionVariable(name) {
		return found
	}
	for _, item := range object.Items {
		if strings.EqualFold(item.Key, name) {
			return item
		}
	}
	return found
}

// findClaim follows a dotted path. Names may hold dots themselves, as namespaced claims do,
// so the whole name is tried first and then each dot as the separator.
func findClaim(claims jsonvalue.Value, path string) jsonvalue.Value {
	if found := member(claims, path); found.Kind != jsonvalue.Absent || claims.Kind != jsonvalue.Object {
		return found
	}
	for i := range len(path) {
		if path[i] != '.' {
			continue
		}
		if found := findClaim(member(claims, path[:i]), path[i+1:]); found.Kind != jsonvalue.Absent {
			return found
		}
	}
	return jsonvalue.Value{}
}

// claimLocation is where a setting says that a claim is: at a dotted name, or at the end of a JSON path.
type claimLocation struct {
	name   string
	steps  jsonpath.Steps
	isPath bool
}

func parseClaimLocation(text string) (claimLocation, error) {
	if !config.IsClaimPath(text) {
		return claimLocation{name: text}, nil
	}
	path, err := jsonpath.Parse(text)
	return claimLocation{steps: path.Steps, isPath: true}, err
}

func (p claimLocation) given() bool { return p.isPath || p.name != "" }

func (p claimLocation) in(claims jsonvalue.Value) jsonvalue.Value {
	if !p.given() {
		return jsonvalue.Value{}
	}
	if !p.isPath {
		return findClaim(claims, p.name)
	}
	for _, step := range p.steps {
		claims = unquoted(claims)
		switch {
		case !step.IsIndex:
			claims = claims.Get(step.Key)
		case claims.Kind == jsonvalue.Array && step.Index < len(claims.Items):
			claims = claims.Items[step.Index]
		default:
			return jsonvalue.Value{}
		}
	}
	return claims
}

// unquoted reads JSON text as the value that it spells. Cognito's ID tokens can hold an object or a list no other way.
func unquoted(claim jsonvalue.Value) jsonvalue.Value {
	if claim.Kind == jsonvalue.String {
		if inner, err := jsonvalue.Parse([]byte(claim.Text)); err == nil && inner.Kind >= jsonvalue.Array {
			return inner
		}
	}
	return claim
}

// claimLayout says where an issuer's tokens keep their roles and other claims.
type claimLayout struct {
	namespace, roles, defaultRole claimLocation
	mapped                        []mappedClaim
	hasura                        bool
}

type mappedClaim struct {
	name     string
	place    claimLocation
	fallback jsonvalue.Value
}

func newClaimLayout(a config.Authentication) (claimLayout, error) {
	l := claimLayout{hasura: a.Hasura}
	var err error
	read := func(text string) claimLocation {
		p, invalid := parseClaimLocation(text)
		err = cmp.Or(err, invalid)
		return p
	}
	l.namespace, l.roles, l.defaultRole = read(a.ClaimsNamespace), read(cmp.Or(a.RolesClaim, defaultRolesClaim)), read(a.DefaultRoleClaim)
	for _, claim := range a.ClaimsMap {
		l.mapped = append(l.mapped, mappedClaim{claim.Name, read(claim.Path), claim.Default})
	}
	return l, err
}

// read finds the claims and roles in a verified token's payload.
func (l *claimLayout) read(t *token) error {
	caller := &t.caller
	caller.confined = l.hasura
	namespace := unquoted(l.namespace.in(caller.Claims))
	if namespace.Given() && namespace.Kind != jsonvalue.Object {
		return invalidToken("claims", "the token's namespace of claims is neither an object nor the JSON text of one")
	}
	caller.Namespace = l.withMapped(namespace, caller.Claims)
	t.roles = unquoted(caller.find(l.roles))
	defaultRole := caller.find(l.defaultRole)
	if defaultRole.Kind == jsonvalue.Array && len(defaultRole.Items) > 0 {
		defaultRole = defaultRole.Items[0]
	}
	if defaultRole.Kind == jsonvalue.String {
		t.defaultRole = defaultRole.Text
	}
	if l.hasura && (t.roles.Kind != jsonvalue.Array || t.defaultRole == "") {
		return invalidToken("claims", fmt.Sprintf("the token's claims lack the list %s or the string %s", l.roles.name, l.defaultRole.name))
	}
	if l.hasura {
		return l.requireTextVariables(caller.Namespace)
	}
	return nil
}

// requireTextVariables refuses what Hasura does. A policy would read a list or a number in a way that its author never saw.
func (l *claimLayout) requireTextVariables(namespace jsonvalue.Value) error {
	for _, claim := range namespace.Items {
		if isSessionVariable(claim.Key) && claim.Kind != jsonvalue.String && !strings.EqualFold(claim.Key, l.roles.name) {
			return &fault.Error{
				Kind: fault.Unauthenticated, Detail: signin.InvalidVariable,
				Message: "the token's claim " + fault.Quote(claim.Key) + " is not a string",
			}
		}
	}
	return nil
}

// withMapped returns the namespace with the claims of claims-map, which replace any of the same name.
func (l *claimLayout) withMapped(namespace, payload jsonvalue.Value) jsonvalue.Value {
	if len(l.mapped) == 0 {
		return namespace
	}
	mapped := jsonvalue.Value{Kind: jsonvalue.Object}
	for _, source := range l.mapped {
		claim := source.place.in(payload)
		if !claim.Given() {
			claim = source.fallback
		}
		claim.Key = source.name
		if claim.Given() {
			mapped.Items = append(mapped.Items, claim)
		}
	}
	all := mapped
	for _, claim := range namespace.Items {
		if member(mapped, claim.Key).Kind == jsonvalue.Absent {
			all.Items = append(all.Items, claim)
		}
	}
	return all
}
