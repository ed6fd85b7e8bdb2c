package admin

import (
	"context"
	"time"

	"github.com/rowgate/rowgate/shared/internal/install"
	"github.com/rowgate/rowgate/shared/internal/outbox"
)

type (
	// EventFilter picks events by their name's path in the config, their id or their state.
	EventFilter = outbox.Filter
	// EventTally counts the events of one name in one state.
	EventTally = outbox.Tally
	// Event describes an event, less its data.
	Event = outbox.Entry
)

// outbox fails with advice if the database has none.
func (d *Database) outbox(ctx context.Context) (*outbox.Store, error) {
	return outbox.New(d.db, d.databaseType), install.NewGuard(d.db, install.OutboxNeed()).Check(ctx)
}

// Events counts all events, and lists up to most of those that pass a filter.
func (d *Database) Events(ctx context.Context, filter EventFilter, most int) ([]EventTally, []Event, error) {
	store, err := d.outbox(ctx)
	if err != nil {
		return nil, nil, withCause(err)
	}
	tallies, err := store.Tallies(ctx)
	if err != nil {
		return nil, nil, withCause(err)
	}
	events, err := store.List(ctx, filter, most)
	return tallies, events, withCause(err)
}

// RetryEvents makes the parked and failed events that pass a filter due now, and counts them.
func (d *Database) RetryEvents(ctx context.Context, filter EventFilter) (int, error) {
	store, err := d.outbox(ctx)
	if err != nil {
		return 0, withCause(err)
	}
	count, err := store.Retry(ctx, filter)
	return count, withCause(err)
}

// DropEvents deletes the events that pass a filter, and counts them.
func (d *Database) DropEvents(ctx context.Context, filter EventFilter) (int, error) {
	store, err := d.outbox(ctx)
	if err != nil {
		return 0, withCause(err)
	}
	count, err := store.Drop(ctx, filter)
	return count, withCause(err)
}

// Fire adds a run of a schedule that is planned for now.
func (d *Database) Fire(ctx context.Context, schedule string) error {
	store, err := d.outbox(ctx)
	if err == nil {
		_, err = store.RecordRun(ctx, schedule, time.Now())
	}
	return withCause(err)
}
