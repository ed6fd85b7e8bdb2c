package behaviour

import (
	"encoding/base64"
	"fmt"
	"testing"
)

func odataLeaks(t *testing.T, s *site) {
	for _, r := range []request{
		get("/odata/note?$select=secret"), get("/odata/note(1)/secret"), get("/odata/note(1)/secret/$value"),
		get("/odata/note?$orderby=length(secret)"),
		get("/odata/note?$filter=@a&@a=indexof(secret,'h') eq 0"), get("/odata/note/$count?$filter=secret in ('x',null)"),
		get("/odata/team?$filter=notes/any(n:cast(n/secret,Edm.Int32) eq 1)"), get("/odata/team?$expand=notes($select=secret)"),
		get("/odata/team?$expand=notes/$count($filter=secret eq null)"), get("/odata/team(1)/notes?$orderby=secret"),
		get("/odata/note?$apply=groupby((secret))"), get("/odata/note?$apply=aggregate(secret with max as m)"),
		get("/odata/note?$apply=filter(secret eq 'x')/aggregate($count as n)"),
		get("/odata/note?$apply=aggregate(length(secret) with sum as n)/aggregate(n with max as m)"),
		patch("/odata/note(1)?$select=secret", `{"stars":1}`),
	} {
		s.run(t, try("manager "+r.target, r.as("manager"), status(200)))
		for _, role := range []string{"viewer", "member", "clerk"} {
			s.run(t, try(role+" "+r.target, r.as(role), declined(403), lacks("hush")))
		}
	}
	for _, r := range []request{
		get("/odata/note"), get("/odata/note(1)"), get("/odata/note/$count?$filter=stars gt 3"), get("/odata/note?$search=hush"),
		get("/odata/note?$search=NOT hush-a"),
		get("/odata/team(1)/notes"), get("/odata/team(3)/notes/$count"), get("/odata/team(1)/notes/$ref"),
		get("/odata/team?$expand=notes($count=true)"),
		get("/odata/team?$orderby=notes/$count desc"), get("/odata/team?$filter=notes/$count mul 2 eq 4"),
		get("/odata/note?$apply=groupby((team/name),aggregate(stars with sum as s))&$count=true"),
		get("/odata/team?$apply=aggregate(notes/$count with max as n)"),
		get("/odata/note?$apply=groupby((team),aggregate($count as n))"),
		patch("/odata/note(1)?$select=id", `{"stars":1}`), jsonBatch(`{"id":"1","method":"get","url":"note"}`),
	} {
		s.scenario(t, r.method+" "+r.target, func(t *testing.T) { s.keepsHiddenRows(t, r) })
	}
	// Only a hidden row has 4 stars, and in the other world none has.
	for _, target := range []string{
		"note?$filter=1 div (stars sub 4) eq 9", "note?$filter=id eq 3 and 1 mod (stars sub 4) eq 9",
		"note/$count?$filter=not (1 div (stars sub 4) eq 9)",
		"note?$filter=stars mul 2305843009213693952 eq 1", "note?$filter=substring(title,0,3 sub stars) eq 'x'",
		"note?$orderby=1 div (stars sub 4)&$top=1",
		"team?$filter=notes/any(n:1 div (n/stars sub 4) eq 9)", "team?$filter=notes/all(n:1 div (n/stars sub 4) ne 9)",
		"team(1)/notes?$filter=1 div (stars sub 4) eq 9",
		"team?$expand=notes($filter=1 div (stars sub 4) eq 9)", "team?$expand=notes($orderby=1 div (stars sub 4))",
		"note?$apply=aggregate(1 div (stars sub 4) with sum as s)", "note?$apply=groupby((stars))/filter(1 div (stars sub 4) eq 9)",
		"note?$apply=groupby((stars,id))/groupby((stars))&$filter=1 div (stars sub 4) eq 9&$count=true",
	} {
		s.scenario(t, "an error from "+target, func(t *testing.T) {
			s.expect(t, get("/odata/"+target).as("manager"), declined(400))
			for _, role := range []string{"viewer", "captain"} { // the second policy is a join, which a planner likes to test last
				if role == "captain" {
					s.arrange(t, "UPDATE note SET team_id = 2 WHERE id = 3")
				}
				s.expect(t, get("/odata/"+target).as(role), status(200))
			}
		})
	}
	s.scenario(t, "a hidden row is absent", func(t *testing.T) {
		tag := s.etagOf(t, get("/odata/note(3)").as("manager"))
		for _, r := range []func(string) request{
			get, remove, func(target string) request { return get(target + "/team") }, func(target string) request {
				return get(target + "/title")
			},
			func(target string) request { return patch(target, `{"stars":1}`) },
		} {
			hidden, absent := s.send(t, r("/odata/note(3)").as("clerk").with("If-Match", tag)), s.send(t,
				r("/odata/note(9)").as("clerk").with("If-Match", tag))
			s.verify(t, hidden, declined(404), body(absent.status, absent.body))
		}
	})
	s.scenario(t, "a change to a hidden field keeps the ETag", func(t *testing.T) {
		tag := s.etagOf(t, get("/odata/note(1)").as("member"))
		s.arrange(t, otherSecrets)
		s.expect(t, patch("/odata/note(1)", `{"stars":3}`).as("member").with("If-Match", tag), noContent)
	})
	s.run(t,
		try("a hidden key", get("/odata/note").as("guest"), declined(403, "key")),
		try("no role", get("/odata/note"), declined(403)),
		try("writing a hidden field", put("/odata/note(1)/secret", `{"value":"x"}`).as("member"), declined(403)),
	)
}

