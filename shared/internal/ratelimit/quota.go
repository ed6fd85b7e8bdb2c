package ratelimit

import (
	"net/http"
	"strconv"
	"time"

	"github.com/rowgate/rowgate/shared/fault"
)

// Quota is where a caller stands, as far as this instance knows.
type Quota struct {
	// Limit is the number of requests in a minute, or 0 if there is no limit.
	Limit     int
	Remaining int
	// Refill is the time until the caller has more requests.
	Refill time.Duration
}

// seconds rounds up, so that a caller who waits that long is not refused again.
func (q Quota) seconds() string {
	return strconv.Itoa(max(int((q.Refill+time.Second-1)/time.Second), 1))
}

// SetHeaders sets the headers of the IETF's RateLimit draft, and for a request that was refused Retry-After.
func (q Quota) SetHeaders(header http.Header, refused bool) {
	if q.Limit == 0 {
		return
	}
	header["Ratelimit-Policy"] = []string{`"default";q=` + strconv.Itoa(q.Limit) + ";w=60"}
	header["Ratelimit"] = []string{`"default";r=` + strconv.Itoa(q.Remaining) + ";t=" + q.seconds()}
	if refused {
		header["Retry-After"] = []string{q.seconds()}
	}
}

func (q Quota) refusal(role string) error {
	return fault.New(fault.RateLimited, "the role %s may send %d requests a minute (requests-per-minute); try again in %s s",
		fault.Quote(role), q.Limit, q.seconds()).WithReason("rate_limited")
}
