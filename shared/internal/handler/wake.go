package handler

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// InvokeAsync queues an event for one of Rowgate's own functions, and returns once Lambda has taken it.
func (c *Client) InvokeAsync(ctx context.Context, function string, event []byte) error {
	response, err := c.account.send(ctx, invocation(function, "Event", event))
	switch {
	case err != nil:
		return failure(reason(err))
	case !response.OK():
		return lambdaRefusal(response)
	default:
		return nil
	}
}

// Alarm is what EventBridge Scheduler needs to invoke one of Rowgate's own functions.
type Alarm struct {
	Group, FunctionARN, RoleARN string
}

// InvokeAt has Scheduler invoke a function in the first whole minute from a time on.
// The schedule is named after that minute, so any number of calls for it make one.
func (c *Client) InvokeAt(ctx context.Context, alarm Alarm, at time.Time) error {
	minute := at.UTC().Add(time.Minute - 1).Truncate(time.Minute)
	name := "retry-" + minute.Format("20060102-1504")
	body := appendMember([]byte(`{"ActionAfterCompletion":"DELETE","FlexibleTimeWindow":{"Mode":"OFF"}`), "GroupName", alarm.Group)
	body = appendMember(appendMember(body, "ClientToken", name), "ScheduleExpression", "at("+minute.Format("2006-01-02T15:04:05")+")")
	body = appendMember(appendMember(append(body, `,"Target":{"Input":"{}"`...), "Arn", alarm.FunctionARN), "RoleArn", alarm.RoleARN)
	response, err := c.account.send(ctx, awsRequest{
		service: "scheduler", endpointVariable: "AWS_ENDPOINT_URL_SCHEDULER", path: "/schedules/" + name,
		header: http.Header{"Content-Type": {"application/json"}}, body: append(body, "}}"...),
	})
	if err != nil {
		return failure(reason(err))
	}
	answer, _ := jsonvalue.Parse(response.Body) // the header names the error too
	kind, _, _ := strings.Cut(cmp.Or(response.Header.Get("X-Amzn-Errortype"), errorType(answer)), ":")
	if response.OK() || kind == "ConflictException" {
		return nil
	}
	return failure(fmt.Sprintf("Scheduler answered %d %s", response.Status, kind))
}
