package outbox

import (
	"context"
	"time"

	"github.com/google/uuid"
)

// ActionName is EventName for an asynchronous member of actions.
func ActionName(name string) string { return "actions." + name }

// keepResults is how long after its call an action's result can be read.
const keepResults = 7 * 24 * time.Hour

// ActionCall is a call of an asynchronous action.
type ActionCall struct {
	Action string
	// Caller is a digest that stands for who made it.
	Caller string
	// Request is the body for the handler.
	Request, Session, TraceParent string
}

// StartAction adds a call to the outbox, with a place for its result, and returns its id. It also deletes a few results that have expired.
func (s *Store) StartAction(ctx context.Context, call ActionCall) (string, error) {
	id := uuid.NewString()
	expired := "id FROM rowgate.action_results {committed} WHERE expires_at < {now} ORDER BY expires_at"
	_, err := s.run(ctx, "",
		newStatement("DELETE FROM rowgate.action_results WHERE id IN ("+
			s.pick("SELECT "+expired+" LIMIT 10 FOR UPDATE SKIP LOCKED", "SELECT TOP (10) "+expired)+")"),
		newStatement("INSERT INTO rowgate.action_results (id, name, caller, created_at, expires_at)"+
			" VALUES ({uuid $1}, {text $2}, {text $3}, {now}, {after $4})", id, call.Action, call.Caller, milliseconds(keepResults)),
		newStatement("INSERT INTO rowgate.outbox (id, name, data, session_variables, trace_parent) VALUES ({uuid $1}, {text $2}, "+
			"$3, $4, $5)",
			id, ActionName(call.Action), call.Request, call.Session, call.TraceParent))
	return id, err
}

// ActionResult is how a call has ended. Its JSON texts are both empty until it has.
type ActionResult struct {
	CreatedAt      time.Time
	Output, Errors string
}

// FinishAction stores a call's result, unless an earlier try did.
func (s *Store) FinishAction(ctx context.Context, id string, result ActionResult) error {
	_, err := s.run(ctx, "", newStatement(
		"UPDATE rowgate.action_results SET result = $2, errors = $3 WHERE id = {uuid $1} AND result IS NULL", id, result.Output,
		result.Errors))
	return err
}

// ActionResult returns the result of a call, if the caller is the one who made it.
func (s *Store) ActionResult(ctx context.Context, id, action, caller string) (_ ActionResult, found bool, err error) {
	rows, err := s.run(ctx, "", newStatement("SELECT {utc created_at}, result, errors FROM rowgate.action_results"+
		" WHERE id = {uuid $1} AND name = {text $2} AND caller = {text $3} AND expires_at > {now}", id, action, caller))
	if len(rows) == 0 {
		return ActionResult{}, false, err
	}
	return ActionResult{CreatedAt: moment(rows[0][0]), Output: rows[0][1], Errors: rows[0][2]}, true, nil
}
