package handler

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/rowgate/rowgate/shared/internal/trust"
)

// idleTimeout is below the 5 s after which Node closes an idle connection. A POST that meets a closing one cannot be sent again.
const idleTimeout = 4 * time.Second

func newTransport() *http.Transport {
	return &http.Transport{Proxy: http.ProxyFromEnvironment, IdleConnTimeout: idleTimeout, MaxIdleConnsPerHost: 64}
}

// Package trust verifies a host's name, and so an address is left to the standard verifier.
var (
	transportByAddress = sync.OnceValue(newTransport)
	transportByName    = sync.OnceValue(func() *http.Transport {
		transport := newTransport()
		transport.TLSClientConfig = new(tls.Config)
		trust.System().Secure(transport.TLSClientConfig, "")
		return transport
	})
)

func (m *message) send(ctx context.Context) (Response, error) {
	request, err := http.NewRequestWithContext(ctx, m.method, m.url, bytes.NewReader(m.body))
	if err != nil {
		return Response{}, failure("its URL or method is not valid")
	}
	request.Header = m.header
	request.Host = cmp.Or(m.header.Get("Host"), request.Host)
	if user := request.URL.User; user != nil {
		password, _ := user.Password()
		request.SetBasicAuth(user.Username(), password)
	}
	return roundTrip(request)
}

// roundTrip follows no redirect, since a handler's address comes only from the config.
func roundTrip(request *http.Request) (Response, error) {
	if request.Header.Get("User-Agent") == "" {
		request.Header.Set("User-Agent", "rowgate")
	}
	transport := transportByName
	if _, err := netip.ParseAddr(request.URL.Hostname()); err == nil || request.URL.Scheme != "https" {
		transport = transportByAddress
	}
	response, err := transport().RoundTrip(request)
	if err != nil {
		return Response{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, MaxBodyBytes+1))
	if err != nil {
		return Response{}, err
	}
	if len(body) > MaxBodyBytes {
		return Response{}, failure("its answer is over " + strconv.Itoa(MaxBodyBytes>>20) + " MB")
	}
	return Response{Status: response.StatusCode, Header: response.Header, Body: body}, nil
}

func networkReason(err error) string {
	_, unresolved := errors.AsType[*net.DNSError](err)
	switch {
	case unresolved:
		return "its host name cannot be resolved"
	case errors.Is(err, context.DeadlineExceeded):
		return "it did not answer in time; a function in a VPC needs NAT or an endpoint to call out"
	case errors.Is(err, context.Canceled):
		return "the request was cancelled"
	case errors.Is(err, syscall.ECONNREFUSED):
		return "the connection was refused"
	case strings.Contains(err.Error(), "x509:") || strings.Contains(err.Error(), "tls:"):
		return "the TLS handshake failed, or its certificate is not trusted"
	default:
		return "the connection failed"
	}
}
