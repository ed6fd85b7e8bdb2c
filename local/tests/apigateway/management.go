package apigateway

import (
	"context"
	"io"
	"net/http"
	"strings"

	"github.com/coder/websocket"
)

// signedFor checks that a request is signed for a service. The signature itself is the work of AWS's SDK.
func signedFor(service string, w http.ResponseWriter, r *http.Request) bool {
	signed := strings.Contains(r.Header.Get("Authorization"), "/"+service+"/aws4_request") && !strings.Contains(r.RequestURI, "=")
	if !signed {
		w.WriteHeader(http.StatusForbidden)
	}
	return signed
}

// find answers the request itself if there is no such socket.
func (g *Gateway) find(w http.ResponseWriter, r *http.Request) *socket {
	if !signedFor("execute-api", w, r) {
		return nil
	}
	g.mutex.Lock()
	defer g.mutex.Unlock()
	s := g.sockets[r.PathValue("id")]
	if s == nil {
		w.WriteHeader(http.StatusGone)
	}
	return s
}

func (g *Gateway) post(w http.ResponseWriter, r *http.Request) {
	s := g.find(w, r)
	if s == nil {
		return
	}
	message, err := io.ReadAll(http.MaxBytesReader(w, r.Body, MaxMessageBytes))
	switch {
	case err != nil:
		w.WriteHeader(http.StatusRequestEntityTooLarge)
	case g.throttles():
		w.WriteHeader(http.StatusTooManyRequests)
	case s.Write(g.ctx, websocket.MessageText, message) != nil:
		w.WriteHeader(http.StatusGone)
	default:
		s.idle.Reset(g.options.MaxIdle)
	}
}

func (g *Gateway) throttles() bool { return g.Throttle.Load() > 0 && g.Throttle.Add(-1) >= 0 }

func (g *Gateway) delete(w http.ResponseWriter, r *http.Request) {
	if s := g.find(w, r); s != nil {
		g.background(func() { _ = s.Close(websocket.StatusNormalClosure, "Connection Closed Normally") })
		w.WriteHeader(http.StatusNoContent)
	}
}

// enqueue takes an asynchronous event, which is delivered up to three times until it succeeds.
func (g *Gateway) enqueue(w http.ResponseWriter, r *http.Request) {
	if !signedFor("lambda", w, r) {
		return
	}
	event, err := io.ReadAll(r.Body)
	if err != nil || r.Header.Get("X-Amz-Invocation-Type") != "Event" {
		w.WriteHeader(http.StatusBadRequest)
		return
	}
	g.background(func() {
		for attempt := 1; attempt <= 3 && g.ctx.Err() == nil && g.deliver(event) != nil; attempt++ {
			g.sleep(g.options.RetryDelay)
		}
	})
	w.WriteHeader(http.StatusAccepted)
}

func (g *Gateway) deliver(event []byte) error {
	ctx, kill := context.WithCancel(g.ctx)
	defer kill()
	g.mutex.Lock()
	g.started++
	number := g.started
	g.queued[number] = kill
	g.mutex.Unlock()

	_, err := g.options.Invoke(ctx, event)

	g.mutex.Lock()
	defer g.mutex.Unlock()
	delete(g.queued, number)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}

// Asynchronous returns how many asynchronous invocations are running, and how many have been started.
func (g *Gateway) Asynchronous() (running, started int) {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	return len(g.queued), g.started
}

// Kill cancels the context of each asynchronous invocation that is running. Its event is then delivered again.
func (g *Gateway) Kill() {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	for _, kill := range g.queued {
		kill()
	}
}
