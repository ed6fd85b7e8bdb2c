package database

import (
	"context"
	"errors"
	"io"
	"net"
	"strings"
)

// networkCause names why a connection failed or was lost, in one of a few fixed words that are safe to log.
func networkCause(err error) string {
	// The drivers often pass on only the text of an error.
	text := strings.ToLower(err.Error())
	says := func(phrases ...string) bool {
		for _, phrase := range phrases {
			if strings.Contains(text, phrase) {
				return true
			}
		}
		return false
	}
	_, lookup := errors.AsType[*net.DNSError](err)
	network, _ := errors.AsType[net.Error](err)
	switch {
	case lookup, says("no such host", "server misbehaving"):
		return "dns"
	case says("connection refused", "actively refused", "no such file"):
		return "refused"
	case says("no route to host", "network is unreachable", "host is down"):
		return "unreachable"
	// Rowgate closes a socket itself only when the answer is overdue.
	case network != nil && network.Timeout(), errors.Is(err, context.DeadlineExceeded), says("i/o timeout", "timed out",
		"use of closed network connection"):
		return "timeout"
	case says("connection reset", "broken pipe", "forcibly closed"):
		return "reset"
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF), says("eof", "conn closed", "bad connection"):
		return "closed"
	case says("tls", "does not support encryption"):
		return "tls"
	default:
		return "other"
	}
}
