package trace

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"math/rand/v2"
	"net/http"
	"strings"
)

type (
	traceID [16]byte
	spanID  [8]byte
)

func (id traceID) String() string { return hex.EncodeToString(id[:]) }
func (id spanID) String() string  { return hex.EncodeToString(id[:]) }

func newSpanID() (id spanID) {
	binary.BigEndian.PutUint64(id[:], max(rand.Uint64(), 1))
	return id
}

func newTraceID() (id traceID) {
	binary.BigEndian.PutUint64(id[:8], rand.Uint64())
	binary.BigEndian.PutUint64(id[8:], max(rand.Uint64(), 1))
	return id
}

// spanContext is a place in a trace, as W3C Trace Context describes it.
type spanContext struct {
	trace   traceID
	span    spanID
	sampled bool
	// state is the tracestate header, which belongs to other vendors and is passed on unread.
	state string
}

func (c spanContext) valid() bool { return c.trace != traceID{} && c.span != spanID{} }

func (c spanContext) traceparent() string {
	flags := "-00"
	if c.sampled {
		flags = "-01"
	}
	return "00-" + c.trace.String() + "-" + c.span.String() + flags
}

// maxStateBytes is what the standard asks every participant to pass on.
const maxStateBytes = 512

// fromHeaders reads traceparent and tracestate. The result is not valid if traceparent is missing or malformed.
func fromHeaders(header http.Header) spanContext {
	values := header["Traceparent"]
	if len(values) != 1 {
		return spanContext{}
	}
	c := parseTraceparent(values[0])
	if c.valid() {
		c.state = boundedState(strings.Join(header["Tracestate"], ","))
	}
	return c
}

func parseTraceparent(text string) (c spanContext) {
	var version, flags [1]byte
	parts := strings.SplitN(strings.TrimSpace(text), "-", 5)
	if len(parts) < 4 || !decodeHex(version[:], parts[0]) || !decodeHex(c.trace[:], parts[1]) ||
		!decodeHex(c.span[:], parts[2]) || !decodeHex(flags[:], parts[3]) {
		return spanContext{}
	}
	// A later version may add parts, and keeps the first four.
	if version[0] == 0xff || version[0] == 0 && len(parts) > 4 || !c.valid() {
		return spanContext{}
	}
	c.sampled = flags[0]&1 == 1
	return c
}

// boundedState drops whole members from the end of a long tracestate, and all of one that no header could carry.
func boundedState(state string) string {
	if strings.ContainsFunc(state, func(c rune) bool { return c < ' ' && c != '\t' || c > '~' }) {
		return ""
	}
	if len(state) <= maxStateBytes {
		return state
	}
	return state[:max(strings.LastIndexByte(state[:maxStateBytes+1], ','), 0)]
}

func decodeHex(into []byte, text string) bool {
	if len(text) != 2*len(into) || text != strings.ToLower(text) {
		return false
	}
	_, err := hex.Decode(into, []byte(text))
	return err == nil
}

// fromLambda reads the invocation's X-Ray header: Root=1-5759e988-bd862e3fe1be46a994272793;Parent=53995c3f42cd8ad8;Sampled=1.
func fromLambda(ctx context.Context) (c spanContext) {
	header, _ := ctx.Value("x-amzn-trace-id").(string) // aws-lambda-go's key
	for part := range strings.SplitSeq(header, ";") {
		name, text, _ := strings.Cut(strings.TrimSpace(part), "=")
		switch name {
		case "Root":
			if !decodeHex(c.trace[:], strings.Replace(strings.TrimPrefix(text, "1-"), "-", "", 1)) {
				return spanContext{}
			}
		case "Parent":
			if !decodeHex(c.span[:], text) {
				return spanContext{}
			}
		case "Sampled":
			c.sampled = text == "1"
		}
	}
	return c
}

// outgoing returns the place that a call made under ctx names as its parent.
func outgoing(ctx context.Context) spanContext {
	span := spanOf(ctx)
	switch {
	case span == nil:
		return spanContext{}
	case span.request.forwarded.valid():
		return span.request.forwarded
	default:
		return span.context
	}
}

// Parent returns the traceparent header for a call or an event that ctx causes, or "" outside a trace.
func Parent(ctx context.Context) string {
	c := outgoing(ctx)
	if !c.valid() {
		return ""
	}
	return c.traceparent()
}

// Inject sets traceparent and tracestate on the headers of an outgoing call. Outside a trace it does nothing.
func Inject(ctx context.Context, header http.Header) {
	c := outgoing(ctx)
	if !c.valid() {
		return
	}
	header.Set("Traceparent", c.traceparent())
	header.Del("Tracestate")
	if c.state != "" {
		header.Set("Tracestate", c.state)
	}
}

// Continue returns a context whose calls carry on a traceparent that was stored earlier, such as an event's.
func Continue(ctx context.Context, traceparent string) context.Context {
	return forwarding(ctx, parseTraceparent(traceparent))
}

// forwarding passes a caller's place on unchanged, and records nothing.
func forwarding(ctx context.Context, caller spanContext) context.Context {
	if !caller.valid() {
		return ctx
	}
	return context.WithValue(ctx, spanKey{}, &Span{context: caller, request: &request{forwarded: caller}})
}
