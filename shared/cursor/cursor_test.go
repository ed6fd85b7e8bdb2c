package cursor_test

import (
	"encoding/base64"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/local/tests/dryrun"
	"github.com/rowgate/rowgate/shared/cursor"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// byTitle is the order of $orderby=title desc,price.
func byTitle(book *model.Entity) []query.Order {
	column := func(name string) query.Column { return query.Column{Field: book.Field(name)} }
	return []query.Order{{By: column("title"), Descending: true}, {By: column("price")}, {By: column("id")}}
}

func TestAdvanceCountsRowsWhenKeysCannotTravel(t *testing.T) {
	place := cursor.Cursor{Sort: 7, Skip: 5}.Advance(10, [][]byte{[]byte(`"a"`)})
	if place.Skip != 0 || len(place.After) != 1 {
		t.Fatalf("got %+v", place)
	}
	for _, last := range [][][]byte{nil, {[]byte(`"` + strings.Repeat("x", 2000) + `"`)}, {[]byte(`{`)}} {
		if next := place.Advance(10, last); next.Skip != 10 || !reflect.DeepEqual(next.After, place.After) {
			t.Errorf("got %+v, want ten rows past the same keys", next)
		}
	}
}

func TestACursorFitsOnlyItsOwnList(t *testing.T) {
	library := dryrun.New(t, dryrun.PostgreSQL).Model
	book := library.Entity("book")
	order := byTitle(book)
	text := cursor.Start(book, order).String()
	reversed := byTitle(book)
	reversed[0].Descending = false
	for _, other := range []cursor.Cursor{cursor.Start(book, order[1:]), cursor.Start(book, reversed),
		cursor.Start(library.Entity("tag"), order)} {
		if _, err := cursor.Parse(text, other); !fault.Is(err, fault.BadRequest) {
			t.Errorf("got %v", err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{`0,"zqx'",1.50,7`, `3,null,null,1`, `0,"a",1,null`, `1099511627775`, `-1`, `0,{},[],true`, `0,1`, `"`} {
		f.Add(seed)
	}
	apis := dryrun.All(f)
	book := apis[0].Model.Entity("book")
	start := cursor.Start(book, byTitle(book))
	// The fuzzer could not guess the checksum or write base64, so its text is also tried as a cursor's content.
	wrap := func(content string) string {
		return base64.RawURLEncoding.EncodeToString(fmt.Appendf(nil, "[%d,%s]", start.Sort, content))
	}
	request := func(text string) dryrun.Request {
		return dryrun.Get("/api/book", "$orderby", "title desc,price", "$after", text)
	}
	if _, err := apis[0].Run(request(wrap(`0,"a",1,1`))); err != nil {
		f.Fatalf("a good cursor is refused, so nothing would be tested: %v", err)
	}
	f.Fuzz(func(t *testing.T, content string) {
		for _, text := range []string{content, wrap(content)} {
			dryrun.Check(t, apis, request(text))
			place, err := cursor.Parse(text, start)
			if err != nil {
				continue
			}
			if again, err := cursor.Parse(place.String(), start); err != nil || !reflect.DeepEqual(again, place) {
				t.Fatalf("%+v came back as %+v, %v", place, again, err)
			}
		}
	})
}
