package install

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
)

// installedTable has a row for each part, with its version, and for each trigger, with its digest.
// It also marks the schema as Rowgate's.
const installedTable = "rowgate.installed"

// Options adds to what a config says.
type Options struct {
	// Login, if set, is granted what the API needs.
	Login string
}

// Script returns the statements that give a database what a target needs. They are run in order, in one transaction.
// Each looks for itself at what is there, so one script suits a database in any state, and a second run changes nothing.
func Script(target Target, options Options) ([]string, error) {
	triggers, err := wantedTriggers(target)
	if err != nil {
		return nil, err
	}
	sql := dialectOf(target.DatabaseType)
	script := append(sql.begin(), refuseForeignSchema(sql))
	script = append(script, sql.createSchema()...)
	grants := []string{"SELECT ON " + installedTable}
	for _, part := range Needed(target) {
		definition := part.definition(target.DatabaseType)
		script = append(script, migrate(sql, part.Name, definition)...)
		grants = append(grants, definition.Grants...)
		for _, grant := range definition.BabelfishGrants {
			if len(triggers) > 0 && target.Bundle.Server.Product == render.Babelfish {
				script = append(script, "GRANT "+grant+" TO PUBLIC")
			}
		}
	}
	script = append(script, replaceTriggers(sql, triggers)...)
	if options.Login != "" {
		script = append(script, sql.grantSchema(options.Login)...)
		for _, grant := range grants {
			script = append(script, sql.grant(grant, options.Login))
		}
	}
	return script, nil
}

// Removal returns the statements that take all of Rowgate's out of a database, for one transaction.
func Removal(databaseType string) []string {
	sql := dialectOf(databaseType)
	installed := sql.tableExists(installedTable)
	// The triggers go first, which waits for every writer that could still add a row.
	script := append(sql.begin(), refuseForeignSchema(sql), sql.onlyIf(installed, sql.dropTriggers("1 = 1")))
	for _, part := range slices.Backward(parts()) {
		script = append(script, sql.onlyIf(installed, dropPart(sql, part.definition(databaseType))...))
	}
	return append(script, sql.onlyIf(installed, "DROP TABLE "+installedTable, "DROP SCHEMA "+Schema))
}

// Text writes a script as a file for a migration tool, which supplies the transaction.
func Text(databaseType string, script []string) string {
	separator := dialectOf(databaseType).separator()
	return "-- Written by 'rowgate install --print'. Run it in one transaction.\n\n" + strings.Join(script, separator) +
		strings.TrimSuffix(separator, "\n")
}

func refuseForeignSchema(sql dialect) string {
	return sql.failIf(sql.schemaInUse()+" AND NOT "+sql.tableExists(installedTable),
		"the schema rowgate holds objects that rowgate install did not make; move them to another schema")
}

func migrate(sql dialect, name string, definition Definition) []string {
	row := "name = " + sql.literal(name)
	script := []string{addRow(sql, name)}
	// A part that has lost a table is made anew.
	if missing := missingTables(sql, definition); missing != "" {
		latest := hasRow(fmt.Sprintf("%s AND version = %d", row, len(definition.Migrations)))
		reset := append(dropPart(sql, definition), "UPDATE "+installedTable+" SET version = 0 WHERE "+row)
		script = append(script, sql.onlyIf(latest+" AND "+missing, reset...))
	}
	for version, statements := range definition.Migrations {
		raise := fmt.Sprintf("UPDATE %s SET version = %d WHERE %s", installedTable, version+1, row)
		script = append(script, sql.onlyIf(hasRow(fmt.Sprintf("%s AND version = %d", row, version)),
			append(slices.Clip(statements), raise)...))
	}
	return script
}

// missingTables returns a condition that holds if any table of a part is gone, or "" if it has no tables.
func missingTables(sql dialect, definition Definition) string {
	var tests []string
	for _, grant := range definition.tableGrants() {
		tests = append(tests, "NOT "+sql.tableExists(grant.table))
	}
	if len(tests) == 0 {
		return ""
	}
	return "(" + strings.Join(tests, " OR ") + ")"
}

func dropPart(sql dialect, definition Definition) []string {
	table := definition.Undelivered
	if table == "" {
		return slices.Clip(definition.Drop)
	}
	refusal := sql.failIf("EXISTS (SELECT 1 FROM "+table+")",
		table+" still holds events; let the worker deliver them, or see 'rowgate events drop --help'")
	return append([]string{sql.onlyIf(sql.tableExists(table), refusal)}, definition.Drop...)
}

// replaceTriggers leaves a trigger that is up to date alone, since making one locks its table.
// A row keeps the digest that it had before, by which the functions of the last deployment go on until they are replaced.
func replaceTriggers(sql dialect, triggers []Trigger) []string {
	unwanted := "name NOT IN (" + triggerList(sql, triggers) + ")"
	script := []string{
		sql.dropTriggers(unwanted),
		"UPDATE " + installedTable + " SET earlier_digest = digest, digest = '' WHERE digest <> '' AND " + unwanted,
	}
	for _, trigger := range triggers {
		row, digest := "name = "+sql.literal(trigger.Name), sql.literal(trigger.Digest)
		script = append(script,
			addRow(sql, trigger.Name),
			sql.onlyIf("NOT ("+trigger.Intact+")", append([]string{sql.dropTriggers(row)}, trigger.Create...)...),
			"UPDATE "+installedTable+" SET earlier_digest = digest, digest = "+digest+" WHERE "+row+" AND digest <> "+digest)
	}
	return script
}

// triggerList starts with a name that no trigger has, because SQL has no empty list.
func triggerList(sql dialect, triggers []Trigger) string {
	names := []string{"''"}
	for _, trigger := range triggers {
		names = append(names, sql.literal(trigger.Name))
	}
	return strings.Join(names, ", ")
}

func addRow(sql dialect, name string) string {
	return "INSERT INTO " + installedTable + " (name) SELECT " + sql.literal(name) + " WHERE NOT " + hasRow("name = "+sql.literal(name))
}

func hasRow(condition string) string {
	return "EXISTS (SELECT 1 FROM " + installedTable + " WHERE " + condition + ")"
}