func odataLimitedRoles(t *testing.T, s *site) {
	reading := func(limits object) []object {
		limits["action"] = "read"
		return []object{{"role": "anonymous", "actions": []any{limits, "update"}}}
	}
	masked := s.withOData(t, object{"entities.author.permissions": reading(object{"masks": object{"country": "@item.id eq 1"}})})
	masked.run(t,
		try("a masked cell", get("/odata/author(2)/country"), noContent),
		try("is not searched", get("/odata/author?$search=RU OR GB"), ids(1)),
		try("is null in a filter", get("/odata/author?$filter=country ne 'RU' and length(country) eq null"), ids(2, 3, 4)),
		try("and in a group", get("/odata/author?$apply=groupby((country),aggregate($count as n))"),
			lists(`[{"country":null,"n":3},{"country":"GB","n":1}]`)),
		try("and a PUT leaves it", put("/odata/author(2)", `{"name":"B"}`), status(200),
			stored("SELECT country FROM author WHERE id = 2", "RU")),
	)
	masked.scenario(t, "and is not in the ETag", func(t *testing.T) {
		first, second := masked.etagOf(t, get("/odata/author(1)")), masked.etagOf(t, get("/odata/author(2)"))
		s.arrange(t, "UPDATE author SET country = 'FR'")
		masked.expect(t, patch("/odata/author(1)", `{"name":"A"}`).with("If-Match", first), status(412))
		masked.expect(t, patch("/odata/author(2)", `{"name":"B"}`).with("If-Match", second), noContent)
	})
	limited := s.withOData(t, object{"entities.book.permissions": reading(object{"limit": 1, "aggregate": false})})
	if rows, sizes := limited.odataPages(t, get("/odata/book?$top=3")); fmt.Sprint(pluck(rows, "id"), sizes) != "[1 2 3] [1 1 1]" {
		t.Errorf("under a role's limit the pages are %v %v", rows, sizes)
	}
	limited.run(t, try("a role's limit in an expansion", get("/odata/author(1)?$expand=books"), mentions("Atlas", "books@odata.nextLink"),
		lacks("Bridges")))
	for _, target := range []string{
		"book/$count", "book?$count=true", "book?$apply=groupby((pages))", "author?$expand=books/$count",
		"author?$filter=books/$count eq 1",
		"author(1)/books/$count", "author?$apply=aggregate(books/$count as n)",
	} {
		limited.run(t, try("no aggregates in "+target, get("/odata/"+target), declined(403)))
	}
	s.withOData(t, object{"entities.author.permissions": reading(object{"root": []string{}})}).run(t,
		try("a closed root", get("/odata/author"), declined(403)),
		try("is not listed", get("/odata"), lacks(`"author"`)),
		try("starts no path", get("/odata/author(1)/books"), declined(403)),
		try("but is expanded", get("/odata/book(1)?$expand=author"), part("author.name", `"Ada"`)),
	)
}

func odataPasswords(t *testing.T, s *site) {
	const key = "a key that only this suite uses, long enough"
	keyed := s.withOData(t, object{"runtime.host.authentication.api-keys": []object{{"name": "sheet", "key": key, "role": "manager"}}})
	signed := func(r request, password string) request {
		return r.with("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte("anyone:"+password)))
	}
	challenged := all(declined(401), header("WWW-Authenticate", `Basic realm="Rowgate", charset="UTF-8"`))
	keyed.run(t,
		try("the key as a password", signed(get("/odata/note"), key), ids(1, 2, 3, 4)),
		try("a wrong one", signed(get("/odata/tag"), "wrong"), challenged),
		try("none", get("/odata/note"), challenged),
		try("none, where none is needed", get("/odata/tag"), ids(1, 2, 3)),
		try("a token is not asked for one", get("/odata/note").as("stranger"), declined(403)),
		try("nor is a bad token", get("/odata/note").with("Authorization", "Bearer x"), declined(401),
			header("WWW-Authenticate", `Bearer error="invalid_token"`)),
		try("not on REST", signed(get("/api/note"), key), status(401)),
		try("not on GraphQL", signed(gql("{note {id}}"), key), lacks("hush")),
		try("a write", signed(post("/odata/note", `{"id":9,"owner":"x","title":"t"}`), key), status(201)),
		try("a form from another site",
			signed(post("/odata/note", `{"id":9,"owner":"x","title":"t"}`), key).with("Content-Type", "text/plain"), declined(415)),
		try("an empty one", signed(post("/odata/LogEvent", ``), key), declined(415)),
	)
	s.withOData(t, object{
		"runtime.host.authentication.api-keys": []object{{"name": "sheet", "key": key, "role": "manager"}},
		"entities": object{"note": object{
			"source": "note", "permissions": []object{{"role": "manager", "actions": []string{"read"}}},
		}},
	}).run(t, try("an empty service document", get("/odata"), challenged), try("empty metadata", get("/odata/$metadata"), challenged))
}
