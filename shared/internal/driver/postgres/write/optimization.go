package write

import (
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/sqlstate"
	"github.com/rowgate/rowgate/shared/model"
)

// optimization is something that makes a write quicker or surer, but that the database may turn out not to allow.
type optimization string

const (
	systemColumns     optimization = "system columns"     // they need SELECT on the whole table
	lockFirst         optimization = "lock first"         // locking a row needs UPDATE
	onConflictUpdate  optimization = "on conflict update" // EXCLUDED needs SELECT on the columns that are written
	speculativeInsert optimization = "speculative insert" // an insert that finds nothing to do still needs INSERT
	// one statement needs the table to have no more triggers and rules than were bundled
	bundledTriggers optimization = "bundled triggers"
)

// disabledOptimization records that a database role cannot use an optimization on an entity.
type disabledOptimization struct {
	optimization optimization
	entity       *model.Entity
	role         string
}

func (w *write) mayUse(o optimization) bool {
	_, disabled := w.disabled.Load(disabledOptimization{o, w.entity, w.Role()})
	return !disabled
}

// tryOptimization notes that a statement uses an optimization.
// If it lacks a privilege, the transaction runs again and the process does without.
func (w *write) tryOptimization(s *render.Statement, o optimization) {
	s.AlsoMapError(func(refusal *pgconn.PgError) error {
		if refusal.Code != sqlstate.InsufficientPrivilege || refusal.Routine != "aclcheck_error" || refusal.Where != "" {
			return nil
		}
		return w.disableOptimization(o, refusal)
	})
}

// disableOptimization gives an optimization up for good, and returns the error that has the transaction run again.
func (w *write) disableOptimization(o optimization, cause error) error {
	w.disabled.Store(disabledOptimization{o, w.entity, w.Role()}, true)
	return driver.FallBack(string(o), w.entity, cause)
}

// withReturning names an insert's use of RETURNING. Whether row-level security allows it depends on the rows,
// so unlike an optimization it is given up for one transaction only.
const withReturning = "returning"

// returnsUnderSecurity has the transaction run again, without RETURNING, if a policy refuses the statement's rows.
// A policy may let a caller add a row and not see it, and PostgreSQL does not say which of the two failed.
func (w *write) returnsUnderSecurity(s *render.Statement) {
	s.AlsoMapError(func(refusal *pgconn.PgError) error {
		if refusal.Code != sqlstate.InsufficientPrivilege || refusal.Routine != "ExecWithCheckOptions" || refusal.Where != "" {
			return nil
		}
		return driver.FallBack(withReturning, w.entity, refusal)
	})
}
