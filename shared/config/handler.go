package config

import (
	"encoding/base64"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// HandlerKind is the key that gives a handler's target.
type HandlerKind string

// The kinds of handler. Queues and buses only receive.
const (
	URLHandler      HandlerKind = "url"
	LambdaHandler   HandlerKind = "lambda"
	QueueHandler    HandlerKind = "queue"
	EventBusHandler HandlerKind = "event-bus"
)

// Answers reports whether a handler of this kind sends an answer back.
func (k HandlerKind) Answers() bool { return k == URLHandler || k == LambdaHandler }

const (
	defaultHandlerSeconds = 10
	maxHandlerSeconds     = 900
)

// Handler is one member of handlers: code of the user's own that Rowgate calls.
type Handler struct {
	Name string
	At   *Node
	Kind HandlerKind
	// Target is the URL, or the name or ARN of the function, queue or bus.
	Target  string
	Headers map[string]string
	// ForwardAll passes on a client's headers but for those in Forward. Without it, only those in Forward are passed on.
	ForwardAll bool
	Forward    []string
	Timeout    time.Duration
	// SigningKeys has more than one key during a rotation.
	SigningKeys [][]byte
	// Envelope is the version of API Gateway's event that a function is sent, "1.0" or "2.0". It is empty for the bare request.
	Envelope string
	// Err says why the handler cannot be called, such as a variable that is unset.
	Err error
}

// ReadHandlers reads handlers, expanding every @env() in them now. It returns faulty ones too, with their Err set.
func ReadHandlers(root *Node) (map[string]*Handler, error) {
	var r reader
	handlers := r.handlers(root.Get("handlers"))
	return handlers, r.problems.orNil()
}

func (r *reader) handlers(n *Node) map[string]*Handler {
	if len(n.Members()) == 0 {
		return nil
	}
	handlers := map[string]*Handler{}
	for _, item := range n.Members() {
		before := len(r.problems)
		handler := r.handler(item)
		handler.Err = r.problems[before:].orNil()
		handlers[item.Key] = handler
	}
	return handlers
}

func (r *reader) handler(n *Node) *Handler {
	h := &Handler{Name: n.Key, At: n, Headers: r.handlerHeaders(n.Get("headers")), SigningKeys: r.signingKeys(n.Get("signing-secret"))}
	h.Timeout = time.Duration(r.limit(n.Get("timeout-seconds"), defaultHandlerSeconds, maxHandlerSeconds, maxHandlerSeconds)) * time.Second
	h.Envelope = r.choice(n.Get("api-gateway-event"), "", "1.0", "2.0")
	r.handlerTarget(n, h)

	forward := n.Get("forward-headers")
	switch forward.Kind {
	case jsonvalue.Object:
		h.ForwardAll, forward = true, forward.Get("except")
	case jsonvalue.Bool:
		h.ForwardAll = r.flag(forward, false)
	}
	for _, name := range r.names(forward).Items {
		h.Forward = append(h.Forward, name.Value)
	}
	return h
}

// isSpeltWith reports whether text is one or more letters, digits and characters of others. A cold start links no regexp.
func isSpeltWith(text, others string) bool {
	return text != "" && !strings.ContainsFunc(text, func(c rune) bool {
		return (c < 'a' || c > 'z') && (c < 'A' || c > 'Z') && (c < '0' || c > '9') && !strings.ContainsRune(others, c)
	})
}

// isFunctionName takes NAME or arn:PARTITION:lambda:REGION:ACCOUNT:function:NAME, with an optional :ALIAS after either.
func isFunctionName(text string) bool {
	parts := strings.Split(strings.TrimSuffix(text, ":$LATEST"), ":")
	isARN := (len(parts) == 7 || len(parts) == 8) && parts[0] == "arn" && parts[2] == "lambda" && parts[5] == "function"
	return (isARN || len(parts) <= 2) && !slices.ContainsFunc(parts, func(part string) bool { return !isSpeltWith(part, "-_") })
}

func (r *reader) handlerTarget(n *Node, h *Handler) {
	const oneTarget = "give exactly one of url, lambda, queue and event-bus"
	for _, kind := range []HandlerKind{URLHandler, LambdaHandler, QueueHandler, EventBusHandler} {
		at := n.Get(string(kind))
		if at.Given() && h.Kind != "" {
			r.fail(at, oneTarget, "%s already says what to call", h.Kind)
		} else if at.Given() {
			h.Kind, h.Target = kind, strings.TrimSpace(r.name(at).Value)
		}
	}
	at := n.Get(string(h.Kind))
	switch {
	case h.Kind == "":
		r.fail(n, oneTarget, "the handler does not say what to call")
	case h.Target == "":
	case h.Kind == URLHandler && !isWebAddress(h.Target):
		r.fail(at, `write it as "https://example.com/hook"`, "this is not an http or https URL")
	case h.Kind == LambdaHandler && !isFunctionName(h.Target):
		r.fail(at, "give its name or ARN, with any :alias after it", "%s does not name a Lambda function", quoteAsWritten(at))
	case !h.Kind.Answers():
		r.checkReceiver(at, h)
	}
}

func isWebAddress(text string) bool {
	address, err := url.Parse(text)
	return err == nil && (address.Scheme == "http" || address.Scheme == "https") && address.Hostname() != ""
}

func (r *reader) handlerHeaders(n *Node) map[string]string {
	headers := map[string]string{}
	for _, item := range n.Members() {
		text, known := r.scalar(item)
		switch {
		case !isSpeltWith(item.Key, "!#$%&'*+-.^_`|~"):
			r.fail(item, `use letters, digits and "-"`, "%s is not a header's name", strconv.Quote(item.Key))
		case strings.ContainsAny(strings.TrimSpace(text), "\r\n\x00"):
			r.fail(item, "keep it on one line", "a header cannot hold a line break")
		case known:
			headers[item.Key] = strings.TrimSpace(text)
		}
	}
	return headers
}

// signingKeys reads Standard Webhooks secrets, with spaces between them.
func (r *reader) signingKeys(n *Node) [][]byte {
	const shortest, advice = 24, `make one with: echo "whsec_$(openssl rand -base64 32)"`
	text, known := r.scalar(n)
	if known && strings.TrimSpace(text) == "" {
		r.fail(n, advice, "the signing secret is empty")
	}
	var keys [][]byte
	for secret := range strings.FieldsSeq(text) {
		key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(secret, "whsec_"))
		if err != nil || len(key) < shortest {
			r.fail(n, advice, "a signing secret is whsec_ and the base64 of at least %d bytes", shortest)
			return nil
		}
		keys = append(keys, key)
	}
	return keys
}
