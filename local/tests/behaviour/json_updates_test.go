package behaviour

import (
	"fmt"
	"testing"
)

const profile = `{"name":"John","skills":["C#","SQL"],"stats":{"clicks":173}}`

func TestJSONUpdates(t *testing.T) { onLibrary(t, jsonUpdates) }

func jsonUpdates(t *testing.T, s *site) {
	// On PostgreSQL body is jsonb and draft is json. On SQL Server a CHECK marks body, and the config draft.
	for _, column := range []string{"body", "draft"} {
		t.Run(column, func(t *testing.T) {
			jsonModify(t, s, column)
			jsonExpressions(t, s, column)
		})
	}
	s.run(t,
		onDocument("body", `_json_modify: {body: {path: "$.name", value: 1}, draft: {path: "$.name", value: 2}}, _set: {label: "x"}`,
			all(storedJSON("SELECT body FROM document", `{"name":1}`), storedJSON("SELECT draft FROM document", `{"name":2}`)),
			`{"name":"John"}`),
		onDocument("body", `_json: {draft: {column: body}, body: {json_literal: "[]"}}`,
			storedJSON("SELECT draft FROM document", profile), profile),
		onDocument("body", `_json_modify: {body: {path: "$.name", value: 1}}, _set: {body: {}}`, rejectedAs("validation-failed"), profile),
		onDocument("body", `_json_modify: {label: {path: "$.a", value: 1}}`, rejectedAs("validation-failed"), profile).on(postgresql),
		try("a plain text column", mutate(`update_document(where: {}, _json_modify: {label: {path: "$.b", value: 2}}) {affected_rows}`),
			affected(1), storedJSON("SELECT label FROM document", `{"a":1,"b":2}`)).
			given(`INSERT INTO document (id, label) VALUES (1, '{"a":1}')`).on(mssql),
		try("a NULL document stays NULL",
			mutate(`update_book_by_pk(pk_columns: {id: 5}, _json_modify: {details: {path: "$.a", value: 1}}) {details}`),
			result(`{"details":null}`), unchanged),
		try("each row is changed from its own document",
			mutate(`update_book(where: {id: {_in: [3, 4]}}, _json_modify: {details: {path: "$.size", value: null}}) {returning {details}}`),
			result(`{"returning":["<any order>",{"details":{}},{"details":{"format":null,"topics":[],"parts":[]}}]}`)),
		try("a path and a value as variables",
			gqlWith(`mutation ($p: mssql_json_path!, $v: mssql_json) {
				update_book_by_pk(pk_columns: {id: 4}, _json_modify: {details: {path: $p, value: $v}}) {details}}`,
				`{"p":"$.\"it's\"","v":{"n":null,"big":12345678901234567890.5}}`),
			result(`{"details":{"size":"9","it's":{"n":null,"big":12345678901234567890.5}}}`), bound("it'")),
	)
}

// onDocument applies update operators to one row whose JSON columns hold the document.
func onDocument(column, operators string, w want, document string) example {
	return try(operators, mutate("update_document_by_pk(pk_columns: {id: 1}, "+operators+") {doc: "+column+"}"), w).
		given(fmt.Sprintf("INSERT INTO document (id, body, draft, label) VALUES (1, '%[1]s', '%[1]s', 'note')", document))
}

func becomes(document string) want { return result(`{"doc":` + document + `}`) }

// rejectedAs wants an error that leaves the profile as it was.
func rejectedAs(code string) want {
	return all(status(200), part("errors.0.extensions.code", encode(code)),
		storedJSON("SELECT body FROM document", profile), storedJSON("SELECT draft FROM document", profile))
}

// profileWith returns the profile with members replaced, added, or removed if they are "".
func profileWith(key, member string) string {
	members, _ := decode(profile).(object)
	members[key] = decode(member)
	if member == "" {
		delete(members, key)
	}
	return encode(members)
}

