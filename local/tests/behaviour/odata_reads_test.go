package behaviour

import (
	"encoding/xml"
	"fmt"
	"strings"
	"testing"
)

func odataDocuments(t *testing.T, s *site) {
	wellFormed := that("well-formed XML", func(a answer) bool { return xml.Unmarshal([]byte(a.body), new(struct{})) == nil })
	s.run(t,
		try("service document", get("/odata"), status(200), inContext(""), mentions(`{"name":"book","kind":"EntitySet","url":"book"}`),
			lacks(`"note"`, "event_log", "keyless_view", "Renamed")),
		try("with a slash, for a role", get("/odata/").as("member"), mentions(`"url":"note"`)),
		try("a role that only writes", get("/odata/").as("submitter"), status(200), lacks(`"note"`)),
		try("metadata", get("/odata/$metadata"), status(200), wellFormed, header("Content-Type", "application/xml;charset=utf-8"), mentions(
			`<Property Name="price" Type="Edm.Decimal" Precision="8" Scale="2" Nullable="false"/>`,
			`<Property Name="taken" Type="Edm.DateTimeOffset" Precision="7"/>`,
			`<Property Name="details" Type="Edm.String"/>`, `<Property Name="the_text" Type="Edm.String" MaxLength="20"`,
			`<NavigationProperty Name="books" Type="Collection(Rowgate.book)"/>`,
			`<ReferentialConstraint Property="author_id" ReferencedProperty="id"/>`,
			`<NavigationPropertyBinding Path="tags" Target="tag"/>`,
			`<FunctionImport Name="BooksBy" Function="Rowgate.BooksBy"/>`, `<ActionImport Name="AddTag" Action="Rowgate.AddTag"/>`,
		), lacks("note", "ClearLog", `"event_log"`)),
		try("metadata for a role", get("/odata/$metadata").as("member"), wellFormed, mentions(`Name="stars"`), lacks("secret")),
		try("metadata without a hidden key", get("/odata/$metadata").as("guest"), wellFormed, lacks("stars", "notes")),
		try("metadata as JSON", get("/odata/$metadata?$format=json"), declined(406)),
		try("metadata is not written", post("/odata/$metadata", "{}"), declined(405), header("Allow", "GET, HEAD")),
		try("Atom", get("/odata/book").with("Accept", "application/atom+xml"), declined(406)),
		try("Atom by $format", get("/odata/book?$format=atom"), declined(406)),
		try("JSON with a quality of 0", get("/odata/book").with("Accept", "application/json;q=0, */*"), declined(406)),
		try("a spreadsheet's Accept", get("/odata/tag").with("OData-MaxVersion", "4.0").with("Accept",
			"application/json;odata.metadata=minimal;q=1.0,application/json;odata=minimalmetadata;q=0.9,application/atom+xml;q=0.8"),
			ids(1, 2, 3)),
		try("an older version", get("/odata/book").with("OData-MaxVersion", "3.0"), declined(400, "OData-MaxVersion")),
		try("snapshot isolation", get("/odata/book").with("OData-Isolation", "snapshot"), declined(412)),
		try("no metadata", get("/odata/tag?$top=1&$count=true&$format=application/json;odata.metadata=none"),
			body(200, `{"@odata.count":3,"value":[{"id":1,"label":"classic"}]}`)),
		try("full metadata", get("/odata/tag(1)").with("Accept", "application/json;odata.metadata=full"),
			header("Content-Type", "application/json;odata.metadata=full;charset=utf-8"), mentions(`"@odata.type":"#Rowgate.tag"`,
				`"@odata.id":"`+serviceRoot+`tag(1)"`, `"books@odata.navigationLink":"`+serviceRoot+`tag(1)/books"`)),
		try("numbers as strings", get("/odata/book?$top=1&$count=true&$select=id,price").with("Accept",
			"application/json;IEEE754Compatible=true"),
			shows(200, `{"@odata.count":"6","value":[{"id":1,"price":"10.50"}]}`),
			header("Content-Type", "application/json;odata.metadata=minimal;IEEE754Compatible=true;charset=utf-8")),
	)
	s.withOData(t, object{
		"runtime.odata.path": "/api/v4/feed", "runtime.rest.enabled": false, "runtime.host.cors.origins": []string{"https://grid.test"},
	}).run(t,
		try("another path, without REST", get("/api/v4/feed/tag").with("Origin", "https://grid.test"), ids(1, 2, 3),
			that("ETag and Location to be exposed", func(a answer) bool {
				exposed := strings.Join(a.header.Values("Access-Control-Expose-Headers"), ", ")
				return strings.Contains(exposed, "ETag") && strings.Contains(exposed, "Location")
			})))
}

