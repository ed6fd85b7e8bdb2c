package ratelimit

import (
	"context"
	"errors"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/value"
)

// sweepEvery is the number of reservations after which an instance deletes expired rows. Each adds at most one, and a sweep takes 1,000.
const sweepEvery = 100

// New returns the limiter for a config, or nil if no role has a rate limit. Installed fails while the table is missing.
func New(limits *config.Limits, db driver.Driver, databaseType string, installed func(context.Context) error) *Limiter {
	if !limits.HasRate() {
		return nil
	}
	s := &store{db: db, installed: installed, statements: postgresStatements}
	if databaseType == config.MSSQL {
		s.statements = mssqlStatements
	}
	return newLimiter(limits, s)
}

// store is rowgate.rate_grants, the log that all instances share. Its times come from the database's clock alone.
type store struct {
	db        driver.Driver
	installed func(context.Context) error
	// statements returns a round trip in which one statement has a row: the requests granted, the requests
	// that were left before that, and the milliseconds until an earlier grant expires.
	statements   func(r reservationRequest, sweep bool) []driver.Statement
	reservations atomic.Int64
}

func (s *store) reserve(ctx context.Context, r reservationRequest) (grant, error) {
	if err := s.installed(ctx); err != nil {
		return grant{}, err
	}
	statements := s.statements(r, s.reservations.Add(1)%sweepEvery == 1)
	results, err := s.db.Exec(ctx, statements...)
	if _, retry := driver.RetryOf(err); retry || fault.Is(err, fault.Interrupted) {
		results, err = s.db.Exec(ctx, statements...) // it has the same id, so it replaces the first try's grant
	}
	if fault.Is(err, fault.Interrupted) {
		return grant{}, database.Unreachable.Fault(fault.Of(err).Detail, err)
	}
	if err != nil {
		return grant{}, err
	}
	for _, rows := range results {
		if len(rows) == 1 && len(rows[0]) == 3 {
			return parseGrant(rows[0])
		}
	}
	return grant{}, errors.New("the database did not answer the reservation")
}

func parseGrant(row []value.Value) (grant, error) {
	var numbers [3]int
	for i, cell := range row {
		var err error
		numbers[i], err = strconv.Atoi(cell.Text)
		if err != nil {
			return grant{}, err
		}
	}
	granted, left, milliseconds := numbers[0], numbers[1], numbers[2]
	return grant{requests: granted, remaining: left - granted, refill: time.Duration(milliseconds) * time.Millisecond}, nil
}

func text(s string) value.Value          { return value.Value{Text: s} }
func number(n int) value.Value           { return text(strconv.Itoa(n)) }
func millis(d time.Duration) value.Value { return number(int(d.Milliseconds())) }

// settleArgs are the bucket, a reservation's id, how much of it was used, and for how many milliseconds that still counts.
func (r reservationRequest) settleArgs() []value.Value {
	return []value.Value{text(r.bucket), text(r.previous.id), number(r.previous.used), millis(r.previous.countsFor)}
}

// reserveArgs are the bucket, the new id, the quota, the number wanted, the share, and for how many milliseconds one request
// and several count. Several count for longer, since the last of them may be used late.
func (r reservationRequest) reserveArgs() []value.Value {
	return []value.Value{
		text(r.bucket), text(r.id), number(r.quota), number(r.wanted), number(reservationShare),
		millis(window), millis(window + reservationLife),
	}
}
