package gateway

import (
	"testing"

	"github.com/rowgate/rowgate/shared/config"
)

func withOrigins(t *testing.T, origins ...string) *Gateway {
	authenticator, _ := signIn(t)
	return New(echo, Options{Authenticator: authenticator, Host: config.Host{CORS: config.CORS{Origins: origins, AllowCredentials: true}}})
}

func TestOrigins(t *testing.T) {
	g := withOrigins(t, "https://Shop.example/", "https://*.apps.example", "http://*.test:8080")
	for origin, allowed := range map[string]bool{
		"https://shop.example": true, "https://a.apps.example": true, "https://a.b.apps.example": true, "http://a.test:8080": true,
		"http://shop.example": false, "https://shop.example:444": false, "https://apps.example": false, "https://.apps.example": false,
		"https://otherapps.example": false, "https://a.apps.example.org": false, "https://other.example/.apps.example": false,
		"http://a.apps.example": false, "http://a.test": false, "null": false,
	} {
		// A refusal must be readable by the page too.
		header := send(g, "GET", "/api/a", "", "Origin", origin, "Authorization", "Bearer junk").Header()
		if got := header.Get("Access-Control-Allow-Origin"); (got == origin) != allowed || (got == "") == allowed {
			t.Errorf("%s: got %q", origin, got)
		}
		if (header.Get("Access-Control-Allow-Credentials") == "true") != allowed || header.Get("Vary") != "Origin" {
			t.Errorf("%s: got %v", origin, header)
		}
	}
}

func TestAnyOriginGetsNoCredentials(t *testing.T) {
	g := withOrigins(t, "*", "https://shop.example")
	for origin, want := range map[string][2]string{
		"https://other.example": {"*", ""}, "https://shop.example": {"https://shop.example", "true"},
	} {
		header := send(g, "GET", "/", "", "Origin", origin).Header()
		if got := [2]string{header.Get("Access-Control-Allow-Origin"), header.Get("Access-Control-Allow-Credentials")}; got != want {
			t.Errorf("%s: got %q", origin, got)
		}
	}
}

func TestPreflightNeedsNoToken(t *testing.T) {
	ask := []string{
		"Origin", "https://shop.example", "Authorization", "Bearer junk",
		"Access-Control-Request-Method", "PATCH", "Access-Control-Request-Headers", "authorization,x-ms-api-role",
	}
	got := send(withOrigins(t, "https://shop.example"), "OPTIONS", "/api/a", "", ask...)
	if header := got.Header(); got.Code != 204 || header.Get("Access-Control-Allow-Methods") != "PATCH" ||
		header.Get("Access-Control-Allow-Headers") != "authorization,x-ms-api-role" {
		t.Errorf("got %d %v", got.Code, header)
	}
	if got := send(withOrigins(t), "OPTIONS", "/api/a", "", ask...); got.Code != 204 ||
		got.Header().Get("Access-Control-Allow-Origin") != "" {
		t.Errorf("with no origins: got %d %v", got.Code, got.Header())
	}
}
