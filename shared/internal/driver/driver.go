// Package driver is the contract between the engine and each kind of database. It has no optional parts:
// a driver implements all of Driver, Tx and Dialect, and asserts so at compile time.
//
// A driver runs plans that are already authorized, and its errors are *fault.Error values.
package driver

import (
	"context"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/sqltext"
	"github.com/rowgate/rowgate/shared/value"
)

// Driver is one database. It connects on first use. A connection that turns out to be dead gives fault.Interrupted.
type Driver interface {
	Features() database.Features
	// Session returns what the database's own code is shown of a caller, or nil if it is shown nothing.
	Session(caller Caller) database.Session
	// ConnectEarly starts on a connection for reads. A statement under the returned context waits for it.
	ConnectEarly(ctx context.Context) context.Context
	// Read returns the JSON of each read, from one round trip. It may use a replica.
	Read(ctx context.Context, session database.Session, reads []*query.Read) ([][]byte, error)
	// ReadEach runs many reads that are much alike, in as few statements as it can. It uses the writer, so it sees every commit.
	ReadEach(ctx context.Context, session database.Session, reads []*query.Read, receive Receiver) error
	// SharedSession returns a session under which reads by callers of one role give what they would under each caller's own,
	// such as the given one. It returns false if the database's own code could tell the difference, as under row-level security.
	SharedSession(ctx context.Context, session database.Session, reads []*query.Read) (database.Session, bool, error)
	// Page runs a List that has a limit, and in the same round trip a Total unless that is nil. It may use a replica.
	Page(ctx context.Context, session database.Session, read, total *query.Read) (query.Page, error)
	// Exec runs statements on the writer in one round trip, and returns the rows of each. The first that fails ends it.
	// To have them succeed or fail together, run them in a Tx.
	Exec(ctx context.Context, statements ...Statement) ([]Rows, error)
	// Begin sends nothing: the transaction begins with its first statement.
	Begin(ctx context.Context, session database.Session, attempt Attempt) (Tx, error)
	// OpenSandbox begins a Sandbox on the writer, and runs a user's SQL script in it. One can be open at a time.
	OpenSandbox(ctx context.Context, script string) (Sandbox, error)
	Ping(ctx context.Context) error
	Close()
}

// Receiver takes the JSON of the reads at the given positions. It holds only during the call.
type Receiver = func(positions []int, json []byte)

// Tx is one read-committed transaction. Rollback must be called in any case; after Commit it only frees the connection.
//
// A write that is given a FollowUp always answers its reads, which see the rows as triggers left them.
type Tx interface {
	Read(ctx context.Context, reads []*query.Read) ([][]byte, error)
	// Insert writes a batch in a number of statements that does not depend on its rows.
	Insert(ctx context.Context, batch *database.Batch, then *database.FollowUp) (Outcome, error)
	// Update applies the update's Where and Set, and captures the given fields of each changed row.
	Update(ctx context.Context, update *query.Update, capture []*model.Field, then *database.FollowUp) (Outcome, error)
	// UpdateOrInsert runs an update by key, and the insert of that row if it is absent.
	UpdateOrInsert(ctx context.Context, put *database.Put) (Outcome, error)
	// Delete applies the delete's Where. Its Returning reads see the rows, and their relatives, as they were.
	Delete(ctx context.Context, del *query.Delete) (Outcome, error)
	Call(ctx context.Context, call *query.Call) (query.CallResult, error)
	// RunDeferredTriggers runs the triggers that wait for the commit, and then the reads.
	RunDeferredTriggers(ctx context.Context, reads []*query.Read) ([][]byte, error)
	Exec(ctx context.Context, statements ...Statement) ([]Rows, error)
	// Queue has statements that return no rows go ahead of the next write or of the commit, so they cost no round trip.
	// If one fails, so does what it went with. They run as the login, whatever role the session has.
	// Before a procedure leaves the transaction to commit on its own, those queued so far are committed.
	Queue(statements ...Statement)
	// AllowEarlyCommit lets the writes and calls that follow commit with their own round trip, until it is called with nil.
	// The driver need not do so, and Commit is called either way.
	AllowEarlyCommit(conditions *EarlyCommit)
	// CommittedOutside reports whether a procedure has committed on its own, so that a rollback will not undo its writes.
	CommittedOutside() bool
	Commit(ctx context.Context) error
	Rollback(ctx context.Context)
}

// Dialect is all that the shared renderer can ask of a driver's SQL.
type Dialect interface {
	sqltext.Dialect
	sqltext.Comparer
	sqltext.Calculator
	sqltext.Invoker
	sqltext.Hinter
	sqltext.Surveyor
}

// Outcome is what a write gave.
type Outcome struct {
	// Written may lack its Rows if the write had a FollowUp and fired no trigger.
	database.Written
	// Inserted is set when UpdateOrInsert has inserted.
	Inserted bool
	// Results has the JSON of each read of the FollowUp, or of a delete's Returning.
	Results [][]byte
	// Later has the JSON of an EarlyCommit's reads, or is nil if they did not run.
	Later [][]byte
}

// Statement is one plain SQL statement on Rowgate's own tables. On SQL Server it may be several, of which at most one returns rows.
type Statement struct {
	SQL string
	// Args are bound as text, to $1 and so on in PostgreSQL, and to @p1 and so on in T-SQL.
	Args []value.Value
}

// Rows is a statement's result, with each cell as text. Only texts and integers are spelt alike by every driver.
type Rows [][]value.Value
