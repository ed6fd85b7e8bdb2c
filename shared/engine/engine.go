// Package engine is the only door to a database. A front end hands it a unit of work, and Run (run.go) takes that
// through the stages that every request shares: authorization, the transaction, the checks and the answer.
package engine

import (
	"context"
	"time"

	"github.com/rowgate/rowgate/shared/authz"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/internal/hook"
	"github.com/rowgate/rowgate/shared/internal/outbox"
	"github.com/rowgate/rowgate/shared/internal/scope"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
)

// Engine runs plans on one database. It is safe for concurrent use.
type Engine struct {
	// Model is the API that the engine serves.
	Model *model.Model

	db         driver.Driver
	authorizer authz.Authorizer
	limits     work.Limits
	// producer is nil unless the config has a worker.
	producer           *outbox.Producer
	errorsFromDatabase bool
	handlers           handler.Caller
}

// OnDriver returns an engine over one of Rowgate's own drivers. Programs get theirs from app.New.
func OnDriver(m *model.Model, db driver.Driver) *Engine { return &Engine{Model: m, db: db} }

// Features returns what the engine's database can do.
func (e *Engine) Features() database.Features { return e.db.Features() }

// Session is the engine as one caller, for one request. It takes ownership of the plans that it is given.
// It is not safe for concurrent use.
type Session struct {
	engine *Engine
	scope  *scope.Scope
	access authz.Access
	limits config.RoleLimits
	// dbSession is what the database's own code is shown of the caller, or nil.
	dbSession database.Session
	// tx is set while a transaction is open.
	tx *transaction
	// hookLog holds what hooks have said of the steps of the running script.
	hookLog hook.Log
}

// In returns the session of a request.
func (e *Engine) In(request *scope.Scope) *Session {
	caller := &request.Caller
	limits := e.limits.ByRole.For(caller.Role)
	return &Session{
		engine: e, scope: request, access: e.authorizer.For(*caller), limits: limits,
		dbSession: e.db.Session(driver.Caller{
			Caller: database.Caller{Role: caller.Role, Claims: caller.Claims, Variables: func() string {
				return caller.HasuraSession()
			}},
			Namespace: caller.Namespace,
			Timeout:   limits.Timeout,
		}),
	}
}

// As returns a session that adds the time spent in the database to elapsed.
//
//	results, err := e.As(caller, &elapsed).Read(ctx, query.CountOf(books, nil))
func (e *Engine) As(caller identity.Caller, elapsed *time.Duration) *Session {
	return e.In(&scope.Scope{Caller: caller, DatabaseTime: elapsed})
}

// Role returns the caller's role in lower case.
func (s *Session) Role() string { return s.access.Role() }

// Grant returns the role's grant of an action, or a Forbidden error. Front ends use it to refuse early.
func (s *Session) Grant(entity *model.Entity, action model.Action) (*model.Grant, error) {
	return s.access.Grant(entity, action)
}

// Read returns the JSON of each read, from one round trip.
func (s *Session) Read(ctx context.Context, reads ...*query.Read) ([][]byte, error) {
	result, err := s.runStep(ctx, work.Step{Reads: reads})
	return result.Returned, err
}
