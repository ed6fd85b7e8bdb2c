package language

import (
	"cmp"
	"context"
	"net/http"
	"strings"

	lru "github.com/hashicorp/golang-lru/v2"
	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/engine"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
)

// The bounds on the caches.
const (
	cachedRoles         = 32
	cachedDocuments     = 256
	cachedDocumentBytes = 8 << 10
)

// Handler serves GraphQL over GET and POST, at whatever path it is given.
type Handler struct {
	dialect   Dialect
	engine    *engine.Engine
	runtime   config.Runtime
	schemas   *lru.Cache[string, *Schema]
	documents *lru.Cache[documentKey, *document]
}

type documentKey struct{ role, text string }

// New returns the handler.
func New(dialect Dialect, e *engine.Engine, runtime config.Runtime) *Handler {
	h := &Handler{dialect: dialect, engine: e, runtime: runtime}
	h.schemas, _ = lru.New[string, *Schema](cachedRoles) // these fail only for a size below 1
	h.documents, _ = lru.New[documentKey, *document](cachedDocuments)
	return h
}

// Serve answers a request. The dialect words its error.
func (h *Handler) Serve(ctx context.Context, request *gateway.Request) (gateway.Response, error) {
	if !h.runtime.GraphQL.Enabled {
		return gateway.Response{}, fault.New(fault.NotFound, "GraphQL is turned off")
	}
	if isBatch(request) {
		body, err := h.batch(ctx, request)
		return gateway.Response{Status: http.StatusOK, ContentType: h.dialect.ContentType(request), Body: body}, err
	}
	parameters, err := parametersOf(request)
	if err != nil {
		return gateway.Response{}, err
	}
	body, err := h.answer(ctx, request, parameters, nil)
	return gateway.Response{Status: http.StatusOK, ContentType: h.dialect.ContentType(request), Body: body}, err
}

// answer runs the operation that the parameters name, and returns the response's body.
// In a batch, fits takes the place of the request's own test of a body's size.
func (h *Handler) answer(
	ctx context.Context, request *gateway.Request, parameters jsonvalue.Value, fits func([]byte) error,
) (body []byte, err error) {
	p, operation, err := h.prepare(request, parameters)
	if err != nil {
		return nil, err
	}
	if operation.Operation == ast.Subscription {
		return nil, p.acceptSubscription(ctx, operation)
	}
	p.fits = fits
	tasks, err := p.plan(operation)
	if err == nil {
		body, err = p.executeInOrder(ctx, tasks)
	}
	if err != nil {
		return nil, p.document.locate(err, operation, p.included, p.failed)
	}
	return body, nil
}

// prepare returns the valid operation that the parameters name, with its variables.
func (h *Handler) prepare(request *gateway.Request, parameters jsonvalue.Value) (_ *Operation, _ *ast.OperationDefinition, err error) {
	p := &Operation{Session: h.engine.In(request.Scope()), Request: request, Runtime: &h.runtime}
	p.text = parameters.Get("query").Text
	p.document, err = h.document(p.Session.Role(), p.text)
	if err != nil {
		return nil, nil, err
	}
	operation, err := p.document.operation(parameters.Get("operationName").Text)
	if err != nil {
		return nil, nil, err
	}
	if operation.Operation == ast.Mutation && request.Method == http.MethodGet {
		return nil, nil, fault.New(fault.MethodNotAllowed, "a mutation must be sent with POST")
	}
	p.inputs, err = newInputs(p.document.schema, operation, parameters.Get("variables"))
	if err != nil {
		return nil, nil, err
	}
	return p, operation, nil
}

func (h *Handler) document(role, text string) (*document, error) {
	if len(text) > cachedDocumentBytes {
		return h.schema(role).prepare(text)
	}
	if d, cached := h.documents.Get(documentKey{role, text}); cached {
		return d, nil
	}
	text = strings.Clone(text) // it is a slice of the request's body, which the cache must not keep alive
	d, err := h.schema(role).prepare(text)
	if err == nil {
		h.documents.Add(documentKey{role, text}, d)
	}
	return d, err
}

func (h *Handler) schema(role string) *Schema {
	s, cached := h.schemas.Get(role)
	if !cached {
		settings, limits := h.runtime.GraphQL, h.runtime.Limits.For(model.PlainRole(role))
		settings.DepthLimit = cmp.Or(limits.MaxDepth, settings.DepthLimit)
		s = NewSchema(h.dialect, h.engine.Model, h.engine.Features(), settings, role)
		s.maxNodes = limits.MaxNodes
		h.schemas.Add(role, s)
	}
	return s
}
