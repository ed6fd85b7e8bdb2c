// Package apigateway stands in for a WebSocket API of API Gateway in tests, and for Lambda's queue of asynchronous events.
//
// It keeps to what AWS documents: each message is an invocation of its own, a client's frame has at most 32 KB and a message 128 KB,
// a function's failure is told to the client in a message of API Gateway's, and a function can close a socket only with 1000.
package apigateway

import (
	"bufio"
	"context"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/aws/aws-lambda-go/events"
	"github.com/coder/websocket"
)

// The limits of API Gateway.
const (
	MaxFrameBytes      = 32 << 10
	MaxMessageBytes    = 128 << 10
	integrationTimeout = 29 * time.Second
)

// Stage is the first part of the path of a socket, and of @connections.
const Stage = "/live"

// Options configures a Gateway.
type Options struct {
	// Invoke runs the function once, and is called for many events at a time.
	Invoke func(ctx context.Context, event []byte) ([]byte, error)
	// Delay, if set, says how long a message waits before it is handled. That is how messages come to swap.
	Delay func(message []byte) time.Duration
	// RetryDelay is the wait before an asynchronous event that failed is delivered again. Lambda's is a minute.
	RetryDelay time.Duration
	// MaxAge and MaxIdle end a socket. Zero stands for API Gateway's two hours and ten minutes.
	MaxAge, MaxIdle time.Duration
}

// Gateway is an http.Handler for sockets, for @connections, and for Lambda's Invoke.
type Gateway struct {
	// LoseDisconnects, while set, keeps the function from hearing that a socket has closed.
	LoseDisconnects atomic.Bool
	// Throttle is the number of coming posts that are answered 429.
	Throttle atomic.Int64

	options Options
	mux     *http.ServeMux
	ctx     context.Context
	stop    context.CancelFunc
	running sync.WaitGroup

	mutex   sync.Mutex
	sockets map[string]*socket
	// queued holds the way to kill each asynchronous invocation that is running.
	queued  map[int]context.CancelFunc
	started int
}

type socket struct {
	*websocket.Conn
	idle *time.Timer
}

// New returns a gateway. It must be closed.
func New(options Options) *Gateway {
	if options.MaxAge == 0 {
		options.MaxAge = 2 * time.Hour
	}
	if options.MaxIdle == 0 {
		options.MaxIdle = 10 * time.Minute
	}
	g := &Gateway{options: options, mux: http.NewServeMux(), sockets: map[string]*socket{}, queued: map[int]context.CancelFunc{}}
	g.ctx, g.stop = context.WithCancel(context.Background())
	g.mux.HandleFunc("GET "+Stage, g.open)
	g.mux.HandleFunc("POST "+Stage+"/@connections/{id}", g.post)
	g.mux.HandleFunc("DELETE "+Stage+"/@connections/{id}", g.delete)
	g.mux.HandleFunc("POST /2015-03-31/functions/{name}/invocations", g.enqueue)
	return g
}

func (g *Gateway) ServeHTTP(w http.ResponseWriter, r *http.Request) { g.mux.ServeHTTP(w, r) }

// Close ends the sockets and the invocations, and waits for them.
func (g *Gateway) Close() {
	g.mutex.Lock()
	g.stop()
	g.mutex.Unlock()
	g.running.Wait()
}

// background runs work unless the gateway is closed.
func (g *Gateway) background(work func()) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	if g.ctx.Err() == nil {
		g.running.Go(work)
	}
}

func (g *Gateway) sleep(duration time.Duration) {
	select {
	case <-time.After(duration):
	case <-g.ctx.Done():
	}
}

func newEvent(r *http.Request, id, eventType, route string) events.APIGatewayWebsocketProxyRequest {
	address, _, _ := net.SplitHostPort(r.RemoteAddr)
	return events.APIGatewayWebsocketProxyRequest{RequestContext: events.APIGatewayWebsocketProxyRequestContext{
		ConnectionID: id, EventType: eventType, RouteKey: route, DomainName: r.Host, Stage: Stage[1:],
		RequestTimeEpoch: time.Now().UnixMilli(), Identity: events.APIGatewayRequestIdentity{SourceIP: address},
	}}
}

