package gateway

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/fault"
)

func TestACheckTellsOnlyWhatItsCallerMayKnow(t *testing.T) {
	authenticator, token := signIn(t)
	var down error
	g := New(failing(errors.New("a check reached the front end")), Options{
		Authenticator: authenticator,
		Ping:          func(context.Context) error { return down },
		Deployment:    &Deployment{Function: func() string { return "rest" }, Fingerprint: func() string { return "f00d" }},
	})
	expect := func(want string, pairs ...string) {
		t.Helper()
		for _, path := range []string{"/health", "/api/book", "/api/absent"} {
			if got := send(g, "GET", path, "", pairs...); got.Code != 200 || got.Body.String() != `{"function":"rest",`+want+"}" {
				t.Errorf("%s with %q: got %d %s", path, pairs, got.Code, got.Body)
			}
		}
	}
	expect(`"sameBundle":true,"database":true,"role":"anonymous"`, CheckHeader, "f00d")
	expect(`"sameBundle":false,"database":true,"role":"editor"`, CheckHeader, "", "Authorization", token, "X-MS-API-ROLE", "editor")
	expect(`"sameBundle":true,"database":true,"refusal":"the token does not hold the role 'owner'"`, CheckHeader, "f00d", "Authorization",
		token, "X-MS-API-ROLE", "owner")

	down = &fault.Error{Kind: fault.Unavailable, Message: "private", Detail: "dns"}
	expect(`"sameBundle":true,"database":false,"reason":"dns","role":"anonymous"`, CheckHeader, "f00d")
	expect(`"sameBundle":false,"database":false,"role":"anonymous"`, CheckHeader, "f00")

	if got := send(g, "POST", "/api/book", "", CheckHeader, "f00d"); strings.Contains(got.Body.String(), "sameBundle") {
		t.Errorf("a write was answered as a check: %s", got.Body)
	}
}
