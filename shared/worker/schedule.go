package worker

import (
	"context"
	"time"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/internal/cron"
)

func (r *run) recordRun(ctx context.Context, schedule string, planned time.Time) error {
	if err := r.guard.Check(ctx); err != nil {
		return err
	}
	_, err := r.store.RecordRun(ctx, schedule, planned)
	return err
}

// keepSchedule does in a process what Scheduler does for a function. Times that pass while the process is stopped are not made up for.
func (r *run) keepSchedule(ctx context.Context, declared config.Schedule) {
	schedule, err := cron.Of(declared)
	if err != nil {
		r.log.Error("a schedule cannot be kept", "name", declared.Name, "error", err.Error())
		return
	}
	for planned := schedule.Next(time.Now()); !planned.IsZero() && sleepUntil(ctx, planned); planned = schedule.Next(time.Now()) {
		for failures := 0; ; failures++ {
			err := r.recordRun(ctx, declared.Name, planned)
			if err == nil || !sleepUntil(ctx, time.Now().Add(pauseAfter(failures))) {
				break
			}
		}
		r.Wake()
	}
}

// sleepUntil goes by the wall clock, since a timer stops while a laptop sleeps. It reports false if ctx ended first.
func sleepUntil(ctx context.Context, moment time.Time) bool {
	for wait := time.Until(moment.Round(0)); wait > 0; wait = time.Until(moment.Round(0)) {
		select {
		case <-time.After(min(wait, 10*time.Second)):
		case <-ctx.Done():
			return false
		}
	}
	return true
}

// SchedulerExpressions returns the one or two expressions by which EventBridge Scheduler keeps a schedule.
func SchedulerExpressions(declared config.Schedule) ([]string, error) {
	schedule, err := cron.Of(declared)
	if err != nil {
		return nil, err
	}
	return schedule.ForScheduler(), nil
}
