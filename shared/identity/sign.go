package identity

import (
	"cmp"
	"errors"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonpath"
)

// Sign returns a token for development that the same settings accept, with each claim where they look for it.
// The first role is the default one. Claims override the standard ones.
//
//	token, err := identity.Sign(settings, "ann", []string{"editor"}, nil, time.Hour)
func Sign(a config.Authentication, subject string, roles []string, claims map[string]any, ttl time.Duration) (string, error) {
	if a.Provider != config.JWT || a.Secret == "" {
		return "", errors.New("tokens can be signed only for a config that sets runtime.host.authentication.jwt.secret, " +
			"or a shared secret in jwt.hasura")
	}
	if a.Hasura && len(roles) == 0 {
		return "", errors.New("a token for Hasura's settings needs at least one role")
	}
	authenticator, err := New(a)
	if err != nil {
		return "", err
	}
	now, l := time.Now(), &authenticator.verifier.layout
	all := map[string]any{"iat": now.Unix(), "exp": now.Add(ttl).Unix()}
	for name, text := range map[string]string{"iss": a.Issuer, "aud": a.Audience, "sub": subject} {
		if text != "" {
			all[name] = text
		}
	}
	if len(roles) > 0 {
		l.put(all, l.roles, roles)
		if l.defaultRole.given() && l.defaultRole.name != l.roles.name || l.defaultRole.isPath {
			l.put(all, l.defaultRole, roles[0])
		}
	}
	for name, claim := range claims {
		if _, standard := all[name]; standard || name == "nbf" {
			all[name] = claim
		} else {
			l.put(all, claimLocation{name: name}, claim)
		}
	}
	return jwt.NewWithClaims(jwt.GetSigningMethod(cmp.Or(a.Algorithm, defaultSecretAlgorithm)), jwt.MapClaims(all)).
		SignedString([]byte(a.Secret))
}

// put stores a claim where the layout finds it first.
func (l *claimLayout) put(payload map[string]any, at claimLocation, claim any) {
	for _, mapped := range l.mapped {
		if mapped.place.given() && (mapped.name == at.name || isSessionVariable(at.name) && strings.EqualFold(mapped.name, at.name)) {
			withClaimAt(payload, mapped.place.path(), claim)
			return
		}
	}
	withClaimAt(payload, append(l.namespace.path(), at.path()...), claim)
}

// path returns the steps to the place. A dotted name is one step, since it is found as a flat name too.
func (p claimLocation) path() jsonpath.Steps {
	if p.name != "" {
		return jsonpath.Steps{{Key: p.name}}
	}
	return p.steps[:len(p.steps):len(p.steps)]
}

// withClaimAt returns container with claim at the end of steps, making what lies on the way.
func withClaimAt(container any, steps jsonpath.Steps, claim any) any {
	if len(steps) == 0 {
		return claim
	}
	step := steps[0]
	if step.IsIndex {
		if _, isRoles := container.([]string); isRoles { // the default role is mapped to one of the roles
			return container
		}
		list, _ := container.([]any)
		list = append(list, make([]any, max(0, min(step.Index, maxTokenBytes)+1-len(list)))...)
		position := min(step.Index, len(list)-1)
		list[position] = withClaimAt(list[position], steps[1:], claim)
		return list
	}
	object, isObject := container.(map[string]any)
	if !isObject {
		object = map[string]any{}
	}
	object[step.Key] = withClaimAt(object[step.Key], steps[1:], claim)
	return object
}
