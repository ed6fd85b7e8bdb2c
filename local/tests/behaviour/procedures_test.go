package behaviour

import (
	"strings"
	"testing"
)

func TestProcedures(t *testing.T) { onLibrary(t, procedures) }

func procedures(t *testing.T, s *site) {
	for _, route := range []string{"/procedures/", "/api/"} {
		t.Run(strings.Trim(route, "/"), func(t *testing.T) { procedureCalls(t, s, route) })
	}
	t.Run("dialect", func(t *testing.T) { dialectRoutines(t, s) })
	t.Run("graphql", func(t *testing.T) { procedureFields(t, s) })
	s.with(t, object{"runtime.rest.request-body-strict": false}).run(t,
		try("lenient: an unknown argument is ignored", post("/procedures/BooksByBoris", `{"colour":1}`), status(201)),
	)
	for _, c := range []struct {
		name, key string
		setting   any
		mention   string
	}{
		{"a missing routine", "object", "no_such_routine", "no_such_routine"},
		{"an unknown parameter", "parameters", object{"colour": 1}, "colour"},
		{"a default of the wrong type", "parameters", object{"writer": "many"}, "writer"},
	} {
		t.Run("bundling fails for "+c.name, func(t *testing.T) {
			_, err := s.build(t, s.config(t, object{"entities.BooksBy.source." + c.key: c.setting}))
			if err == nil || !strings.Contains(err.Error(), c.mention) {
				t.Errorf("got %v, want an error that mentions %s", err, c.mention)
			}
		})
	}
}

func procedureCalls(t *testing.T, s *site, route string) {
	const atlas = `[{"id":1,"title":"Atlas"}]`
	booksBy := route + "BooksBy"
	s.run(t,
		try("GET with a SQL default", get(booksBy+"?writer=1"), rows(atlas), statements(1)),
		try("GET with every argument", get(booksBy+"?max_rows=5&writer=1"), ids(1, 2)),
		try("GET ignores the body", write("GET", booksBy+"?writer=1", `{"writer":2}`), rows(atlas)),
		try("no rows", get(booksBy+"?writer=4"), rows(`[]`)),
		try("config defaults beat SQL defaults", get(route+"BooksByBoris"), ids(3, 4)),
		try("the request beats config defaults", get(route+"BooksByBoris?writer=1"), ids(1, 2)),
		try("null beats a default", post(route+"BooksByBoris", `{"writer":null}`), created(`[]`)),
		try("a date default, with fields and policy ignored", get(route+"BornAfter"), rows(`[{"id":4}]`)),
		try("a missing argument", get(booksBy), badRequest, mentions("writer")),
		try("an unknown argument", get(booksBy+"?writer=1&colour=red"), badRequest, mentions("colour")),
		try("filter is an unknown name", get(booksBy+"?writer=1&$filter=id eq 1"), badRequest),
		try("an argument of the wrong type", get(booksBy+"?writer=many"), badRequest, mentions("writer")),
		try("a key route", get(booksBy+"/writer/1"), badRequest),
		try("an unknown name", get(route+"Nothing"), refused(404, "EntityNotFound")),

		try("POST needs create", post(booksBy, `{"writer":1}`), forbidden),
		try("POST", post(booksBy, `{"writer":"1"}`).as("editor"), created(atlas)),
		try("PUT", put(booksBy, `{"writer":1}`).as("editor"), rows(atlas)),
		try("PATCH", patch(booksBy, `{"writer":1}`).as("editor"), rows(atlas)),
		try("DELETE", write("DELETE", booksBy, `{"writer":1}`).as("editor"), noContent),
		try("GET needs read", get(booksBy+"?writer=1").as("editor"), forbidden),
		try("POST with a query string", post(booksBy+"?writer=1", `{"writer":1}`).as("editor"), badRequest),
		try("execute is POST by default", get(route+"ClearLog").as("editor"), refused(405, "")),
		try("403 comes before 405", get(route+"ClearLog"), forbidden),
		try("no result set", post(route+"ClearLog", "").as("editor"), created(`[]`), stored("SELECT COUNT(*) FROM event_log", "0")),
		try("a result after a write", post(route+"LogEvent", `{"entry":"it's; --"}`), created(`[{"events":4}]`), bound("; --"),
			stored("SELECT COUNT(*) FROM event_log WHERE message = 'it''s; --'", "1")),
		try("an output parameter", post(route+"AddTag", `{"tag_id":4,"tag_label":"new"}`),
			body(201, `{"value":[],"output":{"total":4}}`), stored("SELECT label FROM tag WHERE id = 4", "new")),
		try("two output parameters", post(route+"Halve", `{"n":7}`), body(201, `{"value":[],"output":{"half":3,"rest":1}}`)),
		try("its own error undoes its writes", post(route+"AddTag", `{"tag_id":4,"tag_label":""}`),
			badRequest, mentions("a tag needs a label")),
		try("a duplicate inside it", post(route+"AddTag", `{"tag_id":1,"tag_label":"x"}`), refused(409, "")),
		try("too long an argument is not cut",
			post(route+"AddTag", `{"tag_id":4,"tag_label":"`+strings.Repeat("x", 21)+`"}`), badRequest),
	)
}

