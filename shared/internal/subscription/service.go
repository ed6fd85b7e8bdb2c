package subscription

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/subscription/protocol"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// The Legacy client starts its operations without waiting for the acknowledgement, so they can overtake connection_init.
const (
	initWait     = 5 * time.Second
	initWaitStep = 50 * time.Millisecond
)

// Service answers the messages of clients. It is safe for concurrent use.
type Service struct {
	API       *API
	Store     Store
	Transport Transport
}

// Handshake is a request to open a socket.
type Handshake struct {
	ConnectionID string
	Header       http.Header
	// Origin is the scheme and host that were asked, as in https://example.com. Address is the client's IP address.
	Origin, Address string
}

// Connect opens a connection, or refuses a page from an origin that CORS does not allow, since browsers leave that to the server.
// Bad credentials are not refused yet: connection_init may bring others.
func (s *Service) Connect(ctx context.Context, handshake Handshake) error {
	page := handshake.Header.Get("Origin")
	if !s.API.allowsPage(page, handshake.Origin) {
		return fault.New(fault.Forbidden, "a page may open a socket only from this origin or one named in runtime.host.cors.origins")
	}
	connection := &Connection{
		ID: handshake.ConnectionID, Opened: time.Now(), Address: handshake.Address, Origin: handshake.Origin, Page: page,
	}
	connection.Protocol, _ = protocol.Choose(handshake.Header.Values("Sec-WebSocket-Protocol"))
	connection.Credentials = s.API.authenticator.Verify(ctx, handshake.Header, connection.Credentials)
	return s.Store.Connect(ctx, connection)
}

// Receive handles one message. Its error is for the log: the client has been told what it can be.
func (s *Service) Receive(ctx context.Context, connectionID string, sequence int64, data []byte) error {
	connection, err := s.Store.Connection(ctx, connectionID)
	if err == nil && connection == nil {
		return s.close(ctx, connectionID, protocol.CloseTryAgain, "the connection is not known")
	}
	if err == nil {
		err = s.handle(ctx, connection, sequence, data)
	}
	if err == nil || errors.Is(err, ErrGone) {
		return nil
	}
	// The message may have been lost, and only a new connection makes the client send it again.
	return errors.Join(err, s.Transport.Close(context.WithoutCancel(ctx), connectionID, protocol.CloseTryAgain, "try again"))
}

func (s *Service) handle(ctx context.Context, connection *Connection, sequence int64, data []byte) error {
	message := connection.Protocol.Parse(data)
	key := Key{connection.ID, message.ID}
	switch {
	case message.Kind == protocol.Invalid:
		return s.refuseMessage(ctx, connection, protocol.CloseBadMessage, "this is not a message of "+string(connection.Protocol))
	case len(data) > MaxClientMessageBytes && message.Kind == protocol.Start:
		return s.fail(ctx, connection, message.ID, fault.New(fault.RequestTooLarge,
			"the message of %d bytes is past the limit of %d KB; send large operations over HTTP", len(data), MaxClientMessageBytes>>10))
	case len(data) > MaxClientMessageBytes:
		return s.refuseMessage(ctx, connection, protocol.CloseBadMessage, "the message is past the limit of 32 KB")
	case len(message.ID) > MaxIDBytes && message.Kind == protocol.Start:
		return s.fail(ctx, connection, message.ID, fault.New(fault.BadRequest, "an operation's id may have at most %d bytes", MaxIDBytes))
	case message.Kind == protocol.Init:
		return s.initialize(ctx, connection, message.Payload)
	case message.Kind == protocol.Start && message.Payload.Kind != jsonvalue.Object:
		return s.fail(ctx, connection, message.ID, fault.New(fault.BadRequest, "the payload must be an object with a query"))
	case message.Kind == protocol.Start:
		return s.start(ctx, connection, Subscription{Key: key, Sequence: sequence, Request: message.Payload.Append(nil)})
	case message.Kind == protocol.Stop && len(message.ID) <= MaxIDBytes:
		return s.Store.End(ctx, key, sequence)
	case message.Kind == protocol.Ping:
		return errors.Join(s.Transport.Send(ctx, connection.ID, connection.Protocol.Pong()), s.Store.EnsurePoller(ctx))
	case message.Kind == protocol.Terminate:
		return s.close(ctx, connection.ID, protocol.CloseNormal, "")
	default:
		return nil
	}
}

// initialize acknowledges even bad credentials, whose operations then fail.
// API Gateway can close only with 1000, after which the Modern client reconnects at once and without end.
func (s *Service) initialize(ctx context.Context, connection *Connection, payload jsonvalue.Value) error {
	if connection.Initialized {
		return s.refuseMessage(ctx, connection, protocol.CloseSecondInit, "connection_init may be sent only once")
	}
	initialized := *connection
	initialized.Initialized = true
	initialized.Credentials = s.API.authenticator.Verify(ctx, headersIn(payload), connection.Credentials)
	if err := s.Store.Initialize(ctx, &initialized); err != nil {
		return err
	}
	_, _, refusal := s.API.authenticator.Resume(initialized.Credentials)
	if refusal != nil && connection.Protocol == protocol.Legacy {
		return s.Transport.Send(ctx, connection.ID, connection.Protocol.ConnectionError(fault.Of(refusal).Message))
	}
	return s.Transport.Send(ctx, connection.ID, connection.Protocol.Ack())
}

