// Package ratelimit holds callers to their role's requests-per-minute, across all instances of the API.
//
// The database keeps a log of the requests that it has granted in the last minute, so no minute, wherever it starts,
// holds more than the limit. To spare a round trip for each request, an instance reserves several at a time.
// It gives back those that it did not use when it next asks.
package ratelimit

import (
	"context"
	"crypto/rand"
	"net/netip"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/identity"
)

const (
	window = time.Minute
	// reservationLife is how long an instance may go on using a reservation.
	reservationLife = 30 * time.Second
	// firstReservation is what an instance asks for at first. It asks for twice what it used of the last one.
	firstReservation = 4
	// reservationShare is the divisor of what remains that bounds a reservation, so that the last requests are counted one by one.
	reservationShare = 10
	// rememberedBuckets bounds an instance's memory. Forgetting a bucket never lets more requests through.
	rememberedBuckets = 10_000
)

// reservationRequest asks for up to wanted requests of a bucket's quota.
type reservationRequest struct {
	bucket, id    string
	quota, wanted int
	// previous is the instance's last reservation, if it had one of several requests.
	previous usage
}

// usage is what became of a reservation.
type usage struct {
	id   string
	used int
	// countsFor is how much longer its last request is inside the window.
	countsFor time.Duration
}

type grant struct {
	requests int
	// remaining is what is left of the quota besides, and refill the time until more is.
	remaining int
	refill    time.Duration
}

// Limiter counts requests. It is safe for concurrent use.
type Limiter struct {
	limits  *config.Limits
	store   *store
	now     func() time.Time
	buckets *lru.Cache[string, *bucket]
}

func newLimiter(limits *config.Limits, s *store) *Limiter {
	buckets, _ := lru.New[string, *bucket](rememberedBuckets) // it fails only for a size below 1
	return &Limiter{limits: limits, store: s, now: time.Now, buckets: buckets}
}

// bucket is what one instance knows of the callers who share a quota.
type bucket struct {
	// mutex is held while the database is asked, so that a burst asks once.
	mutex sync.Mutex

	reservation    string
	reserved, used int
	expires        time.Time
	lastUsed       time.Time
	// remaining is what the database had left when it was last asked, and refillAt when it would have more.
	remaining int
	refillAt  time.Time
}

// Admit counts a request. If the caller is past the limit, the error is a fault.RateLimited, and the quota says until when.
// The quota is zero for a role without a rate limit, and a nil Limiter admits everyone.
func (l *Limiter) Admit(ctx context.Context, caller identity.Caller, address netip.Addr) (Quota, error) {
	if l == nil {
		return Quota{}, nil
	}
	limits := l.limits.For(caller.Role)
	if limits.RequestsPerMinute == 0 {
		return Quota{}, nil
	}
	name := bucketName(limits, caller, address)
	b := l.bucket(name)
	b.mutex.Lock()
	defer b.mutex.Unlock()

	now := l.now()
	exhausted := b.remaining == 0 && now.Before(b.refillAt)
	if b.available(now) == 0 && !exhausted {
		if err := l.renew(ctx, name, b, limits.RequestsPerMinute); err != nil {
			return Quota{}, err
		}
		now = l.now()
		// The request that asked takes one, however long the answer took.
		if b.reserved > 0 {
			return b.take(now, limits.RequestsPerMinute), nil
		}
	}
	if b.available(now) == 0 {
		quota := Quota{Limit: limits.RequestsPerMinute, Refill: b.refillAt.Sub(now)}
		return quota, quota.refusal(caller.Role)
	}
	return b.take(now, limits.RequestsPerMinute), nil
}

func (l *Limiter) bucket(name string) *bucket {
	if known, found := l.buckets.Get(name); found {
		return known
	}
	fresh := &bucket{}
	if known, found, _ := l.buckets.PeekOrAdd(name, fresh); found {
		return known
	}
	return fresh
}

func (b *bucket) available(now time.Time) int {
	if now.After(b.expires) {
		return 0
	}
	return b.reserved - b.used
}

func (b *bucket) take(now time.Time, limit int) Quota {
	b.used++
	b.lastUsed = now
	return Quota{Limit: limit, Remaining: b.remaining + b.available(now), Refill: b.refillAt.Sub(now)}
}

func (l *Limiter) renew(ctx context.Context, name string, b *bucket, quota int) error {
	asked := l.now()
	request := reservationRequest{bucket: digest(name), id: rand.Text(), quota: quota, wanted: max(firstReservation, 2*b.used)}
	if b.reserved > 1 {
		request.previous = usage{id: b.reservation, used: b.used, countsFor: max(window-asked.Sub(b.lastUsed), 0)}
	}
	granted, err := l.store.reserve(ctx, request)
	if err != nil {
		return err
	}
	b.reservation, b.reserved, b.used = request.id, granted.requests, 0
	b.expires = asked.Add(reservationLife)
	b.remaining, b.refillAt = granted.remaining, l.now().Add(granted.refill)
	return nil
}
