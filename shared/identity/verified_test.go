package identity

import (
	"context"
	"encoding/json"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/handler"
)

func withSecretAndKeys(secret, keys string) string {
	return `{"provider": "Custom", "jwt": {"issuer": "` + testIssuer + `", "audience": "api", "secret": "` + secret + `"}, ` + keys + `}`
}

// stored returns what is left of headers once they have been verified one after the other, stored and loaded.
func stored(t *testing.T, a *Authenticator, headers ...http.Header) (loaded Verified) {
	t.Helper()
	var verified Verified
	for _, header := range headers {
		verified = a.Verify(t.Context(), header, verified)
	}
	text := must(json.Marshal(verified))
	for _, secret := range []string{jobKey, adminKey, testSecret, "eyJ"} {
		if strings.Contains(string(text), secret) {
			t.Errorf("%s holds a secret", text)
		}
	}
	if err := json.Unmarshal(text, &loaded); err != nil {
		t.Fatal(err)
	}
	return loaded
}

func TestResumingGivesWhatIdentifyingDoes(t *testing.T) {
	a := configured(t, withSecretAndKeys(testSecret, twoKeys))
	token := hs256(t, jwt.MapClaims{"roles": []string{"editor"}})
	for _, header := range []http.Header{
		bearer(""), bearer("junk"), bearer(token), bearer(token, "X-MS-API-ROLE", "editor"), bearer(token, "X-Hasura-Role", "admin"),
		bearer(hs256(t, jwt.MapClaims{"exp": 1})), bearer(token, "X-API-Key", "wrong"),
		bearer("", "X-API-Key", jobKey, "X-Hasura-Role", "admin"),
		bearer("", "X-Hasura-Admin-Secret", adminKey, "X-Hasura-Role", "user", "X-Hasura-User-Id", "7", backendHeader, "true"),
	} {
		want, wantErr := a.Identify(t.Context(), header)
		got, _, err := a.Resume(stored(t, a, header))
		if (err == nil) != (wantErr == nil) || err != nil && err.Error() != wantErr.Error() {
			t.Errorf("%v: got %v, want %v", header, err, wantErr)
		}
		if got.Role != want.Role || got.Key != want.Key || got.Backend != want.Backend || got.Claims.JSON() != want.Claims.JSON() {
			t.Errorf("%v: got %+v, want %+v", header, got, want)
		}
	}
}

func TestLaterHeadersGoOverEarlierOnes(t *testing.T) {
	a := configured(t, withSecretAndKeys(testSecret, twoKeys))
	token := hs256(t, jwt.MapClaims{"roles": []string{"editor"}})
	for want, headers := range map[string][]http.Header{
		"editor":        {bearer(token), bearer("", "X-Hasura-Role", "editor")},
		"authenticated": {bearer("junk"), bearer(token)},
		"loader":        {bearer(token), bearer("", "X-API-Key", jobKey)},
		"":              {bearer("junk"), bearer("")},
	} {
		if caller, _, _ := a.Resume(stored(t, a, headers...)); caller.Role != want {
			t.Errorf("got %q, want %q", caller.Role, want)
		}
	}
}

func TestResumingEndsWithTheCredentials(t *testing.T) {
	a := configured(t, withSecretAndKeys(testSecret, twoKeys))
	byToken, byKey := stored(t, a, bearer(hs256(t, nil))), stored(t, a, bearer("", "X-API-Key", jobKey))
	rotated := configured(t, withSecretAndKeys(testSecret+"2", strings.Replace(twoKeys, jobKey, jobKey+"2", 1)))
	for _, verified := range []Verified{byToken, byKey} {
		if _, _, err := rotated.Resume(verified); !fault.Is(err, fault.Unauthenticated) {
			t.Errorf("%+v outlasts its secret: %v", verified, err)
		}
	}
	_, expires, err := a.Resume(byToken)
	if err != nil {
		t.Fatal(err)
	}
	*stopClock(a) = expires.Add(time.Second)
	if _, again, err := a.Resume(byToken); !fault.Is(err, fault.Unauthenticated) || !again.Equal(expires) {
		t.Errorf("got %v, %v", again, err)
	}
}

func TestASignInHandlersAnswerIsResumed(t *testing.T) {
	a := &Authenticator{provider: config.Webhook, accessLists: &accessLists{}, webhook: newWebhook(config.SignInHandler{Handler: "auth"})}
	a.CallThrough(handler.CallerFunc(func(_ context.Context, _ string, request handler.Request) (handler.Response, error) {
		who := request.Header.Get("Cookie") + request.Header.Get("Authorization")
		if who == "" {
			return handler.Response{Status: http.StatusUnauthorized}, nil
		}
		return handler.Response{Status: http.StatusOK, Body: []byte(`{"X-Hasura-Role": "user", "Cache-Control": "max-age=600"}`)}, nil
	}))
	cookie := http.Header{"Cookie": {"session=eyJ"}}
	for name, c := range map[string]struct {
		first, second      http.Header
		accepted, byCookie bool
	}{
		"a cookie in the handshake": {cookie, http.Header{"Content-Type": {"application/json"}}, true, true},
		"a token afterwards":        {http.Header{}, bearer("eyJ"), true, false},
		"neither":                   {http.Header{}, http.Header{}, false, false},
		"the same role afterwards":  {cookie, bearer("", "X-Hasura-Role", "user"), true, true},
		"another role afterwards":   {cookie, bearer("", "X-Hasura-Role", "admin"), false, false},
	} {
		caller, expires, err := a.Resume(stored(t, a, c.first, c.second))
		if (err == nil) != c.accepted || caller.ByCookie != c.byCookie || c.accepted && (caller.Role != "user" || expires.IsZero()) {
			t.Errorf("%s: got %+v until %v, %v", name, caller, expires, err)
		}
	}
}
