package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"net/netip"
	"strings"

	"github.com/aws/aws-lambda-go/events"
	"github.com/aws/aws-lambda-go/lambda"
	"github.com/aws/aws-lambda-go/lambdacontext"
	"github.com/awslabs/aws-lambda-go-api-proxy/httpadapter"

	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/lambdaevent"
)

// adapter turns an HTTP API's events into net/http requests.
type adapter struct {
	gateway *gateway.Gateway
	// others takes the events that the library would misread.
	others lambda.Handler
}

func adapt(g *gateway.Gateway) lambda.Handler { return adapter{g, lambdaevent.New(g)} }

// Invoke implements lambda.Handler.
func (a adapter) Invoke(ctx context.Context, payload []byte) ([]byte, error) {
	var event events.APIGatewayV2HTTPRequest
	// The library keeps a named stage in the path, and decodes a path a second time.
	if json.Unmarshal(payload, &event) != nil || event.Version != "2.0" || event.RequestContext.Stage != "$default" ||
		strings.ContainsAny(event.RawPath, "%?#") {
		return a.others.Invoke(ctx, payload)
	}
	served := false
	response, err := httpadapter.NewV2(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		served = true
		a.serve(w, r, &event)
	})).ProxyWithContext(ctx, event)
	if err != nil && !served { // such as a body that is not base64, which deserves an answer
		return a.others.Invoke(ctx, payload)
	}
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false) // the gateway has made sure that the answer fits without that
	err = encoder.Encode(response)
	return out.Bytes(), err
}

func (a adapter) serve(w http.ResponseWriter, r *http.Request, event *events.APIGatewayV2HTTPRequest) {
	for name, value := range event.Headers {
		r.Header.Set(name, value) // the library has split it at each comma, even in a key
	}
	r.Host = cmp.Or(r.Header.Get("Host"), r.Host)
	r.Header.Set("X-Forwarded-Proto", cmp.Or(r.Header.Get("X-Forwarded-Proto"), "https"))
	arrival := gateway.Arrival{GatewayRequestID: event.RequestContext.RequestID, BodyIsText: !event.IsBase64Encoded}
	arrival.Address, _ = netip.ParseAddr(event.RequestContext.HTTP.SourceIP) // without one it stays the zero value
	if invocation, ok := lambdacontext.FromContext(r.Context()); ok {
		arrival.RequestID = invocation.AwsRequestID
	}
	a.gateway.ServeArrived(w, r, arrival)
}
