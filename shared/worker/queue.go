package worker

import (
	"context"
	"net/http"
	"time"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/internal/outbox"
	"github.com/rowgate/rowgate/shared/internal/trace"
)

// leaseMargin is the time allowed for claiming an event, and again for recording its outcome.
const leaseMargin = 5 * time.Second

// queue is how the rows of one name are delivered.
type queue struct {
	name string
	config.Delivery
	// timeout bounds one call of send, which takes up to batchSize events and returns an error or nil for each.
	timeout   time.Duration
	batchSize int
	send      func(context.Context, *run, []outbox.Event) []error
}

func (q *queue) capacity() int { return q.Concurrency * q.batchSize }

func (q *queue) leaseTime() time.Duration { return q.timeout + leaseMargin }

// fitsIn reports whether there is time to claim an event, deliver it and record the outcome.
func (q *queue) fitsIn(ctx context.Context) bool {
	deadline, bounded := ctx.Deadline()
	return ctx.Err() == nil && (!bounded || time.Until(deadline) > q.leaseTime()+leaseMargin)
}

func (w *Worker) newQueues(handlers map[string]*config.Handler) map[string]*queue {
	queues := map[string]*queue{}
	add := func(q *queue, name string, rules config.Delivery) {
		q.name, q.Delivery = name, rules
		queues[name] = q
	}
	for _, event := range w.settings.Events {
		body := func(e outbox.Event) ([]byte, error) { return eventBody(event, e) }
		add(w.toHandler(handlers[event.Handler.Value], event.Name, body), outbox.EventName(event.Name), event.Delivery)
	}
	for _, schedule := range w.settings.Schedules {
		if schedule.Routine.Value != "" {
			add(w.toRoutine(schedule), outbox.ScheduleName(schedule.Name), schedule.Delivery)
			continue
		}
		body := func(e outbox.Event) ([]byte, error) { return scheduleBody(schedule, e) }
		add(w.toHandler(handlers[schedule.Handler.Value], schedule.Name, body), outbox.ScheduleName(schedule.Name), schedule.Delivery)
	}
	for _, declared := range w.settings.Actions {
		a := w.bundle.Model.Actions().Find(declared.Name)
		add(w.toAction(a, handlers[a.Handler]), outbox.ActionName(a.Name), declared.Delivery)
	}
	return queues
}

// oneByOne returns a queue that sends each event alone.
func oneByOne(timeout time.Duration, send func(context.Context, *run, outbox.Event) error) *queue {
	return &queue{timeout: timeout, batchSize: 1, send: func(ctx context.Context, r *run, events []outbox.Event) []error {
		return []error{send(trace.Continue(ctx, events[0].TraceParent), r, events[0])}
	}}
}

// toHandler returns a queue that sends the body of each event to a handler. On a bus, kind is the events' DetailType.
func (w *Worker) toHandler(h *config.Handler, kind string, bodyOf func(outbox.Event) ([]byte, error)) *queue {
	if !h.Kind.Answers() {
		return &queue{timeout: h.Timeout, batchSize: handler.MaxBatch,
			send: func(ctx context.Context, _ *run, events []outbox.Event) []error {
				return w.publish(ctx, h, kind, bodyOf, events)
			}}
	}
	return oneByOne(h.Timeout, func(ctx context.Context, _ *run, event outbox.Event) error {
		body, err := bodyOf(event)
		if err != nil {
			return err
		}
		request := handler.Request{Body: body, ID: event.ID, Header: http.Header{}, Session: sessionOf(event)}
		trace.Inject(ctx, request.Header)
		response, err := w.client.Call(ctx, h.Name, request)
		if err == nil && !response.OK() {
			return refusalOf(response)
		}
		return err
	})
}

func (w *Worker) publish(
	ctx context.Context, h *config.Handler, kind string, bodyOf func(outbox.Event) ([]byte, error), events []outbox.Event,
) []error {
	errs := make([]error, len(events))
	var messages []handler.Message
	var positions []int
	for i, event := range events {
		message := handler.Message{ID: event.ID, Type: kind, TraceParent: trace.Parent(trace.Continue(ctx, event.TraceParent))}
		if event.RowKey != "" {
			message.Group = kind + event.RowKey
		}
		message.Body, errs[i] = bodyOf(event)
		if errs[i] == nil {
			messages, positions = append(messages, message), append(positions, i)
		}
	}
	if len(messages) > 0 {
		for i, err := range w.client.Publish(ctx, h.Name, messages) {
			errs[positions[i]] = err
		}
	}
	return errs
}
