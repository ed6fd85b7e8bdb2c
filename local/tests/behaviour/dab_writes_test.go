package behaviour

import (
	"net/http"
	"testing"
)

func TestDABWrites(t *testing.T) { onLibrary(t, dabWrites) }

func dabWrites(t *testing.T, s *site) {
	s = s.inDAB(t, nil)
	t.Run("mutations", func(t *testing.T) { dabMutations(t, s) })
	t.Run("nested", func(t *testing.T) { dabNestedCreates(t, s) })
	t.Run("links", func(t *testing.T) { dabLinks(t, s) })
	t.Run("procedures", func(t *testing.T) { dabProcedures(t, s) })
}

func dabMutations(t *testing.T, s *site) {
	s.run(t,
		try("create, with defaults and a relationship",
			mutate(`createbook(item: {id: 7, title: "G", author_id: 1, published: "2024-01-02T00:00:00.000Z"}) {
			price published author {books(orderBy: {id: DESC}, first: 1) {items {id} hasNextPage}}}`),
			result(`{"price":10,"published":"2024-01-02T00:00:00Z","author":{"books":{"items":[{"id":7}],"hasNextPage":true}}}`)),
		try("a required field", mutate(`createbook(item: {id: 7}) {id}`), notValid),
		try("an identity is no input", mutate(`createticket(item: {id: 7, subject: "a"}) {id}`), notValid),
		try("a computed column is no input", mutate(`createticket(item: {doubled: 7, subject: "a"}) {id}`), notValid),
		try("a date is not cut", mutate(`createbook(item: {id: 7, title: "G", published: "2024-01-02T10:00:00Z"}) {id}`),
			failsToNull("createbook", "BadRequest")),
		try("a keyless table", mutate(`createevent_log(item: {message: "x"}) {severity}`), result(`{"severity":1}`)),
		try("update", gqlWith(`mutation ($t: String) {updatebook(id: 1, item: {pages: null, price: 1.25, title: $t}) {title pages price}}`,
			`{}`),
			result(`{"title":"Atlas","pages":null,"price":1.25}`)),
		try("update a key", mutate(`updatestock(id: 3, item: {id: 9}) {id sku}`), result(`{"id":9,"sku":"C"}`)),
		try("update a missing row", mutate(`updatebook(id: 99, item: {pages: 1}) {id}`), failsToNull("updatebook", "ItemNotFound")),
		try("update nothing", mutate(`updatebook(id: 1, item: {}) {id}`), failsToNull("updatebook", "BadRequest")),
		try("update to a null that cannot be", mutate(`updatebook(id: 1, item: {title: null}) {id}`),
			failsToNull("updatebook", "BadRequest")),
		try("delete gives the row as it was", mutate(`deletebook(id: 4) {title author {books {items {id}}}}`),
			result(`{"title":"Dog_s Day","author":{"books":{"items":[{"id":3},{"id":4}]}}}`), stored("SELECT count(*) FROM book", "5")),
		try("delete a missing row", mutate(`deletebook(id: 99) {id}`), data(`{"deletebook":null}`), unchanged),
		try("a duplicate", mutate(`createtag(item: {id: 1, label: "x"}) {id}`), failsToNull("createtag", "DatabaseOperationFailed")),
		try("a foreign key", mutate(`deleteauthor(id: 1) {id}`), failsToNull("deleteauthor", "DatabaseOperationFailed")),
		try("a value that is too long", mutate(`updateauthor(id: 1, item: {country: "long"}) {id}`),
			status(http.StatusBadRequest), part("errors.0.extensions.code", `"DatabaseInputError"`), unchanged),
		try("fields run in order", mutate(`a: createtag(item: {id: 4, label: "x"}) {id} b: updatetag(id: 4, item: {label: "y"}) {label}`),
			data(`{"a":{"id":4},"b":{"label":"y"}}`)),
		try("and fail together", mutate(`a: createtag(item: {id: 4, label: "x"}) {id} b: updatetag(id: 9, item: {label: "y"}) {label}`),
			failsAt("b", "ItemNotFound", `{"a":null,"b":null}`)),

		try("a policy refuses an update", mutate(`updatenote(id: 3, item: {stars: 1}) {id}`).as("member"),
			failsToNull("updatenote", "ItemNotFound")),
		try("a policy refuses a delete", mutate(`deletenote(id: 3) {id}`).as("member"), data(`{"deletenote":null}`), unchanged),
		try("a policy refuses a create", mutate(`createnote(item: {id: 5, title: "x", stars: 6}) {id}`).as("member"),
			failsToNull("createnote", "DatabasePolicyFailure")),
		try("a policy through a relationship", mutate(`createnote(item: {id: 5, owner: "ann", title: "x"}) {id}`).as("captain"),
			status(http.StatusOK), part("errors.0.extensions.code", `"DatabasePolicyFailure"`), unchanged),
		try("a preset is no input, and not required", mutate(`createnote(item: {id: 5, title: "x"}) {owner}`).as("member"),
			result(`{"owner":"ann"}`)),
		try("the read policy hides the result", mutate(`createnote(item: {id: 5, owner: "bob", title: "x"}) {id}`).as("clerk"),
			data(`{"createnote":null}`), noteRow(5, "bob|x|0")),
		try("a role that cannot read gets no error",
			mutate(`createnote(item: {id: 5, owner: "bob", title: "x"}) {id title}`).as("submitter"),
			data(`{"createnote":null}`), noteRow(5, "bob|x|0")),
		try("nor for a list", mutate(`createnotes(items: [{id: 5, owner: "bob", title: "x"}]) {items {id}}`).as("submitter"),
			data(`{"createnotes":null}`), noteRow(5, "bob|x|0")),
	)
	s.inDAB(t, object{"entities.stock.permissions": []object{
		{"role": "anonymous", "actions": []any{"read", object{"action": "create", "policy": object{"database": "@item.name ne 'x'"}}}},
	}}).run(t, try("a policy's own field is left out", mutate(`createstock(item: {id: 4, sku: "D"}) {id}`),
		failsToNull("createstock", "AuthorizationCheckFailed")))
}

