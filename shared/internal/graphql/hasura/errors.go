package hasura

import (
	"net/http"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/internal/problem"
	"github.com/rowgate/rowgate/shared/internal/signin"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// signInCodes has Hasura's codes for some refusals of a caller.
var signInCodes = map[string]string{
	signin.MissingToken: "invalid-headers", signin.InvalidVariable: "jwt-invalid-claims",
	signin.UnknownRole: "validation-failed", signin.InvalidHeader: "bad-request",
}

// Refuse implements language.Dialect.
func (Dialect) Refuse(request *gateway.Request, err error) gateway.Response {
	failure := fault.Of(err)
	code, ofOperation := codeOf(failure.Kind)
	if request.Caller.Role == "" && failure.Kind == fault.Forbidden || failure.Code == identity.InvalidKey ||
		failure.Code == identity.NoCredentials {
		code, ofOperation = "access-denied", false
	} else if failure.Code == language.NotARequest || request.Caller.Role == "" && failure.Kind == fault.BadRequest {
		code, ofOperation = "invalid-json", false
	}
	if own := signInCodes[failure.Detail]; own != "" {
		code, ofOperation = own, failure.Detail == signin.UnknownRole // Hasura gives such a role an empty schema
	}
	if failure.Kind == fault.Refused {
		code, ofOperation = codeOfRefusal(failure), true
	}
	response := gateway.Response{Status: gateway.ErrorStatus(failure), ContentType: language.ContentType(request)}
	// Clients that accept plain JSON look for a failed operation in the body, not in the status.
	if ofOperation && response.ContentType == "" {
		response.Status = http.StatusOK
	}
	if failure.Kind == fault.MethodNotAllowed {
		response.Header = http.Header{"Allow": {"GET, POST"}}
	}
	body := jsonvalue.AppendString([]byte(`{"errors":[{"message":`), gateway.ErrorMessage(request, failure))
	response.Body = append(appendExtensions(append(body, `,"extensions":`...), failure, code), "}]}"...)
	return response
}

// appendExtensions lets those of an action's handler replace all others, as Hasura does.
func appendExtensions(out []byte, failure *fault.Error, code string) []byte {
	const longestPath = 2000
	if own := failure.Details().Extensions; own != "" {
		return append(out, own...)
	}
	out = jsonvalue.AppendString(append(out, `{"path":`...), "$"+failure.Path[:min(len(failure.Path), longestPath)])
	out = jsonvalue.AppendString(append(out, `,"code":`...), code)
	return append(problem.AppendMembers(out, failure), '}')
}

// codeOfRefusal returns the code of what a hook or an action refused.
func codeOfRefusal(failure *fault.Error) string {
	switch failure.Code {
	case "":
		return "validation-failed"
	case handler.ActionRefused:
		return "unexpected"
	default:
		return failure.Code
	}
}

// codeOf returns a fault's code, and whether it is the operation that failed rather than the request or the service.
func codeOf(kind fault.Kind) (code string, ofOperation bool) {
	switch kind {
	case fault.BadRequest:
		return "validation-failed", true
	case fault.BadValue:
		return "parse-failed", true
	case fault.Forbidden, fault.CheckFailed:
		return "permission-error", true
	case fault.MissingClaim:
		return "not-found", true
	case fault.Duplicate, fault.Constraint:
		return "constraint-violation", true
	case fault.Data:
		return "data-exception", true
	case fault.Raised:
		return "raised-error", true
	case fault.Unsupported:
		return "not-supported", true
	case fault.Contention:
		return "conflict", true
	case fault.RequestTooLarge, fault.ResponseTooLarge:
		return "limit-exceeded", kind == fault.ResponseTooLarge
	case fault.Unauthenticated:
		return "invalid-jwt", false
	case fault.NotFound:
		return "not-found", false
	case fault.MethodNotAllowed:
		return "not-supported", false
	case fault.Unavailable, fault.Interrupted:
		return "unavailable", false
	case fault.PreconditionFailed:
		return "precondition-failed", true
	case fault.RateLimited:
		return "rate-limit-exceeded", false
	case fault.KeyReused:
		return "idempotency-key-reused", false
	case fault.Timeout:
		return "timeout", false
	default:
		return "unexpected", true
	}
}

// errorPathMapper returns a function that points the database's refusals to an argument.
func errorPathMapper(name string, s language.Selection) func(error) error {
	return func(err error) error {
		switch fault.Of(err).Kind {
		case fault.Duplicate, fault.Constraint, fault.Data, fault.CheckFailed, fault.Unsupported:
			return language.InField(language.At(err, ".args."+name), s)
		default:
			return err
		}
	}
}
