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
	"github.com/rowgate/rowgate/shared/value"
)

// Update implements driver.Tx.
func (t *transaction) Update(ctx context.Context, update *query.Update, capture []*model.Field, then *database.FollowUp,
) (driver.Outcome, error) {
	w := t.newWrite(update.Entity, model.Update).planCapture(capture, then, then.Checks())
	requests, err := w.guard(update.Where, update.Set)
	if err != nil {
		return driver.Outcome{}, err
	}
	if f, fused := w.fuseUpdate(update); f != nil {
		f.later, err = t.runLast(ctx, append(requests, fused)...)
		return f.outcome(), err
	}
	w.narrowCapture()
	a := &writeResult{set: update.Set}
	if w.effects.Hides() {
		requests = append(requests, w.selectMatching(update.Where, a))
	}
	s := render.NewStatement()
	row := s.Enter(nil)
	sql, conditions := s.UpdateClause(update.Entity, update.Set, row), []string{s.Filter(update.Where, row)}
	// A row that came to match in between would be written unreported, and so unchecked.
	if w.checked && (w.effects.MayRedirectRow() || w.effects.Instead) && len(w.identity) > 0 {
		if err := t.RunAll(ctx, requests...); err != nil {
			return driver.Outcome{}, err
		}
		requests, conditions = nil, append(conditions, w.isOneOf(s, row, a.matched))
	}
	sql += sqltext.Where(conditions...)
	if len(w.capture) > 0 && !w.effects.NoReturning() {
		sql += " RETURNING " + render.Commas(w.captured(s, row))
	}
	requests = append(requests, conn.Request{Statement: s, SQL: sql, Count: &a.count, Visit: collectRows(&a.returned)})
	var expected [][]value.Value
	if len(update.Key) > 0 && len(update.Key) == len(update.Entity.Key()) {
		expected = [][]value.Value{valuesAfterUpdate(update.Entity.Key(), update.Key, update.Set)}
	}
	return w.finishWrite(ctx, requests, a, expected)
}

func (w *write) fuseUpdate(update *query.Update) (*fusedWrite, conn.Request) {
	rows := 0
	if key := w.entity.Key(); len(key) > 0 && len(update.Key) == len(key) && w.isUnique(key) {
		rows = 1
	}
	f := w.fuse(fieldsOf(update.Set), rows, false)
	if f == nil {
		return nil, conn.Request{}
	}
	row := f.Enter(nil)
	return f, f.request(nil, f.UpdateClause(update.Entity, update.Set, row)+sqltext.Where(f.Filter(update.Where, row))+
		" RETURNING "+f.returning(outcomeSQL(database.Updated), row))
}

// isUnique reports whether the database keeps at most one row for each value of some fields.
func (w *write) isUnique(fields []*model.Field) bool {
	unique := w.entity.UniqueOn(fields)
	return unique != nil && !unique.Deferrable && !unique.Temporal && w.isLocalTable() && !w.entity.Logic.Children
}

func fieldsOf(set []query.Assignment) []*model.Field {
	fields := make([]*model.Field, len(set))
	for i, assignment := range set {
		fields[i] = assignment.Field
	}
	return fields
}

func (w *write) changesUniqueField(set []*model.Field) bool {
	return slices.ContainsFunc(w.entity.Uniques, func(unique *model.Unique) bool {
		return slices.ContainsFunc(set, func(field *model.Field) bool { return slices.Contains(unique.FieldNames, field.Name) })
	})
}

func collectRows(rows *[]database.WrittenRow) func([][]byte) error {
	return func(cells [][]byte) error {
		*rows = append(*rows, database.WrittenRow{Ordinal: -1, Updated: true, Values: conn.ValuesOf(cells)})
		return nil
	}
}

// selectMatching returns the request for the rows that an update is about to reach.
func (w *write) selectMatching(where query.Expr, a *writeResult) conn.Request {
	s := render.NewStatement()
	row := s.Enter(nil)
	sql := "SELECT " + render.Commas(w.captured(s, row)) + " FROM " + s.Table(w.entity) + " " + row.Alias +
		sqltext.Where(s.Filter(where, row))
	if w.isLocalTable() { // the lock also applies the database's own policies for an update
		sql += forNonKeyUpdate + row.Alias
	}
	return conn.Request{Statement: s, SQL: sql, Visit: collectRows(&a.matched)}
}

// isOneOf returns the condition that the row in scope is one of rows.
func (w *write) isOneOf(s *render.Statement, row *sqltext.Scope, rows []database.WrittenRow) string {
	identities := w.identitiesOf(rows)
	from, same, _ := s.JoinValues(row, w.identity, identities, true)
	return "EXISTS (SELECT 1 FROM " + from + sqltext.Where(same) + ")"
}

// valuesAfterUpdate returns the values of fields as they would be after the assignments, as far as those are constants.
func valuesAfterUpdate(fields []*model.Field, values []value.Value, set []query.Assignment) []value.Value {
	values = slices.Clone(values)
	for _, assignment := range set {
		if at := slices.Index(fields, assignment.Field); at >= 0 && assignment.Change == query.Set {
			values[at] = assignment.Value.Value
		}
	}
	return values
}
