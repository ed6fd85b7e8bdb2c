package identity

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/trust"
	"github.com/rowgate/rowgate/shared/login"
)

const (
	// The time since the last attempt after which keys are fetched again: as a matter of course,
	// after a failure, for a token with an unknown key, and while there are no keys at all.
	refreshAfter = 10 * time.Minute
	retryAfter   = time.Minute
	refetchAfter = 10 * time.Second
	recoverAfter = 2 * time.Second

	fetchTimeout     = 3 * time.Second
	maxDocumentBytes = 1 << 20
	maxRedirects     = 5
)

// remoteKeys fetches an issuer's keys. Requests do the fetching, because Lambda freezes anything in the background.
type remoteKeys struct {
	// Without a keysURL, it is discovered from the issuer.
	issuer, keysURL string
	client          *http.Client
	timeout         time.Duration
	fetching        sync.Mutex
	last            atomic.Pointer[fetchResult]
}

// fetchResult is the outcome of a fetch. One that failed carries on the keys from before.
type fetchResult struct {
	at   time.Time
	keys *keySet
	err  error
}

func newRemoteKeys(issuer, keysURL string) (*remoteKeys, error) {
	if err := checkKeyURL(cmp.Or(keysURL, issuer)); err != nil {
		if keysURL == "" {
			return nil, fmt.Errorf("with no jwks-url, jwks or secret, keys are discovered from the issuer, but %w", err)
		}
		return nil, fmt.Errorf("jwks-url: %w", err)
	}
	r := &remoteKeys{issuer: strings.TrimSuffix(issuer, "/"), keysURL: keysURL, timeout: fetchTimeout}
	r.client = &http.Client{Transport: trust.Transport{}, CheckRedirect: func(next *http.Request, via []*http.Request) error {
		if len(via) > maxRedirects {
			return errors.New("too many redirects")
		}
		return checkKeyURL(next.URL.String())
	}}
	r.last.Store(&fetchResult{keys: &keySet{}})
	return r, nil
}

// checkKeyURL refuses plain HTTP across a network, where anyone on the way could supply keys.
func checkKeyURL(address string) error {
	parsed, err := url.Parse(address)
	if err == nil && parsed.Host != "" && (parsed.Scheme == "https" || parsed.Scheme == "http" && login.IsLocal(parsed.Hostname())) {
		return nil
	}
	return fmt.Errorf("%s is not an https URL", fault.Quote(address))
}

func (r *remoteKeys) get(ctx context.Context, now time.Time, maxAge time.Duration) (*keySet, error) {
	last := r.last.Load()
	if last.due(now, maxAge) {
		last = r.refresh(ctx, now, maxAge)
	}
	if len(last.keys.keys) == 0 {
		return nil, &fault.Error{
			Kind: fault.Unavailable, Message: "the keys that verify tokens cannot be fetched; try again shortly",
			Detail: "signing keys", Cause: last.err,
		}
	}
	return last.keys, nil
}

func (a *fetchResult) due(now time.Time, maxAge time.Duration) bool {
	switch {
	case len(a.keys.keys) == 0:
		maxAge = recoverAfter
	case a.err != nil:
		maxAge = min(maxAge, retryAfter)
	}
	return now.Sub(a.at) >= maxAge
}

func (r *remoteKeys) refresh(ctx context.Context, now time.Time, maxAge time.Duration) *fetchResult {
	before := r.last.Load()
	if !r.fetching.TryLock() {
		if maxAge == refreshAfter && len(before.keys.keys) > 0 {
			return before // a routine refresh holds up only the request that makes it
		}
		r.fetching.Lock()
	}
	defer r.fetching.Unlock()
	if last := r.last.Load(); !last.due(now, maxAge) {
		return last
	}
	// The outcome is shared, so one caller hanging up must not make it a failure.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), r.timeout)
	defer cancel()
	started := time.Now()
	keys, err := r.fetch(ctx)
	next := &fetchResult{at: now.Add(time.Since(started)), keys: cmp.Or(keys, r.last.Load().keys), err: err}
	r.last.Store(next)
	return next
}

func (r *remoteKeys) fetch(ctx context.Context) (*keySet, error) {
	address := r.keysURL
	if address == "" {
		var err error
		address, err = r.discover(ctx)
		if err != nil {
			return nil, fmt.Errorf("OpenID discovery: %w", err)
		}
	}
	document, err := r.download(ctx, address)
	if err != nil {
		return nil, err
	}
	return parseKeySet(document)
}

func (r *remoteKeys) discover(ctx context.Context) (string, error) {
	document, err := r.download(ctx, r.issuer+"/.well-known/openid-configuration")
	if err != nil {
		return "", err
	}
	var provider struct {
		Issuer  string `json:"issuer"`
		KeysURL string `json:"jwks_uri"`
	}
	if err := json.Unmarshal(document, &provider); err != nil {
		return "", err
	}
	if provider.Issuer != "" && strings.TrimSuffix(provider.Issuer, "/") != r.issuer {
		return "", fmt.Errorf("the provider calls itself %s", fault.Quote(provider.Issuer))
	}
	return provider.KeysURL, checkKeyURL(provider.KeysURL)
}

func (r *remoteKeys) download(ctx context.Context, address string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, http.NoBody)
	if err != nil {
		return nil, err
	}
	request.Close = true // an idle connection would not outlast a frozen function
	response, err := r.client.Do(request)
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s answered %s", address, response.Status)
	}
	return io.ReadAll(io.LimitReader(response.Body, maxDocumentBytes))
}
