package idempotency

import (
	"context"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/value"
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
	// Installed fails while the table is missing.
	Installed func(context.Context) error

	db    driver.Driver
	sql   *dialect
	keep  time.Duration
	saved atomic.Int64
}

// NewStore returns the store for a config, or nil if idempotency is off.
func NewStore(settings config.Idempotency, db driver.Driver, databaseType string, installed func(context.Context) error) *Store {
	if !settings.Enabled {
		return nil
	}
	store := &Store{Installed: installed, db: db, sql: &postgres, keep: settings.Keep}
	if databaseType == config.MSSQL {
		store.sql = &mssql
	}
	return store
}

// Entry is the place of one transaction's key in the store.
type Entry struct {
	store           *Store
	id, fingerprint string
}

// Entry returns the entry for a request, or for the given part of a batch.
func (s *Store) Entry(request *Request, part string) *Entry {
	return &Entry{store: s, id: request.id(part), fingerprint: request.fingerprint}
}

func (e *Entry) args() []value.Value {
	return []value.Value{{Text: e.id}, {Text: e.fingerprint}, {Text: strconv.Itoa(int(e.store.keep / time.Second))}}
}

// Claim makes the key the transaction's first write. If another transaction has it, this one waits for that to end,
// and fails as a duplicate if it commits. So of racing repeats only one gets as far as writing.
func (e *Entry) Claim(tx driver.Tx) {
	args := e.args()
	tx.Queue(driver.Statement{SQL: e.store.sql.forget, Args: args[:1]}, driver.Statement{SQL: e.store.sql.claim, Args: args})
}

// Save has the answer stored with the transaction's commit.
func (e *Entry) Save(tx driver.Tx, answer string) {
	tx.Queue(driver.Statement{SQL: e.store.sql.save, Args: append(e.args(), value.Value{Text: answer})})
	if e.store.saved.Add(1)%sweepEvery == 1 {
		tx.Queue(driver.Statement{SQL: e.store.sql.sweep})
	}
}

// Find returns the answer that was committed under the key. Taken is set if the key is in use, even with an error.
func (e *Entry) Find(ctx context.Context) (answer string, taken bool, err error) {
	results, err := e.store.db.Exec(ctx, driver.Statement{SQL: e.store.sql.find, Args: e.args()[:1]})
	if err != nil || len(results[0]) == 0 {
		return "", false, err
	}
	fingerprint, stored := results[0][0][0], results[0][0][1]
	switch {
	case fingerprint.Text != e.fingerprint:
		return "", true, fault.New(fault.KeyReused, "this %s was used for another request; send a new key", KeyHeader).
			WithReason("idempotency_key_reused")
	case stored.Null:
		return "", true, fault.New(fault.Duplicate, "the first request with this %s called a procedure that commits on its own, "+
			"and is still running or was cut short", KeyHeader).WithReason("idempotency_key_in_use")
	default:
		return stored.Text, true, nil
	}
}
