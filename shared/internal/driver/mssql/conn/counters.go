package conn

import (
	"context"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
)

// listIdentities gives each identity column with its increment, seed and last value.
const listIdentities = `SELECT QUOTENAME(SCHEMA_NAME(t.schema_id)) + '.' + QUOTENAME(t.name), QUOTENAME(c.name),
CAST(c.increment_value AS nvarchar(50)), CAST(c.seed_value AS nvarchar(50)), CAST(c.last_value AS nvarchar(50))
FROM sys.identity_columns c JOIN sys.tables t ON t.object_id = c.object_id`

// andSequences adds each sequence with its last value. Babelfish has no such view.
const andSequences = `
UNION ALL SELECT QUOTENAME(SCHEMA_NAME(schema_id)) + '.' + QUOTENAME(name), NULL, NULL, NULL, CAST(last_used_value AS nvarchar(50))
FROM sys.sequences`

// counter is an identity column, or with no column a sequence. Its last value is empty if it has given none.
type counter struct{ name, column, increment, seed, last string }

func readCounters(ctx context.Context, c *Conn) (counters []counter, err error) {
	list := listIdentities
	if c.Pool.Server.Product != render.Babelfish {
		list += andSequences
	}
	rows, err := c.plain(ctx, list)
	for _, row := range rows {
		counters = append(counters, counter{row[0].Text, row[1].Text, row[2].Text, row[3].Text, row[4].Text})
	}
	return counters, err
}

// restoreCounters sets back each identity that has moved, and returns the names of the counters that it could not.
// Restarting a sequence would change its definition, and no lock shows who else has drawn from it.
func restoreCounters(ctx context.Context, c *Conn, before []counter) (advanced []string, err error) {
	current, err := readCounters(ctx, c)
	if err != nil {
		return nil, err
	}
	for _, was := range before {
		if !slices.Contains(current, was) && (was.column == "" || was.reseed(ctx, c) != nil) {
			advanced = append(advanced, was.name)
		}
	}
	return advanced, nil
}

// reseed fails if the login may not alter the table, or if another session has stored a row with a later number.
func (was counter) reseed(ctx context.Context, c *Conn) error {
	last, beyond := was.last, ">"
	if last == "" { // once a table has had a row, its next number is the one after that given here
		seed, _ := new(big.Int).SetString(was.seed, 10)
		increment, _ := new(big.Int).SetString(was.increment, 10)
		if seed == nil || increment == nil {
			return fmt.Errorf("the seed of %s is unknown", was.name)
		}
		last = seed.Sub(seed, increment).String()
	}
	if strings.HasPrefix(was.increment, "-") {
		beyond = "<"
	}
	err := c.Control(ctx, fmt.Sprintf(`SET LOCK_TIMEOUT 1000; BEGIN TRANSACTION;
IF EXISTS (SELECT 1 FROM %s WITH (TABLOCKX, HOLDLOCK) WHERE %s %s %s) THROW 50000, 'the number is in use', 1;
DBCC CHECKIDENT ('%s', RESEED, %[4]s) WITH NO_INFOMSGS; COMMIT;`,
		was.name, was.column, beyond, last, strings.ReplaceAll(was.name, "'", "''")))
	if err != nil {
		_ = c.Control(ctx, "IF @@TRANCOUNT > 0 ROLLBACK;") // the connection is closed next, which rolls back too
	}
	return err
}
