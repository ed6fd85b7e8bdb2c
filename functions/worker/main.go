// Command worker is the Lambda function that delivers events and runs schedules.
package main

import (
	"os"

	"github.com/aws/aws-lambda-go/lambda"

	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/function"
	"github.com/rowgate/rowgate/shared/login"
	"github.com/rowgate/rowgate/shared/worker"
)

func main() {
	function.StartWith(func(b *bundle.Bundle) (lambda.Handler, func(), error) {
		w, err := worker.New(b, worker.Options{Log: os.Stdout, AWS: login.FromEnvironment})
		return w, func() {}, err // it holds no connection between invocations
	})
}
