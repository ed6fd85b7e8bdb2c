package postgres

import (
	"context"
	"strconv"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/query"
)

// ReadEach implements driver.Driver. Reads that differ only in their values are one statement.
func (d *Driver) ReadEach(ctx context.Context, session database.Session, reads []*query.Read, receive driver.Receiver) error {
	for _, shared := range render.Share(reads) {
		visit := func(cells [][]byte) error {
			number, err := strconv.Atoi(string(cells[0]))
			if err != nil {
				return err
			}
			json := cells[1]
			if json == nil {
				json = []byte("null")
			}
			if err := render.CheckCaps(json); err != nil {
				return err
			}
			receive(shared.Reads[number-1], json)
			return nil
		}
		err := d.writer.With(ctx, session, func(c conn.Conn) error {
			_, err := c.Run(ctx, shared.Statement, shared.SQL, visit)
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
