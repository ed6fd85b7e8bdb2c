package gateway

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/identity"
)

// frontEnd is a Handler that refuses in the REST envelope.
type frontEnd func(context.Context, *Request) (Response, error)

func (f frontEnd) Serve(ctx context.Context, r *Request) (Response, error) { return f(ctx, r) }
func (frontEnd) Refuse(r *Request, err error) Response                     { return ErrorResponse(r, err) }

// alwaysOK refuses with 200, as GraphQL does.
type alwaysOK struct{ frontEnd }

func (alwaysOK) Refuse(*Request, error) Response {
	return Response{Status: http.StatusOK, Body: []byte(`{"errors":[]}`)}
}

var echo frontEnd = func(_ context.Context, r *Request) (Response, error) {
	return Response{Status: http.StatusOK, Body: r.Body}, nil
}

func failing(err error) frontEnd {
	return func(context.Context, *Request) (Response, error) { return Response{Status: http.StatusCreated}, err }
}

// send makes a request with header names and values in pairs.
func send(g *Gateway, method, target, body string, pairs ...string) *httptest.ResponseRecorder {
	request := httptest.NewRequest(method, target, strings.NewReader(body))
	for i := 0; i < len(pairs); i += 2 {
		request.Header.Add(pairs[i], pairs[i+1])
	}
	recorder := httptest.NewRecorder()
	g.ServeHTTP(recorder, request)
	return recorder
}

