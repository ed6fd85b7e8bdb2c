package ratelimit

import (
	"crypto/sha256"
	"encoding/hex"
	"net/netip"
	"strconv"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/identity"
)

// bucketName is the same for the callers who share a quota. A caller who lacks one of the claims
// is told apart by API key or address instead, or one such caller could use up the quota of all the others.
func bucketName(limits config.RoleLimits, caller identity.Caller, address netip.Addr) string {
	name := appendPart(make([]byte, 0, 128), 'r', strings.ToLower(caller.Role))
	lacksClaim := false
	for _, claimName := range limits.PerClaims {
		claim := caller.Claim(claimName)
		lacksClaim = lacksClaim || !claim.Given()
		text := claim.Text
		if claim.Given() && !claim.Scalar() {
			text = claim.JSON()
		}
		name = appendPart(name, 'c', text)
	}
	if lacksClaim {
		name = appendPart(name, 'k', caller.Key)
	}
	if limits.PerAddress || lacksClaim && caller.Key == "" {
		name = appendPart(name, 'a', network(address))
	}
	// A long claim must not make each remembered bucket large.
	if len(name) > 2*sha256.Size {
		return digest(string(name))
	}
	return string(name)
}

// appendPart writes the length first, so that no claim can pass for several parts.
func appendPart(name []byte, kind byte, text string) []byte {
	name = strconv.AppendInt(append(name, kind), int64(len(text)), 10)
	return append(append(name, ':'), text...)
}

// network takes an IPv6 address by its first 64 bits, since one subscriber is given all the rest.
func network(address netip.Addr) string {
	address = address.Unmap()
	if address.Is6() {
		return netip.PrefixFrom(address.WithZone(""), 64).Masked().String()
	}
	return address.String()
}

// digest keeps claims and addresses out of the database.
func digest(name string) string {
	sum := sha256.Sum256([]byte(name))
	return hex.EncodeToString(sum[:])
}