func jsonModify(t *testing.T, s *site, column string) {
	refusedByDatabase := rejectedAs("data-exception")
	for _, c := range []struct {
		path, value string
		want        want
	}{
		{`lax $.name`, `"John Doe"`, becomes(profileWith("name", `"John Doe"`))},
		{`strict $.name`, `"Mike"`, becomes(profileWith("name", `"Mike"`))},
		{`$.surname`, `"Smith"`, becomes(profileWith("surname", `"Smith"`))},
		{`strict $.surname`, `"Smith"`, refusedByDatabase},
		{`$.name`, `null`, becomes(profileWith("name", ``))},
		{`strict $.name`, `null`, becomes(profileWith("name", `null`))},
		{`$.surname`, `null`, becomes(profile)},
		{`strict $.surname`, `null`, refusedByDatabase},
		{`$.stats.clicks`, `174`, becomes(profileWith("stats", `{"clicks":174}`))},
		{`$.stats.views`, `1.50`, becomes(profileWith("stats", `{"clicks":173,"views":1.5}`))},
		{`$.address.town`, `"Oslo"`, becomes(profile)},
		{`strict $.address.town`, `"Oslo"`, refusedByDatabase},
		{`$.name.first`, `"J"`, becomes(profile)},
		{`$.Name`, `1`, becomes(profileWith("Name", `1`))},
		{`$."nick-name"`, `1`, becomes(profileWith("nick-name", `1`))},

		{`$.name`, `"5"`, becomes(profileWith("name", `"5"`))},
		{`$.name`, `5`, becomes(profileWith("name", `5`))},
		{`$.name`, `true`, becomes(profileWith("name", `true`))},
		{`$.name`, `9007199254740993`, becomes(profileWith("name", `9007199254740993`))},
		{`$.name`, `"[\"a\"] \\ 'é北\n"`, becomes(profileWith("name", `"[\"a\"] \\ 'é北\n"`))},
		{`$.name`, `{a: 1, b: [null]}`, becomes(profileWith("name", `{"a":1,"b":[null]}`))},
		{`$.skills`, `["Go"]`, becomes(profileWith("skills", `["Go"]`))},

		{`$.skills[0]`, `"Go"`, becomes(profileWith("skills", `["Go","SQL"]`))},
		{`$.skills[0]`, `null`, becomes(profileWith("skills", `[null,"SQL"]`))},
		{`$.skills[5]`, `"Go"`, becomes(profile)},
		{`strict $.skills[5]`, `"Go"`, refusedByDatabase},
		{`append $.skills`, `"Azure"`, becomes(profileWith("skills", `["C#","SQL","Azure"]`))},
		{`append strict $.skills`, `["a"]`, becomes(profileWith("skills", `["C#","SQL",["a"]]`))},
		{`append lax $.skills`, `{a: 1}`, becomes(profileWith("skills", `["C#","SQL",{"a":1}]`))},
		{`append $.hobbies`, `"chess"`, becomes(profileWith("hobbies", `["chess"]`))},
		{`append strict $.hobbies`, `"chess"`, refusedByDatabase},
		{`append $.name`, `"x"`, becomes(profile)},
		{`append strict $.name`, `"x"`, refusedByDatabase},
	} {
		s.run(t, onDocument(column, fmt.Sprintf("_json_modify: {%s: {path: %q, value: %s}}", column, c.path, c.value), c.want, profile))
	}
	s.run(t, onDocument(column, `_json_modify: {`+column+`: {path: "lax $.name", new_value: "John Doe"}}`,
		becomes(profileWith("name", `"John Doe"`)), profile))
	s.run(t, onDocument(column, `_json_modify: {`+column+`: {path: "$.\"a.b c\"", value: 1}}`,
		becomes(profileWith("a.b c", `1`)), profile).
		notOnBabelfish("its JSON_MODIFY cannot write a key that holds a dot or a space"))
	for _, path := range []string{"name", "$.", "$.a[x]", "$.a'); --", "loose $.a"} {
		s.run(t, try("the bad path "+path,
			mutate(fmt.Sprintf("update_document(where: {}, _json_modify: {%s: {path: %q, value: 1}}) {affected_rows}", column, path)),
			fails("validation-failed", "parse-failed")))
	}
}

