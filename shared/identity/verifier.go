package identity

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

const (
	defaultRolesClaim = "roles"
	maxTokenBytes     = 16 << 10
	cachedTokens      = 512
	// clockSkew is always allowed on nbf: a fresh token may come from a clock that runs ahead.
	clockSkew = 30 * time.Second
	// farFuture, in seconds, keeps the conversion of a time from overflowing.
	farFuture = 1 << 40
)

// token is a bearer token that has passed every check.
type token struct {
	// caller lacks its role, which each request picks from roles.
	caller      Caller
	roles       jsonvalue.Value
	defaultRole string
	expires     time.Time
	// verifiedBy ties the cached result to one fetch of the keys, so that it ends with a withdrawn key.
	verifiedBy *keySet
}

type verifier struct {
	// An empty issuer, or no audience, is not checked.
	issuer    string
	audiences []string
	// algorithm, when set, is the only one accepted.
	algorithm string
	skew      time.Duration
	layout    claimLayout
	parser    *jwt.Parser
	// Either fixed or remote is set.
	fixed  *keySet
	remote *remoteKeys
	cache  *lru.Cache[string, *token]
	now    func() time.Time
	// keySetting is what the config says of the signing keys.
	keySetting string
}

func newVerifier(a config.Authentication) (_ *verifier, err error) {
	if a.Issuer == "" && !a.AnyIssuer || a.Audience == "" && !a.AnyAudience {
		return nil, errors.New("issuer and audience must not be empty")
	}
	if a.Algorithm == "Ed25519" { // Hasura's name for it
		a.Algorithm = jwt.SigningMethodEdDSA.Alg()
	}
	v := &verifier{
		issuer: a.Issuer, algorithm: a.Algorithm, skew: a.ClockSkew, parser: jwt.NewParser(jwt.WithoutClaimsValidation()), now: time.Now,
		keySetting: a.Secret + a.PublicKey + string(a.JWKS) + a.JWKSURL,
	}
	if a.Audience != "" {
		v.audiences = append([]string{a.Audience}, a.OtherAudiences...)
	}
	v.layout, err = newClaimLayout(a)
	if err != nil {
		return nil, err
	}
	v.cache, err = lru.New[string, *token](cachedTokens)
	if err != nil {
		return nil, err
	}
	v.fixed, err = fixedKeys(a)
	switch {
	case err != nil:
		return nil, err
	case v.fixed != nil && a.Algorithm != "" && v.fixed.find("", jwt.GetSigningMethod(a.Algorithm)) == nil:
		return nil, fmt.Errorf("the key is not one for the algorithm %s", a.Algorithm)
	case v.fixed == nil && a.AnyIssuer && a.JWKSURL == "":
		return nil, errors.New("with no issuer to discover keys from, give jwks-url, jwks, public-key or secret")
	case v.fixed == nil:
		v.remote, err = newRemoteKeys(a.Issuer, a.JWKSURL)
	}
	return v, err
}

func (v *verifier) verify(ctx context.Context, text string) (*token, error) {
	if len(text) > maxTokenBytes {
		return nil, invalidToken("size", "the token is longer than 16 KB")
	}
	now := v.now()
	if known, ok := v.cache.Get(text); ok {
		if keys, err := v.keys(ctx, now, refreshAfter); err == nil && keys == known.verifiedBy && now.Before(known.expires) {
			return known, nil
		}
		v.cache.Remove(text)
	}
	verified, err := v.checkSignature(ctx, now, text)
	if err != nil {
		return nil, err
	}
	verified.expires, err = v.checkClaims(now, verified.caller.Claims)
	if err != nil {
		return nil, err
	}
	if err := v.layout.read(verified); err != nil {
		return nil, err
	}
	v.cache.Add(strings.Clone(text), verified)
	return verified, nil
}

