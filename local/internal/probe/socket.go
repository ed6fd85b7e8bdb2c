package probe

import (
	"context"
	"errors"
	"net/url"
	"strings"

	"github.com/rowgate/rowgate/local/internal/socketclient"
	"github.com/rowgate/rowgate/shared/login"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/naming"
	"github.com/rowgate/rowgate/shared/routes"
)

// UseSocket names where subscriptions are served. On AWS that is another host than the API's.
func (c *Client) UseSocket(address string) error {
	socket, err := url.Parse(strings.TrimSpace(address))
	switch {
	case err != nil || socket.Scheme != "ws" && socket.Scheme != "wss" || socket.Host == "" || socket.User != nil || socket.RawQuery != "":
		return errors.New("--socket takes a URL that starts with wss:// or ws://, as the stack's output SocketUrl does")
	case c.signsIn() && socket.Scheme == "ws" && !login.IsLocal(socket.Hostname()):
		return errors.New("a token or key is not sent in the clear to another machine; use wss://")
	}
	c.socket = socket.String()
	return nil
}

// judgeSocket opens a socket, and waits for a first result. That shows that the function has its tables, can post, and starts its poller.
func (r *run) judgeSocket(ctx context.Context, role string) {
	address := r.socket
	switch {
	case address == "" && !r.runtime.GraphQL.Subscriptions.Enabled:
		return
	case address == "" && r.onLambda():
		r.find(Skipped, "socket", Advice{}, "it has an address of its own: give the stack's output SocketUrl to --socket")
		return
	case address == "":
		address = "ws" + strings.TrimPrefix(r.Root(), "http") + r.runtime.GraphQL.Path
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	socket, err := socketclient.Dial(ctx, address, socketclient.Modern, nil)
	if err != nil {
		r.find(Failed, "socket", adviseOnHandshake(err), "%s: %s", address, r.safe(err.Error()))
		return
	}
	defer func() { _ = socket.CloseNow() }()
	if err := socket.Init(ctx, r.credentials()); err != nil {
		r.find(Failed, "socket", adviceOnCallingOut, "it opens, but does not answer: %s", r.safe(err.Error()))
		return
	}
	document := r.harmlessSubscription(role)
	if document == "" {
		r.find(Passed, "socket", Advice{}, "it opens and answers; %s has no table to try a subscription on", r.safe(role))
		return
	}
	err = socket.Send(ctx, "subscribe", "check", map[string]string{"query": document})
	first := socketclient.Message{Type: "pong"}
	for err == nil && first.Type == "pong" {
		first, err = socket.Receive(ctx)
	}
	switch payload := string(first.Payload); {
	case err != nil:
		r.find(Failed, "socket", adviceOnCallingOut, "a subscription got no result: %s", r.safe(err.Error()))
	case first.Type == "next":
		r.find(Passed, "socket", Advice{}, "a subscription got its first result from %s", address)
	case strings.Contains(payload, `"not-found"`): // a policy wants a claim that this caller lacks
		r.find(Passed, "socket", Advice{}, "it opens and answers; this caller lacks a claim to try a subscription with")
	default:
		r.find(Failed, "socket", adviceOnCallingOut, "a subscription was refused: %s", r.safe(payload))
	}
}

// onLambda reports whether the routes led to functions of their own, as they do not under `rowgate serve`.
func (r *run) onLambda() bool {
	names, _ := r.those(func(a *answer) bool { return a.Function != routes.Combined })
	return names != ""
}

func (c *Client) credentials() map[string]string {
	headers := map[string]string{}
	for name, value := range map[string]string{"X-API-Key": c.caller.APIKey, "X-MS-API-ROLE": c.caller.Role} {
		if value != "" {
			headers[name] = value
		}
	}
	if c.caller.Token != "" {
		headers["Authorization"] = "Bearer " + c.caller.Token
	}
	return headers
}

// harmlessSubscription returns a subscription to no rows of a table that the role may list, or "".
func (r *run) harmlessSubscription(role string) string {
	if r.Bundle == nil || r.runtime.GraphQL.AllowList.Binds(role) {
		return ""
	}
	for _, entity := range r.Bundle.Model.All() {
		if entity.Procedure != nil || entity.GraphQL == "" || len(entity.ReadableFields(role)) == 0 ||
			!entity.Grant(role, model.Read).Opens(model.RootList) {
			continue
		}
		selection := "{" + entity.RootName(naming.List) + "(limit: 0) {__typename}}"
		if namespace := r.runtime.GraphQL.Naming.Namespace; namespace != "" {
			selection = "{" + namespace + " " + selection + "}"
		}
		return "subscription " + selection
	}
	return ""
}

var adviceOnCallingOut = Advice{
	Cause: "the function cannot reach API Gateway or Lambda, for which a VPC needs a NAT gateway",
	Next:  "look in the stack's log group for lines with the level ERROR",
}

func adviseOnHandshake(err error) Advice {
	refused, answered := errors.AsType[*socketclient.RefusedError](err)
	switch {
	case !answered:
		return adviseOnTransport(err)
	case refused.Status >= 500:
		return Advice{Cause: "Rowgate's own tables are missing, or the function cannot reach the database", Next: "rowgate install --check"}
	default:
		return Advice{Cause: "no socket is served at this address", Next: "give the stack's output SocketUrl to --socket, and deploy again"}
	}
}
