package write

import (
	"context"
	"slices"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
)

func (b *insertBuilder) onConflict(row *sqltext.Scope) string {
	match := b.batch.Match
	sql := " ON CONFLICT (" + render.Commas(sqltext.Each(match.On, b.Name)) + ") DO "
	if !b.batch.Updates() {
		return sql + "NOTHING"
	}
	b.tryOptimization(b.Statement, onConflictUpdate)
	set := sqltext.Each(match.Update, func(field *model.Field) string {
		return b.MatchedAssignment(match, row, field, "EXCLUDED."+b.Name(field))
	})
	return sql + "UPDATE SET " + render.Commas(append(set, b.Assignments(match.Presets, row)...)) +
		sqltext.Where(b.Filter(match.Where, row))
}

// existed tells the rows that ON CONFLICT updated from those that it inserted.
func (b *insertBuilder) existed(row *sqltext.Scope) string {
	if !b.entity.Partitioned {
		return row.Alias + ".xmax <> 0"
	}
	// A partitioned table does not show xmax, but the statement's snapshot does not show its own inserts.
	before := b.Enter(nil)
	same := sqltext.Each(b.batch.Match.On, func(field *model.Field) string {
		sql := b.Same(before, []*model.Field{field}, []string{b.Column(row, field)})
		if field.Column.Nullable && b.batch.Match.NullsEqual() {
			return "(" + sql + " OR " + b.Column(before, field) + " IS NULL AND " + b.Column(row, field) + " IS NULL)"
		}
		return sql
	})
	return "EXISTS (SELECT 1 FROM " + b.Table(b.entity) + " " + before.Alias + sqltext.Where(same...) + ")"
}

// matches returns the conditions under which the row in scope is the match of an object in a group's row set.
func (b *insertBuilder) matches(row *sqltext.Scope, group *database.Group, objects string) []string {
	match := b.batch.Match
	if match.NullsEqual() {
		return []string{b.SameOrNull(row, match.On, objects, group), b.Filter(match.Among, row)}
	}
	return []string{b.Same(row, match.On, render.Cells(objects, group.Fields, match.On)), b.Filter(match.Among, row)}
}

// unmatched returns the WHERE clause for the objects that have no match.
func (b *insertBuilder) unmatched(group *database.Group, objects string) string {
	row := b.Enter(nil)
	return " WHERE NOT EXISTS (SELECT 1 FROM " + b.Table(b.entity) + " " + row.Alias +
		sqltext.Where(b.matches(row, group, objects)...) + ")"
}

// updateFrom returns the UPDATE of the rows in scope that match objects, which from declares.
func (b *insertBuilder) updateFrom(group *database.Group, from, objects string, row *sqltext.Scope) string {
	match := b.batch.Match
	set := sqltext.Each(match.Update, func(field *model.Field) string {
		if at := group.Position(field); at >= 0 {
			return b.MatchedAssignment(match, row, field, objects+"."+render.Cell(at))
		}
		return b.Name(field) + " = DEFAULT"
	})
	return "UPDATE " + b.Table(b.entity) + " " + row.Alias + " SET " + render.Commas(append(set, b.Assignments(match.Presets, row)...)) +
		" FROM " + from + sqltext.Where(append(b.matches(row, group, objects), b.Filter(match.Where, row))...)
}

// updateThenInsert matches on columns that ON CONFLICT cannot use.
func (b *insertBuilder) updateThenInsert(group *database.Group, position int, input string) {
	objects := b.step(input)
	if b.batch.Updates() {
		row := b.Enter(nil)
		b.result(b.updateFrom(group, objects, objects, row) + b.returning(position, objects+".n", outcomeSQL(database.Updated), row))
	}
	fresh := b.step("SELECT * FROM " + objects + b.unmatched(group, objects))
	if b.fusedInto == nil {
		nulls := slices.Repeat([]string{"NULL::text"}, len(b.capture))
		b.result("SELECT " + report(position, "n", outcomeSQL(database.Unmatched), nulls) + " FROM " + fresh + " ORDER BY n")
	}
	b.result(b.insertFrom(group, position, fresh))
}

// upsertInSteps finds the matches before it writes. Where a trigger or rule may hide rows, nothing else can
// tell an object that was skipped from one that was taken over.
func (in *insertion) upsertInSteps(ctx context.Context, a *writeResult) (driver.Outcome, error) {
	matched := map[int]bool{}
	requests := in.locks.before
	for i := range in.batch.Groups {
		if group := &in.batch.Groups[i]; in.batch.CanMatch(group) {
			requests = append(requests, in.findMatches(group, a, matched))
		}
	}
	requests = append(requests, in.countEarlier(a)...)
	// ON CONFLICT needs no answer first. It also sees the match columns as a trigger leaves them.
	if in.usesOnConflict {
		requests = slices.Concat(requests, in.insertRequests(in.batch, a), in.locks.after)
		a.skipped = matched
		return in.finishWrite(ctx, requests, a, in.givenKeys())
	}
	if err := in.RunAll(ctx, requests...); err != nil {
		return driver.Outcome{}, err
	}
	requests, a.skipped = nil, matched
	for i := range in.batch.Groups {
		if group := objectsOf(&in.batch.Groups[i], matched, true); in.batch.Updates() && len(group.Rows) > 0 {
			requests = append(requests, in.updateMatches(&group, a))
		}
	}
	a.dropSkipped()
	if len(a.objects) > 0 {
		requests = append(requests, in.insertRequests(&database.Batch{Entity: in.entity, Groups: a.objects, Capture: in.capture}, a)...)
	}
	return in.finishWrite(ctx, requests, a, nil)
}

