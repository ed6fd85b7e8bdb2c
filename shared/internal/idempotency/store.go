package idempotency

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/internal/driver"
)

// sweepEvery is the number of answers after which an instance deletes expired keys. A sweep takes ten times as many.
const sweepEvery = 50

// dialect is the SQL on rowgate.idempotency_keys. Its parameters are the id, then the fingerprint,
// the seconds to keep and the answer, as far as a statement needs them.
type dialect struct{ forget, claim, save, find, sweep string }

var postgres = dialect{
	forget: "DELETE FROM rowgate.idempotency_keys WHERE id = $1 AND expires_at <= pg_catalog.now()",
	claim: `INSERT INTO rowgate.idempotency_keys (id, fingerprint, expires_at)
VALUES ($1, $2, pg_catalog.now() + $3::integer * interval '1 second')`,
	save: `INSERT INTO rowgate.idempotency_keys (id, fingerprint, expires_at, answer)
VALUES ($1, $2, pg_catalog.now() + $3::integer * interval '1 second', $4) ON CONFLICT (id) DO UPDATE SET answer = excluded.answer`,
	find: "SELECT fingerprint, answer FROM rowgate.idempotency_keys WHERE id = $1 AND expires_at > pg_catalog.now()",
	sweep: `DELETE FROM rowgate.idempotency_keys WHERE id IN (
  SELECT id FROM rowgate.idempotency_keys WHERE expires_at < pg_catalog.now() ORDER BY expires_at LIMIT 500 FOR UPDATE SKIP LOCKED)`,
}

var mssql = dialect{
	forget: "DELETE FROM rowgate.idempotency_keys WHERE id = CAST(@p1 AS varchar(64)) AND expires_at <= SYSUTCDATETIME()",
	claim: `INSERT INTO rowgate.idempotency_keys (id, fingerprint, expires_at)
VALUES (@p1, @p2, DATEADD(second, CAST(@p3 AS int), SYSUTCDATETIME()))`,
	// The claim is gone if a procedure has rolled it back and then gone on.
	save: `UPDATE rowgate.idempotency_keys SET answer = @p4 WHERE id = CAST(@p1 AS varchar(64));
IF @@ROWCOUNT = 0 INSERT INTO rowgate.idempotency_keys (id, fingerprint, expires_at, answer)
VALUES (@p1, @p2, DATEADD(second, CAST(@p3 AS int), SYSUTCDATETIME()), @p4)`,
	find: "SELECT fingerprint, answer FROM rowgate.idempotency_keys WHERE id = CAST(@p1 AS varchar(64)) AND expires_at > SYSUTCDATETIME()",
	sweep: `DELETE TOP (500) FROM rowgate.idempotency_keys WITH (ROWLOCK, READPAST, READCOMMITTEDLOCK)
WHERE expires_at < SYSUTCDATETIME()`,
}

// Store keeps keys and their answers. It is safe for concurrent use.
type Store struct {
	installed func(context.Context) error
	db        driver.Driver
	sql       *dialect
	keep      time.Duration
	saved     atomic.Int64
}

// NewStore returns the store for a config, or nil if idempotency is off. Installed fails while the table is missing.
func NewStore(settings config.Idempotency, db driver.Driver, databaseType string, installed func(context.Context) error) *Store {
	if !settings.Enabled {
		return nil
	}
	store := &Store{installed: installed, db: db, sql: &postgres, keep: settings.Keep}
	if databaseType == config.MSSQL {
		store.sql = &mssql
	}
	return store
}
