// Package server joins the functions' front ends in one process, doing the routing that API Gateway does in AWS.
package server

import (
	"context"
	"net/http"

	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/graphql"
	"github.com/rowgate/rowgate/shared/mcp"
	"github.com/rowgate/rowgate/shared/procedures"
	"github.com/rowgate/rowgate/shared/rest"
	"github.com/rowgate/rowgate/shared/routes"
	"github.com/rowgate/rowgate/shared/subscriptions/sockets"
)

// Server answers every route of the API from one bundle.
type Server struct {
	app *app.App
	*routing
}

// routing is behind a pointer so that a Server stays comparable.
type routing struct {
	routes    []routes.Route
	functions map[routes.Function]route
	// sockets is nil unless subscriptions are on.
	sockets *sockets.Hub
	// stopWorker is nil unless a worker runs.
	stopWorker func()
}

type route struct {
	frontEnd gateway.Handler
	gateway  *gateway.Gateway
}

// New returns a server that connects to the database when the first request needs it.
//
//	api, err := server.New(b, app.Options{})
//	if err != nil {
//		return err
//	}
//	defer api.Close()
//	return http.ListenAndServe("127.0.0.1:3000", api)
func New(b *bundle.Bundle, o app.Options) (*Server, error) {
	a, err := app.New(b, o)
	if err != nil {
		return nil, err
	}
	to := func(frontEnd gateway.Handler) route { return route{frontEnd, a.Gateway(frontEnd)} }
	runtime := a.Settings.Runtime
	functions := map[routes.Function]route{
		routes.REST:       to(rest.New(a.Engine, runtime)),
		routes.GraphQL:    to(graphql.New(a.Engine, runtime)),
		routes.Procedures: to(procedures.New(a.Engine, runtime)),
	}
	if runtime.MCP.Enabled {
		functions[routes.MCP] = to(mcp.NewLocal(a.Engine, runtime))
	}
	s := &Server{a, &routing{routes: routes.For(runtime), functions: functions}}
	if runtime.GraphQL.Subscriptions.Enabled {
		s.sockets = sockets.New(a)
	}
	return s, nil
}

// TakeSockets has the server go on with the open sockets of an earlier one, which may be nil. Call it before serving.
func (s *Server) TakeSockets(earlier *Server) {
	if earlier != nil && earlier.sockets != nil && s.sockets != nil {
		s.sockets = earlier.sockets
		s.sockets.Use(s.app)
	}
}

// ServeHTTP passes the request to the front end that owns its path.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if s.sockets != nil && sockets.IsUpgrade(r) && routes.Owner(s.routes, r.URL.Path) == routes.GraphQL {
		s.sockets.ServeHTTP(w, r)
		return
	}
	s.route(r.URL.Path).gateway.ServeHTTP(w, r)
}

// Try is app.App's, for a server that was built with app.Options.Trials.
func (s *Server) Try(ctx context.Context, trial *app.Trial, work func()) (advanced []string, err error) {
	return s.app.Try(ctx, trial, work)
}

// FrontEnd returns the front end that owns path, for a caller that supplies the identity itself.
func (s *Server) FrontEnd(path string) gateway.Handler { return s.route(path).frontEnd }

// Close ends the server's sockets and database connections.
func (s *Server) Close() {
	if s.sockets != nil {
		s.sockets.Release(s.app)
	}
	if s.stopWorker != nil {
		s.stopWorker()
	}
	s.app.Close()
}

func (s *Server) route(path string) route { return s.functions[routes.Owner(s.routes, path)] }
