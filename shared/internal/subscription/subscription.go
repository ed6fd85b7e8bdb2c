// Package subscription serves GraphQL over WebSockets, on any transport.
//
// A Service answers each message of a client (service.go), and puts its subscriptions in a Store. One poller takes them
// from there (poller.go), has the engine read them when the database has changed (read.go), and sends what is new (deliver.go).
// The two share nothing but the Store, so on Lambda they run in different invocations.
package subscription

import (
	"context"
	"errors"
	"time"

	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/internal/subscription/protocol"
)

// The limits that API Gateway sets. They hold on every transport, so that what works on a laptop works on AWS.
const (
	// MaxClientMessageBytes is the size of a frame, since most clients send each message as one.
	MaxClientMessageBytes = 32 << 10
	MaxServerMessageBytes = 128 << 10
	MaxConnectionAge      = 2 * time.Hour
	MaxIdle               = 10 * time.Minute
)

// MaxIDBytes bounds the id of an operation, which is part of a key in the store.
const MaxIDBytes = 128

// Transport reaches the clients.
type Transport interface {
	// Send delivers one message. Its error may be ErrGone or ErrTooLarge; after any other, the message may or may not have arrived.
	Send(ctx context.Context, connectionID string, message []byte) error
	Close(ctx context.Context, connectionID string, code int, reason string) error
	// Ordered reports whether a client's messages are handled one at a time, in the order in which they were sent.
	Ordered() bool
}

// The errors of a Transport.
var (
	ErrGone     = errors.New("the client has left")
	ErrTooLarge = errors.New("the message is too large")
)

// Connection is an open socket. It is stored as JSON, so members may be added but not changed.
type Connection struct {
	ID       string            `json:"id"`
	Protocol protocol.Protocol `json:"protocol"`
	Opened   time.Time         `json:"opened"`
	// Address is the client's IP address.
	Address string `json:"address,omitempty"`
	// Origin is that of the socket, and Page that of the page that opened it, if any.
	Origin string `json:"origin,omitempty"`
	Page   string `json:"page,omitempty"`
	// Initialized is set once connection_init has been handled.
	Initialized bool              `json:"initialized,omitempty"`
	Credentials identity.Verified `json:"credentials"`
}

// Key names an operation.
type Key struct{ ConnectionID, ID string }

// Subscription is an operation that stays open.
type Subscription struct {
	Key
	// Sequence orders the messages of a connection. Of those with one Key the highest counts, and in a tie the one that ends it.
	Sequence int64
	// Ended marks the record of an end, which has none of the members below.
	Ended      bool
	Connection *Connection
	// Caller tells whose limit the subscription counts against.
	Caller string
	// Request is the JSON of the query, operationName and variables.
	Request []byte
	Progress
}

// Progress is how far a subscriber has been served.
type Progress struct {
	// Digest stands for the last result of a live query. It is empty unless that is known to be what the client has.
	Digest string
	// Position is the JSON of a stream's place, or empty at its start.
	Position string
}

// Checkpoint is the progress of one subscription, to be saved.
type Checkpoint struct {
	Key
	Sequence int64
	Progress
}

// Limits bounds the open subscriptions.
type Limits struct{ PerConnection, PerCaller int }

// Outcome is what became of a new subscription.
type Outcome int

// The outcomes.
const (
	Added Outcome = iota
	// Replaced is Added, in the place of an open subscription with the same Key.
	Replaced
	// Overtaken is for one whose end, or whose connection's, came first.
	Overtaken
	ConnectionFull
	CallerFull
)

// Store holds connections and subscriptions. Its methods may be called at the same time, in any order.
type Store interface {
	Connect(ctx context.Context, connection *Connection) error
	// Connection returns nil for one that has ended.
	Connection(ctx context.Context, id string) (*Connection, error)
	// Initialize replaces a connection, unless it has ended or is initialized.
	Initialize(ctx context.Context, connection *Connection) error
	// Disconnect ends a connection and its subscriptions.
	Disconnect(ctx context.Context, id string) error
	Subscribe(ctx context.Context, subscription Subscription, limits Limits) (Outcome, error)
	End(ctx context.Context, key Key, sequence int64) error
	// EnsurePoller starts a poller if there are subscriptions and none is running.
	EnsurePoller(ctx context.Context) error
}

// Feed is the Store as the one running poller sees it. It is not safe for concurrent use.
type Feed interface {
	// Changes returns the subscriptions that began or ended since the last call, and at first all that are open.
	// It also reports whether the database's rows may have changed.
	Changes(ctx context.Context) (subscriptions []Subscription, written bool, err error)
	// Writers names the open transactions that have written to a table. It returns false if the database cannot tell.
	Writers(ctx context.Context) (transactions []string, known bool, err error)
	// Save stores progress, and tells the store that the poller is alive. It returns ErrReplaced if another has taken over.
	Save(ctx context.Context, checkpoints []Checkpoint) error
	// Finish gives up the poller's place, unless a subscription has begun since the last call of Changes.
	Finish(ctx context.Context) (finished bool, err error)
}

// ErrReplaced ends a poller whose lease has run out.
var ErrReplaced = errors.New("another poller has taken over")
