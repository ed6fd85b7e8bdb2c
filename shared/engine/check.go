package engine

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/internal/writecheck"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// writeCondition is a condition that a role's rules put on written rows.
type writeCondition struct {
	condition query.Expr
	// references is set for the check of foreign keys, and lists their fields.
	references []*model.Field
	// ofUpdate is set for the demand of an update, and not of a create.
	ofUpdate bool
}

// writeConditionsOf puts the references first, since the database too stops at an absent row before any check is judged.
func writeConditionsOf(rules writecheck.Rules, conditions writecheck.Conditions) (demands []writeCondition) {
	if conditions.References != nil {
		demands = append(demands, writeCondition{condition: conditions.References, references: rules.ReferenceFields})
	}
	if conditions.Check != nil {
		demands = append(demands, writeCondition{condition: conditions.Check})
	}
	return demands
}

func (d writeCondition) ofReferences() bool { return d.references != nil }

// check is a demand that written rows have yet to pass.
type check struct {
	entity *model.Entity
	writeCondition
	rows *query.Given
}

func (c check) failure() error {
	if c.ofReferences() {
		return referenceFailure(c.references)
	}
	failed := &failedCheck{c.entity, model.Create,
		fault.New(fault.CheckFailed, "check constraint of an insert/update permission has failed")}
	if c.ofUpdate {
		failed.action = model.Update
	}
	return failed
}

// referencesFirst orders checks so that the first to fail is the one to report.
func referencesFirst(checks []check) []check {
	others := slices.DeleteFunc(slices.Clone(checks), check.ofReferences)
	return append(slices.DeleteFunc(checks, func(c check) bool { return !c.ofReferences() }), others...)
}

// readsOf returns two reads for each check: the number of its rows that are there, and of those that pass.
func readsOf(checks []check) (reads []*query.Read) {
	for _, c := range checks {
		found, passing := query.CountOf(c.entity, nil), query.CountOf(c.entity, c.condition)
		found.Given, passing.Given = c.rows, c.rows
		reads = append(reads, found, passing)
	}
	return reads
}

// checkCounts is what a check's reads gave.
type checkCounts struct{ found, passing int }

func countsAt(counts [][]byte, position int) checkCounts {
	return checkCounts{found: number(counts[2*position]), passing: number(counts[2*position+1])}
}

// number reads the JSON of a count. In a dry run there is none.
func number(json []byte) int {
	n, _ := strconv.Atoi(string(json))
	return n
}

// followUp is what is read of one table's written rows: the returning reads, then those of the checks.
type followUp struct {
	database.FollowUp
	entity *model.Entity
	// returning is the number of returning reads.
	returning int
	checks    []check
	// checked is set when a check applies to the rows, be it among checks or judged later.
	checked bool
}

// identifiedRows returns an empty list of written rows.
func identifiedRows(entity *model.Entity) *query.Given {
	return &query.Given{Fields: identifyingFields(entity), Whole: len(entity.Key()) == 0}
}

func newFollowUp(entity *model.Entity, returning []*query.Read, ofInserted, ofUpdated []writeCondition) *followUp {
	f := &followUp{entity: entity, returning: len(returning), checked: len(ofInserted)+len(ofUpdated) > 0}
	f.All, f.Inserted, f.Updated = identifiedRows(entity), identifiedRows(entity), identifiedRows(entity)
	for _, read := range returning {
		over := *read
		over.Given = f.All
		f.Reads = append(f.Reads, &over)
	}
	for _, d := range ofInserted {
		f.checks = append(f.checks, check{entity, d, f.Inserted})
	}
	for _, d := range ofUpdated {
		d.ofUpdate = true
		f.checks = append(f.checks, check{entity, d, f.Updated})
	}
	f.checks = referencesFirst(f.checks)
	f.Reads = append(f.Reads, readsOf(f.checks)...)
	return f
}

