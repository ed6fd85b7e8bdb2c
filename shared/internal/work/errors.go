package work

import (
	"errors"

	"github.com/rowgate/rowgate/shared/model"
)

// StepError says which of a unit's steps failed, so that a front end can point at that part of the request.
type StepError struct {
	Position int
	// Refused is set when the step was refused before it ran.
	Refused bool
	Err     error
}

func (e *StepError) Error() string { return e.Err.Error() }

// Unwrap returns the step's own error.
func (e *StepError) Unwrap() error { return e.Err }

// MissReason is why a write by key did not touch exactly one row.
type MissReason int

// The reasons. A row that the role cannot see is Absent, unless an insert of its key has shown that it exists.
const (
	Absent MissReason = iota + 1
	OutsidePolicy
	PreconditionFailed
	// GeneratedChanged is for a generated field, or a key that the request addresses, that was sent back with another value.
	GeneratedChanged
	SeveralRows
)

// Miss is the error of a write by key. Each protocol has its own words for it.
type Miss struct {
	Reason MissReason
	// Field is set for GeneratedChanged.
	Field *model.Field
	Err   error
}

func (m Miss) Error() string { return m.Err.Error() }

// Unwrap returns the error in the engine's own words.
func (m Miss) Unwrap() error { return m.Err }

// MissOf returns the Miss that an error is, or the zero value.
func MissOf(err error) Miss {
	miss, _ := errors.AsType[Miss](err)
	return miss
}
