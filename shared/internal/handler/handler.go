// Package handler calls the user's own code: a URL or a Lambda function. Hooks, actions, events and sign-in all call through it.
//
//	client := handler.New(handlers, login.FromEnvironment)
//	response, err := client.Call(ctx, "payments", handler.Request{Body: body})
package handler

import (
	"context"
	"errors"
	"net/http"
	"sync"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/login"
)

// MaxBodyBytes bounds a request and an answer. It is Lambda's limit, so that a handler can move between a URL and a function.
const MaxBodyBytes = 6 << 20

// Caller calls a handler by its name in the config. Any status is an answer. An error means that there was none, and is a *fault.Error.
type Caller interface {
	Call(ctx context.Context, name string, request Request) (Response, error)
}

// CallerFunc is a function that serves as a Caller.
type CallerFunc func(ctx context.Context, name string, request Request) (Response, error)

// Call implements Caller.
func (f CallerFunc) Call(ctx context.Context, name string, request Request) (Response, error) {
	return f(ctx, name, request)
}

// Request is what a handler is sent.
type Request struct {
	// Body is a JSON object. Without one, the request is a GET.
	Body []byte
	// ID is the webhook-id of a signed request, and is the same on every try. If it is empty, one is made up.
	ID string
	// Header holds what Rowgate adds, such as traceparent. The config's headers go before it.
	Header http.Header
	// ClientHeader holds the headers of the request that led to the call. The handler's forward-headers picks from them.
	ClientHeader http.Header
	// Session is the JSON of the caller's session variables, for transforms. It may be empty.
	Session string
}

// Response is a handler's answer.
type Response struct {
	Status int
	Header http.Header
	Body   []byte
}

// OK reports whether the status is 2xx.
func (r Response) OK() bool { return r.Status >= 200 && r.Status < 300 }

// Client is the Caller that reaches real handlers. It is safe for concurrent use, and costs nothing until its first call.
type Client struct {
	handlers map[string]*config.Handler
	account  *account
	// transforms maps a handler's name to its *transform, which is nil if it has none.
	transforms sync.Map
}

// New returns a client for the config's handlers. A nil loadAWS takes the region and credentials from the environment.
func New(handlers map[string]*config.Handler, loadAWS login.ConfigLoader) *Client {
	if loadAWS == nil {
		loadAWS = login.FromEnvironment
	}
	return &Client{handlers: handlers, account: &account{load: loadAWS}}
}

// Call implements Caller. It tries once, within the handler's time limit.
func (c *Client) Call(ctx context.Context, name string, request Request) (Response, error) {
	h, err := c.find(name)
	if err != nil {
		return Response{}, err
	}
	if len(request.Body) > MaxBodyBytes {
		return Response{}, fault.New(fault.RequestTooLarge, "the request is too large for its handler, which takes %d MB", MaxBodyBytes>>20)
	}
	ctx, cancel := context.WithTimeout(ctx, h.Timeout)
	defer cancel()
	response, err := c.call(ctx, h, request)
	if err != nil {
		return Response{}, Failed(name, reason(err))
	}
	return response, nil
}

func (c *Client) find(name string) (*config.Handler, error) {
	h := c.handlers[name]
	switch {
	case h == nil:
		return nil, Failed(name, "the config does not have it")
	case h.Err != nil:
		return nil, Failed(name, h.Err.Error())
	default:
		return h, nil
	}
}

func (c *Client) call(ctx context.Context, h *config.Handler, request Request) (Response, error) {
	message, transform := newMessage(h, request), c.transformOf(h)
	if transform == nil {
		return c.send(ctx, h, message, request.ID)
	}
	scope := scopeOf(h, request)
	if err := transform.request(message, scope); err != nil {
		return Response{}, err
	}
	response, err := c.send(ctx, h, message, request.ID)
	if err != nil {
		return Response{}, err
	}
	return transform.response(response, scope)
}

func (c *Client) transformOf(h *config.Handler) *transform {
	known, found := c.transforms.Load(h.Name)
	if !found {
		known, _ = readTransform(h) // the bundler has reported any problem
		c.transforms.Store(h.Name, known)
	}
	return known.(*transform)
}

func (c *Client) send(ctx context.Context, h *config.Handler, message *message, id string) (Response, error) {
	if err := message.sign(h.SigningKeys, id); err != nil {
		return Response{}, err
	}
	switch h.Kind {
	case config.URLHandler:
		return message.send(ctx)
	case config.LambdaHandler:
		return c.invoke(ctx, h, message)
	default:
		return Response{}, failure("a queue or bus gives no answer")
	}
}

// Failed returns the fault for a handler that gave no usable answer. The reason goes to the log and never to a caller,
// so it must hold no secret and nothing of a request or an answer.
func Failed(name, reason string) *fault.Error {
	return &fault.Error{
		Kind: fault.HandlerFailed, Message: "a service that this request depends on failed", Detail: "handler " + name + ": " + reason,
	}
}

// failure is an error whose text is safe to log.
type failure string

func (f failure) Error() string { return string(f) }

// reason words an error for the log. The text of a network error is left out, since it quotes the URL, which may hold a secret.
func reason(err error) string {
	if known, ok := errors.AsType[failure](err); ok {
		return string(known)
	}
	return networkReason(err)
}
