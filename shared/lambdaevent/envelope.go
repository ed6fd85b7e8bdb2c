package lambdaevent

import (
	"encoding/base64"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// envelope writes a response in the form that the event's sender takes.
func (e *event) envelope(status int, header http.Header, body []byte) []byte {
	const usualHeadBytes, tailBytes = 512, 64
	out := append(make([]byte, 0, usualHeadBytes), `{"statusCode":`...)
	out = strconv.AppendInt(out, int64(status), 10)
	if e.fromLoadBalancer() {
		out = jsonvalue.AppendString(append(out, `,"statusDescription":`...), strconv.Itoa(status)+" "+http.StatusText(status))
	}
	out = e.appendCookies(out, header)
	// A load balancer reads only the form of headers that it sent.
	if e.fromLoadBalancer() && e.MultiValueHeaders != nil {
		out = append(out, `,"multiValueHeaders":{`...)
		for name, values := range header {
			if name != "Set-Cookie" {
				values = []string{strings.Join(values, ", ")}
			}
			out = appendList(jsonvalue.AppendKey(out, name), values)
		}
	} else {
		out = append(out, `,"headers":{`...)
		for name, values := range header {
			out = jsonvalue.AppendString(jsonvalue.AppendKey(out, name), strings.Join(values, ", "))
		}
	}
	if header["Content-Encoding"] != nil || header.Get("Content-Type") == "application/octet-stream" {
		out = slices.Grow(out, base64.StdEncoding.EncodedLen(len(body))+tailBytes)
		out = append(out, `},"isBase64Encoded":true,"body":"`...)
		return append(base64.StdEncoding.AppendEncode(out, body), `"}`...)
	}
	out = slices.Grow(out, escapedSize(body)+tailBytes)
	out = append(out, `},"isBase64Encoded":false,"body":`...)
	out, _ = jsontext.AppendQuote(out, body) // the only error reports bytes replaced by U+FFFD
	return append(out, '}')
}

// appendCookies moves Set-Cookie to where the event's sender takes several, since commas cannot join them.
func (e *event) appendCookies(out []byte, header http.Header) []byte {
	cookies := header["Set-Cookie"]
	switch {
	case cookies == nil || e.fromLoadBalancer() && e.MultiValueHeaders != nil:
		return out
	case e.fromLoadBalancer():
		header["Set-Cookie"] = cookies[len(cookies)-1:] // it takes only one, unless multi-value headers are on
		return out
	}
	delete(header, "Set-Cookie")
	if e.Version == "2.0" {
		return appendList(append(out, `,"cookies":`...), cookies)
	}
	return append(appendList(append(out, `,"multiValueHeaders":{"Set-Cookie":`...), cookies), '}')
}

func appendList(out []byte, texts []string) []byte {
	out = append(out, '[')
	for _, text := range texts {
		out = jsonvalue.AppendString(jsonvalue.AppendComma(out), text)
	}
	return append(out, ']')
}

// escapedSize measures a large body, so that megabytes are copied once. For a small one a guess is quicker.
func escapedSize(body []byte) int {
	const largeBytes = 512 << 10
	if len(body) < largeBytes {
		return len(body) + len(body)/3
	}
	return gateway.EscapedSize(body)
}