// keys returns the signing keys, fetched again first if they are older than maxAge.
func (v *verifier) keys(ctx context.Context, now time.Time, maxAge time.Duration) (*keySet, error) {
	if v.remote == nil {
		return v.fixed, nil
	}
	return v.remote.get(ctx, now, maxAge)
}

func (v *verifier) checkSignature(ctx context.Context, now time.Time, text string) (*token, error) {
	var body payload
	var keys *keySet
	_, err := v.parser.ParseWithClaims(text, &body, func(t *jwt.Token) (any, error) {
		if _, critical := t.Header["crit"]; critical {
			return nil, invalidToken("crit", "the token needs an extension that is not supported")
		}
		if v.algorithm != "" && t.Method.Alg() != v.algorithm {
			return nil, untrustedKey()
		}
		id, _ := t.Header["kid"].(string)
		for _, maxAge := range [...]time.Duration{refreshAfter, refetchAfter} {
			var err error
			keys, err = v.keys(ctx, now, maxAge)
			if err != nil {
				return nil, err
			}
			if candidates := keys.find(id, t.Method); len(candidates) > 0 {
				return jwt.VerificationKeySet{Keys: candidates}, nil
			}
		}
		return nil, untrustedKey()
	})
	if classified, ok := errors.AsType[*fault.Error](err); ok {
		return nil, classified
	}
	switch {
	case errors.Is(err, jwt.ErrTokenSignatureInvalid):
		return nil, invalidToken("signature", "the token's signature is wrong")
	case err != nil:
		return nil, invalidToken("malformed", "the token is not a signed JWT")
	}
	return &token{caller: Caller{Claims: body.claims}, verifiedBy: keys}, nil
}

func untrustedKey() error {
	return invalidToken("key", "the token is not signed with a trusted key and algorithm")
}

// checkClaims returns when the token expires.
func (v *verifier) checkClaims(now time.Time, claims jsonvalue.Value) (time.Time, error) {
	expires, ok := claimTime(claims.Get("exp"))
	if v.layout.hasura && claims.Get("exp").Kind == jsonvalue.Absent { // its users' servers hold tokens that never expire
		expires, ok = time.Unix(farFuture, 0), true
	}
	if !ok {
		return expires, invalidToken("exp", "the token has no expiry time (exp)")
	}
	expires = expires.Add(v.skew)
	if !now.Before(expires) {
		return expires, invalidToken("expired", "the token has expired")
	}
	if nbf := claims.Get("nbf"); nbf.Given() {
		if from, ok := claimTime(nbf); !ok || now.Add(max(clockSkew, v.skew)).Before(from) {
			return expires, invalidToken("nbf", "the token is not valid yet")
		}
	}
	if issuer := claims.Get("iss"); v.issuer != "" && (issuer.Kind != jsonvalue.String || issuer.Text != v.issuer) {
		return expires, invalidToken("issuer", "the token is from another issuer")
	}
	audience := claims.Get("aud")
	if audience.Kind == jsonvalue.Absent {
		audience = claims.Get("client_id") // Cognito's access tokens have no aud
	}
	if v.audiences != nil && !slices.ContainsFunc(v.audiences, func(wanted string) bool { return equalsOrContains(audience, wanted) }) {
		return expires, invalidToken("audience", "the token is for another audience")
	}
	return expires, nil
}

func claimTime(claim jsonvalue.Value) (time.Time, bool) {
	seconds, err := strconv.ParseFloat(claim.Text, 64)
	return time.Unix(int64(max(0, min(seconds, farFuture))), 0), err == nil && claim.Kind == jsonvalue.Number
}

// payload keeps claims as they were written. The library's own types would round numbers to
// float64 or match names in any letter case, so checkClaims does its validation.
type payload struct {
	jwt.RegisteredClaims
	claims jsonvalue.Value
}

// UnmarshalJSON implements json.Unmarshaler.
func (p *payload) UnmarshalJSON(data []byte) (err error) {
	p.claims, err = jsonvalue.Parse(data)
	if err != nil {
		return jwt.ErrTokenMalformed
	}
	return nil
}
