package engine

import (
	"cmp"
	"context"
	"slices"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// MaxInsertRows is the most rows that one insert may have, with those nested in them.
const MaxInsertRows = 100_000

func (s *Session) authorizeInsert(insert *query.Insert) error {
	if countRows(insert.Rows) > MaxInsertRows {
		return fault.New(fault.RequestTooLarge, "an insert may have at most %d rows; send it in parts", MaxInsertRows)
	}
	return s.access.Insert(insert)
}

func countRows(rows []query.Row) int {
	count := len(rows)
	for _, row := range rows {
		for _, related := range row.Related {
			count += countRows(related.Rows)
		}
	}
	return count
}

// insert runs an insert or upsert, the inserts nested in it, their checks and the Returning reads.
func (s *Session) insert(ctx context.Context, tx *transaction, insert *query.Insert) (work.Result, error) {
	run := &insertion{session: s, tx: tx, checksReferencesAtOnce: tx.earlier.Refused(lateReferenceChecks, insert.Entity)}
	outermost := tableInsert{
		entity: insert.Entity, rows: insert.Rows, match: insert.Match, returning: insert.Returning, outermost: true, last: true,
	}
	if _, err := run.table(ctx, outermost); err != nil {
		return work.Result{}, afterUncheckedReferences(insert.Entity, run.checks, err)
	}
	run.checks = referencesFirst(run.checks)
	if run.defers {
		tx.deferred = append(tx.deferred, run.checks...)
	}
	// The checks come last so that one which follows a relationship sees the nested rows.
	returned, err := readAndCheck(ctx, tx, run.returning, run.checks, run.later)
	if run.returned != nil {
		returned = run.returned
	}
	return work.Result{Affected: run.affected, Returned: returned}, err
}

// insertion is one run of an insert. It never changes the plan, which a retry runs again.
type insertion struct {
	session  *Session
	tx       *transaction
	affected int
	// returning and checks have yet to be judged. Later has their results if they ran with the last write.
	returning []*query.Read
	checks    []check
	later     [][]byte
	// returned has the results of the Returning reads if they ran with the write of their own rows.
	returned [][]byte
	// defers is set when one of the tables has a trigger that waits for the commit.
	defers bool
	// checksReferencesAtOnce is set when the references of each table must be judged before the next is written.
	checksReferencesAtOnce bool
}

// tableInsert is rows bound for one entity.
type tableInsert struct {
	entity *model.Entity
	rows   []query.Row
	match  *query.Match
	// returning holds reads over the written rows, and wanted lists fields that other rows will copy from each.
	returning []*query.Read
	wanted    []*model.Field
	// outermost is set for the insert's own rows, and last if nothing is written after these and what is nested in them.
	outermost, last bool
	// tracksOrdinals is set when each written row must be matched to its object for the sake of a check.
	tracksOrdinals bool
}

// listed returns the rows if they are a list in the request, in which an error can point to one.
func (t tableInsert) listed() []query.Row {
	if !t.outermost || len(t.rows) < 2 {
		return nil
	}
	return t.rows
}

// storedRows is the written rows of a table, in the order of their objects.
type storedRows struct {
	capture []*model.Field
	rows    []database.WrittenRow
	// unseen is set when the database accepted rows that are not among them.
	unseen bool
}

// table writes the rows that t's rows refer to, then t's rows, then the rows that depend on them.
func (run *insertion) table(ctx context.Context, t tableInsert) (storedRows, error) {
	nested := gatherNested(t.rows)
	if len(nested) > 0 {
		t.rows = slices.Clone(t.rows)
	}
	copied := t.wanted
	var dependants []*nestedRows
	for _, n := range nested {
		if !n.relationship.Refers {
			dependants = append(dependants, n)
			copied = slices.Concat(copied, n.relationship.SourceFields())
		} else if err := run.referenced(ctx, t.rows, n); err != nil {
			return storedRows{}, err
		}
	}
	own := t
	own.last = t.last && len(dependants) == 0
	written, err := run.write(ctx, own, copied, t.outermost && len(nested) == 0)
	if err != nil {
		return storedRows{}, err
	}
	for i, n := range dependants {
		if err := run.dependants(ctx, written, n, t.last && i == len(dependants)-1); err != nil {
			return storedRows{}, err
		}
	}
	return written, nil
}

// write stores t's own rows and captures the copied fields of each. Its reads and checks go with the write
// if the insert writes no other table, or if it may commit with this one.
func (run *insertion) write(ctx context.Context, t tableInsert, copied []*model.Field, onlyTable bool) (written storedRows, err error) {
	classes, classOf, err := run.session.classifyRows(t.entity, t.rows)
	if err != nil {
		return written, err
	}
	var ofInserted, ofUpdated []writeCondition
	ofUpdated, t.match, err = run.session.matchConditions(ctx, run.tx, t)
	if err != nil {
		return written, err
	}
	demands := append(conditionsByClass(classes), ofUpdated)
	references := shareReferences(demands...)
	// Rows under different rules are checked after the write, once it is known which is which.
	t.tracksOrdinals = len(classes) > 1 && len(slices.Concat(demands[:len(classes)]...)) > 0
	if len(classes) == 1 {
		ofInserted = classes[0].conditions
	}
	then := newFollowUp(t.entity, t.returning, ofInserted, ofUpdated)
	then.checked = then.checked || t.tracksOrdinals
	if len(then.Reads) > 0 || len(copied) > 0 || t.tracksOrdinals {
		written.capture = slices.Concat(identifyingFields(t.entity), copied)
	}
	groups, err := groupRows(t)
	if err != nil {
		return written, err
	}
	minRows, effects := 0, t.entity.Effects(model.Create)
	if t.match == nil && !effects.MaySkipRow() && !database.IsDryRun(ctx) {
		minRows = len(t.rows)
	}
	if t.match != nil {
		effects = effects.With(t.entity.Effects(model.Update))
	}
	run.defers = run.defers || effects.Deferred
	inOneBatch := !t.tracksOrdinals && len(groups) <= maxGroups
	var early *driver.EarlyCommit
	if t.last && inOneBatch {
		early = run.earlyCommit(then.checked, minRows)
	}
	defer run.tx.allowEarly(early, effects)()

	var all database.Written
	var results [][]byte
	for part := range slices.Chunk(groups, maxGroups) {
		batch := &database.Batch{
			Entity: t.entity, Groups: part, Match: t.match, Capture: written.capture, Checked: then.checked, Check: strictestCheck(classes),
		}
		var withWrite *database.FollowUp
		if (onlyTable || early != nil) && inOneBatch && len(then.Reads) > 0 {
			withWrite = &then.FollowUp
		}
		result, err := run.tx.Insert(ctx, batch, withWrite)
		if err != nil {
			return written, run.session.writeFailed(t.entity, references, t.listed(), err)
		}
		results, run.later = result.Results, result.Later
		all = database.Written{Count: all.Count + result.Count, Rows: append(all.Rows, result.Rows...), Unseen: all.Unseen + result.Unseen}
	}
	slices.SortStableFunc(all.Rows, func(a, b database.WrittenRow) int { return cmp.Compare(a.Ordinal, b.Ordinal) })
	if err := then.setRows(all, results != nil, minRows); err != nil {
		return written, err
	}
	if t.tracksOrdinals {
		then.checks = append(then.checks, checksByClass(t.entity, classes, classOf, all.Rows)...)
	}
	returning := then.Reads[:len(t.returning)]
	if results != nil {
		returned, err := readAndCheck(ctx, run.tx, returning, then.checks, results)
		if err != nil {
			return written, err
		}
		if t.outermost {
			run.returned = returned
		}
		if run.defers {
			run.tx.deferred = append(run.tx.deferred, then.checks...)
		}
		returning, then.checks = nil, nil
	}
	if t.outermost {
		run.returning = returning
	}
	if run.checksReferencesAtOnce {
		then.checks, err = judgeReferences(ctx, run.tx, then.checks)
		if err != nil {
			return written, err
		}
	}
	run.affected, run.checks = run.affected+all.Count, append(run.checks, then.checks...)
	written.rows, written.unseen = all.Rows, all.Unseen > 0 || all.Count > len(all.Rows)
	return written, nil
}
