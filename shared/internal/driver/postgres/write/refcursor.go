package write

import (
	"context"
	"slices"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// fetchCursors turns the rows of a routine's outputs into its result: a set for each cursor, and the other outputs.
// Those are the first set if there may be several rows of them.
func (t *transaction) fetchCursors(ctx context.Context, routine *catalog.Routine, rows [][][]byte) (result query.CallResult, _ error) {
	outputs := render.OutputsOf(routine)
	others := query.ResultSet{Columns: namesOf(slices.DeleteFunc(slices.Clone(outputs), render.IsCursor))}
	var cursors []string
	for _, row := range rows {
		var plain [][]byte
		for i, json := range row {
			if len(outputs) > 0 && !render.IsCursor(outputs[i]) {
				plain = append(plain, json)
			} else {
				names, _ := jsonvalue.Parse(json) // the database wrote it
				cursors = appendNames(cursors, names)
			}
		}
		others.Rows = append(others.Rows, plain)
	}
	switch {
	case len(others.Columns) == 0:
	case routine.Kind != catalog.Procedure && !routine.Single:
		result.Sets = append(result.Sets, others)
	case len(rows) > 0:
		result.Output = others
	}
	for _, name := range cursors {
		set, err := t.textResult(ctx, render.NewStatement(), "FETCH ALL FROM "+render.Quote(name), nil)
		if err != nil {
			return result, err
		}
		result.Sets = append(result.Sets, set)
	}
	return result, nil
}

// appendNames adds the name of a cursor, or those in an array of them.
func appendNames(list []string, names jsonvalue.Value) []string {
	if names.Kind == jsonvalue.String {
		return append(list, names.Text)
	}
	for _, item := range names.Items {
		list = appendNames(list, item)
	}
	return list
}

// textResult runs a statement that no SELECT can wrap, then sends its rows back to be encoded like any others.
// Without columns, it goes by what the database says of the result.
func (t *transaction) textResult(
	ctx context.Context, s *render.Statement, sql string, columns []catalog.Column,
) (set query.ResultSet, err error) {
	var rows [][]value.Value
	var described []pgconn.FieldDescription
	s.Unprepared = true
	_, err = t.RunDescribed(ctx, s, sql, func(fields []pgconn.FieldDescription, cells [][]byte) error {
		rows = append(rows, conn.ValuesOf(cells))
		if described == nil {
			described = slices.Clone(fields)
		}
		return nil
	})
	if err != nil || len(rows) == 0 {
		return set, err
	}
	encoder, selected := render.NewStatement(), make([]string, len(described))
	if len(columns) == len(described) {
		for i := range columns {
			selected[i] = render.EncodeText(render.Cell(i), columns[i].Type)
		}
		set.Columns = namesOf(columns)
	} else {
		stock := pgtype.NewMap()
		for i, column := range described {
			selected[i], set.Columns = encoder.EncodeDescribed(render.Cell(i), column.DataTypeOID, stock), append(set.Columns, column.Name)
		}
	}
	texts := encoder.RowSet(slices.Repeat([]*catalog.Type{query.TextType}, len(described)), rows)
	set.Rows, err = t.jsonRows(ctx, encoder, "SELECT "+render.Commas(selected)+" FROM ("+texts+") r ORDER BY n")
	return set, err
}
