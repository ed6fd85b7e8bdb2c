package write

import (
	"context"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/query"
)

// A statement cannot choose between COMMIT and ROLLBACK, but it can fail. So one that takes its commit along raises an error
// unless the engine's conditions hold. The transaction then runs again in the usual way, which gives the usual error.

// committingEarly names the way that a transaction gives up then.
const committingEarly = "early commit"

// refusalMark starts the text whose conversion to a boolean raises that error.
const refusalMark = "rowgate: not committing early "

// AllowEarlyCommit implements driver.Tx.
func (t *transaction) AllowEarlyCommit(conditions *driver.EarlyCommit) { t.early = conditions }

// commitsEarly reports whether the next statement may take its commit along.
func (t *transaction) commitsEarly() bool {
	return t.early != nil && t.CanCommitEarly() && !t.attempt.Refused(committingEarly, nil)
}

// runLast sends a write's requests. If it commits early, they go with any later reads and the commit.
func (t *transaction) runLast(ctx context.Context, requests ...conn.Request) (later [][]byte, err error) {
	if !t.commitsEarly() {
		return nil, t.RunAll(ctx, requests...)
	}
	returning, checks := t.early.Returning, t.early.Checks
	if reads := slices.Concat(returning, checks); len(reads) > 0 {
		s := render.NewStatement()
		later = make([][]byte, len(reads))
		sql := t.selectIf(s, s.Reads(reads, render.Origin{}), len(reads), t.readConditions(0, returning, checks))
		requests = append(slices.Clip(requests), conn.Request{Statement: s, SQL: sql, Visit: conn.IntoJSON(later)})
	}
	return later, t.RunAndCommit(ctx, false, requests...)
}

// selectIf returns a SELECT of one row that fails unless the conditions hold. They name its columns as column does.
func (t *transaction) selectIf(s *render.Statement, selected string, columns int, conditions []string) string {
	return "SELECT * FROM (SELECT " + selected + " OFFSET 0) r(" + columnList(columns) + ")" + t.whereOrFail(s, conditions)
}

func (t *transaction) whereOrFail(s *render.Statement, conditions []string) string {
	if !t.early.Deadline.IsZero() { // a server that has lost its client would otherwise commit whenever it got its locks
		allowed := strconv.FormatInt(t.early.TimeToCommit(t.started).Milliseconds(), 10) + " ms"
		conditions = append(conditions, "clock_timestamp() < transaction_timestamp() + "+s.BindText(allowed, "interval"))
	}
	if len(conditions) == 0 {
		return ""
	}
	others := s.MapError
	s.MapError = func(refusal *pgconn.PgError) error {
		if refusal.Routine == "boolin" && strings.Contains(refusal.Message, refusalMark) {
			return driver.FallBack(committingEarly, nil, refusal)
		}
		if others == nil {
			return nil
		}
		return others(refusal)
	}
	// The text depends on the row, so the planner cannot convert it ahead of time.
	return " WHERE CASE WHEN " + strings.Join(conditions, " AND ") + " THEN true ELSE ('" + refusalMark + "' || num_nulls(c0))::bool END"
}

func columnList(count int) string {
	names := make([]string, count)
	for i := range names {
		names[i] = render.Cell(i)
	}
	return render.Commas(names)
}

// readConditions returns the conditions on the columns, from first on, that hold the JSON of returning reads and then of checks.
func (t *transaction) readConditions(first int, returning, checks []*query.Read) (conditions []string) {
	if len(returning) > 0 {
		conditions = append(conditions, sizeOf(first, len(returning))+" <= "+strconv.Itoa(roundDown(t.early.MaxBytes)))
	}
	for i, read := range returning {
		if read.Capped() || len(query.NestedIn(read.Members)) > 0 || read.Shape == query.Summary {
			conditions = append(conditions, "("+render.WithinCaps(render.Cell(first+i))+") IS NOT FALSE")
		}
	}
	for i := 0; i < len(checks); i += 2 {
		found, passing := render.Cell(first+len(returning)+i), render.Cell(first+len(returning)+i+1)
		conditions = append(conditions, found+" = "+passing)
		if rows := len(checks[i].Given.Rows); rows > 0 {
			conditions = append(conditions, found+"::bigint >= "+strconv.Itoa(rows))
		}
	}
	return conditions
}

