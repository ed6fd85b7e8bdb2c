package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/demo"
	"github.com/rowgate/rowgate/local/devdb"
	"github.com/rowgate/rowgate/local/server"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
)

// deploy serves bundle.json behind a gateway, which answers a request itself by returning true.
// The separate functions are checked in local/tests/lambda.
func deploy(t *testing.T, gateway func(http.ResponseWriter, *http.Request) bool) string {
	t.Helper()
	unset(t, "ROWGATE_TOKEN", "ROWGATE_API_KEY")
	b, err := bundle.Load("bundle.json")
	if err != nil {
		t.Fatal(err)
	}
	api, err := server.New(b, app.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(api.Close)
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet || strings.Contains(r.URL.Path, "search_products") {
			t.Errorf("a check sent %s %s", r.Method, r.URL)
		}
		if gateway == nil || !gateway(w, r) {
			api.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(front.Close)
	return front.URL
}

func inBundledShop(t *testing.T) {
	t.Helper()
	inShop(t)
	rowgate(t, exitOK, "bundle")
}

func TestCheckPassesASoundDeployment(t *testing.T) {
	inBundledShop(t)
	origin := deploy(t, nil)
	stdout, _ := rowgate(t, exitOK, "check", origin+"/")
	expectIn(t, stdout, "ProceduresFunction answers", "/api/{proxy+} arrives", "the deployed bundle is bundle.json", "database  reached",
		"that anonymous may list answered", "Next: curl '"+origin+"/api/")
	expectNotIn(t, stdout, "Basil")
	rowgate(t, exitOK, "check", origin, "-c", defaultConfig)
}

func TestCheckFindsAStaleBundle(t *testing.T) {
	inBundledShop(t)
	origin := deploy(t, func(w http.ResponseWriter, r *http.Request) bool {
		if strings.HasPrefix(r.URL.Path, "/data/") {
			http.Error(w, `{"message":"Not Found"}`, http.StatusNotFound)
			return true
		}
		return false
	})
	put(t, defaultConfig, editedSample(t, `"rest": {`, `"rest": {"path": "/data", `))
	stdout, _ := rowgate(t, exitDrift, "check", origin, "-c", defaultConfig)
	expectIn(t, stdout, "/data/{proxy+} does not arrive", "the path has changed", "is not that of rowgate.json", "Next: rowgate package",
		"database  reached")

	t.Chdir(t.TempDir())
	stdout, _ = rowgate(t, exitFailed, "check", origin)
	expectIn(t, stdout, "no local bundle", "--bundle", "database  reached")
}

func TestCheckFindsAConfigThatWasNotPackaged(t *testing.T) {
	inBundledShop(t)
	origin := deploy(t, nil)
	rowgate(t, exitOK, "package", "--functions", fakeKit(t))
	put(t, defaultConfig, "// A comment changes nothing.\n"+demo.Config)
	rowgate(t, exitOK, "check", origin)
	put(t, defaultConfig, editedSample(t, `"not-found"`, `"empty"`))
	t.Chdir("deploy")
	stdout, _ := rowgate(t, exitDrift, "check", origin)
	expectIn(t, stdout, "../rowgate.json has changed since", "Next: rowgate package")
}

func TestCheckSaysWhyTheDatabaseIsNotReached(t *testing.T) {
	inBundledShop(t)
	sound, _ := url.Parse(os.Getenv(demo.DatabaseVariable))
	port, err := devdb.FreePort()
	if err != nil {
		t.Fatal(err)
	}
	for want, spoil := range map[string]func(*url.URL){
		"the database is stopped":  func(u *url.URL) { u.Host = fmt.Sprint("127.0.0.1:", port) },
		"no database of that name": func(u *url.URL) { u.Path = "/absent" },
		"refuses the login":        func(u *url.URL) { u.User = url.UserPassword("nobody_at_all", "hunter2") },
	} {
		spoilt := *sound
		spoil(&spoilt)
		t.Setenv(demo.DatabaseVariable, spoilt.String())
		stdout, _ := rowgate(t, exitFailed, "check", deploy(t, nil))
		expectIn(t, stdout, "FAIL   database", want, "ok     bundle")
		expectNotIn(t, stdout, "hunter2")
	}
}

func TestCheckFindsADatabaseThatIsNotTheBundles(t *testing.T) {
	inBundledShop(t)
	alterShop(t, "ALTER TABLE tag RENAME name TO label")
	stdout, _ := rowgate(t, exitFailed, "check", deploy(t, nil))
	expectIn(t, stdout, "FAIL   read      tag: HTTP 500", "migration")
}

func TestCheckSignsInAndNeverPrintsTheToken(t *testing.T) {
	inBundledShop(t)
	token, _ := rowgate(t, exitOK, "token", "--role", "customer")
	signature := strings.TrimSpace(token[strings.LastIndex(token, ".")+1:])
	origin := deploy(t, nil)
	echoing := deploy(t, func(w http.ResponseWriter, r *http.Request) bool {
		http.Error(w, fmt.Sprintf(`{"message":"Invalid key=value pair: %s"}`, r.Header.Get("Authorization")), http.StatusForbidden)
		return true
	})
	t.Setenv("ROWGATE_TOKEN", token)
	for _, c := range []struct {
		code      int
		want      string
		arguments []string
	}{
		{exitOK, "the caller has the role customer", []string{origin, "--role", "customer"}},
		{exitFailed, "does not hold the role", []string{origin, "--role", "manager"}},
		{exitFailed, "FAIL   sign-in", []string{origin, "--token", "x" + token}},
		{exitFailed, "authorizer", []string{echoing}},
		{exitUsage, "plain HTTP", []string{"http://api.rowgate.invalid"}},
		{exitUsage, "API's root", []string{origin + "?token=" + signature}},
		{exitUsage, "must start with", []string{token}},
		{exitOK, "ROWGATE_TOKEN", []string{"--help"}},
	} {
		stdout, stderr := rowgate(t, c.code, append([]string{"check"}, c.arguments...)...)
		expectIn(t, stdout+stderr, c.want)
		expectNotIn(t, stdout+stderr, signature)
	}
}

func TestCheckExplainsWhatAGatewaySays(t *testing.T) {
	inBundledShop(t)
	for _, c := range []struct {
		status     int
		body, want string
	}{
		{404, `{"message":"Not Found"}`, "routes are not the config's"},
		{403, `{"message":"Missing Authentication Token"}`, "routes are not the config's"},
		{500, `{"message":"Internal Server Error"}`, "rowgate cannot start"},
		{503, `{"message":"Service Unavailable"}`, "ran out of time"},
		{429, `{"message":"Too Many\u001b Requests"}`, "Too Many  Requests"},
		{302, ``, "redirects"},
		{200, `<html>`, "not the root"},
		{200, `{"function":"rest","sameBundle":true,"database":true,"role":"anonymous"}`, "it arrives at RestFunction"},
	} {
		stdout, _ := rowgate(t, exitFailed, "check", "--reads", "0", deploy(t, func(w http.ResponseWriter, r *http.Request) bool {
			if r.URL.Path != "/graphql" {
				return false
			}
			w.Header().Set("Location", "/health")
			w.WriteHeader(c.status)
			fmt.Fprint(w, c.body)
			return true
		}))
		expectIn(t, stdout, c.want, "Likely cause: ", "Next: ")
	}
	stdout, _ := rowgate(t, exitFailed, "check", deploy(t, func(_ http.ResponseWriter, r *http.Request) bool {
		r.Header.Del("X-Rowgate-Check")
		return false
	}))
	expectIn(t, stdout, "knows no checks")

	stdout, _ = rowgate(t, exitFailed, "check", strings.Replace(deploy(t, nil), "http:", "https:", 1))
	expectIn(t, stdout, "start the URL with http://")

	closed := httptest.NewServer(nil)
	closed.Close()
	stdout, _ = rowgate(t, exitFailed, "check", closed.URL)
	expectIn(t, stdout, "nothing serves HTTP")
}