func odataResources(t *testing.T, s *site) {
	s.run(t,
		try("a set", get("/odata/tag"), inContext("#tag"),
			lists(`[{"id":1,"label":"classic"},{"id":2,"label":"nature"},{"id":3,"label":"unused"}]`)),
		try("an entity is a bare object", get("/odata/tag(2)"), inContext("#tag/$entity"), shows(200, `{"id":2,"label":"nature"}`),
			mentions(`"@odata.etag":"W/\"`)),
		try("a named key", get("/odata/tag(id=2)"), part("label", `"nature"`)),
		try("a key in an alias", get("/odata/tag(@k)?@k=2"), part("label", `"nature"`)),
		try("two keys in any order", get("/odata/edition(seq=2,book_id=1)"), part("binding", `"cloth"`)),
		try("a key that is all escapes", get("/odata/edition(book_id%3D1%2Cseq%3D2)"), part("binding", `"cloth"`)),
		try("half a key", get("/odata/edition(1)"), declined(400, "book_id=")),
		try("a slash in a key", get("/odata/web_page('docs%2Fstart%3Fv=1')/title"), shows(200, `{"value":"Start"}`),
			inContext("#web_page('docs%2Fstart%3Fv=1')/title")),
		try("a slash that a gateway decoded", get("/odata/web_page('docs/start%3Fv=1')"), part("title", `"Start"`)),
		try("a quote and a parenthesis in a key", get("/odata/web_page('it''s (a,b=c')"), part("title", `"Odd"`)).
			given(`INSERT INTO web_page VALUES ('it''s (a,b=c', 'Odd')`),
		try("text without quotes", get("/odata/web_page(home)"), declined(400, "quotes")),
		try("a key of the wrong type", get("/odata/tag('x')"), declined(400)),
		try("an absent row", get("/odata/tag(9)"), declined(404)),
		try("an absent set", get("/odata/boook"), declined(404, "did you mean 'book'")),
		try("no suggestion of a hidden set", get("/odata/notte"), declined(404), lacks("mean")),
		try("an entity without REST", get("/odata/Renamed"), declined(404)),
		try("a keyless entity", get("/odata/event_log"), declined(404, "key-fields")),
		try("a name that OData cannot spell", get("/odata/Label?$filter=the_text eq 'nature'&$orderby=the_text"),
			lists(`[{"number":2,"the_text":"nature"}]`)),
		try("a property", get("/odata/book(1)/pages"), inContext("#book(1)/pages"), shows(200, `{"value":100}`)),
		try("a null property", get("/odata/book(3)/pages"), noContent),
		try("a property of no row", get("/odata/book(9)/pages"), declined(404)),
		try("an absent property", get("/odata/book(1)/page"), declined(404, "did you mean 'pages'")),
		try("a raw value", get("/odata/book(5)/title/$value"), plainText("Eve's Garden")),
		try("a count", get("/odata/book/$count?$filter=pages ge 200"), plainText("3")),
		try("to-one", get("/odata/book(3)/author?$select=name"), inContext("#author(name)/$entity"), shows(200, `{"name":"Boris"}`),
			mentions(`"@odata.id":"author(2)"`)),
		try("a null to-one", get("/odata/book(6)/author"), noContent),
		try("to-one of no row", get("/odata/book(9)/author"), declined(404)),
		try("to-many", get("/odata/author(1)/books?$orderby=id desc"), inContext("#book"), ids(2, 1)),
		try("an empty to-many", get("/odata/author(4)/books"), ids()),
		try("to-many of no row", get("/odata/author(9)/books"), declined(404)),
		try("the count of no row's", get("/odata/author(9)/books/$count"), declined(404)),
		try("many-to-many", get("/odata/book(1)/tags"), ids(1, 2)),
		try("a long path", get("/odata/printing(1)/edition/book/author/pupils(2)/books/$count"), plainText("2")),
		try("a row that is not related", get("/odata/author(1)/books(3)"), declined(404)),
		try("a reference", get("/odata/book(1)/author/$ref"),
			body(200, `{"@odata.context":"`+serviceRoot+`$metadata#$ref","@odata.id":"`+serviceRoot+`author(1)"}`)),
		try("references", get("/odata/book(1)/editions/$ref?$top=1"), inContext("#Collection($ref)"),
			part("value", `[{"@odata.id":"`+serviceRoot+`edition(book_id=1,seq=1)"}]`)),
		try("a cast", get("/odata/book/Rowgate.book"), declined(501, "Rowgate.book")),
		try("a cross join", get("/odata/$crossjoin(book,tag)"), declined(501, "$crossjoin")),
		try("a path that goes on", get("/odata/book/$count/x"), declined(400)),
	)
}

