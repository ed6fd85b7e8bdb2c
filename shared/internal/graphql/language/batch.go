package language

import (
	"bytes"
	"cmp"
	"context"
	"net/http"
	"strconv"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// DefaultBatch is the most requests in a batch when the config sets no batch-limit.
const DefaultBatch = 50

func isBatch(request *gateway.Request) bool {
	return request.Method == http.MethodPost && bytes.HasPrefix(bytes.TrimLeft(request.Body, " \t\r\n"), []byte("["))
}

// batch answers a list of requests in order. Each has its own transaction, and fails alone.
func (h *Handler) batch(ctx context.Context, request *gateway.Request) ([]byte, error) {
	list, err := jsonvalue.Parse(request.Body)
	if err != nil {
		return nil, notARequest(err)
	}
	limit, key := cmp.Or(h.runtime.GraphQL.BatchLimit, DefaultBatch), "runtime.graphql.batch-limit"
	if own := h.runtime.Limits.For(request.Caller.Role).MaxBatch; own > 0 {
		limit, key = own, "max-batch"
	}
	if len(list.Items) > limit {
		return nil, fault.New(fault.RequestTooLarge, "the batch has %d requests, and may have at most %d (%s)", len(list.Items), limit, key)
	}
	const advice = "send it by itself"
	tooLarge := h.dialect.Refuse(request,
		fault.New(fault.ResponseTooLarge, "this request's answer does not fit in the batch's; %s", advice)).Body
	later, out := bytes.Repeat(append([]byte{','}, tooLarge...), len(list.Items)), []byte{'['}
	for i, parameters := range list.Items {
		request.Scope().Part = strconv.Itoa(i)
		out, later = jsonvalue.AppendComma(out), later[1+len(tooLarge):]
		// An answer fits if there is room after it to refuse all the rest, so no write's answer is ever lost.
		fits := func(body []byte) error {
			whole := append(append(append(out, body...), later...), ']')
			out = whole[:len(out)]
			return request.Fits(whole)
		}
		var body []byte
		err = notARequest(checkParameters(parameters))
		if err == nil {
			body, err = h.answer(ctx, request, parameters, fits)
		}
		if err != nil {
			body = h.dialect.Refuse(request, request.FailedInPart(err)).Body
		}
		if fits(body) != nil {
			body = tooLarge
		}
		out = append(out, body...)
	}
	request.Operation = "batch"
	return append(out, ']'), nil
}
