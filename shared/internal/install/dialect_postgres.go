package install

import (
	"strings"

	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
)

type postgreSQL struct{}

func (postgreSQL) literal(text string) string { return render.Literal(text) }

func (postgreSQL) quote(name string) string { return render.Quote(name) }

// dollarQuoted quotes code with a tag that the code does not hold.
func dollarQuoted(code string) string {
	tag := "$rowgate"
	for strings.Contains(code, tag) {
		tag += "_"
	}
	return tag + "$" + code + tag + "$"
}

func (postgreSQL) begin() []string {
	return []string{
		"DO 'BEGIN PERFORM pg_catalog.pg_advisory_xact_lock(pg_catalog.hashtext(''rowgate install'')); END'",
		// While a trigger waits for its table's lock, every other use of the table waits behind it.
		"SET LOCAL lock_timeout = '10s'",
	}
}

func (p postgreSQL) createSchema() []string {
	return []string{
		p.onlyIf("NOT "+p.schemaExists(), "CREATE SCHEMA rowgate"),
		p.onlyIf("NOT "+p.tableExists(installedTable), `CREATE TABLE rowgate.installed (
    name text PRIMARY KEY,
    version int NOT NULL DEFAULT 0,
    digest text NOT NULL DEFAULT '',
    earlier_digest text NOT NULL DEFAULT ''
)`),
	}
}

func (postgreSQL) onlyIf(condition string, statements ...string) string {
	return "DO " + dollarQuoted(" BEGIN IF "+condition+" THEN\n"+strings.Join(statements, ";\n")+";\nEND IF; END ")
}

func (p postgreSQL) failIf(condition, message string) string {
	return p.onlyIf(condition, "RAISE EXCEPTION USING MESSAGE = "+p.literal(message))
}

func (postgreSQL) schemaExists() string {
	return "EXISTS (SELECT FROM pg_catalog.pg_namespace WHERE nspname = 'rowgate')"
}

const ownNamespace = "(SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = 'rowgate')"

func (postgreSQL) schemaInUse() string {
	return "(EXISTS (SELECT FROM pg_catalog.pg_class WHERE relnamespace = " + ownNamespace + ")" +
		" OR EXISTS (SELECT FROM pg_catalog.pg_proc WHERE pronamespace = " + ownNamespace + "))"
}

// findTable reads the catalog, since to_regclass fails for a login that may not use the schema.
func (p postgreSQL) findTable(table string) string {
	name := p.literal(strings.TrimPrefix(table, Schema+"."))
	return "(SELECT oid FROM pg_catalog.pg_class WHERE relname = " + name + " AND relnamespace = " + ownNamespace + ")"
}

func (p postgreSQL) tableExists(table string) string { return "EXISTS " + p.findTable(table) }

func (p postgreSQL) holds(login, privilege, table string) string {
	who := "current_user"
	if login != "" {
		who = p.literal(login)
	}
	return "COALESCE(pg_catalog.has_schema_privilege(" + who + ", " + ownNamespace + ", 'USAGE')" +
		" AND pg_catalog.has_table_privilege(" + who + ", " + p.findTable(table) + ", " + p.literal(privilege) + "), false)"
}

func (p postgreSQL) grantSchema(login string) []string {
	return []string{p.grant("USAGE ON SCHEMA rowgate", login)}
}

func (p postgreSQL) grant(privileges, login string) string {
	return "GRANT " + privileges + " TO " + p.quote(login)
}

func (postgreSQL) triggerNames() string {
	return "SELECT proname::text AS name FROM pg_catalog.pg_proc WHERE pronamespace = " + ownNamespace +
		" AND prorettype = 'pg_catalog.trigger'::pg_catalog.regtype"
}

func (p postgreSQL) dropTriggers(condition string) string {
	return "DO " + dollarQuoted(` DECLARE unwanted text; BEGIN
FOR unwanted IN SELECT name FROM (`+p.triggerNames()+`) found WHERE `+condition+` LOOP
    EXECUTE pg_catalog.format('DROP FUNCTION rowgate.%I() CASCADE', unwanted);
END LOOP; END `)
}

func (postgreSQL) hasuraTriggers() string {
	return `SELECT pg_catalog.format('DROP TRIGGER %I ON %s;', tgname, tgrelid::pg_catalog.regclass) FROM pg_catalog.pg_trigger
WHERE tgname ~ '^notify_hasura_' AND tgparentid = 0 AND tgenabled <> 'D' ORDER BY 1`
}

func (postgreSQL) shadowedLogins() string {
	return `SELECT 'ALTER ROLE rowgate SET search_path = public;' FROM pg_catalog.pg_roles r WHERE rolname = 'rowgate' AND NOT EXISTS (
    SELECT FROM pg_catalog.pg_db_role_setting s, pg_catalog.unnest(s.setconfig) setting WHERE s.setrole = r.oid AND setting ~ '^search_path=')`
}

func (postgreSQL) separator() string { return ";\n\n" }