// signIn returns an authenticator and an Authorization header that it accepts.
func signIn(t testing.TB) (*identity.Authenticator, string) {
	t.Helper()
	settings := config.Authentication{Provider: config.JWT, Issuer: "i", Audience: "a", Secret: strings.Repeat("s", config.MinSecretBytes)}
	token, err := identity.Sign(settings, "ann", []string{"editor"}, nil, time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	authenticator, err := identity.New(settings)
	if err != nil {
		t.Fatal(err)
	}
	return authenticator, "Bearer " + token
}

func TestIdentityComesBeforeTheFrontEnd(t *testing.T) {
	authenticator, token := signIn(t)
	g := New(frontEnd(func(_ context.Context, r *Request) (Response, error) {
		return Response{Body: []byte(r.Caller.Role)}, nil
	}), Options{Authenticator: authenticator})
	if got := send(g, "GET", "/api/a", "", "Authorization", token, "X-MS-API-ROLE", "editor"); got.Code != 200 ||
		got.Body.String() != "editor" {
		t.Errorf("got %d %s", got.Code, got.Body)
	}
	if got := send(g, "GET", "/api/a", "", "Authorization", token, "X-MS-API-ROLE", "admin"); got.Code != 403 ||
		got.Header().Get("WWW-Authenticate") != "" {
		t.Errorf("got %d %v", got.Code, got.Header())
	}
	if got := send(g, "POST", "/api/a", "\xff", "Authorization", token+"x"); got.Code != 401 ||
		!strings.HasPrefix(got.Header().Get("WWW-Authenticate"), "Bearer") {
		t.Errorf("got %d %v", got.Code, got.Header())
	}
}

func TestResponseHeaders(t *testing.T) {
	for _, c := range []struct {
		response Response
		want     string
	}{
		{Response{Status: 200, Body: []byte("{}")}, "map[Content-Type:[application/json; charset=utf-8] X-Content-Type-Options:[nosniff]]"},
		{Response{Status: 200, Body: []byte("a"), ContentType: "text/plain"},
			"map[Content-Type:[text/plain] X-Content-Type-Options:[nosniff]]"},
		{Response{Status: 204, Header: http.Header{"Location": {"/a"}}}, "map[Location:[/a] X-Content-Type-Options:[nosniff]]"},
	} {
		g := New(frontEnd(func(context.Context, *Request) (Response, error) { return c.response, nil }), Options{})
		got := send(g, "GET", "/", "")
		named := got.Header().Get("X-Request-Id") != ""
		got.Header().Del("X-Request-Id")
		if !named || got.Code != c.response.Status || fmt.Sprint(got.Header()) != c.want {
			t.Errorf("got %d %v, want %s", got.Code, got.Header(), c.want)
		}
	}
	down := failing(fault.New(fault.Unavailable, "down"))
	for _, h := range []Handler{down, alwaysOK{down}} {
		if got := send(New(h, Options{}), "GET", "/", ""); got.Header().Get("Retry-After") == "" {
			t.Errorf("%T: no Retry-After in %v", h, got.Header())
		}
	}
}

func TestRequestDeadline(t *testing.T) {
	now := time.Now()
	if got := requestDeadline(context.Background(), now).Sub(now); got != defaultTimeout {
		t.Errorf("a socket gets %v", got)
	}
	for function, want := range map[time.Duration]time.Duration{
		29 * time.Second: 28 * time.Second, time.Minute: 59 * time.Second, 2 * time.Second: 1500 * time.Millisecond,
	} {
		ctx, cancel := context.WithDeadline(context.Background(), now.Add(function))
		if got := requestDeadline(ctx, now).Sub(now); got != want {
			t.Errorf("a function with %v gets %v, want %v", function, got, want)
		}
		cancel()
	}
}

func TestTheFrontEndSeesTheContext(t *testing.T) {
	type key struct{}
	ctx, cancel := context.WithTimeout(context.WithValue(t.Context(), key{}, "kept"), 20*time.Millisecond)
	defer cancel()
	outer, _ := ctx.Deadline()
	g := New(frontEnd(func(ctx context.Context, _ *Request) (Response, error) {
		if inner, _ := ctx.Deadline(); inner.After(outer) || ctx.Value(key{}) != "kept" {
			t.Errorf("the deadline is %v and the value %v", inner, ctx.Value(key{}))
		}
		<-ctx.Done()
		return Response{}, ctx.Err()
	}), Options{})
	recorder := httptest.NewRecorder()
	g.ServeHTTP(recorder, httptest.NewRequestWithContext(ctx, "GET", "/", nil))
	if recorder.Code != http.StatusGatewayTimeout {
		t.Errorf("got %d %s", recorder.Code, recorder.Body)
	}
}

func TestHealth(t *testing.T) {
	authenticator, _ := signIn(t)
	var down error
	g := New(failing(errors.New("not for the front end")), Options{
		Authenticator: authenticator, Host: config.Host{Development: true}, Ping: func(context.Context) error { return down },
	})
	if got := send(g, "GET", "/health", "", "Authorization", "Bearer junk"); got.Code != 200 || got.Body.String() != `{"status":"ok"}` {
		t.Errorf("got %d %s", got.Code, got.Body)
	}
	if got := send(g, "POST", "/health", ""); got.Code != 405 || got.Header().Get("Allow") == "" {
		t.Errorf("got %d %v", got.Code, got.Header())
	}
	down = errors.New("db.internal refused")
	if got := send(g, "GET", "/health", ""); got.Code != 503 || got.Body.String() != `{"status":"unavailable"}` ||
		got.Header().Get("Retry-After") == "" {
		t.Errorf("got %d %s %v", got.Code, got.Body, got.Header())
	}
}

// headerOnly is a ResponseWriter that costs nothing itself.
type headerOnly http.Header

func (h headerOnly) Header() http.Header          { return http.Header(h) }
func (headerOnly) Write(body []byte) (int, error) { return len(body), nil }
func (headerOnly) WriteHeader(int)                {}

func BenchmarkServeHTTP(b *testing.B) {
	authenticator, token := signIn(b)
	request := httptest.NewRequest(http.MethodGet, "/api/artist/id/1", http.NoBody)
	request.Header.Set("Authorization", token)
	row := Response{Status: http.StatusOK, Body: []byte(`{"value":[{"id":1}]}`)}
	for name, log := range map[string]io.Writer{"unlogged": nil, "logged": io.Discard} {
		g := New(frontEnd(func(context.Context, *Request) (Response, error) { return row, nil }),
			Options{Authenticator: authenticator, Log: log, Metrics: true})
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for writer := (headerOnly{}); b.Loop(); {
				g.ServeHTTP(writer, request)
			}
		})
	}
}
