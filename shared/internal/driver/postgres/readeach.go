package postgres

import (
	"context"
	"encoding/json"
	"strconv"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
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

// countPlainTables counts the names that are tables without row-level security, or materialized views. Reading those runs no code.
// Names are compared, since looking one up would need a right on its schema that only the caller's role may have.
const countPlainTables = `SELECT count(*) FROM pg_catalog.json_array_elements_text($1::json) name,
pg_catalog.parse_ident(name) part, pg_catalog.pg_namespace n, pg_catalog.pg_class c
WHERE n.nspname = part[1]::name AND c.relnamespace = n.oid AND c.relname = part[2]::name
AND c.relkind IN ('r', 'p', 'm') AND NOT c.relrowsecurity`

// SharedSession implements driver.Driver. It asks the database, since a policy may have been added after bundling.
func (d *Driver) SharedSession(ctx context.Context, session database.Session, reads []*query.Read) (database.Session, bool, error) {
	names, only := render.RelationsOf(reads)
	if !only {
		return nil, false, nil
	}
	list, err := json.Marshal(names)
	if err != nil {
		return nil, false, err
	}
	results, err := d.Exec(ctx, driver.Statement{SQL: countPlainTables, Args: []value.Value{{Text: string(list)}}})
	if err != nil {
		return nil, false, err
	}
	return conn.WithoutClaims(session), results[0][0][0].Text == strconv.Itoa(len(names)), nil
}
