package install

// subscriptions holds the sockets of functions/subscriptions. Times are milliseconds since 1970.
func subscriptions() Part {
	grants := []string{
		"SELECT, INSERT, UPDATE, DELETE ON rowgate.pollers",
		"SELECT, INSERT, UPDATE, DELETE ON rowgate.connections",
		"SELECT, INSERT, UPDATE, DELETE ON rowgate.subscriptions",
	}
	drop := []string{
		"DROP TABLE IF EXISTS rowgate.subscriptions", "DROP TABLE IF EXISTS rowgate.connections", "DROP TABLE IF EXISTS rowgate.pollers",
	}
	return Part{
		Name: "subscriptions", Purpose: "runtime.graphql.subscriptions", DeployedOnly: true,
		Needed:     func(t Target) bool { return t.Runtime.GraphQL.Subscriptions.Enabled },
		PostgreSQL: Definition{Migrations: [][]string{subscriptionTables("", "text")}, Grants: grants, Drop: drop},
		MSSQL: Definition{
			Migrations: [][]string{subscriptionTables(" COLLATE Latin1_General_BIN2", "nvarchar(max)")}, Grants: grants, Drop: drop,
		},
	}
}

// subscriptionTables takes the clause that makes a key's letter case count, and the type of long text.
func subscriptionTables(exact, text string) []string {
	api, connection := "api varchar(200)"+exact+" NOT NULL", "connection_id varchar(128)"+exact+" NOT NULL"
	return []string{
		`CREATE TABLE rowgate.pollers (
  ` + api + ` PRIMARY KEY,
  version bigint NOT NULL,
  holder varchar(64) NOT NULL,
  expires_at bigint NOT NULL,
  saved_at bigint NOT NULL
)`,
		`CREATE TABLE rowgate.connections (
  ` + api + `,
  ` + connection + `,
  initialized int NOT NULL,
  details ` + text + ` NOT NULL,
  expires_at bigint NOT NULL,
  PRIMARY KEY (api, connection_id)
)`,
		"CREATE INDEX connections_by_expiry ON rowgate.connections (expires_at)",
		`CREATE TABLE rowgate.subscriptions (
  ` + api + `,
  ` + connection + `,
  operation_id varchar(256)` + exact + ` NOT NULL,
  sequence bigint NOT NULL,
  ended int NOT NULL,
  caller varchar(64) NOT NULL,
  request ` + text + ` NOT NULL,
  digest varchar(32) NOT NULL,
  stream_position ` + text + ` NOT NULL,
  expires_at bigint NOT NULL,
  version bigint NOT NULL,
  PRIMARY KEY (api, connection_id, operation_id)
)`,
		"CREATE INDEX subscriptions_by_version ON rowgate.subscriptions (api, version)",
		"CREATE INDEX subscriptions_by_caller ON rowgate.subscriptions (api, caller)",
		"CREATE INDEX subscriptions_by_expiry ON rowgate.subscriptions (expires_at)",
	}
}
