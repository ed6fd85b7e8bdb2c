package service

import (
	"net/http"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/odata/expression"
	"github.com/rowgate/rowgate/shared/internal/problem"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// The codes of the faults that have a status of their own here.
const (
	notAcceptable        = "NotAcceptable"
	preconditionFailed   = "PreconditionFailed"
	unsupportedMediaType = "UnsupportedMediaType"
	failedDependency     = "FailedDependency"
	preconditionRequired = "PreconditionRequired"
)

func statusOf(code string, usual int) int {
	switch code {
	case notAcceptable:
		return http.StatusNotAcceptable
	case preconditionFailed:
		return http.StatusPreconditionFailed
	case unsupportedMediaType:
		return http.StatusUnsupportedMediaType
	case failedDependency:
		return http.StatusFailedDependency
	case preconditionRequired:
		return http.StatusPreconditionRequired
	case expression.NotImplemented:
		return http.StatusNotImplemented
	default:
		return usual
	}
}

func badRequest(format string, args ...any) *fault.Error {
	return fault.New(fault.BadRequest, format, args...)
}

// refusal writes an error with REST's code and message, in OData's envelope.
func refusal(request *gateway.Request, err error) gateway.Response {
	usual := gateway.ErrorResponse(request, err)
	envelope, _ := jsonvalue.Parse(usual.Body) // the gateway wrote it
	code, message := envelope.Get("error").Get("code").Text, envelope.Get("error").Get("message").Text
	body := jsonvalue.AppendString([]byte(`{"error":{"code":`), code)
	body = jsonvalue.AppendString(append(body, `,"message":`...), message)
	body = problem.AppendMembers(body, fault.Of(err))
	response := gateway.Response{
		Status: statusOf(code, usual.Status), ContentType: "application/json;charset=utf-8", Body: append(body, "}}"...),
	}
	setHeader(&response, "Content-Language", "en")
	if allow := fault.Of(err).Allow; allow != "" {
		setHeader(&response, "Allow", allow)
	}
	return response
}
