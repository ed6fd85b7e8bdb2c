package subscription

import (
	"context"
	"errors"
	"time"

	"github.com/rowgate/rowgate/shared/internal/subscription/protocol"
)

const (
	// concurrentSends bounds the memory of the messages on their way. A client has only one of them, however slow it is.
	concurrentSends = 1024
	// keepAliveInterval leaves a poller that has died time to be restarted within MaxIdle.
	keepAliveInterval = MaxIdle - 2*time.Minute
)

// delivery is a message that waits its turn: a subscriber's result or error, or without a subscriber a keep-alive.
type delivery struct {
	subscriber *subscriber
	result     result
}

// tendClients closes the connections whose tokens have expired, and keeps the others alive.
func (p *poller) tendClients(ctx context.Context, now time.Time) {
	for _, c := range p.clients {
		// Going by the connection's age needs no record of the last one, which the next poller would have to be told.
		opened := c.connection.Opened
		if now.Sub(opened)/keepAliveInterval > max(0, p.keptAlive.Sub(opened))/keepAliveInterval {
			c.queue = append(c.queue, delivery{})
		}
		p.sendNext(ctx, c)
	}
	p.keptAlive = now
}

// end ends a subscription with an error.
func (p *poller) end(ctx context.Context, s *subscriber, err error) {
	p.enqueue(ctx, delivery{subscriber: s, result: result{err: err}})
}

// enqueue makes the subscriber wait for its message. It is not read meanwhile, so a slow client skips results and no queue grows.
func (p *poller) enqueue(ctx context.Context, d delivery) {
	c := d.subscriber.client
	d.subscriber.busy = true
	c.queue = append(c.queue, d)
	p.sendNext(ctx, c)
}

func (p *poller) sendNext(ctx context.Context, c *client) {
	if c.sending || p.stopping || time.Since(p.saved) > LeaseDuration {
		return
	}
	if hasPassed(c.expires) || time.Since(c.connection.Opened) > MaxConnectionAge+time.Minute {
		p.work(ctx, c, func() error { return p.close(ctx, c.connection.ID, protocol.CloseForbidden, tokenExpired) }, func(err error) {
			if err == nil {
				p.removeAll(c)
			}
		})
		return
	}
	for len(c.queue) > 0 {
		d := c.queue[0]
		c.queue[0], c.queue = delivery{}, c.queue[1:]
		if d.subscriber != nil && d.subscriber.ended {
			continue
		}
		if d.subscriber != nil {
			d.subscriber.sending = true
		}
		p.work(ctx, c, func() error { return p.send(ctx, c.connection, d) }, func(err error) { p.sent(ctx, c, d, err) })
		return
	}
}

// work runs a client's one job in the background. After a failure, the client's next job waits for a tick.
func (p *poller) work(ctx context.Context, c *client, job func() error, done func(error)) {
	c.sending = true
	p.sending++
	p.workers.Go(func() {
		select {
		case p.sendSlots <- struct{}{}:
		case <-ctx.Done():
			return
		}
		err := job()
		<-p.sendSlots
		p.report(ctx, func() {
			done(err)
			c.sending = false
			p.sending--
			p.dropIfUnused(c)
			if err == nil && len(c.subscribers) > 0 {
				p.sendNext(ctx, c)
			}
		})
	})
}

// send runs in a worker.
func (p *poller) send(ctx context.Context, connection *Connection, d delivery) (err error) {
	switch s := d.subscriber; {
	case s == nil:
		err = p.Transport.Send(ctx, connection.ID, connection.Protocol.KeepAlive())
	case d.result.err == nil:
		err = p.Transport.Send(ctx, connection.ID, s.message(d.result.json))
	default:
		p.API.LogFault("a subscription has failed", d.result.err)
		// The store comes first, since the client may use the id again as soon as it has the error.
		err = p.Store.End(ctx, s.Key, s.sequence)
		if err == nil {
			err = p.fail(ctx, connection, s.ID, d.result.err)
		}
		if err != nil && !errors.Is(err, ErrGone) { // the client must not go on waiting for results
			err = p.close(ctx, connection.ID, protocol.CloseTryAgain, "try again")
		}
	}
	if errors.Is(err, ErrGone) {
		return errors.Join(err, p.Store.Disconnect(ctx, connection.ID))
	}
	return err
}

// sent records the outcome of a delivery.
func (p *poller) sent(ctx context.Context, c *client, d delivery, err error) {
	if errors.Is(err, ErrGone) {
		p.removeAll(c)
		return
	}
	if err != nil && !errors.Is(err, ErrTooLarge) && ctx.Err() == nil {
		p.API.LogFault("a message cannot be delivered", err)
	}
	s := d.subscriber
	if s == nil {
		return
	}
	s.busy, s.sending = false, false
	switch {
	case d.result.err != nil && err == nil:
		p.remove(s)
	case d.result.err != nil:
		p.end(ctx, s, d.result.err)
	case errors.Is(err, ErrTooLarge):
		p.settle(ctx, &reading{subscriber: s, result: result{tooLarge: true, rows: d.result.rows}})
	case err != nil: // the message may have arrived or not
		s.delivered.Digest, s.stale, s.notBefore = "", true, time.Now().Add(retryPause)
	case s.plan.Stream == nil:
		s.delivered.Digest = d.result.digest
	default:
		s.position, s.delivered.Position = d.result.position, d.result.position.String()
		if s.position.HasRowsAhead() {
			p.catchUp(s)
		} else {
			s.batchSize = s.plan.Stream.BatchSize()
		}
	}
}

func (p *poller) removeAll(c *client) {
	c.queue = nil
	for _, s := range c.subscribers {
		p.remove(s)
	}
}
