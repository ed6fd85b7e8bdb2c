package write

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// Insert implements driver.Tx.
func (t *transaction) Insert(ctx context.Context, batch *database.Batch, then *database.FollowUp) (driver.Outcome, error) {
	in := t.newInsertion(batch, then)
	if batch.Match != nil && !in.usesOnConflict {
		if err := batch.CheckRequired(); err != nil {
			return driver.Outcome{}, err
		}
	}
	if f, fused := in.fused(); f != nil {
		var err error
		f.later, err = t.runLast(ctx, slices.Concat(in.locks.before, []conn.Request{fused}, in.locks.after)...)
		return f.outcome(), err
	}
	in.narrowCapture()
	a, requests := &writeResult{}, in.locks.before
	switch e := in.effects; {
	case batch.Match != nil && (e.Hides() || e.Rules):
		a.objects = batch.Groups
		return in.upsertInSteps(ctx, a)
	case e.Before || e.Instead || e.Mute:
		a.objects = batch.Groups
		requests = append(requests, in.countEarlier(a)...)
	}
	return in.finishWrite(ctx, slices.Concat(requests, in.insertRequests(batch, a), in.locks.after), a, in.givenKeys())
}

// insertion is the write of a batch.
type insertion struct {
	*write
	batch *database.Batch
	// usesOnConflict is set when ON CONFLICT does the batch's matching.
	usesOnConflict bool
	locks          upsertLocks
	// ifAbsent is set when an object is not even tried if it has a match.
	ifAbsent bool
}

func (t *transaction) newInsertion(batch *database.Batch, then *database.FollowUp) *insertion {
	w := t.newWrite(batch.Entity, model.Create)
	if batch.Updates() {
		w = t.newWrite(batch.Entity, model.Create, model.Update)
	}
	w.upserts = batch.Match != nil
	// Under a bundle that lacks the facts, any row that is not reported could be one that a trigger took.
	w.effects.Before = w.effects.MayRedirectRow() || batch.Checked && batch.Entity.Logic == nil
	w.unreadable = t.attempt.Refused(withReturning, batch.Entity)
	w.effects.Mute = w.effects.NoReturning() || w.unreadable
	in := &insertion{write: w.planCapture(batch.Capture, then, batch.Checked), batch: batch}
	if w.upserts {
		unique := batch.Entity.UniqueOn(batch.Match.On)
		in.usesOnConflict = unique != nil && !unique.Deferrable && !unique.Temporal && !batch.Entity.View &&
			(batch.Entity.Logic == nil || !batch.Entity.Logic.Children && !in.hasRules()) &&
			(!batch.Updates() || w.mayUse(onConflictUpdate))
		// ON CONFLICT may wait for a row that is too new to lock. A plain insert fails on that, and is tried again.
		if batch.Updates() && !in.effects.Any() && driver.ReadsOtherRows(batch.Match.Where) {
			in.usesOnConflict = false
		}
		in.locks = in.chooseLocks()
		in.locks.before = append(in.locks.before, in.guardMatches()...)
	}
	return in
}

// hasRules reports whether PostgreSQL refuses ON CONFLICT, as it does even with DO NOTHING on a table with rules for updates.
func (in *insertion) hasRules() bool {
	return in.entity.Logic.Insert.Rules || in.entity.Logic.Update.Rules
}

// givenKeys returns the key of each object, or nil if some leave it to the database or there are too many to be worth a guess.
func (in *insertion) givenKeys() (keys [][]value.Value) {
	for i := range in.batch.Groups {
		group := &in.batch.Groups[i]
		if key := in.entity.Key(); len(key) == 0 || !model.Covers(group.Fields, key) || len(keys)+len(group.Rows) >= render.BulkRows {
			return nil
		}
		keys = append(keys, valuesIn(group, in.entity.Key())...)
	}
	return keys
}

// fused returns the batch and its follow-up as one statement, or nil.
func (in *insertion) fused() (*fusedWrite, conn.Request) {
	group := &in.batch.Groups[0]
	// Only one statement's RETURNING keeps the order of the objects.
	if len(in.batch.Groups) > 1 || len(group.Rows) > 1 && in.batch.CanMatch(group) && !in.usesOnConflict {
		return nil, conn.Request{}
	}
	var set []*model.Field
	if in.batch.Updates() {
		set = slices.Clone(in.batch.Match.Update)
		for _, preset := range in.batch.Match.Presets {
			set = append(set, preset.Field)
		}
		// A field that is matched on keeps its value.
		set = slices.DeleteFunc(set, func(field *model.Field) bool { return slices.Contains(in.batch.Match.On, field) })
	}
	f := in.fuse(set, len(group.Rows), len(group.Rows) > 1)
	if f == nil {
		return nil, conn.Request{}
	}
	b := &insertBuilder{insertion: in, Statement: f.Statement, fusedInto: f}
	if sql := b.add(in.batch, 0); sql != "" {
		return f, f.request(nil, sql)
	}
	return f, f.request(b.steps, strings.Join(b.results, " UNION ALL "))
}

