// Package subscriptions is the Lambda function behind a WebSocket API of API Gateway. Its core is shared/internal/subscription.
package subscriptions

import (
	"errors"
	"os"
	"time"

	"github.com/aws/aws-lambda-go/lambda"

	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/internal/subscription"
	"github.com/rowgate/rowgate/shared/internal/subscription/apigateway"
	"github.com/rowgate/rowgate/shared/login"
)

// deployedTerm is short, since only a new invocation has a new deployment's permissions.
const deployedTerm = time.Minute

// Deployed returns the function as its template sets it up, and what ends it.
//
//	func main() { function.StartWith(subscriptions.Deployed) }
func Deployed(b *bundle.Bundle) (lambda.Handler, func(), error) {
	endpoint := os.Getenv("ROWGATE_SOCKET_ENDPOINT")
	if endpoint == "" {
		return nil, nil, errors.New("ROWGATE_SOCKET_ENDPOINT must hold the https address of the WebSocket API's stage")
	}
	a, err := app.New(b, app.Options{Deployed: true, Log: os.Stdout, AWS: login.FromEnvironment, Connections: subscription.Connections})
	if err != nil {
		return nil, nil, err
	}
	if !a.Settings.Runtime.GraphQL.Subscriptions.Enabled {
		return nil, nil, errors.New("the bundle does not turn on runtime.graphql.subscriptions")
	}
	return NewFunction(a, os.Getenv("AWS_LAMBDA_FUNCTION_NAME"), endpoint, deployedTerm), a.Close, nil
}

// NewFunction returns the function that has the given name in Lambda.
// The parameter endpoint is the https address of the WebSocket API's stage, and term how long one poller runs before it
// hands over to the next.
func NewFunction(a *app.App, name, endpoint string, term time.Duration) lambda.Handler {
	return apigateway.New(subscription.NewAPI(a), handler.New(nil, a.Parts().AWS), name, endpoint, term)
}