func odataOptions(t *testing.T, s *site) {
	s.run(t,
		try("select", get("/odata/book?$select=title,id&$top=1"), inContext("#book(title,id)"), lists(`[{"title":"Atlas","id":1}]`),
			lacks("@odata.id")),
		try("select all", get("/odata/tag(1)?$select=*"), shows(200, `{"id":1,"label":"classic"}`)),
		try("options in 4.01's spelling", get("/odata/book?Filter=id gt 4&$TOP=1&_=123"), ids(5)),
		try("nulls sort first", get("/odata/book?$orderby=pages"), ids(3, 6, 1, 4, 5, 2)),
		try("and last when descending", get("/odata/book?$orderby=pages desc,id desc"), ids(2, 5, 4, 1, 6, 3)),
		try("sorting by a path", get("/odata/book?$orderby=author/name desc"), ids(5, 3, 4, 1, 2, 6)),
		try("sorting by an expression", get("/odata/book?$orderby=length(title) desc,price mul -1&$top=3"), ids(3, 5, 4)),
		try("sorting by a count", get("/odata/author?$orderby=books/$count,id desc"), ids(4, 3, 2, 1)),
		try("top, skip and count", get("/odata/book?$top=2&$skip=3&$count=true&$select=id"),
			shows(200, `{"@odata.count":6,"value":[{"id":4},{"id":5}]}`)),
		try("only the count", get("/odata/book?$top=0&$count=true"), shows(200, `{"@odata.count":6,"value":[]}`)),
		try("a top past every limit", get("/odata/tag?$top=9007199254740991"), ids(1, 2, 3)),
		try("expand",
			get("/odata/author(1)?$select=id&$expand=books($select=title;$filter=pages gt @p;$orderby=id "+
				"desc;$count=true;$expand=tags($top=1)),mentor&@p=50"),
			inContext("#author(id,books(title))/$entity"), shows(200, `{"id":1,"books@odata.count":2,"mentor":null,"books":[
				{"title":"Bridges","tags":[{"id":1,"label":"classic"}]},{"title":"Atlas","tags":[{"id":1,"label":"classic"}]}]}`)),
		try("expand with skip and search", get("/odata/author(2)?$select=id&$expand=books($search=s OR o'b;$skip=1;$select=id)"),
			shows(200, `{"id":2,"books":[{"id":4}]}`)),
		try("expand all", get("/odata/printing(3)?$select=id&$expand=*"),
			shows(200, `{"id":3,"edition":{"book_id":2,"seq":1,"binding":"paper","copies":300}}`)),
		try("expand references and counts", get("/odata/book(2)?$select=id&$expand=tags/$ref,editions/$count"),
			part("tags", `[{"@odata.id":"`+serviceRoot+`tag(1)"}]`), mentions(`"editions@odata.count":1`)),
		try("search words", get("/odata/book?$search=garden EVE"), ids(5)),
		try("search with OR and NOT", get("/odata/book?$search=(atlas OR bridges OR day) AND NOT l"), ids(2, 4)),
		try("search a phrase", get(`/odata/book?$search="s day"`), ids(4)),
		try("search has no wildcards", get("/odata/book?$search=%25 OR _"), ids(3, 4)),
		try("search past a null", get("/odata/author?$search=NOT ru"), ids(1, 3)),
		try("search without text fields", get("/odata/printing?$search=1"), ids()),
	)
	for target, want := range map[string]want{
		"book?$top=-1": declined(400, "$top"), "book?$count=yes": declined(400, "$count"), "book?$top=1&$top=2": declined(400, "twice"),
		"book?$top=1&top=2": declined(400, "twice"), "book?$filter=": declined(400, "$filter"),
		"book?$filtre=x": declined(400, "did you mean '$filter'"),
		"book?token=1":   declined(400, "token"), "book?$select=titel": declined(400, "did you mean 'title'"),
		"book?$expand=title": declined(400, "title"),
		"book(1)?$top=1":     declined(400, "$top"), "book(1)/title?$select=id": declined(400, "$select"),
		"book?$expand=tags,tags":      declined(400, "twice"),
		"book?$expand=author($top=1)": declined(400, "$top"), "book?$expand=tags($top=1": declined(400),
		"book?$search=(a":   declined(400, "$search"),
		"book?$skiptoken=x": declined(400, "$skiptoken"), "book?$skiptoken=5.x": declined(400, "$skiptoken"),
		"book?$orderby=author":           declined(400, "author"),
		"book?$compute=pages mul 2 as d": declined(501, "$compute"), "author?$expand=pupils($levels=2)": declined(501, "$levels"),
		"book?$deltatoken=1": declined(501, "$deltatoken"), "book?$select=author/name": declined(501, "author/name"),
		"book?$expand=tags($apply=identity)": declined(501, "$apply"), "author?$expand=books($filter=$it/id eq 1)": declined(501, "$it"),
		"book?$orderby=" + strings.Repeat("id,", 32) + "id":                                            declined(400, "32"),
		"book?$search=" + strings.Repeat("a ", 33):                                                     declined(400, "32"),
		"author?$expand=" + strings.Repeat("mentor($expand=", 11) + "mentor" + strings.Repeat(")", 11): declined(400, "10 levels"),
	} {
		s.run(t, try(target, get("/odata/"+target), want))
	}
}

