package handler

import (
	"context"
	"net/http"
	"net/url"
	"strings"
)

// CallConnection sends a request about one client's socket to a WebSocket API of API Gateway. A POST delivers body, and a DELETE closes.
// The parameter endpoint is the https address of the API's stage.
func (c *Client) CallConnection(ctx context.Context, method, endpoint, connectionID string, body []byte) (status int, err error) {
	// The signature is right only if the = at the end of an id is escaped too.
	path := "/@connections/" + strings.ReplaceAll(url.QueryEscape(connectionID), "+", "%20")
	response, err := c.account.send(ctx,
		awsRequest{service: "execute-api", method: method, endpoint: endpoint, path: path, header: http.Header{}, body: body})
	if err != nil {
		return 0, failure(reason(err))
	}
	return response.Status, nil
}
