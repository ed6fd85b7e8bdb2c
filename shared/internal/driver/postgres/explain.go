package postgres

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/value"
)

// Explain returns the plan of a recorded statement, which is not run. It is empty for one that has no plan, such as CALL or LOCK.
func (d *Driver) Explain(ctx context.Context, session database.Session, statement database.Statement) (string, error) {
	verb, _, _ := strings.Cut(strings.TrimLeft(statement.SQL, "("), " ")
	if !slices.Contains([]string{"SELECT", "WITH", "INSERT", "UPDATE", "DELETE"}, verb) {
		return "", nil
	}
	explain := driver.Statement{SQL: "EXPLAIN (VERBOSE) " + statement.SQL}
	for _, parameter := range statement.Parameters {
		_, quoted, _ := strings.Cut(parameter, " = ")
		text, err := strconv.Unquote(quoted)
		explain.Args = append(explain.Args, value.Value{Text: text, Null: err != nil}) // only NULL has no quotes
	}
	tx, err := d.Begin(ctx, session, driver.Attempt{})
	if err != nil {
		return "", err
	}
	defer tx.Rollback(ctx)
	// The planner runs immutable and stable functions, and must not write even if one is wrongly declared so.
	results, err := tx.Exec(ctx, driver.Statement{SQL: "SET TRANSACTION READ ONLY"}, explain)
	if err != nil {
		return "", err
	}
	var lines []string
	for _, row := range results[1] {
		lines = append(lines, row[0].Text)
	}
	return strings.Join(lines, "\n"), nil
}
