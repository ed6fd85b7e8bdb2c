// Package lambdaevent carries the events of API Gateway, function URLs and load balancers to a gateway, and its answers back.
// It builds the request directly, since going through a URL would decode an HTTP API's path a second time.
package lambdaevent

import (
	"context"
	"net/http"
	"os"

	"github.com/aws/aws-lambda-go/lambdacontext"

	"github.com/rowgate/rowgate/shared/gateway"
)

// Handler is a lambda.Handler.
type Handler struct {
	gateway *gateway.Gateway
	// samLocal is set under `sam local`, which decodes every path and never puts the stage in it.
	samLocal bool
}

// New returns the Lambda handler for a gateway.
//
//	lambda.Start(lambdaevent.New(g))
func New(g *gateway.Gateway) *Handler {
	return &Handler{gateway: g, samLocal: os.Getenv("AWS_SAM_LOCAL") == "true"}
}

// Invoke answers one event. Its only error is a payload from some other sender;
// whatever a caller can get wrong is answered over HTTP.
func (h *Handler) Invoke(ctx context.Context, payload []byte) ([]byte, error) {
	e, err := parseEvent(payload)
	if err != nil {
		return nil, err
	}
	request, unreadable := e.request(h.samLocal)
	arrival := gateway.Arrival{
		GatewayRequestID: e.Context.RequestID,
		Address:          e.address(request.Header),
		Err:              unreadable,
		BodyIsText:       !e.IsBase64Encoded,
		// A REST API passes base64 on undecoded unless its binary media types match the request.
		TextOnly:     e.fromRESTAPI(),
		LoadBalancer: e.fromLoadBalancer(),
	}
	if invocation, ok := lambdacontext.FromContext(ctx); ok {
		arrival.RequestID = invocation.AwsRequestID
	}
	isHead := request.Method == http.MethodHead
	header := http.Header{}
	status, body := h.gateway.Answer(ctx, request, arrival, header)
	if isHead {
		body = nil
	}
	return e.envelope(status, header, body), nil
}