// setRows gives the reads their rows, whose values start with the identifying fields. It fails if a check applies and some
// written row was not found, or fewer than minRows were. Reads that have run with the write need no list of the rows.
func (f *followUp) setRows(written database.Written, readsHaveRun bool, minRows int) error {
	if f.checked && (written.Unseen > 0 || written.Count < minRows || !readsHaveRun && len(written.Rows) < written.Count) {
		return fault.New(fault.CheckFailed, "a trigger or rule of %s took a row over, and the role's check cannot be applied to it",
			f.entity.Name)
	}
	for _, row := range written.Rows {
		values, kind := row.Values[:len(f.All.Fields)], f.Inserted
		if row.Updated {
			kind = f.Updated
		}
		f.All.Rows, kind.Rows = append(f.All.Rows, values), append(kind.Rows, values)
	}
	if !readsHaveRun {
		f.checks = slices.DeleteFunc(f.checks, func(c check) bool { return len(c.rows.Rows) == 0 })
	}
	return nil
}

// finish judges a write of one table, and returns what it gave.
func (f *followUp) finish(ctx context.Context, tx *transaction, outcome driver.Outcome, effects catalog.Effects) (work.Result, error) {
	if err := f.setRows(outcome.Written, outcome.Results != nil, 0); err != nil {
		return work.Result{}, err
	}
	if effects.Deferred {
		tx.deferred = append(tx.deferred, f.checks...)
	}
	returned, err := readAndCheck(ctx, tx, f.Reads[:f.returning], f.checks, outcome.Results)
	return work.Result{Affected: outcome.Count, Inserted: outcome.Inserted, Returned: returned}, err
}

// readAndCheck runs a write's returning reads and its checks in one round trip, unless their results came with the write.
func readAndCheck(ctx context.Context, tx driver.Tx, returning []*query.Read, checks []check, results [][]byte,
) (_ [][]byte, err error) {
	if results == nil && len(returning)+len(checks) > 0 {
		results, err = tx.Read(ctx, slices.Concat(returning, readsOf(checks)))
		if err != nil {
			return nil, err
		}
	}
	for i, c := range checks {
		// A row that can no longer be found, such as one that has left its view, has not passed.
		if t := countsAt(results[len(returning):], i); t.found < len(c.rows.Rows) || t.passing != t.found {
			return nil, c.failure()
		}
	}
	return results[:len(returning)], nil
}

// runDeferredChecks runs the triggers that wait for the commit, and refuses if they take a row past its check.
// When there were other steps, what those did to the rows is not held against the triggers.
func (r *run) runDeferredChecks(ctx context.Context) (err error) {
	checks, amongOthers := r.tx.deferred, r.tx.stepsRun > 1
	if len(checks) == 0 {
		return nil
	}
	defer r.waitedSince(time.Now())
	var before [][]byte
	if amongOthers {
		before, err = r.tx.Read(ctx, readsOf(checks))
		if err != nil {
			return err
		}
	}
	after, err := r.tx.RunDeferredTriggers(ctx, readsOf(checks))
	if err != nil {
		return err
	}
	for i, c := range checks {
		was, now := checkCounts{len(c.rows.Rows), len(c.rows.Rows)}, countsAt(after, i)
		if amongOthers {
			was = countsAt(before, i)
		}
		if now.found < was.found || now.found-now.passing > was.found-was.passing {
			return c.failure()
		}
	}
	return nil
}

// identifyingFields returns the fields to capture of a written row: its key, so that it can be
// read again with what triggers did to it, or lacking one the whole row.
func identifyingFields(entity *model.Entity) []*model.Field {
	if len(entity.Key()) > 0 {
		return entity.Key()
	}
	return entity.Fields
}

// CheckedFields returns the entity's own fields that the role's check of an action tests.
func (s *Session) CheckedFields(entity *model.Entity, action model.Action) (fields []*model.Field) {
	// A check that cannot be had has refused the write already, and the walk itself raises nothing.
	check, _ := s.access.Check(entity, action)
	_, _ = query.Rewriter{Operand: func(operand query.Operand) (query.Operand, error) {
		if column, isColumn := operand.(query.Column); isColumn && column.Field.Entity() == entity {
			fields = append(fields, column.Field)
		}
		return operand, nil
	}}.Expr(check)
	return fields
}
