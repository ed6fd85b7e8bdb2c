package conn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	mssql "github.com/microsoft/go-mssqldb"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
)

const (
	firstUserError = 50000
	// unmappedError is Babelfish's number for any error that it has no SQL Server number for.
	unmappedError = 33557097
	fatalSeverity = 20
	// TransactionCountMismatch says that a procedure or batch ended at another depth of transactions than it started at. It undoes nothing.
	TransactionCountMismatch = 266
)

var (
	transient = database.Reason{Kind: fault.Unavailable, Message: "the database is starting, failing over or too busy; try again shortly"}
	blocked   = database.Reason{Kind: fault.CheckFailed, Message: "the database's row-level security refused the write"}
	// Whatever a trigger does after its ROLLBACK is committed at once.
	endedByTrigger = database.Reason{Kind: fault.Constraint,
		Message: "a trigger ended the transaction; the request was rolled back, but for what the trigger wrote after that"}
	needsSnapshot = database.Reason{Kind: fault.Unsupported,
		Message: "a view, trigger, routine or link table uses a memory-optimized table " +
			"inside the request's transaction; set the database's MEMORY_OPTIMIZED_ELEVATE_TO_SNAPSHOT to ON"}
	needsNoTransaction = database.Reason{Kind: fault.Unsupported,
		Message: "the procedure cannot run inside a transaction, so call it in a request of its own; nothing was written"}
)

var (
	readOnly = database.Reason{
		Kind: fault.Unavailable, Message: "the database is read-only, as it may be during a failover; try again shortly",
	}
	alwaysEncrypted = database.Reason{
		Kind: fault.Unsupported, Message: "the request uses an Always Encrypted column, for which Rowgate has no key",
	}
)

// ErrReadOnly is the cause of a refusal by a server that takes no writes. After a failover, a new connection may lead to one that does.
var ErrReadOnly = errors.New("the database is read-only")

// ErrInsideTransaction is the cause of the refusals that come only inside a transaction.
var ErrInsideTransaction = errors.New("not inside a transaction")

// serverErrorsIn returns each error that the server sent, in order.
func serverErrorsIn(err error) []mssql.Error {
	last, fromServer := errors.AsType[mssql.Error](err)
	if fromServer && len(last.All) == 0 {
		return []mssql.Error{last}
	}
	return last.All
}

func onlyCountMismatch(err error) bool {
	refusals := serverErrorsIn(err)
	return len(refusals) > 0 && !slices.ContainsFunc(refusals, func(e mssql.Error) bool { return e.Number != TransactionCountMismatch })
}

// isTransient recognises the errors of a server that will soon be back, most of them Azure SQL's.
func isTransient(refusal mssql.Error) bool {
	switch refusal.Number {
	case 40197, 40613, 40501, 40143, 40540, 49918, 49919, 49920, 10928, 10929, 10936, 4221, 921, 922, 927, 976, 978, 983, 988, 17809:
		return true
	}
	return false
}

// classify turns a batch's error into a fault.
func classify(ctx context.Context, err error) *fault.Error {
	if settled := database.Settled(ctx, err); settled != nil {
		return settled
	}
	refusals := serverErrorsIn(err)
	if at := slices.IndexFunc(refusals, isTransient); at >= 0 {
		return transient.Fault(strconv.Itoa(int(refusals[at].Number)), err)
	}
	if !render.IsRefusal(err) || refusals[len(refusals)-1].Class >= fatalSeverity {
		return database.Lost.Fault("", err)
	}
	// The first error is the cause. Later ones only say that the batch or the transaction ended.
	refusal := refusals[max(0, slices.IndexFunc(refusals, func(e mssql.Error) bool { return reasonFor(e) != database.Unexpected }))]
	reason := reasonFor(refusal)
	if reason.Kind == fault.Duplicate || reason.Kind == fault.Constraint {
		err = violationOf(refusal)
	}
	if reason.Kind == fault.Raised {
		err = reportOf(refusal, err)
	}
	if reason == readOnly {
		err = fmt.Errorf("%w: %w", ErrReadOnly, err)
	}
	if reason == needsNoTransaction || reason == needsSnapshot {
		err = fmt.Errorf("%w: %w", ErrInsideTransaction, err)
	}
	return reason.Fault(strconv.Itoa(int(refusal.Number)), err)
}

