package mcp

import (
	"net/netip"
	"net/url"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
)

// untrusted is the code of a refusal that no token would change.
const untrusted = "UntrustedHost"

// Screen implements gateway.Screener. The metadata is public, and anything else must come from a trusted page or from none.
func (h *Handler) Screen(request *gateway.Request) (*gateway.Response, error) {
	switch path := strings.TrimSuffix("/"+strings.Join(request.Segments, "/"), "/"); {
	case !h.runtime.MCP.Enabled:
		return nil, fault.New(fault.NotFound, "MCP is turned off")
	case path == config.ResourceMetadataPath || path == config.ResourceMetadataPath+h.runtime.MCP.Path:
		return h.metadata(request)
	case path != h.runtime.MCP.Path:
		return nil, fault.New(fault.NotFound, "MCP is served at %s", h.runtime.MCP.Path)
	case h.local && !h.trusts("//"+request.Host):
		return nil, fault.New(fault.Forbidden, "the host %s is not in runtime.mcp.allowed-hosts", fault.Quote(request.Host)).
			WithCode(untrusted)
	}
	for _, origin := range request.Header["Origin"] {
		if !h.trusts(origin) {
			return nil, fault.New(fault.Forbidden, "the origin %s is not in runtime.mcp.allowed-hosts", fault.Quote(origin)).
				WithCode(untrusted)
		}
	}
	return nil, nil
}

// trusts reports whether an address has a host that is this machine, or that the config lists.
func (h *Handler) trusts(address string) bool {
	allowed := h.runtime.MCP.AllowedHosts
	if allowed.Has(config.Wildcard) {
		return true
	}
	parsed, err := url.Parse(address)
	if err != nil || parsed.User != nil {
		return false
	}
	ip, err := netip.ParseAddr(parsed.Hostname())
	return err == nil && ip.IsLoopback() || strings.EqualFold(parsed.Hostname(), "localhost") || allowed.Has(parsed.Hostname())
}
