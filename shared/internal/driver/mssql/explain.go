package mssql

import (
	"context"
	"regexp"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/write"
)

// Explain returns the plans of a recorded batch, which is not run: XML from SQL Server, and PostgreSQL's text from Babelfish.
func (d *Driver) Explain(ctx context.Context, _ database.Session, statement database.Statement) (plan string, err error) {
	statement.SQL = write.WithoutEarlyCommit(statement.SQL)
	err = d.writer.With(ctx, nil, func(c *conn.Conn) error {
		plan, err = c.Showplan(ctx, withLiterals(statement))
		return err
	})
	return plan, err
}

// withLiterals writes the parameters into a batch, since one that is not run assigns no variable.
func withLiterals(statement database.Statement) string {
	literals := map[string]string{}
	for _, parameter := range statement.Parameters {
		declaration, literal, _ := strings.Cut(parameter, " = ")
		name, typeName, _ := strings.Cut(declaration, " ")
		if text, err := strconv.Unquote(literal); err == nil { // otherwise it is binary, and a literal already
			literal = "'" + strings.ReplaceAll(text, "'", "''") + "'"
		}
		if typeName == "nvarchar" {
			literal = "N" + literal
		}
		literals[name] = literal
	}
	// Names and strings are matched too, so that what looks like a parameter inside one is passed over.
	tokens := regexp.MustCompile(`\[(?:[^\]]|\]\])*\]|'(?:[^']|'')*'|@\w+`)
	return tokens.ReplaceAllStringFunc(statement.SQL, func(token string) string {
		if literal, isParameter := literals[token]; isParameter {
			return literal
		}
		return token
	})
}
