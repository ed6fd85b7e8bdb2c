// Package render turns plans into PostgreSQL statements and their parameters.
package render

import (
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
)

// Statement builds one SQL statement and its parameters.
type Statement struct {
	sqltext.Renderer
	// Parameters are in text format, and nil for NULL.
	Parameters [][]byte
	// Unprepared is set when the statement must be planned for its own parameters, such as a long list of rows.
	Unprepared bool
	// RunsCode is set when the statement may run a routine or a trigger, which can leave state in the session.
	RunsCode bool
	// SizeParameter is the number of the parameter that must be given a SizeScale, or 0 if there is none.
	SizeParameter int
	// MapError, if set, may put a better error in the place of the database's refusal.
	MapError func(*pgconn.PgError) error
	tracked  []trackedParameter
	// givens holds the SQL of each list of written rows, so that it is sent once.
	givens map[*query.Given]string
	// parameterTypes, if not nil, collects the type of each parameter that has one, by its position.
	parameterTypes map[int]string
	// varying holds the columns that stand in for parameters in a Shared statement.
	varying map[int]string
	// callsRoutine is set once the statement names a function or a procedure.
	callsRoutine bool
}

// BulkRows is the number of rows from which a plan made for a few could be badly wrong.
const BulkRows = 50

var _ driver.Dialect = (*Statement)(nil)

// NewStatement returns an empty statement.
func NewStatement() *Statement {
	s := &Statement{}
	s.Dialect, s.Fence = s, " OFFSET 0"
	return s
}

// Cell returns the name of a row set's column.
func Cell(position int) string { return "c" + strconv.Itoa(position) }

// Commas joins the parts of a list.
func Commas(parts []string) string { return strings.Join(parts, ", ") }

// Quote implements sqltext.Dialect.
func (*Statement) Quote(name string) string { return Quote(name) }

// Hint implements sqltext.Hinter. PostgreSQL has no table hints.
func (*Statement) Hint(*model.Entity) string { return "" }

// Quote makes a catalog name an identifier.
func Quote(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

// Literal quotes text from the model. A caller's text is always bound instead.
func Literal(text string) string {
	quoted := "'" + strings.ReplaceAll(text, "'", "''") + "'"
	if strings.Contains(text, `\`) { // E'' means the same whatever standard_conforming_strings is
		return "E" + strings.ReplaceAll(quoted, `\`, `\\`)
	}
	return quoted
}
