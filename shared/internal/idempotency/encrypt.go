package idempotency

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
)

// An answer may hold a token, as that of a sign-in action does. So it is stored encrypted, under a key that is derived
// from the caller's Idempotency-Key, of which the table has only another hash. This is part of the stored format.

func (r *Request) cipher() cipher.AEAD {
	key := sha256.Sum256([]byte(digest([]byte("answer"), []byte(r.owner), []byte(r.Key))))
	block, _ := aes.NewCipher(key[:]) // these fail only for a key or a block of another size
	aead, _ := cipher.NewGCMWithRandomNonce(block)
	return aead
}

func (r *Request) encrypt(answer []byte) string {
	return base64.StdEncoding.EncodeToString(r.cipher().Seal(nil, nil, answer, nil))
}

func (r *Request) decrypt(stored string) ([]byte, error) {
	data, err := base64.StdEncoding.DecodeString(stored)
	if err == nil {
		data, err = r.cipher().Open(nil, nil, data, nil)
	}
	if err != nil {
		return nil, fmt.Errorf("the stored answer is damaged: %w", err)
	}
	return data, nil
}
