package gateway

import (
	"context"
	"net/http"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/identity"
)

// BasicLogin is a Handler with routes whose clients, such as spreadsheets, can send only a user name and a password.
// There the password may be an API key. Nowhere else, since a browser sends a password that it remembers unasked.
type BasicLogin interface {
	TakesBasic(request *Request) bool
}

// The challenges of a 401. Many responses share them, so they must never be changed in place.
var (
	invalidToken = []string{`Bearer error="invalid_token"`}
	needsToken   = []string{"Bearer"}
	needsBasic   = []string{`Basic realm="Rowgate", charset="UTF-8"`}
)

func (g *Gateway) identify(ctx context.Context, r *Request) (identity.Caller, error) {
	if r.arrival.Socket != nil {
		return r.arrival.Socket.Caller, nil
	}
	if g.options.Identify != nil {
		return g.options.Identify()
	}
	authenticator := g.options.Authenticator
	if authenticator == nil {
		return identity.Caller{Role: identity.Anonymous}, nil
	}
	if g.takesBasic(r) {
		return authenticator.IdentifyBasic(ctx, r.Header)
	}
	return authenticator.Identify(ctx, r.Header)
}

func (g *Gateway) takesBasic(r *Request) bool {
	login, offered := g.handler.(BasicLogin)
	return offered && g.options.Authenticator != nil && g.options.Authenticator.TakesKeys() && login.TakesBasic(r)
}

// refuseForgery keeps another site's page from acting with a visitor's cookie. CORS would only hide the answer.
func (g *Gateway) refuseForgery(r *Request) error {
	if !r.Caller.ByCookie {
		return nil
	}
	origin, site := r.Header.Get("Origin"), r.Header.Get("Sec-Fetch-Site")
	switch {
	case site == "same-origin", origin == "" && site != "cross-site":
	case origin != "" && (strings.EqualFold(origin, r.Origin) || g.cors.match(origin) == origin):
	default:
		return fault.New(fault.Forbidden, "a token in a cookie counts only from this origin or one named in runtime.host.cors.origins")
	}
	return nil
}

// challenge says how to sign in, in the answer to a request that failed to.
func (g *Gateway) challenge(r *Request, header http.Header, status int, failure *fault.Error) {
	switch refused := failure != nil && failure.Kind == fault.Unauthenticated; {
	case !refused && status != http.StatusUnauthorized, header["Www-Authenticate"] != nil:
	case g.takesBasic(r):
		header["Www-Authenticate"] = needsBasic
	case refused && (failure.Code == identity.NoCredentials || failure.Code == identity.InvalidKey):
		header["Www-Authenticate"] = needsToken
	default:
		header["Www-Authenticate"] = invalidToken
	}
}
