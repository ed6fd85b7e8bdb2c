// Package mcp is the front end for AI agents: the Model Context Protocol, without sessions, over HTTP or standard input and output.
package mcp

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strings"

	lru "github.com/hashicorp/golang-lru/v2"
	"github.com/modelcontextprotocol/go-sdk/jsonrpc"
	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/engine"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

const cachedRoles = 32

// Handler serves runtime.mcp.path, and the OAuth metadata that goes with it.
type Handler struct {
	engine    *engine.Engine
	runtime   config.Runtime
	servers   *lru.Cache[string, *roleServer]
	transport http.Handler
	// local is set when nothing in front of the handler has looked at the Host header.
	local bool
}

type exchangeKey struct{}

// served is what the SDK's callbacks find in a request's context.
type served struct {
	*exchange
	server *roleServer
}

func servedIn(ctx context.Context) served {
	s, _ := ctx.Value(exchangeKey{}).(served)
	return s
}

// New returns the handler for a function, to which a gateway sends only its own hosts' requests.
func New(e *engine.Engine, runtime config.Runtime) *Handler {
	h := &Handler{engine: e, runtime: runtime}
	h.servers, _ = lru.New[string, *roleServer](cachedRoles) // it fails only for a size below 1
	h.transport = sdk.NewStreamableHTTPHandler(func(r *http.Request) *sdk.Server { return servedIn(r.Context()).server.Server },
		// The gateway has bounded the body, and Screen has checked the host.
		&sdk.StreamableHTTPOptions{Stateless: true, JSONResponse: true, MaxRequestBodyBytes: -1, DisableLocalhostProtection: true})
	return h
}

// NewLocal returns the handler for a server with a socket of its own. It also checks the Host header, against DNS rebinding.
func NewLocal(e *engine.Engine, runtime config.Runtime) *Handler {
	h := New(e, runtime)
	h.local = true
	return h
}

// Serve implements gateway.Handler.
func (h *Handler) Serve(ctx context.Context, request *gateway.Request) (gateway.Response, error) {
	request.Operation = "mcp"
	server := h.server(request.Caller.Role)
	// A client signs in only when it is told to.
	if len(server.offered) == 0 && request.Caller.Key == "" && !request.Caller.Claims.Given() && h.issuer() != "" {
		return gateway.Response{}, fault.New(fault.Unauthenticated, "sign in: there is no tool for a caller without a token").
			WithCode(identity.NoCredentials)
	}
	if request.Method != http.MethodPost {
		return gateway.Response{}, gateway.WrongMethod([]string{http.MethodPost},
			"this server has no sessions or streams, so it takes only POST")
	}
	return h.answer(ctx, server, request)
}

// answer passes a request's messages to the SDK.
func (h *Handler) answer(ctx context.Context, server *roleServer, request *gateway.Request) (gateway.Response, error) {
	message, err := parseMessages(request.Body)
	if err != nil {
		return gateway.Response{}, err
	}
	ctx = context.WithValue(ctx, exchangeKey{},
		served{&exchange{ctx: ctx, request: request, batched: message.Kind == jsonvalue.Array}, server})
	// The deadline is the tools' alone, so that the SDK stays to deliver a call's own account of running out of time.
	inner, err := http.NewRequestWithContext(context.WithoutCancel(ctx), http.MethodPost, h.runtime.MCP.Path, bytes.NewReader(request.Body))
	if err != nil {
		return gateway.Response{}, err
	}
	inner.Header = request.Header.Clone()
	inner.Header.Set("Accept", "application/json, text/event-stream") // the SDK wants both, though it answers in JSON
	answer := &recorder{Response: gateway.Response{Header: http.Header{}}}
	h.transport.ServeHTTP(answer, inner)
	return asMessage(answer.Response, request, message), nil
}

func (h *Handler) server(role string) *roleServer {
	role = strings.ToLower(role)
	server, cached := h.servers.Get(role)
	if !cached {
		server = h.newServer(role)
		h.servers.Add(role, server)
	}
	return server
}

// Refuse implements gateway.Handler, with a JSON-RPC error that answers no message in particular.
func (h *Handler) Refuse(request *gateway.Request, err error) gateway.Response {
	failure, code := fault.Of(err), jsonrpc.CodeInvalidRequest
	response := gateway.Response{Status: gateway.Status(failure.Kind)}
	switch {
	case failure.Code == unreadable && response.Status == http.StatusBadRequest:
		code = jsonrpc.CodeParseError
	case response.Status >= http.StatusInternalServerError:
		code = jsonrpc.CodeInternalError
	}
	if challenge := h.challenge(request, failure); challenge != "" {
		response.Header = http.Header{"Www-Authenticate": {challenge}}
	}
	response.Body = fmt.Appendf(nil, `{"jsonrpc":"2.0","id":null,"error":{"code":%d,"message":%s}}`,
		code, jsonvalue.AppendString(nil, gateway.ErrorMessage(request, failure)))
	return response
}

// recorder takes the SDK's response.
type recorder struct{ gateway.Response }

func (r *recorder) Header() http.Header { return r.Response.Header }

func (r *recorder) WriteHeader(status int) { r.Status = cmp.Or(r.Status, status) }

func (r *recorder) Write(data []byte) (int, error) {
	r.Body = append(r.Body, data...)
	return len(data), nil
}
