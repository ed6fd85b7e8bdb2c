package sqlstore

import (
	"context"
	"strconv"
	"strings"
	"time"

	"github.com/rowgate/rowgate/shared/engine"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/value"
)

// arguments holds the value of each {name} in a statement: a string, an int64, or a time, which is stored as milliseconds.
// Every statement also has {api} and {now}.
type arguments map[string]any

// longText is a string that is too long for a key, or may not be ASCII.
type longText string

// exec runs statements that are harmless to repeat, in the SQL that both databases share.
// They are one transaction, unless the first is a SELECT, and then none may write.
func (s *Store) exec(ctx context.Context, given arguments, statements ...string) (results []driver.Rows, err error) {
	if err := s.guard.Check(ctx); err != nil {
		return nil, err
	}
	given["api"], given["now"] = s.api, time.Now()
	bound := make([]driver.Statement, len(statements))
	for i, sql := range statements {
		bound[i] = s.bind(sql, given)
	}
	const attempts = 3
	for range attempts {
		err = engine.Reconnecting(func() (err error) {
			results, err = s.run(ctx, bound)
			return err
		})
		// Two first connections of an API both make its row in rowgate.pollers.
		if !fault.Is(err, fault.Contention) && !fault.Is(err, fault.Duplicate) {
			break
		}
	}
	return results, err
}

// run leaves the transaction to PostgreSQL, which makes one of each round trip.
func (s *Store) run(ctx context.Context, statements []driver.Statement) ([]driver.Rows, error) {
	if !s.mssql || len(statements) == 1 || strings.HasPrefix(statements[0].SQL, "SELECT") {
		return s.db.Exec(ctx, statements...)
	}
	tx, err := s.db.Begin(ctx, nil, nil)
	if err != nil {
		return nil, err
	}
	defer tx.Rollback(ctx)
	results, err := tx.Exec(ctx, statements...)
	if err != nil {
		return nil, err
	}
	return results, tx.Commit(ctx)
}

// bind replaces each {name} with a parameter of the value's type.
func (s *Store) bind(sql string, given arguments) (statement driver.Statement) {
	marker, keyType, longType := "$", "text", "text"
	if s.mssql {
		marker, keyType, longType = "@p", "varchar(300)", "nvarchar(max)"
	}
	for {
		before, rest, found := strings.Cut(sql, "{")
		statement.SQL += before
		if !found {
			return statement
		}
		var name, text, sqlType string
		name, sql, _ = strings.Cut(rest, "}")
		switch argument := given[name].(type) {
		case string:
			text, sqlType = argument, keyType
		case longText:
			text, sqlType = string(argument), longType
		case int64:
			text, sqlType = strconv.FormatInt(argument, 10), "bigint"
		case time.Time:
			text, sqlType = strconv.FormatInt(argument.UnixMilli(), 10), "bigint"
		default:
			panic("sqlstore: a statement lacks its argument " + name)
		}
		statement.Args = append(statement.Args, value.Value{Text: text})
		statement.SQL += "CAST(" + marker + strconv.Itoa(len(statement.Args)) + " AS " + sqlType + ")"
	}
}

// number reads a cell of an integer column. NULL is 0.
func number(cell value.Value) int64 {
	parsed, _ := strconv.ParseInt(cell.Text, 10, 64)
	return parsed
}
