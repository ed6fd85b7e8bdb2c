// Package observe turns what happens during a request into spans, and into the log's list of slow statements.
package observe

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/scope"
	"github.com/rowgate/rowgate/shared/internal/trace"
)

const (
	// slowestKept is how many of a request's statements the log can show.
	slowestKept = 5
	// maxSQLBytes keeps a line of the log, and a datagram to X-Ray, within their limits.
	maxSQLBytes = 8 << 10
)

// Statements is the driver.Observer of one request.
type Statements struct {
	Scope *scope.Scope

	slowest [slowestKept]scope.Statement
	count   int
}

// ObserveRoundTrip implements driver.Observer.
func (s *Statements) ObserveRoundTrip(_ context.Context, trip driver.RoundTrip) {
	statement := scope.Statement{SQL: Cut(trip.SQL, maxSQLBytes), Duration: time.Since(trip.Started)}
	at := s.count
	for at > 0 && s.slowest[at-1].Duration < statement.Duration {
		at--
	}
	if at < slowestKept {
		s.count = min(s.count+1, slowestKept)
		copy(s.slowest[at+1:s.count], s.slowest[at:])
		s.slowest[at] = statement
	}
	if s.Scope.Span != nil {
		recordStatement(s.Scope, trip, statement.SQL)
	}
}

// Slowest returns the round trips that took longest, the slowest first.
func (s *Statements) Slowest() []scope.Statement { return slices.Clip(s.slowest[:s.count]) }

// recordStatement follows OpenTelemetry's conventions for database clients.
func recordStatement(s *scope.Scope, trip driver.RoundTrip, sql string) {
	doing := s.Doing
	if strings.HasPrefix(sql, "COMMIT") {
		doing = scope.DatabaseOperation{Name: "COMMIT"}
	}
	name := strings.TrimSpace(doing.Name + " " + doing.Table + doing.Routine)
	if name == "" {
		name = trip.Server.System
	}
	span := s.Span.Child(name, trace.Client, trip.Started)
	span.Set("db.system.name", trip.Server.System)
	span.Set("db.namespace", trip.Server.Database)
	span.Set("db.operation.name", doing.Name)
	span.Set("db.collection.name", doing.Table)
	span.Set("db.stored_procedure.name", doing.Routine)
	span.Set("db.query.text", sql)
	span.Set("server.address", trip.Server.Host)
	if trip.Server.Port != 0 {
		span.SetInt("server.port", trip.Server.Port)
	}
	if trip.Err != nil && isDatabaseCode(fault.Of(trip.Err).Detail) {
		span.Set("db.response.status_code", fault.Of(trip.Err).Detail)
	}
	span.End(trip.Err)
}

// isDatabaseCode tells a SQLSTATE or an error's number from the word that a failure of the network has.
func isDatabaseCode(detail string) bool { return strings.ContainsAny(detail, "0123456789") }

// Cut shortens text to at most so many bytes, and marks that it has.
func Cut(text string, most int) string {
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most-len("...")], "") + "..."
}
