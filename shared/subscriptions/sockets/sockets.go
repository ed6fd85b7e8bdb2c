// Package sockets serves subscriptions from a program that holds the WebSockets itself, as `rowgate serve` does.
// On AWS that is API Gateway's job, so no function links this package or its WebSocket library.
package sockets

import (
	"context"
	"crypto/rand"
	"net"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/coder/websocket"

	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/subscription"
	"github.com/rowgate/rowgate/shared/internal/subscription/protocol"
)

const (
	// maxReadBytes is well past the limit on a message, so that one which is too large can end just its own operation.
	maxReadBytes = 1 << 20
	initTimeout  = 10 * time.Second
	// writeTimeout ends the socket of a client that has stopped reading.
	writeTimeout = 30 * time.Second
)

// Hub holds the open sockets. It is an http.Handler for the requests that IsUpgrade reports.
type Hub struct {
	store *subscription.Memory

	mutex sync.Mutex
	// app and service are nil once the hub is closed.
	app     *app.App
	service *subscription.Service
	sockets map[string]*socket
}

type socket struct {
	*websocket.Conn
	idle *time.Timer
}

// New returns a hub that serves an app.
func New(a *app.App) *Hub {
	h := &Hub{store: subscription.NewMemory(), sockets: map[string]*socket{}}
	h.Use(a)
	return h
}

// Use has another app serve the open sockets, whose subscriptions go on under its permissions.
func (h *Hub) Use(a *app.App) {
	service := &subscription.Service{API: subscription.NewAPI(a), Store: h.store, Transport: transport{h}}
	h.mutex.Lock()
	h.app, h.service = a, service
	h.mutex.Unlock()
	h.store.Serve(service)
}

// Release closes the sockets, unless another app than this one has come to serve them.
func (h *Hub) Release(a *app.App) {
	h.mutex.Lock()
	if h.app != a {
		h.mutex.Unlock()
		return
	}
	open := h.sockets
	h.app, h.service, h.sockets = nil, nil, nil
	h.mutex.Unlock()
	h.store.Serve(nil)

	var closing sync.WaitGroup
	for _, s := range open {
		closing.Go(func() { _ = s.Close(websocket.StatusServiceRestart, "the server is stopping") })
	}
	closed := make(chan struct{})
	go func() {
		closing.Wait()
		close(closed)
	}()
	select {
	case <-closed:
	case <-time.After(time.Second): // a client that does not answer must not keep the program from ending
	}
}

// IsUpgrade reports whether a request asks for a WebSocket.
func IsUpgrade(r *http.Request) bool { return strings.EqualFold(r.Header.Get("Upgrade"), "websocket") }

// ServeHTTP opens a socket. It returns at once, and leaves the socket to the hub.
func (h *Hub) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	service := h.current()
	if service == nil {
		http.Error(w, "the server is not running", http.StatusServiceUnavailable)
		return
	}
	scheme := "http"
	if r.TLS != nil {
		scheme = "https"
	}
	handshake := subscription.Handshake{ConnectionID: rand.Text(), Header: r.Header, Origin: gateway.Origin(r.Header, scheme, r.Host)}
	handshake.Address, _, _ = net.SplitHostPort(r.RemoteAddr)
	if err := service.Connect(r.Context(), handshake); err != nil {
		http.Error(w, err.Error(), http.StatusForbidden)
		return
	}
	chosen, _ := protocol.Choose(r.Header.Values("Sec-WebSocket-Protocol"))
	// Connect has checked the origin, by the config's own list.
	conn, err := websocket.Accept(w, r, &websocket.AcceptOptions{Subprotocols: []string{string(chosen)}, InsecureSkipVerify: true})
	if err != nil { // it has answered the request
		_ = h.store.Disconnect(r.Context(), handshake.ConnectionID)
		return
	}
	go h.serve(handshake.ConnectionID, conn, chosen)
}

func (h *Hub) current() *subscription.Service {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	return h.service
}

// serve handles a socket's messages one at a time, within API Gateway's limits on its life.
func (h *Hub) serve(id string, conn *websocket.Conn, chosen protocol.Protocol) {
	ctx := context.Background()
	closeAfter := func(wait time.Duration, reason string) *time.Timer {
		return time.AfterFunc(wait, func() { _ = conn.Close(websocket.StatusGoingAway, reason) })
	}
	s := &socket{conn, closeAfter(subscription.MaxIdle, "the socket was idle for too long")}
	defer s.idle.Stop()
	defer closeAfter(subscription.MaxConnectionAge, "the socket has reached its greatest age").Stop()
	defer time.AfterFunc(initTimeout, func() {
		connection, _ := h.store.Connection(ctx, id)
		if chosen == protocol.Modern && connection != nil && !connection.Initialized {
			_ = conn.Close(protocol.CloseInitTimeout, "connection_init did not come in time")
		}
	}).Stop()
	defer h.remove(id, s)
	if !h.add(id, s) {
		return
	}

	conn.SetReadLimit(maxReadBytes)
	for sequence := int64(1); ; sequence++ {
		kind, message, err := conn.Read(ctx)
		service := h.current()
		if err != nil || service == nil {
			return
		}
		if kind != websocket.MessageText {
			_ = conn.Close(websocket.StatusUnsupportedData, "messages must be text")
			return
		}
		s.idle.Reset(subscription.MaxIdle)
		if err := service.Receive(ctx, id, sequence, message); err != nil {
			service.API.LogFault("a socket's message cannot be handled", err)
		}
	}
}

func (h *Hub) add(id string, s *socket) bool {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if h.service != nil {
		h.sockets[id] = s
	}
	return h.service != nil
}

func (h *Hub) remove(id string, s *socket) {
	_ = h.store.Disconnect(context.Background(), id)
	h.mutex.Lock()
	delete(h.sockets, id)
	h.mutex.Unlock()
	_ = s.CloseNow()
}

// transport implements subscription.Transport.
type transport struct{ hub *Hub }

func (t transport) find(id string) *socket {
	t.hub.mutex.Lock()
	defer t.hub.mutex.Unlock()
	return t.hub.sockets[id]
}

func (t transport) Send(ctx context.Context, id string, message []byte) error {
	s := t.find(id)
	switch {
	case s == nil:
		return subscription.ErrGone
	case len(message) > subscription.MaxServerMessageBytes:
		return subscription.ErrTooLarge
	}
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	if s.Write(ctx, websocket.MessageText, message) != nil {
		_ = s.CloseNow()
		return subscription.ErrGone
	}
	s.idle.Reset(subscription.MaxIdle)
	return nil
}

// Close does not wait for the client's answer.
func (t transport) Close(_ context.Context, id string, code int, reason string) error {
	s := t.find(id)
	if s == nil {
		return subscription.ErrGone
	}
	go func() { _ = s.Close(websocket.StatusCode(code), reason) }()
	return nil
}

func (transport) Ordered() bool { return true }
