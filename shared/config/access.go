package config

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// APIKey is one entry of api-keys.
type APIKey struct {
	Name, Key, Role string
	// Impersonate lets the key's holder take any role, and give claims as x-hasura-* headers.
	Impersonate bool
}

// access reads the list of roles, and the ways in that need no token.
func (r *reader) access(n *Node, a *Authentication) {
	if roles := n.Get("roles"); roles.Given() {
		a.Roles, a.RefuseAnonymous = []string{}, true
		for _, role := range r.names(roles).Items {
			a.Roles = append(a.Roles, role.Value)
		}
	}
	if role := n.Get("anonymous-role"); role.Given() {
		// Refusing is the safe reading of a variable that was left unset.
		if !isFalse(role) && !blank(role) {
			a.AnonymousRole = strings.TrimSpace(r.text(role))
		}
		a.RefuseAnonymous = a.AnonymousRole == ""
		if role.Kind == jsonvalue.String && a.Roles == nil && !strings.EqualFold(role.Text, "anonymous") {
			r.fail(role, `list every role in "roles" beside it`,
				"on an entity that does not list it, this role would take the permissions of authenticated")
		} else if role.Kind == jsonvalue.Bool && !isFalse(role) {
			r.fail(role, "name a role, or write false", "true is not a role")
		}
		// Permissions match a role in any letter case, so an unlisted spelling would take the listed one's.
		twin := slices.IndexFunc(a.Roles, func(listed string) bool { return strings.EqualFold(listed, a.AnonymousRole) })
		if twin >= 0 && !slices.Contains(a.Roles, a.AnonymousRole) {
			r.fail(role, "spell it as the list does, or name another role", "this differs from the role %q only in letter case",
				a.Roles[twin])
		}
	}
	r.apiKeys(n.Get("api-keys"), a)
}

func (r *reader) apiKeys(n *Node, a *Authentication) {
	a.TakesKeys = len(n.Elements()) > 0
	names, keys := map[string]bool{}, map[string]bool{}
	for _, item := range n.Elements() {
		name, secret := r.name(item.Get("name")), item.Get("key")
		if names[name.Value] && name.Value != "" {
			r.fail(name.At, "give each key its own name", "another key is called %q", name.Value)
		}
		names[name.Value] = true
		key := APIKey{Name: name.Value, Role: r.name(item.Get("role")).Value, Impersonate: r.flag(item.Get("impersonate"), false)}
		if a.Roles != nil && key.Role != "" && !slices.Contains(a.Roles, key.Role) {
			r.fail(item.Get("role"), "add it to roles", "the role %q is not among the listed roles", key.Role)
		}
		if r.flag(item.Get("optional"), false) && blank(secret) {
			continue
		}
		text, known := r.scalar(secret)
		key.Key = strings.TrimSpace(text)
		switch {
		case !known:
		case len(key.Key) < MinSecretBytes:
			r.fail(secret, "make one with: openssl rand -hex 32", "the API key is too short: it needs at least %d bytes", MinSecretBytes)
		case keys[key.Key]:
			r.fail(secret, "give each its own", "another entry has the same key, so its role would be unclear")
		default:
			keys[key.Key], a.APIKeys = true, append(a.APIKeys, key)
		}
	}
}

// isFalse reports whether n is the boolean false. A string never is, so that no variable can drop a check.
func isFalse(n *Node) bool { return n.Kind == jsonvalue.Bool && n.Text == "false" }

// blank reports whether n is a string that is empty or needs a variable that is unset.
func blank(n *Node) bool {
	text, err := ExpandEnv(n.Text)
	return n.Kind == jsonvalue.String && (err != nil || strings.TrimSpace(text) == "")
}

// signIn reads how callers present themselves, and no secret. What is faulty or unknown here is left out.
func (r *reader) signIn(n *Node) Authentication {
	a := (&reader{lenient: true}).authentication(n)
	return Authentication{
		Provider: r.provider(n.Get("provider")), Header: a.Header, Cookie: a.Cookie, TakesKeys: a.TakesKeys,
		AnonymousRole: a.AnonymousRole, RefuseAnonymous: a.RefuseAnonymous,
	}
}
