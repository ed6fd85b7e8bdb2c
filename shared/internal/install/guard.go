package install

import (
	"context"
	"strconv"
	"sync/atomic"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
)

// Need is a row that rowgate.installed must have: a part's with at least a Version, or a trigger's with a Digest.
type Need struct {
	Name    string
	Version int
	Digest  string
}

// Guard keeps a feature from running on a database that was not installed for it. It is safe for concurrent use.
type Guard struct {
	db     driver.Executor
	needs  []Need
	passed atomic.Bool
}

// NewGuard returns a guard that has not looked yet.
func NewGuard(db driver.Executor, needs ...Need) *Guard { return &Guard{db: db, needs: needs} }

// Check asks the database until it has once found all that is needed, and from then on costs nothing.
func (g *Guard) Check(ctx context.Context) error {
	if g.passed.Load() {
		return nil
	}
	rows, err := readInstalled(ctx, g.db)
	if fault.Is(err, fault.Interrupted) { // the connection had died while it was idle
		rows, err = readInstalled(ctx, g.db)
	}
	switch {
	case fault.Is(err, fault.Unavailable), fault.Is(err, fault.Interrupted), fault.Is(err, fault.Timeout):
		return err
	case err != nil:
		return notInstalled("the login cannot read " + installedTable).WithCause(err)
	}
	for _, need := range g.needs {
		row := rows[need.Name]
		// The functions of the last deployment go on while those of the next take over.
		if row.version < need.Version || need.Digest != "" && need.Digest != row.digest && need.Digest != row.earlierDigest {
			return notInstalled(need.Name + " is missing or out of date")
		}
	}
	g.passed.Store(true)
	return nil
}

func notInstalled(cause string) *fault.Error {
	return &fault.Error{
		Kind: fault.Unavailable, Detail: cause + "; run rowgate install --login NAME",
		Message: "Rowgate's own tables are missing from the database, out of date or not granted to its login; " +
			"the database's owner must run 'rowgate install --login NAME'",
	}
}

type installedRow struct {
	version               int
	digest, earlierDigest string
}

func readInstalled(ctx context.Context, db driver.Executor) (map[string]installedRow, error) {
	results, err := db.Exec(ctx, driver.Plain("SELECT name, version, digest, earlier_digest FROM "+installedTable))
	if err != nil {
		return nil, err
	}
	rows := map[string]installedRow{}
	for _, cells := range results[0].Texts() {
		version, _ := strconv.Atoi(cells[1]) // the column is an integer
		rows[cells[0]] = installedRow{version: version, digest: cells[2], earlierDigest: cells[3]}
	}
	return rows, nil
}
