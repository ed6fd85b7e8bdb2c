package server

import (
	"context"
	"io"
	"log/slog"

	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/worker"
)

// NewWithWorker is New for a server that also delivers events and keeps schedules, if the bundle has any, until it is closed.
// The worker's failures go to log.
func NewWithWorker(b *bundle.Bundle, o app.Options, log io.Writer) (*Server, error) {
	_, runtime, err := b.Describe()
	if err != nil || runtime.Worker == nil {
		return New(b, o)
	}
	w, err := worker.New(b, worker.Options{Log: log, AWS: o.AWS})
	if err != nil {
		return nil, err
	}
	o.WakeWorker = w.Wake
	s, err := New(b, o)
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		if err := w.Run(ctx); err != nil && log != nil {
			slog.New(slog.NewJSONHandler(log, nil)).Error("the worker cannot start", "error", err.Error())
		}
	}()
	s.stopWorker = func() {
		stop()
		<-stopped
	}
	return s, nil
}
