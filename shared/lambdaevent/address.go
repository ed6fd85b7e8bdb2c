package lambdaevent

import (
	"cmp"
	"net/http"
	"net/netip"
	"strings"
)

// address returns the caller's IP address as AWS saw it. It is not valid if the event has none.
func (e *event) address(header http.Header) netip.Addr {
	text := cmp.Or(e.Context.HTTP.SourceIP, e.Context.Identity.SourceIP)
	// A load balancer's event has no address of its own. It appends one to X-Forwarded-For, so the caller cannot choose the last.
	if forwarded := header["X-Forwarded-For"]; e.fromLoadBalancer() && len(forwarded) > 0 {
		last := forwarded[len(forwarded)-1]
		text = strings.TrimSpace(last[strings.LastIndexByte(last, ',')+1:])
	}
	if address, err := netip.ParseAddr(text); err == nil {
		return address
	}
	withPort, _ := netip.ParseAddrPort(text) // a load balancer can be set to add the port
	return withPort.Addr()
}
