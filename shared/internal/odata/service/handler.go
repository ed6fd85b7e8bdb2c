// Package service is the OData 4 front end. It resolves a URL to a resource, plans the read or write, and answers in OData's JSON.
package service

import (
	"context"
	"net/http"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/engine"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/internal/odata/edm"
)

// Handler serves everything under runtime.odata.path.
type Handler struct {
	engine  *engine.Engine
	runtime config.Runtime
	schema  edm.Schema
}

// New returns the handler, or nil if OData is off.
func New(e *engine.Engine, runtime config.Runtime) *Handler {
	if !runtime.OData.Enabled {
		return nil
	}
	return &Handler{engine: e, runtime: runtime, schema: edm.Schema{Model: e.Model}}
}

// Owns reports whether a request is for the service. A nil handler owns none.
func (h *Handler) Owns(request *gateway.Request) bool {
	if h == nil {
		return false
	}
	_, under := request.Below(h.runtime.OData.Path)
	return under
}

// TakesBasic implements gateway.BasicLogin. A caller with a token is never asked for a password, which would open a browser's dialog.
func (h *Handler) TakesBasic(request *gateway.Request) bool {
	scheme, _, _ := strings.Cut(request.Header.Get("Authorization"), " ")
	return h.Owns(request) && !strings.EqualFold(scheme, "Bearer")
}

// Serve implements gateway.Handler.
func (h *Handler) Serve(ctx context.Context, request *gateway.Request) (gateway.Response, error) {
	segments, _ := request.Below(h.runtime.OData.Path)
	session := h.engine.In(request.Scope())
	request.Operation, request.IfTooLarge = "odata", "ask for fewer properties with $select, or for less with $expand"
	x := &exchange{
		batchScope: &batchScope{
			Handler: h, outer: request, session: session, view: edm.View{Schema: &h.schema, Role: session.Role()},
			root: request.Origin + request.Prefix + h.runtime.OData.Path + "/",
		},
		// A gateway may have decoded a slash in a key, so the segments are told apart anew.
		method: request.Verb(), path: strings.Join(segments, "/"), rawQuery: request.RawQuery, header: request.Header, body: request.Body,
		fits: request.Fits,
	}
	response, err := x.answer(ctx)
	if fault.Is(err, fault.Forbidden) && x.maySignIn() {
		err = signIn()
	}
	if err != nil {
		return gateway.Response{}, err
	}
	return withHeaders(request, response), nil
}

// maySignIn reports whether a caller without credentials could send an API key. A spreadsheet asks for one only after a 401.
func (v *batchScope) maySignIn() bool {
	caller := &v.outer.Caller
	return len(v.runtime.Host.Authentication.APIKeys) > 0 && caller.Key == "" && !caller.Claims.Given()
}

func signIn() error {
	return fault.New(fault.Unauthenticated, "sign in with an API key as the password, and any user name").WithCode(identity.NoCredentials)
}

// Refuse implements gateway.Handler.
func (*Handler) Refuse(request *gateway.Request, err error) gateway.Response {
	return withHeaders(request, refusal(request, err))
}

func withHeaders(request *gateway.Request, response gateway.Response) gateway.Response {
	setHeader(&response, "OData-Version", "4.0")
	if request.Header["Origin"] != nil {
		setHeader(&response, "Access-Control-Expose-Headers", "ETag, OData-Version, OData-EntityId, Preference-Applied")
	}
	return response
}

func setHeader(response *gateway.Response, name, text string) {
	if response.Header == nil {
		response.Header = http.Header{}
	}
	response.Header.Set(name, text)
}
