package worker

import (
	"fmt"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/internal/handler"
	"github.com/rowgate/rowgate/shared/internal/outbox"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

const foreignData = handler.Rejection("its data was not written by Rowgate")

// eventBody returns what Hasura would send. The trigger wrote the members table and event, whose rows are passed on undecoded.
func eventBody(declared config.Event, event outbox.Event) ([]byte, error) {
	members, started := strings.CutPrefix(event.Data, "{")
	members, ended := strings.CutSuffix(members, "}}")
	if !started || !ended {
		return nil, foreignData
	}
	body := make([]byte, 0, len(members)+len(event.Session)+400)
	body = jsonvalue.AppendString(append(body, `{"id":`...), event.ID)
	body = event.CreatedAt.AppendFormat(append(body, `,"created_at":"`...), "2006-01-02T15:04:05.000000Z")
	body = jsonvalue.AppendString(append(body, `","trigger":{"name":`...), declared.Name)
	body = fmt.Appendf(body, `},"delivery_info":{"current_retry":%d,"max_retries":%d},`, event.Try-1, declared.Retries)
	body = append(body, members...)
	session := sessionOf(event)
	if session == "" {
		session = "null"
	}
	body = append(append(body, `,"session_variables":`...), session...)
	return append(appendTraceContext(append(body, `,"trace_context":`...), event.TraceParent), "}}"...), nil
}

// sessionOf returns the writer's session variables, or "" if they set none or something else.
func sessionOf(event outbox.Event) string {
	if event.Session == "" {
		return ""
	}
	session, err := jsonvalue.ParseObject([]byte(event.Session))
	if err != nil {
		return ""
	}
	return session.JSON()
}

func appendTraceContext(body []byte, traceParent string) []byte {
	parts := strings.Split(traceParent, "-")
	if len(parts) != 4 {
		return append(body, "null"...)
	}
	body = jsonvalue.AppendString(append(body, `{"trace_id":`...), parts[1])
	return append(jsonvalue.AppendString(append(body, `,"span_id":`...), parts[2]), '}')
}

// scheduleBody returns what a cron trigger of Hasura's would send. The payload is not stored, since it may hold a variable's secret.
func scheduleBody(schedule config.Schedule, event outbox.Event) ([]byte, error) {
	data, err := jsonvalue.ParseObject([]byte(event.Data))
	if err != nil {
		return nil, foreignData
	}
	payload, err := config.ExpandEnvIn(schedule.Payload.Value())
	if err != nil {
		return nil, err
	}
	if !payload.Given() {
		payload = jsonvalue.Value{Kind: jsonvalue.Null}
	}
	body := jsonvalue.AppendString([]byte(`{"id":`), event.ID)
	body = jsonvalue.AppendString(append(body, `,"name":`...), schedule.Name)
	body = jsonvalue.AppendString(append(body, `,"scheduled_time":`...), data.Get("scheduled_time").Text)
	body = payload.Append(append(body, `,"payload":`...))
	if schedule.Comment != "" {
		body = jsonvalue.AppendString(append(body, `,"comment":`...), schedule.Comment)
	}
	return append(body, '}'), nil
}