// findMatches returns the request that notes which of a group's objects have a match, and the rows that they will update.
func (in *insertion) findMatches(group *database.Group, a *writeResult, matched map[int]bool) conn.Request {
	b := &insertBuilder{insertion: in, Statement: render.NewStatement()}
	row, objects := b.Enter(nil), b.Alias()
	from := "(" + b.ObjectSet(group.Fields, group.Rows, in.batch.Match) + ") " + objects + ", " + b.Table(in.entity) + " " + row.Alias
	selected := append([]string{objects + ".n", b.Condition(in.batch.Match.Where, row)}, in.captured(b.Statement, row)...)
	return conn.Request{
		Statement: b.Statement, SQL: "SELECT " + render.Commas(selected) + " FROM " + from +
			sqltext.Where(b.matches(row, group, objects)...),
		Visit: func(cells [][]byte) error {
			ordinal := group.Ordinals[number(cells[0])-1]
			matched[ordinal] = true
			if in.batch.Updates() && string(cells[1]) == "t" {
				a.matched = append(a.matched, database.WrittenRow{Ordinal: ordinal, Updated: true, Values: conn.ValuesOf(cells[2:])})
			}
			return nil
		},
	}
}

func (in *insertion) updateMatches(group *database.Group, a *writeResult) conn.Request {
	b := &insertBuilder{insertion: in, Statement: render.NewStatement()}
	row, objects := b.Enter(nil), b.Alias()
	sql := b.updateFrom(group, "("+b.ObjectSet(group.Fields, group.Rows, in.batch.Match)+") "+objects, objects, row)
	if len(in.capture) == 0 || in.effects.NoReturning() {
		return conn.Request{Statement: b.Statement, SQL: sql, Count: &a.count}
	}
	sql += " RETURNING " + render.Commas(append([]string{objects + ".n"}, in.captured(b.Statement, row)...))
	return conn.Request{Statement: b.Statement, SQL: sql, Visit: func(cells [][]byte) error {
		a.returned = append(a.returned,
			database.WrittenRow{Ordinal: group.Ordinals[number(cells[0])-1], Updated: true, Values: conn.ValuesOf(cells[1:])})
		return nil
	}}
}

// objectsOf returns a group of the objects whose ordinals are among listed, or of those that are not.
func objectsOf(group *database.Group, listed map[int]bool, among bool) database.Group {
	part := database.Group{Fields: group.Fields, Traced: group.Traced}
	for i, ordinal := range group.Ordinals {
		if listed[ordinal] == among {
			part.Rows, part.Ordinals = append(part.Rows, group.Rows[i]), append(part.Ordinals, ordinal)
		}
	}
	return part
}

// dropSkipped takes the objects that had a match out of those that were to be inserted.
func (a *writeResult) dropSkipped() {
	if len(a.skipped) == 0 {
		return
	}
	var left []database.Group
	for i := range a.objects {
		if group := objectsOf(&a.objects[i], a.skipped, false); len(group.Rows) > 0 {
			left = append(left, group)
		}
	}
	a.objects, a.skipped = left, nil
}

// UpdateOrInsert implements driver.Tx. Where it can, it sends the insert with the update; that does nothing if the row is there.
func (t *transaction) UpdateOrInsert(ctx context.Context, put *database.Put) (driver.Outcome, error) {
	entity := put.Update.Entity
	changesKey := slices.ContainsFunc(put.Update.Set, func(a query.Assignment) bool { return slices.Contains(entity.Key(), a.Field) })
	w := t.newWrite(entity, model.Update).planCapture(nil, put.AfterUpdate, put.AfterUpdate.Checks())
	if changesKey || !entity.Plain(model.Create) || !w.mayUse(speculativeInsert) {
		return driver.UpdateThenInsert(ctx, t, put)
	}
	// One of the two statements writes no row, and the database can judge only each by itself.
	// If neither writes one, that does no harm in a transaction that holds nothing else.
	if !t.IsEmpty() || entity.Logic.CodeOnWrite {
		t.early = nil
	}
	in := t.newInsertion(put.Batch, put.AfterInsert)
	in.ifAbsent = true
	updated, update := w.fuseUpdate(put.Update)
	inserted, insert := in.fused()
	if updated == nil || inserted == nil || !in.usesOnConflict {
		return driver.UpdateThenInsert(ctx, t, put)
	}
	w.tryOptimization(insert.Statement, speculativeInsert)
	guard, err := w.guard(put.Update.Where, put.Update.Set)
	if err != nil {
		return driver.Outcome{}, err
	}
	if _, err := t.runLast(ctx, slices.Concat(in.locks.before, guard, []conn.Request{update, insert}, in.locks.after)...); err != nil {
		return driver.Outcome{}, err
	}
	if inserted.count == 0 {
		return updated.outcome(), nil
	}
	outcome := inserted.outcome()
	outcome.Inserted = true
	return outcome, nil
}
