package app

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/explain"
	"github.com/rowgate/rowgate/shared/login"
)

// Explain returns the database's plan for each statement of a dry run, with advice on the large tables that it scans. None is run.
func Explain(
	ctx context.Context, b *bundle.Bundle, aws login.ConfigLoader, caller identity.Caller, statements []database.Statement,
) ([]string, error) {
	source, err := b.DataSource()
	if err != nil {
		return nil, err
	}
	source.ReaderConnectionString = ""
	db, err := open(database.Options{
		DataSource: source, Server: b.Server, Login: login.New(source, aws), MaxConnections: 1, MaxResultBytes: maxCatalogBytes,
	})
	if err != nil {
		return nil, err
	}
	defer db.Close()
	snapshot, err := db.Introspect(ctx)
	if err != nil {
		return nil, withCause(err)
	}
	session := db.Session(driver.Caller{
		Caller:    database.Caller{Role: caller.Role, Claims: caller.Claims, Variables: caller.HasuraSession},
		Namespace: caller.Namespace,
	})
	plans := make([]string, len(statements))
	for i, statement := range statements {
		plan, err := db.Explain(ctx, session, statement)
		if err == nil {
			plans[i], err = withAdvice(ctx, db, snapshot, plan)
		}
		if err != nil {
			return nil, fmt.Errorf("cannot plan statement %d: %w", i+1, withCause(err))
		}
	}
	return plans, nil
}

func withAdvice(ctx context.Context, db connected, snapshot *catalog.Snapshot, plan string) (string, error) {
	const missingIndex = "Missing index: CREATE INDEX %sON %s (%s);"
	if strings.HasPrefix(plan, "<") {
		tree, missing, err := explain.ReadShowplan(plan)
		for _, index := range missing {
			tree += "\n" + fmt.Sprintf(missingIndex, "NAME ", index.Table, strings.Join(index.Keys, ", "))
		}
		return tree, err
	}
	// The list of each step's columns is most of the text, and says nothing of its cost.
	lines := slices.DeleteFunc(strings.Split(strings.TrimSpace(plan), "\n"), func(line string) bool {
		return strings.HasPrefix(strings.TrimSpace(line), "Output: ") || strings.HasPrefix(line, "Query Text: ")
	})
	advise := func(format string, arguments ...any) {
		if line := fmt.Sprintf(format, arguments...); !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	indexName := ""
	if snapshot.Server.Product != "PostgreSQL" {
		indexName = "NAME " // T-SQL makes none up
	}
	for _, scan := range explain.Scans(plan, snapshot) {
		table := quoteName(scan.Relation.Schema) + "." + quoteName(scan.Relation.Name)
		whole, err := db.Explain(ctx, nil, database.Statement{SQL: "SELECT 1 FROM " + table})
		rows := explain.EstimatedRows(whole)
		if err != nil || rows < explain.LargeTable { // the login may be unable to read a table but through a view or a role
			continue
		}
		if len(scan.Indexes) == 0 {
			advise("This scans %s, of about %d rows, though it has an index: many rows pass, or the index cannot serve the test.",
				table, rows)
			continue
		}
		advise("This scans %s, of about %d rows.", table, rows)
		for _, keys := range scan.Indexes {
			advise(missingIndex, indexName, table, strings.Join(keys, ", "))
		}
	}
	return strings.Join(lines, "\n"), nil
}

func quoteName(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }
