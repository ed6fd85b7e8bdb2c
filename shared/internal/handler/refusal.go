package handler

import (
	"cmp"
	"strconv"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// ActionRefused is the code of an action's refusal that gives none of its own.
const ActionRefused = "ActionRefused"

// Refusal returns the error that a 4xx with {"message": ...} describes, and nil for any other response.
// Only members that are meant for the caller are read, so a stack trace beside them goes no further.
func (r Response) Refusal() *fault.Error {
	body, _ := jsonvalue.Parse(r.Body) // anything but JSON has no message
	if r.Status < 400 || r.Status >= 500 || body.Get("message").Kind != jsonvalue.String {
		return nil
	}
	extensions := body.Get("extensions")
	member := func(key string) jsonvalue.Value {
		if given := body.Get(key); given.Given() {
			return given
		}
		return extensions.Get(key)
	}
	code := cmp.Or(extensions.Get("code").Text, body.Get("code").Text)
	details := fault.Details{Reason: cmp.Or(member("reason").Text, code, "refused"), Hint: member("hint").Text, Status: r.Status}
	for _, field := range member("fields").Items {
		details.Fields = append(details.Fields, field.Text)
	}
	if row, err := strconv.Atoi(member("row").Text); err == nil && row >= 0 {
		details.Row = &row
	}
	if extensions.Kind == jsonvalue.Object {
		details.Extensions = extensions.JSON()
	}
	return (&fault.Error{Kind: fault.Refused, Message: body.Get("message").Text, Code: code}).WithDetails(details)
}
