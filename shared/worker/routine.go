package worker

import (
	"context"
	"time"

	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/internal/outbox"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/procedures"
)

// routineTimeout bounds a scheduled call, which is as long as the worker waits for any handler.
const routineTimeout = 10 * time.Minute

// toRoutine returns a queue that calls a schedule's routine through the engine, so that the role's permissions, hooks and limits hold.
func (w *Worker) toRoutine(schedule config.Schedule) *queue {
	return oneByOne(routineTimeout, func(ctx context.Context, _ *run, _ outbox.Event) error {
		ctx, cancel := context.WithTimeout(ctx, routineTimeout)
		defer cancel()
		arguments, err := config.ExpandEnvIn(schedule.Payload.Value())
		if err != nil {
			return err
		}
		call, err := procedures.Bind(w.bundle.Model.Entity(schedule.Routine.Value), procedures.Arguments{Given: arguments.Items})
		if err != nil {
			return err
		}
		call.Alone = true
		a, err := app.New(w.bundle, app.Options{Trusted: true, AWS: w.options.AWS})
		if err != nil {
			return err
		}
		defer a.Close()
		session := a.Engine.As(identity.Caller{Role: schedule.Role.Value}, new(time.Duration))
		_, err = session.Run(ctx, work.Unit{Steps: []work.Step{{Call: call}}})
		return err
	})
}
