package identity

import (
	"cmp"
	"context"
	"crypto/sha256"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// The bounds on the cache.
const (
	cachedSessions     = 512
	cachedSessionBytes = 16 << 10
)

// webhook asks a handler who is calling, by the protocol of Hasura's authentication webhook.
type webhook struct {
	config.SignInHandler
	handlers handler.Caller
	// sessions is keyed by a hash of all that the handler was sent, so one caller never gets another's answer.
	sessions *lru.Cache[[sha256.Size]byte, session]
}

type session struct {
	caller  Caller
	expires time.Time
}

func newWebhook(settings config.SignInHandler) *webhook {
	w := &webhook{SignInHandler: settings}
	w.sessions, _ = lru.New[[sha256.Size]byte, session](cachedSessions) // this fails only for a size below 1
	return w
}

// CallThrough gives the authenticator the caller of handlers, which the provider Webhook needs. Call it before Identify.
func (a *Authenticator) CallThrough(handlers handler.Caller) {
	if a.webhook != nil {
		a.webhook.handlers = handlers
	}
}

// notSent lists the headers that say nothing of who is calling. Many differ in each request, and would defeat the cache.
var notSent = []string{
	"Accept", "Accept-Datetime", "Accept-Encoding", "Accept-Language", "Cache-Control", "Connection", "Content-Encoding", "Content-Length",
	"Content-Md5", "Content-Type", "Dnt", "Expect", "Host", "Idempotency-Key", "If-Match", "If-None-Match", "Keep-Alive",
	"Origin", "Prefer",
	"Proxy-Authorization", "Referer", "Te", "Traceparent", "Tracestate", "Trailer", "Transfer-Encoding", "Upgrade", "User-Agent",
	"X-Amz-Cf-Id", "X-Amzn-Trace-Id", "X-Request-Id", "Webhook-Id", "Webhook-Signature", "Webhook-Timestamp",
}

// request returns what the handler is sent for a client's headers, and the key of its answer in the cache.
func (w *webhook) request(client http.Header) (handler.Request, [sha256.Size]byte) {
	sent := http.Header{}
	body := []byte(`{"headers":{`)
	for _, name := range slices.Sorted(maps.Keys(client)) {
		listed := slices.ContainsFunc(w.Headers, func(other string) bool { return strings.EqualFold(name, other) })
		if listed || w.Headers == nil && !slices.Contains(notSent, name) && !strings.HasPrefix(name, "Sec-") {
			sent[name] = client[name]
			separator := ", "
			if name == "Cookie" {
				separator = "; "
			}
			body = jsonvalue.AppendString(jsonvalue.AppendKey(body, strings.ToLower(name)), strings.Join(client[name], separator))
			if name == "Authorization" || name == "Cookie" { // Hasura keeps the client's spelling, so handlers expect either
				body = jsonvalue.AppendString(jsonvalue.AppendKey(body, name), strings.Join(client[name], separator))
			}
		}
	}
	body = append(body, "}}"...)
	hash := sha256.New()
	_ = sent.Write(hash) // a hash takes any bytes
	key := [sha256.Size]byte(hash.Sum(nil))
	if w.Post {
		return handler.Request{Body: body}, key
	}
	return handler.Request{Header: sent}, key
}

func (w *webhook) identify(ctx context.Context, header http.Header) (Caller, error) {
	request, key := w.request(header)
	if known, found := w.sessions.Get(key); found && time.Now().Before(known.expires) {
		return known.caller, nil
	}
	if w.handlers == nil {
		return Caller{}, handler.Failed(w.Handler, "this program calls no handlers")
	}
	response, err := w.handlers.Call(ctx, w.Handler, request)
	if err != nil {
		return Caller{}, err
	}
	if response.Status == http.StatusUnauthorized || response.Status == http.StatusForbidden {
		refused := &fault.Error{
			Kind: fault.Unauthenticated, Message: "the request's credentials were not accepted", Detail: "sign-in handler",
		}
		return Caller{}, refused.WithCode(NoCredentials)
	}
	if response.Status != http.StatusOK {
		return Caller{}, handler.Failed(w.Handler, "it answered "+strconv.Itoa(response.Status))
	}
	answer, _ := jsonvalue.Parse(response.Body) // anything but a JSON object has no role
	role := member(answer, roleVariable)
	if role.Kind != jsonvalue.String || role.Text == "" || strings.Contains(role.Text, ",") {
		return Caller{}, handler.Failed(w.Handler, "its answer does not name one role in X-Hasura-Role")
	}
	caller := Caller{Role: role.Text, Claims: answer, ByCookie: header.Get("Cookie") != "" && !isBearer(header.Get("Authorization"))}
	caller.Claims.Items = slices.DeleteFunc(slices.Clone(answer.Items), func(claim jsonvalue.Value) bool {
		return strings.EqualFold(claim.Key, "Cache-Control") || strings.EqualFold(claim.Key, "Expires")
	})
	if expires := expiry(answer, response.Header); expires.After(time.Now()) && len(response.Body) <= cachedSessionBytes {
		w.sessions.Add(key, session{caller, expires})
	}
	handler.PassCookies(ctx, response)
	return caller, nil
}

// isBearer tells an Authorization header that a page had to set from one that a browser sends unasked.
func isBearer(authorization string) bool {
	return strings.HasPrefix(strings.ToLower(authorization), "bearer ")
}

// expiry returns until when an answer may be used again, as its body says or else its headers.
func expiry(answer jsonvalue.Value, header http.Header) (expires time.Time) {
	setting := func(name string) string {
		return cmp.Or(answer.Get(name).Text, answer.Get(strings.ToLower(name)).Text, header.Get(name))
	}
	expires, _ = http.ParseTime(setting("Expires")) // an unreadable time has passed
	for directive := range strings.SplitSeq(strings.ToLower(setting("Cache-Control")), ",") {
		switch name, argument, _ := strings.Cut(strings.TrimSpace(directive), "="); name {
		case "no-store", "no-cache":
			return time.Time{}
		case "max-age":
			seconds, err := strconv.ParseUint(argument, 10, 31)
			if err != nil {
				return time.Time{}
			}
			expires = time.Now().Add(time.Duration(seconds) * time.Second)
		}
	}
	return expires
}