func dialectRoutines(t *testing.T, s *site) {
	call := func(name, arguments string) request { return post("/procedures/"+name, arguments) }
	s.run(t,
		try("a table is no procedure", get("/procedures/tag"), refused(404, "EntityNotFound")),

		try("one overload", call("Area", `{"side":3}`), created(`[{"area":9}]`)).on(postgresql),
		try("the other overload", call("Area", `{"height":2,"width":3}`), created(`[{"area":6}]`)).on(postgresql),
		try("no overload fits", call("Area", `{"side":3,"width":2}`), badRequest).on(postgresql),
		try("a set of scalars", call("CountTo", `{"n":2}`), created(`[{"count_to":1},{"count_to":2}]`)).on(postgresql),
		try("a set of table rows", call("AllTags", `{}`), part("value.2", `{"id":3,"label":"unused"}`)).on(postgresql),
		try("variadic", call("AddUp", `{"terms":[1,2,3]}`), created(`[{"add_up":6}]`)).on(postgresql),
		try("void", call("ForgetLog", `{}`), created(`[]`), stored("SELECT COUNT(*) FROM event_log", "0")).on(postgresql),

		try("the first result set", call("FirstSet", `{}`), created(`[{"id":1},{"id":2}]`)).on(mssql),
		try("all result sets", call("AllSets", `{}`),
			body(201, `{"value":[{"id":1},{"id":2}],"resultSets":[[{"id":1},{"id":2}],[],[{"name":"Ada"}]]}`)).on(mssql),
		try("rows, output and return value", call("Everything", `{"code":7,"counter":1}`),
			body(201, `{"value":[{"label":"classic"}],"output":{"counter":2},"returnValue":7}`)).on(mssql),
		try("a zero return value is left out", call("Everything", `{"code":0}`),
			body(201, `{"value":[{"label":"classic"}],"output":{"counter":null}}`)).on(mssql),
		try("a table-valued parameter", call("AddTags", `{"tags":[{"id":4,"label":"北"},{"id":5}]}`),
			created(`[{"received":2}]`), stored("SELECT label FROM tag WHERE id > 3 ORDER BY id", "北; blank")).on(mssql),
		try("a long table-valued parameter", call("AddTags", `{"tags":[`+series(2500, `{"id":1%04d}`, ",")+`]}`),
			created(`[{"received":2500}]`)).on(mssql),
		try("an omitted table is empty", call("AddTags", `{}`), created(`[{"received":0}]`)).on(mssql),
		try("a table with an unknown column", call("AddTags", `{"tags":[{"id":4,"colour":1}]}`), badRequest).on(mssql),
		try("RAISERROR", call("Complain", `{}`), badRequest, mentions("the shop is closed")).on(mssql),
	)
}

func procedureFields(t *testing.T, s *site) {
	s.run(t,
		try("a query for a role that reads", gql(`{BooksBy(writer: 1, max_rows: 2) {name: title __typename}}`),
			result(`[{"name":"Atlas","__typename":"BooksBy"},{"name":"Bridges","__typename":"BooksBy"}]`)),
		try("a mutation for a role that does not", mutate(`BooksBy(writer: 1) {id}`).as("editor"), ids(1)),
		try("and then no query", gql(`{BooksBy(writer: 1) {id}}`).as("editor"), invalid),
		try("a query by config, with defaults", gql(`{BooksByBoris {id}}`), ids(3, 4)),
		try("beside a table", gql(`{BooksBy(writer: 3) {id} tag_by_pk(id: 1) {id}}`),
			data(`{"BooksBy":[{"id":5}],"tag_by_pk":{"id":1}}`)),
		try("a missing argument", gql(`{BooksBy {id}}`), invalid, mentions("writer")),
		try("an unknown column", gql(`{BooksBy(writer: 1) {pages}}`), invalid),
		try("a role without it", mutate(`ClearLog`), invalid),
		try("overloads", mutate(`a: Area(side: 3) {area} b: Area(width: 2, height: 3) {area}`),
			data(`{"a":[{"area":9}],"b":[{"area":6}]}`)).on(postgresql),
	)
}
