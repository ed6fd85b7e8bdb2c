package worker

import (
	"errors"
	"testing"
	"time"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/internal/outbox"
)

func TestWaitsGrowUntilAnEventIsParked(t *testing.T) {
	rules, failed := config.Delivery{Retries: 40, RetryWait: 10 * time.Second}, errors.New("no")
	deferred := refusal{status: 429, retryAfter: time.Minute}
	for _, c := range []struct {
		try     int
		err     error
		verdict outbox.Verdict
		wait    time.Duration
	}{
		{1, nil, outbox.Delivered, 0},
		{1, failed, outbox.Retry, 10 * time.Second},
		{4, failed, outbox.Retry, 80 * time.Second},
		{40, failed, outbox.Retry, longestWait},
		{41, failed, outbox.Park, 0},
		{1, handler.Rejection("too large"), outbox.Park, 0},
		{9, deferred, outbox.Retry, time.Minute},
		{40 + extraTries, deferred, outbox.Retry, time.Minute},
		{41 + extraTries, deferred, outbox.Park, 0},
	} {
		if got := judge(rules, c.try, c.err); got.Verdict != c.verdict || got.Wait < c.wait || got.Wait > c.wait*11/10 {
			t.Errorf("try %d with %v: got %+v", c.try, c.err, got)
		}
	}
}

func TestRetryAfterIsBounded(t *testing.T) {
	now := time.Date(2026, time.March, 1, 9, 0, 0, 0, time.UTC)
	for header, want := range map[string]time.Duration{
		"120": 2 * time.Minute, "Sun, 01 Mar 2026 09:30:00 GMT": 30 * time.Minute,
		"99999999999999999999999": longestWait, "Mon, 01 Mar 2027 09:30:00 GMT": longestWait,
		"": 0, "-5": 0, "soon": 0, "Sun, 01 Mar 2026 08:00:00 GMT": 0,
	} {
		if got := retryAfter(header, now); got != want {
			t.Errorf("%q: got %s, want %s", header, got, want)
		}
	}
}
