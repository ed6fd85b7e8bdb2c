package install

// idempotency holds the answer to each write that had an Idempotency-Key. Its id is a hash of the key and its caller,
// and its fingerprint one of the request.
func idempotency() Part {
	grants := []string{"SELECT, INSERT, UPDATE, DELETE ON rowgate.idempotency_keys"}
	const index = "CREATE INDEX idempotency_keys_expiry ON rowgate.idempotency_keys (expires_at)"
	return Part{
		Name:    "idempotency",
		Purpose: "runtime.idempotency",
		Needed:  func(t Target) bool { return t.Runtime.Idempotency.Enabled },
		PostgreSQL: Definition{
			Migrations: [][]string{{`CREATE TABLE rowgate.idempotency_keys (
  id text COLLATE "C" PRIMARY KEY,
  fingerprint text NOT NULL,
  answer text,
  expires_at timestamptz NOT NULL
)`, index}},
			Grants: grants,
			Drop:   []string{"DROP TABLE IF EXISTS rowgate.idempotency_keys"},
		},
		MSSQL: Definition{
			Migrations: [][]string{{`CREATE TABLE rowgate.idempotency_keys (
  id varchar(64) NOT NULL PRIMARY KEY,
  fingerprint varchar(64) NOT NULL,
  answer nvarchar(max) NULL,
  expires_at datetime2(3) NOT NULL
)`, index}},
			Grants: grants,
			Drop:   []string{"DROP TABLE IF EXISTS rowgate.idempotency_keys"},
		},
	}
}
