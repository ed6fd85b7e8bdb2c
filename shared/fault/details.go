package fault

import "slices"

// Details is what an application can act on without reading the message. Like the message, it is safe to show to the caller.
type Details struct {
	// Reason is a stable word for what went wrong, such as "required" or the name of a constraint.
	Reason string
	// Fields names the request's fields that are at fault.
	Fields []string
	// Row is the position, from 0, of the row at fault in a list of rows. It is nil when that is not known.
	Row *int
	// Hint says what the caller can do.
	Hint string
	// Status, unless it is 0, replaces the kind's usual HTTP status.
	Status int
	// Problems lists each fault of a request that has several.
	Problems []*Error
	// Extensions is the JSON object that a handler added to its refusal, or empty.
	Extensions string
}

// Details returns the error's details, of which there may be none.
func (e *Error) Details() Details {
	if e.details == nil {
		return Details{}
	}
	return *e.details
}

// WithDetails replaces the details. Copies of the error keep their own.
func (e *Error) WithDetails(details Details) *Error {
	e.details = &details
	return e
}

// WithReason sets the reason, and the fields at fault.
func (e *Error) WithReason(reason string, fields ...string) *Error {
	details := e.Details()
	details.Reason, details.Fields = reason, fields
	return e.WithDetails(details)
}

// InRow sets the position of the row at fault.
func (e *Error) InRow(position int) *Error {
	details := e.Details()
	details.Row = &position
	details.Problems = slices.Clone(details.Problems)
	for i, problem := range details.Problems {
		details.Problems[i] = new(*problem).InRow(position)
	}
	return e.WithDetails(details)
}

// The reasons that Rowgate gives itself. Applications compare them, so they never change.
const (
	Required      = "required"
	InvalidValue  = "invalid_value"
	UnknownField  = "unknown_field"
	ReadOnlyField = "read_only_field"
)
