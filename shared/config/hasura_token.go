package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// The claims by which Hasura's tokens give roles.
const (
	hasuraNamespace   = "https://hasura.io/jwt/claims"
	hasuraRoles       = "x-hasura-allowed-roles"
	hasuraDefaultRole = "x-hasura-default-role"
)

// hasuraToken reads jwt.hasura, the JSON of HASURA_GRAPHQL_JWT_SECRET. It holds a key, so no message quotes a value.
func (r *reader) hasuraToken(jwt *Node, a *Authentication) {
	n := jwt.Get("hasura")
	for _, other := range jwt.Members() {
		if other.Given() && other != n && other.Key != "optional" {
			r.fail(other, "remove it, or spell out every setting without hasura", "hasura already holds the settings of tokens")
		}
	}
	given := r.expanded(n)
	if !given.Given() {
		return
	}
	if given.Kind != jsonvalue.String {
		given.Text = given.JSON()
	}
	const advice = `give it the value of HASURA_GRAPHQL_JWT_SECRET, such as {"type": "HS256", "key": "..."}`
	setting, err := Parse([]byte(given.Text))
	if err != nil {
		r.fail(n, advice, "this is not a JSON object")
	} else if err := readHasuraToken(setting, a); err != nil {
		r.fail(n, advice, "%v", err)
	}
}

func readHasuraToken(setting *Node, a *Authentication) error {
	known := []string{
		"type", "key", "jwk_url", "audience", "issuer", "allowed_skew", "header",
		"claims_namespace", "claims_namespace_path", "claims_format", "claims_map",
		"signing_key", "kid", // Nhost shares the setting with the service that signs
	}
	for _, member := range setting.Members() {
		if !slices.Contains(known, member.Key) {
			return fmt.Errorf("it has a member other than %s", strings.Join(known, ", "))
		}
	}
	var r reader
	a.Hasura, a.RolesClaim, a.DefaultRoleClaim = true, hasuraRoles, hasuraDefaultRole
	a.Issuer = r.text(setting.Get("issuer"))
	a.AnyIssuer = a.Issuer == ""
	a.AnyAudience = !setting.Get("audience").Given()
	if !a.AnyAudience {
		r.audiences(setting.Get("audience"), a)
	}
	a.ClockSkew = r.skew(setting.Get("allowed_skew"))
	r.choice(setting.Get("claims_format"), "", "json", "stringified_json") // a namespace is read in either form
	a.ClaimsMap = r.claimsMap(setting.Get("claims_map"))
	if a.ClaimsMap == nil {
		a.ClaimsNamespace = cmp.Or(r.claimPath(setting.Get("claims_namespace_path")), r.text(setting.Get("claims_namespace")),
			hasuraNamespace)
	}
	a.Algorithm = r.choice(setting.Get("type"), "", algorithms()...)
	r.hasuraHeader(setting.Get("header"), a)
	if len(r.problems) > 0 {
		return fmt.Errorf("its %s is not valid", r.problems[0].At.Path())
	}
	return readHasuraKey(setting, a)
}

func (r *reader) hasuraHeader(n *Node, a *Authentication) {
	if n.Kind == jsonvalue.String { // some guides write the object as text
		inner, err := Parse([]byte(n.Text))
		if err != nil {
			r.fail(n, "", "")
			return
		}
		n = inner
	}
	switch r.choice(n.Get("type"), "", "Authorization", "Cookie", "CustomHeader") {
	case "Cookie":
		a.Cookie = r.tokenClaim(n.Get("name"), "")
	case "CustomHeader":
		a.Header = r.tokenClaim(n.Get("name"), "")
	}
}

func readHasuraKey(setting *Node, a *Authentication) error {
	key, url := setting.Get("key").Text, strings.TrimSpace(setting.Get("jwk_url").Text)
	switch {
	case (key == "") == (url == ""):
		return errors.New("it needs either key or jwk_url")
	case url != "":
		a.JWKSURL, a.Algorithm = url, "" // Hasura ignores type here, since each published key has its own
	case a.Algorithm == "":
		return errors.New("its key needs a type")
	case !strings.HasPrefix(a.Algorithm, "HS"):
		a.PublicKey = key
	case len(key) < MinSecretBytes:
		return fmt.Errorf("its key needs at least %d bytes", MinSecretBytes)
	default:
		a.Secret = key
	}
	return nil
}
