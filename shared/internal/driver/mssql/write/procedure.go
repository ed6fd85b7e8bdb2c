package write

import (
	"context"
	"errors"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/conn"
	"github.com/rowgate/rowgate/shared/internal/driver/mssql/render"
	"github.com/rowgate/rowgate/shared/query"
)

// Call implements driver.Tx.
func (t *transaction) Call(ctx context.Context, call *query.Call) (query.CallResult, error) {
	t.leftState = t.leftState || call.Routine.LeavesState
	if call.Routine.Kind != catalog.Procedure { // a function cannot write
		result, _, err := t.invoke(ctx, t.NewBatch(), call)
		return result, err
	}
	// A procedure may commit, so it is never sent twice, and must not go to a connection that is in doubt.
	if t.Lease != nil && t.Lease.LongIdle {
		if err := t.Control(ctx, ""); err != nil {
			return query.CallResult{}, t.markStale(err)
		}
	}
	if call.Routine.OwnsTransaction && (call.Alone || t.Sandbox() != nil) {
		return t.callOutside(ctx, call)
	}
	b := t.NewBatch()
	t.enter(b)
	result, depth, err := t.invoke(ctx, b, call)
	if err == nil && t.Lease != nil {
		return result, t.checkDepth(call, depth)
	}
	// These errors come only inside a transaction. Unless the procedure went on to end that, nothing of the first try remains.
	if call.Alone && errors.Is(err, conn.ErrInsideTransaction) && (depth > 1 || depth == depthUnknown) {
		if err := t.sendRollback(ctx); err != nil {
			return result, err
		}
		return t.callOutside(ctx, call)
	}
	return result, err
}

// checkDepth judges the depth at which a procedure has left the transaction.
func (t *transaction) checkDepth(call *query.Call, depth int) error {
	t.depth = depth
	switch {
	case depth < FullDepth && t.Sandbox() != nil:
		return t.Sandbox().Refuse(call.Entity.Name)
	case depth > FullDepth:
		return fault.New(fault.Unsupported, "%s began a transaction and did not end it; the request was rolled back", call.Entity.Name)
	case depth == 1:
		return fault.New(fault.Unsupported, "%s has more COMMITs than BEGINs, or a BEGIN after its ROLLBACK that it does not end; "+
			"the request was rolled back, but for what it wrote between such a ROLLBACK and BEGIN", call.Entity.Name)
	case depth == 0 && !call.Alone:
		return fault.New(fault.Unsupported,
			"%s ended the request's transaction, so call it in a request of its own. Its ROLLBACK or COMMIT "+
				"also applied to the fields before it, what it wrote after that was kept, and later fields did not run", call.Entity.Name)
	}
	t.open, t.committedOutside = depth > 0, depth == 0
	return nil
}

// callOutside runs a procedure as it runs for any other client: in no transaction but its own.
func (t *transaction) callOutside(ctx context.Context, call *query.Call) (query.CallResult, error) {
	if sandbox := t.Sandbox(); sandbox != nil {
		return query.CallResult{}, sandbox.Refuse(call.Entity.Name)
	}
	t.open = true
	b := t.NewBatch()
	t.queuedSent = 0 // a first try may have rolled them back
	t.takeQueued(b)
	result, depth, err := t.invoke(ctx, b, call)
	if err == nil && depth > 0 {
		err = fault.New(fault.Unsupported, "%s began a transaction and did not end it, so that was rolled back", call.Entity.Name)
	}
	if err == nil {
		t.open, t.committedOutside = false, true
	}
	return result, driver.AfterOwnCommits(err)
}

// depthUnknown is the depth of a procedure that did not run to its end.
const depthUnknown = -1

// invoke runs a routine. For a procedure, it also gives the depth of transactions that it left.
func (t *transaction) invoke(ctx context.Context, b *render.Batch, call *query.Call) (called query.CallResult, depth int, err error) {
	outputs, left := b.Call(call), &render.Result{}
	b.Routine = call.Entity
	if outputs != nil {
		left, b.ChangesTranCount = b.SelectResult("@@TRANCOUNT", nil, nil, ""), true
	}
	err = t.run(ctx, b)
	depth = left.First()
	if len(left.Parents) == 0 {
		depth = depthUnknown
	}
	if err != nil {
		return called, depth, err
	}
	for _, set := range b.OtherSets {
		called.Sets = append(called.Sets, query.ResultSet{Columns: set.Names, Rows: set.Rows()})
	}
	if outputs == nil || t.Lease == nil {
		return called, 0, nil
	}
	if depth == depthUnknown {
		return called, depth, fault.New(fault.Unsupported,
			"%s did not leave the transaction as it found it, and the server ended the call; "+
				"all that was not yet committed was rolled back", call.Entity.Name)
	}
	called.ReturnValue, called.Output.Rows = int64(outputs.First()), outputs.Rows()
	for _, parameter := range call.Routine.Parameters {
		if parameter.Output {
			called.Output.Columns = append(called.Output.Columns, parameter.Name)
		}
	}
	return called, depth, nil
}
