package lambdaevent

import (
	"strings"
	"testing"
)

func expectAddress(t *testing.T, name string, payload []byte, segments, url string) {
	t.Helper()
	r := received(t, payload)
	if got := strings.Join(r.Segments, "|"); got != segments || r.URL() != url {
		t.Errorf("%s: got %s at %s, want %s at %s", name, got, r.URL(), segments, url)
	}
}

func TestPaths(t *testing.T) {
	t.Setenv("AWS_SAM_LOCAL", "")
	const api, shop = "https://" + apiHost, "shop.example"
	at := func(stage, domain string) object { return object{"requestContext": v2Context("GET", stage, domain)} }
	mapped := func(path string) object {
		return object{"requestContext": object{"stage": "prod", "path": path, "domainName": shop}}
	}
	for name, c := range map[string]struct {
		payload       []byte
		segments, url string
	}{
		"2.0 is not decoded twice":   {v2("/api/100%/%41/a?b#c", nil), "api|100%|%41|a?b#c", api + "/api/100%25/%2541/a%3Fb%23c"},
		"a named stage":              {v2("/prod/api/a", at("prod", apiHost)), "api|a", api + "/prod/api/a"},
		"a stage named as the route": {v2("/api/api/a", at("api", apiHost)), "api|a", api + "/api/api/a"},
		"a stage is a whole segment": {v2("/api/a", at("ap", apiHost)), "api|a", api + "/api/a"},
		"a stage behind a domain":    {v2("/prod/api/a", at("prod", shop)), "api|a", "https://shop.example/api/a"},
		"the default route":          {v2("/x/api", object{"routeKey": "$default"}), "x|api", api + "/x/api"},
		"a REST API's escapes":       {v1("/api/a%2Fb/%2541", nil), "api|a/b|%41", api + "/prod/api/a%2Fb/%2541"},
		"a REST API behind a domain": {v1("/api/a", mapped("/api/a")), "api|a", "https://shop.example/api/a"},
		"a base path":                {v1("/v1/apis/api/a", mapped("/v1/apis/api/a")), "api|a", "https://shop.example/v1/apis/api/a"},
		"1.0 from an HTTP API":       {v1("/prod/api/100%", object{"version": "1.0"}), "api|100%", api + "/prod/api/100%25"},
		"behind a proxy": {v2("/api/a", object{"headers": object{"host": apiHost, "x-forwarded-host": shop}}), "api|a",
			"https://shop.example/api/a"},
	} {
		expectAddress(t, name, c.payload, c.segments, c.url)
	}
}

func TestSamLocal(t *testing.T) {
	t.Setenv("AWS_SAM_LOCAL", "true")
	headers := object{"Host": "127.0.0.1:3000", "X-Forwarded-Proto": "http"}
	for name, payload := range map[string][]byte{
		"1.0": v1("/api/100%", object{"headers": headers, "requestContext": object{"stage": "Prod", "path": "/api/{proxy+}"}}),
		"2.0": v2("/api/100%", object{"headers": headers, "requestContext": v2Context("GET", "api", "localhost")}),
	} {
		expectAddress(t, name, payload, "api|100%", "http://127.0.0.1:3000/api/100%25")
	}
}
