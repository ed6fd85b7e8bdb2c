package database

import (
	"context"
	"errors"
	"slices"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// Combiner is a Transaction that can send a write together with the reads of what it wrote.
// Each method gives no results when it has only written, and the engine then reads by the captured fields.
// With results, Written may lack its Rows if the write fired no trigger or rule.
type Combiner interface {
	InsertThen(ctx context.Context, batch *Batch, then *FollowUp) (written Written, results [][]byte, err error)
	UpdateThen(ctx context.Context, update *query.Update, capture []*model.Field, then *FollowUp) (written Written, results [][]byte, err error)
}

// FollowUp is a write's Returning reads and checks. They must see the rows as its triggers left them.
type FollowUp struct {
	// Reads have All as their Given, or for a check Inserted or Updated.
	Reads []*query.Read
	// All, Inserted and Updated stand for the written rows. They have their Fields, and no Rows.
	All, Inserted, Updated *query.Given
}

// Checks reports whether the reads test the rows that one of Inserted and Updated stands for. A nil FollowUp tests none.
func (f *FollowUp) Checks() bool {
	return f != nil && slices.ContainsFunc(f.Reads, func(read *query.Read) bool { return read.Given != f.All })
}

// Putter is a Transaction that can send an update by key together with the insert of that row in case it is absent.
type Putter interface {
	// Put returns no outcome when it has done nothing, and the engine then sends the two in turn.
	Put(ctx context.Context, put *Put) (*PutOutcome, error)
}

// Put is an update by key, and a batch of one object that is matched on that key and updates nothing.
type Put struct {
	Update                   *query.Update
	Batch                    *Batch
	AfterUpdate, AfterInsert *FollowUp
}

// PutOutcome is what the one write that applied gave, as a Combiner would give it.
type PutOutcome struct {
	Inserted bool
	Written  Written
	Results  [][]byte
}

// Settler is a Transaction in which triggers can wait for the commit.
type Settler interface {
	// ReadSettled runs the triggers that are waiting, and then the reads.
	ReadSettled(ctx context.Context, reads []*query.Read) ([][]byte, error)
}

// Keeper is a Transaction that lets a procedure commit on its own.
type Keeper interface {
	// Kept reports whether one has, so that a rollback will not undo its writes.
	Kept() bool
}

// SessionMaker is a Database that decides for itself what its own code is shown of a caller.
type SessionMaker interface {
	// ShowsCaller reports whether anything is shown. If not, no Session is made.
	ShowsCaller() bool
	SessionOf(caller Caller) Session
}

// Caller is who a request acts as.
type Caller struct {
	Role string
	// Claims is the token's payload, or absent without a token. It is shared between requests: do not change it.
	Claims jsonvalue.Value
	// Variables returns the JSON of the caller's session variables, as Hasura has them.
	Variables func() string
}

type setbacksKey struct{}

// WithSetback returns the context for a transaction that runs again after a fault.Contention.
func WithSetback(ctx context.Context, err error) context.Context {
	return context.WithValue(ctx, setbacksKey{}, append(slices.Clip(Setbacks(ctx)), err))
}

// Setbacks returns the errors that ended the earlier tries of a transaction, so that this one can go another way.
func Setbacks(ctx context.Context) []error {
	setbacks, _ := ctx.Value(setbacksKey{}).([]error)
	return setbacks
}

// IsRepeat reports whether the transaction has met contention before, so that this try should take locks.
func IsRepeat(ctx context.Context) bool { return len(Setbacks(ctx)) > 0 }

// errUnbegun marks the failures after which a transaction may be run again.
var errUnbegun = errors.New("the transaction had not begun")

// Unbegun marks a failure that shows a connection to have been unfit before the transaction used it, so that nothing
// can have been committed. Begin may leave its statement to the first round trip, and the engine then tries once more.
func Unbegun(err error) error {
	marked := *fault.Of(err)
	marked.Cause = errors.Join(marked.Cause, errUnbegun)
	return &marked
}

// IsUnbegun reports whether Unbegun marked an error.
func IsUnbegun(err error) bool { return errors.Is(err, errUnbegun) }
