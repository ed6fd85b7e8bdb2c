// Package scope holds what the engine and the front ends know of a request, whatever transport brought it.
package scope

import (
	"net/netip"
	"time"

	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/internal/trace"
)

// Scope is one request, with all the parts of its batch. It is not safe for concurrent use.
type Scope struct {
	Caller identity.Caller
	// Headers is what the caller sent beside the request, under canonical HTTP names. The engine only passes them on.
	Headers map[string][]string
	// Fits returns nil if an answer with this body can be delivered. A write commits only then. If it is nil, every answer fits.
	Fits func(body []byte) error
	// SureToFit is a size up to which any body fits, whatever its bytes are. It is 0 if that is not known.
	SureToFit int
	// DatabaseTime, if set, is added to with each Database event.
	DatabaseTime *time.Duration
	Observers    []Observer

	// Address is the caller's IP address, if the transport knows it.
	Address netip.Addr
	// Part names the part of a batch that is being served. It is empty outside a batch.
	Part string
	// Cost is what the request has spent of its role's max-cost, and Deadline when its timeout-seconds ends, if it has one.
	Cost     int
	Deadline time.Time

	// OperationName is the caller's own name for a GraphQL operation, or those of a batch.
	OperationName string
	// Span is the request's own. It is nil unless the request is traced, and only then is Doing kept up.
	Span  *trace.Span
	Doing DatabaseOperation
	// Socket is nil unless the request came over a WebSocket.
	Socket *Socket
}

// DatabaseOperation is what a statement is for, in the database's own names.
type DatabaseOperation struct{ Name, Table, Routine string }

// Statement is a round trip's SQL, and the time that it took.
type Statement struct {
	SQL      string
	Duration time.Duration
}

// NameOperation adds to OperationName, unless that is already longer than a log would show.
func (s *Scope) NameOperation(name string) {
	const enough = 1 << 10
	switch {
	case s.OperationName == "":
		s.OperationName = name
	case name != "" && len(s.OperationName) < enough:
		s.OperationName += "," + name
	}
}

// Observer is told of each part of a request as it ends. The log, metrics and traces are observers. It must not block.
type Observer interface {
	Observe(s *Scope, event Event)
}

// Kind is what an Event is about.
type Kind int

// The kinds of event.
const (
	// Request is the whole request. It comes last, and has a Summary.
	Request Kind = iota
	// Stage is one of the engine's stages, and has its name.
	Stage
	// Database is time that was spent waiting for the database.
	Database
)

// Event is a part of a request that has ended.
type Event struct {
	Kind     Kind
	Name     string
	Start    time.Time
	Duration time.Duration
	// Err is what it failed with, if anything.
	Err     error
	Summary *Summary
}

// Summary is how a request went, as its transport saw it. It holds no text that the caller wrote.
type Summary struct {
	// ID is the request's X-Request-Id. GatewayID and TraceID, which may be empty, are API Gateway's and its trace's.
	ID, GatewayID, TraceID string
	Method                 string
	// Operation holds names from the config.
	Operation string
	// Gravity is the status that the request's fault stands for, since GraphQL and batches answer many with 200.
	Status, Gravity int
	// Slowest holds the round trips that took longest.
	Slowest []Statement
}

// Ended tells the observers of an event that began at its Start and ends now.
func (s *Scope) Ended(event Event) {
	event.Duration = time.Since(event.Start)
	if event.Kind == Database && s.DatabaseTime != nil {
		*s.DatabaseTime += event.Duration
	}
	for _, observer := range s.Observers {
		observer.Observe(s, event)
	}
}
