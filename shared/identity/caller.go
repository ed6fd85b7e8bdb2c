package identity

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/value"
)

const roleVariable = "x-hasura-role"

// Caller is who a request acts as. Its values are shared between requests: do not change them.
type Caller struct {
	// Role is the one role of the request, spelt as the token spells it.
	Role string
	// Claims is the token's payload, or the headers of an API key that may impersonate. Otherwise it is absent.
	Claims jsonvalue.Value
	// Namespace holds the claims that claims-namespace and claims-map give. They go before those of the payload.
	Namespace jsonvalue.Value
	// Key is the name of the API key that the request came with.
	Key string
	// Backend is set when a key that may impersonate asked for the permissions that are kept for servers.
	Backend bool
	// ByCookie is set when the token came in a cookie, which a browser sends whichever page asks.
	ByCookie bool

	// confined is set when x-hasura-* claims count only in Namespace.
	confined bool
}

// Claim returns a claim by its name, or by the dotted path to a nested one. A name that starts with
// x-hasura- matches in any letter case, and x-hasura-role is the request's role whatever the token says.
//
//	caller.Claim("realm_access.roles")
func (c *Caller) Claim(name string) jsonvalue.Value {
	if strings.EqualFold(name, roleVariable) {
		return jsonvalue.Text(c.Role)
	}
	return c.find(claimLocation{name: name})
}

func (c *Caller) find(at claimLocation) jsonvalue.Value {
	if found := at.in(c.Namespace); found.Kind != jsonvalue.Absent || c.confined && isSessionVariable(at.name) {
		return found
	}
	return at.in(c.Claims)
}

// AllClaims returns an object of the claims that Claim finds by name. It is empty for a caller who has none.
func (c *Caller) AllClaims() jsonvalue.Value {
	all := jsonvalue.Value{Kind: jsonvalue.Object, Items: slices.Clone(c.Namespace.Items)}
	for _, claim := range c.Claims.Items {
		if c.Namespace.Get(claim.Key).Kind == jsonvalue.Absent && c.Claim(claim.Key).Kind != jsonvalue.Absent {
			found := c.Claim(claim.Key)
			found.Key = claim.Key
			all.Items = append(all.Items, found)
		}
	}
	return all
}

// HasuraSession returns the JSON object that Hasura passes to functions and puts in hasura.user:
// the role and the x-hasura-* claims, with names in lower case and strings as values.
//
//	{"x-hasura-role":"user","x-hasura-user-id":"7"}
func (c *Caller) HasuraSession() string {
	out := jsonvalue.AppendString(jsonvalue.AppendKey([]byte{'{'}, roleVariable), c.Role)
	done := map[string]bool{roleVariable: true, "x-hasura-allowed-roles": true, "x-hasura-default-role": true}
	for _, claims := range [...]jsonvalue.Value{c.Namespace, c.Claims} {
		for _, claim := range claims.Items {
			name := strings.ToLower(claim.Key)
			if !isSessionVariable(name) || done[name] {
				continue
			}
			// The lookup decides, so that the database sees what the policies see.
			done[name], claim = true, c.Claim(name)
			if claim.Given() {
				out = jsonvalue.AppendString(jsonvalue.AppendKey(out, name), sessionText(claim))
			}
		}
	}
	return string(append(out, '}'))
}

// sessionText writes a list as a PostgreSQL array, which is how Hasura's tokens hold one.
func sessionText(claim jsonvalue.Value) string {
	switch claim.Kind {
	case jsonvalue.Object:
		return claim.JSON()
	case jsonvalue.Array:
		out := []byte{'{'}
		for _, item := range claim.Items {
			out = value.AppendElement(jsonvalue.AppendComma(out), value.Value{Text: sessionText(item), Null: !item.Given()})
		}
		return string(append(out, '}'))
	default:
		return claim.Text
	}
}
