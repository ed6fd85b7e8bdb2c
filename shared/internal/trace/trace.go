// Package trace records the spans of a request, and sends them to X-Ray or to an OpenTelemetry collector.
// It follows OpenTelemetry's conventions without linking its SDK, which would add to every cold start.
//
//	ctx, span := trace.Start(ctx, "handler checkout", trace.Client)
//	trace.Inject(ctx, request.Header)
//	response, err := client.Do(request)
//	span.End(err)
package trace

import (
	"cmp"
	"context"
	"math/rand/v2"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/rowgate/rowgate/shared/fault"
)

// Kind is a span's part in a call. The numbers are OTLP's.
type Kind int

// The kinds of span.
const (
	Internal Kind = 1
	Server   Kind = 2
	Client   Kind = 3
)

// exporter sends the spans of a request. It must not keep the caller waiting for the network.
type exporter interface {
	export(spans []*Span)
	close()
}

// Tracer starts the traces of requests. A nil Tracer records nothing, and only passes on the caller's traceparent.
type Tracer struct {
	exporter exporter
	// inLambda is set when the invocation, and not the caller, names the trace and decides whether it is sampled.
	inLambda      bool
	samplePercent int
}

// request is what the spans of one request share.
type request struct {
	// exporter is nil unless the request is sampled.
	exporter exporter
	// forwarded, if valid, is the caller's place in a trace that these spans are not part of.
	forwarded spanContext

	mutex sync.Mutex
	ended []*Span
}

// Span is one timed piece of work. A nil Span ignores every call, so callers need not ask whether tracing is on.
type Span struct {
	name       string
	kind       Kind
	context    spanContext
	parent     spanID
	start, end time.Time
	attributes []attribute
	failed     bool

	request *request
}

// attribute has a text, or else a number.
type attribute struct {
	key, text string
	number    int
}

type spanKey struct{}

func spanOf(ctx context.Context) *Span {
	span, _ := ctx.Value(spanKey{}).(*Span)
	return span
}

// StartRequest starts the span that covers a whole request. Ending it sends all of the request's spans.
func (t *Tracer) StartRequest(ctx context.Context, name string, header http.Header) (context.Context, *Span) {
	caller := fromHeaders(header)
	if t == nil {
		return forwarding(ctx, caller), nil
	}
	shared, parent := &request{}, caller
	switch {
	case t.inLambda:
		shared.forwarded, parent = caller, fromLambda(ctx)
		if !parent.valid() {
			return forwarding(ctx, caller), nil
		}
	case !caller.valid():
		parent = spanContext{trace: newTraceID(), sampled: rand.N(100) < t.samplePercent}
	}
	span := shared.start(name, Server, parent)
	ctx = context.WithValue(ctx, spanKey{}, span)
	if !parent.sampled {
		return ctx, nil
	}
	shared.exporter = t.exporter
	if shared.forwarded.valid() {
		span.Set("rowgate.caller.trace_id", shared.forwarded.trace.String())
	}
	return ctx, span
}

// Close sends the spans that are still waiting.
func (t *Tracer) Close() {
	if t != nil {
		t.exporter.close()
	}
}

// Recording reports whether spans that start under ctx are kept.
func Recording(ctx context.Context) bool {
	parent := spanOf(ctx)
	return parent != nil && parent.request.exporter != nil
}

// ID returns the id of the trace that ctx is in, or "".
func ID(ctx context.Context) string {
	span := spanOf(ctx)
	if span == nil {
		return ""
	}
	return span.context.trace.String()
}

// Start starts a span under the current one. The span is nil unless the request is being recorded.
func Start(ctx context.Context, name string, kind Kind) (context.Context, *Span) {
	if !Recording(ctx) {
		return ctx, nil
	}
	parent := spanOf(ctx)
	span := parent.request.start(name, kind, parent.context)
	return context.WithValue(ctx, spanKey{}, span), span
}

func (r *request) start(name string, kind Kind, parent spanContext) *Span {
	span := &Span{name: name, kind: kind, context: parent, parent: parent.span, start: time.Now(), request: r}
	span.context.span = newSpanID()
	return span
}

// Child returns a span under this one, for work that started earlier.
func (s *Span) Child(name string, kind Kind, start time.Time) *Span {
	if s == nil {
		return nil
	}
	child := s.request.start(name, kind, s.context)
	child.start = start
	return child
}

// AdoptSiblings makes the span the parent of those that share its parent and lie within it.
// It is for a span that is made only once its work has ended.
func (s *Span) AdoptSiblings() {
	if s == nil {
		return
	}
	s.request.mutex.Lock()
	defer s.request.mutex.Unlock()
	for _, other := range slices.Backward(s.request.ended) {
		if other.end.Before(s.start) {
			return
		}
		if other.parent == s.parent && !other.start.Before(s.start) {
			other.parent = s.context.span
		}
	}
}

// Rename gives the span a name that was not known at its start.
func (s *Span) Rename(name string) {
	if s != nil {
		s.name = name
	}
}

// Set adds an attribute, unless text is empty. The text must hold no value of a caller's or of a row.
func (s *Span) Set(key, text string) {
	if s != nil && text != "" {
		s.add(attribute{key: key, text: text})
	}
}

// SetInt adds an attribute that is a number.
func (s *Span) SetInt(key string, number int) {
	if s != nil {
		s.add(attribute{key: key, number: number})
	}
}

func (s *Span) add(a attribute) {
	const usualCount = 6
	if s.attributes == nil {
		s.attributes = make([]attribute, 0, usualCount)
	}
	s.attributes = append(s.attributes, a)
}

func (s *Span) attribute(key string) attribute {
	for _, a := range s.attributes {
		if a.key == key {
			return a
		}
	}
	return attribute{}
}

// maxSpans bounds what one request keeps, since a batch may run thousands of statements.
const maxSpans = 1000

// End ends the span, as a failure unless err is nil.
func (s *Span) End(err error) {
	if s == nil {
		return
	}
	s.end = time.Now()
	if err != nil {
		s.failed = true
		// A fault's detail is a code. Its message is left out, since that may quote a value.
		s.Set("error.type", cmp.Or(fault.Of(err).Detail, "_OTHER"))
	}
	shared := s.request
	shared.mutex.Lock()
	defer shared.mutex.Unlock()
	if s.kind == Server {
		shared.exporter.export(append(shared.ended, s))
		shared.ended = nil
	} else if len(shared.ended) < maxSpans {
		shared.ended = append(shared.ended, s)
	}
}
