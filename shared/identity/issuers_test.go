package identity

import (
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"math/big"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
)

const hasuraNamespace = "https://hasura.io/jwt/claims"

func settingsOf(authentication string) (config.Authentication, error) {
	return config.ReadAuthentication([]byte(`{"runtime": {"host": {"authentication": ` + authentication + `}}}`))
}

func configured(t *testing.T, authentication string) *Authenticator {
	t.Helper()
	settings, err := settingsOf(authentication)
	if err != nil {
		t.Fatal(err)
	}
	return mustNew(t, settings)
}

func withJWT(members string) string {
	return `{"provider": "Custom", "jwt": {"secret": "` + testSecret + `", "issuer": "` + testIssuer + `", ` + members + `}}`
}

// withHasura gives the setting as text, which is how a variable holds it.
func withHasura(members string) string {
	return `{"provider": "Custom", "jwt": {"hasura": ` + quoted(`{`+members+`}`) + `}}`
}

func withHasuraSecret(members string) string {
	return withHasura(`"type": "HS256", "key": "` + testSecret + `"` + members)
}

func quoted(text string) string {
	encoded, _ := json.Marshal(text)
	return string(encoded)
}

func payloadOf(t *testing.T, text string) (claims jwt.MapClaims) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &claims); err != nil {
		t.Fatal(err)
	}
	return claims
}

// outcome is the role and the named claim of a request's caller, or the status that refuses it.
func outcome(t *testing.T, a *Authenticator, header http.Header, claim string) string {
	t.Helper()
	caller, err := a.Identify(t.Context(), header)
	switch {
	case fault.Is(err, fault.Unauthenticated):
		return "401"
	case fault.Is(err, fault.Forbidden):
		return "403"
	case err != nil:
		return err.Error()
	default:
		return strings.TrimSpace(caller.Role + " " + caller.Claim(claim).Text)
	}
}

