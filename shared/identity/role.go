package identity

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
)

// The roles that need no claim.
const (
	Anonymous     = model.Anonymous
	Authenticated = model.Authenticated
)

const hasuraRoleHeader = "X-Hasura-Role"

// roleOf returns the role that a request with a verified token acts as: the header's, or else the token's default.
func (a *Authenticator) roleOf(verified *token, header http.Header) (string, error) {
	named, err := namedRole(header)
	role := cmp.Or(named, verified.defaultRole)
	if !a.rolesMustBeInToken {
		role = builtInRole(role)
		if role == Anonymous || role == Authenticated {
			return role, err
		}
	}
	switch {
	case err != nil:
		return "", err
	case role == "":
		return "", fault.New(fault.Forbidden, "the token has no default role; name one of its roles in the header X-Hasura-Role")
	case !equalsOrContains(verified.roles, role):
		return "", fault.New(fault.Forbidden, "the token does not hold the role %s", fault.Quote(role))
	default:
		return role, nil
	}
}

// namedRole returns the role that the headers ask for, or "".
func namedRole(header http.Header) (string, error) {
	role := ""
	for _, name := range [...]string{"X-Ms-Api-Role", hasuraRoleHeader} {
		values := header[name]
		if len(values) == 0 {
			continue
		}
		// API Gateway joins a repeated header with commas.
		if len(values) > 1 || values[0] == "" || strings.Contains(values[0], ",") {
			return "", fault.New(fault.Forbidden, "the %s header must name exactly one role", name)
		}
		if role != "" && role != values[0] {
			return "", fault.New(fault.Forbidden, "X-MS-API-ROLE and X-Hasura-Role name different roles")
		}
		role = values[0]
	}
	return role, nil
}

// builtInRole respells the roles that need no claim, and gives authenticated for none.
func builtInRole(role string) string {
	switch {
	case role == "" || strings.EqualFold(role, Authenticated):
		return Authenticated
	case strings.EqualFold(role, Anonymous):
		return Anonymous
	default:
		return role
	}
}

// equalsOrContains reports whether claim is the string text, or a list that holds it.
func equalsOrContains(claim jsonvalue.Value, text string) bool {
	is := func(v jsonvalue.Value) bool { return v.Kind == jsonvalue.String && v.Text == text }
	return is(claim) || claim.Kind == jsonvalue.Array && slices.ContainsFunc(claim.Items, is)
}
