// Package worker delivers what is in the outbox: change events, the planned times of schedules, and asynchronous actions.
// It is the whole of functions/worker, and runs inside `rowgate serve`.
//
// Each name in the config is a queue with deliveries of its own, so a slow handler holds up no other.
// Workers share nothing but the database. Any number may run at once, and any may be killed at any point.
package worker

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"sync"

	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/driver/drivers"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/internal/install"
	"github.com/rowgate/rowgate/shared/internal/outbox"
	"github.com/rowgate/rowgate/shared/login"
)

// Options says where a worker runs.
type Options struct {
	// Log receives a JSON line for each failure, and in a function the metrics. It may be nil.
	Log io.Writer
	// AWS supplies the region and credentials.
	AWS login.ConfigLoader
}

// Worker delivers the events of one bundle. It has connections of its own, so that a backlog takes none from requests.
type Worker struct {
	bundle   *bundle.Bundle
	options  Options
	settings *config.Worker
	database database.Options
	client   *handler.Client
	queues   map[string]*queue
	log      *slog.Logger
	wake     chan struct{}
}

// New returns a worker that has not connected yet.
func New(b *bundle.Bundle, options Options) (*Worker, error) {
	_, runtime, err := b.Describe()
	if err != nil {
		return nil, err
	}
	if runtime.Worker == nil {
		return nil, errors.New("the bundle has no events, schedules or asynchronous actions")
	}
	source, err := b.DataSource()
	if err != nil {
		return nil, err
	}
	source.ReaderConnectionString = ""
	if options.Log == nil {
		options.Log = io.Discard
	}
	const connections, maxResultBytes = 2, 128 << 20
	handlers, _ := b.Handlers() // a faulty one fails its own deliveries, and says why
	w := &Worker{
		bundle: b, options: options, settings: runtime.Worker, client: handler.New(handlers, options.AWS),
		log: slog.New(slog.NewJSONHandler(options.Log, nil)), wake: make(chan struct{}, 1),
		database: database.Options{
			DataSource: source, Server: b.Server, Login: login.New(source, options.AWS),
			MaxConnections: connections, MaxResultBytes: maxResultBytes,
		},
	}
	w.queues = w.newQueues(handlers)
	return w, nil
}

// Wake makes a running worker look at the outbox now. It never waits.
func (w *Worker) Wake() {
	select {
	case w.wake <- struct{}{}:
	default:
	}
}

// Run delivers, sweeps and keeps the schedules until ctx ends. It outlasts any failure of the database.
func (w *Worker) Run(ctx context.Context) error {
	run, err := w.open()
	if err != nil {
		return err
	}
	defer run.db.Close()
	var clocks sync.WaitGroup
	defer clocks.Wait()
	for _, schedule := range w.settings.Schedules {
		clocks.Go(func() { run.keepSchedule(ctx, schedule) })
	}
	run.forever(ctx)
	return nil
}

// open returns a run with a pool of its own, which the caller closes.
func (w *Worker) open() (*run, error) {
	db, err := drivers.Open(w.database)
	if err != nil {
		return nil, err
	}
	return &run{
		Worker: w, db: db, store: outbox.New(db, w.database.DatabaseType), guard: install.NewGuard(db, install.WorkerNeeds(w.settings)...),
		lanes: map[string]*lane{}, ended: make(chan laneEnd, len(w.queues)),
	}, nil
}

// run is one stretch of a worker's work: an invocation, or the life of a server.
type run struct {
	*Worker
	db    driver.Driver
	store *outbox.Store
	guard *install.Guard
	// lanes holds the queues that are being worked on, and each reports its end on ended.
	lanes  map[string]*lane
	ended  chan laneEnd
	counts counts
}
