package config

import (
	"math"
	"strings"
)

// maxGraphQLDepth caps depth-limit, since the depth is what stops a cycle of fragments early.
const maxGraphQLDepth = 100

// maxGraphQLBatch caps batch-limit, since all the requests of a batch share one deadline.
const maxGraphQLBatch = 1000

// The routes that no setting moves.
const (
	ProceduresPath = "/procedures"
	HealthPath     = "/health"
	HasuraPath     = "/v1/graphql"
)

const (
	defaultPageSize    = 100
	defaultMaxPageSize = 100_000
	maxResponseMB      = 158
)

// api reads runtime but for its host.
func (r *reader) api(n *Node) Runtime {
	rest, graphql := n.Get("rest"), n.Get("graphql")
	runtime := Runtime{
		REST: REST{
			Enabled:            r.enabled(rest),
			Path:               r.path(rest.Get("path"), "/api", ProceduresPath, HealthPath, HasuraPath),
			RequestBodyStrict:  r.flag(rest.Get("request-body-strict"), true),
			Title:              r.text(rest.Get("openapi", "title")),
			Version:            r.text(rest.Get("openapi", "version")),
			MissingRowNotFound: r.choice(rest.Get("missing-row"), "empty", "empty", "not-found") == "not-found",
			ETags:              r.flag(rest.Get("etags"), false),
		},
		GraphQL: GraphQL{
			Enabled:            r.enabled(graphql),
			Path:               r.path(graphql.Get("path"), "/graphql", ProceduresPath, HealthPath),
			AllowIntrospection: r.flag(graphql.Get("allow-introspection"), true),
			DepthLimit:         min(r.limit(graphql.Get("depth-limit"), 0, math.MaxInt32, maxGraphQLDepth), maxGraphQLDepth),
			BatchLimit:         r.limit(graphql.Get("batch-limit"), 0, maxGraphQLBatch, maxGraphQLBatch),
			EnableAggregation:  r.flag(graphql.Get("enable-aggregation"), true),
			Lenient:            r.flag(graphql.Get("lenient"), false),
			ArraysAsLists:      r.flag(graphql.Get("arrays-as-lists"), false),
			Dialect:            r.choice(graphql.Get("dialect"), "", HasuraDialect, DABDialect),
			MultipleCreate:     r.flag(graphql.Get("multiple-mutations", "create", "enabled"), false),
			Naming:             r.style(graphql.Get("naming")),
			AllowList:          r.allowList(graphql.Get("allow-list")),
			DenyIntrospection:  r.roleSet(graphql.Get("deny-introspection")),
			Subscriptions:      r.subscriptions(graphql.Get("subscriptions")),
		},
		Pagination:       r.pagination(n.Get("pagination")),
		HexBytea:         r.flag(n.Get("hex-bytea"), false),
		CompositeObjects: r.flag(n.Get("composite-objects"), false),
		GeoJSON:          r.flag(n.Get("geojson"), false),
		Limits:           r.limits(n.Get("limits")),
		Log:              r.log(n.Get("log")),
		Idempotency:      r.idempotency(n.Get("idempotency")),
		Tracing:          r.tracing(n.Get("tracing")),
	}
	runtime.ErrorsFromDatabase = r.flag(n.Get("errors", "from-database"), false)
	runtime.OData = r.odata(n.Get("odata"), runtime)
	runtime.MCP = r.mcp(n.Get("mcp"), runtime)
	if runtime.REST.Enabled && runtime.GraphQL.Enabled && runtime.REST.Path == runtime.GraphQL.Path &&
		!unresolved(rest.Get("path")) && !unresolved(graphql.Get("path")) {
		at := graphql.Get("path")
		if !at.Given() {
			at = rest.Get("path")
		}
		r.fail(at, "give each its own", "REST and GraphQL have the same path")
	}
	return runtime
}

// enabled reads a section that may be a bare boolean.
func (r *reader) enabled(section *Node) bool { return r.flag(shorthand(section, "enabled"), true) }

func (r *reader) path(n *Node, fallback string, taken ...string) string {
	text, known := r.scalar(n)
	if !known {
		return fallback
	}
	path := strings.TrimSuffix(text, "/")
	rest, rooted := strings.CutPrefix(path, "/")
	if !rooted || !UsablePath(rest) || strings.ContainsAny(rest, " :[]@!$&'()*+,;={}") {
		r.fail(n, `start it with a slash and use letters, digits, "-", "_" and ".", as in "`+fallback+`"`,
			"%s is not a usable path", quoteAsWritten(n))
		return fallback
	}
	for _, route := range taken {
		if strings.HasPrefix(path+"/", route+"/") {
			r.fail(n, `choose another, such as "`+fallback+`"`, "%s is taken by the built-in route %s", quoteAsWritten(n), route)
			return fallback
		}
	}
	return path
}

// UsablePath reports whether a path with no slash at either end reaches a function unchanged.
func UsablePath(path string) bool {
	for segment := range strings.SplitSeq(path, "/") {
		if segment == "" || segment == "." || segment == ".." || segment != strings.TrimSpace(segment) ||
			strings.ContainsFunc(segment, BreaksSegment) {
			return false
		}
	}
	return true
}

// BreaksSegment reports whether a character cannot be in a path segment, even escaped.
func BreaksSegment(c rune) bool { return c < ' ' || c == 0x7F || strings.ContainsRune(`/\?#%`, c) }

func (r *reader) pagination(n *Node) Pagination {
	size, most := n.Get("default-page-size"), n.Get("max-page-size")
	p := Pagination{
		MaxPageSize:      r.limit(most, defaultMaxPageSize, math.MaxInt32, math.MaxInt32),
		NextLinkRelative: r.flag(n.Get("next-link-relative"), false),
	}
	p.DefaultPageSize = r.limit(size, min(defaultPageSize, p.MaxPageSize), math.MaxInt32, p.MaxPageSize)
	if p.DefaultPageSize > p.MaxPageSize && !unresolved(most) {
		r.fail(size, "lower it, or raise max-page-size", "%d is above max-page-size, which is %d", p.DefaultPageSize, p.MaxPageSize)
	}
	return p
}

// host reads runtime.host but for its authentication.
func (r *reader) host(n *Node) Host {
	host := Host{
		Development:      r.choice(n.Get("mode"), "production", "production", "development") == "development",
		MaxResponseBytes: r.limit(n.Get("max-response-size-mb"), maxResponseMB, maxResponseMB, maxResponseMB) << 20,
		CORS:             CORS{AllowCredentials: r.flag(n.Get("cors", "allow-credentials"), false)},
	}
	for _, item := range n.Get("cors", "origins").Elements() {
		// An address copied from a browser ends in a slash, which the Origin header never does.
		if origin := strings.TrimSuffix(strings.TrimSpace(r.text(item)), "/"); origin != "" {
			host.CORS.Origins = append(host.CORS.Origins, origin)
		}
	}
	return host
}
