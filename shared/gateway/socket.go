package gateway

import (
	"errors"
	"io"
	"net/http"
	"net/netip"
	"strconv"

	"github.com/rowgate/rowgate/shared/fault"
)

// unbufferedBytes is the size from which net/http stops working out Content-Length itself.
const unbufferedBytes = 2048

// ServeHTTP answers a request from a socket, within the same limits as a deployed function.
func (g *Gateway) ServeHTTP(w http.ResponseWriter, in *http.Request) {
	peer, _ := netip.ParseAddrPort(in.RemoteAddr) // not every listener has addresses
	g.ServeArrived(w, in, Arrival{Address: peer.Addr()})
}

// ServeArrived is ServeHTTP for a request that was made from an event, of which more is known.
func (g *Gateway) ServeArrived(w http.ResponseWriter, in *http.Request, arrival Arrival) {
	scheme := "http"
	if in.TLS != nil {
		scheme = "https"
	}
	r := &Request{
		Method: in.Method, RawQuery: in.URL.RawQuery, Header: in.Header, Host: in.Host, Origin: Origin(in.Header, scheme, in.Host),
	}
	path, escaped := in.URL.Path, in.URL.RawPath != ""
	if escaped {
		path = in.URL.RawPath
	}
	r.Segments, arrival.Err = SplitPath(path, escaped)
	if arrival.Err == nil {
		r.Body, arrival.Err = readBody(w, in)
	}
	header := w.Header()
	if arrival.Err != nil {
		header.Set("Connection", "close") // or net/http would read on, to reuse the connection
	}
	status, body := g.Answer(in.Context(), r, arrival, header)
	if len(body) >= unbufferedBytes {
		header["Content-Length"] = []string{strconv.Itoa(len(body))}
	}
	w.WriteHeader(status)
	_, _ = w.Write(body) // fails only when the caller has gone
}

func readBody(w http.ResponseWriter, in *http.Request) (body []byte, err error) {
	switch {
	case in.Body == nil || in.Body == http.NoBody:
		return nil, nil
	case in.ContentLength > MaxBodyBytes:
		return nil, bodyTooLarge()
	case in.ContentLength > 0:
		body = make([]byte, in.ContentLength)
		_, err = io.ReadFull(in.Body, body)
	default:
		body, err = io.ReadAll(http.MaxBytesReader(w, in.Body, MaxBodyBytes))
	}
	if err == nil && fitsAnEvent(body, in.Header) {
		return body, nil
	}
	if tooLarge := new(http.MaxBytesError); err == nil || errors.As(err, &tooLarge) {
		return nil, bodyTooLarge()
	}
	return nil, fault.New(fault.BadRequest, "the request body was cut short").WithCause(err)
}
