package gateway

import (
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/rowgate/rowgate/shared/fault"
)

// Query decodes the query string. It never drops a pair, since that could be a filter:
// a raw semicolon is data, and a bad escape or bad UTF-8 is an error.
func (r *Request) Query() (url.Values, error) {
	values, err := url.ParseQuery(strings.ReplaceAll(r.RawQuery, ";", "%3B"))
	if escape, ok := errors.AsType[url.EscapeError](err); ok {
		return nil, badEscape("query string", escape)
	} else if err != nil {
		return nil, fault.New(fault.BadRequest, "the query string cannot be read: %v", err)
	}
	for name, list := range values {
		if !utf8.ValidString(name) || slices.ContainsFunc(list, notUTF8) {
			return nil, fault.New(fault.BadRequest, "the query parameter %s is not UTF-8", fault.Quote(name))
		}
	}
	return values, nil
}

func notUTF8(text string) bool { return !utf8.ValidString(text) }

func badEscape(where string, escape url.EscapeError) error {
	return fault.New(fault.BadRequest, "the %s has the bad escape %s; write a percent sign as %%25", where, fault.Quote(string(escape)))
}

// Path returns the path by which the caller reached this resource, escaped.
func (r *Request) Path() string {
	var path strings.Builder
	path.WriteString(r.Prefix)
	for _, segment := range r.Segments {
		path.WriteByte('/')
		path.WriteString(url.PathEscape(segment))
	}
	return path.String()
}

// URL returns the absolute URL of this resource, without the query.
func (r *Request) URL() string { return r.Origin + r.Path() }

// SplitPath returns a path's segments. If it is still escaped they are decoded, after splitting so that %2F stays data.
func SplitPath(path string, escaped bool) ([]string, error) {
	path = strings.TrimPrefix(path, "/")
	if path == "" {
		return nil, nil
	}
	segments := strings.Split(path, "/")
	if !escaped {
		return segments, nil
	}
	for i, segment := range segments {
		var err error
		segments[i], err = url.PathUnescape(segment)
		if escape, ok := errors.AsType[url.EscapeError](err); ok {
			return nil, badEscape("path", escape)
		}
	}
	return segments, nil
}

// Origin returns the scheme and host that the caller used: the given ones, unless a proxy reports others.
func Origin(header http.Header, scheme, host string) string {
	if forwarded := firstListed(header["X-Forwarded-Proto"]); forwarded == "http" || forwarded == "https" {
		scheme = forwarded
	}
	if forwarded := firstListed(header["X-Forwarded-Host"]); isHost(forwarded) {
		host = forwarded
	}
	if !isHost(host) {
		return "" // links become relative
	}
	return scheme + "://" + host
}

// firstListed returns the first item of a comma-separated header: the one from the proxy nearest the caller.
func firstListed(values []string) string {
	if len(values) == 0 {
		return ""
	}
	first, _, _ := strings.Cut(values[0], ",")
	return strings.ToLower(strings.TrimSpace(first))
}

// isHost reports whether text holds only what a host and port can, so that it cannot reshape a link.
func isHost(text string) bool {
	for _, c := range []byte(text) {
		letter := c|0x20 >= 'a' && c|0x20 <= 'z'
		if !letter && (c < '0' || c > '9') && strings.IndexByte(".-_:[]", c) < 0 {
			return false
		}
	}
	return text != ""
}
