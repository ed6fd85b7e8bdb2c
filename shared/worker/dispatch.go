package worker

import (
	"context"
	"errors"
	"time"

	"github.com/rowgate/rowgate/shared/fault"
)

const (
	// lookAgain is how often a worker that is busy looks for what else has become due.
	lookAgain = time.Second
	// leastPause stands between two looks, so that a burst of commits shares one.
	leastPause = 5 * time.Millisecond
	never      = time.Duration(1<<63 - 1)
)

// upcoming says when there is work again, once all that was due has been done.
type upcoming struct {
	// free is the wait for an event that no worker has, and any also counts the leases of other workers.
	free, any time.Duration
}

type laneEnd struct {
	name string
	err  error
}

// drain delivers until nothing is due, or until ctx ends or leaves too little time. It returns only when no delivery is under way.
func (r *run) drain(ctx context.Context) (upcoming, error) {
	if err := r.guard.Check(ctx); err != nil {
		return upcoming{}, err
	}
	for {
		next, err := r.startLanes(ctx)
		if err == nil && len(r.lanes) == 0 {
			return next, nil
		}
		if err == nil {
			err = r.awaitChange(ctx, min(next.any, lookAgain))
		}
		if err != nil && len(r.lanes) == 0 {
			return upcoming{}, err
		}
		if err != nil { // the other lanes go on, and the next look tells whether the failure lasts
			r.logFailure(ctx, err)
			_ = r.awaitChange(context.WithoutCancel(ctx), lookAgain)
		}
	}
}

// startLanes starts on each idle queue that has an event due, and says when the others have.
// A queue that there is no time left for is reported as due now.
func (r *run) startLanes(ctx context.Context) (upcoming, error) {
	var idle []string
	for name := range r.queues {
		if r.lanes[name] == nil {
			idle = append(idle, name)
		}
	}
	survey, err := r.store.Survey(ctx, idle)
	next := upcoming{free: never, any: never}
	for _, due := range survey {
		q := r.queues[due.Name]
		switch {
		case r.lanes[q.name] != nil:
		case due.Wait <= 0 && q.fitsIn(ctx):
			l := newLane(r, q)
			r.lanes[q.name] = l
			go func() { r.ended <- laneEnd{q.name, l.work(ctx)} }()
		case due.Leased:
			next.any = min(next.any, max(due.Wait, 0))
		default:
			next.any, next.free = min(next.any, max(due.Wait, 0)), min(next.free, max(due.Wait, 0))
		}
	}
	return next, errors.Join(ctx.Err(), err)
}

// awaitChange waits for a lane to end or the worker to be woken. It returns the lane's error.
func (r *run) awaitChange(ctx context.Context, longest time.Duration) error {
	if longest == 0 { // what is due cannot be started
		longest = lookAgain
	}
	time.Sleep(leastPause)
	select {
	case end := <-r.ended:
		delete(r.lanes, end.name)
		return end.err
	case <-r.wake:
		for _, l := range r.lanes {
			l.wakeUp()
		}
	case <-time.After(longest):
	case <-ctx.Done():
	}
	return nil
}

// forever drains whenever the worker is woken, a retry is due, or it is time to sweep.
func (r *run) forever(ctx context.Context) {
	sweep := r.settings.Sweep
	switch {
	case r.settings.DefaultSweep: // a look costs nothing here, unlike an invocation
		sweep = time.Second
	case sweep == 0:
		sweep = never
	}
	failures := 0
	for ctx.Err() == nil {
		next, err := r.drain(ctx)
		wait := min(next.any, sweep)
		if err == nil {
			failures = 0
		} else {
			if failures == 0 {
				r.logFailure(ctx, err)
			}
			wait = pauseAfter(failures)
			failures++
		}
		select {
		case <-r.wake:
		case <-time.After(max(wait, leastPause)):
		case <-ctx.Done():
		}
	}
}

// pauseAfter returns the wait before the database is tried again.
func pauseAfter(failures int) time.Duration { return 100 * time.Millisecond << min(failures, 5) }

func (r *run) logFailure(ctx context.Context, err error) {
	if ctx.Err() == nil {
		r.log.Error("the worker cannot use the outbox", "error", describe(err))
	}
}

// describe words an error without its cause, which may quote a row.
func describe(err error) string {
	failure, classified := errors.AsType[*fault.Error](err)
	switch {
	case !classified:
		return err.Error()
	case failure.Kind == fault.HandlerFailed:
		return failure.Detail
	case failure.Detail == "":
		return failure.Message
	default:
		return failure.Message + " (" + failure.Detail + ")"
	}
}
