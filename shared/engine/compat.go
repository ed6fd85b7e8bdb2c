package engine

import (
	"context"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver/legacy"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// This file has the released way to write: operations that a function runs in Transact. Each is a step of a unit of work.

// New returns an engine over a database that has the contract of package database. With shareClaims,
// the database's own code can see each caller's claims. A database.SessionMaker goes by its own options instead.
func New(m *model.Model, db database.Database, shareClaims bool) *Engine {
	return OnDriver(m, legacy.Driver(db, shareClaims))
}

// Operation is an authorized plan, ready to run in a transaction as often as a retry needs.
type Operation func(ctx context.Context, tx database.Transaction) (Result, error)

// Result is the outcome of an Operation.
type Result struct {
	// Affected counts the rows written, nested inserts included, whether or not the role may read them.
	// A row that a trigger or rule took over without an error counts too.
	Affected int
	// Inserted is set when UpdateOrInsert has inserted.
	Inserted bool
	// Returned holds the JSON of each of the plan's Returning reads.
	Returned [][]byte
	Call     query.CallResult
}

// Runner runs an operation inside the current transaction.
type Runner func(Operation) (Result, error)

// Transact runs body in one transaction and commits it if body returns nil.
// The parameter body is called again after a deadlock or on finding its connection unfit, so it must have no other effects.
//
// Deprecated: serve requests through a front end, whose writes the engine can see whole before it begins.
func (s *Session) Transact(ctx context.Context, body func(Runner) error) error {
	_, err := s.Run(ctx, work.Unit{Script: func(ctx context.Context, _ work.Runner) (work.Answer, error) {
		return work.Answer{}, body(func(operation Operation) (Result, error) { return operation(ctx, legacy.Transaction(s.tx.Tx)) })
	}})
	return err
}

func (s *Session) operation(only work.Step) (Operation, error) {
	r := s.newRun(work.Unit{Steps: []work.Step{only}})
	if err := r.through(context.Background(), stages.before); err != nil {
		return nil, withoutPosition(err)
	}
	return func(ctx context.Context, given database.Transaction) (Result, error) {
		// Outside Transact, the caller manages the transaction. Inside, it may have wrapped it.
		tx := &transaction{Tx: legacy.Tx(given)}
		result, err := s.execute(ctx, tx, &r.steps[0])
		if s.tx != nil {
			s.tx.stepsRun, s.tx.deferred = s.tx.stepsRun+1, append(s.tx.deferred, tx.deferred...)
		}
		return Result{Affected: result.Affected, Inserted: result.Inserted, Returned: result.Returned, Call: result.Call}, err
	}, nil
}

// Insert returns the operation that runs an insert or upsert, the inserts nested in it, their checks and the Returning reads.
func (s *Session) Insert(insert *query.Insert) (Operation, error) {
	return s.operation(work.Step{Insert: insert})
}

// Update returns the operation that runs an update, its check and its Returning reads.
func (s *Session) Update(update *query.Update) (Operation, error) {
	return s.operation(work.Step{Update: update})
}

// UpdateOrInsert returns the operation that runs an update by key, and if the row is absent an insert of one object that
// is matched on that key. It affects no row if that is outside the update's policy. The role needs the right to insert
// only when it comes to that. With oftenAbsent, a database that can do so is sent both at once.
func (s *Session) UpdateOrInsert(update *query.Update, insert *query.Insert, oftenAbsent bool) (Operation, error) {
	return s.operation(work.Step{Update: update, Insert: insert, InsertWithUpdate: oftenAbsent})
}

// Delete returns the operation that runs a delete and its Returning reads.
func (s *Session) Delete(del *query.Delete) (Operation, error) {
	return s.operation(work.Step{Delete: del})
}

// Call returns the operation that runs a routine. Of an entity's rows, its result has only what the role may read.
func (s *Session) Call(call *query.Call) (Operation, error) {
	return s.operation(work.Step{Call: call})
}

// Returning returns the operation that calls a routine once, and runs reads over the entity's rows that it returns.
// A function that cannot write needs no transaction: give its call to Read, as the Call of each read.
func (s *Session) Returning(call *query.Call, reads ...*query.Read) (Operation, error) {
	return s.operation(work.Step{Call: call, Reads: reads})
}

// Reading returns the operation that runs a read inside the transaction.
func (s *Session) Reading(read *query.Read) (Operation, error) {
	return s.operation(work.Step{Reads: []*query.Read{read}})
}
