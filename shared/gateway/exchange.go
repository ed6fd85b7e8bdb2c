package gateway

import (
	"context"
	"net/http"
	"net/netip"
	"strings"
	"time"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/internal/observe"
	"github.com/rowgate/rowgate/shared/internal/scope"
)

// Handler is a front end.
type Handler interface {
	// Serve answers a request whose caller is known.
	Serve(ctx context.Context, request *Request) (Response, error)
	// Refuse writes an error in the front end's format: one from Serve, or one raised before it.
	Refuse(request *Request, err error) Response
}

// Screener is a Handler that sees a request before its caller is known.
type Screener interface {
	// Screen may refuse the request, or answer it for anyone. With neither, the request goes on.
	Screen(request *Request) (*Response, error)
}

// Request is an HTTP request, whether it came from API Gateway or from a socket.
type Request struct {
	Method string
	// Segments is the path without any stage, split at slashes and decoded: /api/a%20b is ["api", "a b"].
	Segments []string
	// RawQuery is the query string, still encoded.
	RawQuery string
	Header   http.Header
	// Body is UTF-8 without a byte-order mark by the time a Handler sees it.
	Body []byte
	// Origin is the scheme and host by which the caller reached the API, and Prefix any stage
	// or base path before Segments: "https://example.com" and "/prod". Links start with them.
	Origin, Prefix string
	// Host is the Host header of a request from a socket. Unlike Origin, no other header can change it.
	Host   string
	Caller identity.Caller
	// Development is set when errors may show their causes.
	Development bool

	// Operation is set by the handler for the log. It holds names from the config, never a caller's text.
	Operation string
	// DatabaseTime is added to by the handler for the log.
	DatabaseTime time.Duration
	// IfTooLarge is set by the handler for an answer that cannot be paged. It says how else to get it.
	IfTooLarge string

	arrival    Arrival
	delivery   delivery
	scope      scope.Scope
	statements observe.Statements
	// partFailure is the gravest fault of the parts of a batch.
	partFailure *fault.Error
}

// Scope returns what the engine is told of the request. All the parts of a batch share it.
func (r *Request) Scope() *scope.Scope {
	r.scope.Caller, r.scope.Headers, r.scope.DatabaseTime, r.scope.Fits = r.Caller, r.Header, &r.DatabaseTime, r.Fits
	r.scope.Socket = r.arrival.Socket
	r.scope.SureToFit = r.Room() / longestEscape
	return &r.scope
}

// FailedInPart notes for the log that one part of a batch failed alone, and returns the fault to answer it with.
func (r *Request) FailedInPart(err error) *fault.Error {
	failure := classify(err)
	if r.partFailure == nil || Status(failure.Kind) > Status(r.partFailure.Kind) {
		r.partFailure = failure
	}
	return failure
}

// Response is a handler's answer.
type Response struct {
	Status int
	// ContentType defaults to JSON when there is a body.
	ContentType string
	// Header holds any further headers. It may be nil.
	Header http.Header
	Body   []byte
}

// Arrival is what a transport knows of a request beyond its content.
type Arrival struct {
	// RequestID and GatewayRequestID are Lambda's and API Gateway's names for the request. They may be empty.
	RequestID, GatewayRequestID string
	// Address is the caller's IP address, as the transport saw it. It may be the zero value.
	Address netip.Addr
	// Err is why the request could not be read. It is answered like any other fault.
	Err error
	// BodyIsText is set when the body has already been read as text on its way here.
	BodyIsText bool
	// TextOnly is set when the transport cannot deliver a compressed response.
	TextOnly bool
	// LoadBalancer is set behind an Application Load Balancer, which takes smaller responses than Lambda does.
	LoadBalancer bool
	// Socket is set for an operation that came over a WebSocket.
	Socket *scope.Socket
}

// Room returns the largest EscapedSize of a body that is sure to fit. It is for a front end that builds its answer in parts.
func (r *Request) Room() int {
	if r.arrival.Socket != nil { // its limit is below all the others
		return r.arrival.Socket.Room
	}
	room := maxEscapedBytes
	if r.delivery.balanced {
		room = maxBalancedBytes
	}
	if limit := r.delivery.maxBytes; limit > 0 {
		return min(room, limit)
	}
	return room
}

// Below returns the segments after a prefix such as "/api", or false if the path is not under it.
// A slash at the end of the path is dropped.
func (r *Request) Below(prefix string) ([]string, bool) {
	segments := r.Segments
	for part := range strings.FieldsFuncSeq(prefix, func(c rune) bool { return c == '/' }) {
		if len(segments) == 0 || segments[0] != part {
			return nil, false
		}
		segments = segments[1:]
	}
	if last := len(segments) - 1; last >= 0 && segments[last] == "" {
		segments = segments[:last]
	}
	return segments, true
}
