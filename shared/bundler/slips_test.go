package bundler

import "testing"

func TestAMisspeltRoleOrClaimIsNamed(t *testing.T) {
	author := func(role, action string) string {
		return `"author": {"source": "author", ` + allowing(role, action) + "}"
	}
	presetting := func(value string) string { return `{"action": "create", "presets": {"name": "` + value + `"}}` }
	expectWarning(t, shop(), author("authenticatd", `"read"`), `did you mean "authenticated"`)
	expectWarning(t, shop(), author("Anonymus", `"read"`), `did you mean "anonymous"`)
	expectWarning(t, shop(), author("unauthenticated", `"read"`), `did you mean "anonymous"`)
	expectWarning(t, shop(), author("Authenticated", `"read"`))
	expectWarning(t, shop(), author("author", presetting("claims.sub")), "stores the text", "@claims.NAME")
	expectWarning(t, shop(), author("author", presetting("X-Hasura-User-Id")), "stores the text")
	expectWarning(t, shop(), author("author", presetting("@claims.sub")))
	expectWarning(t, shop(), author("author", presetting("claims. And more")))
}
