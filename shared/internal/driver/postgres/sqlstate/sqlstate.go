// Package sqlstate turns PostgreSQL's errors into faults.
package sqlstate

import (
	"context"
	"errors"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
)

// The SQLSTATEs that are more than reported.
const (
	EndedTransaction      = "2D000" // a COMMIT or ROLLBACK in a routine that was called inside a transaction
	InsufficientPrivilege = "42501"
	ReadOnlyTransaction   = "25006"
	UnknownStatement      = "26000"
)

// Classify turns a statement's error into a fault.
func Classify(ctx context.Context, err error) error {
	if settled := database.Settled(ctx, err); settled != nil {
		return settled
	}
	if _, tooLong := errors.AsType[*pgproto3.ExceededMaxBodyLenErr](err); tooLong {
		return database.TooManyBytes.Fault("", err)
	}
	refusal, fromServer := errors.AsType[*pgconn.PgError](err)
	if !fromServer {
		return database.Lost.Fault("", err)
	}
	reason := ReasonFor(refusal)
	if reason.Kind == fault.Duplicate || reason.Kind == fault.Constraint || reason.Kind == fault.Raised {
		err = reportOf(refusal, err)
	}
	if reason.Kind == fault.Duplicate || reason.Kind == fault.Constraint {
		object := refusal.TableName
		if reason == database.NotNull && refusal.Where == "" { // the table is the entity's own, its partition or the one under its view
			object = ""
		}
		err = &database.Violation{Object: object, Column: refusal.ColumnName, Constraint: refusal.ConstraintName, Err: err}
	}
	return reason.Fault(refusal.Code, err)
}

// ReasonFor returns why the server refused a statement.
func ReasonFor(refusal *pgconn.PgError) database.Reason {
	code := refusal.Code
	switch {
	case code == "40001" || code == "40P01":
		return database.Contention
	case refusal.Routine == "exec_stmt_raise" || strings.HasPrefix(code, "P0"):
		return database.Reason{Kind: fault.Raised, Message: refusal.Message}
	case refusal.Routine == "ExecWithCheckOptions" && code == InsufficientPrivilege:
		return database.Reason{Kind: fault.CheckFailed, Message: "the row is outside a row-level security policy of the database"}
	}
	switch code {
	case "23505":
		return database.Duplicate
	case "23P01":
		return database.Reason{Kind: fault.Duplicate, Message: "the row conflicts with another, such as by overlapping it"}
	case "23503", "23001":
		return database.ForeignKey
	case "23502":
		return database.NotNull
	case "23514":
		if refusal.ConstraintName == "" && (refusal.Routine == "ExecFindPartition" || refusal.Routine == "ExecPartitionCheckEmitError") {
			return database.Reason{Kind: fault.Constraint, Message: "no partition of the table takes this row"}
		}
	case "44000":
		return database.Reason{Kind: fault.Constraint, Message: "the view would not show this row, and its CHECK OPTION refuses it"}
	case "55000", "428C9", "42809", "0A000":
		return reasonForUnsupported(refusal)
	case "54000":
		if refusal.Routine == "_bt_check_third_page" || strings.HasPrefix(refusal.Routine, "index_form_tuple") {
			return database.Reason{Kind: fault.Data, Message: "a value is too long for an index on its column"}
		}
	case "22000":
		if IsVectorLength(refusal) { // pgvector's messages hold only lengths
			return database.Reason{Kind: fault.Data, Message: refusal.Message}
		}
	case "22001":
		return database.TooLong
	case "22003", "22008":
		return database.OutOfRange
	case "2201B", "22025":
		return database.Reason{Kind: fault.Data, Message: "the pattern or regular expression is invalid"}
	case "22021", "22P05":
		return database.Reason{Kind: fault.Data, Message: "the text has a character that the database cannot store, such as NUL"}
	case "22012":
		return database.Reason{Kind: fault.Data, Message: "division by zero"}
	case "42725":
		return database.Reason{Kind: fault.BadRequest, Message: "the arguments fit several overloads; give more of them"}
	case EndedTransaction:
		return database.Reason{Kind: fault.Unsupported, Message: "the procedure commits on its own, so it must be the request's only field"}
	case "57014", "55P03":
		return database.TimedOut
	case InsufficientPrivilege:
		return database.Denied
	case "21000":
		if refusal.Routine == "ExecOnConflictUpdate" {
			return database.MatchedTwice
		}
	case "42P01", "42704":
		// An inlined function and a view leave no context. But a setting or a name that they look up has no place in the statement.
		if refusal.Where == "" && refusal.Position > 0 {
			return database.Drifted
		}
	case "42703", "42883", "42804", "42P10", "3F000":
		if refusal.Where == "" { // inside a routine or trigger it is that code's own mistake
			return database.Drifted
		}
	}
	return reasonForClass(code)
}

// reasonForUnsupported tells apart the many things that PostgreSQL reports as not possible.
func reasonForUnsupported(refusal *pgconn.PgError) database.Reason {
	switch {
	case refusal.Routine == "ExecOpenScanRelation":
		return database.Reason{Kind: fault.Unavailable, Message: "a materialized view has not been populated; refresh it"}
	case refusal.Where != "": // a routine's or a trigger's own mistake
		return database.Unexpected
	case strings.Contains(refusal.Message, "nondeterministic collation"):
		return database.Reason{
			Kind: fault.Unsupported, Message: "the database cannot match this pattern against a field whose collation is nondeterministic",
		}
	default:
		return database.NotWritable
	}
}

func reasonForClass(code string) database.Reason {
	switch class := code[:min(2, len(code))]; {
	case strings.HasPrefix(code, "2203"):
		return database.InvalidJSON
	case class == "22":
		return database.InvalidValue
	case class == "23":
		return database.Check
	case class == "54":
		return database.TooComplex
	case class == "08" || class == "57":
		return database.Lost
	case class == "53" || code == ReadOnlyTransaction: // out of resources, or a writer that has become a replica
		return database.Reason{Kind: fault.Unavailable, Message: "the database cannot take this request now"}
	default:
		return database.Unexpected
	}
}

// ClassifyConnect turns a failure to connect into a fault.
func ClassifyConnect(err error) *fault.Error {
	if refusal, fromServer := errors.AsType[*pgconn.PgError](err); fromServer {
		if strings.HasPrefix(refusal.Code, "28") || refusal.Code == "3D000" {
			return database.LoginRefused.Fault(refusal.Code, err)
		}
		return database.Unreachable.Fault(refusal.Code, err)
	}
	return database.ConnectFailure(err)
}

// IsVectorLength reports whether pgvector refused a vector for its number of dimensions.
func IsVectorLength(refusal *pgconn.PgError) bool {
	return refusal.Routine == "CheckExpectedDim" || refusal.Routine == "CheckDims"
}