// sizeOf returns the bytes of JSON in some columns.
func sizeOf(first, count int) string {
	sizes := make([]string, count)
	for i := range sizes {
		sizes[i] = "coalesce(octet_length(" + render.Cell(first+i) + "::text), 4)"
	}
	return strings.Join(sizes, " + ")
}

// roundDown keeps a bound's three highest bits, so that requests which differ a little share a prepared statement.
func roundDown(bound int) int {
	dropped := max(bits.Len(uint(bound))-3, 0)
	return bound >> dropped << dropped
}

const always = "true"

// countConditions returns the conditions on the count of written rows, which is column c0. IfNone, unless it is empty,
// is the condition under which a write of no rows has changed nothing, so that there is nothing to roll back.
func (w *write) countConditions(ifNone string) (conditions []string) {
	if most := w.early.MaxRows; most > 0 {
		conditions = append(conditions, "c0 <= "+strconv.Itoa(most))
	}
	switch fewest := w.early.MinRows; {
	case fewest == 0:
	case fewest > 1 || ifNone == "" || !w.IsEmpty():
		conditions = append(conditions, "c0 >= "+strconv.Itoa(fewest))
	case ifNone != always:
		conditions = append(conditions, "(c0 > 0 OR "+ifNone+")")
	}
	return conditions
}

// deleteAndCommit runs a delete whose count can be trusted, and that WITH can hold.
func (w *write) deleteAndCommit(ctx context.Context, del *query.Delete, before []conn.Request) (count int, returned [][]byte, err error) {
	s := render.NewStatement()
	w.distrustBundleOnError(s)
	row := s.Enter(nil)
	from := deleteFrom(s, del, row)
	columns, selected := goneColumns(s, del, row)
	ifNone := ""
	if !w.effects.Any() {
		ifNone = "NOT " + w.newTriggers(s, deleteBit)
	}
	conditions := append(w.countConditions(ifNone), w.readConditions(1, del.Returning, nil)...)
	sql := "WITH gone AS (DELETE" + from + " RETURNING " + columns + ") " + w.selectIf(s, selected, 1+len(del.Returning), conditions)
	if len(del.Returning) > 0 {
		returned = make([][]byte, len(del.Returning))
	}
	_, err = w.runLast(ctx, append(before, conn.Request{Statement: s, SQL: sql, Visit: countAndJSON(&count, returned)})...)
	return count, returned, err
}

// functionRows runs a function, and commits with it if it may and if the size of its result can be judged in SQL.
func (t *transaction) functionRows(ctx context.Context, call *query.Call) (rows [][][]byte, err error) {
	s, routine := render.NewStatement(), call.Routine
	request := conn.Request{Statement: s, SQL: s.FunctionCall(call), Visit: func(cells [][]byte) error {
		rows = append(rows, copyJSON(cells))
		return nil
	}}
	columns := len(routine.Result)
	switch {
	case t.early == nil || routine.Kind == catalog.CursorFunction:
		err = t.RunAll(ctx, request)
	case routine.Stable && t.IsEmpty(): // there is nothing that a rollback would undo
		err = t.RunAndCommit(ctx, true, request)
	case !t.commitsEarly() || columns == 0 && routine.Kind != catalog.VoidFunction:
		err = t.RunAll(ctx, request)
	default:
		request.SQL = t.rowsIfSmall(s, request.SQL, routine)
		err = t.RunAndCommit(ctx, false, request)
	}
	return rows, err
}

// rowsIfSmall wraps a function's statement so that it fails once its rows are too large.
func (t *transaction) rowsIfSmall(s *render.Statement, sql string, routine *catalog.Routine) string {
	if routine.Kind == catalog.VoidFunction {
		return "SELECT * FROM (" + sql + " OFFSET 0) r(c0)" + t.whereOrFail(s, nil)
	}
	columns := columnList(len(routine.Result))
	rows := "(" + sql + " OFFSET 0) r(" + columns + ")"
	size := strconv.Itoa(t.early.RowBytes) + " + " + sizeOf(0, len(routine.Result))
	if !routine.Single {
		rows, size = "(SELECT *, sum("+size+") OVER (ROWS UNBOUNDED PRECEDING) AS size FROM "+rows+") r", "size"
	}
	return "SELECT " + columns + " FROM " + rows + t.whereOrFail(s, []string{size + " <= " + strconv.Itoa(roundDown(t.early.MaxBytes))})
}
