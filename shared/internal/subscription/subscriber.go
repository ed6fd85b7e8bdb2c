package subscription

import (
	"context"
	"time"

	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/internal/watch"
)

// client is a connection that has subscriptions, as the poller holds it.
type client struct {
	connection *Connection
	caller     identity.Caller
	expires    time.Time
	// refusal is set when the credentials no longer hold under this config.
	refusal     error
	subscribers map[string]*subscriber
	// queue holds the messages that wait for the one on its way.
	queue   []delivery
	sending bool
}

// subscriber is an open subscription, as the poller holds it.
type subscriber struct {
	Key
	sequence int64
	client   *client
	// plan is nil for a subscription that is refused.
	plan *language.Subscription

	delivered, saved Progress
	// stale is set when the database may have changed since the last read began.
	stale bool
	// busy is set from the start of a read until its result has been delivered, and sending for the last part of that.
	busy, sending bool
	// proven is set once a read has succeeded, and slow when the last took long.
	proven, slow bool
	notBefore    time.Time
	ended        bool

	// position is a stream's place. It is ahead of delivered once the stream has seen new rows.
	position watch.Position
	// awaitedProbe is the probe of writers that must be settled before those rows are read.
	awaitedProbe int
	// batchSize is less than what was asked for while that makes too large a message.
	batchSize int
}

// subscribers yields every subscriber.
func (p *poller) subscribers(yield func(*subscriber) bool) {
	for _, c := range p.clients {
		for _, s := range c.subscribers {
			if !yield(s) {
				return
			}
		}
	}
}

// apply takes in a subscription that began or ended. It is planned here, so that it gets the permissions of this poller's bundle.
func (p *poller) apply(ctx context.Context, change Subscription) {
	var earlier *subscriber
	if c := p.clients[change.ConnectionID]; c != nil {
		earlier = c.subscribers[change.ID]
	}
	if earlier != nil && !change.Ended && earlier.sequence == change.Sequence {
		return
	}
	if earlier != nil {
		p.remove(earlier)
	}
	if change.Ended {
		return
	}
	c := p.clientOf(change.Connection)
	s := &subscriber{Key: change.Key, sequence: change.Sequence, client: c, delivered: change.Progress, saved: change.Progress, stale: true}
	c.subscribers[s.ID] = s
	err := c.refusal
	if err == nil {
		s.plan, err = p.API.plan(ctx, c.caller, change.Request)
	}
	if err == nil && s.plan.Stream != nil {
		s.batchSize = s.plan.Stream.BatchSize()
		s.position, err = watch.ParsePosition(change.Position)
	}
	if err != nil {
		p.end(ctx, s, err)
	}
}

func (p *poller) clientOf(connection *Connection) *client {
	c := p.clients[connection.ID]
	if c == nil {
		c = &client{connection: connection, subscribers: map[string]*subscriber{}}
		c.caller, c.expires, c.refusal = p.API.authenticator.Resume(connection.Credentials)
		p.clients[connection.ID] = c
	}
	return c
}

func (p *poller) remove(s *subscriber) {
	if s.ended {
		return
	}
	s.ended = true
	delete(s.client.subscribers, s.ID)
	p.dropIfUnused(s.client)
}

// dropIfUnused keeps a client while a message is on its way, so that no later one can overtake it.
func (p *poller) dropIfUnused(c *client) {
	if len(c.subscribers) == 0 && !c.sending {
		delete(p.clients, c.connection.ID)
	}
}
