package mcp

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// issuer returns the server at which a client can get a token, or "" if there is none.
func (h *Handler) issuer() string {
	a := h.runtime.Host.Authentication
	if a.Provider != config.JWT || !strings.Contains(a.Issuer, "://") {
		return ""
	}
	return a.Issuer
}

// metadata answers with the document of RFC 9728.
func (h *Handler) metadata(request *gateway.Request) (*gateway.Response, error) {
	request.Operation = "mcp metadata"
	if h.issuer() == "" {
		return nil, fault.New(fault.NotFound, "this API has no authorization server")
	}
	if request.Verb() != http.MethodGet {
		return nil, gateway.WrongMethod([]string{http.MethodGet}, "the metadata takes GET")
	}
	body := fmt.Appendf(nil, `{"resource":%s,"authorization_servers":[%s],"bearer_methods_supported":["header"]`,
		jsonvalue.AppendString(nil, request.Origin+request.Prefix+h.runtime.MCP.Path), jsonvalue.AppendString(nil, h.issuer()))
	if scopes := h.runtime.MCP.Scopes; scopes != "" { // a scope needs no escaping
		body = fmt.Appendf(body, `,"scopes_supported":["%s"]`, strings.ReplaceAll(scopes, " ", `","`))
	}
	return &gateway.Response{Status: http.StatusOK, Body: append(body, '}')}, nil
}

// challenge returns the WWW-Authenticate that leads a refused client to the metadata, or "".
func (h *Handler) challenge(request *gateway.Request, failure *fault.Error) string {
	if h.issuer() == "" {
		return ""
	}
	address := request.Origin + request.Prefix + config.ResourceMetadataPath + h.runtime.MCP.Path
	challenge := `Bearer resource_metadata="` + strings.NewReplacer(`"`, "%22", `\`, "%5C").Replace(address) + `"`
	if scopes := h.runtime.MCP.Scopes; scopes != "" {
		challenge += `, scope="` + scopes + `"`
	}
	switch {
	case failure.Kind == fault.Unauthenticated && (failure.Code == identity.NoCredentials || failure.Code == identity.InvalidKey):
		return challenge
	case failure.Kind == fault.Unauthenticated:
		return challenge + `, error="invalid_token"`
	case failure.Kind == fault.Forbidden && failure.Code != untrusted:
		return challenge + `, error="insufficient_scope"`
	default:
		return ""
	}
}
