package behaviour

import (
	"maps"
	"slices"
	"testing"

	"github.com/graphql-go/graphql"
)

// plainModel is a part of one dialect's schema, with plain resolvers.
type plainModel struct {
	root  string
	types map[string][]plainField
	// variables declares what the fields' arguments may use.
	variables []plainVariable
}

type plainField struct {
	// of names an object type, or is "Int", "String" or "Boolean".
	name, of string
	list     bool
	accepts  graphql.FieldConfigArgument
	// arguments are the ways to call the field. There are few, so that fields often merge.
	arguments []string
	// resolve is nil for a member of the row.
	resolve func(row, arguments object) any
}

type plainVariable struct {
	name, declaration string
	// values may hold nil, for leaving the variable out.
	values []any
}

func (m plainModel) schema(t *testing.T) graphql.Schema {
	t.Helper()
	types := map[string]graphql.Output{"Int": graphql.Int, "String": graphql.String, "Boolean": graphql.Boolean}
	for name, fields := range m.types {
		types[name] = graphql.NewObject(graphql.ObjectConfig{Name: name, Fields: graphql.FieldsThunk(func() graphql.Fields {
			built := graphql.Fields{}
			for _, f := range fields {
				built[f.name] = f.build(types[f.of])
			}
			return built
		})})
	}
	schema, err := graphql.NewSchema(graphql.SchemaConfig{Query: types[m.root].(*graphql.Object)})
	must(t, err)
	return schema
}

func (f plainField) build(of graphql.Output) *graphql.Field {
	if f.list {
		of = graphql.NewList(of)
	}
	return &graphql.Field{Type: of, Args: f.accepts, Resolve: func(p graphql.ResolveParams) (any, error) {
		row, _ := p.Source.(object)
		if f.resolve == nil {
			return row[f.name], nil
		}
		return f.resolve(row, p.Args), nil
	}}
}

// listField returns a dialect's field for the rows of a table that rows finds.
type listField func(name, table string, rows func(parent object) []object) plainField

func libraryModel(w world, root string, rootLists map[string]string, list listField) plainModel {
	m := plainModel{root: root, types: map[string][]plainField{
		"author": {
			{name: "id", of: "Int"}, {name: "name", of: "String"}, {name: "country", of: "String"},
			{name: "mentor", of: "author", resolve: func(row, _ object) any { return w.one("author", row["mentor_id"]) }},
			list("books", "book", func(row object) []object { return w.where("book", "author_id", row["id"]) }),
		},
		"book": {
			{name: "id", of: "Int"}, {name: "title", of: "String"}, {name: "pages", of: "Int"},
			{name: "author", of: "author", resolve: func(row, _ object) any { return w.one("author", row["author_id"]) }},
			list("tags", "tag", w.tagsOf),
		},
		"tag": {{name: "id", of: "Int"}, {name: "label", of: "String"}},
	}, variables: []plainVariable{
		{"on", "Boolean!", []any{true, false}}, {"off", "Boolean = false", []any{nil, true, false}},
		{"id", "Int!", []any{1, 2, 4, 99}}, {"n", "Int", []any{nil, 1, 3}}, {"few", "Int = 2", []any{nil, 1}},
		{"low", "Int = 1", []any{nil, 3}},
	}}
	for _, table := range slices.Sorted(maps.Keys(rootLists)) {
		m.types[root] = append(m.types[root], list(rootLists[table], table, func(object) []object { return w[table] }), plainField{
			name: table + "_by_pk", of: table, arguments: []string{"id: 1", "id: 3", "id: $id"},
			accepts: graphql.FieldConfigArgument{"id": {Type: graphql.NewNonNull(graphql.Int)}},
			resolve: func(_, arguments object) any { return w.one(table, arguments["id"]) },
		})
	}
	return m
}

// inputTypes makes each named input type once, as a schema needs.
type inputTypes map[string]graphql.Input

func (known inputTypes) object(name, field string, of graphql.Input) graphql.Input {
	if known[name] == nil {
		known[name] = graphql.NewInputObject(graphql.InputObjectConfig{
			Name: name, Fields: graphql.InputObjectConfigFieldMap{field: {Type: of}},
		})
	}
	return known[name]
}

