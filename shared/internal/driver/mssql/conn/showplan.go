package conn

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
)

// Showplan returns the estimated plans of a batch, without running it. The connection serves nothing afterwards.
func (c *Conn) Showplan(ctx context.Context, batch string) (plan string, err error) {
	c.Lease.MustClose = true
	// The transaction is never committed. It is a second guard, should a server run something after all.
	steps := []string{"BEGIN TRANSACTION", "SET SHOWPLAN_XML ON", batch}
	if c.Pool.Server.Product == render.Babelfish {
		steps = []string{
			"SELECT set_config('babelfishpg_tsql.explain_verbose', 'on', false)", "BEGIN TRANSACTION",
			"SET BABELFISH_SHOWPLAN_ALL ON", batch,
		}
	}
	for _, step := range steps {
		plan, err = c.firstColumns(ctx, step)
		if err != nil {
			return "", c.Pool.failed(ctx, err)
		}
	}
	return plan, nil
}

// firstColumns returns the first cell of each row of each result set, one a line.
func (c *Conn) firstColumns(ctx context.Context, batch string) (string, error) {
	rows, err := c.Lease.query(ctx, batch, nil)
	if err != nil {
		return "", err
	}
	defer rows.Close()
	var text strings.Builder
	for {
		cells := make([]driver.Value, len(rows.Columns()))
		err := rows.Next(cells)
		switch {
		case err == nil:
			fmt.Fprintf(&text, "%s\n", cells[0])
		case !errors.Is(err, io.EOF):
			return "", err
		case !rows.HasNextResultSet():
			return text.String(), nil
		default:
			if err := rows.NextResultSet(); err != nil && !errors.Is(err, io.EOF) {
				return "", err
			}
		}
	}
}
