// Package scope holds what the engine and the front ends know of a request, whatever transport brought it.
package scope

import (
	"time"

	"github.com/rowgate/rowgate/shared/identity"
)

// Scope is one request, with all the parts of its batch. It is not safe for concurrent use.
type Scope struct {
	Caller identity.Caller
	// Headers is what the caller sent beside the request, under canonical HTTP names. The engine only passes them on.
	Headers map[string][]string
	// Fits returns nil if an answer with this body can be delivered. A write commits only then. If it is nil, every answer fits.
	Fits func(body []byte) error
	// DatabaseTime, if set, is added to with each Database event.
	DatabaseTime *time.Duration
	Observers    []Observer
	// Socket is nil unless the request came over a WebSocket.
	Socket *Socket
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
	// ID and GatewayID are Lambda's and API Gateway's names for the request. They may be empty.
	ID, GatewayID string
	Method        string
	// Operation holds names from the config.
	Operation string
	Status    int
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
