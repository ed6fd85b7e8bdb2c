package identity

import (
	"encoding/base64"
	"net/http"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/fault"
)

const (
	jobKey   = "the-key-of-a-job-0123456789abcdef"
	adminKey = "the-key-of-an-admin-0123456789abcdef"
	twoKeys  = `"api-keys": [{"name": "job", "key": "` + jobKey + `", "role": "loader"}, {"name": "root", "key": "` + adminKey +
		`", "role": "admin", "impersonate": true}]`
)

func TestAPIKeys(t *testing.T) {
	open := configured(t, `{"provider": "Custom", "jwt": {"issuer": "`+testIssuer+`", "audience": "api", "secret": "`+testSecret+`"}, `+
		twoKeys+`}`)
	listed := configured(t, `{"roles": ["admin", "loader", "user"], `+twoKeys+`}`)
	for _, c := range []struct {
		name   string
		a      *Authenticator
		header http.Header
		want   string
	}{
		{"a key", open, bearer("", "X-API-Key", jobKey), "loader"},
		{"Hasura's header", open, bearer("", "x-hasura-admin-secret", adminKey), "admin"},
		{"its older name", open, bearer("", "x-hasura-access-key", adminKey), "admin"},
		{"before a token", open, bearer("junk", "X-API-Key", jobKey), "loader"},
		{"a wrong key never falls back", open, bearer(hs256(t, nil), "X-API-Key", jobKey+"x"), "401"},
		{"a key's start", open, bearer("", "X-API-Key", jobKey[:32]), "401"},
		{"an empty key", open, bearer("", "X-API-Key", ""), "401"},
		{"two keys", open, bearer("", "X-API-Key", jobKey, "x-hasura-admin-secret", adminKey), "401"},
		{"a key is no token", open, bearer(adminKey), "401"},
		{"its own role", open, bearer("", "X-API-Key", jobKey, "X-Hasura-Role", "loader"), "loader"},
		{"another role", open, bearer("", "X-API-Key", jobKey, "X-Hasura-Role", "admin"), "403"},
		{"headers are no claims", open, bearer("", "X-API-Key", jobKey, "X-Hasura-User-Id", "7"), "loader"},
		{"nor without a key", open, bearer("", "X-Hasura-User-Id", "7", "X-Hasura-Role", "admin"), "anonymous"},
		{"impersonation", open, bearer("", "X-API-Key", adminKey, "X-Hasura-Role", "user", "X-Hasura-User-Id", "7"), "user 7"},
		{"a claim twice", open, bearer("", "X-API-Key", adminKey, "X-Hasura-User-Id", "7", "X-Hasura-User-Id", "8"),
			"the header 'X-Hasura-User-Id' must be sent once"},
		{"a role outside the list", listed, bearer("", "X-API-Key", adminKey, "X-Hasura-Role", "User"), "403"},
		{"no credentials with a list", listed, bearer(""), "401"},
		{"without keys the header is another's", mustNew(t, bySecret()), bearer("", "X-API-Key", "a gateway's"), "anonymous"},
	} {
		if got := outcome(t, c.a, c.header, "x-hasura-user-id"); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
	for key, backend := range map[string]bool{adminKey: true, jobKey: false} {
		caller, err := open.Identify(t.Context(), bearer("", "x-hasura-admin-secret", key, backendHeader, "true"))
		if err != nil || caller.Backend != backend || len(caller.Claims.Items) > 0 {
			t.Errorf("got %+v, %v", caller, err)
		}
	}
}

func TestSpellingsOfTheBackendHeader(t *testing.T) {
	a := configured(t, `{`+twoKeys+`}`)
	for text, want := range map[string]bool{"TRUE": true, "t": true, "Yes": true, "y": true, "false": false, "N": false} {
		caller, err := a.Identify(t.Context(), bearer("", "X-API-Key", adminKey, backendHeader, text))
		if err != nil || caller.Backend != want {
			t.Errorf("%s: got %v, %v", text, caller.Backend, err)
		}
	}
	if _, err := a.Identify(t.Context(), bearer("", "X-API-Key", adminKey, backendHeader, "random")); !fault.Is(err, fault.BadRequest) {
		t.Errorf("a header that is no boolean: got %v", err)
	}
}

func TestAKeyAsAPassword(t *testing.T) {
	a, header := configured(t, `{"anonymous-role": false, `+twoKeys+`}`), http.Header{}
	header.Set("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte("anyone:"+jobKey)))
	if caller, err := a.IdentifyBasic(t.Context(), header); err != nil || caller.Role != "loader" || caller.Key != "job" {
		t.Errorf("got %+v, %v", caller, err)
	}
	if _, err := a.Identify(t.Context(), header); !fault.Is(err, fault.Unauthenticated) {
		t.Errorf("on another route: got %v", err)
	}
}

func TestVariablesThatMayBeUnset(t *testing.T) {
	const settings = `{"provider": "Custom", "jwt": {"hasura": "@env('TEST_JWT')", "optional": true}, "anonymous-role": "@env('TEST_ROLE')",
		"roles": ["admin", "public"],
		"api-keys": [{"name": "root", "key": "@env('TEST_KEY')", "role": "admin", "optional": true}]}`
	if got := outcome(t, configured(t, settings), bearer("", "X-API-Key", ""), ""); got != "401" {
		t.Errorf("with none set: got %s", got)
	}
	t.Setenv("TEST_ROLE", "public")
	t.Setenv("TEST_KEY", "")
	if got := outcome(t, configured(t, settings), bearer("", "X-API-Key", ""), ""); got != "public" {
		t.Errorf("with a role: got %s", got)
	}
	t.Setenv("TEST_KEY", "hush-short")
	if _, err := settingsOf(settings); err == nil || !strings.Contains(err.Error(), "too short") || strings.Contains(err.Error(), "hush") {
		t.Errorf("with a short key: got %v", err)
	}
}

func TestAnotherAnonymousRoleNeedsTheListOfRoles(t *testing.T) {
	if _, err := settingsOf(`{"anonymous-role": "public"}`); err == nil || !strings.Contains(err.Error(), "authenticated") {
		t.Errorf("got %v", err)
	}
}

func TestTheAnonymousRoleIsNoOtherSpellingOfAListedOne(t *testing.T) {
	if _, err := settingsOf(`{"anonymous-role": "Admin", "roles": ["admin"]}`); err == nil ||
		!strings.Contains(err.Error(), "letter case") {
		t.Errorf("got %v", err)
	}
	if got := outcome(t, configured(t, `{"anonymous-role": "guest", "roles": ["admin"]}`), http.Header{}, ""); got != "guest" {
		t.Errorf("a role without permissions: got %s", got)
	}
}
