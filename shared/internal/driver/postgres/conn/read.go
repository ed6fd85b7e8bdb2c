package conn

import (
	"bytes"
	"context"
	"slices"
	"strconv"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/postgres/render"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// Read returns the JSON of each read, from one statement.
func (c Conn) Read(ctx context.Context, reads []*query.Read) ([][]byte, error) {
	if len(reads) == 1 && (reads[0].Shape == query.List || reads[0].Shape == query.One) {
		json, err := c.readAlone(ctx, reads[0])
		return [][]byte{json}, err
	}
	if len(reads) <= mostReads && slices.ContainsFunc(reads, mayBeLarge) {
		return c.readTogether(ctx, reads)
	}
	s := render.NewStatement()
	return c.JSONRow(ctx, s, "SELECT "+s.Reads(reads, render.Origin{}), len(reads))
}

// mostReads is the server's limit on a select list. It refuses more reads than that at once, where a union would be slow to plan.
const mostReads = 1664

func mayBeLarge(read *query.Read) bool {
	return read.Shape == query.List || slices.ContainsFunc(read.Members, func(member query.Member) bool {
		_, isNodes := member.Value.(query.Nodes)
		return isNodes || member.IsNested()
	})
}

// readTogether takes the rows of several reads one by one, so that the server builds no more of them than can be delivered.
func (c Conn) readTogether(ctx context.Context, reads []*query.Read) ([][]byte, error) {
	s, results, rows := render.NewStatement(), make([][]byte, len(reads)), make([]int, len(reads))
	for i, read := range reads {
		if read.Shape == query.List {
			results[i] = []byte{'['}
		}
	}
	_, err := c.Run(ctx, s, s.EachRowOfAll(reads), func(cells [][]byte) error {
		at, _ := strconv.Atoi(string(cells[0])) // the statement wrote it
		rows[at]++
		switch read := reads[at]; {
		case read.Shape != query.List:
			results[at] = JSONOrNull(cells[1])
		case read.Capped() && rows[at] > read.Cap:
			return database.TooManyRows.Fault("", nil)
		default:
			results[at] = append(jsonvalue.AppendComma(database.Reserve(results[at], len(cells[1])+len(",]"))), cells[1]...)
		}
		return render.CheckCaps(cells[1])
	})
	for i, read := range reads {
		if read.Shape == query.List {
			results[i] = append(results[i], ']')
		}
	}
	return results, err
}

// readAlone takes the rows one by one. The server needs several times as long to join a thousand of them into one value.
func (c Conn) readAlone(ctx context.Context, read *query.Read) ([]byte, error) {
	s, list := render.NewStatement(), render.NewRowList(c.pool.maxResultBytes)
	sql, shape := s.EachRow(read)
	_, err := c.Run(ctx, s, sql, func(cells [][]byte) error {
		if read.Capped() && list.Rows == read.Cap {
			return database.TooManyRows.Fault("", nil)
		}
		return list.Add(shape, cells)
	})
	switch json := list.Close(); {
	case read.Shape == query.List:
		return json, err
	case len(json) == len("[]"):
		return []byte("null"), err
	default:
		return json[len("[") : len(json)-len("]")], err
	}
}

// JSONRow runs a statement whose one row has the given number of JSON texts.
func (c Conn) JSONRow(ctx context.Context, s *render.Statement, sql string, count int) ([][]byte, error) {
	results := make([][]byte, count)
	_, err := c.Run(ctx, s, sql, IntoJSON(results))
	return results, err
}

// IntoJSON returns the visitor that keeps a row of JSON texts.
func IntoJSON(results [][]byte) func(cells [][]byte) error {
	return func(cells [][]byte) error {
		for i, cell := range cells {
			if err := render.CheckCaps(cell); err != nil {
				return err
			}
			results[i] = JSONOrNull(cell)
		}
		return nil
	}
}

// Page runs a List that has a limit, and a Total unless that is nil.
func (c Conn) Page(ctx context.Context, read, total *query.Read) (query.Page, error) {
	s, list := render.NewStatement(), render.NewRowList(c.pool.maxResultBytes)
	var page query.Page
	add := list.Add
	if read.Receive != nil && render.CellPerMember(read.Members) {
		add = render.RowReceiver(read, &page, c.pool.maxResultBytes)
	}
	sql, shape := s.Page(read, total)
	visit := func(cells [][]byte) error {
		if last := len(cells) - 1; total != nil && cells[last] != nil {
			page.Total = bytes.Clone(cells[last])
			return nil
		}
		keys := cells[len(shape.Cells):]
		switch list.Rows + page.Received {
		case read.Limit:
			page.More = true
			if tied := keys[len(read.Order):]; len(tied) > 0 && string(tied[0]) == "t" {
				page.Last = nil // seeking past the last row's keys would skip this row
			}
			return nil
		case read.Limit - 1:
			for _, key := range keys[:len(read.Order)] {
				page.Last = append(page.Last, JSONOrNull(key))
			}
		}
		return add(shape, cells)
	}
	_, err := c.Run(ctx, s, sql, visit)
	page.Rows = list.Close()
	return page, err
}

// JSONOrNull copies a cell out of the driver's buffer.
func JSONOrNull(cell []byte) []byte {
	if cell == nil {
		return []byte("null")
	}
	return bytes.Clone(cell)
}

// Exec runs plain statements in one round trip, and returns the rows of each.
func (c Conn) Exec(ctx context.Context, statements ...driver.Statement) ([]driver.Rows, error) {
	results, requests := make([]driver.Rows, len(statements)), make([]Request, len(statements))
	for i, plain := range statements {
		requests[i] = Request{Statement: bindPlain(plain), SQL: plain.SQL, Visit: func(cells [][]byte) error {
			results[i] = append(results[i], ValuesOf(cells))
			return nil
		}}
	}
	return results, c.RunAll(ctx, requests...)
}

// ValuesOf copies a row of texts out of the driver's buffer.
func ValuesOf(cells [][]byte) []value.Value {
	values := make([]value.Value, len(cells))
	for i, cell := range cells {
		values[i] = value.Value{Text: string(cell), Null: cell == nil}
	}
	return values
}
