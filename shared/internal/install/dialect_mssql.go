package install

import (
	"strings"

	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
)

type transactSQL struct{}

func (transactSQL) literal(text string) string { return render.Literal(text) }

func (transactSQL) quote(name string) string { return new(render.Batch).Quote(name) }

func (transactSQL) begin() []string {
	return []string{`DECLARE @outcome int;
EXEC @outcome = sp_getapplock @Resource = N'rowgate install', @LockMode = 'Exclusive', @LockTimeout = 60000;
IF @outcome < 0 THROW 50000, N'another rowgate install is running, or this script is outside a transaction', 1`}
}

func (t transactSQL) createSchema() []string {
	return []string{
		// Sharing the owner of the user's tables is what lets their triggers write here, whoever sets them off.
		t.onlyIf("NOT "+t.schemaExists(), "CREATE SCHEMA rowgate AUTHORIZATION dbo"),
		t.onlyIf("NOT "+t.tableExists(installedTable), `CREATE TABLE rowgate.installed (
    name nvarchar(128) NOT NULL PRIMARY KEY,
    version int NOT NULL DEFAULT 0,
    digest varchar(64) NOT NULL DEFAULT '',
    earlier_digest varchar(64) NOT NULL DEFAULT ''
)`),
	}
}

// onlyIf makes each statement a batch, which is compiled only when it is reached, and which CREATE TRIGGER must start.
func (t transactSQL) onlyIf(condition string, statements ...string) string {
	var batch strings.Builder
	batch.WriteString("IF " + condition + " BEGIN\n")
	for _, statement := range statements {
		batch.WriteString("EXEC (" + t.literal(statement) + ");\n")
	}
	return batch.String() + "END"
}

func (t transactSQL) failIf(condition, message string) string {
	return "IF " + condition + " THROW 50000, " + t.literal(message) + ", 1"
}

func (transactSQL) schemaExists() string {
	return "EXISTS (SELECT 1 FROM sys.schemas WHERE name = N'rowgate')"
}

func (transactSQL) schemaInUse() string {
	return "EXISTS (SELECT 1 FROM sys.objects o JOIN sys.schemas s ON s.schema_id = o.schema_id WHERE s.name = N'rowgate')"
}

func (t transactSQL) tableExists(table string) string {
	return "(OBJECT_ID(" + t.literal(table) + ") IS NOT NULL)"
}

// holds can answer only for the current login, and takes another's rights on trust.
func (t transactSQL) holds(login, privilege, table string) string {
	if login != "" {
		return "(1 = 1)"
	}
	return "(COALESCE(HAS_PERMS_BY_NAME(" + t.literal(table) + ", 'OBJECT', " + t.literal(privilege) + "), 0) = 1)"
}

func (transactSQL) grantSchema(string) []string { return nil }

func (t transactSQL) grant(privileges, login string) string {
	return "GRANT " + privileges + " TO " + t.quote(login)
}

// ownTriggers goes by rowgate.installed too, so that a trigger of the user's with a name like Rowgate's is left alone.
const ownTriggers = "FROM rowgate.installed i JOIN sys.objects o ON o.name = N'rowgate_' + i.name COLLATE DATABASE_DEFAULT WHERE " +
	"o.type = 'TR'"

func (transactSQL) triggerNames() string { return "SELECT i.name " + ownTriggers }

func (transactSQL) dropTriggers(condition string) string {
	return `DECLARE @drops nvarchar(max);
SELECT @drops = STRING_AGG(CAST(N'DROP TRIGGER ' + qualified AS nvarchar(max)), N'; ')
FROM (SELECT i.name, QUOTENAME(SCHEMA_NAME(o.schema_id)) + N'.' + QUOTENAME(o.name) AS qualified ` + ownTriggers + `) found
WHERE ` + condition + `;
IF @drops IS NOT NULL EXEC (@drops)`
}

func (transactSQL) hasuraTriggers() string {
	return `SELECT N'DROP TRIGGER ' + QUOTENAME(SCHEMA_NAME(schema_id)) + N'.' + QUOTENAME(name) + N';' FROM sys.objects
WHERE type = 'TR' AND name LIKE 'notify[_]hasura[_]%' ORDER BY name`
}

// shadowedLogins finds none, since a user's default schema does not follow from its name.
func (transactSQL) shadowedLogins() string { return "SELECT N'' WHERE 1 = 0" }

func (transactSQL) separator() string { return ";\nGO\n\n" }
