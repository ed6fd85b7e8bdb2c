package hasura

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/configcheck"
)

func blog(databaseType string) *catalog.Snapshot {
	number := catalog.Type{Kind: catalog.Integer, Name: "int4", SQL: "int4", Scalar: "Int", Bits: 32}
	words := catalog.Type{Kind: catalog.Text, Name: "text", SQL: "text", Scalar: "String"}
	key := []catalog.Unique{{Name: "key", Columns: []string{"id"}, Primary: true}}
	schema := map[string]string{config.PostgreSQL: "public", config.MSSQL: "dbo"}[databaseType]
	return &catalog.Snapshot{DefaultSchema: schema, FoldsCase: databaseType == config.MSSQL, Relations: []catalog.Relation{
		{Schema: schema, Name: "author", Uniques: key, Columns: []catalog.Column{{Name: "id", Type: number}, {Name: "name", Type: words}}},
		{
			Schema: schema, Name: "post", Uniques: key,
			Columns: []catalog.Column{{Name: "id", Type: number}, {Name: "author_id", Type: number}, {Name: "title", Type: words},
				{Name: "two words", Type: words}},
			ForeignKeys: []catalog.ForeignKey{{Columns: []string{"author_id"}, TargetSchema: schema, TargetName: "author",
				TargetColumns: []string{"id"}}},
		},
	}}
}