// call gives the status 502 for a function that failed.
func (g *Gateway) call(event events.APIGatewayWebsocketProxyRequest) (response events.APIGatewayProxyResponse) {
	ctx, cancel := context.WithTimeout(g.ctx, integrationTimeout)
	defer cancel()
	payload, _ := json.Marshal(event)
	answer, err := g.options.Invoke(ctx, payload)
	if err != nil || json.Unmarshal(answer, &response) != nil || response.StatusCode == 0 {
		return events.APIGatewayProxyResponse{StatusCode: http.StatusBadGateway}
	}
	return response
}

func (g *Gateway) open(w http.ResponseWriter, r *http.Request) {
	id := base64.URLEncoding.EncodeToString([]byte(rand.Text()[:11])) // it ends in =, as AWS's do
	event := newEvent(r, id, "CONNECT", "$connect")
	event.Headers, event.MultiValueHeaders = map[string]string{}, r.Header
	for name, values := range r.Header {
		event.Headers[name] = values[len(values)-1]
	}
	response := g.call(event)
	if response.StatusCode != http.StatusOK {
		http.Error(w, response.Body, response.StatusCode)
		return
	}
	options := &websocket.AcceptOptions{InsecureSkipVerify: true}
	if chosen := response.Headers["Sec-WebSocket-Protocol"]; chosen != "" {
		options.Subprotocols = []string{chosen}
	}
	frames := &frameWatcher{}
	conn, err := websocket.Accept(watchedWriter{w, frames}, r, options)
	if err == nil {
		g.background(func() { g.serve(r, id, conn, frames) })
	}
}

func (g *Gateway) serve(r *http.Request, id string, conn *websocket.Conn, frames *frameWatcher) {
	goAway := func() { _ = conn.Close(websocket.StatusGoingAway, "Going away") }
	s := &socket{conn, time.AfterFunc(g.options.MaxIdle, goAway)}
	defer s.idle.Stop()
	defer time.AfterFunc(g.options.MaxAge, goAway).Stop()
	g.mutex.Lock()
	g.sockets[id] = s
	g.mutex.Unlock()

	conn.SetReadLimit(MaxMessageBytes)
	for g.receive(r, id, s, frames) {
		s.idle.Reset(g.options.MaxIdle)
	}

	_ = conn.CloseNow()
	g.mutex.Lock()
	delete(g.sockets, id)
	g.mutex.Unlock()
	if !g.LoseDisconnects.Load() && g.ctx.Err() == nil {
		g.call(newEvent(r, id, "DISCONNECT", "$disconnect"))
	}
}

// receive passes on one message without waiting for the function. It returns false once the socket has ended.
func (g *Gateway) receive(r *http.Request, id string, s *socket, frames *frameWatcher) bool {
	kind, message, err := s.Read(g.ctx)
	switch {
	case err != nil:
		return false
	case frames.tooLarge.Load():
		_ = s.Close(websocket.StatusMessageTooBig, "Max frame length of 32768 has been exceeded.")
		return false
	case kind != websocket.MessageText:
		_ = s.Close(websocket.StatusUnsupportedData, "Binary is not supported")
		return false
	}
	event := newEvent(r, id, "MESSAGE", "$default")
	event.Body = string(message)
	g.background(func() {
		if g.options.Delay != nil {
			g.sleep(g.options.Delay(message))
		}
		if g.call(event).StatusCode == http.StatusBadGateway {
			_ = s.Write(g.ctx, websocket.MessageText, []byte(`{"message": "Internal server error", "connectionId": "`+id+`"}`))
		}
	})
	return true
}

// watchedWriter shows a frameWatcher all that the client sends, since the WebSocket library tells only of whole messages.
type watchedWriter struct {
	http.ResponseWriter
	frames *frameWatcher
}

func (w watchedWriter) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	conn, buffers, err := http.NewResponseController(w.ResponseWriter).Hijack()
	if err != nil {
		return nil, nil, err
	}
	early, err := buffers.Peek(buffers.Reader.Buffered()) // a quick client's first bytes
	w.frames.Conn = conn
	w.frames.follow(early)
	return w.frames, buffers, err
}
