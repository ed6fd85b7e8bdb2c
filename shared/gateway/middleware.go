package gateway

import (
	"context"
	"net/http"
	"slices"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
)

// Next answers a request. It is the rest of the middleware, and at last the front end.
type Next func(ctx context.Context, r *Request) (Response, error)

// Middleware wraps the answering of a request. It may refuse the request, answer it itself, or change what next answers.
type Middleware func(next Next) Next

// chain returns the way of a request from the transport to the front end. Its list is in that order.
func (g *Gateway) chain() Next {
	list := []Middleware{g.answerOwnRoutes, g.screen, g.authenticate}
	if g.options.Admit != nil {
		list = append(list, admitting(g.options.Admit))
	}
	list = append(append(list, g.options.Middleware...), decodeRequest, checkFit)

	next := Next(g.handler.Serve)
	for _, wrap := range slices.Backward(list) {
		next = wrap(next)
	}
	return next
}

// answerOwnRoutes answers what reaches no front end: preflights, unreadable requests, `rowgate check` and the health route.
func (g *Gateway) answerOwnRoutes(next Next) Next {
	return func(ctx context.Context, r *Request) (Response, error) {
		switch {
		case isPreflight(r):
			r.Operation = "preflight"
			return Response{Status: http.StatusNoContent}, nil
		case r.arrival.Err != nil:
			return Response{}, r.arrival.Err
		case len(r.Body) > maxEventBytes:
			return Response{}, bodyTooLarge()
		case g.isCheck(r):
			return g.check(ctx, r)
		case len(r.Segments) == 1 && r.Segments[0] == config.HealthPath[1:]:
			return g.health(ctx, r)
		default:
			return next(ctx, r)
		}
	}
}

// screen lets a Screener see the request before its caller is known.
func (g *Gateway) screen(next Next) Next {
	screener, screens := g.handler.(Screener)
	if !screens {
		return next
	}
	return func(ctx context.Context, r *Request) (Response, error) {
		public, err := screener.Screen(r)
		switch {
		case err != nil:
			return Response{}, err
		case public != nil:
			return *public, nil
		default:
			return next(ctx, r)
		}
	}
}

// authenticate verifies the token or API key, and picks the role.
func (g *Gateway) authenticate(next Next) Next {
	return func(ctx context.Context, r *Request) (_ Response, err error) {
		if g.options.ConnectEarly != nil && g.options.Authenticator.AwaitsKeys(r.Header) && !g.started.Swap(true) {
			ctx = g.options.ConnectEarly(ctx)
		}
		r.Caller, err = g.identify(ctx, r)
		if err != nil {
			return Response{}, err
		}
		if err := g.refuseForgery(r); err != nil {
			return Response{}, err
		}
		return next(ctx, r)
	}
}

func admitting(admit func(*Request) error) Middleware {
	return func(next Next) Next {
		return func(ctx context.Context, r *Request) (Response, error) {
			if err := admit(r); err != nil {
				return Response{}, err
			}
			return next(ctx, r)
		}
	}
}

// decodeRequest gives the front end a path and a body that are UTF-8.
func decodeRequest(next Next) Next {
	return func(ctx context.Context, r *Request) (_ Response, err error) {
		if slices.ContainsFunc(r.Segments, notUTF8) {
			return Response{}, fault.New(fault.BadRequest, "the path is not UTF-8")
		}
		r.Body, err = decodeBody(r.Body, r.Header, r.arrival.BodyIsText)
		if err != nil {
			return Response{}, err
		}
		return next(ctx, r)
	}
}

// checkFit refuses an answer that cannot be delivered. For a write, the engine ran this check before the commit.
func checkFit(next Next) Next {
	return func(ctx context.Context, r *Request) (Response, error) {
		response, err := next(ctx, r)
		if err == nil {
			err = r.fitsAs(response.ContentType, response.Body)
		}
		if err != nil {
			return Response{}, err
		}
		return response, nil
	}
}
