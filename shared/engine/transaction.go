package engine

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
)

// maxContendedAttempts bounds the attempts of work that keeps losing to other transactions.
const maxContendedAttempts = 4

// transaction is one attempt at a unit's writes.
type transaction struct {
	driver.Tx
	// early is set during a last step that may commit with its own round trip.
	early *driver.EarlyCommit
	// stepsRun counts the steps so far.
	stepsRun int
	// deferred holds the checks that a trigger could still undo at the commit.
	deferred []check
	// earlier says why the attempts before this one ended.
	earlier driver.Attempt
}

// inTransaction runs stages in a transaction, and in another for as long as their error asks for a retry that is allowed.
func (r *run) inTransaction(ctx context.Context, list []stage) error {
	var earlier driver.Attempt
	for {
		err := r.attempt(ctx, list, earlier)
		retry, asked := driver.RetryOf(err)
		if !asked {
			return r.explainUnit(r.nameRefusedValue(err))
		}
		if !mayRetry(earlier, retry) {
			return afterLastAttempt(retry, err)
		}
		earlier = append(earlier, retry)
		if retry.Reason == driver.Contention && !pause(ctx, count(earlier, retry)) {
			return err
		}
	}
}

func (r *run) attempt(ctx context.Context, list []stage, earlier driver.Attempt) error {
	tx, err := r.begin(ctx, earlier)
	if err != nil {
		return err
	}
	r.tx = &transaction{Tx: tx, earlier: earlier}
	defer func() { // also on a panic; after a commit it only frees the connection
		defer r.waitedSince(time.Now())
		tx.Rollback(ctx)
		r.tx = nil
	}()
	err = r.through(ctx, list)
	if err != nil && tx.CommittedOutside() {
		return fault.Prefix(err, "what the procedure committed on its own remains")
	}
	return err
}

func (s *Session) begin(ctx context.Context, earlier driver.Attempt) (tx driver.Tx, err error) {
	defer s.waitedSince(time.Now())
	err = Reconnecting(func() error {
		tx, err = s.engine.db.Begin(ctx, s.dbSession, earlier)
		return err
	})
	return tx, err
}

// mayRetry bounds the attempts: a few after contention, and one for each other cause.
func mayRetry(earlier driver.Attempt, retry driver.Retry) bool {
	if retry.Reason == driver.Contention {
		return count(earlier, retry)+1 < maxContendedAttempts
	}
	return !slices.Contains(earlier, retry)
}

func count(earlier driver.Attempt, retry driver.Retry) (n int) {
	for _, other := range earlier {
		if other == retry {
			n++
		}
	}
	return n
}

// afterLastAttempt returns the error of work that is not tried again. Two dead connections in a row mean that the database is down.
func afterLastAttempt(retry driver.Retry, err error) error {
	if retry.Reason == driver.StaleConnection && fault.Is(err, fault.Interrupted) {
		return database.Unreachable.Fault(fault.Of(err).Detail, fault.Of(err).Cause)
	}
	return err
}

// pause waits after a lost deadlock, for a random time so that its two sides do not meet again. It reports false if time ran out.
func pause(ctx context.Context, losses int) bool {
	select {
	case <-time.After(rand.N(time.Duration(losses) * 20 * time.Millisecond)):
		return true
	case <-ctx.Done():
		return false
	}
}

// Reconnecting repeats harmless work once if its connection turns out to have died while idle.
func Reconnecting(work func() error) error {
	err := work()
	if fault.Is(err, fault.Interrupted) {
		err = work()
	}
	if fault.Is(err, fault.Interrupted) {
		return database.Unreachable.Fault(fault.Of(err).Detail, fault.Of(err).Cause)
	}
	return err
}
