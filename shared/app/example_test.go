package app_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"time"

	"github.com/rowgate/rowgate/local/devdb"
	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/bundler"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/rest"
)

// This serves the REST front end as an http.Handler. The packages graphql and procedures work in the same way.
func ExampleNew() {
	b, stop := exampleBundle()
	defer stop()
	a, err := app.New(b, app.Options{})
	check(err)
	defer a.Close()
	handler := a.Gateway(rest.New(a.Engine, a.Settings.Runtime))

	response := httptest.NewRecorder()
	handler.ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/api/book?$select=title", nil))
	fmt.Println(response.Code, response.Body)
	// Output: 200 {"value":[{"title":"Atlas"}]}
}

// This reads without HTTP. The role's policy applies as it does to a request, and hides the book that is not published.
func ExampleApp_read() {
	b, stop := exampleBundle()
	defer stop()
	a, err := app.New(b, app.Options{})
	check(err)
	defer a.Close()

	books := b.Model.Entity("book")
	list := &query.Read{Rows: query.Rows{Entity: books}, Members: query.MembersOf(books.Fields)}
	var databaseTime time.Duration
	session := a.Engine.As(identity.Caller{Role: "anonymous"}, &databaseTime)
	results, err := session.Read(context.Background(), list, query.CountOf(books, nil))
	check(err)
	fmt.Printf("%s\n", results)
	// Output: [[{"id":1,"title":"Atlas","published":true}] 1]
}

// exampleBundle starts a database and does what `rowgate bundle` does. A program would load that command's file with bundle.Load.
func exampleBundle() (b *bundle.Bundle, stop func()) {
	ctx := context.Background()
	cluster, err := devdb.Start(ctx)
	check(err)
	check(devdb.Exec(ctx, cluster.URL, `CREATE TABLE book (id int PRIMARY KEY, title text, published boolean);
		INSERT INTO book VALUES (1, 'Atlas', true), (2, 'Draft', false)`))
	check(os.Setenv("EXAMPLE_DATABASE_URL", cluster.URL))

	built, err := bundler.Build(ctx, "rowgate.json", []byte(`{
		"data-source": {"database-type": "postgresql", "connection-string": "@env('EXAMPLE_DATABASE_URL')"},
		"entities": {"book": {"source": "book", "permissions": [
			{"role": "anonymous", "actions": [{"action": "read", "policy": {"database": "@item.published eq true"}}]}
		]}}
	}`), bundler.Options{
		DeclaredType: app.DeclaredType,
		Introspect: func(ctx context.Context, source config.DataSource) (*catalog.Snapshot, error) {
			return app.Introspect(ctx, source, nil)
		},
	})
	check(err)
	b, err = bundle.Parse(built.Bundle)
	check(err)
	return b, func() { check(cluster.Stop()) }
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}
