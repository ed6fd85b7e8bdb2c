package app

import (
	"context"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
)

// confine keeps the roles that an allow list binds to GraphQL, since any other route would lead around the list.
func confine(graphql config.GraphQL) gateway.Middleware {
	return func(next gateway.Next) gateway.Next {
		return func(ctx context.Context, r *gateway.Request) (gateway.Response, error) {
			path := strings.TrimSuffix("/"+strings.Join(r.Segments, "/"), "/")
			// A segment may hold an escaped slash, which would make another route's path look like this one.
			plain := !strings.Contains(strings.Join(r.Segments, ""), "/")
			if !graphql.AllowList.Binds(r.Caller.Role) || plain && (path == graphql.Path || path == config.HasuraPath) {
				return next(ctx, r)
			}
			return gateway.Response{}, fault.New(fault.Forbidden,
				"the role %s may only send the GraphQL operations on the allow list", fault.Quote(r.Caller.Role))
		}
	}
}
