package write

import (
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// merges reports whether a group's upsert can be a MERGE. That takes no memory-optimized table, none with rules, and INSTEAD OF
// triggers only for all of its actions. It shows an AFTER trigger the count of all of them, fails on a temporal table whose
// history has an index, and may not draw an updated column's default from a sequence.
func (in *insertion) merges(group *database.Group) bool {
	logic, effects := in.entity.Logic, in.entity.Effects(model.Create).With(in.entity.Effects(model.Update))
	defaulted := func(field *model.Field) bool { return field.Column.HasDefault && group.Position(field) < 0 }
	return in.Server.Merge && !in.entity.View && !effects.Any() && (logic == nil || !logic.MemoryOptimized && !logic.Versioned) &&
		!slices.ContainsFunc(in.rows.Match.Update, defaulted)
}

// locking returns the hint for the search for matches. Locking the gap where a row would be makes upserts of other
// new rows wait, and without a unique index it locks the whole table. So that is left for a second try.
func (in *insertion) locking() string {
	return locking(in.entity, in.useHoldLock && in.entity.UniqueOn(in.rows.Match.On) != nil)
}

func (in *insertion) matchKeys() []string {
	return sqltext.Each(in.rows.Match.On, func(field *model.Field) string { return in.Comparable(in.Name(field), field.Type()) })
}

// matchable is the condition that a staged object can match a row.
func (in *insertion) matchable() string {
	if in.rows.Match.NullsEqual() {
		return sqltext.True
	}
	return strings.Join(in.matchKeys(), " IS NOT NULL AND ") + " IS NOT NULL"
}

// stageObjects stages a group's rows. The engine has dealt with those that repeat each other exactly,
// but only the database knows which are equal under the columns' collation.
func (in *insertion) stageObjects(group *database.Group) string {
	objects := in.Stage(group.Fields, group.Rows, in.matchIndex(group)...)
	for _, field := range in.rows.Match.On {
		if t := field.Type(); !t.Numeric() && t.Precision > 0 { // a time is staged with more decimals than it will be stored with
			in.Add("UPDATE ", objects, " SET ", in.Name(field), " = ", render.CastAs(in.Name(field), t.Name+"("+strconv.Itoa(t.Scale)+")"))
		}
	}
	if len(group.Rows) > 1 && !in.rows.Updates() {
		in.Add("DELETE FROM ", objects, " WHERE ", in.matchable(), " AND ", render.Position, " NOT IN (SELECT MIN(", render.Position,
			") FROM ", objects,
			" WHERE ", in.matchable(), " GROUP BY ", render.Commas(in.matchKeys()), ")", render.RecompileHint(len(group.Rows)))
	}
	return objects
}

// refuseRepeats fails the batch if two of its objects would update one row.
func (in *insertion) refuseRepeats(objects []string) {
	var lists []string
	for _, table := range objects {
		if table != "" {
			lists = append(lists, "SELECT "+render.Commas(sqltext.Each(sqltext.Distinct(in.rows.Match.On), in.Name))+" FROM "+table)
		}
	}
	if len(lists) > 0 {
		in.Add("IF EXISTS (SELECT 1 FROM (", strings.Join(lists, " UNION ALL "), ") ", in.Alias(), " WHERE ", in.matchable(),
			" GROUP BY ", render.Commas(in.matchKeys()), " HAVING COUNT(*) > 1) ", render.Raise(render.MatchedTwice))
	}
}

// matchIndex indexes a long list that will be searched once for each row, unless its match values could be too long for an index.
func (in *insertion) matchIndex(group *database.Group) []string {
	const mostCharacters, otherValue = 800, 20
	width := 0
	for _, field := range in.rows.Match.On {
		width += max(field.Type().Length, otherValue)
		if strings.Contains(render.StageSQL(field.Type()), "(max)") || field.Type().Unordered {
			return nil
		}
	}
	if len(group.Rows) <= render.ListedValues || width > mostCharacters || !in.rows.Updates() ||
		!outputUnreliable(in.entity, model.Update) {
		return nil
	}
	return []string{"UNIQUE (" + render.Commas(append(sqltext.Each(sqltext.Distinct(in.rows.Match.On), in.Name), render.Position)) + ")"}
}

// matches is the condition under which a stored row is an object's own. It must not hold
// the caller's where or the update policy, or a row that fails them would be inserted again.
func (in *insertion) matches(row, object *sqltext.Scope) string {
	match := in.rows.Match
	same := in.sameMatchValues(row, object)
	if match.Among == nil {
		return same
	}
	return same + " AND " + in.Condition(match.Among, row)
}

// sameMatchValues compares the match fields. On a unique key, this engine takes NULLs as equal.
func (in *insertion) sameMatchValues(row, object *sqltext.Scope) string {
	match := in.rows.Match
	return strings.Join(sqltext.Each(match.On, func(field *model.Field) string {
		same := in.Same(row, []*model.Field{field}, []string{in.Column(object, field)})
		if field.Column.Nullable && match.NullsEqual() {
			return "(" + same + " OR " + in.Column(row, field) + " IS NULL AND " + in.Column(object, field) + " IS NULL)"
		}
		return same
	}), " AND ")
}

// changes returns what a matched row is given. The parameter read renders a field of its object.
func (in *insertion) changes(group *database.Group, row *sqltext.Scope, read func(*model.Field) string) []render.Change {
	var changes []render.Change
	for _, field := range in.rows.Match.Update {
		if group.Position(field) < 0 {
			changes = append(changes, render.Change{Field: field, SQL: render.ByDefault})
			continue
		}
		next := in.Replacement(row, field, read(field))
		if shown := in.rows.Match.Shown[field]; shown != nil {
			in.RefuseMasked(field)
			next = "CASE WHEN " + next + " IS NOT NULL OR " + in.Condition(shown, row) + " THEN " + next + " ELSE " +
				in.Column(row, field) + " END"
		}
		changes = append(changes, render.Change{Field: field, SQL: next})
	}
	return append(changes, in.Assignments(in.rows.Match.Presets, row)...)
}

func (in *insertion) setFrom(group *database.Group, row, object *sqltext.Scope) string {
	return in.SetClause(in.changes(group, row, func(field *model.Field) string { return in.Column(object, field) }))
}

func (in *insertion) merge(at int, objects string) {
	group, row, object := &in.rows.Groups[at], in.Enter(nil), in.Enter(nil)
	sql := "MERGE INTO " + in.table + in.locking() + " AS " + row.Alias +
		" USING " + objects + " AS " + object.Alias + " ON " + in.matches(row, object)
	if in.rows.Updates() {
		sql += " WHEN MATCHED"
		if in.rows.Match.Where != nil {
			sql += " AND " + in.Condition(in.rows.Match.Where, row)
		}
		sql += " THEN UPDATE" + in.setFrom(group, row, object)
	}
	outcome := "CASE $action WHEN 'UPDATE' THEN " + quoted(database.Updated) + " ELSE " + quoted(database.Inserted) + " END"
	in.Add(sql, " WHEN NOT MATCHED THEN INSERT (", render.Commas(sqltext.Each(group.Fields, in.Name)), ") VALUES (",
		render.Commas(in.Storable(object, group.Fields)), ")", in.output(at, object.Alias+"."+render.Position, outcome),
		render.RecompileHint(len(group.Rows)))
}

// updateThenInsert gives MERGE's result where there can be none.
func (in *insertion) updateThenInsert(at int, objects string) {
	group, row, object := &in.rows.Groups[at], in.Enter(nil), in.Enter(nil)
	in.Add("INSERT INTO ", in.columns(nil), " SELECT ", entry(at, render.Position, quoted(database.Unmatched), nil), " FROM ", objects, " ",
		object.Alias,
		" WHERE NOT EXISTS (SELECT 1 FROM ", in.From(in.entity, row), in.locking(), " WHERE ", in.matches(row, object), ") ORDER BY ",
		render.Position, render.RecompileHint(len(group.Rows)))
	switch {
	case !in.rows.Updates():
	case outputUnreliable(in.entity, model.Update):
		in.updateMatchesUnreported(at, objects)
	default:
		in.updateMatches(at, objects)
	}
	// inserted rows get no position
	in.unordered = in.unordered || len(group.Rows) > 1 && in.rows.Updates() && !in.noOutput && !in.needsRowByRow(group)
	in.insertStaged(at, objects, render.Position+" IN (SELECT "+render.Position+" FROM "+in.name+" WHERE "+logGroup+" = "+strconv.Itoa(at)+
		" AND "+logOutcome+" = "+quoted(database.Unmatched)+")")
}

func (in *insertion) updateMatches(at int, objects string) {
	target, tables := in.UpdateWithOutput(in.entity)
	group, object := &in.rows.Groups[at], in.Enter(nil)
	// Babelfish's OUTPUT cannot name the object, so the changed rows are matched to theirs again.
	on, hint := in.rows.Match.On, render.RecompileHint(len(group.Rows))
	kept := sqltext.Distinct(slices.Concat(in.logged, on))
	changed := in.OutputTable(in.entity, in.Declare(kept))
	in.Add("UPDATE ", target.Alias, in.setFrom(group, target, object), " OUTPUT ", render.Commas(in.Copies(inserted, kept)),
		" INTO ", changed,
		" FROM ", render.Commas(append(tables, objects+" "+object.Alias)),
		sqltext.Where(in.matches(target, object), in.Filter(in.rows.Match.Where, target)), hint)
	row := in.Enter(nil)
	in.Add("INSERT INTO ", in.columns(in.logged), " SELECT ",
		entry(at, "COALESCE("+object.Alias+"."+render.Position+", 0)", quoted(database.Updated), in.Columns(row, in.logged)),
		" FROM ", changed, " ", row.Alias, " LEFT JOIN ", objects, " ", object.Alias, " ON ", in.sameMatchValues(row, object), hint)
}

// updateMatchesUnreported reaches the objects by subqueries, since a view with an INSTEAD OF trigger can be in no join.
func (in *insertion) updateMatchesUnreported(at int, objects string) {
	group, row, object := &in.rows.Groups[at], in.TargetRow(in.entity), in.Enter(nil)
	own := " FROM " + objects + " " + object.Alias + " WHERE " + in.matches(row, object)
	changes := in.changes(group, row, func(field *model.Field) string { return "(SELECT " + in.Column(object, field) + own + ")" })
	in.updateUnreported(updateWithoutOutput{
		group: at, place: "(SELECT " + render.Position + own + ")", changes: changes, hint: render.RecompileHint(len(group.Rows)),
		where: []string{"EXISTS (SELECT 1" + own + ")", in.Filter(in.rows.Match.Where, row)},
	})
}
