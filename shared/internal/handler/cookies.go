package handler

import "context"

type cookiesKey struct{}

// CollectCookies returns a context under which PassCookies adds to cookies. It belongs to one request.
func CollectCookies(ctx context.Context, cookies *[]string) context.Context {
	return context.WithValue(ctx, cookiesKey{}, cookies)
}

// PassCookies sends a handler's Set-Cookie headers on to the client, if the request has one that takes them.
func PassCookies(ctx context.Context, response Response) {
	if cookies, collected := ctx.Value(cookiesKey{}).(*[]string); collected {
		*cookies = append(*cookies, response.Header.Values("Set-Cookie")...)
	}
}
