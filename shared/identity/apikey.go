package identity

import (
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/signin"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

const backendHeader = "X-Hasura-Use-Backend-Only-Permissions"

// keyHeaders are the headers that may carry an API key. The last is the older name of the second.
var keyHeaders = [...]string{"X-Api-Key", "X-Hasura-Admin-Secret", "X-Hasura-Access-Key"}

// apiKey keeps a key's digest, so that the time to compare depends on neither its length nor its content.
type apiKey struct {
	name, role  string
	impersonate bool
	digest      [sha256.Size]byte
}

func newAPIKeys(configured []config.APIKey) (keys []apiKey, err error) {
	for _, key := range configured {
		if len(key.Key) < config.MinSecretBytes {
			return nil, fmt.Errorf("the key %q must be at least %d bytes long; `openssl rand -hex 32` makes one", key.Name,
				config.MinSecretBytes)
		}
		keys = append(keys, apiKey{key.Name, key.Role, key.Impersonate, sha256.Sum256([]byte(key.Key))})
	}
	return keys, nil
}

// presentedKey returns the key that a request's headers carry.
func presentedKey(header http.Header) (key string, found bool, err error) {
	for _, name := range keyHeaders {
		for _, value := range header[name] {
			if found && value != key {
				return "", true, invalidAPIKey("the request has more than one API key")
			}
			key, found = value, true
		}
	}
	return key, found, nil
}

func invalidAPIKey(message string) error {
	return (&fault.Error{Kind: fault.Unauthenticated, Message: message, Detail: "api key"}).WithCode(InvalidKey)
}

// InvalidKey is the code of the fault for an API key that is not one of the config's.
const InvalidKey = "InvalidApiKey"

// byKey identifies the holder of an API key.
func (a *Authenticator) byKey(presented string, header http.Header) (Caller, error) {
	key, err := a.findKey(presented)
	if err != nil {
		return Caller{}, err
	}
	return key.holder(header)
}

func (a *Authenticator) findKey(presented string) (*apiKey, error) {
	digest, position := sha256.Sum256([]byte(strings.TrimSpace(presented))), -1
	for i := range a.keys {
		position = subtle.ConstantTimeSelect(subtle.ConstantTimeCompare(digest[:], a.keys[i].digest[:]), i, position)
	}
	if position < 0 {
		return nil, invalidAPIKey("the API key is not valid")
	}
	return &a.keys[position], nil
}

// holder returns the caller that the key's holder asks to be.
func (key *apiKey) holder(header http.Header) (Caller, error) {
	role, err := namedRole(header)
	switch {
	case err != nil:
		return Caller{}, err
	case role == "":
		role = key.role
	case role != key.role && !key.impersonate:
		return Caller{}, fault.New(fault.Forbidden, "the API key does not hold the role %s", fault.Quote(role))
	}
	caller := Caller{Role: role, Key: key.name}
	if !key.impersonate {
		return caller, nil
	}
	caller.Backend, err = asksAsBackend(header)
	if err != nil {
		return Caller{}, err
	}
	caller.Claims, err = headerClaims(header)
	return caller, err
}

// asksAsBackend reads the header in each spelling that Hasura takes.
func asksAsBackend(header http.Header) (bool, error) {
	if len(header[backendHeader]) == 0 {
		return false, nil
	}
	switch strings.ToLower(strings.Join(header[backendHeader], ",")) {
	case "true", "t", "yes", "y":
		return true, nil
	case "false", "f", "no", "n":
		return false, nil
	default:
		return false, invalidHeader("the header " + backendHeader + " must be true or false")
	}
}

func invalidHeader(message string) error {
	return &fault.Error{Kind: fault.BadRequest, Message: message, Detail: signin.InvalidHeader}
}

// headerClaims returns the x-hasura-* headers as claims, less those that carry a key or choose the role.
func headerClaims(header http.Header) (jsonvalue.Value, error) {
	claims := jsonvalue.Value{Kind: jsonvalue.Object}
	for _, name := range slices.Sorted(maps.Keys(header)) {
		if !isSessionVariable(name) || slices.Contains(keyHeaders[:], name) || name == hasuraRoleHeader || name == backendHeader {
			continue
		}
		if len(header[name]) != 1 {
			return claims, invalidHeader("the header " + fault.Quote(name) + " must be sent once")
		}
		claim := jsonvalue.Text(strings.ToValidUTF8(header[name][0], "\uFFFD"))
		claim.Key = strings.ToLower(name)
		claims.Items = append(claims.Items, claim)
	}
	return claims, nil
}
