package lambdaevent

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/gateway"
)

// splitPath separates the API's own path from the stage or base path that the caller put before it.
func (e *event) splitPath(samLocal bool) (prefix string, segments []string, err error) {
	// An HTTP API and sam local decode the path. The others leave it escaped, and only API Gateway has stages.
	direct := e.fromLoadBalancer() || e.fromFunctionURL()
	segments, err = gateway.SplitPath(e.Path, direct || e.fromRESTAPI() && !samLocal)
	if err != nil || direct || samLocal {
		return "", segments, err
	}
	switch {
	case e.fromRESTAPI():
		// The stage is only in the context's path.
		if stage := "/" + e.Context.Stage; e.Context.Path == stage+e.Path {
			prefix = stage
		}
	case len(segments) > 0 && segments[0] == e.Context.Stage && e.Context.Stage != "$default":
		segments = segments[1:]
		// A custom domain is mapped to the stage, so its callers do not name it.
		if strings.Contains(e.Context.DomainName, ".execute-api.") {
			prefix = "/" + e.Context.Stage
		}
	}
	start := routeStart(segments, e.Resource)
	if e.Resource == "/{proxy+}" && e.PathParameters.Proxy != "" {
		start = proxyStart(segments, e.PathParameters.Proxy)
	}
	base := gateway.Request{Prefix: prefix, Segments: segments[:start]}
	return base.Path(), segments[start:], nil
}

// proxyStart is routeStart for a route with no fixed part. Its parameter holds all that follows the base path.
func proxyStart(segments []string, proxy string) int {
	end := len(segments)
	for end > 0 && segments[end-1] == "" {
		end--
	}
	return max(0, end-1-strings.Count(strings.TrimRight(proxy, "/"), "/"))
}

// routeStart returns how many segments, a custom domain's base path, come before the route that was matched.
func routeStart(segments []string, route string) int {
	fixed, _, _ := strings.Cut(route, "/{")
	wanted, _ := gateway.SplitPath(fixed, false) // only unescaping can fail
	for start := 0; start+len(wanted) <= len(segments); start++ {
		if slices.Equal(segments[start:start+len(wanted)], wanted) {
			return start
		}
	}
	return 0
}
