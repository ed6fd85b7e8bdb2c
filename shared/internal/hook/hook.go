// Package hook asks the config's hooks about the writes and calls of a unit of work, and applies what they change.
//
// A hook is shown plans, and not a request's text, so it sees the same thing by every front end.
package hook

import (
	"bytes"
	"context"
	"net/http"
	"slices"
	"strconv"

	"github.com/rowgate/rowgate/shared/identity"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/internal/refusal"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
)

// Question is one call of a hook.
type Question struct {
	Hook   *model.Hook
	Entity *model.Entity
	Action model.Action
	// Input is the list of elements: rows, updates, deletes or calls.
	Input jsonvalue.Value
}

// Asker puts a question to a hook.
type Asker func(context.Context, Question) (handler.Response, error)

// Body returns the request of Hasura's validate_input, with the entity, the action and the claims.
func (q Question) Body(caller *identity.Caller) []byte {
	out := jsonvalue.AppendString([]byte(`{"version":1,"role":`), caller.Role)
	out = append(append(out, `,"session_variables":`...), caller.HasuraSession()...)
	out = q.Input.Append(append(out, `,"data":{"input":`...))
	out = jsonvalue.AppendString(append(out, `},"entity":`...), q.Entity.Name)
	action := string(q.Action)
	if q.Action == model.Execute {
		action = "call"
	}
	out = jsonvalue.AppendString(append(out, `,"action":`...), action)
	return append(caller.AllClaims().Append(append(out, `,"claims":`...)), '}')
}

// group is all of a unit's elements for one action on one entity.
type group struct {
	entity   *model.Entity
	action   model.Action
	elements []element
}

// Ask asks each hook once, parents before the rows nested in them. Each hook sees what earlier ones changed.
// An error is a *work.StepError.
func (p *Plans) Ask(ctx context.Context, ask Asker) error {
	for _, g := range p.groups() {
		for _, hook := range g.entity.HooksFor(p.role, g.action) {
			input := jsonvalue.Value{Kind: jsonvalue.Array, Items: make([]jsonvalue.Value, len(g.elements))}
			for i, e := range g.elements {
				input.Items[i] = e.show()
			}
			response, err := ask(ctx, Question{hook, g.entity, g.action, input})
			if err != nil {
				return &work.StepError{Position: g.elements[0].step, Refused: true, Err: err}
			}
			if !response.OK() {
				return p.refusal(hook, g, response)
			}
			if !hook.MayChange {
				continue
			}
			if err := p.takeAnswer(hook, g, input, response); err != nil {
				return &work.StepError{Position: g.elements[0].step, Refused: true, Err: handler.Failed(hook.Handler, err.Error())}
			}
		}
	}
	return nil
}

// refusal turns a hook's "row", which counts the elements that it was sent, into a place in the request.
func (p *Plans) refusal(hook *model.Hook, g *group, response handler.Response) error {
	at := g.elements[0]
	failure := handler.Failed(hook.Handler, "it answered "+strconv.Itoa(response.Status)+", but only a 400 with a message refuses")
	if refused := response.Refusal(); refused != nil && response.Status == http.StatusBadRequest {
		details := refused.Details()
		row := details.Row
		if len(g.elements) == 1 {
			row = new(0)
		}
		details.Row = nil
		if row != nil && *row < len(g.elements) {
			at = g.elements[*row]
			details.Row = at.row
		}
		details.Fields = slices.DeleteFunc(details.Fields, func(name string) bool {
			field := g.entity.Field(name)
			return g.action != model.Execute && field != nil && !refusal.Knows(p.role, field)
		})
		details.Extensions = "" // a hook's refusal always has the same code
		failure = refused.WithDetails(details).WithCode("")
	}
	return &work.StepError{Position: at.step, Refused: true, Err: failure}
}

// takeAnswer applies the input in a hook's answer. Its error is safe to log.
func (p *Plans) takeAnswer(hook *model.Hook, g *group, shown jsonvalue.Value, response handler.Response) error {
	body, err := jsonvalue.Parse(response.Body)
	if err != nil && bytes.HasPrefix(bytes.TrimSpace(response.Body), []byte("{")) { // a plain "OK" changes nothing
		return badAnswer("its answer is not valid JSON")
	}
	input := body.Get("input")
	if !input.Given() {
		return nil
	}
	if input.Kind != jsonvalue.Array || len(input.Items) != len(g.elements) {
		return badAnswer("the input in its answer must be a list with as many elements as it was sent")
	}
	for i, e := range g.elements {
		sent, answered := shown.Items[i], input.Items[i]
		if answered.Kind != jsonvalue.Object {
			return badAnswer("an element of the input in its answer is not an object")
		}
		if same(sent, answered) {
			continue
		}
		if err := p.apply(e, change{hook.Handler, e.ordinal, sent, answered}); err != nil {
			return err
		}
	}
	return nil
}

// badAnswer says what is wrong with an answer. It quotes no value.
type badAnswer string

func (b badAnswer) Error() string { return string(b) }
