package apigateway

import (
	"context"
	"net/http"
	"strconv"
	"time"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/internal/subscription"
)

const (
	// concurrentPosts is as many connections as the HTTP client keeps open.
	concurrentPosts = 64
	postTimeout     = 5 * time.Second
	postAttempts    = 3
	postBackoff     = 100 * time.Millisecond
)

// transport reaches clients through API Gateway's @connections. It implements subscription.Transport.
type transport struct {
	aws      *handler.Client
	endpoint string
	slots    chan struct{}
}

func (t *transport) Send(ctx context.Context, connectionID string, message []byte) error {
	return t.call(ctx, http.MethodPost, connectionID, message)
}

// Close drops the code and the reason, which API Gateway cannot pass on.
func (t *transport) Close(ctx context.Context, connectionID string, _ int, _ string) error {
	return t.call(ctx, http.MethodDelete, connectionID, nil)
}

func (*transport) Ordered() bool { return false }

// call tries again only when it was throttled, since after any other failure the message may have arrived.
func (t *transport) call(ctx context.Context, method, connectionID string, body []byte) error {
	for attempt := 1; ; attempt++ {
		status, err := t.attempt(ctx, method, connectionID, body)
		switch {
		case err != nil:
			return unreachable(fault.Of(err).Detail)
		case status < http.StatusMultipleChoices:
			return nil
		case status == http.StatusGone:
			return subscription.ErrGone
		case status == http.StatusRequestEntityTooLarge:
			return subscription.ErrTooLarge
		case status != http.StatusTooManyRequests || attempt == postAttempts:
			return unreachable("status " + strconv.Itoa(status))
		}
		time.Sleep(postBackoff * time.Duration(attempt))
	}
}

func (t *transport) attempt(ctx context.Context, method, connectionID string, body []byte) (status int, err error) {
	select {
	case t.slots <- struct{}{}:
		defer func() { <-t.slots }()
	case <-ctx.Done():
		return 0, ctx.Err()
	}
	ctx, cancel := context.WithTimeout(ctx, postTimeout)
	defer cancel()
	return t.aws.CallConnection(ctx, method, t.endpoint, connectionID, body)
}

func unreachable(detail string) error {
	return &fault.Error{Kind: fault.Unavailable, Message: "API Gateway does not take the message", Detail: "API Gateway: " + detail}
}
