// Package rest is the REST front end for tables and views. It follows Data API builder's routes and envelopes.
package rest

import (
	"context"
	"net/http"
	"net/url"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/engine"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/odata/service"
	"github.com/rowgate/rowgate/shared/internal/suggest"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/openapi"
	"github.com/rowgate/rowgate/shared/procedures"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

var tableMethods = []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}

// Handler serves everything under runtime.rest.path, and passes on what is under runtime.odata.path.
type Handler struct {
	engine     *engine.Engine
	runtime    config.Runtime
	procedures *procedures.Handler
	// odata is nil unless OData is on.
	odata *service.Handler
}

// New returns the handler.
func New(e *engine.Engine, runtime config.Runtime) *Handler {
	return &Handler{engine: e, runtime: runtime, procedures: procedures.New(e, runtime), odata: service.New(e, runtime)}
}

// Refuse implements gateway.Handler.
func (h *Handler) Refuse(request *gateway.Request, err error) gateway.Response {
	if h.odata.Owns(request) {
		return h.odata.Refuse(request, err)
	}
	return gateway.ErrorResponse(request, err)
}

// TakesBasic implements gateway.BasicLogin.
func (h *Handler) TakesBasic(request *gateway.Request) bool { return h.odata.TakesBasic(request) }

// exchange is one request for a table or view.
type exchange struct {
	*gateway.Request
	runtime *config.Runtime
	session *engine.Session
	entity  *model.Entity
	// key has a value for each of the entity's key fields, if the URL addresses one row.
	key []value.Value
	// options holds the query string, less the key.
	options url.Values
	// selected holds the members that a write's $select asks for.
	selected []query.Member
	// versioned is set once the rows are read with their versions, and showsMoreThanRow if a version does not cover all of the answer.
	versioned, showsMoreThanRow bool
}

// Serve implements gateway.Handler.
func (h *Handler) Serve(ctx context.Context, request *gateway.Request) (gateway.Response, error) {
	if h.odata.Owns(request) {
		return h.odata.Serve(ctx, request)
	}
	if !h.runtime.REST.Enabled {
		return gateway.Response{}, fault.New(fault.NotFound, "REST is turned off")
	}
	segments, routed := request.Below(h.runtime.REST.Path)
	if !routed {
		return gateway.Response{}, fault.New(fault.BadRequest, "the path is not under %s", h.runtime.REST.Path)
	}
	if len(segments) == 1 && segments[0] == "openapi" {
		if request.Verb() != http.MethodGet {
			return gateway.Response{}, gateway.WrongMethod([]string{http.MethodGet}, "the OpenAPI document takes GET")
		}
		request.Operation, request.IfTooLarge = "openapi", "write the document to a file with `rowgate export openapi`"
		document := openapi.Document(h.engine.Model, h.runtime, request.Caller.Role, request.Origin+request.Prefix)
		return gateway.Response{Status: http.StatusOK, Body: document}, nil
	}
	entity, rest := h.engine.Model.Route(segments)
	switch {
	case entity == nil:
		return gateway.Response{}, suggest.Route(h.engine.Model, "entity", segments, func(*model.Entity) bool { return true })
	case entity.Procedure != nil:
		return h.procedures.Call(ctx, request, entity, rest)
	}
	x := &exchange{Request: request, runtime: &h.runtime, session: h.engine.In(request.Scope()), entity: entity}
	return x.serve(ctx, rest)
}

func (x *exchange) serve(ctx context.Context, rest []string) (gateway.Response, error) {
	action := model.ActionOf(x.Verb())
	searches := x.Method == http.MethodPost && len(rest) == 1 && rest[0] == "request"
	if searches {
		action, rest = model.Read, nil
	}
	if action == "" {
		return gateway.Response{}, gateway.WrongMethod(tableMethods, "%s takes GET, POST, PUT, PATCH and DELETE", x.entity.Name)
	}
	x.Operation = string(action) + " " + x.entity.Name
	if _, err := x.session.Grant(x.entity, action); err != nil {
		return gateway.Response{}, err
	}
	if err := x.address(rest); err != nil {
		return gateway.Response{}, err
	}
	if x.Verb() == http.MethodGet {
		return x.get(ctx)
	}
	if err := x.readSelection(action == model.Create || action == model.Update); err != nil {
		return gateway.Response{}, err
	}
	switch {
	case x.Method == http.MethodPost && x.key != nil:
		return gateway.Response{}, fault.New(fault.BadRequest, "POST takes no key in the URL")
	case searches:
		return x.search(ctx)
	case action == model.Create:
		return x.post(ctx)
	case action == model.Update:
		return x.put(ctx)
	default:
		return x.delete(ctx)
	}
}

func (x *exchange) grant(action model.Action) *model.Grant {
	return x.entity.Grant(x.session.Role(), action)
}

func (x *exchange) missingRow(code string) error {
	return fault.New(fault.NotFound, "%s has no row with this key", x.entity.Name).WithCode(code)
}

// envelope wraps a JSON array, with any further members after it.
func envelope(rows []byte, more ...byte) []byte {
	body := make([]byte, 0, len(rows)+len(more)+len(`{"value":}`))
	return append(append(append(append(body, `{"value":`...), rows...), more...), '}')
}
