package config

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// MinSecretBytes is the shortest HS256 key that RFC 7518 allows.
const MinSecretBytes = 32

// ReadAuthentication reads runtime.host.authentication from a config's text. It needs no other variables.
func ReadAuthentication(configText []byte) (Authentication, error) {
	root, err := Parse(configText)
	if err != nil {
		return Authentication{}, err
	}
	var r reader
	authentication := r.authentication(root.Get("runtime", "host", "authentication"))
	return authentication, r.problems.orNil()
}

func (r *reader) provider(n *Node) Provider {
	if strings.EqualFold(n.Text, "AppService") || strings.EqualFold(n.Text, "StaticWebApps") {
		r.fail(n, `use "Custom" with jwt.issuer and jwt.audience, or "Unauthenticated"`,
			"%s trusts a request header that any caller can forge outside Azure", n.Text)
		return Unauthenticated
	}
	switch r.choice(n, "Unauthenticated", "Unauthenticated", "Simulator", "Custom", "EntraID", "AzureAD", "Webhook") {
	case "Unauthenticated":
		return Unauthenticated
	case "Simulator":
		return Simulator
	case "Webhook":
		return Webhook
	default:
		return JWT
	}
}

func (r *reader) authentication(n *Node) Authentication {
	provider, jwt := n.Get("provider"), n.Get("jwt")
	before := len(r.problems)
	a := Authentication{Provider: r.provider(provider), RolesClaim: "roles"}
	switch hasura := jwt.Get("hasura"); {
	case a.Provider != JWT:
		// A provider that comes from a variable may be a JWT one elsewhere.
		if len(r.problems) == before && !HasEnv(provider.Text) && slices.ContainsFunc(jwt.Members(), (*Node).Given) {
			r.fail(jwt, `set "provider" to "Custom", or remove "jwt"`, "the provider reads no tokens, so these settings would do nothing")
		}
	case !hasura.Given():
		r.token(jwt, &a)
	case r.flag(jwt.Get("optional"), false) && blank(hasura):
		a.Provider = Unauthenticated
	default:
		r.hasuraToken(jwt, &a)
	}
	a.Webhook = r.signInHandler(n, a.Provider)
	r.access(n, &a)
	return a
}

func (r *reader) tokenClaim(n *Node, claim string) string {
	text := strings.TrimSpace(r.text(n))
	if text == "" && !unresolved(n) {
		r.fail(n, "set it to the "+claim+" claim of your tokens",
			"a JWT provider needs an %s, or tokens meant for others would be accepted", n.Key)
	}
	return text
}

func (r *reader) keys(jwt *Node, a *Authentication) {
	url, set, secret, public := jwt.Get("jwks-url"), jwt.Get("jwks"), jwt.Get("secret"), jwt.Get("public-key")
	var first *Node
	for _, source := range []*Node{url, set, secret, public} {
		if source.Given() && first != nil {
			r.fail(source, "keep one of jwks-url, jwks, secret and public-key", "%s already says where keys come from", first.Key)
			return
		}
		if source.Given() {
			first = source
		}
	}
	a.JWKSURL = strings.TrimSpace(r.text(url))
	a.JWKS, a.PublicKey = r.keySet(set), r.name(public).Value
	var known bool
	a.Secret, known = r.scalar(secret)
	if known && len(a.Secret) < MinSecretBytes {
		r.fail(secret, "make one with: openssl rand -hex 32", "an HS256 secret needs at least %d bytes", MinSecretBytes)
	}
}

// keySet reads a JWK set given as an object, or as JSON text so that it can come from a variable.
func (r *reader) keySet(n *Node) json.RawMessage {
	set := r.expanded(n)
	if !set.Given() {
		return nil
	}
	if set.Kind == jsonvalue.String {
		set, _ = jsonvalue.Parse([]byte(set.Text)) // text that is not JSON has no keys
	}
	if keys := set.Get("keys"); keys.Kind != jsonvalue.Array || len(keys.Items) == 0 {
		r.fail(n, `write it as {"keys": [{"kty": ...}]}`, "this is not a JWK set with at least one key")
		return nil
	}
	return set.Append(nil)
}
