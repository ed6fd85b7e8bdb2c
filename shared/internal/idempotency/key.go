// Package idempotency makes a repeated write harmless. The key and the answer are stored in the write's own transaction,
// so a repeat either finds both and is given the answer, or finds neither and writes.
package idempotency

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// The headers of a request that has a key, and of an answer that was stored.
const (
	KeyHeader      = "Idempotency-Key"
	ReplayedHeader = "Idempotent-Replayed"
)

const maxKeyLength = 255

// ParseKey returns the key in a request's headers, or "" if there is none.
// The IETF's draft puts it in quotes and most clients do not, so both forms name the same key.
func ParseKey(header http.Header) (string, error) {
	values := header[KeyHeader]
	if len(values) == 0 {
		return "", nil
	}
	key := strings.TrimSpace(values[0])
	if len(key) >= 2 && key[0] == '"' && key[len(key)-1] == '"' {
		key = strings.NewReplacer(`\"`, `"`, `\\`, `\`).Replace(key[1 : len(key)-1])
	}
	unprintable := strings.ContainsFunc(key, func(c rune) bool { return c < ' ' || c > '~' })
	if len(values) > 1 || key == "" || len(key) > maxKeyLength || unprintable {
		return "", fault.New(fault.BadRequest, "%s must be given once, as 1 to %d printable ASCII characters", KeyHeader, maxKeyLength).
			WithReason("invalid_idempotency_key")
	}
	return key, nil
}

// Request is a request that came with a key.
type Request struct {
	// Key is the caller's own text.
	Key string
	// Replayed is set once a stored answer has been given, and Reused once the key has turned out to be another request's.
	Replayed, Reused bool

	caller identity.Caller
	// owner names the caller, and fingerprint what they asked for.
	owner, fingerprint string
	// transactions counts those of each part of a batch, and reserved is set once the batch has taken the key.
	transactions map[string]int
	reserved     bool
}

// NewRequest ties a key to its caller, and to the parts of a request that a repeat must have too.
func NewRequest(key string, caller identity.Caller, parts ...[]byte) *Request {
	parts = append(parts, []byte(strings.ToLower(caller.Role)), []byte(caller.HasuraSession()))
	return &Request{Key: key, caller: caller, owner: ownerOf(caller), fingerprint: digest(parts...), transactions: map[string]int{}}
}

// id is the stored name of the key, for one transaction of the request.
func (r *Request) id(part string, transaction int) string {
	return digest([]byte(r.owner), []byte(r.Key), []byte(part), []byte(strconv.Itoa(transaction)))
}

func (r *Request) nextID(part string) string {
	r.transactions[part]++
	return r.id(part, r.transactions[part]-1)
}

func (r *Request) claimDigest(name string) string {
	return digest([]byte(r.owner), []byte(r.Key), []byte(r.caller.Claim(name).JSON()))
}

// renewedClaims differ between two tokens of the same caller.
var renewedClaims = []string{"exp", "iat", "nbf", "jti", "nonce", "auth_time", "at_hash", "sid"}

// OwnerDigest stands for a caller with their role and session variables, in any of their tokens.
func OwnerDigest(caller identity.Caller) string {
	return digest([]byte(ownerOf(caller)), []byte(caller.HasuraSession()))
}

// ownerOf names a caller in a way that outlasts a token, since a client may renew its token between two tries.
func ownerOf(caller identity.Caller) string {
	issuer, subject := caller.Claims.Get("iss"), caller.Claim("sub")
	if subject.Given() {
		return digest([]byte(caller.Key), []byte(issuer.Text), []byte(subject.JSON()))
	}
	var lasting []string
	for _, claim := range slices.Concat(caller.Claims.Items, caller.Namespace.Items) {
		if !slices.Contains(renewedClaims, claim.Key) {
			lasting = append(lasting, jsonvalue.Text(claim.Key).JSON()+claim.JSON())
		}
	}
	slices.Sort(lasting)
	return digest([]byte(caller.Key), []byte(strings.Join(lasting, ",")))
}

// digest writes each part's length first, so that moving bytes from one part to the next changes it.
func digest(parts ...[]byte) string {
	hash := sha256.New()
	for _, part := range parts {
		hash.Write(binary.BigEndian.AppendUint64(nil, uint64(len(part))))
		hash.Write(part)
	}
	return hex.EncodeToString(hash.Sum(nil))
}

type requestKey struct{}

// WithRequest returns a context whose writes are stored under the request's key.
func WithRequest(ctx context.Context, request *Request) context.Context {
	return context.WithValue(ctx, requestKey{}, request)
}

// RequestFrom returns the request that ctx belongs to, or nil if it came with no key.
func RequestFrom(ctx context.Context) *Request {
	request, _ := ctx.Value(requestKey{}).(*Request)
	return request
}

// KeyFrom returns the key that the request came with, or "".
func KeyFrom(ctx context.Context) string {
	request := RequestFrom(ctx)
	if request == nil {
		return ""
	}
	return request.Key
}
