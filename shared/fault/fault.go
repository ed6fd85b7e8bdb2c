// Package fault classifies errors so that every layer can raise them and each
// front end can answer in its own format.
package fault

import (
	"errors"
	"fmt"
	"unicode/utf8"
)

// Kind says what went wrong, without reference to HTTP or GraphQL.
type Kind int

// The kinds of fault.
const (
	Internal           Kind = iota // a defect, or a database error with no better kind
	BadRequest                     // the request has the wrong shape
	BadValue                       // a value cannot be converted to its type
	Unauthenticated                // the token is invalid
	Forbidden                      // the role, action or field is not granted
	MissingClaim                   // a policy or preset needs a claim that the token cannot supply
	CheckFailed                    // a written row is outside a policy
	NotFound                       // no such route, entity or row
	MethodNotAllowed               // the route exists, but not with this verb
	Duplicate                      // a unique constraint refused the write
	Constraint                     // any other constraint refused the write
	Data                           // the database refused a value
	Raised                         // a routine or trigger raised its own error
	Unsupported                    // a valid request that cannot be carried out
	RequestTooLarge                // the request is past a limit
	ResponseTooLarge               // the answer is past a limit
	Contention                     // a deadlock or serialization failure, rolled back
	Unavailable                    // the database or the key server cannot be reached
	Interrupted                    // the connection was lost during a write
	Timeout                        // the deadline passed
	Drift                          // the database no longer matches the bundle
	HandlerFailed                  // a handler of the user's own gave no usable answer
	Refused                        // a hook or an action's handler refused the request
	RateLimited                    // the caller has sent more requests than the role may
	PreconditionFailed             // the rows are not as the request expected them to be
	KeyReused                      // an idempotency key came again with another request
)

// Error is a classified error.
type Error struct {
	Kind Kind
	// Message is safe to show to any caller. It may quote the caller's own input, so it is never logged.
	Message string
	// Code replaces the kind's usual REST error code.
	Code string
	// Path locates the fault in a GraphQL request.
	Path string
	// Detail is safe to log: a database error number or the like, never a value.
	Detail string
	// Cause may hold stored values, so it is shown in development mode only.
	Cause error
	// Allow lists the methods that a route takes, for MethodNotAllowed.
	Allow string
	// Suggester, if set, proposes the name that was meant.
	Suggester Suggester

	// details is behind a pointer so that an Error stays comparable.
	details *Details
}

// Suggester waits for the caller's role, which a parser does not know, so that it proposes no hidden name.
type Suggester interface {
	Suggest(role string) (name string, found bool)
}

// New returns an error of the given kind.
//
//	fault.New(fault.BadRequest, "unknown field %s", fault.Quote(name))
func New(kind Kind, format string, args ...any) *Error {
	return &Error{Kind: kind, Message: fmt.Sprintf(format, args...)}
}

func (e *Error) Error() string { return e.Message }

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Cause }

// WithCode sets the REST error code.
func (e *Error) WithCode(code string) *Error {
	e.Code = code
	return e
}

// Advising adds to the message what the caller can do.
func (e *Error) Advising(advice string) *Error {
	e.Message += "; " + advice
	return e
}

// WithCause attaches the underlying error.
func (e *Error) WithCause(cause error) *Error {
	e.Cause = cause
	return e
}

// Of returns err as an *Error. An unclassified error becomes Internal, with its text kept from callers.
func Of(err error) *Error {
	if classified, ok := errors.AsType[*Error](err); ok {
		return classified
	}
	return &Error{Kind: Internal, Message: "an unexpected error occurred", Cause: err}
}

// Is reports whether err is of the given kind.
func Is(err error, kind Kind) bool {
	return err != nil && Of(err).Kind == kind
}

// Prefix returns a copy of err whose message starts by saying where the fault is.
func Prefix(err error, format string, args ...any) *Error {
	located := *Of(err)
	located.Message = fmt.Sprintf(format, args...) + ": " + located.Message
	return &located
}

// Quote wraps a caller's text for a message, cut short so that an error never echoes a whole body.
func Quote(text string) string {
	const most = 80
	if len(text) <= most {
		return "'" + text + "'"
	}
	end := most
	for end > 0 && !utf8.RuneStart(text[end]) {
		end--
	}
	return "'" + text[:end] + "...'"
}