func dabNestedCreates(t *testing.T, s *site) {
	s.run(t,
		try("a list comes back in key order",
			mutate(`createtags(items: [{id: 9, label: "a"}, {id: 5, label: "b"}]) {items {id} hasNextPage endCursor}`),
			result(`{"items":[{"id":5},{"id":9}],"hasNextPage":false,"endCursor":null}`)),
		try("and whole", mutate(`createreadings(items: [`+series(150, "{id: %d}", " ")+`]) {items {id}}`),
			part("data.createreadings.items.149", `{"id":150}`)).given("DELETE FROM reading"),
		try("an empty list", mutate(`createtags(items: []) {items {id}}`), result(`{"items":[]}`), unchanged),
		try("no list", mutate(`createtags {items {id}}`), failsToNull("createtags", "BadRequest")),
		try("no groups of new rows", mutate(`createtags(items: [{id: 9, label: "a"}]) {groupBy {__typename}}`),
			failsToNull("createtags", "BadRequest")),
		try("every kind of relationship", mutate(`createbooks(items: [
			{id: 7, title: "G", author_id: null, author: {id: 5, name: "Eli"}, editions: [{seq: 1, binding: "x", printings: [{id: 9}]}], tags: [{id: 4, label: "new"}]},
			{id: 8, title: "H", author_id: 1, editions: [], tags: [{id: 5, label: "a"}, {id: 6, label: "b", books: [{id: 9, title: "I"}]}]}]) {
			items {author_id editions {items {printings {items {id}}}} tags {items {id}}}}`),
			result(`{"items":[{"author_id":5,"editions":{"items":[{"printings":{"items":[{"id":9}]}}]},"tags":{"items":[{"id":4}]}},
				{"author_id":1,"editions":{"items":[]},"tags":{"items":[{"id":5},{"id":6}]}}]}`),
			stored("SELECT book_id, tag_id FROM book_tag WHERE book_id > 6 ORDER BY 1, 2", "7|4; 8|5; 8|6; 9|6")),
		try("a generated key is copied",
			mutate(`createticket_line(item: {item: "a", ticket: {subject: "s", lines: [{item: "b"}]}}) {ticket {lines {items {item}}}}`),
			result(`{"ticket":{"lines":{"items":[{"item":"b"},{"item":"a"}]}}}`)),
		try("a key given twice", mutate(`createbook(item: {id: 7, title: "G", author_id: 1, author: {id: 5, name: "Eli"}}) {id}`),
			failsToNull("createbook", "BadRequest")),
		try("a key that the parent gives",
			mutate(`createauthor(item: {id: 5, name: "Eli", books: [{id: 7, title: "G", author_id: 5}]}) {id}`),
			failsToNull("createauthor", "BadRequest")),
		try("a key from two nestings",
			mutate(`createauthor(item: {id: 5, name: "Eli", books: [{id: 7, title: "G", author: {id: 6, name: "Fay"}}]}) {id}`),
			failsToNull("createauthor", "BadRequest")),
		try("a required key from nowhere", mutate(`createticket_line(item: {item: "a"}) {id}`),
			failsToNull("createticket_line", "BadRequest")),
		try("a null for a row", mutate(`createbook(item: {id: 7, title: "G", tags: [null]}) {id}`),
			failsToNull("createbook", "BadRequest")),
		try("a failure undoes all", mutate(`createbook(item: {id: 7, title: "G", tags: [{id: 4, label: "x"}, {id: 1, label: "y"}]}) {id}`),
			failsToNull("createbook", "DatabaseOperationFailed")),
		try("each entity needs create",
			mutate(`createteam(item: {id: 4, name: "x", notes: [{id: 5, owner: "ann", title: "x"}]}) {id}`).as("viewer"),
			failsToNull("createteam", "AuthorizationCheckFailed")),
		try("and keeps its policy", mutate(`createteam(item: {id: 4, name: "x", notes: [{id: 5, title: "x", stars: 6}]}) {id}`).
			as("member"),
			failsToNull("createteam", "DatabasePolicyFailure")),
	)
	s.exec(t, "DELETE FROM reading")
	s.inDAB(t, object{"runtime.graphql.multiple-mutations.create.enabled": false}).run(t,
		try("off: no list", mutate(`createtags(items: []) {items {id}}`), notValid),
		try("off: no nesting", mutate(`createbook(item: {id: 7, title: "G", tags: []}) {id}`), notValid),
		try("off: a foreign key is required", mutate(`createticket_line(item: {item: "a"}) {id}`), notValid),
	)
}

