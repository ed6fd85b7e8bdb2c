package procedures

import (
	"context"
	"net/http"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/action"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// callAction answers POST /procedures/NAME for an action.
func (h *Handler) callAction(ctx context.Context, request *gateway.Request, a *action.Action) (gateway.Response, error) {
	request.Operation = "action " + a.Name
	if request.Method != http.MethodPost {
		return gateway.Response{}, gateway.WrongMethod([]string{http.MethodPost}, "%s is an action, which is called with POST", a.Name)
	}
	if request.RawQuery != "" {
		return gateway.Response{}, fault.New(fault.BadRequest, "an action's arguments go in the body, not in the query string")
	}
	arguments, err := jsonvalue.ParseObject(request.Body)
	if err != nil {
		return gateway.Response{}, err
	}
	call := &work.ActionCall{Action: a, Arguments: arguments}
	answer, err := h.engine.In(request.Scope()).Run(ctx, work.Unit{
		Steps: []work.Step{{Action: call}},
		Respond: func([]work.Result) (work.Answer, error) {
			return work.Answer{Status: http.StatusOK, Body: append(call.Result.Append([]byte(`{"value":`)), '}')}, nil
		},
	})
	return gateway.Response(answer), err
}