func odataFilters(t *testing.T, s *site) {
	for filter, want := range map[string]want{
		"pages ne 200": ids(1, 2, 3, 6), "not (pages gt 100)": ids(1, 3, 6), "pages eq null": ids(3, 6), "pages gt null": ids(),
		"pages ge null":           ids(3, 6),
		"null eq null and 1 lt 2": ids(1, 2, 3, 4, 5, 6), "not (pages in (100,200))": ids(2, 3, 6), "pages in (300,null)": ids(2, 3, 6),
		"pages in ()":        ids(),
		"pages eq author_id": ids(6), "pages ne author_id": ids(1, 2, 3, 4, 5), "pages le author_id": ids(6), "not in_print": ids(3, 5),
		"author/country ne 'RU'": ids(1, 2, 5, 6), "not contains(author/country,'R')": ids(1, 2), "author eq null": ids(6),
		"author/mentor ne null":                 ids(3, 4, 5),
		"contains(author/country,'R') eq false": ids(1, 2), "contains(author/country,'R') ne true": ids(1, 2, 5, 6),
		"tags/any(t:t/label eq 'nature' and pages gt 100)": ids(5), "editions/all(e:e/copies gt 100)": ids(2, 3, 4, 5, 6),
		"tags/$count eq 2": ids(1),
		"id eq @a&@a=2":    ids(2), "pages eq @missing": ids(3, 6), "@c&@c=id lt @n&@n=1 add 1": ids(1),
		`title in @l&@l=["Atlas","Eve's Garden","\"x"]`: ids(1, 5),

		"pages add 10 mul 2 eq 120": ids(1), "(pages add 10) mul 2 eq 220": ids(1), "pages sub 50 sub 50 eq 0": ids(1),
		"-pages lt -250":    ids(2),
		"pages div 80 eq 2": ids(4, 5), "pages divby 80 eq 2.5": ids(4, 5), "pages mod 3 eq 1": ids(1), "price div 2 eq 5.25": ids(1),
		"price mod 2 eq 1.25":                  ids(3),
		"pages mul 2147483647 gt 600000000000": ids(2), "pages add 1 eq null": ids(3, 6), "pages add null eq null and id eq 1": ids(1),
		"round(price) eq 11": ids(1), "round(-price) eq -11": ids(1), "floor(price) eq 5": ids(3), "ceiling(price) eq 6": ids(3),

		"length(title) eq 5": ids(1), "length(concat(title,'  ')) eq 7": ids(1), "indexof(title,'las') eq 2": ids(1),
		"indexof(title,'') eq 0 and id lt 2":    ids(1),
		"indexof(title,'zz') eq -1 and id lt 2": ids(1), "substring(title,1) eq 'tlas'": ids(1), "substring(title,6,1) eq '北'": ids(6),
		"trim(concat(' ',title)) eq 'Atlas'": ids(1), "concat(concat(title,'/'),author/name) eq 'Atlas/Ada'": ids(1),
		"concat(title,author/name) eq null": ids(6),
		"contains(tolower(title),'dog_')":   ids(4), "startswith(toupper(title),'CATS 100%25')": ids(3), "endswith(title,'[new]')": ids(3),
		"contains('An Atlas',title)": ids(1), "startswith('Atlases',title)": ids(1), "endswith('Atlas An Atlas',title)": ids(1),
		"contains(details,'cloth')": ids(2),

		"year(published) eq 2005 and month(published) eq 6 and day(published) eq 15": ids(2), "year(published) ne 2005": ids(1, 3, 4, 5, 6),
		"published gt 2005-06-14T22:00:00.000Z": ids(2, 4, 5), "published ge 2005-06-15T22:00:00Z": ids(4, 5),
		"published lt 2005-06-15T00:00:01Z": ids(1, 2),
		"published eq 2005-06-15T00:00:00Z": ids(2), "published eq 2005-06-15T10:00:00Z": ids(),
		"published ne 2005-06-15T10:00:00Z":         ids(1, 2, 3, 4, 5, 6),
		"published add duration'P1D' eq 2011-01-01": ids(4), "published lt now() sub duration'P1DT2H'": ids(1, 2, 4, 5),
		"year(published) eq year(2001-05-05)":                       ids(1),
		"published gt mindatetime() and published lt maxdatetime()": ids(1, 2, 4, 5),

		"contains(cast(pages, 'Edm.String'),'3')": ids(2), "cast(in_print,Edm.String) eq 'false'": ids(3, 5),
		"cast(published,Edm.String) eq '2001-01-01'": ids(1),
		"cast(price,Edm.Int32) eq 11":                ids(1), "cast(substring(title,5,3),Edm.Int32) eq 100": ids(3),
		"cast(title,Edm.Decimal) ne null":       ids(),
		"cast(pages,Edm.Double) div 80 eq 1.25": ids(1), "cast(pages,Edm.Decimal) div 80 eq 1.25": ids(1),

		"pages div 0 eq 1": declined(400, "zero"), "1 div (pages sub 100) eq 1": declined(400, "zero"),
		"title add 1 eq 2": declined(400, "add"),
		"year(title) eq 1": declined(400, "year"), "frob(title)": declined(400, "frob"), "title eq Atlas": declined(400, "quotes"),
		"title like 'x'":             declined(400, "like"),
		"substring(title,-1) eq 's'": declined(400, "substring"), "author eq 1": declined(400), "@a&@a=@a": declined(400, "nested"),
		"@a&@a=@b or @b&@b=@c or @c&@c=@d or @d&@d=@e or @e&@e=" + strings.Repeat("id eq 1 or ", 400) + "true": declined(400, "64 KB"),
		"id" + strings.Repeat(" add 1", 60) + " eq 1":                                                          declined(400, "nested"),
		"isof(Rowgate.book)": declined(501, "isof"), "matchesPattern(title,'a')": declined(501, "matchesPattern"),
		"title has 'x'":          declined(501, "has"),
		"geo.distance(a,b) lt 1": declined(501, "geo.distance"), "$root/tag(1)/id eq id": declined(501, "$root"),
		"cast(title,Edm.Guid) eq null":    declined(501, "Edm.Guid"),
		"published sub published eq null": declined(501, "duration"), "details/size eq 9": declined(501, "details"),
	} {
		s.run(t, try(clip(filter), get("/odata/book?$filter="+filter), want))
	}
	s.run(t, try("text is bound", get("/odata/book?$filter=indexof(concat(title,'needle'),'needle') eq 5&$search=NOT needle"), ids(1),
		bound("needle")))
	s.exec(t,
		"DELETE FROM reading; INSERT INTO reading (id, taken) VALUES (1, '2024-02-29 23:58:07.25'), (2, '2023-01-01 00:00:00'), (3, NULL)")
	defer s.exec(t, "DELETE FROM reading")
	for _, filter := range []string{
		"hour(taken) eq 23 and minute(taken) eq 58 and second(taken) eq 7", "fractionalseconds(taken) eq 0.25", "date(taken) eq 2024-02-29",
		"time(taken) gt 23:00:00", "taken eq 2024-03-01T01:58:07.25%2B02:00", "taken eq 2024-03-01T01:58:07.25+02:00",
		"cast(taken,Edm.Date) eq 2024-02-29",
		"taken add duration'P1DT1M52.75S' eq 2024-03-02T00:00:00Z", "startswith(cast(taken,Edm.String),'2024-02-29T23')",
		"totaloffsetminutes(taken) eq 0 and id lt 2",
	} {
		s.run(t, try(filter, get("/odata/reading?$filter="+filter), ids(1), part("value.0.taken", `"2024-02-29T23:58:07.25Z"`)))
	}
}

