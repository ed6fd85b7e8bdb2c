package subscription

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"
)

// Memory is the Store of a program that holds its sockets itself, and so gets each one's messages in order.
// It runs the poller too, for as long as there are subscriptions.
type Memory struct {
	mutex       sync.Mutex
	connections map[string]*memoryConnection
	perCaller   map[string]int
	// changed holds what the running poller has yet to be told.
	changed map[Key]Subscription
	// service is what the next poller serves. It is nil while none may start.
	service *Service
	// stop and done belong to the running poller, if there is one.
	stop, done chan struct{}
}

type memoryConnection struct {
	*Connection
	subscriptions map[string]*Subscription
}

// NewMemory returns an empty store. Its subscriptions wait until Serve is called.
func NewMemory() *Memory {
	return &Memory{connections: map[string]*memoryConnection{}, perCaller: map[string]int{}, changed: map[Key]Subscription{}}
}

// Serve stops any poller, and hands the open subscriptions to one for the given service. With nil it only stops.
func (m *Memory) Serve(service *Service) {
	m.mutex.Lock()
	stop, done := m.stop, m.done
	m.service, m.stop = nil, nil
	m.mutex.Unlock()
	if stop != nil {
		close(stop)
		<-done
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.service = service
	m.ensurePoller()
}

// Connect implements Store.
func (m *Memory) Connect(_ context.Context, connection *Connection) error {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.connections[connection.ID] = &memoryConnection{connection, map[string]*Subscription{}}
	return nil
}

// Connection implements Store.
func (m *Memory) Connection(_ context.Context, id string) (*Connection, error) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if open := m.connections[id]; open != nil {
		return open.Connection, nil
	}
	return nil, nil
}

// Initialize implements Store.
func (m *Memory) Initialize(_ context.Context, connection *Connection) error {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if open := m.connections[connection.ID]; open != nil && !open.Initialized {
		open.Connection = connection
	}
	return nil
}

// Disconnect implements Store.
func (m *Memory) Disconnect(_ context.Context, id string) error {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if open := m.connections[id]; open != nil {
		for _, subscription := range open.subscriptions {
			m.end(subscription)
		}
		delete(m.connections, id)
	}
	return nil
}

// Subscribe implements Store.
func (m *Memory) Subscribe(_ context.Context, subscription Subscription, limits Limits) (Outcome, error) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	open, outcome := m.connections[subscription.ConnectionID], Added
	switch {
	case open == nil:
		return Overtaken, nil
	case open.subscriptions[subscription.ID] != nil:
		m.end(open.subscriptions[subscription.ID])
		outcome = Replaced
	case len(open.subscriptions) >= limits.PerConnection:
		return ConnectionFull, nil
	case m.perCaller[subscription.Caller] >= limits.PerCaller:
		return CallerFull, nil
	}
	open.subscriptions[subscription.ID], m.changed[subscription.Key] = &subscription, subscription
	m.perCaller[subscription.Caller]++
	return outcome, nil
}

// End implements Store.
func (m *Memory) End(_ context.Context, key Key, sequence int64) error {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if subscription := m.find(key); subscription != nil && subscription.Sequence <= sequence {
		m.end(subscription)
	}
	return nil
}

func (m *Memory) find(key Key) *Subscription {
	if open := m.connections[key.ConnectionID]; open != nil {
		return open.subscriptions[key.ID]
	}
	return nil
}

func (m *Memory) end(subscription *Subscription) {
	delete(m.connections[subscription.ConnectionID].subscriptions, subscription.ID)
	m.perCaller[subscription.Caller]--
	if m.perCaller[subscription.Caller] == 0 {
		delete(m.perCaller, subscription.Caller)
	}
	m.changed[subscription.Key] = Subscription{Key: subscription.Key, Ended: true}
}

// EnsurePoller implements Store.
func (m *Memory) EnsurePoller(context.Context) error {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.ensurePoller()
	return nil
}

func (m *Memory) ensurePoller() {
	if m.stop != nil || m.service == nil || len(m.perCaller) == 0 {
		return
	}
	clear(m.changed)
	for _, open := range m.connections {
		for _, subscription := range open.subscriptions {
			m.changed[subscription.Key] = *subscription
		}
	}
	service, stop, done := m.service, make(chan struct{}), make(chan struct{})
	m.stop, m.done = stop, done
	go func() {
		defer close(done)
		feed, ctx := memoryFeed{m, service.API.Activity()}, context.Background()
		// Nothing cancels this poller or takes its place, so it cannot fail.
		_, progress, _ := service.Poll(ctx, Term{Feed: feed, Since: time.Now(), Stop: stop})
		_ = feed.Save(ctx, progress)
	}()
}

// memoryFeed implements Feed.
type memoryFeed struct {
	store *Memory
	*Activity
}

func (f memoryFeed) Changes(ctx context.Context) ([]Subscription, bool, error) {
	written, err := f.Written(ctx)
	if err != nil {
		return nil, false, err
	}
	f.store.mutex.Lock()
	defer f.store.mutex.Unlock()
	changes := slices.Collect(maps.Values(f.store.changed))
	clear(f.store.changed)
	return changes, written, nil
}

func (f memoryFeed) Save(_ context.Context, checkpoints []Checkpoint) error {
	f.store.mutex.Lock()
	defer f.store.mutex.Unlock()
	for _, checkpoint := range checkpoints {
		if subscription := f.store.find(checkpoint.Key); subscription != nil && subscription.Sequence == checkpoint.Sequence {
			subscription.Progress = checkpoint.Progress
		}
	}
	return nil
}

func (f memoryFeed) Finish(context.Context) (bool, error) {
	f.store.mutex.Lock()
	defer f.store.mutex.Unlock()
	if len(f.store.perCaller) > 0 {
		return false, nil
	}
	f.store.stop = nil
	return true, nil
}
