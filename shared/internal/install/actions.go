package install

const actionResultsName, actionResultsVersion = "action_results", 1

// actionResults holds what the handlers of asynchronous actions answered. The calls themselves are in the outbox.
func actionResults() Part {
	definition := func(table string) Definition {
		return Definition{
			Migrations: [][]string{{table, "CREATE INDEX action_results_expiry ON rowgate.action_results (expires_at)"}},
			Grants:     []string{"SELECT, INSERT, UPDATE, DELETE ON rowgate.action_results"},
			Drop:       []string{"DROP TABLE IF EXISTS rowgate.action_results"},
		}
	}
	return Part{
		Name: actionResultsName, Purpose: "asynchronous actions",
		Needed: func(target Target) bool {
			return target.Runtime.Worker != nil && len(target.Runtime.Worker.Actions) > 0
		},
		PostgreSQL: definition(`CREATE TABLE rowgate.action_results (
    id uuid PRIMARY KEY,
    name text NOT NULL,
    caller text NOT NULL,
    created_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL,
    result text,
    errors text
)`),
		MSSQL: definition(`CREATE TABLE rowgate.action_results (
    id uniqueidentifier NOT NULL PRIMARY KEY,
    name varchar(150) NOT NULL,
    caller varchar(150) NOT NULL,
    created_at datetime2(6) NOT NULL,
    expires_at datetime2(6) NOT NULL,
    result nvarchar(max) NULL,
    errors nvarchar(max) NULL
)`),
	}
}
