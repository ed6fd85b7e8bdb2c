package handler

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/rowgate/rowgate/shared/config"
)

// message is a request as it goes out, to a URL or inside a function's event.
type message struct {
	method, url string
	header      http.Header
	body        []byte
}

func newMessage(h *config.Handler, request Request) *message {
	m := &message{method: http.MethodPost, url: h.Target, header: forwarded(h, request.ClientHeader), body: request.Body}
	if h.Kind == config.LambdaHandler {
		m.url = "/"
	}
	if request.Body == nil {
		m.method = http.MethodGet
	} else {
		m.header.Set("Content-Type", "application/json")
	}
	for name, values := range request.Header {
		m.header[http.CanonicalHeaderKey(name)] = values
	}
	for name, value := range h.Headers {
		m.header.Set(name, value)
	}
	return m
}

// aboutTheConnection lists the headers that would be false of the call to the handler.
var aboutTheConnection = []string{
	"Connection", "Keep-Alive", "Proxy-Authorization", "Proxy-Connection", "Te", "Trailer", "Transfer-Encoding", "Upgrade", "Expect",
	"Host", "Content-Length", "Content-Type", "Content-Encoding", "Content-Md5", "Accept-Encoding",
}

// aboutTheClient lists what Hasura does not forward by default either.
var aboutTheClient = []string{"User-Agent", "Origin", "Referer", "Accept", "Accept-Language", "Accept-Datetime", "Cache-Control", "Dnt"}

// forwarded returns the client's headers that the handler is sent.
func forwarded(h *config.Handler, client http.Header) http.Header {
	header := http.Header{}
	for name, values := range client {
		listed := slices.ContainsFunc(h.Forward, func(other string) bool { return strings.EqualFold(name, other) })
		switch {
		case slices.Contains(aboutTheConnection, name) || strings.HasPrefix(name, "Webhook-") || listed == h.ForwardAll:
		case !h.ForwardAll:
			header[name] = values
		case isRowgates(name), h.Forward == nil && slices.Contains(aboutTheClient, name):
		default:
			header[name] = values
		}
	}
	if h.ForwardAll {
		for _, name := range []string{"Host", "User-Agent", "Origin"} {
			if value := client.Get(name); value != "" {
				header.Set("X-Forwarded-"+name, value)
			}
		}
	}
	return header
}

// isRowgates reports whether a header holds an API key, or a role or claim that a handler might take for a verified one.
func isRowgates(name string) bool {
	return strings.HasPrefix(name, "X-Hasura-") || name == "X-Api-Key" || name == "X-Ms-Api-Role"
}

// sign adds the headers of Standard Webhooks, with a signature for each key.
func (m *message) sign(keys [][]byte, id string) error {
	if len(keys) == 0 {
		return nil
	}
	id = cmp.Or(id, "msg_"+rand.Text())
	now := time.Now()
	signatures := make([]string, len(keys))
	for i, key := range keys {
		signer, err := standardwebhooks.NewWebhookRaw(key)
		if err == nil {
			signatures[i], err = signer.Sign(id, now, m.body)
		}
		if err != nil {
			return failure("the request cannot be signed")
		}
	}
	m.header.Set(standardwebhooks.HeaderWebhookID, id)
	m.header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	m.header.Set(standardwebhooks.HeaderWebhookSignature, strings.Join(signatures, " "))
	return nil
}
