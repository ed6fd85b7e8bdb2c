package render

import (
	"database/sql/driver"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	mssql "github.com/microsoft/go-mssqldb"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/value"
)

// Result is a result set whose cells are already JSON, all in one buffer.
type Result struct {
	// types has the type of each column after the first. For a routine's own result set it is nil, and names is set.
	types []*catalog.Type
	Names []string
	// Parents holds the first column.
	Parents []int
	data    []byte
	ends    []int
	width   int
}

// ResultMark starts the name of the first column of a batch's own result sets. It tells them from any that a routine or trigger returns.
const ResultMark = "rowgate:result"

// SelectResult adds a SELECT, and returns the result that running the batch fills. The first column is an integer.
func (b *Batch) SelectResult(first string, selected []string, types []*catalog.Type, rest string) *Result {
	name := b.Quote(ResultMark + strconv.Itoa(len(b.own)))
	columns := []string{first + " AS " + name}
	for i, sql := range selected {
		columns = append(columns, b.forSelect(sql, types[i]))
	}
	b.Add("SELECT ", Commas(columns), rest)
	r := &Result{types: types, width: len(types)}
	b.own = append(b.own, r)
	return r
}

// add appends a row as the driver gave it.
func (r *Result) add(row []any, encoders []encoder) {
	r.data = database.Reserve(r.data, 64*len(row))
	for i, cell := range row {
		r.data = encoders[i].append(r.data, cell)
		r.ends = append(r.ends, len(r.data))
	}
}

// Cell returns the JSON of one value.
func (r *Result) Cell(row, column int) []byte {
	at, start := row*r.width+column, 0
	if at > 0 {
		start = r.ends[at-1]
	}
	return r.data[start:r.ends[at]:r.ends[at]]
}

// Rows returns the JSON of every value.
func (r *Result) Rows() [][][]byte {
	rows := make([][][]byte, len(r.ends)/max(r.width, 1))
	for row := range rows {
		rows[row] = make([][]byte, r.width)
		for column := range r.width {
			rows[row][column] = r.Cell(row, column)
		}
	}
	return rows
}

// Values turns a row's cells, from the given column on, back into values that can be bound.
func (r *Result) Values(row, from int) []value.Value {
	values := make([]value.Value, r.width-from)
	for i := range values {
		cell, _ := jsonvalue.Parse(r.Cell(row, from+i)) // the encoder wrote it, and it is a scalar
		values[i] = value.Value{Text: cell.Text, Null: !cell.Given()}
		if r.types[from+i].Kind == catalog.Binary {
			data, _ := base64.StdEncoding.DecodeString(cell.Text)
			values[i].Text = hex.EncodeToString(data)
		}
	}
	return values
}

// First returns the first column of the first row, or 0 without one.
func (r *Result) First() int {
	if len(r.Parents) == 0 {
		return 0
	}
	return r.Parents[0]
}

// ResultSets is what the driver's rows can do.
type ResultSets interface {
	driver.RowsNextResultSet
	ColumnTypeDatabaseTypeName(column int) string
}

// Reply reads the answer to one batch.
type Reply struct {
	// own holds the batch's own results.
	own []*Result
	// Routine, when set, keeps any other result set in others. Otherwise such a one is a trigger's, and is dropped.
	Routine   *model.Entity
	OtherSets []*Result
	// MaxBytes is the most that the results may have. BytesLeft is what remains of it as they arrive.
	MaxBytes, BytesLeft int
	// Refusal is the server's last error, which lists the earlier ones.
	Refusal error
}

// Consume goes on past the server's errors, to the end of the reply. Any error that it returns has left some unread.
func (r *Reply) Consume(rows ResultSets) error {
	for {
		if err := r.readSet(rows); err != nil || !rows.HasNextResultSet() {
			return err
		}
		if err := rows.NextResultSet(); err != nil {
			return err
		}
	}
}

func (r *Reply) readSet(rows ResultSets) error {
	columns := rows.Columns()
	into, encoders := r.resultFor(rows, columns)
	cells, row := make([]driver.Value, len(columns)), make([]any, len(columns))
	var pieces []byte
	inPieces := into != nil && into.Names != nil && isDocument(columns)
	for {
		switch err := rows.Next(cells); {
		case IsRefusal(err):
			r.Refusal = err
		case errors.Is(err, io.EOF):
			if pieces != nil {
				into.add([]any{string(pieces)}, encoders)
			}
			return nil
		case err != nil:
			return errors.Join(err, r.Refusal)
		case inPieces:
			piece, _ := cells[0].(string)
			pieces, r.BytesLeft = append(pieces, piece...), r.BytesLeft-len(piece)
		case into != nil:
			const bookkeeping = 8
			before := len(into.data)
			for i, cell := range cells {
				row[i] = cell
			}
			into.add(row[len(row)-into.width:], encoders)
			if into.Names == nil {
				parent, _ := cells[0].(int64)
				into.Parents = append(into.Parents, int(parent))
			}
			r.BytesLeft -= len(into.data) - before + bookkeeping*len(cells)
		}
		if r.BytesLeft < 0 {
			return database.TooManyBytes.Fault("", nil)
		}
	}
}

// isDocument recognises the result of FOR JSON or FOR XML, which is one text that SQL Server cuts into rows.
func isDocument(columns []string) bool {
	const id = "_F52E2B61-18A1-11d1-B105-00805F49916B"
	return slices.Equal(columns, []string{"JSON" + id}) || slices.Equal(columns, []string{"XML" + id})
}

// resultFor returns where the current result set goes, or nil if nowhere.
func (r *Reply) resultFor(rows ResultSets, columns []string) (into *Result, encoders []encoder) {
	if len(columns) == 0 || columns[0] == ResultMark {
		return nil, nil
	}
	digits, marked := strings.CutPrefix(columns[0], ResultMark)
	if at, err := strconv.Atoi(digits); marked && err == nil && at >= 0 && at < len(r.own) && r.own[at].width == len(columns)-1 {
		into = r.own[at]
		for i, t := range into.types {
			encoders = append(encoders, encoder{rows.ColumnTypeDatabaseTypeName(i + 1), t.Kind == catalog.JSON})
		}
		return into, encoders
	}
	if r.Routine == nil {
		return nil, nil
	}
	into = &Result{width: len(columns), Names: columns}
	for i, column := range columns {
		field := r.Routine.ResultField(column)
		encoders = append(encoders, encoder{rows.ColumnTypeDatabaseTypeName(i), field != nil && field.Type().Kind == catalog.JSON})
	}
	r.OtherSets = append(r.OtherSets, into)
	return into, encoders
}

// IsRefusal reports whether an error is the server's own, and left the connection standing.
func IsRefusal(err error) bool {
	_, refused := err.(mssql.Error) //nolint:errorlint // one that is wrapped came with the end of the connection
	return refused
}
