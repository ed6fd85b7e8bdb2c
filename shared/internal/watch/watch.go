// Package watch holds the reads that a subscription repeats. The engine authorizes each once, and then runs many of them together.
package watch

import (
	"slices"
	"time"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/query"
)

// Read is a plan that the engine has authorized for one caller. It is never changed afterwards.
type Read struct {
	Plan *query.Read
	Role string
	// Session is what the database is shown of the caller.
	Session database.Session
	// Timeout is the role's limit on one run, or 0.
	Timeout time.Duration
}

// with returns the same caller's read of another plan.
func (r *Read) with(plan *query.Read) *Read {
	other := *r
	other.Plan = plan
	return &other
}

// FixOrder gives a plan that is yet to be authorized one order of rows at every level.
// Otherwise an update of a hidden column could move a row, and the result would seem to have changed.
func FixOrder(read *query.Read, byFunction bool) {
	keepsOwnOrder := byFunction && len(read.Order) == 0
	if !keepsOwnOrder && (read.Shape == query.List || read.Shape == query.Summary && dependsOnOrder(read.Members)) {
		read.Stable = true
	}
	fixNested(read.Members)
}

func fixNested(members []query.Member) {
	for _, member := range members {
		switch output := member.Value.(type) {
		case query.Nested:
			FixOrder(output.Read, output.Relationship.Computed != nil)
		case query.Nodes:
			fixNested(output)
		case query.Object:
			fixNested(output)
		}
	}
}

// dependsOnOrder reports whether a summary lists its rows, or adds up floats, whose rounding follows their order.
func dependsOnOrder(members []query.Member) bool {
	return slices.ContainsFunc(members, func(member query.Member) bool {
		switch output := member.Value.(type) {
		case query.Nodes:
			return true
		case query.Object:
			return dependsOnOrder(output)
		case query.Aggregate:
			return output.Function != query.Count && output.Fields[0].Type().Kind == catalog.Float
		default:
			return false
		}
	})
}