// inFolder moves to a folder with the given files, which are names and contents in turn.
func inFolder(t *testing.T, files ...string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for i := 0; i < len(files); i += 2 {
		if err := errors.Join(os.MkdirAll(filepath.Dir(files[i]), 0o700), os.WriteFile(files[i], []byte(files[i+1]), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
}

func importFrom(t *testing.T, path string, o Options) (Result, error) {
	t.Helper()
	metadata, err := Load(path)
	if err != nil {
		return Result{}, err
	}
	if o.Getenv == nil {
		o.Getenv = func(string) string { return "" }
	}
	o.DatabaseType, err = metadata.DatabaseType(o.Source)
	if err != nil {
		return Result{}, err
	}
	return metadata.Import(t.Context(), blog(o.DatabaseType), o)
}

// withPost imports the blog, with more keys for the table post.
func withPost(t *testing.T, kind, keys string) (Result, error) {
	t.Helper()
	inFolder(t, "m.yaml", "sources:\n- name: s\n  kind: "+kind+`
  tables:
  - {table: author, array_relationships: [{name: posts, using: {foreign_key_constraint_on: {table: post, column: author_id}}}]}
  - table: post
    object_relationships: [{name: author, using: {foreign_key_constraint_on: author_id}}]
    `+keys)
	return importFrom(t, "m.yaml", Options{})
}

func selecting(filter string) string {
	return "select_permissions: [{role: reader, permission: {columns: [id], filter: " + filter + "}}]"
}

func TestEachFormOfMetadataGivesOneConfig(t *testing.T) {
	const author = `{"table": {"schema": "public", "name": "author"}, "select_permissions": [{"role": "r", "permission": {"columns": "*", "filter": {"id": 1}}}]}`
	const source = `"sources": [{"name": "blog", "kind": "postgres", "tables": [` + author + `]}]`
	var first string
	for path, files := range map[string][]string{
		"v3": {
			"v3/config.yaml", "version: 2\nmetadata_directory: meta", "v3/meta/version.yaml", "version: 3", "v3/meta/tables.yaml", "[]",
			"v3/meta/actions.yaml", "",
			"v3/meta/databases/databases.yaml", `[{name: blog, kind: postgres, tables: "!include blog/tables/tables.yaml"}]`,
			"v3/meta/databases/blog/tables/tables.yaml", "- !include a.yaml", "v3/meta/databases/blog/tables/a.yaml", author,
		},
		"windows": {
			"windows/databases/databases.yaml", "\uFEFF- name: blog\r\n  tables: '!include blog\\t.yaml'\r\n",
			"windows/databases/blog/t.yaml", "[" + author + "]",
		},
		"v2/metadata": {"v2/metadata/version.yaml", "version: 2", "v2/metadata/tables.yaml", "[" + author + "]",
			"v2/metadata/functions.yaml", "[]"},
		"three.json":  {"three.json", `{"version": 3, ` + source + `}`},
		"export.json": {"export.json", `{"resource_version": 9, "metadata": {"version": 3, ` + source + `}}`},
		"two.json":    {"two.json", `{"version": 2, "tables": [` + author + `]}`},
		"merged.yaml": {"merged.yaml",
			"base: &p {columns: '*', filter: {id: 2}}\ntables: [{table: author, select_permissions: [{role: r, permission: {<<: *p, " +
				"filter: {id: 0x1}}}]}]"},
	} {
		inFolder(t, files...)
		result, err := importFrom(t, path, Options{})
		if first == "" {
			first = string(result.Text)
		}
		if err != nil || string(result.Text) != first || !strings.Contains(first, `"@item.id eq 1"`) {
			t.Errorf("%s gives %v and\n%s\nwant\n%s", path, err, result.Text, first)
		}
	}
}

func TestRulesBecomeReadablePolicies(t *testing.T) {
	for filter, want := range map[string]string{
		`{author: {id: {_eq: X-Hasura-User-Id}}}`:                         `@item.author.id eq @claims.x-hasura-user-id`,
		`{author: {posts: {id: {_gt: 1}}}}`:                               `@item.author.posts/any(p: p/id gt 1)`,
		`{author: {name: {_is_null: true}}}`:                              `@item.author/any(a: a/name eq null)`,
		`{author: {posts: {author: {}}}}`:                                 `@item.author.posts/any(p: p/author/any())`,
		`{$or: [{id: 1}, {id: {$gt: 2, $lt: 9}}], title: "it's"}`:         `(@item.id eq 1 or @item.id gt 2 and @item.id lt 9) and @item.title eq 'it''s'`,
		`{two words: {_nin: x-hasura-a.b}}`:                               `not (@item.\"two words\" in list(@claims['x-hasura-a.b']))`,
		`{_exists: {_table: author, _where: {name: {_ceq: [$, title]}}}}`: `@entities.author/any(a: a/name eq @item.title)`,
		`{title: {_eq: 5}}`:                                               `@item.title eq '5'`,
		`{_not: {title: {_eq: null}}}`:                                    `false`,
	} {
		result, err := withPost(t, "postgres", selecting(filter))
		if err != nil || len(result.LeftOut) > 0 || !strings.Contains(string(result.Text), `"database": "`+want+`"`) {
			t.Errorf("%s gives %v, %v and\n%s\nwant %s", filter, err, result.LeftOut, result.Text, want)
		}
	}
}

func TestAPermissionThatCannotBeCarriedIsLeftOutWhole(t *testing.T) {
	t.Setenv("ROWGATE_TEST_SECRET", "hush")
	insert := func(keys string) string {
		return "insert_permissions: [{role: reader, permission: {check: {}, " + keys + "}}]"
	}
	for _, c := range []struct{ kind, keys, want string }{
		{"postgres", selecting(`{_or: [{}, {title: {_ancestor: a}}]}`),
			"filter._or[1].title._ancestor: the select permission of the role \"reader\" on public.post"},
		{"postgres", selecting(`{_not: {gone: 1}}`), `filter._not.gone: `},
		{"postgres", selecting(`{_exists: {_table: untracked, _where: {}}}`), "public.untracked is not tracked"},
		{"postgres", selecting(`{id: {_eq: many}}`), "'many'"},
		{"postgres", selecting(`{id: {_ceq: title}}`), "cannot be compared"},
		{"postgres", selecting(`{id: {_ceq: [author, id]}}`), "id._ceq"},
		{"postgres", selecting(`{title: {_in: x-hasura-allowed-roles}}`), "out of the session"},
		{"postgres", selecting(`{title: "@env('ROWGATE_TEST_SECRET')"}`), "reference to a variable"},
		{"postgres", "select_permissions: [{role: reader, permission: {columns: [id, gone], filter: {}}}]", "columns[1]"},
		{"postgres", "select_permissions: [{role: reader, permission: {columns: [id], filter: {}, limt: 1}}]", "permission.limt"},
		{"postgres", insert(`validate_input: {type: http}`), "permission.validate_input"},
		{"postgres", insert(`set: {title: "@env('ROWGATE_TEST_SECRET')"}`), "set.title"},
		{"postgres", insert(`set: {title: "@claims.sub"}`), "set.title"},
		{"postgres", insert(`set: {id: x}`), "insert permission"},
		{"mssql", selecting(`{title: {_nregex: a}}`), "SQL Server"},
		{"mssql", selecting(`{TITLE: {_nlike: "[a-c]%"}}`), "character classes"},
	} {
		result, err := withPost(t, c.kind, c.keys)
		if err != nil || len(result.LeftOut) != 1 || !strings.Contains(result.LeftOut.Error(), c.want) || result.LeftOut[0].Line != 8 ||
			result.Permissions != 0 || strings.Contains(string(result.Text), `"role": "reader"`) {
			t.Errorf("%s gives %v, %d permissions and %v; want %s", c.keys, err, result.Permissions, result.LeftOut, c.want)
		}
	}
}

func TestWhatDependsOnSomethingLeftOutGoesWithIt(t *testing.T) {
	// Validation refuses the relationship, whose name a field has. A rule needs it, and a role inherits that rule.
	inFolder(t, "m.yaml", `
inherited_roles: [{role_name: heir, role_set: [a, b]}, {role_name: own, role_set: [b]}]
tables:
- table: missing
- table: author
- table: post
  configuration: {custom_column_names: {title: writer}}
  object_relationships: [{name: writer, using: {foreign_key_constraint_on: author_id}}]
  select_permissions:
  - {role: a, permission: {columns: [id, title], filter: {writer: {id: 1}}}}
  - {role: b, permission: {columns: [id], filter: {id: 2}}}
  - {role: own, permission: {columns: [id], filter: {id: {_unheard_of: 1}}}}
  delete_permissions:
  - {role: a, permission: {filter: {id: 1}}}
  - {role: b, permission: {filter: {id: 2}}}`)
	result, err := importFrom(t, "m.yaml", Options{})
	if err != nil {
		t.Fatal(err)
	}
	expectIn(t, result.LeftOut.Error(), "the table public.missing", `the relationship "writer"`, `select permission of the role "a"`,
		`select permission of the role "own"`, `delete permission of the role "heir" on public.post: those of its parents differ`)
	root, _ := config.Parse(result.Text)
	expectIn(t, string(root.Get("entities", "post", "permissions").JSON()),
		`{"role":"heir","actions":[{"action":"read","fields":{"include":["id"]},"policy":{"database":"@item.id eq 2"},"aggregate":"sort"}]}`,
		`{"role":"own","actions":[{"action":"delete"`)
}

func expectIn(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%s is missing from:\n%s", part, text)
		}
	}
}

func TestBrokenMetadataGetsTheFileAndTheKey(t *testing.T) {
	const tables, post = "m/databases/tables.yaml", "m/databases/post.yaml"
	laughs := "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
	for _, pair := range strings.Fields("01 12 23 34 45 56 67 78") {
		laughs += "a" + pair[1:] + ": &a" + pair[1:] + " [" + strings.Repeat("*a"+pair[:1]+", ", 10) + "]\n"
	}
	for _, c := range [][3]string{
		{post, "table: post\nselect_permissions:\n- role: r\n  permission:\n    columns: []",
			post + ":4: select_permissions[0].permission.filter: this is missing"},
		{post, "table: post\nselect_permissions: {role: r}", post + ":2: select_permissions: expected a list, but found an object"},
		{post, "table: post\n" + selecting("{_or: {id: 1}}"), "permission.filter._or: expected a list"},
		{post, "table: post\n" + selecting("{}, limit: -1"), "permission.limit: expected a whole number"},
		{post, "table: post\n" + selecting("{}, allow_aggregations: 'yes'"), "allow_aggregations: expected a boolean"},
		{post, "table: post\n" + selecting("{}, query_root_fields: [all]"), "query_root_fields[0]"},
		{post, "table: post\n" + selecting("{}, filter: {id: 1}"), "permission.filter: this key is repeated"},
		{post, "table: post\ninsert_permissions: [{role: r, permission: {}}]", "insert_permissions[0].permission.check: this is missing"},
		{post, "table: post\ndelete_permissions: [{permission: {filter: {}}}]", "delete_permissions[0].role: this is missing"},
		{post, "table: post\nobject_relationships: [{name: a, using: {}}]", "object_relationships[0].using: expected either"},
		{post, "name: post", post + ":1: table: this is missing"},
		{post, "table: post\n\tx: [", post + ":2: this is not YAML"},
		{post, laughs, "more than 1000000 values"},
		{post, "a: &a [*a]", post},
		{tables, "- '!include post.yaml'\n- '!include gone.yaml'", tables + ":2: [1]: cannot read m/databases/gone.yaml"},
		{tables, "- '!include tables.yaml'", "includes itself"},
		{tables, "- table: post\n- table: post", "[1].table: public.post is tracked twice"},
		{"m/inherited_roles.yaml", "- {role_name: a, role_set: [b]}\n- {role_name: b, role_set: [a]}",
			"m/inherited_roles.yaml:1: [0].role_set: the role \"a\" inherits from itself"},
		{"m/allow_list.yaml", "- collection: gone", "m/allow_list.yaml:1: [0].collection"},
		{"m/version.yaml", "version: 4", "m/version.yaml:1: version: "},
	} {
		inFolder(t, "m/databases/databases.yaml", "- {name: s, tables: '!include tables.yaml'}", tables, "- '!include post.yaml'", post,
			"table: post", c[0], c[1])
		_, err := importFrom(t, "m", Options{})
		if _, placed := errors.AsType[configcheck.Faults](err); !placed || !strings.Contains(filepath.ToSlash(err.Error()), c[2]) {
			t.Errorf("%.200s gives %v; want %s", c[1], err, c[2])
		}
	}
}

func TestChoosingASource(t *testing.T) {
	const sources = `sources: [{name: big, kind: bigquery}, {name: other, tables: [{table: x}]}, {name: blog, tables: [{table: post}]}`
	for _, c := range [][3]string{
		{sources + "]", "", ""},
		{sources + ", {name: twin, tables: [{table: post}]}]", "", "say with --source which this is: other, blog, twin"},
		{sources + ", {name: twin, tables: [{table: post}]}]", "twin", ""},
		{sources + "]", "other", "the database has none of the metadata's tables, such as public.x"},
		{sources + "]", "big", "its sources are: big (bigquery), other (postgres), blog (postgres)"},
	} {
		inFolder(t, "m.yaml", c[0])
		result, err := importFrom(t, "m.yaml", Options{Source: c[1]})
		if c[2] != "" && err != nil {
			expectIn(t, err.Error(), c[2])
		} else if c[2] != "" || err != nil || result.Tables != 1 || !strings.Contains(result.LeftOut.Error(), `the source "other"`) {
			t.Errorf("%s with %q gives %v and %v", c[0], c[1], err, result.LeftOut)
		}
	}
}

func TestTheReportNamesWhatStaysBehind(t *testing.T) {
	inFolder(t, "m/tables.yaml", `
- table: post
  event_triggers: [{name: on_post, webhook: "https://user:hush@hook.example"}]
  remote_relationships: [{name: weather}]
  delete_permission: [{role: guest}]
  select_permissions: [{role: guest, permission: {columns: [id], filter: {title: x-hasura-ticket}}}]`,
		"m/actions.yaml", "actions: [{name: login}, {name: pay}]\ncustom_types: {}", "m/remote_schemas.yaml", "- name: maps",
		"m/cron_triggers.yaml", "- name: nightly", "m/rest_endpoints.yaml", "- name: feed", "m/api_limits.yaml",
		"disabled: false\nsize_limit: {global: 3}")
	result, err := importFrom(t, "m", Options{
		ConnectionString: "postgres://app:hush@db/blog",
		Getenv: func(name string) string {
			return map[string]string{anonymousVariable: "guest", secretVariable: "hush"}[name]
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	report := filepath.ToSlash(result.LeftOut.Error()) + strings.Join(result.Notes, "\n")
	expectIn(t, report, "m/tables.yaml:3: [0].event_triggers[0]", "weather", "[0].delete_permission: this setting",
		"m/actions.yaml:1: actions[0]: ", `the action "pay"`,
		"maps", "nightly", "feed", "size_limit", "Set DATABASE_URL", "Not set here: "+jwtVariable+".",
		`role "guest" on public.post uses a session variable`)
	if strings.Contains(report+string(result.Text), "hush") {
		t.Errorf("a secret got out:\n%s\n%s", report, result.Text)
	}
}

func FuzzImport(f *testing.F) {
	f.Add(`{tables: [{table: post, ` +
		selecting(`{_not: {_exists: {_table: post, _where: {id: {_in: [1, null], _cne: [$, id]}}}}}`) + `}]}`)
	f.Add(
		`{tables: [{table: author, array_relationships: [{name: p, using: {manual_configuration: {remote_table: author, column_mapping: {id: id}}}}]}]}`)
	f.Add(
		`{sources: [{name: a, kind: mssql, customization: {root_fields: {prefix: a}}, tables: [{table: post, configuration: {custom_name: x}}]}]}`)
	path := filepath.Join(f.TempDir(), "m.yaml")
	f.Fuzz(func(t *testing.T, metadata string) {
		if strings.Contains(metadata, "include") {
			t.Skip("it could name any file")
		}
		if err := os.WriteFile(path, []byte(metadata), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := importFrom(t, path, Options{}); err != nil && strings.Contains(err.Error(), "no valid config") {
			t.Error(err)
		}
	})
}