// dabLinks has a link table with columns of its own, and a relationship that no foreign key backs.
func dabLinks(t *testing.T, s *site) {
	generated := s.pick("int GENERATED ALWAYS AS IDENTITY", "int IDENTITY")
	s = newDatabase(t, s.engine, `
		CREATE TABLE film (id `+generated+` PRIMARY KEY, name varchar(20) NOT NULL);
		CREATE TABLE person (id `+generated+` PRIMARY KEY, name varchar(20) NOT NULL);
		CREATE TABLE credit (film_id int NOT NULL REFERENCES film (id), person_id int NOT NULL REFERENCES person (id),
			fee int NOT NULL, name varchar(20) DEFAULT 'extra');
		CREATE TABLE profile (name varchar(20) NOT NULL PRIMARY KEY, age int)`)
	s.tables, s.seed = []string{"credit", "film", "person", "profile"}, "SELECT 1"
	s.seeded = s.dump(t, s.tables)
	serve := func(credit any) *site {
		entities := object{
			"Film": object{"source": "film", "relationships": object{
				"cast": object{"cardinality": "many", "target.entity": "Person", "linking.object": "credit"},
			}},
			"Person": object{"source": "person", "relationships": object{
				"profile": object{
					"cardinality": "one", "target.entity": "Profile", "source.fields": []string{"name"}, "target.fields": []string{"name"},
				},
			}},
			"Profile": object{"source": "profile"},
		}
		if credit != nil {
			entities["Credit"] = object{"source": "credit", "permissions": []object{{"role": "anonymous", "actions": []any{credit}}}}
		}
		return s.inDAB(t, object{"entities": entities})
	}
	cast := func(people string) request {
		return mutate(`createFilm(item: {name: "f", cast: [` + people + `]}) {name}`)
	}
	const credits = "SELECT f.name, p.name, c.fee, c.name FROM credit c JOIN film f ON f.id = c.film_id JOIN person p ON p.id = " +
		"c.person_id ORDER BY c.fee"
	serve(nil).run(t,
		try("a link's columns", gqlWith(`mutation ($cast: [CreatelinkingObjectFilmPersonInput]) {createFilms(items: [
			{name: "f", cast: $cast}, {name: "g", cast: {name: "c", fee: 3}}]) {items {cast {items {name}}}}}`,
			`{"cast":[{"name":"a","fee":1},{"name":"b","fee":2,"link_name":"lead"}]}`),
			result(`{"items":[{"cast":{"items":[{"name":"a"},{"name":"b"}]}},{"cast":{"items":[{"name":"c"}]}}]}`),
			stored(credits, "f|a|1|extra; f|b|2|lead; g|c|3|extra")),
		try("a link's required column", cast(`{name: "a"}`), notValid),
		try("a link's joining column", cast(`{name: "a", fee: 1, film_id: 1}`), notValid),
		try("either side may give an unenforced key",
			mutate(`createPeople(items: [{name: "a", profile: {age: 1}}, {profile: {name: "b", age: 2}}]) {
			items {name profile {name age}}}`),
			result(`{"items":[{"name":"a","profile":{"name":"a","age":1}},{"name":"b","profile":{"name":"b","age":2}}]}`)),
		try("but not both", mutate(`createPerson(item: {name: "a", profile: {name: "b"}}) {id}`),
			failsToNull("createPerson", "BadRequest")),
		try("nor neither", mutate(`createPerson(item: {profile: {age: 1}}) {id}`), failsToNull("createPerson", "BadRequest")),
	)
	serve("read").run(t, try("an exposed link needs create", cast(`{name: "a", fee: 1}`),
		failsToNull("createFilm", "AuthorizationCheckFailed")))
	serve(object{"action": "create", "presets": object{"name": "cast"}, "policy": object{"database": "@item.fee lt 5"}}).run(t,
		try("and keeps its presets", cast(`{name: "a", fee: 1}`), result(`{"name":"f"}`), stored(credits, "f|a|1|cast")),
		try("and its policy", cast(`{name: "a", fee: 5}`), failsToNull("createFilm", "DatabasePolicyFailure")),
	)
}