func directions(name, up, down string) graphql.Input {
	return graphql.NewEnum(graphql.EnumConfig{Name: name, Values: graphql.EnumValueConfigMap{up: {Value: false}, down: {Value: true}}})
}

// window returns the rows with an id above low, in either order, and whether there were more than limit. Each argument may be nil.
func window(rows []object, low, descending, limit any) (kept []object, more bool) {
	kept = slices.DeleteFunc(append([]object{}, rows...), func(row object) bool { return low != nil && row["id"].(int) <= low.(int) })
	slices.SortFunc(kept, func(a, b object) int { return a["id"].(int) - b["id"].(int) })
	if descending == true {
		slices.Reverse(kept)
	}
	if limit != nil && len(kept) > limit.(int) {
		return kept[:limit.(int)], true
	}
	return kept, false
}

func dig(value any, keys ...string) any {
	for _, key := range keys {
		members, _ := value.(object)
		value = members[key]
	}
	return value
}

func hasuraModel(w world) plainModel {
	inputs, direction := inputTypes{}, directions("order_by", "asc", "desc")
	m := libraryModel(w, "query_root", map[string]string{"author": "author", "book": "book"},
		func(name, table string, rows func(object) []object) plainField {
			f := plainField{name: name, of: table, list: true, accepts: graphql.FieldConfigArgument{
				"limit":    {Type: graphql.Int},
				"where":    {Type: inputs.object(table+"_bool_exp", "id", inputs.object("Int_comparison_exp", "_gt", graphql.Int))},
				"order_by": {Type: graphql.NewList(graphql.NewNonNull(inputs.object(table+"_order_by", "id", direction)))},
			}, arguments: []string{
				"order_by: {id: asc}", "order_by: [{id: desc}], limit: 2", "limit: $n, order_by: {id: $way}",
				"where: {id: {_gt: $low}}, order_by: {id: desc}, limit: $few",
			}, resolve: func(row, a object) any {
				kept, _ := window(rows(row), dig(a, "where", "id", "_gt"), dig(a["order_by"].([]any)[0], "id"), a["limit"])
				return kept
			}}
			if table == "book" {
				f.arguments = append(f.arguments, "where: $which, order_by: $order")
			}
			return f
		})
	m.variables = append(m.variables,
		plainVariable{"way", "order_by = desc", []any{nil, "asc"}},
		plainVariable{"which", "book_bool_exp = {id: {_gt: 3}}", []any{nil, object{}, object{"id": object{"_gt": 1}}}},
		plainVariable{"order", "[book_order_by!]!", []any{object{"id": "desc"}, []any{object{"id": "asc"}}}})
	return m
}

func dabModel(w world) plainModel {
	inputs, direction := inputTypes{}, directions("OrderBy", "ASC", "DESC")
	m := libraryModel(w, "Query", map[string]string{"author": "authors", "book": "books"},
		func(name, table string, rows func(object) []object) plainField {
			f := plainField{name: name, of: table + "Connection", accepts: graphql.FieldConfigArgument{
				"first":   {Type: graphql.Int},
				"filter":  {Type: inputs.object(table+"FilterInput", "id", inputs.object("IntFilterInput", "gt", graphql.Int))},
				"orderBy": {Type: inputs.object(table+"OrderByInput", "id", direction)},
			}, arguments: []string{
				"", "orderBy: {id: DESC}, first: 1", "first: $n, orderBy: {id: $way}", "filter: {id: {gt: $low}}, first: $few",
			}, resolve: func(row, a object) any {
				kept, more := window(rows(row), dig(a, "filter", "id", "gt"), dig(a, "orderBy", "id"), a["first"])
				return object{"items": kept, "hasNextPage": more}
			}}
			if table == "book" {
				f.arguments = append(f.arguments, "filter: $which, orderBy: $order")
			}
			return f
		})
	for _, table := range []string{"author", "book", "tag"} {
		m.types[table+"Connection"] = []plainField{{name: "items", of: table, list: true}, {name: "hasNextPage", of: "Boolean"}}
	}
	m.variables = append(m.variables,
		plainVariable{"way", "OrderBy", []any{nil, "ASC", "DESC"}},
		plainVariable{"which", "bookFilterInput = {id: {gt: 3}}", []any{nil, object{"id": object{"gt": 1}}}},
		plainVariable{"order", "bookOrderByInput", []any{nil, object{"id": "DESC"}}})
	return m
}
