package config

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/rowgate/rowgate/shared/jsonpath"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// maxSkewSeconds is a day.
const maxSkewSeconds = 86400

// MappedClaim is one member of claims-map.
type MappedClaim struct {
	Name string
	// Path is where the token holds the value. It is empty for a constant.
	Path string
	// Default is the constant, or what stands in for a value that the token lacks.
	Default jsonvalue.Value
}

func algorithms() []string {
	return []string{"HS256", "HS384", "HS512", "RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512",
		"EdDSA", "Ed25519"}
}

// token reads the settings of a JWT provider that are spelt out key by key.
func (r *reader) token(jwt *Node, a *Authentication) {
	a.AnyIssuer = isFalse(jwt.Get("issuer"))
	if !a.AnyIssuer {
		a.Issuer = r.tokenClaim(jwt.Get("issuer"), "iss")
	}
	r.audiences(jwt.Get("audience"), a)
	a.RolesClaim = cmp.Or(r.claimPath(jwt.Get("roles-claim")), a.RolesClaim)
	a.DefaultRoleClaim = r.claimPath(jwt.Get("default-role-claim"))
	a.ClaimsNamespace = r.claimPath(jwt.Get("claims-namespace"))
	a.ClaimsMap = r.claimsMap(jwt.Get("claims-map"))
	a.Algorithm = r.choice(jwt.Get("algorithm"), "", algorithms()...)
	a.ClockSkew = r.skew(jwt.Get("clock-skew-seconds"))
	a.Header, a.Cookie = r.name(jwt.Get("header")).Value, r.name(jwt.Get("cookie")).Value
	if a.Header != "" && a.Cookie != "" {
		r.fail(jwt.Get("cookie"), "keep one of header and cookie", "header already says where the token is")
	}
	if optional := jwt.Get("optional"); optional.Given() {
		r.fail(optional, "remove it", "this applies only beside hasura")
	}
	r.keys(jwt, a)
}

func (r *reader) audiences(n *Node, a *Authentication) {
	a.AnyAudience = isFalse(n)
	if a.AnyAudience {
		return
	}
	if len(n.Elements()) == 0 {
		a.Audience = r.tokenClaim(n, "aud")
	}
	for i, item := range n.Elements() {
		if audience := strings.TrimSpace(r.name(item).Value); i == 0 {
			a.Audience = audience
		} else {
			a.OtherAudiences = append(a.OtherAudiences, audience)
		}
	}
}

// claimPath reads the name of a claim, or a JSON path to one.
func (r *reader) claimPath(n *Node) string {
	text := r.text(n)
	if IsClaimPath(text) {
		text = strings.ReplaceAll(text, ".[", "[") // some guides put a dot before a bracket
		if _, err := jsonpath.Parse(text); err != nil {
			r.fail(n, `write it like $.app.roles[0] or $['https://example.com/user'].id`, "%s is not a JSON path", quoteAsWritten(n))
		}
	}
	return text
}

// IsClaimPath reports whether text leads to a claim as a JSON path does, rather than by its name.
func IsClaimPath(text string) bool {
	return text == "$" || strings.HasPrefix(text, "$.") || strings.HasPrefix(text, "$[")
}

func (r *reader) claimsMap(n *Node) (claims []MappedClaim) {
	for _, item := range n.Members() {
		claim := MappedClaim{Name: item.Key}
		if item.Kind != jsonvalue.Object {
			claim.Default = r.expanded(item)
		} else {
			claim.Path, claim.Default = r.claimPath(item.Get("path")), r.expanded(item.Get("default"))
		}
		claims = append(claims, claim)
	}
	return claims
}

func (r *reader) skew(n *Node) time.Duration {
	text, known := r.scalar(n)
	seconds, err := strconv.Atoi(strings.TrimSpace(text))
	if known && (err != nil || seconds < 0 || seconds > maxSkewSeconds) {
		r.fail(n, "use a whole number of seconds from 0 to "+strconv.Itoa(maxSkewSeconds), "%s is not a valid value", quoteAsWritten(n))
		return 0
	}
	return time.Duration(seconds) * time.Second
}
