package subscription

import (
	"context"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
)

// Activity watches a database for transactions, whoever runs them. Only PostgreSQL tells of those without special rights.
// It is not safe for concurrent use.
type Activity struct {
	db       driver.Driver
	postgres bool
	// ended is the number of transactions that are known to have ended.
	ended int64
}

// Activity returns a new watch on the API's database.
func (a *API) Activity() *Activity {
	return &Activity{db: a.Driver, postgres: a.DatabaseType != config.MSSQL}
}

// Written reports whether anything may have been committed since the last call.
func (a *Activity) Written(ctx context.Context) (bool, error) {
	if !a.postgres {
		return true, nil
	}
	results, err := a.db.Exec(ctx, driver.Statement{SQL: "SELECT pg_catalog.pg_current_snapshot()::text"})
	if err != nil {
		return false, err
	}
	ended, err := endedIn(results[0][0][0].Text)
	if err != nil {
		return false, err
	}
	written := ended != a.ended
	a.ended = ended
	return written, nil
}

// Discount notes one transaction of the poller's own that changed a row, which Written would otherwise take for a user's.
func (a *Activity) Discount() { a.ended++ }

// endedIn counts the transactions that a snapshot such as 10:20:10,14 takes for ended: those below its xmax that it does not list.
// Each transaction that writes adds at least one as it ends.
func endedIn(snapshot string) (int64, error) {
	_, rest, _ := strings.Cut(snapshot, ":")
	xmax, open, _ := strings.Cut(rest, ":")
	ended, err := strconv.ParseInt(xmax, 10, 64)
	if err != nil {
		return 0, fault.New(fault.Internal, "the database's snapshot cannot be read").WithCause(err)
	}
	if open != "" {
		ended -= int64(strings.Count(open, ",") + 1)
	}
	return ended, nil
}

// writersSQL goes by locks, since a statement takes its lock before it draws from a sequence or gets a transaction id.
const writersSQL = `SELECT DISTINCT l.virtualtransaction
FROM pg_catalog.pg_locks l JOIN pg_catalog.pg_class c ON c.oid = l.relation
WHERE l.mode = 'RowExclusiveLock' AND c.relkind IN ('r', 'p')
AND l.database = (SELECT oid FROM pg_catalog.pg_database WHERE datname = pg_catalog.current_database())`

// Writers implements the method of Feed.
func (a *Activity) Writers(ctx context.Context) (transactions []string, known bool, err error) {
	if !a.postgres {
		return nil, false, nil
	}
	results, err := a.db.Exec(ctx, driver.Statement{SQL: writersSQL})
	if err != nil {
		return nil, false, err
	}
	for _, row := range results[0] {
		transactions = append(transactions, row[0].Text)
	}
	return transactions, true, nil
}
