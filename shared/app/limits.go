package app

import (
	"context"
	"io"
	"log/slog"
	"net/http"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/idempotency"
	"github.com/rowgate/rowgate/shared/internal/install"
	"github.com/rowgate/rowgate/shared/internal/ratelimit"
	"github.com/rowgate/rowgate/shared/internal/trace"
	"github.com/rowgate/rowgate/shared/internal/work"
)

// setLimitsAndTracing gives the engine and the gateway what the config turns on of limits, idempotency keys and tracing.
func (a *App) setLimitsAndTracing(options Options) (err error) {
	runtime, databaseType := a.Settings.Runtime, a.Settings.DataSource.DatabaseType
	installed := func(part string) func(context.Context) error {
		return install.NewGuard(a.db, install.Need{Name: part, Version: 1}).Check
	}
	keys := idempotency.NewStore(runtime.Idempotency, a.db, databaseType, installed("idempotency"))
	a.Engine.SetLimits(work.Limits{
		ByRole: runtime.Limits, PageSize: runtime.Pagination.DefaultPageSize, MeasureAlways: options.Offline, Keys: keys,
	})
	if !options.Trials { // one case must not use up the next one's requests
		a.limiter = ratelimit.New(runtime.Limits, a.db, databaseType, installed("rates"))
	}
	if a.limiter != nil {
		a.gateway.Middleware = append(a.gateway.Middleware, limitRate(a.limiter))
	}
	if keys != nil {
		a.gateway.Middleware = append(a.gateway.Middleware, takeIdempotencyKey)
	}
	a.gateway.LogSettings = runtime.Log
	a.gateway.Tracer, err = newTracer(runtime.Tracing, options)
	return err
}

// newTracer returns nil unless tracing is on.
func newTracer(tracing config.Tracing, options Options) (*trace.Tracer, error) {
	switch {
	case !tracing.Enabled || options.Offline || options.Trusted:
		return nil, nil
	case options.Deployed:
		return trace.NewXRay(), nil
	}
	out := options.Log
	if out == nil {
		out = io.Discard
	}
	return trace.NewOTLP(tracing.SamplePercent, func(err error) {
		slog.New(slog.NewJSONHandler(out, nil)).Warn("spans cannot be sent, and are dropped until they can: " + err.Error())
	})
}

// limitRate refuses a caller who is past the role's rate, and tells every other where they stand.
func limitRate(limiter *ratelimit.Limiter) gateway.Middleware {
	return func(next gateway.Next) gateway.Next {
		return func(ctx context.Context, r *gateway.Request) (response gateway.Response, err error) {
			quota, err := limiter.Admit(ctx, r.Caller, r.Scope().Address)
			refused := fault.Is(err, fault.RateLimited)
			if err == nil {
				response, err = next(ctx, r)
			}
			if quota.Limit > 0 {
				quota.SetHeaders(ownHeader(&response), refused)
			}
			return response, err
		}
	}
}

// takeIdempotencyKey hands a request's key to the engine, and tells the caller what became of it.
func takeIdempotencyKey(next gateway.Next) gateway.Next {
	return func(ctx context.Context, r *gateway.Request) (gateway.Response, error) {
		key, err := idempotency.ParseKey(r.Header)
		if err != nil {
			return gateway.Response{}, err
		}
		if key == "" {
			return next(ctx, r)
		}
		path := strings.Join(r.Segments, "\x00") // a segment may hold a slash
		keyed := idempotency.NewRequest(key, r.Caller, []byte(r.Method), []byte(path), []byte(r.RawQuery), r.Body)
		response, err := next(idempotency.WithRequest(ctx, keyed), r)
		// A batch or a tool would report this inside an answer of 200, though it is the whole request that is refused.
		if keyed.Reused {
			return gateway.Response{}, idempotency.ErrorReused()
		}
		if keyed.Replayed && err == nil {
			ownHeader(&response).Set(idempotency.ReplayedHeader, "true")
		}
		return response, err
	}
}

// ownHeader returns a response's headers, ready to be added to. A front end may share its map between responses.
func ownHeader(response *gateway.Response) http.Header {
	response.Header = response.Header.Clone()
	if response.Header == nil {
		response.Header = http.Header{}
	}
	return response.Header
}