// insertRequests returns the requests that write a batch and report to a writeResult. That is one, unless rules forbid WITH.
func (in *insertion) insertRequests(batch *database.Batch, a *writeResult) (requests []conn.Request) {
	tally := database.NewTally(batch)
	visit := func(cells [][]byte) error {
		tally.Add(number(cells[0]), number(cells[1]), database.Outcome(cells[2]), conn.ValuesOf(cells[3:]))
		return nil
	}
	a.tally = tally
	b := &insertBuilder{insertion: in, Statement: render.NewStatement()}
	b.ownStatement = len(batch.Groups) == 1 || in.effects.Rules || in.effects.NoReturning()
	for position := range batch.Groups {
		switch sql := b.add(batch, position); {
		case sql == "":
		case !b.ownStatement:
			b.result(sql)
		case b.reports():
			requests, b.Statement = append(requests, conn.Request{Statement: b.Statement, SQL: sql, Visit: visit}), render.NewStatement()
		default:
			requests, b.Statement = append(requests, conn.Request{Statement: b.Statement, SQL: sql, Count: &a.count}), render.NewStatement()
		}
	}
	if len(b.results) > 0 {
		requests = append(requests, conn.Request{
			Statement: b.Statement, SQL: "WITH " + render.Commas(b.steps) + " " + strings.Join(b.results, " UNION ALL "), Visit: visit,
		})
	}
	return requests
}

// insertBuilder builds the statement for a batch. Unless it is fused, each row of its result has the group's position,
// the object's position in the group if that is known, an outcome, and then the captured fields.
type insertBuilder struct {
	*insertion
	*render.Statement
	fusedInto *fusedWrite
	// ownStatement is set when a group's INSERT is a statement of its own.
	ownStatement bool
	// steps are the statement's common table expressions, and results the SELECTs from them.
	steps, results []string
}

// reports is false when an INSERT has no RETURNING, so that its command tag has the count.
func (b *insertBuilder) reports() bool {
	return !b.ownStatement || len(b.capture) > 0 && !b.effects.NoReturning()
}

// add returns a group's INSERT, or adds the steps that it needs and returns nothing.
func (b *insertBuilder) add(batch *database.Batch, position int) string {
	group := &batch.Groups[position]
	input := b.ObjectSet(group.Fields, group.Rows, batch.Match)
	if b.locks.mapError != nil {
		b.AlsoMapError(b.locks.mapError)
	}
	if batch.CanMatch(group) && !b.usesOnConflict {
		b.ownStatement = false
		b.updateThenInsert(group, position, input)
		return ""
	}
	if b.ifAbsent {
		objects := b.Alias()
		input = "SELECT * FROM (" + input + ") " + objects + b.unmatched(group, objects)
	}
	return b.insertFrom(group, position, "("+input+")")
}

func (b *insertBuilder) step(sql string) string {
	name := b.Alias()
	b.steps = append(b.steps, name+" AS ("+sql+")")
	return name
}

func (b *insertBuilder) result(sql string) {
	b.results = append(b.results, "SELECT * FROM "+b.step(sql))
}

func (b *insertBuilder) returning(group int, position, outcome string, row *sqltext.Scope) string {
	switch {
	case !b.reports():
		return ""
	case b.fusedInto != nil:
		return " RETURNING " + b.fusedInto.returning(outcome, row)
	default:
		return " RETURNING " + report(group, position, outcome, b.captured(b.Statement, row))
	}
}

func report(group int, position, outcome string, captured []string) string {
	return render.Commas(append([]string{strconv.Itoa(group), position, outcome}, captured...))
}

func outcomeSQL(outcome database.Outcome) string { return render.Literal(string(outcome)) + "::text" }

func (b *insertBuilder) insertFrom(group *database.Group, position int, input string) string {
	fields, row, source := group.Fields, b.Enter(nil), b.Alias()
	sql := "INSERT INTO " + b.Table(b.entity) + " AS " + row.Alias
	if len(fields) > 0 {
		sql += " (" + render.Commas(sqltext.Each(fields, b.Name)) + ")"
	}
	sql += " SELECT " + render.Commas(render.Cells(source, fields, fields)) + " FROM " + input + " " + source + " ORDER BY " + source + ".n"
	outcome := outcomeSQL(database.Inserted)
	if b.usesOnConflict {
		sql += b.onConflict(row)
		if b.batch.Updates() && len(b.capture) > 0 && (b.checked || b.effects.Hides()) {
			outcome = "CASE WHEN " + b.existed(row) + " THEN " + outcomeSQL(database.Updated) + " ELSE " +
				outcomeSQL(database.Inserted) + " END"
		}
	}
	if b.hasRowSecurity() && !b.upserts && !b.checked && len(b.capture) > 0 && !b.effects.NoReturning() {
		b.returnsUnderSecurity(b.Statement)
	}
	return sql + b.returning(position, "NULL::bigint", outcome, row)
}
