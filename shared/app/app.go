// Package app wires a bundle to its database, engine and gateway. It is the one place that knows every kind of database.
package app

import (
	"cmp"
	"context"
	"errors"
	"io"
	"path"
	"runtime"
	"runtime/debug"
	"sync"

	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/engine"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/internal/ratelimit"
	"github.com/rowgate/rowgate/shared/login"
	"github.com/rowgate/rowgate/shared/routes"
)

// maxResultBytes bounds one statement's result. It is above what gzip can fit into Lambda's response, and well below a function's memory.
const maxResultBytes = 48 << 20

// Options says where the app runs.
type Options struct {
	// Deployed is set in a Lambda function.
	Deployed bool
	// Offline builds an app for dry runs only, which needs no secret and no connection string.
	Offline bool
	// Trusted builds an app whose user names the caller, and so needs none of the secrets that identify one.
	Trusted bool
	// Log receives a line for each request. It may be nil.
	Log io.Writer
	// AWS supplies the region and credentials for Secrets Manager and IAM tokens.
	AWS login.ConfigLoader
	// Connections, if set, takes the place of the usual number of connections to the database.
	Connections int
	// WakeWorker, if set, is called after a commit that may have raised an event, in place of invoking the worker's function.
	WakeWorker func()
	// Handlers, if set, is called in place of the config's handlers.
	Handlers handler.Caller
	// Trials builds an app that answers requests only inside Try.
	Trials bool
}

// App is all that a front end needs.
type App struct {
	Engine   *engine.Engine
	Settings config.Settings

	db      driver.Driver
	gateway gateway.Options
	// limiter is nil unless a role has a rate limit.
	limiter *ratelimit.Limiter
	aws     login.ConfigLoader
	// trials is nil unless Options.Trials is set.
	trials *trials
}

// New builds the app. It does not connect: the first request does.
func New(b *bundle.Bundle, options Options) (*App, error) {
	var trials trials
	if options.Trials {
		options = trials.options(options)
	}
	settings, err := settingsOf(b, options)
	if err != nil {
		return nil, err
	}
	host := settings.Runtime.Host
	if options.Deployed && host.Authentication.Provider == config.Simulator {
		return nil, errors.New("the Simulator provider lets anyone take any role, so it never starts in a deployed function; " +
			"set runtime.host.authentication to a JWT provider and run `rowgate bundle` again")
	}
	authenticator, err := identity.New(host.Authentication)
	if err != nil {
		return nil, err
	}
	if tunnel, _ := login.ChosenTunnel(); tunnel != "" || options.Trials { // opening the database reports a faulty one
		settings.DataSource.ReaderConnectionString = "" // a tunnel leads to one server, and a trial's rows are on one
	}
	connections := 2 // a function serves one request at a time
	if !options.Deployed {
		connections = max(10, 2*runtime.NumCPU())
	}
	db, err := open(database.Options{
		DataSource: settings.DataSource, Server: b.Server, Login: login.New(settings.DataSource, options.AWS),
		MaxConnections: cmp.Or(options.Connections, connections), MaxResultBytes: maxResultBytes,
	})
	if err != nil {
		return nil, err
	}
	ping := func(ctx context.Context) error { return engine.Reconnecting(func() error { return db.Ping(ctx) }) }
	var connectEarly func(context.Context) context.Context
	if options.Deployed {
		connectEarly = db.ConnectEarly
	}
	var middleware []gateway.Middleware
	if settings.Runtime.GraphQL.AllowList != nil {
		middleware = append(middleware, confine(settings.Runtime.GraphQL))
	}
	app := &App{
		Engine: engine.OnDriver(b.Model, db), Settings: settings, db: db, aws: options.AWS,
		gateway: gateway.Options{
			Host: host, Authenticator: authenticator, Ping: ping, ConnectEarly: connectEarly, Log: options.Log, Metrics: options.Deployed,
			Middleware: middleware,
			Deployment: &gateway.Deployment{Function: options.function, Fingerprint: sync.OnceValue(b.Fingerprint)},
		},
	}
	app.Engine.RaiseEvents(producerFor(settings, db, options))
	if err := app.setLimitsAndTracing(options); err != nil {
		app.Close()
		return nil, err
	}
	app.Engine.TakeErrorsFromDatabase(settings.Runtime.ErrorsFromDatabase)
	if options.Trials {
		trials.connect(app)
	}
	if err := app.connectHandlers(b, options); err != nil {
		app.Close()
		return nil, err
	}
	return app, nil
}

// function names the running program after the folder that it was built from.
func (o Options) function() string {
	if info, known := debug.ReadBuildInfo(); known && o.Deployed {
		return path.Base(info.Path)
	}
	return string(routes.Combined)
}

func settingsOf(b *bundle.Bundle, options Options) (settings config.Settings, err error) {
	if !options.Offline && !options.Trusted {
		return b.Settings()
	}
	settings.DataSource.DatabaseType, settings.Runtime, err = b.Describe()
	settings.Runtime.Host.Authentication.Provider = config.Simulator
	if options.Trusted && err == nil {
		settings.DataSource, err = b.DataSource()
	}
	return settings, err
}

// Gateway puts a front end behind identity, limits and logging.
func (a *App) Gateway(handler gateway.Handler) *gateway.Gateway {
	return gateway.New(handler, a.gateway)
}

// Close sends the spans that are waiting, and closes the database's connections.
func (a *App) Close() {
	a.gateway.Tracer.Close()
	a.db.Close()
}