func reasonFor(refusal mssql.Error) database.Reason {
	switch refusal.Number {
	case 2627, 2601:
		return database.Duplicate
	case 547:
		// The message is in the login's language, but for the keyword. Any name comes after that.
		if kind, _, _ := strings.Cut(refusal.Message, `"`); strings.Contains(kind, "CHECK") ||
			strings.Contains(refusal.Message, "violates check constraint") {
			return database.Check
		}
		return database.ForeignKey
	case 515, 233:
		return database.NotNull
	case 548, 550, 513, 4457:
		return database.Check
	case 271, 273, 544, 545, 4403, 4405, 4406, 4421, 8102, 404, 414, 415, 489, 4186, 4426, 4436, 5316, 13536, 13537, 13559, 13560, 13561:
		return database.NotWritable
	case 3906:
		return readOnly
	case 33299, 33277:
		return alwaysEncrypted
	case 8152, 2628, 1946:
		return database.TooLong
	case 8115, 220, 232, 242, 244, 248, 517:
		return database.OutOfRange
	case 8134:
		return database.Reason{Kind: fault.Data, Message: "division by zero"}
	case 241, 245, 235, 295, 8114, 8169, 6522, 506, 536, 537, 3623, 293, 9810:
		return database.InvalidValue
	case 8672:
		return database.MatchedTwice
	case 1205, 3960, 3961, 13535, 41301, 41302, 41305, 41325, 41839:
		return database.Contention
	case 468, 451, 457:
		return database.Reason{
			Kind:    fault.Unsupported,
			Message: "the request compares or joins text columns whose collations differ, which the database refuses",
		}
	case 33504:
		return blocked
	case 3609:
		return endedByTrigger
	case 41368, 41359:
		return needsSnapshot
	case 226, 574, 3021, 6401, 15002, 3930, 3931, 3998: // the last three follow an error that it caught, which doomed the transaction
		return needsNoTransaction
	case 7391, 8501, 3910, 3951: // a linked server would need a distributed transaction, or snapshot isolation a new one
		return needsNoTransaction
	case 1222:
		return database.TimedOut
	case 191, 8003, 8621, 8623, 8632, 125:
		return database.TooComplex
	case 229, 230, 262:
		return database.Denied
	case 201:
		return database.Reason{Kind: fault.BadRequest, Message: refusal.Message} // it names the argument that is missing
	case 207, 208, 2812, 4121, 8144, 8145:
		if refusal.ProcName == "" || refusal.Number >= 8144 { // otherwise it is a routine's or trigger's own mistake
			return database.Drifted
		}
	case unmappedError:
		return unmappedReason(refusal.Message)
	}
	switch number := refusal.Number; {
	case refusal.Message == render.MatchedTwice:
		return database.MatchedTwice
	case refusal.Message == render.LockRefused:
		return database.Contention
	case refusal.Message == render.ArgumentTooLong:
		return database.TooLong
	case refusal.Message == render.TransactionDisturbed:
		return endedByTrigger
	case number >= firstUserError:
		return database.Reason{Kind: fault.Raised, Message: refusal.Message}
	case number >= 13600 && number < 13700:
		return database.InvalidJSON
	case number >= 9400 && number < 9500, number >= 6900 && number < 7000: // XML that does not parse, or breaks its schema
		return database.InvalidValue
	default:
		return database.Unexpected
	}
}

// unmappedReason reads PostgreSQL's own wording, which is all that Babelfish passes on.
func unmappedReason(message string) database.Reason {
	says := func(phrases ...string) bool {
		return slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(strings.ToLower(message), phrase) })
	}
	switch {
	case says("terminating connection"):
		return database.Lost
	case says("could not serialize"):
		return database.Contention
	case says("read-only transaction"):
		return readOnly
	case says("out of range", "overflow"):
		return database.OutOfRange
	case says("json", "path element"):
		return database.InvalidJSON
	case says("invalid input", "invalid xml", "invalid byte", "unsupported unicode", "null character", "has no equivalent",
		"conversion failed", "negative substring"):
		return database.InvalidValue
	case says("does not exist"):
		return database.Drifted
	case says("cannot insert into", "cannot update", "cannot delete from"):
		return database.NotWritable
	case says("violates check option"):
		return database.Check
	case says("permission denied"):
		return database.Denied
	default:
		return database.Unexpected
	}
}

// blameRoutine corrects the error of a call whose routine reads a missing table. Babelfish does not say where an error arose.
func blameRoutine(err error) error {
	refusals := serverErrorsIn(err)
	if len(refusals) > 0 && refusals[0].Number == unmappedError && strings.HasPrefix(refusals[0].Message, `relation "`) {
		return database.Unexpected.Fault(strconv.Itoa(unmappedError), refusals[0])
	}
	return err
}

// violationOf reads the names out of a message, since the protocol has no fields for them.
func violationOf(refusal mssql.Error) *database.Violation {
	after := func(word string) string {
		_, rest, found := strings.Cut(refusal.Message, word+" ")
		if !found || rest == "" || rest[0] != '\'' && rest[0] != '"' {
			return ""
		}
		name, _, _ := strings.Cut(rest[1:], rest[:1])
		return name
	}
	violation := &database.Violation{Constraint: cmp.Or(after("constraint"), after("unique index")), Err: reportOf(refusal, refusal)}
	if refusal.Number == 515 {
		violation.Column = after("column")
	}
	return violation
}

// classifyConnect turns a failure to connect into a fault.
func classifyConnect(err error) *fault.Error {
	refusals := serverErrorsIn(err)
	if at := slices.IndexFunc(refusals, isTransient); at >= 0 {
		return transient.Fault(strconv.Itoa(int(refusals[at].Number)), err)
	}
	if len(refusals) > 0 {
		return database.LoginRefused.Fault(strconv.Itoa(int(refusals[len(refusals)-1].Number)), err)
	}
	if strings.Contains(err.Error(), "x509: negative serial number") { // go.mod allows it, but only in this module's own programs
		return fault.New(fault.Unavailable, "the database's TLS certificate has a negative serial number; "+
			"give the server another certificate, or set GODEBUG=x509negativeserial=1").WithCause(err)
	}
	return database.ConnectFailure(err)
}
