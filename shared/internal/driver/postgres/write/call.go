package write

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/sqlstate"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// Call implements driver.Tx.
func (t *transaction) Call(ctx context.Context, call *query.Call) (query.CallResult, error) {
	if !call.Routine.Stateless {
		t.ResetAtEnd()
	}
	result, err := t.call(ctx, call)
	if refused, ok := errors.AsType[*database.RefusedValue](err); ok {
		for i := range call.Routine.Parameters {
			if parameter := &call.Routine.Parameters[i]; &parameter.Type == refused.Of {
				return result, fault.Prefix(err, "argument '%s'", parameter.Name)
			}
		}
	}
	return result, err
}

func (t *transaction) call(ctx context.Context, call *query.Call) (query.CallResult, error) {
	if call.Routine.Kind != catalog.Procedure {
		return t.callFunction(ctx, call)
	}
	result, err := t.callProcedure(ctx, call)
	if err == nil || fault.Of(err).Detail != sqlstate.EndedTransaction || !call.Alone {
		return result, err
	}
	if err := t.RefuseToLeave(call.Entity.Name); err != nil {
		return result, err
	}
	// The procedure has its own COMMIT, which is allowed only outside a transaction. Nothing of the first try remains.
	t.LeaveTransaction()
	result, err = t.callProcedure(ctx, call)
	t.committedOutside = err == nil
	return result, driver.AfterOwnCommits(err)
}

func (t *transaction) callFunction(ctx context.Context, call *query.Call) (query.CallResult, error) {
	rows, err := t.functionRows(ctx, call)
	switch routine := call.Routine; {
	case err != nil || routine.Kind == catalog.VoidFunction:
		return query.CallResult{}, err
	case routine.Kind == catalog.CursorFunction:
		return t.fetchCursors(ctx, routine, rows)
	case len(routine.Result) == 0:
		set, err := splitRecords(rows)
		return query.CallResult{Sets: []query.ResultSet{set}}, err
	default:
		return query.CallResult{Sets: []query.ResultSet{{Columns: namesOf(routine.Result), Rows: rows}}}, nil
	}
}

func (t *transaction) callProcedure(ctx context.Context, call *query.Call) (query.CallResult, error) {
	s := render.NewStatement()
	set, err := t.textResult(ctx, s, "CALL "+s.RoutineCall(call), render.OutputsOf(call.Routine))
	if err != nil {
		return query.CallResult{}, err
	}
	return t.fetchCursors(ctx, call.Routine, set.Rows)
}

func namesOf(columns []catalog.Column) []string {
	return sqltext.Each(columns, func(column catalog.Column) string { return column.Name })
}

func (t *transaction) jsonRows(ctx context.Context, s *render.Statement, sql string) (rows [][][]byte, err error) {
	_, err = t.Run(ctx, s, sql, func(cells [][]byte) error {
		rows = append(rows, copyJSON(cells))
		return nil
	})
	return rows, err
}

func copyJSON(cells [][]byte) [][]byte {
	row := make([][]byte, len(cells))
	for i, cell := range cells {
		row[i] = conn.JSONOrNull(cell)
	}
	return row
}

// splitRecords turns rows that are each one JSON object into a result set. Two of its columns may have the same name.
func splitRecords(rows [][][]byte) (set query.ResultSet, err error) {
	for _, row := range rows {
		if !bytes.HasPrefix(row[0], []byte("{")) {
			continue
		}
		names, cells, err := splitObject(row[0])
		if err != nil {
			return set, database.Unexpected.Fault("", err)
		}
		if set.Columns == nil {
			set.Columns = names
		}
		set.Rows = append(set.Rows, inOrderOf(set.Columns, names, cells))
	}
	return set, nil
}

func splitObject(object []byte) (names []string, values [][]byte, err error) {
	decoder := jsontext.NewDecoder(bytes.NewBuffer(object), jsontext.AllowDuplicateNames(true))
	_, err = decoder.ReadToken()
	for err == nil && decoder.PeekKind() != '}' {
		name, err := decoder.ReadToken()
		if err != nil {
			return nil, nil, err
		}
		names = append(names, name.String())
		member, err := decoder.ReadValue()
		if err != nil {
			return nil, nil, err
		}
		values = append(values, bytes.Clone(member))
	}
	return names, values, err
}

// inOrderOf returns the cells of a record for the columns of the first one, which a function need not keep to.
func inOrderOf(columns, names []string, cells [][]byte) [][]byte {
	if slices.Equal(columns, names) {
		return cells
	}
	ordered := make([][]byte, len(columns))
	for i, column := range columns {
		ordered[i] = []byte("null")
		if at := slices.Index(names, column); at >= 0 {
			ordered[i] = cells[at]
		}
	}
	return ordered
}
