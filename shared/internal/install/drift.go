package install

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
)

// Inspection says how far Drift looks.
type Inspection struct {
	// Login is the one whose rights are checked. Without it, the connection's own are.
	Login string
	// AsOwner is set when the connection may read the text of triggers, which on SQL Server the API's login may not.
	AsOwner bool
	// Local passes over the parts that only deployed functions use.
	Local bool
}

// Drift lists, in sentences, what Script would change or grant. It changes nothing.
func Drift(ctx context.Context, db driver.Executor, target Target, how Inspection) ([]string, error) {
	sql := dialectOf(target.DatabaseType)
	needed := slices.DeleteFunc(Needed(target), func(part Part) bool { return how.Local && part.DeployedOnly })
	exists, err := holds(ctx, db, sql.tableExists(installedTable))
	if err != nil || !exists {
		var drift []string
		for _, part := range needed {
			drift = append(drift, "the tables for "+part.Purpose+" are missing")
		}
		return drift, err
	}
	rows, err := readInstalled(ctx, db)
	if err != nil && !fault.Is(err, fault.Unavailable) && ctx.Err() == nil {
		return []string{"this login may not read " + installedTable}, nil
	}
	if err != nil {
		return nil, err
	}
	found := findings{ctx: ctx, db: db}
	for _, part := range needed {
		found.inPart(sql, part.definition(target.DatabaseType), part.Purpose, rows[part.Name].version, how.Login)
	}
	triggers, err := wantedTriggers(target)
	if err != nil {
		return nil, err
	}
	found.inTriggers(triggers, rows, how.AsOwner || target.DatabaseType != config.MSSQL)
	return found.drift, found.err
}

// findings collects drift, and stops asking after the first error.
type findings struct {
	ctx   context.Context
	db    driver.Executor
	drift []string
	err   error
}

func (f *findings) add(format string, args ...any) {
	f.drift = append(f.drift, fmt.Sprintf(format, args...))
}

func (f *findings) fails(condition string) bool {
	if f.err != nil {
		return false
	}
	var held bool
	held, f.err = holds(f.ctx, f.db, condition)
	return f.err == nil && !held
}

func (f *findings) inPart(sql dialect, definition Definition, purpose string, version int, login string) {
	switch latest := len(definition.Migrations); {
	case version == 0:
		f.add("the tables for %s are missing", purpose)
		return
	case version < latest:
		f.add("the tables for %s are at version %d, and this release needs %d", purpose, version, latest)
		return
	}
	for _, grant := range definition.tableGrants() {
		if f.fails(sql.tableExists(grant.table)) {
			f.add("the table %s is missing", grant.table)
			continue
		}
		for _, privilege := range grant.privileges {
			if f.fails(sql.holds(login, privilege, grant.table)) {
				f.add("the login has no %s on %s", privilege, grant.table)
				break
			}
		}
	}
}

func (f *findings) inTriggers(triggers []Trigger, rows map[string]installedRow, readable bool) {
	unwanted := maps.Clone(rows)
	for _, trigger := range triggers {
		delete(unwanted, trigger.Name)
		switch digest := rows[trigger.Name].digest; {
		case digest == "":
			f.add("the trigger for %s is missing", trigger.Purpose)
		case digest != trigger.Digest:
			f.add("the trigger for %s follows another version of the config", trigger.Purpose)
		case readable && f.fails(trigger.Intact):
			f.add("the trigger for %s was dropped, disabled or changed, or its table has changed", trigger.Purpose)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(unwanted)) {
		if unwanted[name].digest != "" {
			f.add("the trigger rowgate_%s is no longer in the config, and still fills the outbox", name)
		}
	}
}

func holds(ctx context.Context, db driver.Executor, condition string) (bool, error) {
	results, err := db.Exec(ctx, driver.Plain("SELECT CASE WHEN "+condition+" THEN 1 ELSE 0 END"))
	return err == nil && results[0][0][0].Text == "1", err
}