func odataApply(t *testing.T, s *site) {
	for options, want := range map[string]want{
		"aggregate($count as n,pages with sum as s,pages with average as a,pages with countdistinct as d,published with min as first)": all(
			inContext("#book(n,s,a,d,first)"), lists(`[{"n":6,"s":800,"a":200,"d":3,"first":"2001-01-01"}]`), lacks("etag")),
		"filter(id gt 9)/aggregate($count as n,pages with max as m)": lists(`[{"n":0,"m":null}]`),
		"groupby((pages), aggregate($count as groupCount))": lists(
			`[{"pages":null,"groupCount":2},{"pages":100,"groupCount":1},{"pages":200,"groupCount":2},{"pages":300,"groupCount":1}]`),
		"aggregate(price mul 0.1 with sum as s)/aggregate(s with sum as t)": lists(`[{"t":7.875}]`),
		"groupby((in_print))": lists(`[{"in_print":false},{"in_print":true}]`),
		"filter(pages ne null)/groupby((author/name,author/mentor/name),aggregate(pages mul price with sum as total))": all(
			inContext("#book(author(name,mentor(name)),total)"), lists(`[{"author":{"name":"Ada","mentor":{"name":null}},"total":7050},
				{"author":{"name":"Boris","mentor":{"name":"Ada"}},"total":4000},{"author":{"name":"Chloe","mentor":{"name":"Ada"}},"total":1600}]`)),
		"groupby((author/name),aggregate(price with sum as total))/filter(total gt 10 and author/name ne 'Ada')&$orderby=total " +
			"desc&$count=true&$top=1": shows(200,
			`{"@odata.count":2,"value":[{"author":{"name":"Boris"},"total":25.25}]}`),
		"groupby((author_id),aggregate($count as n))/groupby((n),aggregate($count as authors))&$filter=n mod 2 eq 0&$select=authors": lists(
			`[{"authors":2}]`),
		"aggregate(editions/$count as n,author/born with max as m)": lists(
			`[{"n":3,"m":"1962-11-30"}]`),
		"search(s day)/identity/filter(pages gt 1)&$select=id&$expand=author($select=id)": lists(
			`[{"id":4,"author":{"id":2}}]`),
		"topcount(2,pages)": declined(501, "topcount"), "compute(pages mul 2 as d)": declined(501, "compute"),
		"groupby((rollup(a,b)))":     declined(501, "rollup"),
		"groupby((editions/$count))": declined(501, "editions"), "aggregate(pages with median as m)": declined(501, "median"),
		"aggregate(title with sum as s)":        declined(400, "sum"),
		"groupby((id),aggregate($count as id))": declined(400, "twice"), "aggregate(pages with sum)": declined(400, "as"),
		"groupby((id))&$expand=author": declined(400),
		"groupby((id))&$orderby=title": declined(400, "title"), "groupby((id))&$select=title": declined(400, "title"),
		"groupby((id))x": declined(400),
		strings.Repeat("identity/", 10) + "identity": declined(400, "10"),
	} {
		s.run(t, try(options, get("/odata/book?$apply="+options), want))
	}
	s.run(t,
		try("under a navigation property", get("/odata/author(1)/books?$apply=aggregate(pages with sum as s)"), lists(`[{"s":400}]`),
			statements(1)),
		try("groups by a related row", get("/odata/author?$apply=groupby((mentor),aggregate($count as n))/filter(mentor/name ne 'Boris')"),
			lists(`[{"mentor":null,"n":1},{"mentor":{"id":1,"name":"Ada","country":"GB","born":"1950-03-04","mentor_id":null},"n":2}]`)),
		try("the number of groups", get("/odata/book/$count?$apply=groupby((price))"), plainText("5")),
		try("an alias is never SQL", get("/odata/book?$apply=aggregate($count as needle)"), lists(`[{"needle":6}]`), bound("needle")),
	)
}

func odataPaging(t *testing.T, s *site) {
	pagesOf := func(s *site, r request, field, expected string) {
		t.Run(r.target, func(t *testing.T) {
			if rows, sizes := s.odataPages(t, r); fmt.Sprint(pluck(rows, field), sizes) != expected {
				t.Errorf("got %v %v, want %s", pluck(rows, field), sizes, expected)
			}
		})
	}
	small := func(target string) request { return get("/odata/"+target).with("Prefer", "odata.maxpagesize=2") }
	s.expect(t, small("book"), header("Preference-Applied", "odata.maxpagesize=2"))
	pagesOf(s, small("book?$orderby=pages"), "id", "[3 6 1 4 5 2] [2 2 2]")
	pagesOf(s, small("book?$orderby=pages desc&$skip=1"), "id", "[4 5 1 3 6] [2 2 1]")
	pagesOf(s, small("book?$top=3&$skip=1&$filter=title ne @t&@t='a%26b %2B'"), "id", "[2 3 4] [2 1]")
	pagesOf(s, small("book?$top=4"), "id", "[1 2 3 4] [2 2]")
	pagesOf(s, small("book?$orderby=author/country,price div 3"), "id", "[5 6 1 2 3 4] [2 2 2]")
	pagesOf(s, small("book?$orderby=tolower(author/name) desc"), "id", "[5 3 4 1 2 6] [2 2 2]")
	pagesOf(s, small("book?$apply=groupby((pages),aggregate($count as n))&$orderby=n desc"), "pages", "[<nil> 200 100 300] [2 2]")
	limited := s.withOData(t, object{"runtime.pagination.max-page-size": 1})
	pagesOf(limited, get("/odata/author(1)/books?$top=50"), "id", "[1 2] [1 1]")

	t.Run("an expanded list has its own link", func(t *testing.T) {
		a := limited.expect(t, get("/odata/author(1)?$expand=books($select=title;$orderby=title desc),pupils($top=1)"),
			part("books.0.title", `"Bridges"`), lacks("Atlas", "pupils@odata.nextLink"))
		limited.expect(t, follow(t, annotation(a, "books@odata.nextLink")), lists(`[{"title":"Atlas"}]`))
	})
	s.scenario(t, "a page is as large as the response may be", func(t *testing.T) {
		const count = 900
		filler := strings.Repeat("x", 3000)
		s.arrange(t, "INSERT INTO book (id, title, author_id) VALUES "+series(count, "(100 + %d, 'big', 4)", ", ")+
			`; UPDATE book SET details = '{"a": "`+filler+`"}' WHERE id > 100`)
		if _, sizes := s.odataPages(t, get("/odata/book")); len(sizes) != 1 {
			t.Errorf("with the default limits the pages have %v rows", sizes)
		}
		tight := s.withOData(t, object{"runtime.host.max-response-size-mb": 1})
		rows, sizes := tight.odataPages(t, get("/odata/book?$filter=id gt 100"))
		if fmt.Sprint(len(rows), len(sizes), pluck(rows, "id")[len(rows)-1:]) != "900 3 [1000]" || sizes[0] < 290 {
			t.Errorf("the pages have %v rows", sizes)
		}
		for _, target := range []string{"author(4)?$expand=books", "author?$filter=id eq 4&$expand=books"} {
			tight.expect(t, get("/odata/"+target), status(200), mentions("books@odata.nextLink"))
		}
		tight.expect(t, post("/odata/$batch",
			`{"requests":[{"id":"a","method":"get","url":"book"},{"id":"b","method":"get","url":"book"}]}`),
			part("responses.0.status", "200"), mentions("@odata.nextLink"))
	})
}
