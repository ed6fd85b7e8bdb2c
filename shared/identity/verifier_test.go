package identity

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/rowgate/rowgate/shared/fault"
)

// stopClock returns the authenticator's clock, for the test to move.
func stopClock(a *Authenticator) *time.Time {
	now := time.Now()
	a.verifier.now = func() time.Time { return now }
	return &now
}

func TestAcceptedTokens(t *testing.T) {
	a := mustNew(t, bySecret())
	for name, changes := range map[string]jwt.MapClaims{
		"Cognito ID token":     {"token_use": "id"},
		"Cognito access token": {"token_use": "access", "aud": nil, "client_id": "api"},
		"several audiences":    {"aud": []string{"other", "api"}},
		"a clock that is fast": {"nbf": time.Now().Add(5 * time.Second).Unix()},
		"a fractional expiry":  {"exp": float64(time.Now().Unix()) + 600.5},
		"a very late expiry":   {"exp": 1e30},
	} {
		if caller, err := a.Identify(t.Context(), bearer(hs256(t, changes))); err != nil || caller.Claims.Get("sub").Text != "ann" {
			t.Errorf("%s: got %+v, %v", name, caller, err)
		}
	}
	caller, err := a.Identify(t.Context(), bearer(hs256(t, jwt.MapClaims{"id": json.Number("9007199254740993")})))
	if got := caller.Claims.Get("id").Text; got != "9007199254740993" {
		t.Errorf("a 64-bit claim became %q, %v", got, err)
	}
}

func TestRefusedTokens(t *testing.T) {
	a, now := mustNew(t, bySecret()), time.Now().Unix()
	good, other := strings.Split(hs256(t, nil), "."), strings.Split(hs256(t, jwt.MapClaims{"sub": "bo"}), ".")
	for _, c := range []struct{ detail, token string }{
		{"key", signed(t, jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType, "", nil)},
		{"key", signed(t, jwt.SigningMethodHS512, []byte(testSecret), "", nil)},
		{"key", signed(t, jwt.SigningMethodRS256, rsaKey(), "", nil)},
		{"signature", signed(t, jwt.SigningMethodHS256, []byte(testSecret+"x"), "", nil)},
		{"signature", good[0] + "." + other[1] + "." + good[2]},
		{"signature", good[0] + "." + good[1] + "."},
		{"malformed", good[0] + "." + good[1]},
		{"malformed", "opaque-token"},
		{"size", hs256(t, jwt.MapClaims{"pad": strings.Repeat("x", maxTokenBytes)})},
		{"exp", hs256(t, jwt.MapClaims{"exp": nil})},
		{"exp", hs256(t, jwt.MapClaims{"exp": nil, "EXP": now + 60})},
		{"exp", hs256(t, jwt.MapClaims{"exp": "99999999999"})},
		{"expired", hs256(t, jwt.MapClaims{"exp": now - 1})},
		{"nbf", hs256(t, jwt.MapClaims{"nbf": now + 600})},
		{"issuer", hs256(t, jwt.MapClaims{"iss": testIssuer + "/"})},
		{"issuer", hs256(t, jwt.MapClaims{"iss": nil})},
		{"audience", hs256(t, jwt.MapClaims{"aud": nil})},
		{"audience", hs256(t, jwt.MapClaims{"aud": "other", "client_id": "api"})},
		{"audience", hs256(t, jwt.MapClaims{"aud": nil, "client_id": "other"})},
	} {
		_, err := a.Identify(t.Context(), bearer(c.token))
		got := fault.Of(err)
		if got.Kind != fault.Unauthenticated || got.Detail != "token: "+c.detail {
			t.Errorf("want %s, got %+v", c.detail, *got)
		}
		if got.Cause != nil || strings.Contains(got.Message, c.token[:10]) {
			t.Errorf("%s: the error may show the token: %+v", c.detail, *got)
		}
	}
}

func TestCacheEndsWithTheToken(t *testing.T) {
	a := mustNew(t, bySecret())
	now := stopClock(a)
	header := bearer(hs256(t, jwt.MapClaims{"exp": now.Unix() + 60}))
	if _, err := a.Identify(t.Context(), header); err != nil {
		t.Fatal(err)
	}
	if allocations := testing.AllocsPerRun(10, func() { _, _ = a.Identify(t.Context(), header) }); allocations != 0 {
		t.Errorf("a known token takes %v allocations", allocations)
	}
	*now = now.Add(time.Minute)
	if _, err := a.Identify(t.Context(), header); !fault.Is(err, fault.Unauthenticated) || a.verifier.cache.Len() != 0 {
		t.Errorf("an expired token gave %v", err)
	}
}

func TestCacheIsBounded(t *testing.T) {
	a := mustNew(t, bySecret())
	for i := range cachedTokens + 10 {
		if _, err := a.Identify(t.Context(), bearer(hs256(t, jwt.MapClaims{"jti": i}))); err != nil {
			t.Fatal(err)
		}
	}
	if size := a.verifier.cache.Len(); size != cachedTokens {
		t.Errorf("the cache holds %d tokens", size)
	}
}

func BenchmarkIdentify(b *testing.B) {
	a := mustNew(b, byKeys(keyDocument(b, published{"a", "RS256", rsaKey().Public()})))
	header := bearer(signed(b, jwt.SigningMethodRS256, rsaKey(), "a", jwt.MapClaims{"roles": []string{"editor"}}),
		"X-MS-API-ROLE", "editor")
	for name, prepare := range map[string]func(){"known": func() {}, "new": a.verifier.cache.Purge} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				prepare()
				if _, err := a.Identify(b.Context(), header); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
