package gateway

import (
	"bytes"
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/identity"
)

// roleTeller answers with the caller's role, and takes a password under /sheet.
type roleTeller struct{}

func (roleTeller) Serve(_ context.Context, r *Request) (Response, error) {
	return Response{Body: []byte(r.Caller.Role)}, nil
}
func (roleTeller) Refuse(r *Request, err error) Response { return ErrorResponse(r, err) }
func (roleTeller) TakesBasic(r *Request) bool            { return r.Segments[0] == "sheet" }

func TestCookiesPasswordsAndKeys(t *testing.T) {
	key := strings.Repeat("k", config.MinSecretBytes)
	settings := config.Authentication{
		Provider: config.JWT, Issuer: "i", Audience: "a", Secret: strings.Repeat("s", config.MinSecretBytes), Cookie: "jwt",
		RefuseAnonymous: true, APIKeys: []config.APIKey{{Name: "nightly", Key: key, Role: "loader"}},
	}
	token, _ := identity.Sign(settings, "ann", nil, nil, time.Hour)
	authenticator, err := identity.New(settings)
	if err != nil {
		t.Fatal(err)
	}
	var log bytes.Buffer
	host := config.Host{CORS: config.CORS{Origins: []string{"*", "https://app.example"}}}
	g := New(roleTeller{}, Options{Host: host, Authenticator: authenticator, Log: &log})
	for _, c := range []struct {
		path, password string
		pairs          []string
		status         int
		challenge      string
	}{
		{"/a", "", []string{"Cookie", "jwt=" + token}, 200, ""},
		{"/a", "", []string{"Cookie", "jwt=" + token, "Origin", "http://example.com"}, 200, ""},
		{"/a", "", []string{"Cookie", "jwt=" + token, "Origin", "https://app.example", "Sec-Fetch-Site", "cross-site"}, 200, ""},
		{"/a", "", []string{"Cookie", "jwt=" + token, "Origin", "https://other.example"}, 403, ""},
		{"/a", "", []string{"Cookie", "jwt=" + token, "Sec-Fetch-Site", "cross-site"}, 403, ""},
		{"/a", "", []string{"X-API-Key", key, "Origin", "https://other.example"}, 200, ""},
		{"/a", "", []string{"X-API-Key", key + "k"}, 401, "Bearer"},
		{"/a", key, nil, 401, "Bearer"},
		{"/sheet", key, nil, 200, ""},
		{"/sheet", "wrong", nil, 401, needsBasic[0]},
		{"/sheet", "", nil, 401, needsBasic[0]},
	} {
		request, response := httptest.NewRequest(http.MethodGet, c.path, nil), httptest.NewRecorder()
		if c.password != "" {
			request.SetBasicAuth("", c.password)
		}
		for i := 0; i < len(c.pairs); i += 2 {
			request.Header.Set(c.pairs[i], c.pairs[i+1])
		}
		g.ServeHTTP(response, request)
		if response.Code != c.status || response.Header().Get("WWW-Authenticate") != c.challenge {
			t.Errorf("%+v: got %d %v %s", c, response.Code, response.Header(), response.Body)
		}
	}
	if !strings.Contains(log.String(), `"key":"nightly"`) || strings.Contains(log.String(), key) {
		t.Errorf("the log should name the key and never hold it:\n%s", &log)
	}
}
