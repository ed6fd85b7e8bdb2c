package apigateway

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/rowgate/rowgate/shared/internal/subscription"
	"github.com/rowgate/rowgate/shared/internal/subscription/sqlstore"
)

const (
	// successorLead is how long before a term's end the next poller is invoked, so that it is waiting when the lease comes.
	successorLead = time.Second
	// leaseWait is how long a poller tries for the lease: long enough for that of one which has died to run out.
	leaseWait     = subscription.LeaseDuration + 5*time.Second
	leaseWaitStep = 100 * time.Millisecond
)

// pollEvent starts a poller. Functions of two releases exchange it during a deployment.
type pollEvent struct {
	Ticket string `json:"ticket"`
	// Issued is when a poller last knew of a subscription, in seconds since 1970.
	Issued int64 `json:"issued"`
	// Waited is how long earlier invocations have tried for the lease, where the function's timeout is too short for one to do it.
	Waited time.Duration `json:"waited,omitempty"`
}

func (f *Function) startPoller(ctx context.Context, ticket string) error {
	return f.invoke(ctx, pollEvent{Ticket: ticket, Issued: time.Now().Unix()})
}

func (f *Function) invoke(ctx context.Context, poll pollEvent) error {
	payload, err := json.Marshal(map[string]pollEvent{"poll": poll})
	if err != nil {
		return err
	}
	return f.aws.InvokeAsync(ctx, f.name, payload)
}

// poll runs one term. If it fails or dies, Lambda delivers its event again, and that is how the poller is restarted.
func (f *Function) poll(ctx context.Context, event pollEvent) error {
	wait := min(leaseWait, timeToWork(ctx))
	lease, err := f.awaitLease(ctx, event.Ticket, wait)
	if lease != nil {
		return f.serveTerm(ctx, lease)
	}
	if err == nil {
		event.Waited += wait
	} else { // Lambda would try only twice more, and the database may be away for longer
		f.service.API.LogFault("the poller cannot take its lease", err)
	}
	anotherPolls := event.Waited >= leaseWait
	if anotherPolls || time.Since(time.Unix(event.Issued, 0)) > subscription.MaxConnectionAge {
		return nil
	}
	return f.invoke(ctx, event)
}

func (f *Function) serveTerm(ctx context.Context, lease *sqlstore.Lease) error {
	polling, cancel := context.WithCancel(ctx)
	defer cancel()
	due, endTerm := context.WithTimeout(polling, min(f.term, timeToWork(ctx)))
	defer endTerm()
	successor, stop := sqlstore.NewSuccessor(), make(chan struct{})
	var unstarted error
	go func() {
		defer close(stop)
		<-due.Done()
		if polling.Err() == nil {
			unstarted = f.startPoller(polling, successor)
			sleep(polling, successorLead)
		}
	}()
	term := subscription.Term{Feed: lease, Since: lease.Since, Stop: stop}
	if lease.TakenOver { // this event may be on its last try, and a successor's has all of them left
		term.Serving = endTerm
	}
	finished, progress, err := f.service.Poll(ctx, term)
	cancel()
	<-stop
	switch {
	case finished || errors.Is(err, subscription.ErrReplaced):
		return nil
	case err != nil:
		return err
	}
	if err := lease.HandOver(ctx, progress, successor); err != nil { // the successor takes the lease once it has run out
		f.service.API.LogFault("the poller cannot hand over", err)
	}
	if unstarted != nil {
		f.service.API.LogFault("the next poller cannot be started", unstarted)
	}
	return unstarted
}

// timeToWork leaves a third of the function's time for handing over.
func timeToWork(ctx context.Context) time.Duration {
	if deadline, limited := ctx.Deadline(); limited {
		return max(leaseWaitStep, time.Until(deadline)*2/3-successorLead)
	}
	return subscription.MaxConnectionAge
}

// awaitLease returns nil if another poller keeps the lease.
func (f *Function) awaitLease(ctx context.Context, ticket string, wait time.Duration) (lease *sqlstore.Lease, err error) {
	for deadline := time.Now().Add(wait); ; {
		attempt, cancel := context.WithTimeout(ctx, wait)
		lease, err = f.store.Acquire(attempt, ticket, f.service.API.Activity())
		cancel()
		if lease != nil || time.Now().After(deadline) || !sleep(ctx, leaseWaitStep) {
			return lease, err
		}
	}
}

// sleep returns false if the context ends first.
func sleep(ctx context.Context, duration time.Duration) bool {
	select {
	case <-time.After(duration):
		return true
	case <-ctx.Done():
		return false
	}
}
