package handler

import (
	"context"
	"net/http"
)

type cookiesKey struct{}

// CollectCookies returns a context under which PassCookies adds to the headers of one request's response.
func CollectCookies(ctx context.Context, header http.Header) context.Context {
	return context.WithValue(ctx, cookiesKey{}, header)
}

// PassCookies sends a handler's Set-Cookie headers on to the client, if the request has one that takes them.
func PassCookies(ctx context.Context, response Response) {
	if header, collected := ctx.Value(cookiesKey{}).(http.Header); collected {
		for _, cookie := range response.Header.Values("Set-Cookie") {
			header.Add("Set-Cookie", cookie)
		}
	}
}
