package conn

import (
	"strings"

	mssql "github.com/microsoft/go-mssqldb"

	"github.com/rowgate/rowgate/shared/internal/driver"
)

// reportOf reads what it can out of an error's number and message, since the protocol has no fields for it.
func reportOf(refusal mssql.Error, err error) *driver.Report {
	report := &driver.Report{Err: err}
	between := func(before, after string) string {
		_, rest, _ := strings.Cut(refusal.Message, before)
		inside, _, _ := strings.Cut(rest, after)
		return inside
	}
	switch {
	case refusal.Number > firstUserError && refusal.Number < firstUserError+1000:
		report.Status = int(refusal.Number) - firstUserError
	case refusal.Number == 2627 || refusal.Number == 2601:
		report.KeyValues = between("duplicate key value is (", ").")
	case refusal.Number == 547 && strings.Contains(refusal.Message, "FOREIGN KEY constraint"):
		table := between(`table "`, `"`)
		report.Referenced = table[strings.LastIndexByte(table, '.')+1:]
	case refusal.Number == 547 && strings.Contains(refusal.Message, "CHECK constraint"):
		if column := between("column '", "'"); column != "" {
			report.KeyColumns = []string{column}
		}
	}
	return report
}
