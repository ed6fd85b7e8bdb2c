package app

import (
	"context"
	"io"
	"log/slog"
	"os"
	"sync/atomic"
	"time"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/internal/install"
	"github.com/rowgate/rowgate/shared/internal/outbox"
)

// producerFor returns nil for a config without a worker, and for a dry run.
func producerFor(settings config.Settings, db driver.Driver, options Options) *outbox.Producer {
	if settings.Runtime.Worker == nil || options.Offline {
		return nil
	}
	producer := &outbox.Producer{
		Store: outbox.New(db, settings.DataSource.DatabaseType),
		Check: install.NewGuard(db, install.WorkerNeeds(settings.Runtime.Worker)...).Check,
		Wake:  func(context.Context) {},
	}
	if function := os.Getenv("ROWGATE_WORKER_FUNCTION"); options.WakeWorker != nil {
		producer.Wake = func(context.Context) { options.WakeWorker() }
	} else if function != "" {
		client := handler.New(nil, options.AWS)
		invoke := func(ctx context.Context) error { return client.InvokeAsync(ctx, function, []byte("{}")) }
		producer.Wake = (&waker{invoke: invoke, patience: wakePatience, log: options.Log}).wake
	}
	return producer
}

const (
	wakePatience = 300 * time.Millisecond
	wakeTimeout  = 5 * time.Second
)

// waker invokes the worker's function. Lambda freezes a function once it has answered, so a request waits for the call to be taken.
// It does so only briefly, and not at all from a failure until the next success.
type waker struct {
	invoke   func(context.Context) error
	patience time.Duration
	log      io.Writer
	failing  atomic.Bool
}

func (w *waker) wake(ctx context.Context) {
	wasFailing := w.failing.Swap(true)
	done := make(chan struct{})
	go func() {
		defer close(done)
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), wakeTimeout)
		defer cancel()
		err := w.invoke(ctx)
		w.failing.Store(err != nil)
		if err != nil && !wasFailing && w.log != nil {
			slog.New(slog.NewJSONHandler(w.log, nil)).Warn("the worker was not woken, so events wait for its sweep", "error", err.Error())
		}
	}()
	if !wasFailing {
		select {
		case <-done:
		case <-time.After(w.patience):
		}
	}
}
