package identity

import (
	"cmp"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/MicahParks/jwkset"
	"github.com/golang-jwt/jwt/v5"

	"github.com/rowgate/rowgate/shared/config"
)

const (
	minRSABits             = 2048
	defaultSecretAlgorithm = "HS256"
)

// fixedKeys returns the keys that the settings hold themselves, or nil if they are to be fetched.
func fixedKeys(a config.Authentication) (set *keySet, err error) {
	switch {
	case a.Secret != "":
		return secretKeySet(a.Secret, a.Algorithm)
	case a.PublicKey != "":
		set, err = publicKeySet(a.PublicKey)
		if err != nil {
			return nil, fmt.Errorf("public-key: %w", err)
		}
	case len(a.JWKS) > 0:
		set, err = parseKeySet(a.JWKS)
		if err != nil {
			return nil, fmt.Errorf("jwks: %w", err)
		} else if len(set.keys) == 0 {
			return nil, errors.New("jwks holds no public signing key: RSA of at least 2048 bits, EC or Ed25519")
		}
	}
	return set, nil
}

// keySet is an unchanging set of keys that verify signatures.
type keySet struct{ keys []key }

type key struct {
	// An empty id or algorithm matches any.
	id, algorithm string
	material      any
}

func secretKeySet(secret, algorithm string) (*keySet, error) {
	if len(secret) < config.MinSecretBytes {
		return nil, fmt.Errorf("the secret must be at least %d bytes long; `openssl rand -hex 32` makes one", config.MinSecretBytes)
	}
	return &keySet{[]key{{algorithm: cmp.Or(algorithm, defaultSecretAlgorithm), material: []byte(secret)}}}, nil
}

// parseKeySet reads a JWKS document. It passes over keys that cannot verify, since issuers publish those too.
func parseKeySet(document []byte) (*keySet, error) {
	var listed jwkset.JWKSMarshal
	if err := json.Unmarshal(document, &listed); err != nil || listed.Keys == nil {
		return nil, errors.New(`not a key set of the form {"keys": [...]}`)
	}
	set := &keySet{}
	for _, k := range listed.Keys {
		// Only the public numbers are taken: certificates cost time, and a published symmetric key is no secret.
		public := jwkset.JWKMarshal{KTY: k.KTY, CRV: k.CRV, X: k.X, Y: k.Y, N: k.N, E: k.E}
		parsed, err := jwkset.NewJWKFromMarshal(public, jwkset.JWKMarshalOptions{}, jwkset.JWKValidateOptions{})
		if err != nil || k.USE == jwkset.UseEnc {
			continue
		}
		if weak, ok := parsed.Key().(*rsa.PublicKey); ok && weak.N.BitLen() < minRSABits {
			continue
		}
		set.keys = append(set.keys, key{id: k.KID, algorithm: string(k.ALG), material: parsed.Key()})
	}
	return set, nil
}

// find returns the keys that may have signed a token with this key id and method.
func (s *keySet) find(id string, method jwt.SigningMethod) []jwt.VerificationKey {
	var found []jwt.VerificationKey
	for _, k := range s.keys {
		if (id == "" || k.id == "" || k.id == id) && k.verifies(method) {
			found = append(found, k.material)
		}
	}
	return found
}

// verifies lets the key decide the algorithm, never the token. No key verifies "none".
func (k key) verifies(method jwt.SigningMethod) bool {
	suits := false
	switch method.(type) {
	case *jwt.SigningMethodHMAC:
		_, suits = k.material.([]byte)
	case *jwt.SigningMethodRSA, *jwt.SigningMethodRSAPSS:
		_, suits = k.material.(*rsa.PublicKey)
	case *jwt.SigningMethodECDSA:
		_, suits = k.material.(*ecdsa.PublicKey)
	case *jwt.SigningMethodEd25519:
		_, suits = k.material.(ed25519.PublicKey)
	}
	return suits && (k.algorithm == "" || k.algorithm == method.Alg())
}
