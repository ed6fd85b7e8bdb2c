package gateway

import (
	"net/http"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
)

// cors holds the allowed origins, in lower case.
type cors struct {
	origins     []string
	credentials bool
}

func newCORS(c config.CORS) cors {
	origins := make([]string, len(c.Origins))
	for i, origin := range c.Origins {
		origins[i] = strings.ToLower(strings.TrimSuffix(origin, "/"))
	}
	return cors{origins: origins, credentials: c.AllowCredentials}
}

// AllowsOrigin reports whether CORS lets a page from another origin read the answers.
func (g *Gateway) AllowsOrigin(origin string) bool { return g.cors.match(origin) != "" }

func isPreflight(r *Request) bool {
	return r.Method == http.MethodOptions && r.Header["Origin"] != nil && r.Header["Access-Control-Request-Method"] != nil
}

// allow adds the headers that let a page from the request's origin read the answer, if it may.
func (c cors) allow(r *Request, header http.Header) {
	if len(c.origins) == 0 {
		return
	}
	header.Add("Vary", "Origin")
	allowed := c.match(r.Header.Get("Origin"))
	if allowed == "" {
		return
	}
	header.Set("Access-Control-Allow-Origin", allowed)
	// Echoing any origin with credentials would let every site act as the user.
	if c.credentials && allowed != "*" {
		header.Set("Access-Control-Allow-Credentials", "true")
	}
	if !isPreflight(r) {
		header.Add("Access-Control-Expose-Headers", exposed(header))
		return
	}
	header.Set("Access-Control-Max-Age", "600")
	header.Add("Vary", "Access-Control-Request-Method, Access-Control-Request-Headers")
	header["Access-Control-Allow-Methods"] = r.Header["Access-Control-Request-Method"]
	if asked := r.Header["Access-Control-Request-Headers"]; asked != nil {
		header["Access-Control-Allow-Headers"] = asked
	}
}

// exposed lists the headers that a page may read. Those of a feature that may be off are listed when the answer has them.
func exposed(header http.Header) string {
	list := "Location, Allow, Retry-After, WWW-Authenticate, X-Request-Id"
	for _, name := range [...]string{"ETag", "RateLimit", "RateLimit-Policy", "Idempotent-Replayed"} {
		if header.Get(name) != "" {
			list += ", " + name
		}
	}
	return list
}

// match returns origin if it is listed, "*" if any origin is allowed, and otherwise "".
func (c cors) match(origin string) string {
	if origin == "" {
		return ""
	}
	lower, fallback := strings.ToLower(origin), ""
	for _, pattern := range c.origins {
		if pattern == "*" {
			fallback = pattern
		} else if pattern == lower || isSubdomain(lower, pattern) {
			return origin
		}
	}
	return fallback
}

// isSubdomain matches a pattern such as https://*.example.com, which leaves out example.com itself.
func isSubdomain(origin, pattern string) bool {
	scheme, parent, wildcard := strings.Cut(pattern, "*")
	if !wildcard || !strings.HasPrefix(parent, ".") {
		return false
	}
	host, sameScheme := strings.CutPrefix(origin, scheme)
	labels, sameParent := strings.CutSuffix(host, parent)
	return sameScheme && sameParent && isHost(labels) && !strings.Contains(labels, ":")
}
