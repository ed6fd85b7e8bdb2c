package subscription

import (
	"context"
	"errors"
	"sync"
	"time"
)

const (
	// LeaseDuration is how long a poller may go on after it was started or last saved. Then another may take its place.
	LeaseDuration = 10 * time.Second
	saveInterval  = 3 * time.Second
	// storeTimeout keeps a database that hangs from stopping the poller's other work for long.
	// It leaves time for a slow login, which a shorter one would break off again and again.
	storeTimeout = 15 * time.Second
	// retryPause follows a fault that may pass.
	retryPause = time.Second
	// hurryPause lets work that need not wait for a tick gather into one statement.
	hurryPause = 5 * time.Millisecond
	// drainTimeout is how long a poller that stops waits for the messages that are on their way.
	drainTimeout     = 5 * time.Second
	readDrainTimeout = time.Second
)

// Term is the stretch of time for which one poller runs.
type Term struct {
	Feed Feed
	// Since is when the last poller is known to have worked.
	Since time.Time
	// Stop is closed when the poller is to hand over.
	Stop <-chan struct{}
	// Serving, if set, is called on each tick that finds a subscriber.
	Serving func()
}

// poller is the state of one term. Only the goroutine in run touches it: others send it functions to call.
type poller struct {
	*Service
	feed    Feed
	serving func()
	clients map[string]*client
	writers writers
	// unreported is set once the database has said that it cannot name its writers.
	unreported bool

	events    chan func()
	workers   sync.WaitGroup
	readSlots chan struct{}
	slowSlots chan struct{}
	sendSlots chan struct{}
	// hurry fires when there is work that need not wait for the next tick.
	hurry    *time.Timer
	hurrying bool
	// sending counts the clients that have a message on its way.
	sending int
	// reading counts the subscribers that are being read.
	reading  int
	stopping bool

	refreshed, saved, keptAlive, retryAt time.Time
}

// Poll serves the subscriptions until none is left, and then returns true. If the term is stopped first,
// it returns the progress that the next poller should start from.
func (s *Service) Poll(ctx context.Context, term Term) (finished bool, progress []Checkpoint, err error) {
	now := time.Now()
	p := &poller{
		Service: s, feed: term.Feed, serving: term.Serving,
		clients: map[string]*client{}, writers: writers{patience: s.API.settings.LateCommitWait},
		events: make(chan func()), readSlots: make(chan struct{}, concurrentReads), slowSlots: make(chan struct{}, concurrentReads-1),
		sendSlots: make(chan struct{}, concurrentSends),
		hurry:     time.NewTimer(0), hurrying: true, refreshed: now, saved: now, keptAlive: term.Since,
	}
	ctx, cancel := context.WithCancel(ctx)
	defer p.workers.Wait()
	defer cancel()
	finished, err = p.run(ctx, term)
	if finished || err != nil {
		return finished, nil, err
	}
	p.drain(ctx)
	return false, p.checkpoints(true), nil
}

func (p *poller) run(ctx context.Context, term Term) (finished bool, err error) {
	ticker := time.NewTicker(p.API.interval())
	defer ticker.Stop()
	saver := time.NewTicker(saveInterval)
	defer saver.Stop()
	finished, err = p.tick(ctx)
	for !finished && err == nil {
		select {
		case event := <-p.events:
			event()
		case <-ticker.C:
			finished, err = p.tick(ctx)
		case <-saver.C:
			err = p.tolerate(ctx, p.save(ctx))
		case <-p.hurry.C:
			p.hurrying = false
			p.dispatchEarly(ctx)
		case <-term.Stop:
			return false, nil
		case <-ctx.Done():
			return false, context.Cause(ctx)
		}
	}
	return finished, err
}

func (p *poller) tick(ctx context.Context) (finished bool, err error) {
	now := time.Now()
	p.tendClients(ctx, now)
	if now.Before(p.retryAt) {
		return false, nil
	}
	finished, err = p.look(ctx, now)
	return finished, p.tolerate(ctx, err)
}

