package bundler

import (
	"testing"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/model"
)

func routine(object, parameters, fields string) string {
	return `"e": {"source": {"type": "stored-procedure", "object": "` + object + `", "parameters": ` + parameters + `}, "fields": [` +
		fields + "], NONE}"
}

func TestOverloadsShareArgumentsAndFields(t *testing.T) {
	e := buildClean(t, `"e": {
		"source": {"type": "stored-procedure", "object": "find", "result-sets": "all",
			"parameters": [{"name": "key", "default": "2024-01-02"}, {"name": "max rows", "required": true, "default": null}]},
		"rest": {"methods": ["get"]}, "graphql": {"operation": "Query"},
		"permissions": [{"role": "a", "actions": ["*"]}, {"role": "b", "actions": ["read"]}]}`).Entity("e")
	expect(t, "procedure", e.Procedure, &model.Procedure{
		Overloads: shop().Routines[:2], Methods: []string{"GET"}, Operation: "query", AllResultSets: true,
		Arguments: []*model.Argument{
			{Name: "key", GraphQL: "key", Default: []byte(`"2024-01-02"`)}, {Name: "max rows", GraphQL: "max_rows", Required: true},
		},
	})
	expect(t, "fields", model.Names(e.Fields), "title")
	expect(t, "permissions", e.Permissions, map[string]model.Permission{"a": {model.Execute: {}}, "b": {model.Read: {}}})
}

func TestAResultThatIsNoOneTypeHasNoFields(t *testing.T) {
	for name, results := range map[string][2][]catalog.Column{
		"types differ":  {{{Name: "a", Type: text}}, {{Name: "a", Type: integer}}},
		"unnamed":       {{{Type: text}}, {{Type: text}}},
		"repeated name": {{{Name: "a"}, {Name: "a"}}, {{Name: "a"}, {Name: "a"}}},
	} {
		snapshot := shop()
		snapshot.Routines[0].Result, snapshot.Routines[1].Result = results[0], results[1]
		m, _ := build(t, snapshot, routine("find", "null", ""))
		expect(t, name, len(m.Entity("e").Fields), 0)
	}
}

func TestDeclaredColumnsBelongToOneEntity(t *testing.T) {
	m := buildClean(t, routine("report", "null", `{"name": "doc", "type": "text", "json": true}`)+
		`, "plain": {"source": {"type": "stored-procedure", "object": "report"}, NONE}`)
	want := catalog.Column{Name: "doc", Type: text.HoldingJSON(), Nullable: true}
	expect(t, "result", m.Entity("e").Procedure.Overloads[0].Result, []catalog.Column{want})
	expect(t, "field", m.Entity("e").Field("doc").Column, want)
	expect(t, "the other entity", len(m.Entity("plain").Procedure.Overloads[0].Result), 0)
}

func TestFaultsOfRoutines(t *testing.T) {
	expectFaults(t, [][2]string{
		{routine("fnid", "null", ""), `no procedure or function "fnid"; did you mean "find"?`},
		{routine("book", "null", ""), "is a table or view"},
		{routine("find", `{"@key": 1}`, ""), `no input parameter "@key"; did you mean "key"?`},
		{routine("report", `{"total": 1}`, ""), "no input parameter"},
		{routine("find", `{"key": "soon"}`, ""), "give a value of type int4 or date"},
		{routine("find", `[{"name": "key"}, {"name": "key"}]`, ""), "already listed"},
		{routine("report", "null", `{"name": "a", "type": "txt"}`), `postgresql has no type "txt"`},
		{routine("report", "null", `{"name": "a", "type": "text"}, {"name": "a", "type": "text"}`), "already declared"},
		{routine("report", "null", `{"name": "a"}`), `warning: add a "type"`},
		{routine("find", "null", `{"name": "title", "type": "text"}`), "warning: the declared type is ignored"},
		{routine("find", "null", `{"name": "titel"}`), `warning: did you mean "title"?`},
	})
}
