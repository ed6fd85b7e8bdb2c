// Command subscriptions is the Lambda function that serves GraphQL over WebSockets, and polls for their subscriptions.
package main

import (
	"github.com/rowgate/rowgate/shared/function"
	"github.com/rowgate/rowgate/shared/subscriptions"
)

func main() { function.StartWith(subscriptions.Deployed) }
