package install

// rates holds the requests that each bucket was granted in the last minute. A bucket is a hash of a role and its caller.
func rates() Part {
	grants := []string{"SELECT, INSERT, UPDATE, DELETE ON rowgate.rate_grants"}
	return Part{
		Name:    "rates",
		Purpose: "requests-per-minute in runtime.limits",
		Needed:  func(t Target) bool { return t.Runtime.Limits.HasRate() },
		PostgreSQL: Definition{
			// Losing the counts in a crash does no harm, and an unlogged table spares each count a wait for the disk.
			Migrations: [][]string{{`CREATE UNLOGGED TABLE rowgate.rate_grants (
  bucket text COLLATE "C" NOT NULL,
  id text COLLATE "C" NOT NULL,
  requests integer NOT NULL,
  expires_at timestamptz NOT NULL,
  PRIMARY KEY (bucket, id)
)`}},
			Grants: grants,
			Drop:   []string{"DROP TABLE IF EXISTS rowgate.rate_grants"},
		},
		MSSQL: Definition{
			Migrations: [][]string{{`CREATE TABLE rowgate.rate_grants (
  bucket varchar(64) NOT NULL,
  id varchar(32) NOT NULL,
  requests int NOT NULL,
  expires_at datetime2(3) NOT NULL,
  PRIMARY KEY (bucket, id)
)`}},
			Grants: grants,
			Drop:   []string{"DROP TABLE IF EXISTS rowgate.rate_grants"},
		},
	}
}
