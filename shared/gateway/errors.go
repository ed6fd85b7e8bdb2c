package gateway

import (
	"cmp"
	"net/http"
	"strconv"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/problem"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// maxCauseBytes keeps a cause that quotes a large value from making the error undeliverable.
const maxCauseBytes = 4096

// outcome is how a kind of fault shows: its name in the log, its status and its REST code.
type outcome struct {
	name   string
	status int
	code   string
}

var outcomes = [...]outcome{
	fault.Internal:           {"Internal", http.StatusInternalServerError, "UnexpectedError"},
	fault.BadRequest:         {"BadRequest", http.StatusBadRequest, "BadRequest"},
	fault.BadValue:           {"BadValue", http.StatusBadRequest, "BadRequest"},
	fault.Unauthenticated:    {"Unauthenticated", http.StatusUnauthorized, "AuthenticationChallenge"},
	fault.Forbidden:          {"Forbidden", http.StatusForbidden, "AuthorizationCheckFailed"},
	fault.MissingClaim:       {"MissingClaim", http.StatusForbidden, "AuthorizationCheckFailed"},
	fault.CheckFailed:        {"CheckFailed", http.StatusForbidden, "DatabasePolicyFailure"},
	fault.NotFound:           {"NotFound", http.StatusNotFound, "EntityNotFound"},
	fault.MethodNotAllowed:   {"MethodNotAllowed", http.StatusMethodNotAllowed, "BadRequest"},
	fault.Duplicate:          {"Duplicate", http.StatusConflict, "DatabaseOperationFailed"},
	fault.Constraint:         {"Constraint", http.StatusBadRequest, "DatabaseOperationFailed"},
	fault.Data:               {"Data", http.StatusBadRequest, "DatabaseInputError"},
	fault.Raised:             {"Raised", http.StatusBadRequest, "DatabaseOperationFailed"},
	fault.Unsupported:        {"Unsupported", http.StatusBadRequest, "NotSupported"},
	fault.RequestTooLarge:    {"RequestTooLarge", http.StatusRequestEntityTooLarge, "RequestTooLarge"},
	fault.ResponseTooLarge:   {"ResponseTooLarge", http.StatusRequestEntityTooLarge, "ResponseTooLarge"},
	fault.Contention:         {"Contention", http.StatusConflict, "DatabaseOperationFailed"},
	fault.Unavailable:        {"Unavailable", http.StatusServiceUnavailable, "ServiceUnavailable"},
	fault.Interrupted:        {"Interrupted", http.StatusBadGateway, "ConnectionInterrupted"},
	fault.Timeout:            {"Timeout", http.StatusGatewayTimeout, "Timeout"},
	fault.Drift:              {"Drift", http.StatusInternalServerError, "SchemaDrift"},
	fault.HandlerFailed:      {"HandlerFailed", http.StatusBadGateway, "HandlerFailed"},
	fault.Refused:            {"Refused", http.StatusBadRequest, "ValidationFailed"},
	fault.RateLimited:        {"RateLimited", http.StatusTooManyRequests, "TooManyRequests"},
	fault.PreconditionFailed: {"PreconditionFailed", http.StatusPreconditionFailed, "PreconditionFailed"},
	fault.KeyReused:          {"KeyReused", http.StatusUnprocessableEntity, "IdempotencyKeyReused"},
}

func outcomeOf(kind fault.Kind) outcome {
	if kind < 0 || int(kind) >= len(outcomes) {
		kind = fault.Internal
	}
	return outcomes[kind]
}

// Status returns the HTTP status of a kind of fault.
func Status(kind fault.Kind) int { return outcomeOf(kind).status }

// ErrorStatus returns the HTTP status of err: that of its kind, unless a routine or a handler chose another.
func ErrorStatus(err error) int {
	failure := fault.Of(err)
	return cmp.Or(failure.Details().Status, Status(failure.Kind))
}

// ErrorCode returns the code by which Data API builder's clients know err.
func ErrorCode(err error) string {
	failure := fault.Of(err)
	return cmp.Or(failure.Code, outcomeOf(failure.Kind).code)
}

// ErrorMessage returns what the caller may be told of err. Only development mode adds the cause.
func ErrorMessage(r *Request, err error) string {
	failure := fault.Of(err)
	message := failure.Message
	if failure.Suggester != nil && r.Caller.Role != "" {
		if name, found := failure.Suggester.Suggest(r.Caller.Role); found {
			message += "; did you mean '" + name + "'?"
		}
	}
	if !r.Development || failure.Cause == nil {
		return message
	}
	cause := failure.Cause.Error()
	return message + ": " + cause[:min(len(cause), maxCauseBytes)]
}

// ErrorResponse writes err in Data API builder's envelope.
//
//	{"error":{"code":"BadRequest","message":"...","status":400}}
func ErrorResponse(r *Request, err error) Response {
	failure := fault.Of(err)
	status := ErrorStatus(failure)
	body := jsonvalue.AppendString([]byte(`{"error":{"code":`), ErrorCode(failure))
	body = jsonvalue.AppendString(append(body, `,"message":`...), ErrorMessage(r, failure))
	body = strconv.AppendInt(append(body, `,"status":`...), int64(status), 10)
	return Response{Status: status, Body: append(problem.AppendMembers(body, failure), "}}"...)}
}
