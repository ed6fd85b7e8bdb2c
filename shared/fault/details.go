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

// MaxProblems is how many faults of one request are listed.
const MaxProblems = 100

// Join returns one error for all the faults of a request, or nil if there are none.
// It is the first of them, with the fields of every fault in the same row.
func Join(problems []*Error) error {
	var all []*Error
	for _, problem := range problems {
		if inner := problem.Details().Problems; inner != nil {
			all = append(all, inner...)
		} else {
			all = append(all, problem)
		}
	}
	switch len(all) {
	case 0:
		return nil
	case 1:
		return all[0]
	}
	joined, details := *problems[0], problems[0].Details()
	details.Fields, details.Problems = nil, all[:min(len(all), MaxProblems)]
	for _, problem := range details.Problems {
		row := problem.Details().Row
		if row != details.Row && (row == nil || details.Row == nil || *row != *details.Row) {
			continue
		}
		for _, field := range problem.Details().Fields {
			if !slices.Contains(details.Fields, field) {
				details.Fields = append(details.Fields, field)
			}
		}
	}
	return joined.WithDetails(details)
}
