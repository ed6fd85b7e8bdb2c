package identity

import (
	"net/http"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	"github.com/rowgate/rowgate/shared/fault"
)

func TestRoleSelection(t *testing.T) {
	const dab, hasura, forbidden = "X-MS-API-ROLE", "X-Hasura-Role", ""
	a, token := mustNew(t, bySecret()), hs256(t, jwt.MapClaims{"roles": []any{"Editor", "clerk", "a,b", 5}})
	for name, c := range map[string]struct {
		header http.Header
		want   string
	}{
		"no token ignores the header": {bearer("", dab, "Editor", dab, "x"), Anonymous},
		"no header":                   {bearer(token), Authenticated},
		"anonymous in any case":       {bearer(token, dab, "ANONYMOUS"), Anonymous},
		"authenticated in any case":   {bearer(token, hasura, "Authenticated"), Authenticated},
		"held":                        {bearer(token, dab, "Editor"), "Editor"},
		"held, by Hasura's header":    {bearer(token, hasura, "clerk"), "clerk"},
		"both headers agree":          {bearer(token, dab, "clerk", hasura, "clerk"), "clerk"},
		"another case":                {bearer(token, dab, "editor"), forbidden},
		"not held":                    {bearer(token, dab, "admin"), forbidden},
		"not a string in the claim":   {bearer(token, dab, "5"), forbidden},
		"empty":                       {bearer(token, dab, ""), forbidden},
		"repeated":                    {bearer(token, dab, "clerk", dab, "clerk"), forbidden},
		"comma-joined":                {bearer(token, dab, "a,b"), forbidden},
		"conflicting":                 {bearer(token, dab, "clerk", hasura, "Editor"), forbidden},
	} {
		caller, err := a.Identify(t.Context(), c.header)
		if caller.Role != c.want || fault.Is(err, fault.Forbidden) != (c.want == forbidden) {
			t.Errorf("%s: got %q, %v; want %q", name, caller.Role, err, c.want)
		}
	}
}

func TestRolesClaim(t *testing.T) {
	type object = map[string]any
	editor := []string{"editor"}
	for _, c := range []struct {
		path   string
		claims object
		holds  bool
	}{
		{"", object{"roles": "editor"}, true},
		{"cognito:groups", object{"cognito:groups": editor}, true},
		{"cognito:groups", object{"roles": editor}, false},
		{"https://shop.example/roles", object{"https://shop.example/roles": editor}, true},
		{"realm_access.roles", object{"realm_access": object{"roles": editor}}, true},
		{"https://hasura.io/jwt/claims.allowed", object{"https://hasura.io/jwt/claims": object{"allowed": editor}}, true},
		{"a.b", object{"a.b": []string{}, "a": object{"b": editor}}, false},
		{"a", object{"a": object{"b": "editor"}}, false},
	} {
		settings := bySecret()
		settings.RolesClaim = c.path
		if _, err := mustNew(t, settings).Identify(t.Context(),
			bearer(hs256(t, c.claims), "X-MS-API-ROLE", "editor")); (err == nil) != c.holds {
			t.Errorf("%q in %v: got %v", c.path, c.claims, err)
		}
	}
}
