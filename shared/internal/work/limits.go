package work

import (
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/idempotency"
)

// Limits is what an engine holds every unit to. The zero value limits nothing.
type Limits struct {
	ByRole *config.Limits
	// PageSize is what a list without a limit costs.
	PageSize int
	// MeasureAlways has the cost worked out even for a role that has no limit, so that it can be shown.
	MeasureAlways bool
	// Keys is nil unless idempotency keys are honoured.
	Keys *idempotency.Store
}

// ExpectedRows demands that some consecutive steps of a unit write so many rows between them.
type ExpectedRows struct {
	First, Steps int
	Rows         int
}

// Unmet returns the error for another count.
func (e ExpectedRows) Unmet(written int) error {
	return fault.New(fault.PreconditionFailed, "%d rows would be written, but the request expects %d, so nothing was written",
		written, e.Rows).WithReason("unexpected_rows")
}