func TestTokensInTheirIssuersShapes(t *testing.T) {
	const variables = `{"x-hasura-allowed-roles": ["user", "boss"], "x-hasura-default-role": "user", "X-Hasura-User-Id": "7"}`
	cognito := withJWT(`"audience": ["web", "mobile"], "roles-claim": "cognito:groups", "default-role-claim": "cognito:groups"`)
	supabase := withJWT(`"audience": "authenticated", "roles-claim": "role", "default-role-claim": "role"`)
	auth0 := withJWT(`"audience": "api", "claims-namespace": "https://shop.example/claims", "default-role-claim": "role"`)
	mapped := withHasuraSecret(
		`, "claims_map": {"x-hasura-allowed-roles": {"path": "$.app.roles"}, "x-hasura-default-role": {"path": "$.app.roles[0]"},
		"x-hasura-user-id": {"path": "$.['https://x.example/user'].id", "default": "0"}, "x-hasura-shop": "4"}`)
	for _, c := range []struct{ name, settings, payload, role, claim, want string }{
		{"Cognito's access token", cognito, `{"aud": null, "client_id": "mobile", "cognito:groups": ["staff", "boss"]}`, "", "sub",
			"staff ann"},
		{"Cognito's ID token", cognito, `{"aud": "web", "cognito:groups": ["staff", "boss"], "custom:shop": "4"}`, "boss",
			"custom:shop", "boss 4"},
		{"Cognito with no group", cognito, `{"aud": "web"}`, "", "", "authenticated"},
		{"another client", cognito, `{"aud": null, "client_id": "other"}`, "", "", "401"},
		{"no audience where one is needed", cognito, `{"aud": null}`, "", "", "401"},
		{"Cognito for Hasura", withHasuraSecret(`, "claims_format": "stringified_json"`),
			`{"` + hasuraNamespace + `": ` + quoted(variables) + `}`, "", "x-hasura-user-id", "user 7"},
		{"Auth0", auth0, `{"aud": ["other", "api"], "shop": 1, "https://shop.example/claims": {"roles": ["a"], "role": "a", "shop": 2}}`,
			"", "shop", "a 2"},
		{"a claim outside the namespace", auth0, `{"https://shop.example/claims": {}}`, "", "sub", "authenticated ann"},
		{"a claim named by a URL", auth0, `{"https://x.example/user": {"id": 3}}`, "", "https://x.example/user.id", "authenticated 3"},
		{"a default that is not among the roles", auth0, `{"roles": ["a"], "role": "b"}`, "", "", "403"},
		{"a namespace that is no object", auth0, `{"https://shop.example/claims": "x"}`, "", "", "401"},
		{"Keycloak", withJWT(`"audience": false, "roles-claim": "resource_access.my-app.roles"`),
			`{"aud": "account", "resource_access": {"my-app": {"roles": ["boss"]}}}`, "boss", "", "boss"},
		{"Firebase", withJWT(`"audience": "api"`), `{"firebase": {"tenant": "t1"}, "roles": "boss"}`, "boss", "firebase.tenant", "boss t1"},
		{"Supabase", supabase, `{"aud": "authenticated", "role": "authenticated", "app_metadata": {"shop": 4}}`, "", "app_metadata.shop",
			"authenticated 4"},
		{"Nhost", withHasuraSecret(`, "issuer": "hasura-auth"`),
			`{"iss": "hasura-auth", "aud": null, "` + hasuraNamespace + `": ` + variables + `}`, "boss", "X-HASURA-USER-ID", "boss 7"},
		{"Nhost's issuer", withHasuraSecret(`, "issuer": "hasura-auth"`), `{"` + hasuraNamespace + `": ` + variables + `}`, "", "", "401"},
		{"Hasura's audiences", withHasuraSecret(`, "audience": ["a", "b"]`), `{"` + hasuraNamespace + `": ` + variables + `}`,
			"", "", "401"},
		{"Hasura needs no expiry", withHasuraSecret(``), `{"exp": null, "iss": null, "` + hasuraNamespace + `": ` + variables + `}`, "",
			"x-hasura-role", "user user"},
		{"Hasura has no built-in role", withHasuraSecret(``), `{"` + hasuraNamespace + `": ` + variables + `}`, "authenticated", "", "403"},
		{"Hasura needs its claims", withHasuraSecret(``), variables, "user", "", "401"},
		{"Hasura's variables stay in the namespace", withHasuraSecret(``),
			`{"x-hasura-shop": "4", "` + hasuraNamespace + `": ` + variables + `}`, "", "x-hasura-shop", "user"},
		{"a namespace by its path", withHasuraSecret(`, "claims_namespace_path": "$.app.auth"`), `{"app": {"auth": ` + variables + `}}`, "",
			"x-hasura-user-id", "user 7"},
		{"the payload as the namespace", withHasuraSecret(`, "claims_namespace_path": "$"`), variables, "", "x-hasura-user-id", "user 7"},
		{"a map", mapped, `{"app": {"roles": ["a", "b"]}, "https://x.example/user": {"id": "9"}}`, "", "x-hasura-user-id", "a 9"},
		{"a number as a variable", mapped, `{"app": {"roles": ["a"]}, "https://x.example/user": {"id": 9}}`, "", "", "401"},
		{"a list as a variable", withHasuraSecret(`, "claims_namespace_path": "$"`), strings.Replace(variables, `"7"`, `["7"]`, 1),
			"", "", "401"},
		{"null as a variable", withHasuraSecret(``), `{"` + hasuraNamespace + `": ` + strings.Replace(variables, `"7"`, `null`, 1) + `}`,
			"", "", "401"},
		{"a map's default", mapped, `{"app": {"roles": ["a", "b"]}}`, "b", "x-hasura-user-id", "b 0"},
		{"a map's constant", mapped, `{"app": {"roles": ["a"]}}`, "", "x-hasura-shop", "a 4"},
	} {
		header := bearer(hs256(t, payloadOf(t, c.payload)), "X-Hasura-Shop", "forged")
		if c.role != "" {
			header.Set("X-Hasura-Role", c.role)
		}
		if got := outcome(t, configured(t, c.settings), header, c.claim); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestWhereTheTokenIs(t *testing.T) {
	token := hs256(t, payloadOf(t, `{"`+hasuraNamespace+`": {"x-hasura-allowed-roles": ["a"], "x-hasura-default-role": "a"}}`))
	cookie, custom := withHasuraSecret(`, "header": {"type": "Cookie", "name": "jwt"}`),
		withHasuraSecret(`, "header": {"type": "CustomHeader", "name": "x-auth"}`)
	for _, c := range []struct {
		settings string
		header   http.Header
		want     string
	}{
		{cookie, bearer("", "Cookie", "a=b; jwt="+token), "a"},
		{cookie, bearer("", "Cookie", "jwt=x"), "401"},
		{cookie, bearer(token), "anonymous"},
		{custom, bearer("", "X-Auth", token), "a"},
		{custom, bearer("", "X-Auth", "Bearer "+token), "a"},
		{custom, bearer("", "X-Auth", token, "X-Auth", token), "401"},
		{withJWT(`"audience": "api", "header": "authorization"`), bearer(token), "authenticated"},
	} {
		if got := outcome(t, configured(t, c.settings), c.header, ""); got != c.want {
			t.Errorf("%s with %v: got %q, want %q", c.settings, c.header, got, c.want)
		}
	}
}

func TestClockSkew(t *testing.T) {
	a := configured(t, withJWT(`"audience": "api", "clock-skew-seconds": 600`))
	at := func(minutes int64) int64 { return time.Now().Unix() + 60*minutes }
	for want, claims := range map[string][]jwt.MapClaims{
		"authenticated": {{"exp": at(-5)}, {"nbf": at(5)}}, "401": {{"exp": at(-15)}, {"nbf": at(15)}},
	} {
		for _, changes := range claims {
			if got := outcome(t, a, bearer(hs256(t, changes)), ""); got != want {
				t.Errorf("%v: got %s", changes, got)
			}
		}
	}
}

func TestKeysInPEM(t *testing.T) {
	rsaKey, _ := rsa.GenerateKey(rand.Reader, minRSABits)
	ecKey, _ := ecdsa.GenerateKey(elliptic.P384(), rand.Reader)
	edPublic, edKey, _ := ed25519.GenerateKey(rand.Reader)
	der := func(public any) []byte {
		encoded, _ := x509.MarshalPKIXPublicKey(public)
		return encoded
	}
	block := func(kind string, content []byte) string {
		return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: content}))
	}
	template := &x509.Certificate{SerialNumber: big.NewInt(1)}
	certificate, _ := x509.CreateCertificate(rand.Reader, template, template, &rsaKey.PublicKey, rsaKey)
	claims := payloadOf(t, `{"`+hasuraNamespace+`": {"x-hasura-allowed-roles": ["a"], "x-hasura-default-role": "a"}}`)
	rsaPEM := block("PUBLIC KEY", der(&rsaKey.PublicKey))
	for _, c := range []struct {
		algorithm, key string
		method         jwt.SigningMethod
		signer         any
		want           string
	}{
		{"RS256", rsaPEM, jwt.SigningMethodRS256, rsaKey, "a"},
		{"RS512", block("CERTIFICATE", certificate), jwt.SigningMethodRS512, rsaKey, "a"},
		{"RS384", block("RSA PUBLIC KEY", x509.MarshalPKCS1PublicKey(&rsaKey.PublicKey)), jwt.SigningMethodRS384, rsaKey, "a"},
		{"RS256", strings.ReplaceAll(rsaPEM, "\n", `\n`), jwt.SigningMethodRS256, rsaKey, "a"},
		{"RS256", base64.StdEncoding.EncodeToString(der(&rsaKey.PublicKey)), jwt.SigningMethodRS256, rsaKey, "a"},
		{"ES384", block("PUBLIC KEY", der(&ecKey.PublicKey)), jwt.SigningMethodES384, ecKey, "a"},
		{"Ed25519", block("PUBLIC KEY", der(edPublic)), jwt.SigningMethodEdDSA, edKey, "a"},
		{"HS512", testSecret, jwt.SigningMethodHS512, []byte(testSecret), "a"},
		{"HS512", testSecret, jwt.SigningMethodHS256, []byte(testSecret), "401"},
		{"RS256", rsaPEM, jwt.SigningMethodRS512, rsaKey, "401"},
		{"RS256", rsaPEM, jwt.SigningMethodHS256, []byte(rsaPEM), "401"},
	} {
		a := configured(t, withHasura(`"type": "`+c.algorithm+`", "key": `+quoted(c.key)))
		if got := outcome(t, a, bearer(signed(t, c.method, c.signer, "any", claims)), ""); got != c.want {
			t.Errorf("%s signed with %s: got %s, want %s", c.algorithm, c.method.Alg(), got, c.want)
		}
	}
	for key, want := range map[string]string{
		block("PRIVATE KEY", []byte("x")): "private", "junk": "PEM", block("PUBLIC KEY", der(edPublic)): "not one for the algorithm",
	} {
		settings, err := settingsOf(withHasura(`"type": "RS256", "key": ` + quoted(key)))
		if err == nil {
			_, err = New(settings)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a mention of %s", err, want)
		}
	}
}

