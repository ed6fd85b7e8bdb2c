package write

import (
	"context"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// A statement may read the related rows of its condition before it waits for its own. So SQL Server locks the rows in an earlier
// statement of the same batch. Babelfish cannot lock by reading, and there a view's trigger tests nothing again either.
// Its transaction gets snapshot isolation instead, so that a concurrent change makes it start again.

// readCommitted names the isolation that a transaction gives up when it starts again on Babelfish.
const readCommitted = "read committed"

// addRowLocks adds the statement that locks the rows of an update or a delete, if its condition reads other rows.
func addRowLocks(b *render.Batch, entity *model.Entity, where query.Expr) {
	if locksFirst(b, entity, where) {
		row := b.Enter(nil)
		addCount(b, b.From(entity, row)+locking(entity, false)+sqltext.Where(b.Filter(where, row)))
	}
}

// addMatchLocks is addRowLocks for the rows that a group's staged objects will update.
func (in *insertion) addMatchLocks(group *database.Group, objects string) {
	if in.rows.Updates() && locksFirst(in.Batch, in.entity, in.rows.Match.Where) {
		row, object := in.Enter(nil), in.Enter(nil)
		addCount(in.Batch, in.From(in.entity, row)+locking(in.entity, false)+", "+objects+" "+object.Alias+
			" WHERE "+in.matches(row, object)+render.RecompileHint(len(group.Rows)))
	}
}

func locksFirst(b *render.Batch, entity *model.Entity, where query.Expr) bool {
	return !b.Babelfish && !render.MemoryOptimized(entity) && driver.ReadsOtherRows(where)
}

func addCount(b *render.Batch, from string) {
	count := b.Variable()
	b.Add("DECLARE ", count, " int")
	b.Add("SELECT ", count, " = COUNT(*) FROM ", from)
}

// isolate gives a transaction on Babelfish the isolation that an update or a delete needs. The parameter set is nil for a delete.
func (t *transaction) isolate(entity *model.Entity, where query.Expr, set []query.Assignment) error {
	action := model.Update
	if set == nil {
		action = model.Delete
	}
	redirected := entity.Effects(action).Instead && driver.DependsOnStoredValues(entity, where, set)
	if t.Pool.Server.Product != render.Babelfish || !redirected && !driver.ReadsOtherRows(where) {
		return nil
	}
	return t.useSnapshot()
}

// isolateUpsert is isolate for an upsert. Without a unique key, one snapshot would hide a concurrent insert, and it would be added twice.
func (t *transaction) isolateUpsert(rows *database.Batch) error {
	if !rows.Updates() || rows.Entity.UniqueOn(rows.Match.On) == nil || t.Pool.Server.Product != render.Babelfish ||
		!driver.ReadsOtherRows(rows.Match.Where) {
		return nil
	}
	return t.useSnapshot()
}

func (t *transaction) useSnapshot() error {
	if t.Sandbox() != nil { // its transaction has begun, and stores nothing that another transaction could spoil
		return nil
	}
	if t.open && !t.wantsSnapshot {
		return driver.FallBack(readCommitted, nil, nil)
	}
	t.wantsSnapshot = true
	return nil
}

// setIsolation goes before a transaction's first batch. On Babelfish a level counts only from the next round trip.
func (t *transaction) setIsolation(ctx context.Context) error {
	if !t.wantsSnapshot || t.hasSnapshot || t.Lease == nil {
		return nil
	}
	t.hasSnapshot = true
	return t.Control(ctx, "SET TRANSACTION ISOLATION LEVEL SNAPSHOT;")
}

// restoreIsolation reports whether the session is fit for another request.
func (t *transaction) restoreIsolation(ctx context.Context) bool {
	return !t.hasSnapshot || t.Control(ctx, "SET TRANSACTION ISOLATION LEVEL READ COMMITTED;") == nil
}
