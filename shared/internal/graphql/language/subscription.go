package language

import (
	"context"
	"slices"
	"unique"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/internal/watch"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// Subscriber is Roots that has a subscription type. The task of each of its fields is one read.
type Subscriber interface {
	// SubscriptionType returns that type's name, and the type of the namespace in it.
	SubscriptionType() (rootType, inNamespace string)
}

// findSubscriptionType returns empty names unless the schema has subscriptions.
func (s *Schema) findSubscriptionType() (rootType, inNamespace string) {
	if subscriber, ok := s.roots.(Subscriber); ok && s.Settings.Subscriptions.Enabled {
		return subscriber.SubscriptionType()
	}
	return "", ""
}

// Subscription is an operation that has been planned and authorized for one caller.
type Subscription struct {
	// Read gives the root field's value, unless Stream is set to give it a batch at a time.
	Read   *watch.Read
	Stream *watch.Stream
	// Document is the text of the request's query.
	Document unique.Handle[string]

	// opening and closing go around the root field's value.
	opening, closing []byte
}

// Response returns the GraphQL response that has this value for the root field.
func (s *Subscription) Response(value []byte) []byte {
	return slices.Concat(s.opening, value, s.closing)
}

// Subscription plans the subscription in the JSON of a request.
func (h *Handler) Subscription(ctx context.Context, caller identity.Caller, request []byte) (*Subscription, error) {
	parameters, err := jsonvalue.ParseObject(request)
	if err != nil {
		return nil, err
	}
	p, operation, err := h.prepare(&gateway.Request{Caller: caller}, parameters)
	if err != nil {
		return nil, err
	}
	s, err := p.subscription(ctx, operation)
	if err != nil {
		return nil, err
	}
	s.Document = unique.Make(parameters.Get("query").Text)
	return s, nil
}

// acceptSubscription only tells the socket that the subscription is sound. A poller reads it, perhaps in another process.
func (p *Operation) acceptSubscription(ctx context.Context, operation *ast.OperationDefinition) error {
	socket := p.Request.Scope().Socket
	if socket == nil {
		return fault.New(fault.BadRequest, "a subscription must be sent over a WebSocket")
	}
	_, err := p.subscription(ctx, operation)
	socket.Subscribes = err == nil
	return err
}

func (p *Operation) subscription(ctx context.Context, operation *ast.OperationDefinition) (*Subscription, error) {
	tasks, err := p.plan(operation)
	if err != nil {
		return nil, err
	}
	if operation.Operation != ast.Subscription || len(tasks) != 1 || len(tasks[0].Steps) != 1 || tasks[0].Steps[0].Writes() {
		return nil, fault.New(fault.BadRequest, "a subscription must select exactly one root field, which reads rows")
	}
	task := &tasks[0]
	s := &Subscription{opening: task.appendOpening([]byte(`{"data":{`)), closing: []byte("}}")}
	if task.closes {
		s.closing = append(s.closing, '}')
	}
	s.Read, err = p.Session.Watch(ctx, task.Steps[0])
	if err != nil {
		return nil, err
	}
	if task.Streams {
		s.Stream = watch.NewStream(s.Read, p.schema.Features.NullsLow)
	}
	return s, nil
}
