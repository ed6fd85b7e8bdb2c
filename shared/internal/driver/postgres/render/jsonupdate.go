package render

import (
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/jsonpath"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// This file gives jsonb the semantics of T-SQL's JSON_VALUE, JSON_QUERY and JSON_MODIFY.
// Each function names its inputs in a subquery, d for the document and v for the new value,
// so that nesting does not multiply the SQL. OFFSET 0 keeps the planner from undoing that.

// pathError raises SQL/JSON's own error. It depends on d so that it is raised only when its branch is taken.
const pathError = "jsonb_path_query_first(jsonb_build_array(d), 'strict $.a')"

// jsonOf renders an expression as the jsonb that it would be inside a document.
func (s *Statement) jsonOf(expression query.JSONExpr, row *sqltext.Scope) string {
	switch e := expression.(type) {
	case query.JSONColumn:
		if t := e.Field.Type(); t.Kind != catalog.JSON {
			return encode(s.Column(row, e.Field), t) + "::jsonb"
		}
		return asJSONB(s.Column(row, e.Field), e.Field.Type())
	case query.JSONLiteral:
		if !e.Given() {
			return "NULL::jsonb"
		}
		return s.BindText(e.JSON(), "jsonb")
	case query.JSONValue:
		return s.extract(e.Of, e.Path, row, "WHEN jsonb_typeof(f) = 'null' THEN NULL "+
			"WHEN jsonb_typeof(f) NOT IN ('object', 'array') THEN pg_catalog.to_jsonb(f #>> '{}')")
	case query.JSONQuery:
		return s.extract(e.Of, e.Path, row, "WHEN jsonb_typeof(f) IN ('object', 'array') THEN f")
	case query.JSONAdd:
		return "pg_catalog.to_jsonb(trim_scale((" + s.jsonOf(e.Of, row) + " #>> '{}')::numeric + " + s.BindText(e.Amount, "numeric") + "))"
	case query.JSONModify:
		return s.modify(e, row)
	default:
		panic("postgres: a JSON expression of this kind cannot be rendered")
	}
}

// document renders an expression as a whole document, for which text is parsed.
func (s *Statement) document(expression query.JSONExpr, row *sqltext.Scope) string {
	if expression.Yields() == jsonvalue.String {
		return "(" + s.jsonOf(expression, row) + " #>> '{}')::jsonb"
	}
	return s.jsonOf(expression, row)
}

// find returns the part of d at a path, or NULL. Unlike #>, it tells a key from an index.
func (s *Statement) find(steps jsonpath.Steps) string {
	return "jsonb_path_query_first(d, " + s.BindText("strict "+steps.String(), "jsonpath") + ", '{}', true)"
}

func (s *Statement) extract(of query.JSONExpr, path jsonpath.Path, row *sqltext.Scope, cases string) string {
	if path.Strict {
		cases += " WHEN d IS NOT NULL THEN " + pathError
	}
	return "(SELECT CASE " + cases + " END FROM (SELECT " + s.document(of, row) + " AS d OFFSET 0) " + s.Alias() +
		", " + s.find(path.Steps) + " f)"
}

func (s *Statement) modify(e query.JSONModify, row *sqltext.Scope) string {
	inputs := "(SELECT " + s.document(e.Of, row) + " AS d, " + s.jsonOf(e.To, row) + " AS v OFFSET 0) " + s.Alias()
	steps := e.Path.Steps
	set := func(to string) string { return to }
	isKey := len(steps) > 0 && !steps[len(steps)-1].IsIndex
	var place string
	if len(steps) > 0 {
		place = s.bindSteps(steps)
		set = func(to string) string { return "jsonb_set(d, " + place + ", " + to + ")" }
	}
	added := "v"
	cases := "WHEN f IS NOT NULL THEN " + set("coalesce(v, 'null')")
	switch {
	case e.Path.Append:
		added = "jsonb_build_array(v)"
		cases = "WHEN jsonb_typeof(f) = 'array' THEN " + set("f || "+added)
	case isKey && !e.Path.Strict:
		cases = "WHEN f IS NOT NULL AND v IS NULL THEN d #- " + place + " " + cases
	}
	switch {
	case e.Path.Strict:
		cases += " WHEN d IS NOT NULL THEN " + pathError
	case isKey:
		cases += " WHEN f IS NULL AND " + added + " IS NOT NULL AND jsonb_typeof(" + s.find(steps[:len(steps)-1]) +
			") = 'object' THEN " + set(added)
	}
	return "(SELECT CASE " + cases + " ELSE d END FROM " + inputs + ", " + s.find(steps) + " f)"
}
