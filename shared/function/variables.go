package function

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"time"

	"github.com/aws/aws-lambda-go/lambda"
)

const (
	// refreshAfter is how long an instance goes on with stored variables that may have been rotated.
	refreshAfter = 5 * time.Minute
	retryAfter   = time.Minute
)

// reloadingHandler is a handler that is built again when its stored variables change. Lambda sends it one event at a time.
type reloadingHandler struct {
	fetch func(context.Context) (map[string]string, error)
	// build reads the environment, and returns a handler and what ends it.
	build func() (lambda.Handler, func(), error)

	handler lambda.Handler
	end     func()
	values  map[string]string
	due     time.Time
}

// start returns the handler for the first event. If no variable is stored, that is the plain one.
func (f *reloadingHandler) start(ctx context.Context) (lambda.Handler, error) {
	if err := f.refresh(ctx); err != nil || f.values == nil {
		return f.handler, err
	}
	return f, nil
}

// Invoke implements lambda.Handler. A function's timers stop between events, so an event does the fetching.
func (f *reloadingHandler) Invoke(ctx context.Context, payload []byte) ([]byte, error) {
	if time.Now().After(f.due) {
		if err := f.refresh(ctx); err != nil {
			logError("rowgate keeps its earlier variables: ", err)
			f.due = dueIn(retryAfter)
		}
	}
	return f.handler.Invoke(ctx, payload)
}

// dueIn goes by the wall clock, since the monotonic one may stop while the function is frozen.
func dueIn(wait time.Duration) time.Time { return time.Now().Add(wait).Round(0) }

func (f *reloadingHandler) refresh(ctx context.Context) error {
	values, err := f.fetch(ctx)
	if err != nil {
		return err
	}
	f.due = dueIn(refreshAfter)
	if f.handler != nil && maps.Equal(values, f.values) {
		return nil
	}
	var handler lambda.Handler
	var end func()
	err = replaceVariables(f.values, values)
	if err == nil {
		handler, end, err = f.build()
	}
	if err != nil {
		return errors.Join(err, replaceVariables(values, f.values))
	}
	if f.end != nil {
		f.end()
	}
	f.handler, f.end, f.values = handler, end, values
	return nil
}

func replaceVariables(old, current map[string]string) error {
	for name := range old {
		_ = os.Unsetenv(name) // it fails only for a name that could not be set
	}
	for name, value := range current {
		if os.Setenv(name, value) != nil {
			return fmt.Errorf("the stored variable %q has a name or a value that the environment cannot hold", name)
		}
	}
	return nil
}
