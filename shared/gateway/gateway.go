// Package gateway does everything between a transport and a front end: CORS, the health route,
// identity, body decoding, deadlines, panic recovery, the response limit and the request log.
package gateway

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"net/http"
	"slices"
	"sync/atomic"
	"time"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/internal/observe"
	"github.com/rowgate/rowgate/shared/internal/scope"
	"github.com/rowgate/rowgate/shared/internal/trace"
)

const (
	// defaultTimeout is for transports with no deadline. It is just inside API Gateway's 30 seconds.
	defaultTimeout = 29 * time.Second
	// deadlineMargin is kept back from the function's time, to cancel the statement and answer.
	deadlineMargin = time.Second
)

// Header values that many responses share, and so must never be changed in place.
var (
	jsonContent = []string{"application/json; charset=utf-8"}
	noSniff     = []string{"nosniff"}
	retrySoon   = []string{"2"}
)

// Options configures a Gateway.
type Options struct {
	Host config.Host
	// Authenticator may be nil: everyone is then anonymous.
	Authenticator *identity.Authenticator
	// Identify, if set, names the caller whatever the request says. It is for tests of a config.
	Identify func() (identity.Caller, error)
	// Middleware sees each request, in this order, once its caller is known and before its body is decoded.
	Middleware []Middleware
	// Admit, if set, may refuse a request once its caller is known.
	//
	// Deprecated: use Middleware.
	Admit func(*Request) error
	// Observers are told of each request, its stages and its time in the database.
	Observers []scope.Observer
	// Ping checks the database for the health route.
	Ping func(context.Context) error
	// ConnectEarly, if set, opens the first connection to the database while the first token's keys are fetched.
	ConnectEarly func(context.Context) context.Context
	// Log takes one JSON line per request. It may be nil.
	Log io.Writer
	// LogSettings says what a line shows. It may be nil.
	LogSettings *config.Log
	// Tracer records spans. It may be nil.
	Tracer *trace.Tracer
	// Metrics adds CloudWatch's embedded metrics to each line.
	Metrics bool
	// Deployment lets `rowgate check` test the gateway. It may be nil.
	Deployment *Deployment
	// PassCookies sends the client the cookies that an action or the sign-in handler sets.
	PassCookies bool
}

// Gateway stands in front of one Handler. It is safe for concurrent use.
type Gateway struct {
	handler   Handler
	next      Next
	options   Options
	cors      cors
	observers []scope.Observer
	// started is set once ConnectEarly has been called.
	started atomic.Bool
}

// New returns the gateway to a front end.
//
//	http.ListenAndServe("127.0.0.1:3000", gateway.New(handler, gateway.Options{Log: os.Stdout}))
func New(h Handler, o Options) *Gateway {
	g := &Gateway{handler: h, options: o, cors: newCORS(o.Host.CORS), observers: slices.Clip(o.Observers)}
	if o.Log != nil {
		g.observers = append(g.observers, newRequestLog(o.Log, o.Metrics, o.LogSettings.OrDefault()))
	}
	if o.Tracer != nil {
		g.observers = append(g.observers, observe.Spans{})
	}
	g.next = g.chain()
	return g
}

// Answer is the entry for transports. It returns the status and body to deliver, and adds their headers to header.
func (g *Gateway) Answer(ctx context.Context, r *Request, arrival Arrival, header http.Header) (status int, body []byte) {
	started := time.Now()
	r.Development, r.arrival, r.scope.Address = g.options.Host.Development, arrival, arrival.Address
	ctx = g.startObserving(ctx, r)
	r.delivery = delivery{
		maxBytes: g.options.Host.MaxResponseBytes,
		textOnly: arrival.TextOnly,
		balanced: arrival.LoadBalancer,
		gzip:     !arrival.TextOnly && acceptsGzip(r.Header["Accept-Encoding"]),
	}
	ctx, cancel := context.WithDeadline(ctx, requestDeadline(ctx, started))
	defer cancel()

	if g.options.PassCookies {
		ctx = handler.CollectCookies(ctx, header)
	}
	response, err := g.respond(ctx, r)
	var failure *fault.Error
	if err != nil {
		failure = classify(err)
		if response.Status == 0 {
			maps.Copy(header, response.Header) // middleware may have added some
			response = g.refuse(r, failure)
		}
	}
	maps.Copy(header, response.Header)
	if failure == nil {
		response.Body = r.delivery.encode(response.Body, header)
	}
	response.Status = cmp.Or(response.Status, http.StatusOK)
	header["X-Request-Id"] = []string{r.arrival.RequestID}
	addStandardHeaders(header, response, failure)
	g.challenge(r, header, response.Status, failure)
	g.cors.allow(r, header)
	if len(g.observers) > 0 {
		reportEnd(ctx, r, started, response.Status, cmp.Or(failure, r.partFailure))
	}
	return response.Status, response.Body
}

func requestDeadline(ctx context.Context, now time.Time) time.Time {
	deadline, ok := ctx.Deadline()
	if !ok {
		return now.Add(defaultTimeout)
	}
	return deadline.Add(-min(deadlineMargin, deadline.Sub(now)/4))
}

// respond runs the middleware and the front end. With an error, the response is empty unless the route words its own failure.
func (g *Gateway) respond(ctx context.Context, r *Request) (response Response, err error) {
	defer func() {
		if value := recover(); value != nil {
			response, err = Response{}, recovered(value)
		}
	}()
	return g.next(ctx, r)
}

func (g *Gateway) refuse(r *Request, failure *fault.Error) (response Response) {
	defer func() {
		if recover() != nil {
			response = ErrorResponse(r, failure)
		}
	}()
	return g.handler.Refuse(r, failure)
}

func classify(err error) *fault.Error {
	failure := fault.Of(err)
	if failure.Kind == fault.Internal && errors.Is(err, context.DeadlineExceeded) {
		return fault.New(fault.Timeout, "the request took too long").WithCause(err)
	}
	return failure
}

func addStandardHeaders(header http.Header, response Response, failure *fault.Error) {
	header["X-Content-Type-Options"] = noSniff
	if response.ContentType != "" {
		header["Content-Type"] = []string{response.ContentType}
	} else if len(response.Body) > 0 && header["Content-Type"] == nil {
		header["Content-Type"] = jsonContent
	}
	// A GraphQL answer may have another status than its fault's, so either one counts.
	is := func(status int) bool {
		return response.Status == status || failure != nil && Status(failure.Kind) == status
	}
	if failure != nil && failure.Kind == fault.MethodNotAllowed && header["Allow"] == nil {
		header["Allow"] = []string{failure.Allow}
	}
	if is(http.StatusServiceUnavailable) {
		header["Retry-After"] = retrySoon
	}
}
