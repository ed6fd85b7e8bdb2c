package gateway

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/fault"
)

func TestStatus(t *testing.T) {
	count := 0
	for status, kinds := range map[int][]fault.Kind{
		400: {fault.BadRequest, fault.BadValue, fault.Constraint, fault.Data, fault.Raised, fault.Unsupported, fault.Refused},
		401: {fault.Unauthenticated}, 403: {fault.Forbidden, fault.MissingClaim, fault.CheckFailed},
		404: {fault.NotFound}, 405: {fault.MethodNotAllowed}, 409: {fault.Duplicate, fault.Contention},
		413: {fault.RequestTooLarge, fault.ResponseTooLarge}, 500: {fault.Internal, fault.Drift},
		412: {fault.PreconditionFailed}, 422: {fault.KeyReused}, 429: {fault.RateLimited},
		502: {fault.Interrupted, fault.HandlerFailed}, 503: {fault.Unavailable}, 504: {fault.Timeout},
	} {
		for _, kind := range kinds {
			count++
			if Status(kind) != status {
				t.Errorf("%s is %d, want %d", outcomeOf(kind).name, Status(kind), status)
			}
		}
	}
	if count != len(outcomes) || Status(fault.Kind(count)) != 500 {
		t.Errorf("%d of %d kinds are covered", count, len(outcomes))
	}
}

func TestErrorResponse(t *testing.T) {
	duplicate := fault.New(fault.Duplicate, `a "b"`).WithCause(errors.New("key (1)"))
	for _, c := range []struct {
		err         error
		development bool
		want        string
	}{
		{duplicate, false, `{"error":{"code":"DatabaseOperationFailed","message":"a \"b\"","status":409}}`},
		{duplicate, true, `{"error":{"code":"DatabaseOperationFailed","message":"a \"b\": key (1)","status":409}}`},
		{fault.New(fault.NotFound, "no").WithCode("ItemNotFound"), true, `{"error":{"code":"ItemNotFound","message":"no","status":404}}`},
		{errors.New("private"), false, `{"error":{"code":"UnexpectedError","message":"an unexpected error occurred","status":500}}`},
	} {
		if got := ErrorResponse(&Request{Development: c.development}, c.err); string(got.Body) != c.want {
			t.Errorf("got %s, want %s", got.Body, c.want)
		}
	}
	long := ErrorResponse(&Request{Development: true}, errors.New(strings.Repeat("€", 1<<20))).Body
	if len(long) > 2*maxCauseBytes || !json.Valid(long) {
		t.Errorf("a long cause gave %d bytes", len(long))
	}
}
