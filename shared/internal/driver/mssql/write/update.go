package write

import (
	"slices"
	"strconv"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// abortOnError keeps the rest of a batch from running after one of its statements fails.
const abortOnError = "SET XACT_ABORT ON"

// addUpdate adds an update. With nothing to capture it may keep no log, and then ends with the UPDATE, which sets @@ROWCOUNT.
func addUpdate(b *render.Batch, update *query.Update, capture []*model.Field) (log *writeLog) {
	entity, output := update.Entity, ""
	b.Add(abortOnError)
	addRowLocks(b, entity, update.Where)
	if len(capture) > 0 || outputUnreliable(entity, model.Update) {
		log = newLog(b, entity, capture, outputUnreliable(entity, model.Update))
		log.begin()
		output = log.output(0, "0", quoted(database.Updated))
	}
	if outputUnreliable(entity, model.Update) {
		row := b.TargetRow(entity)
		log.updateUnreported(updateWithoutOutput{
			place: "0", changes: b.Assignments(update.Set, row), where: []string{b.Filter(update.Where, row)},
		})
		return log
	}
	row, tables := b.UpdateWithOutput(entity)
	from := ""
	if len(tables) > 0 {
		from = " FROM " + render.Commas(tables)
	}
	b.Add("UPDATE ", row.Alias, b.SetClause(b.Assignments(update.Set, row)), output, from, sqltext.Where(b.Filter(update.Where, row)))
	return log
}

// updateWithoutOutput is an update without OUTPUT. Its SQL speaks of the target.
type updateWithoutOutput struct {
	group       int
	place, hint string
	changes     []render.Change
	where       []string
}

// updateUnreported logs the rows that match, by the values that should find them afterwards, and then updates them.
func (l *writeLog) updateUnreported(u updateWithoutOutput) {
	row, where := l.TargetRow(l.entity), sqltext.Where(slices.Clone(u.where)...)
	table, expected := row.Alias+locking(l.entity, false), l.Columns(row, l.locator)
	if len(l.locator) > 0 {
		// Babelfish takes no locks for a read, and a row that came to match in between would escape its check.
		matched, earlier := l.Variable(), l.Enter(nil)
		l.Add("DECLARE ", matched, " TABLE (", render.Commas(l.Declare(l.locator)), ")")
		l.Add("INSERT INTO ", matched, " SELECT ", render.Commas(l.Copies(row, l.locator)), " FROM ", table, where, u.hint)
		among := "EXISTS (SELECT 1 FROM " + matched + " " + earlier.Alias + " WHERE " + l.Same(earlier, l.locator, expected) + ")"
		for _, field := range l.locator {
			if field.Column.Nullable {
				among += " OR " + l.Column(row, field) + " IS NULL"
			}
		}
		where, expected = sqltext.Where(append(u.where, "("+among+")")...), l.expectedAfter(u.changes, row, matched)
	}
	l.Add("INSERT INTO ", l.columns(l.locator), " SELECT ", entry(u.group, u.place, quoted(database.Updated), expected), " FROM ", table,
		where, u.hint)
	l.Add("IF EXISTS (SELECT 1 FROM ", l.name, " WHERE ", logGroup, " = ", strconv.Itoa(u.group), " AND ", logOutcome, " = ",
		quoted(database.Updated), ") ",
		"UPDATE ", row.Alias, l.SetClause(u.changes), where, u.hint)
}

// expectedAfter returns the values that a row's locator should have after the changes. They are NULL where that cannot be known.
func (l *writeLog) expectedAfter(changes []render.Change, row *sqltext.Scope, matched string) []string {
	values, moves := l.Columns(row, l.locator), false
	for _, c := range changes {
		if at := slices.Index(l.locator, c.Field); at >= 0 {
			values[at], moves = c.SQL, true
			if c.SQL == render.ByDefault {
				values[at] = "CAST(NULL AS " + render.TypeSQL(c.Field.Type()) + ")"
			}
		}
	}
	if moves && l.entity.Effects(model.Update).Instead { // another row that has the new key, or is given it, is not this one
		values[0] = "CASE WHEN " + l.Same(row, l.locator, values) + " OR (SELECT COUNT(*) FROM " + matched + ") = 1 AND " +
			l.noRowHas(values) +
			" THEN " + values[0] + " END"
	}
	return values
}

// addDelete adds a delete. The Returning reads come first, under a lock, so that they see the rows and their relatives as they were.
func addDelete(b *render.Batch, del *query.Delete, early *earlyCommit) (count *render.Result, returned []*render.Level) {
	entity, instead := del.Entity, del.Entity.Effects(model.Delete).Instead
	row := b.Enter(nil)
	table, target := b.From(entity, row), row.Alias+" FROM "
	if instead {
		row = b.TargetRow(entity)
		table, target = row.Alias, "FROM "
	}
	where := sqltext.Where(b.Filter(del.Where, row))
	b.Add(abortOnError)
	addRowLocks(b, entity, del.Where)
	if len(del.Returning) > 0 || instead {
		count = b.SelectResult("COUNT(*)", nil, nil, " FROM "+table+locking(entity, true)+where)
	}
	var fits string
	if early != nil {
		returned, fits = b.Measure(del.Returning, render.Origin{Within: del.Where}, early.MaxBytes)
	} else {
		for _, read := range del.Returning {
			returned = append(returned, b.Level(read, render.Origin{Within: del.Where}))
		}
	}
	b.Add("DELETE ", target, table, where)
	if !instead { // what the trigger accepts, it need not delete
		count = selectRowCount(b, early, fits)
	}
	return count, returned
}
