package config

import (
	"encoding/base64"
	"net/url"
	"regexp"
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

var (
	lambdaTarget = regexp.MustCompile(`^(arn:aws[a-z-]*:lambda:[a-z0-9-]+:\d{12}:function:)?[\w-]{1,64}(:(\$LATEST|[\w-]{1,128}))?$`)
	headerName   = regexp.MustCompile("^[\\w!#$%&'*+.^`|~-]+$")
)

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
	case h.Kind == LambdaHandler && !lambdaTarget.MatchString(h.Target):
		r.fail(at, "give its name or ARN, with any :alias after it", "%s does not name a Lambda function", shown(at))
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
		case !headerName.MatchString(item.Key):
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
