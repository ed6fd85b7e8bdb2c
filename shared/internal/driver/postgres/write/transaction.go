// Package write runs inserts, upserts, updates, deletes and calls on PostgreSQL. The file strategy.go says which way a write goes.
package write

import (
	"sync"
	"time"

	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/conn"
)

var _ driver.Tx = (*transaction)(nil)

// transaction is a driver.Tx.
type transaction struct {
	*conn.Tx
	attempt driver.Attempt
	// early is set while a write may take its commit along.
	early *driver.EarlyCommit
	// started is just before the server began the transaction.
	started time.Time
	// disabled is the process's set of disabledOptimization.
	disabled *sync.Map
	// committedOutside is set when a procedure has run to its end outside the transaction.
	committedOutside bool
	// valueLocks counts the values that upserts have locked.
	valueLocks int
	// accounted holds the rows that earlier writes were found to have stored.
	accounted map[accountedRow]bool
}

// NewTransaction adds writes to a transaction. Disabled remembers, from one to the next, the optimizations that the database refuses.
func NewTransaction(tx *conn.Tx, attempt driver.Attempt, disabled *sync.Map) driver.Tx {
	if attempt.Refused(readCommitted, nil) {
		tx.UseRepeatableRead()
	}
	return &transaction{Tx: tx, attempt: attempt, started: time.Now(), disabled: disabled}
}

// CommittedOutside implements driver.Tx.
func (t *transaction) CommittedOutside() bool { return t.committedOutside }
