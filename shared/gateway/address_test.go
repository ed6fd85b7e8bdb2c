package gateway

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/fault"
)

func TestQuery(t *testing.T) {
	for raw, want := range map[string]string{
		"":                             "map[]",
		"$filter=a+eq+'x;y'&b=%C3%A9":  "map[$filter:[a eq 'x;y'] b:[é]]",
		"a=1&a=2&&flag&b=c=d&%24e=%2B": "map[$e:[+] a:[1 2] b:[c=d] flag:[]]",
	} {
		if got, err := (&Request{RawQuery: raw}).Query(); err != nil || fmt.Sprint(got) != want {
			t.Errorf("%q: got %v, %v", raw, got, err)
		}
	}
	for _, raw := range []string{"a=1&$filter=100%", "%zz=1", "a=%ff", "%ff=a", strings.Repeat("a&", 1e5)} {
		if got, err := (&Request{RawQuery: raw}).Query(); !fault.Is(err, fault.BadRequest) {
			t.Errorf("%.20q: got %d names, %v", raw, len(got), err)
		}
	}
}

func TestPathsAndLinks(t *testing.T) {
	g := New(frontEnd(func(_ context.Context, r *Request) (Response, error) {
		return Response{Body: fmt.Appendf(nil, "%q %s", r.Segments, r.URL())}, nil
	}), Options{})
	for _, c := range []struct {
		target string
		header []string
		want   string
	}{
		{"/", nil, `[] http://example.com`},
		{"/api/a%20b/?x=1", nil, `["api" "a b" ""] http://example.com/api/a%20b/`},
		{"/a%2Fb/%2541/%3F", nil, `["a/b" "%41" "?"] http://example.com/a%2Fb/%2541/%3F`},
		{"/%2541", nil, `["%41"] http://example.com/%2541`},
		{"https://example.com/a", nil, `["a"] https://example.com/a`},
		{"/a", []string{"X-Forwarded-Proto", "HTTPS, http", "X-Forwarded-Host", "shop.example:8443, inner"},
			`["a"] https://shop.example:8443/a`},
		{"/a", []string{"X-Forwarded-Proto", "javascript", "X-Forwarded-Host", "a@b/c"}, `["a"] http://example.com/a`},
	} {
		if got := send(g, "GET", c.target, "", c.header...).Body.String(); got != c.want {
			t.Errorf("%s: got %s, want %s", c.target, got, c.want)
		}
	}
	if got := send(g, "GET", "/%ff", ""); got.Code != 400 {
		t.Errorf("a path that is not UTF-8 gave %d", got.Code)
	}
}
