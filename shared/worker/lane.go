package worker

import (
	"context"
	"crypto/rand"
	"slices"
	"time"

	"github.com/rowgate/rowgate/shared/internal/outbox"
)

const (
	// laneBytes bounds the data that one queue has in memory, but for one last event.
	laneBytes = 8 << 20
	// stopGrace is how long deliveries may go on once the worker is told to stop. As long again is allowed to record them.
	stopGrace = 2 * time.Second
	// exchangeTries is how often a lane tries to record outcomes before it leaves their leases to run out.
	exchangeTries   = 6
	exchangeTimeout = time.Minute
)

// lane works on one queue until it is empty. It claims an event only when it can start on it at once, so no lease runs out in a buffer.
type lane struct {
	*run
	queue *queue
	lease string
	woken chan struct{}

	finished chan finished
	// sending counts the events that are on their way, and sendingBytes their data.
	sending, sendingBytes int
	outcomes              []outbox.Outcome
	// from is where the next claim starts, and rewound when that was last set back to the beginning.
	from, rewound time.Time
}

type finished struct {
	outcomes []outbox.Outcome
	bytes    int
}

func newLane(r *run, q *queue) *lane {
	return &lane{run: r, queue: q, lease: rand.Text(), woken: make(chan struct{}, 1), finished: make(chan finished, q.capacity())}
}

func (l *lane) wakeUp() {
	select {
	case l.woken <- struct{}{}:
	default:
	}
}

func (l *lane) work(ctx context.Context) error {
	sendCtx, endSending := outlasting(ctx, stopGrace)
	defer endSending()
	storeCtx, endStoring := outlasting(ctx, 2*stopGrace)
	defer endStoring()
	ticker := time.NewTicker(lookAgain)
	defer ticker.Stop()
	for {
		room := 0
		if l.queue.fitsIn(ctx) && l.sendingBytes < laneBytes {
			room = l.queue.capacity() - l.sending
		}
		if room > 0 || len(l.outcomes) > 0 {
			batch, err := l.exchange(storeCtx, room)
			if err != nil {
				return err
			}
			l.send(sendCtx, batch.Events)
			if batch.Held > 0 || len(l.outcomes) > 0 { // those took the place of events that can go now
				continue
			}
		}
		if l.sending == 0 {
			return nil
		}
		select {
		case done := <-l.finished:
			l.collect(done)
		case <-l.woken:
			time.Sleep(leastPause)
		case <-ticker.C:
		}
		for len(l.finished) > 0 {
			l.collect(<-l.finished)
		}
	}
}

func (l *lane) collect(done finished) {
	l.sending, l.sendingBytes = l.sending-len(done.outcomes), l.sendingBytes-done.bytes
	l.outcomes = append(l.outcomes, done.outcomes...)
}

// exchange records the outcomes so far, and claims up to count events. Repeating it is safe: an outcome
// applies only under its lease, and what a lost answer had claimed comes back when that runs out.
func (l *lane) exchange(ctx context.Context, count int) (outbox.Batch, error) {
	if time.Since(l.rewound) > lookAgain {
		l.from, l.rewound = time.Time{}, time.Now()
	}
	claim := outbox.Claim{
		Name: l.queue.name, Lease: l.lease, LeaseFor: l.queue.leaseTime(), Count: count, Bytes: laneBytes - l.sendingBytes, From: l.from,
	}
	for failures := 0; ; failures++ {
		started := time.Now()
		attempt, cancel := context.WithTimeout(ctx, exchangeTimeout)
		batch, err := l.store.Exchange(attempt, l.outcomes, claim)
		cancel()
		if err == nil {
			l.outcomes, l.from = nil, batch.Reached
			if len(batch.Events)+batch.Held < count {
				l.from = time.Time{}
			}
			if time.Since(started) > leaseMargin {
				l.release(&batch)
			}
			return batch, nil
		}
		if failures == exchangeTries || ctx.Err() != nil {
			return batch, err
		}
		time.Sleep(pauseAfter(failures))
	}
}

// release gives back events whose claim took so long that their lease could end before the handler has.
func (l *lane) release(batch *outbox.Batch) {
	for _, event := range batch.Events {
		l.outcomes = append(l.outcomes, outbox.Outcome{Seq: event.Seq, Verdict: outbox.Release})
	}
	batch.Events = nil
}

func (l *lane) send(ctx context.Context, events []outbox.Event) {
	for group := range slices.Chunk(events, l.queue.batchSize) {
		bytes := 0
		for _, event := range group {
			bytes += len(event.Data)
		}
		l.sending, l.sendingBytes = l.sending+len(group), l.sendingBytes+bytes
		go func() { l.finished <- finished{l.deliver(ctx, l.queue, group), bytes} }()
	}
}

// outlasting returns a context that ends a while after ctx does.
func outlasting(ctx context.Context, grace time.Duration) (context.Context, func()) {
	longer, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(grace, cancel) })
	return longer, func() {
		stop()
		cancel()
	}
}
