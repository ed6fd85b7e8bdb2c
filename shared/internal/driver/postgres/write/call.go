package write

import (
	"context"
	"errors"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/sqlstate"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// Call implements driver.Tx.
func (t *transaction) Call(ctx context.Context, call *query.Call) (query.CallResult, error) {
	t.ResetAtEnd()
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
	// The procedure has its own COMMIT, which is allowed only outside a transaction. Nothing of the first try remains.
	t.LeaveTransaction()
	result, err = t.callProcedure(ctx, call)
	if fault.Is(err, fault.Contention) || fault.Is(err, fault.Interrupted) {
		return result, fault.New(fault.Interrupted, "the procedure was cut short; what it had committed by then remains").WithCause(err)
	}
	t.committedOutside = err == nil
	return result, err
}

func (t *transaction) callFunction(ctx context.Context, call *query.Call) (query.CallResult, error) {
	s := render.NewStatement()
	rows, err := t.jsonRows(ctx, s, s.FunctionCall(call))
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
		row := make([][]byte, len(cells))
		for i, cell := range cells {
			row[i] = conn.JsonOrNull(cell)
		}
		rows = append(rows, row)
		return nil
	})
	return rows, err
}

// splitRecords turns rows that are each one JSON object into a result set.
func splitRecords(rows [][][]byte) (set query.ResultSet, err error) {
	for _, row := range rows {
		record, err := jsonvalue.Parse(row[0])
		if err != nil {
			return set, err
		}
		if record.Kind != jsonvalue.Object {
			continue
		}
		if set.Columns == nil {
			set.Columns = sqltext.Each(record.Items, func(member jsonvalue.Value) string { return member.Key })
		}
		cells := make([][]byte, len(set.Columns))
		for i, name := range set.Columns {
			cells[i] = record.Get(name).Append(nil)
		}
		set.Rows = append(set.Rows, cells)
	}
	return set, nil
}
