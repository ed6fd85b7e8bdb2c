package driver

import (
	"time"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/query"
)

// EarlyCommit lets a transaction's last write or call commit in its own round trip, before the engine has seen its results.
// The database must then refuse the commit in each case in which the engine would have rolled back: when the count of rows
// is out of range, a check fails, the results are too large or time is up. A driver that cannot have it do so does not commit early.
//
// Checks come as pairs of Total reads: the rows that are there, and those that pass. In a FollowUp they follow the returning reads.
type EarlyCommit struct {
	// MinRows and MaxRows bound the rows that are written. A MaxRows of 0 is no bound.
	// A transaction that has written nothing at all may commit whatever MinRows is, and goes on as a new one.
	MinRows, MaxRows int
	// MaxBytes bounds the JSON of the returning reads. For a call it bounds that of the cells, with RowBytes more for each row.
	MaxBytes, RowBytes int
	// Deadline is zero if there is none.
	Deadline time.Time
	// Returning and Checks are reads of rows that earlier writes stored, which have to see this write too.
	// If the driver runs them, their results are in Outcome.Later, in this order.
	Returning, Checks []*query.Read
}

// commitMargin is how long before the deadline a commit must start, so that its answer still arrives.
const commitMargin = 200 * time.Millisecond

// TimeToCommit returns how long after start the database may still commit.
func (e *EarlyCommit) TimeToCommit(start time.Time) time.Duration {
	return e.Deadline.Sub(start) - commitMargin
}

// SplitFollowUp returns a FollowUp's returning reads and its checks. A nil FollowUp has neither.
func SplitFollowUp(then *database.FollowUp) (returning, checks []*query.Read) {
	if then == nil {
		return nil, nil
	}
	count := 0
	for count < len(then.Reads) && then.Reads[count].Given == then.All {
		count++
	}
	return then.Reads[:count], then.Reads[count:]
}

// Unconfirmed rewords the error of a round trip that held a COMMIT and got no answer, since it may have been committed.
func Unconfirmed(err error) error {
	if _, storedNothing := RetryOf(err); storedNothing {
		return err
	}
	failure := *fault.Of(err)
	switch failure.Kind {
	case fault.Interrupted, fault.Unavailable:
		return database.LostInCommit.Fault(failure.Detail, failure.Cause)
	case fault.Timeout:
		return failure.Advising("the database did not confirm that, so all or none of the request was written")
	default:
		return err
	}
}
