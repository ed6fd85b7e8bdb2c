package write

import (
	"cmp"
	"context"
	"slices"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// report is what a batch will say of one write: its log, and any reads of what it wrote.
type report struct {
	log    *render.Result
	levels []*render.Level
}

// report adds the SELECT of the log and the FollowUp's reads. Unless early is nil, it also has the batch judge them.
func (l *writeLog) report(then *database.FollowUp, early *earlyCommit) report {
	r := report{log: l.finish()}
	if len(l.capture) == 0 {
		then = nil
	}
	if then != nil {
		l.declareGivens(then)
	}
	returning, checks := driver.SplitFollowUp(then)
	if early == nil {
		for _, read := range slices.Concat(returning, checks) {
			r.levels = append(r.levels, l.Level(read, render.Origin{}))
		}
		return r
	}
	var conditions []string
	r.levels, conditions = early.reads(returning, checks, func(given *query.Given) string {
		if given == then.Updated {
			return l.countOf(database.Updated)
		}
		return l.countOf(database.Inserted)
	})
	early.allowIf(l.countOf(database.Inserted, database.Updated), append(conditions, early.laterReads()...)...)
	return r
}

func (r report) ofInsert(rows *database.Batch) (driver.Outcome, error) {
	tally := database.NewTally(rows)
	for row, group := range r.log.Parents {
		place, outcome, values := entryAt(r.log, row)
		tally.Add(group, place, outcome, values)
	}
	return r.with(tally.Written())
}

func (r report) ofUpdate(captures bool) (driver.Outcome, error) {
	written := database.Written{Count: len(r.log.Parents)}
	for row := 0; captures && row < written.Count; row++ {
		_, _, values := entryAt(r.log, row)
		written.Rows = append(written.Rows, database.WrittenRow{Ordinal: -1, Updated: true, Values: values})
	}
	return r.with(written)
}

// with sets the unseen rows apart, and adds the results of the reads.
func (r report) with(written database.Written) (outcome driver.Outcome, err error) {
	logged := len(written.Rows)
	written.Rows = slices.DeleteFunc(written.Rows, func(row database.WrittenRow) bool { return row.Values == nil })
	written.Unseen = logged - len(written.Rows)
	outcome.Written = written
	if r.levels != nil {
		outcome.Results, err = render.JSONOf(r.levels)
	}
	return outcome, err
}

// Insert implements driver.Tx.
func (t *transaction) Insert(ctx context.Context, rows *database.Batch, then *database.FollowUp) (driver.Outcome, error) {
	if len(rows.Groups) == 0 {
		return driver.ReadBack(ctx, t, database.Written{}, then)
	}
	if rows.Match != nil {
		if err := rows.CheckRequired(); err != nil {
			return driver.Outcome{}, err
		}
	}
	if err := t.isolateUpsert(rows); err != nil {
		return driver.Outcome{}, err
	}
	b := t.NewBatch()
	var early *earlyCommit
	switch oneRow := len(rows.Groups) == 1 && len(rows.Groups[0].Rows) == 1; {
	case !rows.Updates() && (len(rows.Groups) == 1 || then == nil):
		early = t.newEarlyCommit(b, rows.Entity, returningOf(then), model.Create)
	case oneRow || then == nil: // otherwise the rows may be unordered
		early = t.newEarlyCommit(b, rows.Entity, returningOf(then), model.Create, model.Update)
	}
	in := addInsert(b, rows, t.attempt.Contended())
	inBatch := then
	if in.unordered { // only Go can put these rows in the order of their objects
		inBatch = nil
	}
	r := in.report(inBatch, early)
	later, err := t.writeLast(ctx, b, early)
	if err != nil {
		return driver.Outcome{}, in.retryDuplicate(err)
	}
	outcome, err := r.ofInsert(rows)
	outcome.Later = later
	if err != nil || !in.unordered || then == nil {
		return outcome, err
	}
	slices.SortStableFunc(outcome.Rows, func(a, b database.WrittenRow) int { return cmp.Compare(a.Ordinal, b.Ordinal) })
	return driver.ReadBack(ctx, t, outcome.Written, then)
}

// retryDuplicate turns the duplicate key of an upsert's first try into contention.
// Another kind of writer may have inserted the row just now, and a second try would match it.
func (in *insertion) retryDuplicate(err error) error {
	if in.rows.Match != nil && len(in.rows.Match.On) > 0 && !in.useHoldLock && fault.Is(err, fault.Duplicate) {
		return database.Contention.Fault(fault.Of(err).Detail, fault.Of(err).Cause)
	}
	return err
}

// Update implements driver.Tx.
func (t *transaction) Update(ctx context.Context, update *query.Update, capture []*model.Field, then *database.FollowUp,
) (driver.Outcome, error) {
	if err := t.isolate(update.Entity, update.Where, update.Set); err != nil {
		return driver.Outcome{}, err
	}
	b := t.NewBatch()
	early := t.newEarlyCommit(b, update.Entity, returningOf(then), model.Update)
	log := addUpdate(b, update, capture)
	if log == nil {
		count := selectRowCount(b, early)
		_, err := t.writeLast(ctx, b, early)
		return driver.Outcome{Written: database.Written{Count: count.First()}}, err
	}
	r := log.report(then, early)
	if _, err := t.writeLast(ctx, b, early); err != nil {
		return driver.Outcome{}, err
	}
	return r.ofUpdate(len(capture) > 0)
}

// UpdateOrInsert implements driver.Tx.
func (t *transaction) UpdateOrInsert(ctx context.Context, put *database.Put) (driver.Outcome, error) {
	// The insert's faults matter only if the row is absent, but one into a view may keep the whole batch from compiling.
	if put.Batch.CheckRequired() != nil || put.Update.Entity.View {
		return driver.UpdateThenInsert(ctx, t, put)
	}
	if err := t.isolate(put.Update.Entity, put.Update.Where, put.Update.Set); err != nil {
		return driver.Outcome{}, err
	}
	b := t.NewBatch()
	returning := slices.Concat(returningOf(put.AfterUpdate), returningOf(put.AfterInsert))
	early := t.newEarlyCommit(b, put.Update.Entity, returning, model.Create, model.Update)
	log := addUpdate(b, put.Update, put.Batch.Capture)
	updated := log.report(put.AfterUpdate, early)
	first := len(b.Statements)
	in := addInsert(b, put.Batch, t.attempt.Contended())
	inserted := in.report(put.AfterInsert, early)
	b.Statements[first] = "IF NOT EXISTS (SELECT 1 FROM " + log.name + ") BEGIN " + b.Statements[first]
	b.Add("END")
	if _, err := t.writeLast(ctx, b, early); err != nil {
		return driver.Outcome{}, in.retryDuplicate(err)
	}
	outcome, err := inserted.ofInsert(put.Batch)
	outcome.Inserted = outcome.Count > 0
	if outcome.Inserted || err != nil {
		return outcome, err
	}
	return updated.ofUpdate(true)
}

// Delete implements driver.Tx.
func (t *transaction) Delete(ctx context.Context, del *query.Delete) (outcome driver.Outcome, err error) {
	if err := t.isolate(del.Entity, del.Where, nil); err != nil {
		return outcome, err
	}
	b := t.NewBatch()
	early := t.newEarlyCommit(b, del.Entity, del.Returning, model.Delete)
	deleted, levels := addDelete(b, del, early)
	if _, err := t.writeLast(ctx, b, early); err != nil {
		return outcome, err
	}
	outcome.Count = deleted.First()
	outcome.Results, err = render.JSONOf(levels)
	return outcome, err
}
