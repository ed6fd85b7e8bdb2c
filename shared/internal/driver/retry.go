package driver

import (
	"errors"
	"slices"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/model"
)

// Reason is why a transaction that has stored nothing may run again.
type Reason int

// The reasons.
const (
	// Contention is a deadlock, a serialization failure or a race for the same rows. The engine pauses, and tries a few times.
	Contention Reason = iota + 1
	// StaleConnection is a connection that was unfit before the transaction used it. The engine tries once more.
	StaleConnection
	// Fallback is a way of writing that the database refused, while a slower one may work. No other request is involved,
	// so the engine tries again at once, and once for each way.
	Fallback
)

// Retry is a driver's request that the engine run the transaction again.
type Retry struct {
	Reason Reason
	// Way names what a Fallback must do without, and Entity is where.
	Way    string
	Entity *model.Entity
}

// Attempt says why a transaction's earlier attempts ended. It is empty for the first.
type Attempt []Retry

// Contended reports whether the transaction has conflicted with another, so that this try should take locks.
func (a Attempt) Contended() bool { return slices.Contains(a, Retry{Reason: Contention}) }

// Refused reports whether an earlier attempt found that a way of writing an entity does not work.
func (a Attempt) Refused(way string, entity *model.Entity) bool {
	return slices.Contains(a, Retry{Reason: Fallback, Way: way, Entity: entity})
}

// retryError carries a Retry as the cause of a fault, where it survives any rewording of the message.
type retryError struct {
	Retry
	cause error
}

func (e *retryError) Error() string {
	if e.cause == nil {
		return "the transaction must run again"
	}
	return e.cause.Error()
}

func (e *retryError) Unwrap() error { return e.cause }

// WithRetry returns a copy of err that asks for a retry. Callers see err if there is none.
func WithRetry(err error, retry Retry) error {
	marked := *fault.Of(err)
	marked.Cause = &retryError{retry, marked.Cause}
	return &marked
}

// Stale marks an error that shows a connection to have been unfit before the transaction used it.
func Stale(err error) error { return WithRetry(err, Retry{Reason: StaleConnection}) }

// FallBack returns the error that has a transaction run again without one way of writing an entity.
func FallBack(way string, entity *model.Entity, cause error) error {
	return WithRetry(database.Unexpected.Fault("", cause), Retry{Reason: Fallback, Way: way, Entity: entity})
}

// RetryOf returns the retry that an error asks for, if any. Every fault.Contention asks for one.
func RetryOf(err error) (Retry, bool) {
	if marked, ok := errors.AsType[*retryError](err); ok {
		return marked.Retry, true
	}
	if fault.Is(err, fault.Contention) {
		return Retry{Reason: Contention}, true
	}
	return Retry{}, false
}
