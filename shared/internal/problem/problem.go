// Package problem writes what an application can act on in an error. Every front end puts the same members beside its own.
package problem

import (
	"strconv"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// AppendMembers appends an error's details to the open object that out ends in.
//
//	"reason":"required","fields":["title"],"row":2
func AppendMembers(out []byte, failure *fault.Error) []byte {
	details := failure.Details()
	if details.Reason != "" {
		out = jsonvalue.AppendString(jsonvalue.AppendKey(out, "reason"), details.Reason)
	}
	if len(details.Fields) > 0 {
		out = append(jsonvalue.AppendKey(out, "fields"), '[')
		for _, field := range details.Fields {
			out = jsonvalue.AppendString(jsonvalue.AppendComma(out), field)
		}
		out = append(out, ']')
	}
	if details.Row != nil {
		out = strconv.AppendInt(jsonvalue.AppendKey(out, "row"), int64(*details.Row), 10)
	}
	if details.Hint != "" {
		out = jsonvalue.AppendString(jsonvalue.AppendKey(out, "hint"), details.Hint)
	}
	if details.Extensions != "" {
		out = append(jsonvalue.AppendKey(out, "extensions"), details.Extensions...)
	}
	if len(details.Problems) > 0 {
		out = append(jsonvalue.AppendKey(out, "problems"), '[')
		for _, one := range details.Problems {
			out = jsonvalue.AppendString(append(jsonvalue.AppendComma(out), `{"message":`...), one.Message)
			out = append(AppendMembers(out, one), '}')
		}
		out = append(out, ']')
	}
	return out
}
