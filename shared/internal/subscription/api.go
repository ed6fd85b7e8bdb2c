package subscription

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"strings"
	"time"

	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/engine"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/internal/driver"
	"github.com/rowgate/rowgate/shared/internal/graphql/hasura"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/internal/scope"
)

// API is one bundle's GraphQL, as sockets use it. It is safe for concurrent use.
type API struct {
	// Driver is only for Rowgate's own tables, and for watching transactions.
	Driver       driver.Driver
	DatabaseType string

	engine        *engine.Engine
	authenticator *identity.Authenticator
	graphql       *language.Handler
	gateway       *gateway.Gateway
	settings      config.Subscriptions
	// segments is GraphQL's path.
	segments    []string
	development bool
	log         *slog.Logger
}

// frontEnd is the GraphQL front end as a gateway.Handler.
type frontEnd struct {
	*language.Handler
}

// Refuse notes the failure, since the dialect answers many with the status 200.
func (frontEnd) Refuse(request *gateway.Request, err error) gateway.Response {
	request.Scope().Socket.Failed = true
	return hasura.Dialect{}.Refuse(request, err)
}

// NewAPI returns the API of an app.
func NewAPI(a *app.App) *API {
	parts, runtime := a.Parts(), a.Settings.Runtime
	graphql := language.New(hasura.Dialect{}, a.Engine, runtime)
	api := &API{
		Driver: parts.Driver, DatabaseType: a.Settings.DataSource.DatabaseType,
		engine: a.Engine, authenticator: parts.Gateway.Authenticator, graphql: graphql, gateway: a.Gateway(frontEnd{graphql}),
		settings: runtime.GraphQL.Subscriptions, segments: strings.Split(runtime.GraphQL.Path[1:], "/"),
		development: runtime.Host.Development,
		log:         slog.New(slog.DiscardHandler),
	}
	if parts.Gateway.Log != nil {
		api.log = slog.New(slog.NewJSONHandler(parts.Gateway.Log, nil))
	}
	return api
}

// interval is longer on SQL Server, where each tick reads every subscription.
func (a *API) interval() time.Duration {
	if a.DatabaseType == config.MSSQL {
		return cmp.Or(a.settings.Interval, time.Second)
	}
	return cmp.Or(a.settings.Interval, 100*time.Millisecond)
}

func (a *API) allowsPage(page, origin string) bool {
	return page == "" || strings.EqualFold(page, origin) || a.gateway.AllowsOrigin(page)
}

// run sends an operation through the gateway like any request, so that limits, hooks and the log apply to it.
func (a *API) run(ctx context.Context, connection *Connection, caller identity.Caller, operation Subscription) (*scope.Socket, []byte) {
	room := MaxServerMessageBytes - len(connection.Protocol.Next(operation.ID, []byte{}))
	socket := &scope.Socket{Caller: caller, Room: room, TooLarge: resultTooLarge}
	arrival := gateway.Arrival{Socket: socket, TextOnly: true}
	arrival.Address, _ = netip.ParseAddr(connection.Address) // it may be unknown
	header := http.Header{"Content-Type": {"application/json"}}
	if connection.Page != "" {
		header.Set("Origin", connection.Page)
	}
	request := &gateway.Request{
		Method: http.MethodPost, Segments: a.segments, Header: header, Body: operation.Request, Origin: connection.Origin,
	}
	_, response := a.gateway.Answer(ctx, request, arrival, http.Header{})
	return socket, response
}

func (a *API) plan(ctx context.Context, caller identity.Caller, request []byte) (_ *language.Subscription, err error) {
	defer recoverInto(&err)
	return a.graphql.Subscription(ctx, caller, request)
}

// recoverInto keeps a defect that one subscription meets from ending the poller.
func recoverInto(err *error) {
	if value := recover(); value != nil {
		*err = &fault.Error{Message: "an unexpected error occurred", Detail: "panic", Cause: fmt.Errorf("%v", value)}
	}
}

// refuse returns the GraphQL response for an error.
func (a *API) refuse(connection *Connection, err error) []byte {
	caller, _, _ := a.authenticator.Resume(connection.Credentials) // the wording depends on whether there is one
	return hasura.Dialect{}.Refuse(&gateway.Request{Caller: caller, Development: a.development}, err).Body
}

// LogFault writes a line that has nothing which a caller wrote or a table stores.
func (a *API) LogFault(what string, err error) {
	failure, level := fault.Of(err), slog.LevelInfo
	status := gateway.Status(failure.Kind)
	if status >= http.StatusInternalServerError {
		level = slog.LevelError
	}
	detail := failure.Detail
	if detail == "" && failure.Cause != nil {
		detail = fmt.Sprintf("%T", failure.Cause)
	}
	a.log.Log(context.Background(), level, what, "status", status, "detail", detail)
}

// callerKey says whose limit a subscription counts against: a user's, or else that of a token, an API key or an address.
func callerKey(caller identity.Caller, connection *Connection) string {
	user := caller.Claim("x-hasura-user-id")
	if !user.Given() {
		user = caller.Claim("sub")
	}
	who := "address " + connection.Address
	switch {
	case user.Given():
		who = "user " + user.JSON()
	case caller.Key != "" || caller.Claims.Given():
		who = "holder " + caller.Key + caller.Claims.JSON()
	}
	sum := sha256.Sum256([]byte(who))
	return base64.RawStdEncoding.EncodeToString(sum[:16])
}
