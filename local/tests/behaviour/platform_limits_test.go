package behaviour

import "testing"

// TestWhatOtherPlatformsNeed holds what only matters behind API Gateway, or with an issuer that demands a scope.
func TestWhatOtherPlatformsNeed(t *testing.T) {
	onLibrary(t, func(t *testing.T, s *site) {
		const page = "/api/web_page/path/docs%2Fstart%3Fv=1"
		s.with(t, object{"runtime.host.mode": "development"}).run(t,
			try("a key that API Gateway would cut", remove(page), status(400), mentions("$key."), unchanged))
		s.with(t, object{"runtime.host.mode": "production"}).run(t, try("is served elsewhere", get(page), status(200)))
		s.withMCP(t, object{"runtime.mcp.scopes": []string{"openid", "api://shop/read"}}).run(t,
			try("scopes in the metadata", get("/.well-known/oauth-protected-resource"),
				part("scopes_supported", `["openid","api://shop/read"]`)),
			try("and in the challenge", rpc("tools/list", "{}").with("Authorization", "Bearer stale"), header("WWW-Authenticate",
				`Bearer resource_metadata="`+origin+
					`/.well-known/oauth-protected-resource/mcp", scope="openid api://shop/read", error="invalid_token"`)),
		)
	})
}
