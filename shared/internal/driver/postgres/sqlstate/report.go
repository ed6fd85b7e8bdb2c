package sqlstate

import (
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rowgate/rowgate/shared/internal/driver"
)

// reportOf reads an error's fields. Its detail has these forms, whose words depend on the server's language:
//
//	Key (a, b)=(1, 2) already exists.
//	Failing row contains (1, 2, null).
func reportOf(refusal *pgconn.PgError, err error) *driver.Report {
	report := &driver.Report{Hint: refusal.Hint, Column: refusal.ColumnName, Constraint: refusal.ConstraintName, Err: err}
	if digits, chosen := strings.CutPrefix(refusal.Code, "PT"); chosen {
		report.Status, _ = strconv.Atoi(digits)
	}
	start, end := strings.IndexByte(refusal.Detail, '('), strings.LastIndexByte(refusal.Detail, ')')
	if start < 0 || end < start {
		return report
	}
	listed := refusal.Detail[start+1 : end]
	switch refusal.Code {
	case "23502", "23514":
		report.RowValues = listed
	case "23503", "23505", "23P01":
		columns, values, _ := strings.Cut(listed, ")=(")
		report.KeyValues = values
		for column := range strings.SplitSeq(columns, ", ") {
			report.KeyColumns = append(report.KeyColumns, strings.Trim(column, `"`))
		}
	}
	return report
}
