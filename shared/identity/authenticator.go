// Package identity tells who is calling: it verifies tokens and API keys, and picks the request's one role.
package identity

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/signin"
)

// NoCredentials is the code of the fault for a request with neither token nor key, where one is needed.
const NoCredentials = "AuthenticationRequired"

// Authenticator identifies callers. It is safe for concurrent use.
type Authenticator struct {
	provider config.Provider
	verifier *verifier
	webhook  *webhook
	*accessLists
	// header and cookie say where the token is. With neither, it is in Authorization.
	header, cookie string
	// anonymous is the role of a request without credentials, or empty if that is refused.
	anonymous string
	// rolesMustBeInToken is set when anonymous and authenticated are roles like any other, which a token must hold.
	rolesMustBeInToken bool
	// hasura is set when tokens are set up by jwt.hasura.
	hasura bool
}

// accessLists is behind a pointer so that an Authenticator stays comparable.
type accessLists struct {
	keys []apiKey
	// roles is nil unless the config lists all that there are.
	roles []string
}

// New checks the settings and returns their authenticator. It uses no network until a token arrives.
func New(a config.Authentication) (_ *Authenticator, err error) {
	made := &Authenticator{
		provider: a.Provider, cookie: a.Cookie, accessLists: &accessLists{roles: a.Roles}, rolesMustBeInToken: a.Roles != nil || a.Hasura,
		hasura: a.Hasura,
	}
	if !strings.EqualFold(a.Header, "Authorization") {
		made.header = http.CanonicalHeaderKey(a.Header)
	}
	if !a.RefuseAnonymous {
		made.anonymous = cmp.Or(a.AnonymousRole, Anonymous)
	}
	made.keys, err = newAPIKeys(a.APIKeys)
	if err != nil {
		return nil, fmt.Errorf("runtime.host.authentication.api-keys: %w", err)
	}
	switch a.Provider {
	case config.Unauthenticated, config.Simulator, "":
	case config.Webhook:
		if a.Webhook == nil {
			return nil, errors.New("runtime.host.authentication: the provider Webhook needs a handler")
		}
		made.webhook = newWebhook(*a.Webhook)
	case config.JWT:
		made.verifier, err = newVerifier(a)
		if err != nil {
			return nil, fmt.Errorf("runtime.host.authentication.jwt: %w", err)
		}
	default:
		return nil, fmt.Errorf("runtime.host.authentication: unknown provider %q", a.Provider)
	}
	return made, nil
}

// Identify returns the caller of a request with these headers. An API key goes before any token. A bad token or key is
// fault.Unauthenticated, a role that it does not hold fault.Forbidden, and a key server that never answered fault.Unavailable.
func (a *Authenticator) Identify(ctx context.Context, header http.Header) (Caller, error) {
	if a.TakesKeys() {
		if key, found, err := presentedKey(header); err != nil {
			return Caller{}, err
		} else if found {
			return a.checkRoleListed(a.byKey(key, header))
		}
	}
	if a.provider == config.Simulator {
		role, err := namedRole(header)
		return Caller{Role: builtInRole(role)}, err
	}
	if a.provider == config.Webhook {
		return a.checkRoleListed(a.webhook.identify(ctx, header))
	}
	if a.provider == config.JWT {
		if text, found, err := a.presentedToken(header); err != nil {
			return Caller{}, err
		} else if found {
			return a.checkRoleListed(a.byToken(ctx, text, header))
		}
	}
	if a.anonymous == "" {
		missing := invalidToken("none", "this API needs a token or an API key").WithCode(NoCredentials)
		if a.hasura {
			missing.Detail = signin.MissingToken
		}
		return Caller{}, missing
	}
	return Caller{Role: a.anonymous}, nil
}

// IdentifyBasic is Identify for a route whose clients can send only a user name and a password.
// The password may then be an API key, and the name is ignored.
func (a *Authenticator) IdentifyBasic(ctx context.Context, header http.Header) (Caller, error) {
	if _, password, isBasic := (&http.Request{Header: header}).BasicAuth(); isBasic && a.TakesKeys() {
		return a.checkRoleListed(a.byKey(password, header))
	}
	return a.Identify(ctx, header)
}

// AwaitsKeys reports whether a request has what looks like a token, and the issuer's keys have yet to be fetched.
func (a *Authenticator) AwaitsKeys(header http.Header) bool {
	if a == nil || a.verifier == nil || a.verifier.remote == nil || !a.verifier.remote.last.Load().at.IsZero() {
		return false
	}
	text, _, _ := a.presentedToken(header)
	return strings.Count(text, ".") == 2
}

// TakesKeys reports whether there is any API key.
func (a *Authenticator) TakesKeys() bool { return a.accessLists != nil && len(a.keys) > 0 }

// checkRoleListed refuses a role that the config's list lacks.
func (a *Authenticator) checkRoleListed(caller Caller, err error) (Caller, error) {
	if err == nil && a.roles != nil && !slices.Contains(a.roles, caller.Role) {
		err = &fault.Error{Kind: fault.Forbidden, Message: "this API has no role " + fault.Quote(caller.Role), Detail: signin.UnknownRole}
	}
	if err != nil {
		return Caller{}, err
	}
	return caller, nil
}

func (a *Authenticator) presentedToken(header http.Header) (text string, found bool, err error) {
	if a.cookie != "" {
		cookie, absent := (&http.Request{Header: header}).Cookie(a.cookie)
		if absent != nil || cookie.Value == "" {
			return "", false, nil
		}
		return cookie.Value, true, nil
	}
	values := header[cmp.Or(a.header, "Authorization")]
	if len(values) == 0 || len(values) == 1 && values[0] == "" {
		return "", false, nil
	}
	scheme, text, _ := strings.Cut(values[0], " ")
	switch isBearer := strings.EqualFold(scheme, "Bearer"); {
	case len(values) == 1 && isBearer:
		return strings.TrimSpace(text), true, nil
	case a.header == "":
		return "", true, invalidToken("header", "the Authorization header must be sent once, as Bearer followed by a token")
	case len(values) > 1:
		return "", true, invalidToken("header", "the "+a.header+" header must be sent once")
	default:
		return strings.TrimSpace(values[0]), true, nil
	}
}

func (a *Authenticator) byToken(ctx context.Context, text string, header http.Header) (Caller, error) {
	verified, err := a.verifier.verify(ctx, text)
	if err != nil {
		return Caller{}, err
	}
	caller := verified.caller
	caller.ByCookie = a.cookie != ""
	caller.Role, err = a.roleOf(verified, header)
	return caller, err
}

// invalidToken has fixed text and no cause, because a parser's errors may quote the token.
func invalidToken(detail, message string) *fault.Error {
	return &fault.Error{Kind: fault.Unauthenticated, Message: message, Detail: "token: " + detail}
}
