package legacy

import (
	"context"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// Driver makes a driver of a database that has the released contract. With shareClaims, its own code sees each caller's claims.
func Driver(db database.Database, shareClaims bool) driver.Driver { return adapter{db, shareClaims} }

type adapter struct {
	database.Database
	shareClaims bool
}

func (a adapter) Session(caller driver.Caller) database.Session {
	switch maker, decides := a.Database.(database.SessionMaker); {
	case decides && maker.ShowsCaller():
		return maker.SessionOf(caller.Caller)
	case !decides && a.shareClaims:
		return caller.FlatClaims()
	default:
		return nil
	}
}

func (a adapter) ConnectEarly(ctx context.Context) context.Context {
	if connector, ok := a.Database.(database.Connector); ok {
		return connector.ConnectEarly(ctx)
	}
	return ctx
}

func (adapter) Exec(context.Context, ...driver.Statement) ([]driver.Rows, error) {
	return nil, noPlainSQL()
}

func (adapter) OpenSandbox(context.Context, string) (driver.Sandbox, error) { return nil, noPlainSQL() }

func noPlainSQL() error {
	return fault.New(fault.Internal, "Rowgate's own tables need an engine from app.New, and not one from engine.New")
}

func (a adapter) Begin(ctx context.Context, session database.Session, attempt driver.Attempt) (driver.Tx, error) {
	t := &adaptedTx{attempt: attempt}
	var err error
	t.tx, err = a.Database.Begin(t.withAttempt(ctx), session)
	if err != nil {
		return nil, err
	}
	return t, nil
}

// Tx is the reverse of Transaction.
func Tx(tx database.Transaction) driver.Tx {
	if own, ok := tx.(transaction); ok {
		return own.tx
	}
	return &adaptedTx{tx: tx}
}

type adaptedTx struct {
	tx      database.Transaction
	attempt driver.Attempt
	// queued is set once there is plain SQL, which the transaction cannot run and so must not commit without.
	queued bool
}

func (t *adaptedTx) withAttempt(ctx context.Context) context.Context {
	for _, retry := range t.attempt {
		if retry.Reason != driver.StaleConnection {
			ctx = database.WithSetback(ctx, driver.WithRetry(database.Contention.Fault("", nil), retry))
		}
	}
	return ctx
}

// typed is the reverse of released.
func typed(err error) error {
	if database.IsUnbegun(err) {
		return driver.Stale(err)
	}
	return err
}

func (t *adaptedTx) Read(ctx context.Context, reads []*query.Read) ([][]byte, error) {
	results, err := t.tx.Read(t.withAttempt(ctx), reads)
	return results, typed(err)
}

func (t *adaptedTx) Insert(ctx context.Context, batch *database.Batch, then *database.FollowUp) (outcome driver.Outcome, err error) {
	if combiner, ok := t.tx.(database.Combiner); ok && then != nil {
		outcome.Written, outcome.Results, err = combiner.InsertThen(t.withAttempt(ctx), batch, then)
	} else {
		outcome.Written, err = t.tx.Insert(t.withAttempt(ctx), batch)
	}
	return t.answer(ctx, outcome, then, err)
}

func (t *adaptedTx) Update(ctx context.Context, update *query.Update, capture []*model.Field, then *database.FollowUp,
) (outcome driver.Outcome, err error) {
	if combiner, ok := t.tx.(database.Combiner); ok && then != nil {
		outcome.Written, outcome.Results, err = combiner.UpdateThen(t.withAttempt(ctx), update, capture, then)
	} else {
		outcome.Written, err = t.tx.Update(t.withAttempt(ctx), update, capture)
	}
	return t.answer(ctx, outcome, then, err)
}

// answer runs the reads of a write that has only written.
func (t *adaptedTx) answer(ctx context.Context, outcome driver.Outcome, then *database.FollowUp, err error) (driver.Outcome, error) {
	if err != nil || outcome.Results != nil {
		return outcome, typed(err)
	}
	return driver.ReadBack(ctx, t, outcome.Written, then)
}

func (t *adaptedTx) UpdateOrInsert(ctx context.Context, put *database.Put) (driver.Outcome, error) {
	if putter, ok := t.tx.(database.Putter); ok {
		outcome, err := putter.Put(t.withAttempt(ctx), put)
		if err != nil {
			return driver.Outcome{}, typed(err)
		}
		if outcome != nil {
			return driver.Outcome{Written: outcome.Written, Inserted: outcome.Inserted, Results: outcome.Results}, nil
		}
	}
	return driver.UpdateThenInsert(ctx, t, put)
}

func (t *adaptedTx) Delete(ctx context.Context, del *query.Delete) (outcome driver.Outcome, err error) {
	outcome.Count, outcome.Results, err = t.tx.Delete(t.withAttempt(ctx), del)
	return outcome, typed(err)
}

func (t *adaptedTx) Call(ctx context.Context, call *query.Call) (query.CallResult, error) {
	result, err := t.tx.Call(t.withAttempt(ctx), call)
	return result, typed(err)
}

func (t *adaptedTx) RunDeferredTriggers(ctx context.Context, reads []*query.Read) ([][]byte, error) {
	if settler, ok := t.tx.(database.Settler); ok {
		results, err := settler.ReadSettled(t.withAttempt(ctx), reads)
		return results, typed(err)
	}
	return t.Read(ctx, reads)
}

func (t *adaptedTx) Queue(...driver.Statement) { t.queued = true }

func (*adaptedTx) Exec(context.Context, ...driver.Statement) ([]driver.Rows, error) {
	return nil, noPlainSQL()
}

func (*adaptedTx) AllowEarlyCommit(*driver.EarlyCommit) {}

func (t *adaptedTx) CommittedOutside() bool {
	keeper, ok := t.tx.(database.Keeper)
	return ok && keeper.Kept()
}

func (t *adaptedTx) Commit(ctx context.Context) error {
	if t.queued {
		return noPlainSQL()
	}
	return typed(t.tx.Commit(t.withAttempt(ctx)))
}

func (t *adaptedTx) Rollback(ctx context.Context) { t.tx.Rollback(ctx) }
