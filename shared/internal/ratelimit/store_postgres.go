package ratelimit

import (
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/value"
)

const (
	// The count must see what the lock's last holder committed, whatever the server's default level is.
	postgresBegin = "BEGIN ISOLATION LEVEL READ COMMITTED"
	postgresLock  = "SELECT pg_catalog.pg_advisory_xact_lock(pg_catalog.hashtext('rowgate.rate_grants'), pg_catalog.hashtext($1))"

	postgresSettle = `UPDATE rowgate.rate_grants
SET requests = $3::integer, expires_at = pg_catalog.clock_timestamp() + $4::integer * interval '1 millisecond'
WHERE bucket = $1 AND id = $2`

	postgresReserve = `WITH clock AS (SELECT pg_catalog.clock_timestamp() AS now),
quota AS (
  SELECT greatest($3::integer - coalesce(sum(requests), 0), 0) AS unused, min(expires_at) AS refill_at
  FROM rowgate.rate_grants, clock WHERE bucket = $1 AND id <> $2 AND expires_at > now
), granted AS (
  SELECT least($4::integer, unused, greatest(unused / $5::integer, 1)) AS requests FROM quota
), logged AS (
  INSERT INTO rowgate.rate_grants (bucket, id, requests, expires_at)
  SELECT $1, $2, requests, now + CASE requests WHEN 1 THEN $6::integer ELSE $7::integer END * interval '1 millisecond'
  FROM granted, clock WHERE requests > 0
  ON CONFLICT (bucket, id) DO UPDATE SET requests = excluded.requests, expires_at = excluded.expires_at
)
SELECT requests, unused, coalesce(ceil(extract(epoch FROM refill_at - now) * 1000)::integer, $6::integer) FROM granted, quota, clock`

	postgresSweep = `DELETE FROM rowgate.rate_grants WHERE (bucket, id) IN (
  SELECT bucket, id FROM rowgate.rate_grants WHERE expires_at < pg_catalog.now() LIMIT 1000 FOR UPDATE SKIP LOCKED)`
)

func postgresStatements(r reservationRequest, sweep bool) []driver.Statement {
	statements := []driver.Statement{{SQL: postgresBegin}, {SQL: postgresLock, Args: []value.Value{text(r.bucket)}}}
	if r.previous.id != "" {
		statements = append(statements, driver.Statement{SQL: postgresSettle, Args: r.settleArgs()})
	}
	statements = append(statements, driver.Statement{SQL: postgresReserve, Args: r.reserveArgs()})
	if sweep {
		statements = append(statements, driver.Statement{SQL: postgresSweep})
	}
	return append(statements, driver.Statement{SQL: "COMMIT"})
}
