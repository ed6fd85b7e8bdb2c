// Package function is the cold start that the Lambda functions share.
package function

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/aws/aws-lambda-go/lambda"

	"github.com/rowgate/rowgate/shared/app"
	"github.com/rowgate/rowgate/shared/bundle"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/engine"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/heap"
	"github.com/rowgate/rowgate/shared/lambdaevent"
	"github.com/rowgate/rowgate/shared/login"
)

// Start loads the bundle and answers events with one front end, the only one that the binary links. It does not return.
//
//	func main() { function.Start(rest.New) }
func Start[H gateway.Handler](frontEnd func(*engine.Engine, config.Runtime) H) {
	StartAdapted(frontEnd, func(g *gateway.Gateway) lambda.Handler { return lambdaevent.New(g) })
}

// StartAdapted is Start for a function with its own way from an event to the gateway.
func StartAdapted[H gateway.Handler](frontEnd func(*engine.Engine, config.Runtime) H, adapt func(*gateway.Gateway) lambda.Handler) {
	StartWith(func(b *bundle.Bundle) (lambda.Handler, func(), error) {
		a, err := app.New(b, app.Options{Deployed: true, Log: os.Stdout, AWS: login.FromEnvironment})
		if err != nil {
			return nil, nil, err
		}
		return adapt(a.Gateway(frontEnd(a.Engine, a.Settings.Runtime))), a.Close, nil
	})
}

// StartWith is Start for a function that answers no HTTP. The parameter build returns its handler and what ends that.
// It is called again when a stored variable changes.
func StartWith(build func(*bundle.Bundle) (lambda.Handler, func(), error)) {
	heap.Tune()
	current := reloadingHandler{
		fetch: func(ctx context.Context) (map[string]string, error) {
			return login.StoredVariables(ctx, login.FromEnvironment)
		},
		build: func() (lambda.Handler, func(), error) {
			b, err := load()
			if err != nil {
				return nil, nil, err
			}
			return build(b)
		},
	}
	handler, err := current.start(context.Background())
	if err != nil {
		logError("rowgate cannot start: ", err)
		os.Exit(1)
	}
	lambda.Start(handler)
}

func logError(what string, err error) {
	slog.New(slog.NewJSONHandler(os.Stdout, nil)).Error(what + err.Error())
}

func load() (*bundle.Bundle, error) {
	path := os.Getenv("ROWGATE_BUNDLE")
	if path == "" {
		binary, err := os.Executable()
		if err != nil {
			return nil, fmt.Errorf("cannot look for bundle.json; set ROWGATE_BUNDLE: %w", err)
		}
		path = filepath.Join(filepath.Dir(binary), "bundle.json")
	}
	return bundle.Map(path)
}
