package worker

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/internal/outbox"
)

const (
	longestWait = 6 * time.Hour
	// extraTries bounds the tries beyond the config's that a handler can ask for, or that follow a worker's death.
	extraTries = 5
)

// refusal is a handler's answer that is no success.
type refusal struct {
	status int
	// retryAfter is 0 unless the handler named a wait.
	retryAfter time.Duration
}

func (r refusal) Error() string { return "the handler answered " + strconv.Itoa(r.status) }

func refusalOf(response handler.Response) error {
	if response.Status == http.StatusRequestEntityTooLarge {
		return handler.Rejection("the handler answered 413, so the event is too large for it")
	}
	return refusal{status: response.Status, retryAfter: retryAfter(response.Header.Get("Retry-After"), time.Now())}
}

// retryAfter reads seconds or a date, and returns 0 for anything else.
func retryAfter(header string, now time.Time) time.Duration {
	seconds, err := strconv.ParseUint(strings.TrimSpace(header), 10, 64)
	if err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(min(seconds, uint64(longestWait/time.Second))) * time.Second
	}
	date, err := http.ParseTime(header)
	if err != nil {
		return 0
	}
	return min(max(date.Sub(now), 0), longestWait)
}

// deliver tries some events of a queue once, and says what becomes of each.
func (r *run) deliver(ctx context.Context, q *queue, events []outbox.Event) []outbox.Outcome {
	var outcomes []outbox.Outcome
	var fit []outbox.Event
	for _, event := range events {
		switch {
		case event.Bytes > outbox.MaxDataBytes:
			tooLarge := fmt.Sprintf("the event has %d bytes, and no handler takes over %d MB", event.Bytes, outbox.MaxDataBytes>>20)
			outcomes = append(outcomes, r.conclude(ctx, q, event, handler.Rejection(tooLarge)))
		case event.Try > 1+q.Retries+extraTries:
			outcomes = append(outcomes, r.conclude(ctx, q, event,
				handler.Rejection("its tries ran out while workers ended without a result")))
		default:
			fit = append(fit, event)
		}
	}
	if len(fit) > 0 {
		for i, err := range q.send(ctx, r, fit) {
			outcomes = append(outcomes, r.conclude(ctx, q, fit[i], err))
		}
	}
	return outcomes
}

// conclude counts and logs the end of a try.
func (r *run) conclude(ctx context.Context, q *queue, event outbox.Event, err error) outbox.Outcome {
	if err != nil && ctx.Err() != nil {
		return outbox.Outcome{Seq: event.Seq, Verdict: outbox.Release}
	}
	outcome := judge(q.Delivery, event.Try, err)
	outcome.Seq = event.Seq
	if outcome.Verdict == outbox.Delivered {
		r.counts.delivered.Add(1)
		return outcome
	}
	r.counts.failed.Add(1)
	attributes := []any{"name", q.name, "id", event.ID, "try", event.Try, "error", outcome.Reason}
	if outcome.Verdict == outbox.Park {
		r.log.Error("an event is parked", attributes...)
	} else {
		r.log.Warn("an event will be tried again", append(attributes, "afterSeconds", int(outcome.Wait.Seconds()))...)
	}
	return outcome
}

// judge says what follows a try, which counts from 1.
func judge(rules config.Delivery, try int, err error) outbox.Outcome {
	if err == nil {
		return outbox.Outcome{Verdict: outbox.Delivered}
	}
	outcome := outbox.Outcome{Verdict: outbox.Retry, Reason: describe(err)}
	_, rejected := errors.AsType[handler.Rejection](err)
	refused, _ := errors.AsType[refusal](err)
	switch {
	case rejected || fault.Is(err, fault.RequestTooLarge):
		outcome.Verdict = outbox.Park
	case refused.retryAfter > 0 && try <= rules.Retries+extraTries:
		outcome.Wait = refused.retryAfter
	case try <= rules.Retries:
		wait := min(rules.RetryWait<<min(try-1, 15), longestWait)
		outcome.Wait = wait + rand.N(wait/10) // events that failed together do not all come back together
	default:
		outcome.Verdict = outbox.Park
	}
	return outcome
}
