package driver

import (
	"context"

	"github.com/rowgate/rowgate/shared/value"
)

// Executor runs plain SQL. Both a Driver and a Tx are one.
type Executor interface {
	Exec(ctx context.Context, statements ...Statement) ([]Rows, error)
}

// Texts returns the rows' cells as strings, with "" for NULL.
func (r Rows) Texts() [][]string {
	rows := make([][]string, len(r))
	for i, cells := range r {
		rows[i] = make([]string, len(cells))
		for j, cell := range cells {
			rows[i][j] = cell.Text
		}
	}
	return rows
}

// Plain returns a statement whose parameters are all text.
func Plain(sql string, args ...string) Statement {
	values := make([]value.Value, len(args))
	for i, arg := range args {
		values[i].Text = arg
	}
	return Statement{SQL: sql, Args: values}
}
