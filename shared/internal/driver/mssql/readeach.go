package mssql

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
	"github.com/rowgate/rowgate/shared/query"
)

// The bounds on one batch. The server compiles it whole, and takes only so many parameters.
const (
	readsPerBatch      = 100
	parametersPerBatch = 1000
)

// distinctRead is a read, and the positions of all that equal it.
type distinctRead struct {
	read       *query.Read
	positions  []int
	parameters int
}

// ReadEach implements driver.Driver. Equal reads run once, and the others share batches.
//
// They cannot share a statement as on PostgreSQL: a column of values has a collation of its own, where a parameter takes
// that of the column it is compared with, so a policy could match other rows.
func (d *Driver) ReadEach(ctx context.Context, session database.Session, reads []*query.Read, receive driver.Receiver) error {
	return d.writer.With(ctx, session, func(c *conn.Conn) error {
		for rest := distinctReads(c, reads); len(rest) > 0; {
			var batch []*query.Read
			for parameters := 0; len(batch) < min(len(rest), readsPerBatch); {
				next := rest[len(batch)]
				parameters += next.parameters
				if parameters > parametersPerBatch && len(batch) > 0 {
					break
				}
				batch = append(batch, next.read)
			}
			results, err := c.Read(ctx, batch)
			if err != nil {
				return err
			}
			for i, json := range results {
				receive(rest[i].positions, json)
			}
			rest = rest[len(batch):]
		}
		return nil
	})
}

func distinctReads(c *conn.Conn, reads []*query.Read) []*distinctRead {
	var all []*distinctRead
	bySQL := map[string][]*distinctRead{}
	for position, read := range reads {
		b := c.NewBatch()
		b.Level(read, render.Origin{})
		key := fmt.Sprintf("%s %q", b.SQL(), b.Arguments())
		// The JSON is written in Go, so equal SQL does not yet mean equal results.
		at := slices.IndexFunc(bySQL[key], func(other *distinctRead) bool { return reflect.DeepEqual(other.read, read) })
		if at >= 0 {
			bySQL[key][at].positions = append(bySQL[key][at].positions, position)
			continue
		}
		added := &distinctRead{read: read, positions: []int{position}, parameters: len(b.Parameters)}
		all, bySQL[key] = append(all, added), append(bySQL[key], added)
	}
	return all
}

// SharedSession implements driver.Driver. A login needs special rights to see a security policy, so one is assumed.
func (*Driver) SharedSession(context.Context, database.Session, []*query.Read) (database.Session, bool, error) {
	return nil, false, nil
}
