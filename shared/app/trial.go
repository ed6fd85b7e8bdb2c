package app

import (
	"cmp"
	"context"
	"errors"
	"net/http"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/model"
)

// Trial is the made-up world of one test case.
type Trial struct {
	// Caller makes every request. Without a role it has not signed in.
	Caller identity.Caller
	// SQL runs first.
	SQL string
	// Handler answers in place of the named handler. An error stands for one that cannot be reached.
	Handler func(name string, request []byte) (status int, body []byte, err error)
	// Used is told of each rule that a request is judged by.
	Used func(entity *model.Entity, action model.Action, rule *model.Grant)
}

// trials points the parts of an app at the trial that is running.
type trials struct {
	current *Trial
	// anonymousRole is empty if a caller must sign in.
	anonymousRole string
}

// options returns those of an app that reaches nothing but its writer, and takes its callers from trials.
func (t *trials) options(options Options) Options {
	options.Trusted, options.WakeWorker = true, func() {}
	options.Handlers = handler.CallerFunc(func(_ context.Context, name string, request handler.Request) (handler.Response, error) {
		status, body, err := t.current.Handler(name, request.Body)
		if err != nil {
			return handler.Response{}, handler.Failed(name, err.Error())
		}
		return handler.Response{Status: status, Header: http.Header{"Content-Type": {"application/json"}}, Body: body}, nil
	})
	return options
}

func (t *trials) connect(a *App) {
	if signIn := a.Settings.Runtime.Host.Authentication; !signIn.RefuseAnonymous {
		t.anonymousRole = cmp.Or(signIn.AnonymousRole, identity.Anonymous)
	}
	a.trials, a.gateway.Identify = t, t.identify
	a.Engine.ObserveRules(func(entity *model.Entity, action model.Action, rule *model.Grant) {
		t.current.Used(entity, action, rule)
	})
}

func (t *trials) identify() (identity.Caller, error) {
	if t.current == nil {
		return identity.Caller{}, fault.New(fault.Internal, "no trial is running")
	}
	caller := t.current.Caller
	caller.Role = cmp.Or(caller.Role, t.anonymousRole)
	if caller.Role == "" {
		return caller, fault.New(fault.Unauthenticated, "the request has no credentials").WithCode(identity.NoCredentials)
	}
	return caller, nil
}

// Try runs work, whose requests see the trial's world, in a transaction that it then rolls back. It returns the names
// of the sequences that it could not set back. It needs Options.Trials, and runs one trial at a time.
func (a *App) Try(ctx context.Context, trial *Trial, work func()) (advanced []string, err error) {
	if a.trials == nil {
		return nil, errors.New("the app was not built for trials")
	}
	sandbox, err := a.db.OpenSandbox(ctx, trial.SQL)
	if err != nil {
		return nil, withCause(err)
	}
	a.trials.current = trial
	defer func() { // also on a panic
		a.trials.current = nil
		advanced, err = sandbox.Close(context.WithoutCancel(ctx))
	}()
	work()
	return nil, nil
}
