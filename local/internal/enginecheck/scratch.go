package enginecheck

import (
	"fmt"
	"strings"

	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
)

// table is a temporary table. Its columns are written "name type [trait]", and the key comes first.
// A trait is key, identity, unique, nullable-unique, default, generated or case-sensitive.
type table struct {
	name, columns, rows string
}

var tables = []table{
	{"author", "id int key, name text", "(1, 'Ada'), (2, 'Bo')"},
	{"book", "id int key, code text unique, title text, author_id int, stock int default, details json",
		`(1, 'A', 'Atlas', 1, 5, '{"n":1e3,"tags":["x","y"]}'), (2, 'B', 'Bees', 1, 0, NULL), (3, 'C', NULL, 2, 5, NULL)`},
	{"shelving", "author_id int, book_id int", "(2, 1), (2, 2)"},
	{"ticket", "id int identity, subject text, priority int default", ""},
	{"line", "id int identity, ticket_id int, item text", ""},
}

// spellings gives each of the tables' types in PostgreSQL and in T-SQL. Any other type is spelt as it is written.
var spellings = map[string][2]string{"int": {"integer", "int"}, "text": {"varchar(40)", "nvarchar(40)"}, "json": {"jsonb", "nvarchar(max)"}}

// scratch makes and describes the temporary objects of one kind of database. A catalog does not list them.
type scratch struct {
	databaseType string
	server       catalog.Server
}

func (s scratch) tsql() bool { return s.databaseType == config.MSSQL }

func (s scratch) babelfish() bool { return s.server.Product == "Babelfish" }

func (s scratch) pick(forPostgreSQL, forTSQL string) string {
	if s.tsql() {
		return forTSQL
	}
	return forPostgreSQL
}

func (s scratch) schema() string { return s.pick("pg_temp", "dbo") }

func (s scratch) name(object string) string { return s.pick("rowgate_", "#rowgate_") + object }

// qualified is a name that can be none of the user's objects.
func (s scratch) qualified(object string) string { return s.pick("pg_temp.", "") + s.name(object) }

func (s scratch) typeOf(name string) (spelt string, t catalog.Type) {
	spelt = name
	if spellings[name][0] != "" {
		spelt = s.pick(spellings[name][0], spellings[name][1])
	}
	t, _ = app.DeclaredType(s.databaseType, strings.TrimPrefix(spelt, native)) // one that it does not know is served as text
	if name == "json" && t.Kind == catalog.Text {
		t = t.HoldingJSON()
	}
	return strings.TrimPrefix(spelt, native), t
}

// native goes before a type that is to be spelt as it is written, though spellings has it.
const native = "native:"

// describe returns the script that makes a table, and what the catalog would say of it.
func (s scratch) describe(t table) (script string, relation catalog.Relation) {
	relation = catalog.Relation{Schema: s.schema(), Name: s.name(t.name), Logic: &catalog.Logic{}}
	var declared []string
	for declaration := range strings.SplitSeq(t.columns, ", ") {
		words := append(strings.Fields(declaration), "")
		spelt, columnType := s.typeOf(words[1])
		trait, identity := words[2], words[2] == "identity"
		if trait == "case-sensitive" {
			columnType.Collation = "Latin1_General_CS_AS"
			spelt += " COLLATE " + columnType.Collation
		} else if s.tsql() && strings.Contains(spelt, "char") { // tempdb may have another
			spelt += " COLLATE DATABASE_DEFAULT"
		}
		declared = append(declared, words[0]+" "+spelt+" "+map[string]string{
			"": "NULL", "key": "NOT NULL PRIMARY KEY", "unique": "NOT NULL UNIQUE", "default": "NOT NULL DEFAULT 7",
			"identity": s.pick("GENERATED ALWAYS AS IDENTITY", "IDENTITY") + " PRIMARY KEY", "nullable-unique": "NULL UNIQUE",
			"case-sensitive": "NOT NULL",
		}[trait])
		relation.Columns = append(relation.Columns, catalog.Column{
			Name: words[0], Type: columnType, Nullable: trait == "" || trait == "nullable-unique",
			HasDefault: identity || trait == "default", Identity: identity, ReadOnly: identity || trait == "generated",
		})
		if primary := trait == "key" || identity; primary || strings.HasSuffix(trait, "unique") {
			relation.Uniques = append(relation.Uniques,
				catalog.Unique{Name: t.name + "_" + words[0], Columns: words[:1], Primary: primary, NullsEqual: trait == "nullable-unique"})
		}
	}
	name := s.qualified(t.name)
	script = fmt.Sprintf("CREATE %sTABLE %s (%s);", s.pick("TEMPORARY ", ""), name, strings.Join(declared, ", "))
	if t.rows != "" {
		script += " INSERT INTO " + name + " VALUES " + t.rows + ";"
	}
	return script, relation
}

