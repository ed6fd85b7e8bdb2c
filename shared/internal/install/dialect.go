package install

import "github.com/rowgate/rowgate/shared/config"

// dialect writes the SQL that installs any part. Conditions, statements and names of tables are SQL already.
type dialect interface {
	literal(text string) string
	// begin returns the statements that wait for any other installation to end.
	begin() []string
	// createSchema makes the schema and the table rowgate.installed, unless they are there.
	createSchema() []string
	// onlyIf returns one statement that runs others if a condition holds. They may name what does not exist otherwise.
	onlyIf(condition string, statements ...string) string
	// failIf returns a statement that ends the installation if a condition holds.
	failIf(condition, message string) string
	schemaExists() string
	// schemaInUse is a condition that holds if the schema has any table or routine.
	schemaInUse() string
	tableExists(table string) string
	// holds is a condition on a privilege of a login, or of the current one if that is empty.
	holds(login, privilege, table string) string
	grantSchema(login string) []string
	grant(privileges, login string) string
	// triggerNames selects the column name, with a row for each Trigger that the database has.
	triggerNames() string
	// dropTriggers drops each Trigger whose name passes a condition on the column name.
	dropTriggers(condition string) string
	// hasuraTriggers selects a statement that drops each of Hasura's event triggers.
	hasuraTriggers() string
	// shadowedLogins selects a statement for a login whose unqualified names would now lead to Rowgate's schema.
	shadowedLogins() string
	// separator stands after each statement of a printed script.
	separator() string
}

func dialectOf(databaseType string) dialect {
	if databaseType == config.MSSQL {
		return transactSQL{}
	}
	return postgreSQL{}
}
