// Package dryrun gives tests a small library's API that needs no database: requests are planned and rendered, but not sent.
//
//	api := dryrun.New(t, dryrun.SQLServer)
//	statements, err := api.Run(dryrun.Get("/api/book", "$filter", "price lt 5"))
package dryrun

import (
	"cmp"
	"context"
	_ "embed" // for the config
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/server"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/bundler"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
)

//go:embed library.json
var libraryConfig string

// Dialect is an engine that SQL is rendered for.
type Dialect struct {
	Name, Type string
	Server     catalog.Server
}

// The dialects.
var (
	PostgreSQL = Dialect{"postgresql", config.PostgreSQL, catalog.Server{Product: "PostgreSQL"}}
	SQLServer  = Dialect{"sqlserver", config.MSSQL, catalog.Server{Product: "SQL Server", Merge: true}}
	Babelfish  = Dialect{"babelfish", config.MSSQL, catalog.Server{Product: "Babelfish"}}
	Dialects   = []Dialect{PostgreSQL, SQLServer, Babelfish}
)

// API is the library behind the three front ends.
type API struct {
	Dialect
	Model  *model.Model
	server *server.Server
}

// Bundle builds a bundle, in memory, from a config and the catalog that stands for its database.
func Bundle(t testing.TB, configText string, snapshot *catalog.Snapshot) *bundle.Bundle {
	t.Helper()
	built, err := bundler.Build(t.Context(), "rowgate.json", []byte(configText), bundler.Options{
		Introspect:   func(context.Context, config.DataSource) (*catalog.Snapshot, error) { return snapshot, nil },
		DeclaredType: app.DeclaredType, AllowSecrets: true,
	})
	if err != nil {
		t.Fatal(err)
	}
	parsed, err := bundle.Parse(built.Bundle)
	if err != nil {
		t.Fatal(err)
	}
	return parsed
}

// New returns the library's API in a dialect.
func New(t testing.TB, dialect Dialect) *API {
	t.Helper()
	return serve(t, dialect, libraryConfig)
}

// Altered is New with OData on, and a change to each of the library's tables.
func Altered(t testing.TB, dialect Dialect, change func(*catalog.Relation)) *API {
	t.Helper()
	return serve(t, dialect, withRuntime(`{"odata": true}`), change)
}

func serve(t testing.TB, dialect Dialect, configText string, changes ...func(*catalog.Relation)) *API {
	t.Helper()
	snapshot := dialect.library()
	for _, change := range changes {
		for i := range snapshot.Relations {
			change(&snapshot.Relations[i])
		}
	}
	b := Bundle(t, strings.Replace(configText, "DATABASE_TYPE", dialect.Type, 1), snapshot)
	s, err := server.New(b, app.Options{Offline: true})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return &API{dialect, b.Model, s}
}

// All returns the library's API in each dialect.
func All(t testing.TB) (all []*API) {
	t.Helper()
	for _, dialect := range Dialects {
		all = append(all, New(t, dialect))
	}
	return all
}

// AllInDAB is All with Data API builder's GraphQL.
func AllInDAB(t testing.TB) (all []*API) {
	t.Helper()
	return allWith(t, `{"graphql": {"dialect": "dab", "multiple-mutations": {"create": {"enabled": true}}}}`)
}

// AllWithOData is All with OData on.
func AllWithOData(t testing.TB) []*API {
	t.Helper()
	return allWith(t, `{"odata": true}`)
}

func allWith(t testing.TB, runtime string) (all []*API) {
	t.Helper()
	for _, dialect := range Dialects {
		all = append(all, serve(t, dialect, withRuntime(runtime)))
	}
	return all
}

func withRuntime(runtime string) string {
	return strings.Replace(libraryConfig, `"entities"`, `"runtime": `+runtime+`, "entities"`, 1)
}

// Request is made by the role admin unless it names another. Its token's subject is "ann".
type Request struct{ Role, Method, Path, Query, Body string }

// Get returns a GET whose options are names and values in turn.
func Get(path string, options ...string) Request {
	query := url.Values{}
	for i := 0; i < len(options); i += 2 {
		query.Add(options[i], options[i+1])
	}
	return Request{Method: http.MethodGet, Path: path, Query: query.Encode()}
}

// Send returns a request with a body.
func Send(method, path, body string) Request { return Request{Method: method, Path: path, Body: body} }

// GraphQL returns a request for a document. The parameter variables is JSON, or empty.
func GraphQL(document, variables string) Request {
	return Send(http.MethodPost, "/graphql", `{"query":`+jsonvalue.Text(document).JSON()+`,"variables":`+cmp.Or(variables, "null")+"}")
}

// Series repeats a pattern, with # counting from 1.
func Series(count int, pattern, separator string) string {
	items := make([]string, count)
	for i := range items {
		items[i] = strings.ReplaceAll(pattern, "#", strconv.Itoa(i+1))
	}
	return strings.Join(items, separator)
}

// As returns the request as another role makes it.
func (r Request) As(role string) Request {
	r.Role = role
	return r
}

// Run returns the statements that a request would send. Each counts as giving no rows,
// so an error that comes with statements may only say that a row is missing.
func (a *API) Run(r Request) ([]database.Statement, error) {
	claims := jsonvalue.Value{Kind: jsonvalue.Object, Items: []jsonvalue.Value{{Kind: jsonvalue.String, Key: "sub", Text: "ann"}}}
	recorder := &database.Recorder{DryRun: true}
	_, err := a.server.FrontEnd(r.Path).Serve(database.WithRecorder(context.Background(), recorder), &gateway.Request{
		Method: r.Method, Segments: strings.Split(r.Path[1:], "/"), RawQuery: r.Query, Header: http.Header{}, Body: []byte(r.Body),
		Caller: identity.Caller{Role: cmp.Or(r.Role, "admin"), Claims: claims},
	})
	return recorder.Statements, err
}