// headersIn returns the headers in connection_init. Hasura's clients put them under headers, and Apollo's often at the top.
func headersIn(payload jsonvalue.Value) http.Header {
	header := http.Header{}
	for _, object := range []jsonvalue.Value{payload, payload.Get("headers")} {
		for _, member := range object.Items {
			if member.Scalar() {
				header.Set(member.Key, member.Text)
			}
		}
	}
	return header
}

// start runs a query or a mutation, or opens a subscription.
func (s *Service) start(ctx context.Context, connection *Connection, operation Subscription) error {
	connection, err := s.awaitInit(ctx, connection)
	if err != nil {
		return err
	}
	if !connection.Initialized {
		return s.refuseMessage(ctx, connection, protocol.CloseUnauthorized, "send connection_init first")
	}
	caller, expires, err := s.API.authenticator.Resume(connection.Credentials)
	if hasPassed(expires) {
		return s.close(ctx, connection.ID, protocol.CloseForbidden, tokenExpired)
	}
	if err != nil {
		return s.fail(ctx, connection, operation.ID, err)
	}
	outcome, response := s.API.run(ctx, connection, caller, operation)
	switch {
	case outcome.Subscribes:
		operation.Connection, operation.Caller = connection, callerKey(caller, connection)
		return s.subscribe(ctx, operation)
	case outcome.Failed:
		return s.Transport.Send(ctx, connection.ID, connection.Protocol.Error(operation.ID, response))
	}
	err = s.Transport.Send(ctx, connection.ID, connection.Protocol.Next(operation.ID, response))
	if errors.Is(err, ErrTooLarge) {
		return s.fail(ctx, connection, operation.ID, resultTooLarge())
	}
	if err != nil {
		return err
	}
	return s.Transport.Send(ctx, connection.ID, connection.Protocol.Complete(operation.ID))
}

// tokenExpired is a reason to close, since a client that reconnects asks its application for a new token.
const tokenExpired = "the token has expired"

func hasPassed(moment time.Time) bool { return !moment.IsZero() && !time.Now().Before(moment) }

func (s *Service) awaitInit(ctx context.Context, connection *Connection) (*Connection, error) {
	for waited := time.Duration(0); !connection.Initialized && !s.Transport.Ordered() && waited < initWait; waited += initWaitStep {
		time.Sleep(initWaitStep)
		var err error
		connection, err = s.Store.Connection(ctx, connection.ID)
		if err != nil {
			return nil, err
		}
		if connection == nil {
			return nil, ErrGone
		}
	}
	return connection, nil
}

func (s *Service) subscribe(ctx context.Context, subscription Subscription) error {
	connection, settings := subscription.Connection, s.API.settings
	outcome, err := s.Store.Subscribe(ctx, subscription, Limits{PerConnection: settings.MaxPerConnection, PerCaller: settings.MaxPerCaller})
	switch {
	case err != nil:
		return err
	case outcome == ConnectionFull:
		return s.fail(ctx, connection, subscription.ID, tooMany("a connection", settings.MaxPerConnection, "max-per-connection"))
	case outcome == CallerFull:
		return s.fail(ctx, connection, subscription.ID, tooMany("a caller", settings.MaxPerCaller, "max-per-caller"))
	case outcome == Replaced && connection.Protocol == protocol.Modern && s.Transport.Ordered():
		// Where messages can swap, the end of the first may still be on its way.
		return s.close(ctx, connection.ID, protocol.CloseDuplicateID, "an operation with this id is already open")
	}
	if err := s.Store.EnsurePoller(ctx); err != nil {
		s.API.LogFault("the poller cannot be started", err)
		refusal := fault.New(fault.Unavailable, "subscriptions cannot be started now").WithCause(err)
		return errors.Join(s.Store.End(ctx, subscription.Key, subscription.Sequence), s.fail(ctx, connection, subscription.ID, refusal))
	}
	return nil
}

func tooMany(owner string, limit int, key string) error {
	return fault.New(fault.RequestTooLarge, "%s may have at most %d subscriptions (runtime.graphql.subscriptions.%s)", owner, limit, key)
}

func resultTooLarge() error {
	return fault.New(fault.ResponseTooLarge, "the result is past the limit of %d KB for a message; ask for fewer rows or fields",
		MaxServerMessageBytes>>10)
}

// fail ends one operation with an error.
func (s *Service) fail(ctx context.Context, connection *Connection, id string, err error) error {
	return s.Transport.Send(ctx, connection.ID, connection.Protocol.Error(id, s.API.refuse(connection, err)))
}

// refuseMessage answers a breach of the protocol, for which only the Legacy one has a message.
func (s *Service) refuseMessage(ctx context.Context, connection *Connection, code int, reason string) error {
	if connection.Protocol == protocol.Legacy {
		return s.Transport.Send(ctx, connection.ID, connection.Protocol.ConnectionError(reason))
	}
	return s.close(ctx, connection.ID, code, reason)
}

// close forgets the connection itself, since the transport's word of its end may never come.
func (s *Service) close(ctx context.Context, connectionID string, code int, reason string) error {
	err := s.Transport.Close(ctx, connectionID, code, reason)
	if err != nil && !errors.Is(err, ErrGone) {
		return err
	}
	return s.Store.Disconnect(ctx, connectionID)
}