func TestAFaultyHasuraSettingIsNotQuoted(t *testing.T) {
	for setting, want := range map[string]string{
		`hush`:                             "not a JSON object",
		`{"type": "HS256", "key": "hush"}`: "at least 32",
		`{"type": "hush", "key": "hush"}`:  "its type",
		`{"key": "hush"}`:                  "needs a type",
		`{"type": "HS256"}`:                "key or jwk_url",
		`{"hush": 1}`:                      "a member other than",
		`{"jwk_url": "https://a.example", "claims_namespace_path": "$.[hush"}`: "claims_namespace_path",
	} {
		t.Setenv("SETTING", setting)
		_, err := settingsOf(`{"provider": "Custom", "jwt": {"hasura": "@env('SETTING')"}}`)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hush") {
			t.Errorf("%s: got %v", setting, err)
		}
	}
}

func TestSignedTokensSuitTheirSettings(t *testing.T) {
	for _, authentication := range []string{
		withHasuraSecret(``),
		withHasura(`"type": "HS384", "key": "` + testSecret + `", "claims_namespace_path": "$.a.b", "audience": ["x", "y"]`),
		withHasuraSecret(
			`, "claims_map": {"x-hasura-allowed-roles": {"path": "$.r"}, "x-hasura-default-role": {"path": "$.r[0]"}, "x-hasura-user-id": {"path": "$.u[1].id"}}`),
		withJWT(`"audience": false, "roles-claim": "role", "default-role-claim": "role"`),
		withJWT(`"audience": "a", "roles-claim": "$.a.roles", "default-role-claim": "$.a.roles[0]"`),
	} {
		settings, _ := settingsOf(authentication)
		token, err := Sign(settings, "ann", []string{"user", "boss"}, map[string]any{"x-hasura-user-id": "7"}, time.Hour)
		if err != nil {
			t.Fatal(err)
		}
		a := mustNew(t, settings)
		if got := outcome(t, a, bearer(token), "x-hasura-user-id") +
			outcome(t, a, bearer(token, "X-Hasura-Role", "boss"), ""); got != "user 7boss" {
			t.Errorf("%s: got %s", authentication, got)
		}
	}
}

func TestHasuraSession(t *testing.T) {
	token := hs256(t, payloadOf(t, `{"`+hasuraNamespace+`": {"x-hasura-allowed-roles": ["a"], "x-hasura-default-role": "a",
		"x-hasura-role": "admin", "X-Hasura-Id": 7, "x-hasura-shops": [4, "a\"b"], "x-hasura-none": null, "other": "x"}}`))
	settings := withJWT(`"audience": "api", "claims-namespace": "` + hasuraNamespace + `",
		"roles-claim": "x-hasura-allowed-roles", "default-role-claim": "x-hasura-default-role"`)
	caller, err := configured(t, settings).Identify(t.Context(), bearer(token))
	const want = `{"x-hasura-role":"a","x-hasura-id":"7","x-hasura-shops":"{\"4\",\"a\\\"b\"}"}`
	if got := caller.HasuraSession(); err != nil || got != want {
		t.Errorf("got %s, %v", got, err)
	}
}
