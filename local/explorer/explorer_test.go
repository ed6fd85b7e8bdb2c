package explorer

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"reflect"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/model"
)

func answer(t *testing.T, o Options, method, target string) *httptest.ResponseRecorder {
	t.Helper()
	page, err := New(o)
	if err != nil {
		t.Fatal(err)
	}
	api := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusTeapot) })
	recorder := httptest.NewRecorder()
	page.Before(api).ServeHTTP(recorder, httptest.NewRequest(method, target, nil))
	return recorder
}

func TestPageTakesOnlyGetOfItsOwnFiles(t *testing.T) {
	for request, want := range map[string]int{
		"GET /": 200, "HEAD /?x=1": 200, "GET /.explorer/main.js": 200,
		"POST /": 418, "GET /api/book": 418, "GET /.explorer/": 418, "GET /.explorer/absent.js": 418,
	} {
		method, target, _ := strings.Cut(request, " ")
		if got := answer(t, Options{Model: model.Of()}, method, target).Code; got != want {
			t.Errorf("%s: status %d, want %d", request, got, want)
		}
	}
}

func TestSettingsReachThePageAsData(t *testing.T) {
	roles := []string{"anonymous", `</script><b>"é"`}
	o := Options{Model: model.Of(), Roles: roles, Tokens: map[string]string{roles[1]: "a.b.c"}}
	o.Runtime.REST = config.REST{Enabled: true, Path: "/data"}
	o.Runtime.GraphQL = config.GraphQL{Path: "/graphql"}
	o.Runtime.Host.Authentication = config.Authentication{Provider: config.JWT, Secret: "the signing secret"}
	text := answer(t, o, "GET", "/.explorer/settings.json").Body.String()

	var got settings
	if err := json.Unmarshal([]byte(text), &got); err != nil {
		t.Fatal(err)
	}
	want := settings{
		Version:     got.Version,
		OpenAPIPath: "/data/openapi", Provider: config.JWT, TokenHeader: "Authorization", AnonymousRole: model.Anonymous,
		Roles: roles, Tokens: o.Tokens, Query: firstQuery(o.Model, model.Anonymous),
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if strings.Contains(text, "the signing secret") {
		t.Error("the page holds the secret")
	}
}

func TestFirstQueryUsesWhatAnonymousMayRead(t *testing.T) {
	entity := func(name, role string) *model.Entity {
		return &model.Entity{
			Entry:       model.Entry{Name: name, GraphQL: name},
			Fields:      []*model.Field{{Name: "cost", GraphQL: "cost"}, {Name: "full name", GraphQL: "full_name"}},
			Permissions: map[string]model.Permission{role: {model.Read: {Hidden: []string{"cost"}}}},
		}
	}
	got := firstQuery(model.Of(entity("salary", "manager"), entity("book", model.Anonymous)), model.Anonymous)
	if want := "{\n  book(limit: 5) {\n    full_name\n  }\n}\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	inDAB := entity("Book", model.Anonymous)
	inDAB.Plural = "Books"
	if got, want := firstQuery(model.Of(inDAB), model.Anonymous),
		"{\n  books(first: 5) {\n    items {\n      full_name\n    }\n  }\n}\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if got := firstQuery(model.Of(entity("salary", "manager")), model.Anonymous); strings.Contains(got, "salary") {
		t.Errorf("got %q", got)
	}
}
