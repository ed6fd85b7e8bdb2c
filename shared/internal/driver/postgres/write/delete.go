package write

import (
	"context"

	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// Delete implements driver.Tx.
func (t *transaction) Delete(ctx context.Context, del *query.Delete) (outcome driver.Outcome, err error) {
	outcome.Count, outcome.Results, err = t.delete(ctx, del)
	return outcome, err
}

func (t *transaction) delete(ctx context.Context, del *query.Delete) (count int, returned [][]byte, err error) {
	w := t.newWrite(del.Entity, model.Delete)
	guard, err := w.guard(del.Where, nil)
	if err != nil {
		return 0, nil, err
	}
	if t.commitsEarly() && w.isLocalTable() && !w.effects.Hides() && !w.effects.Rules {
		return w.deleteAndCommit(ctx, del, guard)
	}
	if len(del.Returning) > 0 {
		returned = make([][]byte, len(del.Returning))
	}
	s := render.NewStatement()
	row := s.Enter(nil)
	alone := conn.Request{Statement: s, SQL: "DELETE" + deleteFrom(s, del, row), Count: &count}
	if !w.effects.Hides() && len(returned) == 0 {
		err = t.RunAll(ctx, append(guard, alone)...)
		return count, nil, err
	}
	// The reads share the statement's snapshot, so they see what cascades remove.
	if !w.effects.Hides() && !w.effects.Rules {
		deleting := readDeleted(render.NewStatement(), del, &count, returned, func(from, columns string, _ *sqltext.Scope) string {
			return "DELETE" + from + " RETURNING " + columns
		})
		err = t.RunAll(ctx, append(guard, deleting)...)
		return count, returned, err
	}
	// A trigger or rule may keep the row, as a soft delete does, so the rows are counted and read first.
	matched, untouched := 0, 0
	before := render.NewStatement()
	requests := []conn.Request{readDeleted(before, del, &matched, returned, func(from, columns string, row *sqltext.Scope) string {
		if !w.isLocalTable() || w.hasRowSecurity() || !w.mayUse(lockFirst) { // a lock would apply the policies for an update
			return "SELECT " + columns + from
		}
		w.tryOptimization(before, lockFirst)
		return "SELECT " + columns + from + forUpdate + row.Alias
	}), alone}
	if w.hasRowSecurity() && w.effects.MayRedirectRow() && w.readsSystemColumns() {
		requests = append(requests, w.countBlockedByPolicy(del, &untouched))
	}
	if err := t.RunAll(ctx, append(guard, requests...)...); err != nil {
		return 0, nil, err
	}
	count = max(count, matched-untouched)
	if count == 0 && matched > 0 && len(returned) > 0 {
		none := &query.Delete{Entity: del.Entity, Where: query.Or{}, Returning: del.Returning}
		err = t.RunAll(ctx, readDeleted(render.NewStatement(), none, &count, returned, func(from, columns string, _ *sqltext.Scope) string {
			return "SELECT " + columns + from
		}))
	}
	return count, returned, err
}

// deleteFrom returns the FROM and WHERE clauses of a delete.
func deleteFrom(s *render.Statement, del *query.Delete, row *sqltext.Scope) string {
	return " FROM " + s.Table(del.Entity) + " " + row.Alias + sqltext.Where(s.Filter(del.Where, row))
}

// readDeleted returns the request that counts a delete's rows and runs its Returning reads. Source makes the query of those rows.
func readDeleted(
	s *render.Statement, del *query.Delete, count *int, returned [][]byte, source func(from, columns string, row *sqltext.Scope) string,
) conn.Request {
	row := s.Enter(nil)
	from := deleteFrom(s, del, row)
	columns, selected := goneColumns(s, del, row)
	sql := "WITH gone AS (" + source(from, columns, row) + ") SELECT " + selected
	return conn.Request{Statement: s, SQL: sql, Visit: countAndJSON(count, returned)}
}

// goneColumns returns the columns that a delete's reads need of the row in scope, and the select list of their count and JSON.
func goneColumns(s *render.Statement, del *query.Delete, row *sqltext.Scope) (columns, selected string) {
	reads, fields, _ := s.ReadsUsing(del.Entity, del.Returning, func(*query.Read) render.Origin { return render.Origin{Table: "gone"} })
	columns, selected = "1", "(SELECT count(*) FROM gone)"
	if len(fields) > 0 {
		columns = render.Commas(s.Columns(row, fields))
	}
	if reads != "" {
		selected += ", " + reads
	}
	return columns, selected
}

func countAndJSON(count *int, returned [][]byte) func(cells [][]byte) error {
	keep := conn.IntoJSON(returned)
	return func(cells [][]byte) error {
		*count = number(cells[0])
		return keep(cells[1:])
	}
}

// countBlockedByPolicy returns the request that counts the rows which the database's policies kept a delete from.
// A row is locked before its trigger runs, so it shows a transaction no older than this one.
func (w *write) countBlockedByPolicy(del *query.Delete, count *int) conn.Request {
	s := render.NewStatement()
	row := s.Enter(nil)
	w.tryOptimization(s, systemColumns)
	return conn.Request{
		Statement: s,
		SQL: "SELECT count(*) FILTER (WHERE age(" + row.Alias + ".xmax) > 0 AND NOT " + w.writtenByThisTx(row) + ")" +
			deleteFrom(s, del, row),
		Visit: func(cells [][]byte) error { *count = number(cells[0]); return nil },
	}
}
