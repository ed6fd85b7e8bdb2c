// Package procedures is the REST front end for stored procedures and functions,
// and binds a request's arguments to a routine for GraphQL too.
package procedures

import (
	"context"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/engine"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/suggest"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/odata"
)

// Handler serves /procedures/{entity}.
type Handler struct {
	engine  *engine.Engine
	rest    config.REST
	maxRows int
}

// New returns the handler.
func New(e *engine.Engine, runtime config.Runtime) *Handler {
	return &Handler{engine: e, rest: runtime.REST, maxRows: runtime.Pagination.MaxPageSize}
}

// Refuse implements gateway.Handler.
func (*Handler) Refuse(request *gateway.Request, err error) gateway.Response {
	return gateway.ErrorResponse(request, err)
}

// Serve implements gateway.Handler.
func (h *Handler) Serve(ctx context.Context, request *gateway.Request) (gateway.Response, error) {
	segments, routed := request.Below(config.ProceduresPath)
	if h.rest.Enabled && routed && len(segments) == 1 {
		if a := h.engine.Model.Actions().Find(segments[0]); a != nil {
			return h.callAction(ctx, request, a)
		}
	}
	entity, rest := h.engine.Model.Route(segments)
	if entity == nil && len(segments) > 0 { // the name works too when the config sets another path
		entity, rest = h.engine.Model.Entity(segments[0]), segments[1:]
	}
	if !h.rest.Enabled || !routed || entity == nil || entity.Procedure == nil || entity.RESTPath == "" {
		return gateway.Response{}, suggest.Route(h.engine.Model, "procedure", segments, func(e *model.Entity) bool {
			return h.rest.Enabled && e.Procedure != nil
		})
	}
	return h.Call(ctx, request, entity, rest)
}

// Call answers a request for a procedure. The parameter rest is what follows the procedure in the path.
func (h *Handler) Call(ctx context.Context, request *gateway.Request, entity *model.Entity, rest []string) (gateway.Response, error) {
	request.Operation = "call " + entity.Name
	session := h.engine.In(request.Scope())
	if err := checkMethod(request, entity, entity.Permission(session.Role())); err != nil {
		return gateway.Response{}, err
	}
	if len(rest) > 0 {
		return gateway.Response{}, fault.New(fault.BadRequest, "%s is a procedure, so its path takes no key", entity.Name)
	}
	options, err := request.Options()
	var rowOptions odata.Options
	if err == nil && entity.Returned() != nil {
		rowOptions, err = cutRowOptions(options)
	}
	if err != nil {
		return gateway.Response{}, err
	}
	arguments, err := h.arguments(request, options, entity)
	if err != nil {
		return gateway.Response{}, err
	}
	call, err := Bind(entity, arguments)
	if err != nil {
		return gateway.Response{}, err
	}
	call.Alone = true
	answer := work.Answer{Status: http.StatusOK}
	switch request.Method {
	case http.MethodPost:
		answer.Status, answer.Header = http.StatusCreated, http.Header{"Location": {request.URL()}}
	case http.MethodDelete:
		answer.Status = http.StatusNoContent
	}
	step := work.Step{Call: call}
	if entity.Returned() != nil && answer.Status != http.StatusNoContent {
		request.IfTooLarge = "ask for fewer rows or fields, with $top, $skip and $select"
		step.Reads, err = h.planRows(session, call, rowOptions)
		if err != nil {
			return gateway.Response{}, err
		}
	}
	size := work.SizeBound{Fixed: 64, PerRow: 2 * work.NameBytes(call), Factor: 2} // resultSets may hold the rows once more
	answer, err = session.Run(ctx,
		work.Unit{Steps: []work.Step{step}, Size: size, Respond: func(results []work.Result) (work.Answer, error) {
			switch {
			case answer.Status == http.StatusNoContent:
			case step.Reads != nil:
				answer.Body = rowsEnvelope(results[0])
			default:
				answer.Body = envelope(entity, results[0].Call)
			}
			return answer, nil
		}})
	return gateway.Response(answer), err
}

func checkMethod(request *gateway.Request, entity *model.Entity, permission model.Permission) error {
	methods := entity.Procedure.MethodsFor(permission)
	switch {
	case slices.Contains(methods, request.Verb()):
		return nil
	case permission[model.Execute] == nil && permission[model.ActionOf(request.Verb())] == nil:
		return fault.New(fault.Forbidden, "the role %s may not call %s with this method", fault.Quote(request.Caller.Role), entity.Name)
	default:
		return gateway.WrongMethod(methods, "the role %s may call %s only with %s; rest.methods in the config sets the verbs",
			fault.Quote(request.Caller.Role), entity.Name, strings.Join(methods, ", "))
	}
}

func (h *Handler) arguments(request *gateway.Request, options url.Values, entity *model.Entity) (Arguments, error) {
	given, err := givenValues(request, options)
	arguments := Arguments{FromURL: request.Verb() == http.MethodGet}
	for _, input := range given {
		argument := argumentNamed(entity, input.Key)
		switch {
		case argument == nil && h.rest.RequestBodyStrict:
			return arguments, suggest.Among(input.Key, argumentNames(entity),
				fault.New(fault.BadRequest, "%s has no argument %s", entity.Name, fault.Quote(input.Key)))
		case argument == nil:
		case slices.ContainsFunc(arguments.Given, func(earlier jsonvalue.Value) bool { return earlier.Key == argument.Name }):
			return arguments, fault.New(fault.BadRequest, "the argument '%s' is given twice", argument.Name)
		default:
			input.Key = argument.Name
			arguments.Given = append(arguments.Given, input)
		}
	}
	return arguments, err
}

func argumentNames(entity *model.Entity) []string {
	names := make([]string, len(entity.Procedure.Arguments))
	for i, argument := range entity.Procedure.Arguments {
		names[i] = argument.Name
	}
	return names
}

func givenValues(request *gateway.Request, options url.Values) ([]jsonvalue.Value, error) {
	if request.Verb() == http.MethodGet {
		var given []jsonvalue.Value
		for _, name := range slices.Sorted(maps.Keys(options)) {
			for _, text := range options[name] {
				given = append(given, jsonvalue.Value{Kind: jsonvalue.String, Key: name, Text: text})
			}
		}
		return given, nil
	}
	if len(options) > 0 {
		return nil, fault.New(fault.BadRequest, "with %s the arguments go in the body, not in the query string", request.Method)
	}
	body, err := jsonvalue.ParseObject(request.Body)
	return body.Items, err
}
