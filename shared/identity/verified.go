package identity

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// Verified is what a token or an API key has proved, without the token or the key. It is for a connection that outlasts a request.
// It is stored as JSON, and must be kept where callers cannot change it.
type Verified struct {
	// Claims is the JSON of a token's payload, and Key the name of an API key. With neither there were no credentials.
	Claims string `json:"claims,omitempty"`
	Key    string `json:"key,omitempty"`
	// Checksum changes with the API key's value, or with the config's keys for tokens.
	Checksum string `json:"checksum,omitempty"`
	// SignIn is set when Claims is the answer of a sign-in handler.
	SignIn *storedSignIn `json:"sign-in,omitempty"`
	// Refusal is set when the credentials were bad.
	Refusal *storedRefusal `json:"refusal,omitempty"`
	// Header holds the headers that choose a role, or that an API key may pass as claims.
	Header http.Header `json:"header,omitempty"`
}

type storedSignIn struct {
	Role     string    `json:"role"`
	ByCookie bool      `json:"by-cookie,omitempty"`
	Expires  time.Time `json:"expires,omitzero"`
}

type storedRefusal struct {
	Kind    fault.Kind `json:"kind"`
	Message string     `json:"message"`
	Code    string     `json:"code,omitempty"`
	Detail  string     `json:"detail,omitempty"`
}

// Verify checks the credentials in header. What the header lacks is taken from earlier, which may be the zero value.
func (a *Authenticator) Verify(ctx context.Context, header http.Header, earlier Verified) Verified {
	verified, found, err := a.verifyPresented(ctx, header, earlier)
	if err != nil {
		failure := fault.Of(err)
		verified = Verified{Refusal: &storedRefusal{failure.Kind, failure.Message, failure.Code, failure.Detail}}
	} else if !found {
		verified = earlier
	}
	verified.Header = http.Header{}
	maps.Copy(verified.Header, earlier.Header)
	for name, values := range header {
		isSecret := name == a.header || slices.Contains(keyHeaders[:], name)
		if !isSecret && (isSessionVariable(name) || name == "X-Ms-Api-Role") {
			verified.Header[name] = values
		}
	}
	return verified
}

func (a *Authenticator) verifyPresented(ctx context.Context, header http.Header, earlier Verified) (_ Verified, found bool, err error) {
	presented, found, err := presentedKey(header)
	if found && a.TakesKeys() {
		var key *apiKey
		if err == nil {
			key, err = a.findKey(presented)
		}
		if err != nil {
			return Verified{}, true, err
		}
		return Verified{Key: key.name, Checksum: checksum(key.digest[:])}, true, nil
	}
	if a.webhook != nil {
		return a.webhook.verify(ctx, header, earlier)
	}
	if a.verifier == nil {
		return Verified{}, false, nil
	}
	text, found, err := a.presentedToken(header)
	if !found || err != nil {
		return Verified{}, found, err
	}
	checked, err := a.verifier.verify(ctx, text)
	if err != nil {
		return Verified{}, true, err
	}
	return Verified{Claims: checked.caller.Claims.JSON(), Checksum: checksum([]byte(a.verifier.keySetting))}, true, nil
}

// verify asks the handler a second time only for headers that could be credentials, since the first ones were not kept.
func (w *webhook) verify(ctx context.Context, header http.Header, earlier Verified) (_ Verified, found bool, err error) {
	others := maps.Clone(header)
	delete(others, hasuraRoleHeader)
	delete(others, "X-Ms-Api-Role")
	_, withOthers := w.request(others)
	_, withNone := w.request(nil)
	askedBefore := earlier.SignIn != nil || earlier.Refusal != nil || earlier.Key != ""
	if askedBefore && withOthers == withNone {
		role, err := namedRole(header)
		if err == nil && role != "" && earlier.SignIn != nil && role != earlier.SignIn.Role {
			err = fault.New(fault.Forbidden, "name the role beside the credentials, since the sign-in handler has to see both")
		}
		return Verified{}, false, err
	}
	caller, err := w.identify(ctx, header)
	_, key := w.request(header)
	cached, _ := w.sessions.Peek(key)
	signIn := &storedSignIn{Role: caller.Role, ByCookie: caller.ByCookie}
	if cached.expires.After(time.Now()) {
		signIn.Expires = cached.expires
	}
	return Verified{Claims: caller.Claims.JSON(), Checksum: checksum([]byte(w.Handler)), SignIn: signIn}, true, err
}

// checksum is too short to tell anything of a secret but that it has changed.
func checksum(secret []byte) string {
	sum := sha256.Sum256(secret)
	return hex.EncodeToString(sum[:4])
}

// Resume is Identify for credentials that were verified earlier, perhaps under another config: this one's rules decide.
// It also returns when a token expires, even if that is the error. For other credentials that time is zero.
func (a *Authenticator) Resume(verified Verified) (caller Caller, expires time.Time, err error) {
	switch refusal := verified.Refusal; {
	case refusal != nil:
		err = &fault.Error{Kind: refusal.Kind, Message: refusal.Message, Code: refusal.Code, Detail: refusal.Detail}
	case verified.Key != "":
		caller, err = a.checkRoleListed(a.resumeKey(verified))
	case verified.SignIn != nil || a.webhook != nil:
		caller, expires, err = a.resumeSignIn(verified)
		caller, err = a.checkRoleListed(caller, err)
	case verified.Claims != "":
		caller, expires, err = a.resumeToken(verified)
		caller, err = a.checkRoleListed(caller, err)
	default:
		caller, err = a.Identify(context.Background(), verified.Header) // with no token, it fetches nothing
	}
	return caller, expires, err
}

func (a *Authenticator) resumeKey(verified Verified) (Caller, error) {
	for _, key := range a.keys {
		if key.name == verified.Key && checksum(key.digest[:]) == verified.Checksum {
			return key.holder(verified.Header)
		}
	}
	return Caller{}, invalidAPIKey("the API key is no longer valid")
}

func (a *Authenticator) resumeToken(verified Verified) (caller Caller, expires time.Time, err error) {
	claims, err := jsonvalue.Parse([]byte(verified.Claims))
	if err != nil || a.verifier == nil || checksum([]byte(a.verifier.keySetting)) != verified.Checksum {
		return Caller{}, expires, untrustedKey()
	}
	resumed := &token{caller: Caller{Claims: claims, ByCookie: a.cookie != ""}}
	expires, err = a.verifier.checkClaims(a.verifier.now(), claims)
	if err == nil {
		err = a.verifier.layout.read(resumed)
	}
	if err == nil {
		resumed.caller.Role, err = a.roleOf(resumed, verified.Header)
	}
	return resumed.caller, expires, err
}

func (a *Authenticator) resumeSignIn(verified Verified) (caller Caller, expires time.Time, err error) {
	claims, err := jsonvalue.Parse([]byte(verified.Claims))
	signIn := verified.SignIn
	if err != nil || signIn == nil || a.webhook == nil || checksum([]byte(a.webhook.Handler)) != verified.Checksum {
		return Caller{}, expires, invalidToken("sign-in handler", "the way of signing in has changed")
	}
	if !signIn.Expires.IsZero() && !time.Now().Before(signIn.Expires) {
		err = invalidToken("expired", "the sign-in has expired")
	}
	return Caller{Role: signIn.Role, Claims: claims, ByCookie: signIn.ByCookie}, signIn.Expires, err
}
