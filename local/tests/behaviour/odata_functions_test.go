package behaviour

import "testing"

// odataFunctions covers computed fields, and routines that return an entity's rows.
func odataFunctions(t *testing.T, s *site) {
	newBlog(t, s).with(t, object{"runtime.odata": true}).run(t,
		try("computed fields are properties", get("/odata/writer(1)").asUser("editor"), part("full_name", `"Ada Young"`),
			part("yearly", "120"), lacks("greeting")),
		try("those of the role", get("/odata/writer(1)").asUser("member"), mentions("full_name"), lacks("yearly")),
		try("in its metadata", get("/odata/$metadata").asUser("member"), lacks("yearly", "secret", "best_posts", `"session"`),
			mentions(`Name="full_name"`, `<ReturnType Type="Collection(Rowgate.post)"/>`,
				`Name="find_posts" Function="Rowgate.find_posts" EntitySet="post"`)),
		try("a hidden one", get("/odata/writer?$filter=yearly add 1 gt 0").asUser("member"), declined(403)),
		try("in a group", get("/odata/writer?$apply=filter(length(full_name) eq 9)/aggregate(yearly with min as m)").asUser("editor"),
			lists(`[{"m":120}]`)),
		try("ignored in a write", patch("/odata/writer(1)", `{"full_name":"x"}`).asUser("editor"), noContent, unchanged),
		try("entities from a function",
			get("/odata/find_posts(term='Tea')?$filter=score mod 2 eq 1&$orderby=id desc&$top=1&$count=true&$select=id").asUser("editor"),
			inContext("#post(id)"), shows(200, `{"@odata.count":3,"value":[{"id":3}]}`), mentions("@odata.etag")),
		try("under the read limits", get("/odata/find_posts(term='Tea')?$orderby=id").asUser("member"), ids(1, 2), lacks("secret", "hush")),
		try("which bind a search", get("/odata/find_posts(term='')?$search=hush").asUser("member"), ids()),
		try("entities from an action", post("/odata/raise_scores?$orderby=id", `{"amount":1}`).asUser("member"), ids(1, 2),
			part("value.1.score", "6"), lacks("secret")),
		try("calling needs read", post("/odata/raise_scores", `{"amount":1}`).asUser("stranger"), declined(403)),
	)
}
