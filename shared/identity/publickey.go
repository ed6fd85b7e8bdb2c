package identity

import (
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"strings"
)

// publicKeySet reads public keys and certificates in PEM, or one key as the bare base64 that Keycloak shows.
func publicKeySet(text string) (*keySet, error) {
	// A value that went through a shell or a form often has its line ends spelt out.
	rest := []byte(strings.ReplaceAll(text, `\n`, "\n"))
	var encoded [][]byte
	for {
		var block *pem.Block
		block, rest = pem.Decode(rest)
		if block == nil {
			break
		}
		if strings.Contains(block.Type, "PRIVATE") {
			return nil, errors.New("this is a private key; give the public one")
		}
		encoded = append(encoded, block.Bytes)
	}
	if encoded == nil {
		der, _ := base64.StdEncoding.DecodeString(strings.TrimSpace(string(rest))) // what is not base64 fails as a key
		encoded = [][]byte{der}
	}
	set := &keySet{}
	for _, der := range encoded {
		material, err := parsePublicKey(der)
		if err != nil {
			return nil, err
		}
		set.keys = append(set.keys, key{material: material})
	}
	return set, nil
}

func parsePublicKey(der []byte) (any, error) {
	material, _ := x509.ParsePKIXPublicKey(der)
	if plain, err := x509.ParsePKCS1PublicKey(der); err == nil {
		material = plain
	} else if certificate, err := x509.ParseCertificate(der); err == nil {
		material = certificate.PublicKey
	}
	switch public := material.(type) {
	case *rsa.PublicKey:
		if public.N.BitLen() < minRSABits {
			return nil, errors.New("an RSA key needs at least 2048 bits")
		}
	case *ecdsa.PublicKey, ed25519.PublicKey:
	default:
		return nil, errors.New("this is not an RSA, EC or Ed25519 public key or certificate in PEM")
	}
	return material, nil
}
