package driver

import (
	"context"
	"time"
)

// Server says where a pool's connections lead, in OpenTelemetry's terms.
type Server struct {
	// System is "postgresql" or "microsoft.sql_server".
	System         string
	Host, Database string
	Port           int
}

// RoundTrip is one finished exchange with a database.
type RoundTrip struct {
	Server *Server
	// SQL holds no value, since those are parameters. It leaves out the statements that show the database the caller.
	SQL     string
	Started time.Time
	Err     error
}

// Observer is told of each round trip, under the context that made it.
type Observer interface {
	ObserveRoundTrip(ctx context.Context, trip RoundTrip)
}

type observerKey struct{}

// WithObserver returns a context whose round trips are reported to the observer.
func WithObserver(ctx context.Context, observer Observer) context.Context {
	return context.WithValue(ctx, observerKey{}, observer)
}

// Observe reports a round trip, if ctx has an observer.
func Observe(ctx context.Context, trip RoundTrip) {
	if observer, observed := ctx.Value(observerKey{}).(Observer); observed {
		observer.ObserveRoundTrip(ctx, trip)
	}
}
