package subscription

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"slices"
	"time"
	"unique"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/watch"
)

const (
	// concurrentReads leaves one of a function's Connections to the store.
	concurrentReads = Connections - 1
	// subscribersPerRead bounds one statement, so that the first results go out while the rest are read.
	subscribersPerRead = 500
	readTimeout        = 20 * time.Second
	// longestRest bounds the pause after a slow read.
	longestRest = 5 * time.Second
	// slowRead marks the subscribers who leave one connection to the others.
	slowRead = time.Second
)

// Connections is how many connections to the database a poller can use.
const Connections = 4

// reading is one subscriber's part in a read. A worker fills in its result.
type reading struct {
	subscriber *subscriber
	// position and batchSize are a stream's at the start of the read, and digest that of a live query's last result.
	position  watch.Position
	batchSize int
	digest    string

	result result
}

// result is what a read found.
type result struct {
	// json is the root field's value. It is nil when there is nothing to send.
	json     []byte
	tooLarge bool
	digest   string
	// position is a stream's once json has been delivered, and rows the number of rows in that.
	position watch.Position
	rows     int
	err      error
}

// group is the subscribers that are read together. New ones are kept apart, so that one whose read is slow or fails holds up no other.
type group struct {
	document     unique.Handle[string]
	role         string
	proven, slow bool
}

// dispatch starts a read for every subscriber that needs one.
func (p *poller) dispatch(ctx context.Context) {
	now, groups := time.Now(), map[group][]*reading{}
	for s := range p.subscribers {
		if s.busy || now.Before(s.notBefore) {
			continue
		}
		if r := p.nextReading(s); r != nil {
			key := group{s.plan.Document, s.client.caller.Role, s.proven, s.slow}
			s.busy, groups[key] = true, append(groups[key], r)
		}
	}
	for key, readings := range groups {
		p.reading += len(readings)
		p.workers.Go(func() { p.readGroup(ctx, readings, key.slow) })
	}
}

// nextReading returns nil if the subscriber has nothing to read now.
func (p *poller) nextReading(s *subscriber) *reading {
	switch {
	case s.position.HasRowsAhead() && s.awaitedProbe <= p.writers.settled:
	case !s.position.HasRowsAhead() && s.stale:
		s.stale = false
	default:
		return nil
	}
	return &reading{subscriber: s, position: s.position, batchSize: s.batchSize, digest: s.delivered.Digest}
}

func (r *reading) plan() (*watch.Read, error) {
	switch plan := r.subscriber.plan; {
	case plan.Stream == nil:
		return plan.Read, nil
	case r.position.HasRowsAhead():
		return plan.Stream.Batch(r.position, r.batchSize)
	default:
		return plan.Stream.Newest(r.position)
	}
}

// readGroup uses one connection at a time, which leaves the others to other groups.
func (p *poller) readGroup(ctx context.Context, readings []*reading, slow bool) {
	if slow {
		select {
		case p.slowSlots <- struct{}{}:
			defer func() { <-p.slowSlots }()
		case <-ctx.Done():
			return
		}
	}
	for chunk := range slices.Chunk(readings, subscribersPerRead) {
		select {
		case p.readSlots <- struct{}{}:
			p.readOrSplit(ctx, chunk)
			<-p.readSlots
		case <-ctx.Done():
			return
		}
	}
}

// readOrSplit halves a statement that fails, until it has found the subscribers whose variables or rows are to blame.
func (p *poller) readOrSplit(ctx context.Context, readings []*reading) {
	started := time.Now()
	err := p.read(ctx, readings)
	if ctx.Err() != nil {
		return
	}
	if err != nil && !mayPass(err) && len(readings) > 1 {
		p.readOrSplit(ctx, readings[:len(readings)/2])
		p.readOrSplit(ctx, readings[len(readings)/2:])
		return
	}
	// Resting as long as the read took leaves the database half of its time, however often it changes.
	took := time.Since(started)
	rested := time.Now().Add(min(took, longestRest))
	p.report(ctx, func() {
		p.reading -= len(readings)
		if mayPass(err) {
			p.pause(ctx, err)
		}
		for _, r := range readings {
			if err != nil {
				r.result = result{err: err}
			}
			r.subscriber.notBefore, r.subscriber.slow = rested, took > slowRead
			p.settle(ctx, r)
		}
	})
}

// mayPass reports whether a fault is the database's rather than the subscription's.
func mayPass(err error) bool {
	return fault.Is(err, fault.Unavailable) || fault.Is(err, fault.Interrupted) || fault.Is(err, fault.Contention)
}

func (p *poller) read(ctx context.Context, readings []*reading) (err error) {
	defer recoverInto(&err)
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	reads := make([]*watch.Read, len(readings))
	for i, r := range readings {
		reads[i], err = r.plan()
		if err != nil {
			return err
		}
	}
	return p.API.engine.ReadEach(ctx, reads, func(positions []int, json []byte) {
		sum := sha256.Sum256(json)
		digest := base64.RawStdEncoding.EncodeToString(sum[:16])
		var kept []byte
		for _, position := range positions {
			r := readings[position]
			switch {
			case r.subscriber.plan.Stream != nil:
				r.result = r.streamResult(json)
			case digest == r.digest:
				r.result = result{}
			case !r.subscriber.fits(json):
				r.result = result{tooLarge: true}
			default:
				if kept == nil {
					kept = slices.Clone(json)
				}
				r.result = result{json: kept, digest: digest}
			}
		}
	})
}

func (r *reading) streamResult(json []byte) result {
	stream := r.subscriber.plan.Stream
	if !r.position.HasRowsAhead() {
		position, err := stream.StartRound(r.position, json)
		return result{position: position, err: err}
	}
	batch, err := stream.Advance(r.position, r.batchSize, json)
	switch {
	case err != nil || batch.Count == 0:
		return result{position: batch.Next, err: err}
	case !r.subscriber.fits(batch.Rows):
		return result{tooLarge: true, rows: batch.Count}
	default:
		return result{json: batch.Rows, position: batch.Next, rows: batch.Count}
	}
}

// message returns the message that carries the root field's value.
func (s *subscriber) message(json []byte) []byte {
	return s.client.connection.Protocol.Next(s.ID, s.plan.Response(json))
}

func (s *subscriber) fits(json []byte) bool {
	return len(s.message(nil))+len(json) <= MaxServerMessageBytes
}

// settle acts on the result of a read.
func (p *poller) settle(ctx context.Context, r *reading) {
	s, found := r.subscriber, r.result
	s.busy, s.proven = false, s.proven || found.err == nil
	switch {
	case s.ended:
	case mayPass(found.err):
		s.stale = true
	case found.err != nil:
		p.end(ctx, s, found.err)
	case found.tooLarge && found.rows > 1:
		s.batchSize = found.rows / 2
		p.catchUp(s)
	case found.tooLarge:
		p.end(ctx, s, resultTooLarge())
	case found.json != nil:
		p.enqueue(ctx, delivery{subscriber: s, result: found})
	case s.plan.Stream != nil:
		s.position, s.batchSize = found.position, s.plan.Stream.BatchSize()
		if s.position.HasRowsAhead() {
			s.awaitedProbe = p.writers.nextProbe()
			p.catchUp(s)
		}
	}
}

// catchUp lets a stream that has rows ahead go on at once, so that it catches up faster than a batch a tick.
func (p *poller) catchUp(s *subscriber) {
	s.notBefore = time.Time{}
	p.hurryUp()
}
