package write

import (
	"context"
	"slices"
	"strconv"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// candidateRows holds the captured fields of the stored rows that one row or object could be.
type candidateRows [][]value.Value

// rowSearch gathers the rows that a write stored, where its report cannot be taken at its word.
type rowSearch struct {
	*write
	*writeResult
	rows []database.WrittenRow
	// taken counts the rows of each identity, and traced holds the ordinals of the objects that have their row.
	taken  map[string]int
	traced map[int]bool
	// inserts and changes count the rows that are still to be found.
	inserts, changes int
}

// find returns the stored rows of a write, and the number that it accepted but that are nowhere to be found.
// It tries the cheapest ways first: the candidates, what the objects gave, the newest keys, and at last every row.
func (w *write) find(
	ctx context.Context, a *writeResult, candidates []database.WrittenRow, seen []candidateRows,
) ([]database.WrittenRow, int, error) {
	f := &rowSearch{write: w, writeResult: a, taken: map[string]int{}, traced: map[int]bool{}, changes: a.accepted()}
	if !w.updates || w.upserts {
		f.changes = max(len(a.matched),
			len(slices.DeleteFunc(slices.Clone(a.returned), func(row database.WrittenRow) bool { return !row.Updated })))
		f.inserts = a.accepted() - f.changes
	}
	for i, candidate := range candidates {
		f.takeFirstUnclaimed(candidate, seen[i])
	}
	// A reported row that is gone has had its key changed, and only a search can tell to what.
	moved := len(f.rows) < len(a.returned) || f.changes > 0
	// A trigger that took an update over may have stored the new values as another row.
	copied := w.checked && len(a.matched) > 0 && (w.effects.Instead || w.effects.MayRedirectRow() && len(a.returned) < a.accepted())
	err := f.byObjects(ctx, false)
	if err == nil && w.readsSystemColumns() && !w.unreadable && (w.effects.MayRedirectRow() || w.effects.Instead || w.effects.After) {
		serial := len(w.identity) == 1 && w.identity[0].Column.Identity
		if serial && f.inserts > 0 && f.changes <= 0 {
			err = f.search(ctx, f.inserts+newestRows)
		}
		// Scanning the whole table is the last resort: for a check, a changed key, or a key that nothing else could find.
		worthScan := w.checked || moved || !serial && !f.keysGiven()
		if err == nil && (copied || f.missing() > 0 && worthScan) {
			err = f.search(ctx, 0)
		}
	}
	if err == nil && !w.checked {
		err = f.byObjects(ctx, true)
	}
	if w.checked && len(w.entity.Key()) == 0 && w.effects.Deferred {
		return f.rows, a.accepted(), err
	}
	return inOrder(f.rows), f.missing(), err
}

// newestRows is how many rows other transactions may have added to a table while one wrote to it.
const newestRows = 1000

func (f *rowSearch) missing() int { return max(0, f.inserts) + max(0, f.changes) }

func (f *rowSearch) keysGiven() bool {
	return !slices.ContainsFunc(f.objects, func(group database.Group) bool { return !model.Covers(group.Fields, f.identity) })
}

// takeFirstUnclaimed takes the first of the stored rows that is not accounted for. One that was there before cannot be a new row.
func (f *rowSearch) takeFirstUnclaimed(row database.WrittenRow, seen candidateRows) {
	twins := map[string]int{}
	for _, values := range seen {
		identity := textOf(f.identityOf(values))
		twins[identity]++
		if claimed := f.taken[identity]; twins[identity] > claimed && (row.Updated || twins[identity] > claimed+f.earlier[identity]) {
			row.Values = values
			f.add(row)
			return
		}
	}
}

func (f *rowSearch) add(row database.WrittenRow) {
	f.rows, f.traced[row.Ordinal] = append(f.rows, row), true
	f.taken[textOf(f.identityOf(row.Values))]++
	if row.Updated {
		f.changes--
	} else {
		f.inserts--
	}
}

// byObjects looks for the inserted rows by what their objects gave. With anyAge, a row that has all of an object's
// values will do even if it was there before, as when a trigger skips duplicates.
func (f *rowSearch) byObjects(ctx context.Context, anyAge bool) error {
	if f.inserts <= 0 {
		return nil
	}
	var requests []conn.Request
	seen := make([][]candidateRows, len(f.objects))
	for i, group := range f.objects {
		fields := f.searchFields(&group)
		if anyAge && model.Covers(group.Fields, f.identity) {
			fields = group.Fields
		} else if anyAge || len(fields) == 0 {
			continue
		}
		seen[i] = make([]candidateRows, len(group.Rows))
		requests = append(requests, f.lookUp(fields, valuesIn(&group, fields),
			lookUpFilter{writtenByThisTx: !anyAge && f.readsSystemColumns()}, seen[i]))
	}
	if err := f.RunAll(ctx, requests...); err != nil {
		return err
	}
	if anyAge {
		f.earlier = nil
	}
	untraced := map[string]int{}
	for at, row := range f.rows {
		if row.Ordinal < 0 {
			untraced[textOf(f.identityOf(row.Values))] = at + 1
		}
	}
	for i, group := range f.objects {
		for position, stored := range seen[i] {
			if ordinal := group.Ordinals[position]; !f.traced[ordinal] && !f.assignOrdinal(ordinal, stored, untraced) {
				f.takeFirstUnclaimed(database.WrittenRow{Ordinal: ordinal}, stored)
			}
		}
	}
	return nil
}

// assignOrdinal gives an object's ordinal to a reported row that has none, if that is among the stored rows that the object could be.
func (f *rowSearch) assignOrdinal(ordinal int, stored candidateRows, untraced map[string]int) bool {
	for _, values := range stored {
		if identity := textOf(f.identityOf(values)); untraced[identity] > 0 {
			f.rows[untraced[identity]-1].Ordinal, f.traced[ordinal] = ordinal, true
			delete(untraced, identity)
			return true
		}
	}
	return false
}

// searchFields returns the fields by which a group's rows are looked for: the key if it is given. Otherwise a table
// has better ways, and a view has only the values, unless its trigger or rule reports the key.
func (w *write) searchFields(group *database.Group) []*model.Field {
	reportsKey := !w.effects.NoReturning() && !w.effects.MayRedirectRow() &&
		!slices.ContainsFunc(w.identity, func(field *model.Field) bool { return !field.Column.Filled })
	switch {
	case model.Covers(group.Fields, w.identity):
		return w.identity
	case w.readsSystemColumns() || reportsKey || w.entity.Logic == nil:
		return nil
	default:
		return group.Fields
	}
}

// countEarlier returns the requests that note, before an insert, the rows that must not be taken for its own.
// In a view that is any. In a table, where a row shows who wrote it, it is one that the check keeps the caller from taking over.
func (in *insertion) countEarlier(a *writeResult) (requests []conn.Request) {
	if len(in.identity) == 0 || in.readsSystemColumns() && (in.batch.Check == nil || len(in.entity.Key()) == 0) ||
		!in.effects.MayRedirectRow() && !in.effects.Instead {
		return nil
	}
	a.earlier = map[string]int{}
	for _, group := range a.objects {
		probes, guard := [][]*model.Field{in.searchFields(&group)}, query.Expr(nil)
		if in.readsSystemColumns() {
			guard = query.Not{Of: query.IsTrue{Of: in.batch.Check}}
			for _, unique := range in.entity.Uniques {
				if fields := in.entity.FieldsNamed(unique.FieldNames); model.Covers(group.Fields, fields) &&
					!slices.Equal(fields, probes[0]) {
					probes = append(probes, fields)
				}
			}
		}
		for _, fields := range slices.DeleteFunc(probes, func(fields []*model.Field) bool { return len(fields) == 0 }) {
			probe, twins := in.lookUp(fields, valuesIn(&group, fields), lookUpFilter{where: guard}, nil), map[string]int{}
			probe.Visit = func(cells [][]byte) error {
				identity := textOf(in.identityOf(conn.ValuesOf(cells[1:])))
				twins[string(cells[0])+" "+identity]++
				a.earlier[identity] = max(a.earlier[identity], twins[string(cells[0])+" "+identity])
				return nil
			}
			requests = append(requests, probe)
		}
	}
	return requests
}

// search takes the rows that this transaction wrote and has not accounted for, from among those with the highest keys, or else all.
func (f *rowSearch) search(ctx context.Context, newest int) error {
	s := render.NewStatement()
	row := s.Enter(nil)
	table, order := s.Table(f.entity)+" "+row.Alias,
		render.Commas(sqltext.Each(f.identity, func(field *model.Field) string { return s.Compared(row, field) }))
	if newest > 0 {
		columns := append(s.Columns(row, sqltext.Distinct(f.capture)), row.Alias+".xmin")
		table = "(SELECT " + render.Commas(columns) + " FROM " + table + " ORDER BY " + order + " DESC LIMIT " + strconv.Itoa(newest) +
			") " + row.Alias
	}
	f.tryOptimization(s, systemColumns)
	var found []database.WrittenRow
	_, err := f.Run(ctx, s, "SELECT "+render.Commas(f.captured(s, row))+" FROM "+table+sqltext.Where(f.writtenByThisTx(row))+" ORDER BY "+
		order, collectRows(&found))
	found = slices.DeleteFunc(found, func(row database.WrittenRow) bool {
		identity := textOf(f.identityOf(row.Values))
		return f.taken[identity]+f.earlier[identity] > 0 || f.accounted[accountedRow{f.entity, identity}]
	})
	// Rows beyond those that are missing must all pass a check, but there is no telling which to show. Nor which check applies to which.
	if err != nil || !f.checked && len(found) > f.missing() || f.checked && f.inserts > 0 && f.changes > 0 {
		return err
	}
	ordinals, updated := f.untracedOrdinals(), f.inserts <= 0
	for i, row := range found {
		// A sequence numbers the rows in the order of their objects.
		row.Updated = updated
		if len(ordinals) == len(found) && (len(found) == 1 || newest > 0) {
			row.Ordinal = ordinals[i]
		}
		f.add(row)
	}
	return nil
}

func (f *rowSearch) untracedOrdinals() (ordinals []int) {
	for _, group := range f.objects {
		ordinals = append(ordinals, group.Ordinals...)
	}
	if len(f.objects) == 0 {
		for _, row := range f.returned {
			ordinals = append(ordinals, row.Ordinal)
		}
	}
	return slices.DeleteFunc(ordinals, func(ordinal int) bool { return f.traced[ordinal] })
}

// writtenByThisTx returns the condition that this transaction, or one of its subtransactions, wrote the row in scope.
// No other transaction's row can be seen while that is in progress. A number past the snapshot's end cannot be asked about.
// It may also be that of a row from before the numbers last wrapped round, so no more are allowed for than the write could have used.
func (w *write) writtenByThisTx(row *sqltext.Scope) string {
	const own = "(SELECT pg_current_xact_id())"
	after := "(age(" + own + "::xid)::int8 - age(" + row.Alias + ".xmin))"
	writer, end, slack := "("+own+"::text::int8 + "+after+")", "(SELECT pg_snapshot_xmax(pg_current_snapshot())::text::int8)", "1000"
	if w.bulk {
		slack = "300000"
	}
	return "CASE WHEN " + after + " < 0 THEN false WHEN " + writer + " >= " + end + " THEN " + writer + " < " + end + " + " + slack +
		" ELSE pg_xact_status(" + writer + "::text::xid8) = 'in progress' END"
}

// lookUpFilter narrows a look-up to the rows that this transaction wrote, or to those that pass a condition.
type lookUpFilter struct {
	writtenByThisTx bool
	where           query.Expr
}

// lookUp returns the request for the stored rows that have each list of values in fields.
func (w *write) lookUp(fields []*model.Field, values [][]value.Value, only lookUpFilter, seen []candidateRows) conn.Request {
	s := render.NewStatement()
	row := s.Enter(nil)
	from, same, position := s.JoinValues(row, fields, values, !slices.Equal(fields, w.identity) && only.where == nil)
	where := sqltext.Where(s.Filter(only.where, row))
	if only.writtenByThisTx {
		w.tryOptimization(s, systemColumns)
		where = sqltext.Where(w.writtenByThisTx(row))
	}
	selected := render.Commas(append([]string{position}, w.captured(s, row)...))
	order := render.Commas(sqltext.Each(w.identity, func(field *model.Field) string { return s.Compared(row, field) }))
	return conn.Request{
		Statement: s, SQL: "SELECT " + selected + " FROM " + from + " JOIN " + s.Table(w.entity) + " " + row.Alias + " ON " + same + where +
			" ORDER BY " + order,
		Visit: func(cells [][]byte) error {
			at := number(cells[0]) - 1
			seen[at] = append(seen[at], conn.ValuesOf(cells[1:]))
			return nil
		},
	}
}

// valuesIn returns what each of a group's rows gives for fields.
func valuesIn(group *database.Group, fields []*model.Field) [][]value.Value {
	rows := make([][]value.Value, len(group.Rows))
	for _, field := range fields {
		at := group.Position(field)
		for i, row := range group.Rows {
			rows[i] = append(rows[i], row[at])
		}
	}
	return rows
}