func dabProcedures(t *testing.T, s *site) {
	s.run(t,
		try("a mutation by default, with a SQL default", mutate(`executeBooksBy(writer: 1) {__typename n: id title}`),
			result(`[{"__typename":"BooksBy","n":1,"title":"Atlas"}]`)),
		try("and so no query", gql(`{executeBooksBy(writer: 1) {id}}`), notValid),
		try("a required argument", mutate(`executeBooksBy {id}`), notValid),
		try("a query, with the config's defaults", gql(`query ($w: Int) {executeBooksByBoris(writer: $w) {id}}`), ids(3, 4)),
		try("beside a list", gql(`{executeBooksByBoris(max_rows: 1) {id} tags(first: 1) {items {id}}}`),
			data(`{"executeBooksByBoris":[{"id":3}],"tags":{"items":[{"id":1}]}}`)),
		try("no result", mutate(`executeClearLog {result}`).as("editor"), result(`[]`), stored("SELECT count(*) FROM event_log", "0")),
		try("not granted", mutate(`executeClearLog {result}`), failsAt("executeClearLog", "AUTH_NOT_AUTHENTICATED", "null")),
		try("its own error undoes the request",
			mutate(`createtag(item: {id: 8, label: "x"}) {id} executeAddTag(tag_id: 9, tag_label: "") {__typename}`),
			failsAt("executeAddTag", "DatabaseOperationFailed", "null"), mentions("a tag needs a label")),
	)
	s.inDAB(t, object{"entities.BooksBy.source.parameters": []object{{"name": "writer", "required": false}}}).run(t,
		try("an argument that is not required but needed", mutate(`executeBooksBy {id}`),
			status(http.StatusBadRequest), part("errors.0.extensions.code", `"DatabaseInputError"`)))
}
