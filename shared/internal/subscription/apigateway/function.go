// Package apigateway is the Lambda function behind a WebSocket API. An invocation is either one event of a socket, or one term
// of the poller.
package apigateway

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"time"

	"github.com/aws/aws-lambda-go/events"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/internal/subscription"
	"github.com/rowgate/rowgate/shared/internal/subscription/protocol"
	"github.com/rowgate/rowgate/shared/internal/subscription/sqlstore"
)

// eventTimeout is API Gateway's limit. The function's own is longer, for the poller's sake.
const eventTimeout = 29 * time.Second

// Function is a lambda.Handler.
type Function struct {
	service subscription.Service
	store   *sqlstore.Store
	aws     *handler.Client
	name    string
	term    time.Duration
}

// New returns the function that has the given name in Lambda, for the WebSocket API at endpoint. Each poller runs for term.
func New(api *subscription.API, aws *handler.Client, name, endpoint string, term time.Duration) *Function {
	f := &Function{aws: aws, name: name, term: term}
	f.store = sqlstore.New(api, endpoint, f.startPoller)
	f.service = subscription.Service{API: api, Store: f.store, Transport: &transport{aws, endpoint, make(chan struct{}, concurrentPosts)}}
	return f
}

// event is what API Gateway sends, or with Poll what the function sends itself.
type event struct {
	Poll *pollEvent `json:"poll"`
	events.APIGatewayWebsocketProxyRequest
}

// Invoke implements lambda.Handler.
func (f *Function) Invoke(ctx context.Context, payload []byte) ([]byte, error) {
	var e event
	err := json.Unmarshal(payload, &e)
	switch {
	case err == nil && e.Poll != nil:
		return []byte("{}"), f.poll(ctx, *e.Poll)
	case err != nil || e.RequestContext.ConnectionID == "":
		return nil, errors.New("the event is not from a WebSocket API of API Gateway")
	}
	ctx, cancel := context.WithTimeout(ctx, eventTimeout)
	defer cancel()
	if e.RequestContext.EventType == "CONNECT" {
		return json.Marshal(f.connect(ctx, &e.APIGatewayWebsocketProxyRequest))
	}
	if e.RequestContext.EventType == "DISCONNECT" {
		err = f.store.Disconnect(ctx, e.RequestContext.ConnectionID)
	} else {
		err = f.service.Receive(ctx, e.RequestContext.ConnectionID, e.RequestContext.RequestTimeEpoch, []byte(e.Body))
	}
	if err != nil {
		f.service.API.LogFault("a socket's event cannot be handled", err)
	}
	// For a failure API Gateway would send the client a message of its own, at which the Modern client gives up for good.
	return json.Marshal(events.APIGatewayProxyResponse{StatusCode: http.StatusOK})
}

func (f *Function) connect(ctx context.Context, request *events.APIGatewayWebsocketProxyRequest) events.APIGatewayProxyResponse {
	header := http.Header{}
	for name, value := range request.Headers {
		header.Set(name, value)
	}
	for name, values := range request.MultiValueHeaders {
		header[http.CanonicalHeaderKey(name)] = values
	}
	err := f.service.Connect(ctx, subscription.Handshake{
		ConnectionID: request.RequestContext.ConnectionID, Header: header,
		Origin: "https://" + request.RequestContext.DomainName, Address: request.RequestContext.Identity.SourceIP,
	})
	if err != nil {
		f.service.API.LogFault("a socket is refused", err)
		return events.APIGatewayProxyResponse{StatusCode: gateway.Status(fault.Of(err).Kind), Body: fault.Of(err).Message}
	}
	response := events.APIGatewayProxyResponse{StatusCode: http.StatusOK}
	if chosen, offered := protocol.Choose(header.Values("Sec-WebSocket-Protocol")); offered {
		response.Headers = map[string]string{"Sec-WebSocket-Protocol": string(chosen)}
	}
	return response
}