// about is a table that says what the engine is.
func (s scratch) about() table {
	return table{"about", "id int key, engine " + s.pick("text", "nvarchar(max)"), ""}
}

func (s scratch) fillAbout() string {
	return "INSERT INTO " + s.qualified("about") + " SELECT 1, " + s.pick(
		`'PostgreSQL ' || split_part(current_setting('server_version'), ' ', 1) || ', ' || current_setting('server_encoding')`,
		`CONCAT(LEFT(@@VERSION, CHARINDEX(CHAR(10), @@VERSION + CHAR(10)) - 1), ', ', CAST(SERVERPROPERTY('Edition') AS nvarchar(128)),
			', compatibility level ', (SELECT compatibility_level FROM sys.databases WHERE database_id = DB_ID()),
			', ', CAST(DATABASEPROPERTYEX(DB_NAME(), 'Collation') AS nvarchar(128)))`)
}

// routines returns the scripts that make the routines, and what the catalog would say of them.
func (s scratch) routines() (scripts []string, routines []catalog.Routine) {
	_, integer := s.typeOf("int")
	n := catalog.Parameter{Name: "n", Type: integer, Input: true}
	total := catalog.Parameter{Name: "total", Type: integer, Input: true, Output: true, Optional: true, HasDefault: true}
	routine := func(name string, kind catalog.RoutineKind, parameters ...catalog.Parameter) catalog.Routine {
		return catalog.Routine{Schema: s.schema(), Name: s.name(name), Kind: kind, Parameters: parameters, Undescribed: s.tsql()}
	}
	restock, stray, refuse := routine("restock", catalog.Procedure, n, total), routine("stray", catalog.Procedure), routine("refuse",
		catalog.Procedure)
	book := s.qualified("book")
	if s.tsql() {
		return []string{
			"CREATE PROCEDURE #rowgate_restock @n int, @total int = NULL OUTPUT AS BEGIN UPDATE " + book + " SET stock = stock + @n; " +
				"SELECT @total = SUM(stock) FROM " + book + "; END",
			"CREATE PROCEDURE #rowgate_stray AS BEGIN DELETE FROM " + book + "; IF @@TRANCOUNT > 0 COMMIT; END",
			"CREATE PROCEDURE #rowgate_refuse AS THROW 50001, 'refused on purpose', 1",
			"CREATE PROCEDURE #rowgate_document AS SELECT REPLICATE(N'x', 3000) AS a, SESSION_CONTEXT(N'roles') AS b FOR JSON PATH",
		}, []catalog.Routine{restock, stray, refuse, routine("document", catalog.Procedure)}
	}
	document := routine("document", catalog.ScalarFunction)
	_, text := s.typeOf(native + "text")
	document.Result = []catalog.Column{{Name: "b", Type: text, Nullable: true}}
	return []string{
		"CREATE PROCEDURE pg_temp.rowgate_restock(n integer, INOUT total integer DEFAULT NULL) LANGUAGE plpgsql AS 'BEGIN UPDATE " + book +
			" SET stock = stock + n; SELECT sum(stock) INTO total FROM " + book + "; END'",
		"CREATE PROCEDURE pg_temp.rowgate_stray() LANGUAGE plpgsql AS 'BEGIN DELETE FROM " + book + "; COMMIT; END'",
		"CREATE PROCEDURE pg_temp.rowgate_refuse() LANGUAGE plpgsql AS 'BEGIN RAISE ''refused on purpose''; END'",
		"CREATE FUNCTION pg_temp.rowgate_document() RETURNS text LANGUAGE sql AS 'SELECT repeat(''x'', " +
			"3000) || current_setting(''hasura.user'')'",
	}, []catalog.Routine{restock, stray, refuse, document}
}

// clearing returns the script that drops what an earlier check made on the same connection.
func (s scratch) clearing(snapshot *catalog.Snapshot) string {
	if !s.tsql() {
		return "DISCARD TEMP"
	}
	var script string
	for _, routine := range snapshot.Routines { // a reset of the connection drops the tables
		script += fmt.Sprintf("IF OBJECT_ID('tempdb..%[1]s') IS NOT NULL DROP PROCEDURE %[1]s;\n", routine.Name)
	}
	return script + "SELECT 1;"
}
