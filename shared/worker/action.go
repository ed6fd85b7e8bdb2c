package worker

import (
	"cmp"
	"context"
	"net/http"
	"strconv"
	"time"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/action"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/internal/outbox"
	"github.com/rowgate/rowgate/shared/internal/trace"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// toAction returns a queue that asks an asynchronous action's handler, and stores what came of it.
// A failure is a result too, and is not tried again: the handler may have had its effect, and the caller can decide.
func (w *Worker) toAction(a *action.Action, h *config.Handler) *queue {
	return oneByOne(h.Timeout+leaseMargin, func(ctx context.Context, r *run, event outbox.Event) error {
		output, err := w.askAction(ctx, a, event)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		result := outbox.ActionResult{Output: output.JSON()}
		if err != nil {
			result = outbox.ActionResult{Errors: actionErrors(fault.Of(err))}
		}
		if fault.Is(err, fault.HandlerFailed) {
			r.log.Error("an asynchronous action failed", "name", outbox.ActionName(a.Name), "id", event.ID, "error", describe(err))
		}
		for failures := 0; ; failures++ {
			err = r.store.FinishAction(ctx, event.ID, result)
			if err == nil || failures == exchangeTries || ctx.Err() != nil {
				return err
			}
			time.Sleep(pauseAfter(failures))
		}
	})
}

func (w *Worker) askAction(ctx context.Context, a *action.Action, event outbox.Event) (jsonvalue.Value, error) {
	none := jsonvalue.Value{Kind: jsonvalue.Null}
	// If a worker dies, another calls again with the same key.
	request := handler.Request{
		Body: []byte(event.Data), ID: event.ID, Header: http.Header{"Idempotency-Key": {event.ID}}, Session: sessionOf(event),
	}
	trace.Inject(ctx, request.Header)
	response, err := w.client.Call(ctx, a.Handler, request)
	if err != nil {
		return none, err
	}
	if refused := response.Refusal(); refused != nil {
		return none, refused
	}
	if !response.OK() {
		return none, handler.Failed(a.Handler, "it answered "+strconv.Itoa(response.Status)+", but only a 4xx with a message refuses")
	}
	answer, err := jsonvalue.Parse(response.Body)
	if err != nil {
		return none, handler.Failed(a.Handler, "its answer is not JSON")
	}
	output, err := a.Output(answer)
	if err != nil {
		return none, handler.Failed(a.Handler, "in its answer to "+a.Name+", "+err.Error())
	}
	return output, nil
}

// actionErrors returns what Hasura stores of a failure. A fault's message is safe to show to the caller.
func actionErrors(failure *fault.Error) string {
	out := jsonvalue.AppendString([]byte(`{"error":`), failure.Message)
	return string(jsonvalue.AppendString(append(out, `,"code":`...), cmp.Or(failure.Code, "unexpected"))) + `,"path":"$"}`
}
