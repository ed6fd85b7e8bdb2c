package server_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"

	"github.com/rowgate/rowgate/local/devdb"
	"github.com/rowgate/rowgate/local/server"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/bundler"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
)

// This goes from a config to every route of the API in one process, beside a route of the program's own.
func ExampleNew() {
	ctx := context.Background()
	cluster, err := devdb.Start(ctx)
	check(err)
	defer func() { check(cluster.Stop()) }()
	check(devdb.Exec(ctx, cluster.URL, "CREATE TABLE tag (id serial PRIMARY KEY, name text NOT NULL)"))

	configText := fmt.Appendf(nil, `{
		"data-source": {"database-type": "postgresql", "connection-string": %q},
		"entities": {"tag": {"source": "tag", "permissions": [{"role": "anonymous", "actions": ["create", "read"]}]}}
	}`, cluster.URL)
	built, err := bundler.Build(ctx, "rowgate.json", configText, bundler.Options{
		AllowSecrets: true, // the bundle stays in memory
		DeclaredType: app.DeclaredType,
		Introspect: func(ctx context.Context, source config.DataSource) (*catalog.Snapshot, error) {
			return app.Introspect(ctx, source, nil)
		},
	})
	check(err)
	b, err := bundle.Parse(built.Bundle)
	check(err)
	api, err := server.New(b, app.Options{})
	check(err)
	defer api.Close()

	mux := http.NewServeMux()
	mux.Handle("/", api)
	mux.HandleFunc("/hello", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "hello") })

	for _, call := range [][2]string{{"/api/tag", `{"name": "gift"}`}, {"/graphql", `{"query": "{ tag { name } }"}`}, {"/hello", ""}} {
		request := httptest.NewRequest(http.MethodPost, call[0], strings.NewReader(call[1]))
		request.Header.Set("Content-Type", "application/json")
		response := httptest.NewRecorder()
		mux.ServeHTTP(response, request)
		fmt.Println(response.Code, response.Body)
	}
	// Output:
	// 201 {"value":[{"id":1,"name":"gift"}]}
	// 200 {"data":{"tag":[{"name":"gift"}]}}
	// 200 hello
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}
