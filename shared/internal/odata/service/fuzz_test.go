package service_test

import (
	"net/http"
	"testing"

	"github.com/rowgate/rowgate/local/tests/dryrun"
)

func FuzzOptions(f *testing.F) {
	for _, seed := range [][3]string{
		{"$filter", "not (stock add 1) mod -stock eq length(concat(title,'zqx')) or author/mentor eq null and @a",
			"published gt 2024-01-31T10:00:00Z"},
		{"$filter", "tags/any(t:endswith(t/name,title) and t/id in @a) and cast(title,Edm.Int32) divby 2.5 lt round(rating)",
			`[1,"2",null]`},
		{"$filter", "added sub duration'P1DT2H' le now() and substring(cast(ref,'Edm.String'),1,2) ne 'zqx' and rating lt INF", ""},
		{"$orderby", "year(added) desc,@a,tags/$count", "indexof(title,'zqx')"}, {"$search", `zqx OR NOT ("a \" b" c) AND d`, ""},
		{"$apply", "filter(stock gt 1)/search(zqx)/groupby((author/name,in_print),aggregate(price mul 2 with sum as zqx,$count as " +
			"n))/filter(author/name eq 'zqx' or zqx gt n)", ""},
		{"$expand", "author($select=name;$expand=books($filter=title eq 'zqx;)';$search=it's;$top=1;$count=true)),tags/$ref,*", ""},
		{"$select", "*,title,author", ""}, {"$skiptoken", "5.WzEsMF0", ""}, {"$top", "1e2", ""},
		{"$format", "json;odata.metadata=full", ""},
	} {
		f.Add(seed[0], seed[1], seed[2])
	}
	apis := dryrun.AllWithOData(f)
	f.Fuzz(func(t *testing.T, name, text, alias string) {
		dryrun.Check(t, apis, dryrun.Get("/odata/book", name, text, "@a", alias).As("tenant"))
		dryrun.Check(t, apis, dryrun.Get("/odata/author(1)/books", name, text, "@a", alias))
	})
}

func FuzzPathAndBody(f *testing.F) {
	for _, seed := range [][2]string{
		{"book", `{"isbn":"zqx","details":"{\"zqx\":1}","rating":"-INF","author":{"name":"zqx"},"tags@odata.bind":["tag(1)"]}`},
		{"book(id,title)(1)", `{"@odata.etag":"W/\"1\"","author@odata.bind":"http://a/odata/author(2)"}`},
		{"shelf(room='zqx/'')',slot=1)/label/$value", `zqx`}, {"author(1)/books(2)/tags/$ref", `{"@odata.id":"../tag(@a)"}`},
		{"book(1)/author/mentor/name", `{"value":"zqx"}`}, {"search(term='zqx')", ``}, {"restock", `{"book_id":1}`},
		{"$metadata", ``}, {"", ``},
		{"book/$batch",
			`{"requests":[{"id":"1","method":"patch","url":"(1)","body":{"title":"zqx"}},{"id":"2","method":"get","url":"$1/author?$select=name"}]}`},
	} {
		f.Add(seed[0], seed[1])
	}
	apis := dryrun.AllWithOData(f)
	f.Fuzz(func(t *testing.T, path, body string) {
		for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete} {
			dryrun.Check(t, apis, dryrun.Send(method, "/odata/"+path, body))
		}
	})
}
