package dab

import (
	"net/http"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/internal/problem"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
)

// The codes that the dialect sets or tests itself. The others are those of REST.
const (
	notAuthenticated     = "AUTH_NOT_AUTHENTICATED"
	notAuthorized        = "AUTH_NOT_AUTHORIZED"
	validationFailed     = "GRAPHQL_VALIDATION_FAILED"
	itemNotFound         = "ItemNotFound"
	checkFailed          = "AuthorizationCheckFailed"
	inputError           = "DatabaseInputError"
	operationFailed      = "DatabaseOperationFailed"
	serializationFailure = "GraphQLMapping"
)

func badRequest(format string, args ...any) error {
	return fault.New(fault.BadRequest, format, args...)
}

// executionError is the cause of a fault that struck a valid operation. It carries what the answer needs past the gateway.
type executionError struct {
	cause error
	// root is the response key of the field that failed, or "" if no one field did.
	root string
	data []byte
}

func (l *executionError) Error() string { return "the operation failed" }

func (l *executionError) Unwrap() error { return l.cause }

// Locate implements language.Explainer. The root fields stand or fall together,
// so each is null, and with a list or a procedure among them so is all of the data.
func (s *schema) Locate(err error, rootType string, roots []language.Selection, failed string) error {
	failure := *fault.Of(err)
	if failure.Code == language.Invalid {
		return err
	}
	place := &executionError{cause: failure.Cause, root: failed, data: []byte("{")}
	failure.Cause = place
	for _, selection := range roots {
		if r, found := s.find(rootType, selection.Name); !found || r.form == list || r.form == execute {
			place.data = []byte("null")
			return &failure
		}
		place.data = append(jsonvalue.AppendKey(place.data, selection.Alias), "null"...)
	}
	place.data = append(place.data, '}')
	return &failure
}

// Refuse implements language.Dialect.
func (d Dialect) Refuse(request *gateway.Request, err error) gateway.Response {
	failure := *fault.Of(err)
	place, executed := failure.Cause.(*executionError) //nolint:errorlint // Locate puts it right there
	var path []byte
	if executed {
		failure.Cause = place.cause
		if place.root != "" {
			path = jsonvalue.AppendString(nil, place.root)
		}
	}
	code := codeOf(request, &failure, executed)
	response := gateway.Response{Status: gateway.ErrorStatus(&failure), ContentType: d.ContentType(request)}
	switch kind := failure.Kind; {
	case kind == fault.MethodNotAllowed:
		response.Header = http.Header{"Allow": {"GET, POST"}}
	case kind == fault.Unavailable, kind == fault.Interrupted, kind == fault.Timeout, failure.Code == language.NotARequest:
	case (code == validationFailed || code == inputError) && response.ContentType != "":
		response.Status = http.StatusBadRequest
	case executed, code == validationFailed, code == notAuthenticated, code == notAuthorized, kind == fault.ResponseTooLarge:
		response.Status = http.StatusOK
	}
	response.Body = append(appendError([]byte(`{"errors":[`), gateway.ErrorMessage(request, &failure), path, code, &failure), ']')
	if executed {
		response.Body = append(append(response.Body, `,"data":`...), place.data...)
	}
	response.Body = append(response.Body, '}')
	return response
}

func codeOf(request *gateway.Request, failure *fault.Error, executed bool) string {
	switch {
	case failure.Code == language.NotARequest, failure.Kind == fault.BadRequest && request.Caller.Role == "":
		return "BadRequest"
	case failure.Code == notAuthorized && strings.EqualFold(request.Caller.Role, model.Anonymous):
		return notAuthenticated
	case !executed && (failure.Kind == fault.BadRequest || failure.Kind == fault.BadValue):
		return validationFailed
	case failure.Kind == fault.Internal && failure.Code == "" && failure.Detail != "": // only the database gives details
		return operationFailed
	default:
		return gateway.ErrorCode(failure)
	}
}

// appendError appends one of a response's errors. The parameter path is the JSON of its steps, without brackets.
func appendError(out []byte, message string, path []byte, code string, failure *fault.Error) []byte {
	out = jsonvalue.AppendString(append(out, `{"message":`...), message)
	if len(path) > 0 {
		out = append(append(append(out, `,"path":[`...), path...), ']')
	}
	out = jsonvalue.AppendString(append(out, `,"extensions":{"code":`...), code)
	return append(problem.AppendMembers(out, failure), "}}"...)
}

// ContentType implements language.Dialect. Plain JSON is for a client that asks for it and does not know the newer type.
func (Dialect) ContentType(request *gateway.Request) string {
	if accept := request.Header.Get("Accept"); strings.Contains(accept, "application/json") && !strings.Contains(accept, language.Media) {
		return ""
	}
	return language.Media + "; charset=utf-8"
}
