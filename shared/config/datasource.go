package config

import (
	"os"
	"strings"
)

func (r *reader) dataSource(n *Node) DataSource {
	connection, secret := n.Get("connection-string"), n.Get("secret-arn")
	source := DataSource{
		DatabaseType:           r.databaseType(n.Get("database-type")),
		ConnectionString:       strings.TrimSpace(r.text(connection)),
		ReaderConnectionString: strings.TrimSpace(r.text(n.Get("reader-connection-string"))),
		SecretARN:              strings.TrimSpace(r.text(secret)),
		IAMAuth:                r.flag(n.Get("iam-auth"), false),
		SetSessionContext:      r.flag(n.Get("options", "set-session-context"), false),
	}
	source.Pooler = r.flag(n.Get("pooler"), namesPooler(source.ConnectionString) || namesPooler(source.ReaderConnectionString))
	source.DatabaseRoles = r.databaseRoles(n.Get("options", "database-roles"), source.DatabaseType)
	// A secret can name the server too, and a deployment can name the secret.
	hasSecret := source.SecretARN != "" || unresolved(secret) || os.Getenv("ROWGATE_SECRET_ARN") != ""
	if len(n.Members()) > 0 && source.ConnectionString == "" && !unresolved(connection) && !hasSecret {
		if HasEnv(connection.Text) {
			r.fail(connection, "set the variable to the database's connection string", "%s is empty", quoteAsWritten(connection))
		} else {
			r.fail(connection, `add "connection-string": "@env('DATABASE_URL')"`, "there is no connection string")
		}
	}
	return source
}

// namesPooler also takes the word of a URL that was written for Prisma.
func namesPooler(connection string) bool {
	return namesRDSProxy(connection) || strings.Contains(connection, "?pgbouncer=true") || strings.Contains(connection, "&pgbouncer=true")
}

// namesRDSProxy recognises an endpoint such as shop.proxy-abc123.eu-west-1.rds.amazonaws.com.
// In China, "rds" comes before the region.
func namesRDSProxy(connection string) bool {
	_, rest, found := strings.Cut(strings.ToLower(connection), ".proxy-")
	labels := strings.SplitN(rest, ".", 3)
	return found && len(labels) == 3 && (strings.HasPrefix(labels[2], "rds.amazonaws.com") || labels[1] == "rds")
}

func (r *reader) databaseType(n *Node) string {
	const suggestion = `use "postgresql" or "mssql"`
	switch name := strings.ToLower(n.Text); name {
	case "cosmosdb_nosql", "cosmosdb_postgresql", "dwsql":
		r.fail(n, suggestion, "%s exists only on Azure and is not supported", name)
		return ""
	case "mysql":
		r.fail(n, suggestion, "MySQL is not supported")
		return ""
	default:
		return r.choice(n, "", PostgreSQL, MSSQL)
	}
}