func jsonExpressions(t *testing.T, s *site, column string) {
	self := "{column: " + column + "}"
	modify := func(document, path, value string) string {
		return fmt.Sprintf("{json_modify: {expression: %s, path: %q, new_value: %s}}", document, path, value)
	}
	read := func(function, path string) string {
		return fmt.Sprintf("{%s: {expression: %s, path: %q}}", function, self, path)
	}
	const null = `{json_literal: "null"}`
	for _, c := range []struct {
		name, expression string
		want             want
	}{
		{"set a constant", modify(self, "lax $.name", `{constant: "John Doe"}`), becomes(profileWith("name", `"John Doe"`))},
		{"a constant stays text", modify(self, "$.name", `{constant: "[1]"}`), becomes(profileWith("name", `"[1]"`))},
		{"a literal string is parsed", modify(self, "$.name", `{json_literal: "[1]"}`), becomes(profileWith("name", `[1]`))},
		{"a literal number", modify(self, "$.name", `{json_literal: 5}`), becomes(profileWith("name", `5`))},
		{"another column", modify(self, "$.name", `{column: label}`), becomes(profileWith("name", `"note"`))},
		{"a numeric column", modify(self, "$.name", `{column: id}`), becomes(profileWith("name", `1`))},
		{"several changes", modify(modify(modify(self, "$.name", `{constant: "Mike"}`), "$.stats", null),
			"append $.skills", `{constant: "Azure"}`), becomes(`{"name":"Mike","skills":["C#","SQL","Azure"]}`)},
		{"rename an object", modify(modify(self, "lax $.new", read("json_query", "lax $.stats")), "lax $.stats", null),
			becomes(`{"name":"John","skills":["C#","SQL"],"new":{"clicks":173}}`)},
		{"rename a scalar", modify(modify(self, "$.first", read("json_value", "$.name")), "$.name", null),
			becomes(`{"first":"John","skills":["C#","SQL"],"stats":{"clicks":173}}`)},
		{"set a new key to null", modify(modify(self, "$.surname", `{constant: ""}`), "strict $.surname", null),
			becomes(profileWith("surname", `null`))},
		{"json_value yields text", modify(self, "$.name", read("json_value", "$.stats.clicks")), becomes(profileWith("name", `"173"`))},
		{"json_value of an object is NULL", modify(self, "$.name", read("json_value", "$.stats")), becomes(profileWith("name", ``))},
		{"json_query of a scalar is NULL", modify(self, "$.stats", read("json_query", "$.name")), becomes(profileWith("stats", ``))},
		{"strict json_value of nothing", modify(self, "$.name", read("json_value", "strict $.none")), rejectedAs("data-exception")},
		{"strict json_query of a scalar", modify(self, "$.name", read("json_query", "strict $.name")), rejectedAs("data-exception")},
		{"increment", modify(self, "$.stats.clicks", "{add: {expression: "+read("json_value", "$.stats.clicks")+", amount: 1}}"),
			becomes(profileWith("stats", `{"clicks":174}`))},
		{"add a fraction", modify(self, "$.stats.clicks", "{add: {expression: "+read("json_value", "$.stats.clicks")+", amount: -0.25}}"),
			becomes(profileWith("stats", `{"clicks":172.75}`))},
		{"add to text", modify(self, "$.name", "{add: {expression: "+read("json_value", "$.name")+", amount: 1}}"),
			rejectedAs("data-exception")},
		{"a nested modify is stored as JSON", modify(self, "$.stats", modify(`{json_literal: {}}`, "$.a", `{constant: "b"}`)),
			becomes(profileWith("stats", `{"a":"b"}`))},
		{"a part as the whole", read("json_query", "$.skills"), becomes(`["C#","SQL"]`)},
		{"a literal as the whole", `{json_literal: {a: [1]}}`, becomes(`{"a":[1]}`)},
		{"a document that is not JSON", modify(`{column: label}`, "$.a", `{constant: "b"}`), rejectedAs("data-exception")},
		{"two fields", `{column: label, constant: "x"}`, rejectedAs("validation-failed")},
		{"no field", `{}`, rejectedAs("validation-failed")},
	} {
		e := onDocument(column, "_json: {"+column+": "+c.expression+"}", c.want, profile)
		e.name = c.name
		s.run(t, e)
	}
}
