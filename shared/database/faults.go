package database

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
)

// Violation says where the database refused a write. The engine tells a caller only the names that its role may know.
type Violation struct {
	Object, Column, Constraint string
	Err                        error
}

func (v *Violation) Error() string { return v.Err.Error() }

// Unwrap returns the driver's error.
func (v *Violation) Unwrap() error { return v.Err }

// Reason is why a statement failed, in words that quote no stored value. Databases map their codes to these,
// so that the same mistake gets the same answer from each.
type Reason struct {
	Kind    fault.Kind
	Message string
}

// The reasons.
var (
	Duplicate  = Reason{fault.Duplicate, "a row with the same unique key already exists"}
	ForeignKey = Reason{fault.Constraint,
		"a foreign key was violated: the row refers to one that does not exist, or others still refer to it"}
	NotNull      = Reason{fault.Constraint, "a field that cannot be null has no value"}
	Check        = Reason{fault.Constraint, "a value is outside a check constraint"}
	NotWritable  = Reason{fault.Constraint, "the database does not accept this write to this table, view or column"}
	TooLong      = Reason{fault.Data, "a value is too long for its column"}
	OutOfRange   = Reason{fault.Data, "a value is out of range for its type"}
	InvalidValue = Reason{fault.Data, "the database refused a value as invalid for its type"}
	InvalidJSON  = Reason{fault.Data, "a JSON path does not match the document, or the document is not valid JSON"}
	MatchedTwice = Reason{fault.Data, "two objects have the same values in the match columns, so they would write the same row"}
	TooComplex   = Reason{fault.RequestTooLarge, "the request is past one of the database's own limits; send it in parts"}
	Contention   = Reason{fault.Contention, "the request conflicted with another and was rolled back; send it again"}
	Denied       = Reason{fault.Internal, "the database login lacks a privilege that this request needs"}
	Drifted      = Reason{fault.Drift, "the database no longer matches the bundle; run `rowgate bundle` again and redeploy"}
	Unreachable  = Reason{fault.Unavailable, "the database cannot be reached"}
	LoginRefused = Reason{fault.Unavailable,
		"the database refused the connection; check the database's name, the credentials and the TLS settings"}
	Untrusted    = Reason{fault.Unavailable, "the database's TLS certificate is not trusted; supply its CA as ca.pem or in ROWGATE_CA_FILE"}
	Lost         = Reason{fault.Interrupted, "the connection to the database was lost; nothing was written"}
	LostInCommit = Reason{fault.Interrupted,
		"the connection to the database was lost during commit; all or none of the request was written"}
	TimedOut     = Reason{fault.Timeout, "the request ran out of time and was cancelled in the database"}
	TooManyBytes = Reason{fault.ResponseTooLarge, "the result is too large; ask for fewer rows or fields and page through the rest"}
	TooManyRows  = Reason{fault.ResponseTooLarge, "a list has more rows than max-page-size; set a limit and page through the rest"}
	Unexpected   = Reason{fault.Internal, "database query error"}
)

// Fault returns the reason as an error. The parameter detail is the database's code for it, which is safe to log.
// A failure of the network has no code, so it gets a word for its cause.
func (r Reason) Fault(detail string, cause error) *fault.Error {
	if detail == "" && cause != nil && (r.Kind == fault.Unavailable || r.Kind == fault.Interrupted) {
		detail = networkCause(cause)
	}
	if r == LoginRefused {
		cause = refusedLogin{cmp.Or(cause, errors.New("the login was refused"))}
	}
	return &fault.Error{Kind: r.Kind, Message: r.Message, Detail: detail, Cause: cause}
}

// Settled classifies the errors that need no knowledge of the driver. It returns nil for any other.
func Settled(ctx context.Context, err error) *fault.Error {
	if classified, ok := errors.AsType[*fault.Error](err); ok {
		return classified
	}
	if ctx.Err() != nil {
		return TimedOut.Fault("", err)
	}
	return nil
}

// ConnectFailure classifies a failure to connect that is not the database's own refusal.
func ConnectFailure(err error) *fault.Error {
	if classified, ok := errors.AsType[*fault.Error](err); ok {
		return classified
	}
	// The drivers do not always wrap what crypto/tls returned.
	if strings.Contains(err.Error(), "x509:") {
		return Untrusted.Fault("tls", err)
	}
	return Unreachable.Fault("", err)
}

// RefusedValue says which of a request's values the database refused. The engine names its field if the role may know of it.
type RefusedValue struct {
	// Of is the very type, by address, of the field or parameter that the value was for.
	Of  *catalog.Type
	Err error
}

func (r *RefusedValue) Error() string { return r.Err.Error() }

// Unwrap returns the driver's error.
func (r *RefusedValue) Unwrap() error { return r.Err }
