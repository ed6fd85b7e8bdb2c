package conn

import (
	"errors"
	"io"
	"strings"
	"testing"

	mssql "github.com/microsoft/go-mssqldb"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
)

// These are the numbers that only Microsoft's server gives; the behaviour suite meets the rest on any.
func TestErrorNumbers(t *testing.T) {
	for number, want := range map[int32]fault.Kind{
		2601: fault.Duplicate, 2628: fault.Data, 8672: fault.Data, 13608: fault.Data, 9400: fault.Data, 550: fault.Constraint,
		4405: fault.Constraint, 3960: fault.Contention, 8623: fault.RequestTooLarge, 207: fault.Drift, 229: fault.Internal,
		102: fault.Internal,
	} {
		got := classify(t.Context(), mssql.Error{Number: number, Class: 16, Message: "the value is hunter2"})
		if got.Kind != want || strings.Contains(got.Message+got.Detail, "hunter2") {
			t.Errorf("%d: got kind %d, %q", number, got.Kind, got.Message)
		}
	}
}

func TestTheFirstErrorOfABatchIsItsCause(t *testing.T) {
	duplicate := mssql.Error{Number: 2601, Message: "Cannot insert duplicate key row in object 'dbo.t' with unique index 'by_name'."}
	ended := mssql.Error{Number: 3621, Message: "The statement has been terminated."}
	ended.All = []mssql.Error{duplicate, ended}
	got := classify(t.Context(), ended)
	if violation, _ := errors.AsType[*database.Violation](got); got.Kind != fault.Duplicate || violation == nil ||
		violation.Constraint != "by_name" {
		t.Errorf("got %+v, %+v", got, violation)
	}
}

func TestErrorsThatAreNotTheCallers(t *testing.T) {
	for name, c := range map[string]struct {
		err  error
		want fault.Kind
	}{
		"a routine's own bad column": {mssql.Error{Number: 207, ProcName: "p"}, fault.Internal},
		"a fatal error":              {mssql.Error{Number: 596, Class: 21}, fault.Interrupted},
		"a closed socket":            {io.EOF, fault.Interrupted},
	} {
		if got := classify(t.Context(), c.err); got.Kind != c.want {
			t.Errorf("%s: got kind %d", name, got.Kind)
		}
	}
}

func TestErrorsThatAnotherTryMayNotMeet(t *testing.T) {
	for number, cause := range map[int32]error{
		3906: ErrReadOnly, 7391: ErrInsideTransaction, 8501: ErrInsideTransaction, 3910: ErrInsideTransaction, 3951: ErrInsideTransaction,
	} {
		if got := classify(t.Context(), mssql.Error{Number: number, Class: 16}); !errors.Is(got, cause) {
			t.Errorf("%d: got %+v", number, got)
		}
	}
}
