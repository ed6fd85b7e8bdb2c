package tools

import (
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/problem"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// The types of error that a fault's kind does not settle. They travel as its code.
const (
	invalidArguments = "InvalidArguments"
	validationFailed = "ValidationFailed"
	entityNotFound   = "EntityNotFound"
	recordNotFound   = "RecordNotFound"
	invalidEntity    = "InvalidEntity"
	fieldNotFound    = "FieldNotFound"
	permissionDenied = "PermissionDenied"
	toolDisabled     = "ToolDisabled"
)

func refusal(errorType, format string, args ...any) *fault.Error {
	kind := fault.BadRequest
	switch errorType {
	case permissionDenied, toolDisabled:
		kind = fault.Forbidden
	case entityNotFound, recordNotFound:
		kind = fault.NotFound
	}
	return fault.New(kind, format, args...).WithCode(errorType)
}

// withErrorType gives a type to an error about what the caller sent, and leaves any other as it is.
func withErrorType(errorType string, err error) error {
	if fault.Is(err, fault.BadRequest) || fault.Is(err, fault.BadValue) {
		retyped := *fault.Of(err)
		return retyped.WithCode(errorType)
	}
	return err
}

func typeOf(failure *fault.Error) string {
	switch failure.Code {
	case invalidArguments, validationFailed, entityNotFound, recordNotFound, invalidEntity, fieldNotFound, toolDisabled:
		return failure.Code
	}
	switch failure.Kind {
	case fault.Forbidden, fault.MissingClaim, fault.CheckFailed, fault.Unauthenticated:
		return permissionDenied
	case fault.BadRequest, fault.BadValue, fault.Unsupported, fault.RequestTooLarge, fault.ResponseTooLarge:
		return "BadRequest"
	case fault.Refused:
		return validationFailed
	case fault.HandlerFailed:
		return "HandlerFailed"
	case fault.Timeout:
		return "TimeoutError"
	case fault.Internal:
		return "UnexpectedError"
	default:
		return "DatabaseError"
	}
}

// Failure returns the JSON object that answers a failed call.
//
//	{"toolName":"read_records","status":"error","error":{"type":"EntityNotFound","message":"..."}}
func (t *Tool) Failure(request *gateway.Request, failure *fault.Error) []byte {
	out := jsonvalue.AppendString([]byte(`{"toolName":`), t.Name)
	out = jsonvalue.AppendString(append(out, `,"status":"error","error":{"type":`...), typeOf(failure))
	out = jsonvalue.AppendString(append(out, `,"message":`...), gateway.ErrorMessage(request, failure))
	return append(problem.AppendMembers(out, failure), "}}"...)
}
