package write

import (
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// A statement that waits for a row tests that row again once it has it. But it sees all other rows as they were before
// the wait, and a view's trigger or a rule takes no lock and tests nothing again. Such a write is guarded in one of two ways:
// its rows are locked by an earlier statement of the same round trip, or failing that its transaction is repeatable read,
// so that a concurrent change makes it start again.

// readCommitted names the isolation that a transaction gives up when it starts again for a write that cannot lock.
const readCommitted = "read committed"

// The row locks. The second also waits for another transaction that adds a row which refers to this one.
const (
	forUpdate       = " FOR UPDATE OF "
	forNonKeyUpdate = " FOR NO KEY UPDATE OF "
)

// guard returns the request, if any, that must go before an update or a delete. The parameter set is nil for a delete.
func (w *write) guard(where query.Expr, set []query.Assignment) ([]conn.Request, error) {
	if !w.isRedirected() && !driver.ReadsOtherRows(where) {
		return nil, nil
	}
	deletes := set == nil
	// A lock applies the database's policies for an update, and passes over a row that only a delete may touch.
	if !w.canLock() || deletes && w.hasRowSecurity() {
		if driver.DependsOnStoredValues(w.entity, where, set) && !w.UseRepeatableRead() {
			return nil, driver.FallBack(readCommitted, nil, nil)
		}
		return nil, nil
	}
	strength := forNonKeyUpdate
	if deletes || w.changesUniqueField(fieldsOf(set)) {
		strength = forUpdate
	}
	s := render.NewStatement()
	row := s.Enter(nil)
	rows := s.Table(w.entity) + " " + row.Alias + sqltext.Where(s.Filter(where, row))
	return []conn.Request{w.locking(s, rows, strength+row.Alias)}, nil
}

// guardMatches is guard for the rows that an upsert will update.
func (in *insertion) guardMatches() (requests []conn.Request) {
	if !in.batch.Updates() || !in.canLock() || !in.isRedirected() && !driver.ReadsOtherRows(in.batch.Match.Where) {
		return nil
	}
	for i := range in.batch.Groups {
		if group := &in.batch.Groups[i]; in.batch.CanMatch(group) {
			requests = append(requests, in.lockMatches(group))
		}
	}
	return requests
}

func (in *insertion) lockMatches(group *database.Group) conn.Request {
	b := &insertBuilder{insertion: in, Statement: render.NewStatement()}
	row, objects := b.Enter(nil), b.Alias()
	rows := "(" + b.ObjectSet(group.Fields, group.Rows, in.batch.Match) + ") " + objects + ", " + b.Table(in.entity) + " " + row.Alias +
		sqltext.Where(b.matches(row, group, objects)...)
	if in.locks.mapError != nil {
		b.AlsoMapError(in.locks.mapError)
	}
	return in.locking(b.Statement, rows, forNonKeyUpdate+row.Alias)
}

func (w *write) locking(s *render.Statement, rows, clause string) conn.Request {
	w.tryOptimization(s, lockFirst)
	return conn.Request{Statement: s, SQL: "SELECT count(*) FROM (SELECT FROM " + rows + clause + ") locked"}
}

// isRedirected reports whether a trigger or a rule may write in the statement's place. A bundle of format 1 does not say.
func (w *write) isRedirected() bool {
	return w.effects.Instead || w.effects.Rules || w.entity.View && w.entity.Logic == nil
}

// canLock reports whether a lock on the entity's rows holds all that they show, and no more.
func (w *write) canLock() bool {
	shownWhole := !w.entity.View || !w.isRedirected() || w.entity.Logic != nil && w.entity.Logic.Lockable
	return shownWhole && w.mayUse(lockFirst)
}
