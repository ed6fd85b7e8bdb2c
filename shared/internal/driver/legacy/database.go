// Package legacy converts between the driver contract and the released one of package database, whose optional
// interfaces are asserted nowhere else. Rowgate's own requests never pass through a conversion.
package legacy

import (
	"context"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// Begin starts a driver's transaction for a user of the released contract, which passes earlier attempts in the context.
func Begin(ctx context.Context, d driver.Driver, session database.Session) (database.Transaction, error) {
	var attempt driver.Attempt
	for _, err := range database.Setbacks(ctx) {
		if retry, asked := driver.RetryOf(err); asked {
			attempt = append(attempt, retry)
		}
	}
	tx, err := d.Begin(ctx, session, attempt)
	if err != nil {
		return nil, err
	}
	return Transaction(tx), nil
}

// Transaction presents a driver's transaction under the released contract.
func Transaction(tx driver.Tx) database.Transaction { return transaction{tx} }

type transaction struct{ tx driver.Tx }

var _ interface {
	database.Transaction
	database.Combiner
	database.Putter
	database.Settler
	database.Keeper
} = transaction{}

// released spells a request for a retry as the released contract does.
func released(err error) error {
	switch retry, _ := driver.RetryOf(err); retry.Reason {
	case driver.StaleConnection:
		return database.Unbegun(err)
	case driver.Fallback:
		return database.Contention.Fault(fault.Of(err).Detail, fault.Of(err).Cause)
	default:
		return err
	}
}

func (t transaction) Read(ctx context.Context, reads []*query.Read) ([][]byte, error) {
	results, err := t.tx.Read(ctx, reads)
	return results, released(err)
}

func (t transaction) Insert(ctx context.Context, batch *database.Batch) (database.Written, error) {
	written, _, err := t.InsertThen(ctx, batch, nil)
	return written, err
}

func (t transaction) InsertThen(ctx context.Context, batch *database.Batch, then *database.FollowUp) (database.Written, [][]byte, error) {
	outcome, err := t.tx.Insert(ctx, batch, then)
	return outcome.Written, outcome.Results, released(err)
}

func (t transaction) Update(ctx context.Context, update *query.Update, capture []*model.Field) (database.Written, error) {
	written, _, err := t.UpdateThen(ctx, update, capture, nil)
	return written, err
}

func (t transaction) UpdateThen(ctx context.Context, update *query.Update, capture []*model.Field, then *database.FollowUp,
) (database.Written, [][]byte, error) {
	outcome, err := t.tx.Update(ctx, update, capture, then)
	return outcome.Written, outcome.Results, released(err)
}

func (t transaction) Put(ctx context.Context, put *database.Put) (*database.PutOutcome, error) {
	outcome, err := t.tx.UpdateOrInsert(ctx, put)
	if err != nil {
		return nil, released(err)
	}
	return &database.PutOutcome{Inserted: outcome.Inserted, Written: outcome.Written, Results: outcome.Results}, nil
}

func (t transaction) Delete(ctx context.Context, del *query.Delete) (int, [][]byte, error) {
	outcome, err := t.tx.Delete(ctx, del)
	return outcome.Count, outcome.Results, released(err)
}

func (t transaction) Call(ctx context.Context, call *query.Call) (query.CallResult, error) {
	result, err := t.tx.Call(ctx, call)
	return result, released(err)
}

func (t transaction) ReadSettled(ctx context.Context, reads []*query.Read) ([][]byte, error) {
	results, err := t.tx.RunDeferredTriggers(ctx, reads)
	return results, released(err)
}

func (t transaction) Kept() bool                       { return t.tx.CommittedOutside() }
func (t transaction) Commit(ctx context.Context) error { return released(t.tx.Commit(ctx)) }
func (t transaction) Rollback(ctx context.Context)     { t.tx.Rollback(ctx) }