// tolerate returns only an error that ends the term. After any other the poller pauses, and a later tick tries again.
func (p *poller) tolerate(ctx context.Context, err error) error {
	if errors.Is(err, ErrReplaced) {
		return err
	}
	if err != nil {
		p.pause(ctx, err)
	}
	return nil
}

func (p *poller) pause(ctx context.Context, err error) {
	if ctx.Err() == nil {
		p.API.LogFault("the poller cannot use the database", err)
	}
	p.retryAt = time.Now().Add(retryPause)
}

func (p *poller) look(ctx context.Context, now time.Time) (finished bool, err error) {
	brief, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	changes, written, err := p.feed.Changes(brief)
	if err != nil {
		return false, err
	}
	if written || now.Sub(p.refreshed) >= p.API.settings.Refresh {
		p.refreshed = now
		for s := range p.subscribers {
			s.stale = true
		}
	}
	for _, change := range changes {
		p.apply(ctx, change)
	}
	if len(p.clients) == 0 && p.sending == 0 {
		return p.feed.Finish(brief)
	}
	if p.serving != nil {
		p.serving()
	}
	err = p.probeWriters(brief)
	p.dispatch(ctx)
	return false, err
}

// dispatchEarly starts the reads that are due, between ticks.
// Where writers cannot be named, streams still wait for the tick, since that delay is all their guard against late commits.
func (p *poller) dispatchEarly(ctx context.Context) {
	if time.Now().Before(p.retryAt) {
		return
	}
	if !p.unreported {
		brief, cancel := context.WithTimeout(ctx, storeTimeout)
		defer cancel()
		if err := p.probeWriters(brief); err != nil {
			p.pause(ctx, err)
		}
	}
	p.dispatch(ctx)
}

func (p *poller) hurryUp() {
	if !p.hurrying {
		p.hurrying = true
		p.hurry.Reset(hurryPause)
	}
}

// probeWriters asks the database only while a stream is waiting.
func (p *poller) probeWriters(ctx context.Context) error {
	for s := range p.subscribers {
		if s.awaitedProbe <= p.writers.settled {
			continue
		}
		transactions, known, err := p.feed.Writers(ctx)
		if err == nil {
			p.unreported = !known
			p.writers.observe(transactions, time.Now())
		}
		return err
	}
	return nil
}

func (p *poller) save(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	started, checkpoints := time.Now(), p.checkpoints(false)
	if err := p.feed.Save(ctx, checkpoints); err != nil {
		return err
	}
	for _, checkpoint := range checkpoints {
		p.clients[checkpoint.ConnectionID].subscribers[checkpoint.ID].saved = checkpoint.Progress
	}
	p.saved = started
	return nil
}

// checkpoints returns the progress that the store lacks. Digests are saved only at the end of a term:
// after a crash no one knows what was sent since, so the next poller sends every live query's result again.
func (p *poller) checkpoints(withDigests bool) []Checkpoint {
	var checkpoints []Checkpoint
	for s := range p.subscribers {
		progress := Progress{Position: s.delivered.Position}
		if withDigests && !s.sending {
			progress.Digest = s.delivered.Digest
		}
		if progress.Position != s.saved.Position || withDigests && progress.Digest != s.saved.Digest {
			checkpoints = append(checkpoints, Checkpoint{Key: s.Key, Sequence: s.sequence, Progress: progress})
		}
	}
	return checkpoints
}

// drain waits for the messages that are on their way, so that their progress is known,
// and briefly for the reads, since one that is cancelled may cost its connection.
func (p *poller) drain(ctx context.Context) {
	p.stopping = true
	timeout := time.NewTimer(drainTimeout)
	defer timeout.Stop()
	forReads := time.After(readDrainTimeout)
	for p.sending > 0 || p.reading > 0 && forReads != nil {
		select {
		case <-forReads:
			forReads = nil
		case event := <-p.events:
			event()
		case <-timeout.C:
			return
		case <-ctx.Done():
			return
		}
	}
}

// report has the poller's own goroutine call event. It is how a worker hands in its result.
func (p *poller) report(ctx context.Context, event func()) {
	select {
	case p.events <- event:
	case <-ctx.Done():
	}
}
