package engine

import (
	"context"
	"slices"
	"time"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/query"
)

// read runs a unit that writes nothing: in one round trip, on the replica if there is one.
func (r *run) read(ctx context.Context) error {
	r.results = make([]work.Result, len(r.steps))
	if len(r.steps) == 0 {
		return nil
	}
	r.describe(r.steps[0].Step)
	defer r.describe(nil)
	if r.steps[0].Paged {
		return r.retryRead(ctx, func() error { return r.readPage(ctx) })
	}
	reads := slices.Clip(r.steps[0].Reads)
	for _, later := range r.steps[1:] {
		reads = append(reads, later.Reads...)
	}
	if len(reads) == 0 {
		return nil // only actions were asked for
	}
	err := r.retryRead(ctx, func() error {
		returned, err := r.engine.db.Read(ctx, r.dbSession, reads)
		if err != nil {
			return err
		}
		for i, s := range r.steps {
			r.results[i].Returned, returned = returned[:len(s.Reads)], returned[len(s.Reads):]
		}
		return nil
	})
	return r.explainUnit(err)
}

func (r *run) readPage(ctx context.Context) error {
	reads := r.steps[0].Reads
	var total *query.Read
	if len(reads) > 1 {
		total = reads[1]
	}
	page, err := r.engine.db.Page(ctx, r.dbSession, reads[0], total)
	r.results[0].Page = &page
	return err
}

// retryRead runs work that writes nothing, so it is safe to repeat after a lost connection as well as after a deadlock.
func (s *Session) retryRead(ctx context.Context, read func() error) error {
	for attempt := 1; ; attempt++ {
		start := time.Now()
		err := Reconnecting(read)
		s.waitedSince(start)
		if attempt == maxContendedAttempts || !fault.Is(err, fault.Contention) || !pause(ctx, attempt) {
			return s.nameRefusedValue(err)
		}
	}
}
