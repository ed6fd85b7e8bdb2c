package engine

import (
	"context"
	"slices"
	"time"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/idempotency"
	"github.com/rowgate/rowgate/shared/internal/work"
)

// maxSettlingAttempts bounds the tries of a keyed write whose connection keeps being lost.
const maxSettlingAttempts = 5

// takeKey gives a unit that writes its place under the request's Idempotency-Key, if there is one.
func (r *run) takeKey(ctx context.Context) (err error) {
	keys := r.engine.limits.Keys
	if keys == nil || r.tx != nil { // the steps of a script share its key
		return nil
	}
	request := idempotency.RequestFrom(ctx)
	if request == nil || r.unit.Script == nil && !slices.ContainsFunc(r.steps, hasEffects) {
		return nil
	}
	start := time.Now()
	r.key, err = keys.Entry(ctx, request, r.scope.Part)
	r.waitedSince(start)
	if err != nil {
		return err
	}
	r.access.WatchClaims(r.key.NoteClaim)
	return nil
}

func hasEffects(s step) bool { return s.Writes() || s.Action != nil && !s.Action.Action.Query }

// replayBeforeHandlers keeps a repeat from reaching hooks and actions. Without those, the claim finds a repeat at no cost.
func (r *run) replayBeforeHandlers(ctx context.Context) error {
	if r.key == nil {
		return nil
	}
	mayCallHandlers := r.hooked != nil || r.unit.Script != nil && r.engine.handlers != nil ||
		slices.ContainsFunc(r.steps, func(s step) bool { return s.Action != nil })
	if !mayCallHandlers {
		return nil
	}
	state, err := r.findAnswer(ctx)
	switch state {
	case idempotency.Answered:
		r.replay()
	case idempotency.Pending:
		return idempotency.ErrorPending()
	}
	return err
}

// claimKey makes a repeat fail before it has written anything.
func (r *run) claimKey(context.Context) error {
	if r.key != nil {
		r.key.Claim(r.tx)
	}
	return nil
}

// saveAnswer has the answer committed together with the writes.
func (r *run) saveAnswer(context.Context) error {
	if r.key == nil {
		return nil
	}
	return r.key.Save(r.tx, idempotency.Answer(r.answer), r.unit.State)
}

// writeIdempotently runs the unit's transaction. If it has a key and fails, an answer that was stored under that key takes the failure's place.
//
// That also settles a lost connection. The key is there if the commit went through. If it is not, the transaction runs again,
// and its claim waits for the earlier one, should the server still be committing that.
func (r *run) writeIdempotently(ctx context.Context) error {
	inDoubt := false
	for attempt := 1; ; attempt++ {
		err := r.inTransactionWithHooks(ctx, stages.inside)
		if err == nil || r.key == nil {
			return err
		}
		inDoubt = inDoubt || fault.Is(err, fault.Interrupted)
		state, findErr := r.findAnswer(ctx)
		switch {
		case state == idempotency.Answered && inDoubt:
			return nil // the write is this request's own, so the stages after the commit are still due
		case state == idempotency.Answered:
			r.replay()
			return nil
		case fault.Is(findErr, fault.KeyReused):
			return findErr
		case state == idempotency.Pending && fault.Is(err, fault.Duplicate):
			return idempotency.ErrorPending()
		case state == idempotency.Pending:
			return err
		case !inDoubt && findErr != nil && fault.Is(err, fault.Duplicate):
			return findErr // the duplicate may have been the key
		case !inDoubt || findErr == nil && !isOutage(err):
			return err
		case attempt == maxSettlingAttempts || !pause(ctx, attempt*attempt):
			return fault.New(fault.Unavailable, "the connection to the database was lost; send the request again with the same %s, "+
				"and it will be written once", idempotency.KeyHeader).WithCause(err)
		}
	}
}

func isOutage(err error) bool {
	return fault.Is(err, fault.Interrupted) || fault.Is(err, fault.Unavailable) || fault.Is(err, fault.Timeout)
}

// findAnswer looks the key up, and takes the answer that is stored under it.
func (r *run) findAnswer(ctx context.Context) (state idempotency.State, err error) {
	defer r.waitedSince(time.Now())
	var answer idempotency.Answer
	err = Reconnecting(func() error {
		state, answer, err = r.key.Find(ctx, r.unit.State)
		return err
	})
	if state == idempotency.Answered {
		r.answer = work.Answer(answer)
	}
	return state, err
}

func (r *run) replay() {
	r.key.MarkReplayed()
	r.answered = true
}
