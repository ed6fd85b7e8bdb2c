package behaviour

import (
	"testing"
	"time"

	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

func TestGroups(t *testing.T) { onLibrary(t, groups) }

// groups gives the engine grouped plans directly, in the shapes that the front ends share.
func groups(t *testing.T, s *site) {
	built, err := s.build(t, s.config(t, nil))
	must(t, err)
	loaded, err := bundle.Parse(built.Bundle)
	must(t, err)
	product, err := app.New(loaded, app.Options{})
	must(t, err)
	defer product.Close()
	claims, err := jsonvalue.Parse([]byte(`{"sub":"ann"}`))
	must(t, err)
	session := product.Engine.As(identity.Caller{Role: "member", Claims: claims}, new(time.Duration))
	author, book, note := loaded.Model.Entity("author"), loaded.Model.Entity("book"), loaded.Model.Entity("note")

	column := func(entity *model.Entity, name string) query.Operand { return query.Column{Field: entity.Field(name)} }
	grouped := func(entity *model.Entity, key string, measures ...query.Measure) *query.Read {
		g := query.Groups{Of: query.Rows{Entity: entity}, Measures: measures}
		if key != "" {
			g.Keys = []query.GroupKey{{Name: key, By: column(entity, key)}}
		}
		rows, err := g.Rows()
		must(t, err)
		rows.Stable = true
		return &query.Read{Rows: rows, Members: query.MembersOf(rows.Entity.Fields)}
	}
	check := func(read *query.Read, expected string) {
		t.Helper()
		results, err := session.Read(t.Context(), read)
		if err != nil {
			t.Fatal(explain(err))
		}
		if !matches(decode(expected), decode(string(results[0]))) {
			t.Errorf("got %s, want %s", results[0], expected)
		}
	}
	count := query.Measure{Name: "n", Function: query.Count}

	check(grouped(book, "", count,
		query.Measure{Name: "paged", Function: query.Count, Of: column(book, "pages")},
		query.Measure{Name: "sum", Function: "sum", Of: column(book, "pages"), Distinct: true},
		query.Measure{Name: "last", Function: "max", Of: column(book, "published")},
	), `[{"n":6,"paged":4,"sum":600,"last":"2020-02-29"}]`)
	check(grouped(note, "owner", count), `[{"owner":"ann","n":2}]`)
	if _, err := session.Read(t.Context(), grouped(note, "secret", count)); !fault.Is(err, fault.Forbidden) {
		t.Errorf("grouping by a hidden field gave %v", err)
	}

	having := grouped(book, "price", count)
	having.Where, err = query.CompareTo(column(having.Entity, "n"), query.Greater, jsonvalue.Text("1"))
	must(t, err)
	having.Members = []query.Member{{Key: "fields", Value: query.Object(having.Members[:1])}, having.Members[1]}
	check(having, `[{"fields":{"price":20},"n":2}]`)

	related := grouped(book, "in_print", count)
	nested := query.Member{Key: "groups", Value: query.Nested{Relationship: author.Relationship("books"), Read: related}}
	check(&query.Read{
		Rows:    query.Rows{Entity: author, Stable: true, Limit: 2, Limited: true},
		Members: []query.Member{{Key: "books", Value: query.Object{nested}}},
	}, `[{"books":{"groups":[{"in_print":true,"n":2}]}},{"books":{"groups":[{"in_print":false,"n":1},{"in_print":true,"n":1}]}}]`)

	var after, pages string
	for range 3 {
		read := grouped(book, "price", count)
		read.Order, read.Limit, read.Limited = []query.Order{{By: column(read.Entity, "n"), Descending: true}}, 2, true
		page, err := session.Page(t.Context(), read, after, true)
		must(t, err)
		after, pages = page.Next, pages+string(page.Rows)+string(page.Total)
	}
	if want := `[{"price":20.00,"n":2},{"price":5.25,"n":1}]5[{"price":8.00,"n":1},{"price":10.50,"n":1}]5[{"price":15.00,"n":1}]5`; pages != want || after != "" {
		t.Errorf("the pages are %s, then %q; want %s", pages, after, want)
	}
}
