package idempotency

import (
	"encoding/base64"
	"strings"
	"testing"

	"github.com/rowgate/rowgate/shared/identity"
)

func TestAStoredAnswerOpensOnlyWithItsKey(t *testing.T) {
	const answer = `{"token":"secret"}`
	caller := identity.Caller{Role: "anonymous"}
	stored := NewRequest("k1", caller).encrypt([]byte(answer))
	if data, _ := base64.StdEncoding.DecodeString(stored); strings.Contains(stored+string(data), "secret") {
		t.Errorf("the answer can be read in %s", stored)
	}
	if opened, err := NewRequest("k1", caller).decrypt(stored); err != nil || string(opened) != answer {
		t.Errorf("got %s, %v", opened, err)
	}
	if opened, err := NewRequest("k2", caller).decrypt(stored); err == nil {
		t.Errorf("another key opens %s", opened)
	}
}
