package engine

import (
	"context"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/query"
)

// A write would too often have to run twice if it may return over 500 rows, or if its input exceeds a quarter of the room for its answer.
const (
	maxEarlyRows  = 500
	maxEarlyShare = 4
)

// earlyCommit returns the conditions under which the unit's last step may commit in its own round trip, or nil if it may not.
// That is allowed only if no stage after the steps could refuse the commit, or has anything to store.
func (r *run) earlyCommit(ctx context.Context) *driver.EarlyCommit {
	size, last := r.unit.Size, len(r.steps)-1
	laterStagesAct := len(r.tx.deferred) > 0 || len(r.unit.Expected) > 0 || r.key != nil || r.unit.Fits != nil
	if laterStagesAct || size.Factor == 0 {
		return nil
	}
	room := (r.scope.SureToFit - size.Fixed) / size.Factor
	for i, result := range r.results[:last] {
		if r.steps[i].Call != nil || r.steps[i].Action != nil {
			return nil
		}
		for _, json := range result.Returned {
			room -= len(json)
		}
	}
	step := &r.steps[last]
	if room <= 0 || step.Call != nil && len(step.Reads) > 0 || mayOutgrow(step.Step, room) {
		return nil
	}
	early := &driver.EarlyCommit{MaxBytes: room, RowBytes: size.PerRow/size.Factor + 1}
	early.Deadline, _ = ctx.Deadline()
	if step.ByKey != nil || step.Update != nil && step.Insert != nil {
		early.MinRows = 1
	}
	if step.Update != nil || step.Delete != nil {
		if _, _, byKey := step.target(); byKey {
			early.MaxRows = 1
		}
	}
	return early
}

// mayOutgrow reports whether a step sends so much that what it returns may well be larger than room.
func mayOutgrow(step *work.Step, room int) bool {
	sent := 0
	switch {
	case step.Update != nil && len(step.Update.Returning) > 0:
		for _, assignment := range step.Update.Set {
			sent += len(assignment.Value.Text)
		}
	case step.Insert != nil && len(step.Insert.Returning) > 0:
		if countRows(step.Insert.Rows) > maxEarlyRows {
			return true
		}
		sent = bytesOf(step.Insert.Rows)
	case step.Call != nil:
		for _, argument := range step.Call.Arguments {
			sent += len(argument.Text)
		}
	}
	return sent > room/maxEarlyShare
}

func bytesOf(rows []query.Row) (size int) {
	for _, row := range rows {
		for _, cell := range row.Cells {
			size += len(cell.Text)
		}
		for _, related := range row.Related {
			size += bytesOf(related.Rows)
		}
	}
	return size
}

// allowEarly lets the driver commit with the next write, if the step may, and returns the function that ends that.
// A deferred trigger rules it out, since the checks are judged again after such triggers.
func (tx *transaction) allowEarly(conditions *driver.EarlyCommit, effects catalog.Effects) (end func()) {
	if conditions == nil || effects.Deferred {
		return func() {}
	}
	tx.AllowEarlyCommit(conditions)
	return func() { tx.AllowEarlyCommit(nil) }
}

// earlyCommit returns the conditions for an insert's last write, which must also judge what its earlier ones stored.
func (run *insertion) earlyCommit(checked bool, minRows int) *driver.EarlyCommit {
	if run.tx.early == nil || run.defers || run.checksReferencesAtOnce {
		return nil
	}
	run.checks = referencesFirst(run.checks)
	early := *run.tx.early
	early.Returning, early.Checks = run.returning, readsOf(run.checks)
	if checked {
		early.MinRows = max(early.MinRows, minRows)
	}
	return &early
}
