package mcp

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"
	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

const (
	// maxBatch bounds the messages of one request, which only the revision 2025-03-26 lets be several.
	maxBatch = 20
	// maxIDBytes bounds a message's id, which its answer repeats.
	maxIDBytes = 256

	versionHeader = "Mcp-Protocol-Version"
	unreadable    = "ParseError"
)

// parseMessages applies the limits of every other body, before the SDK builds anything of this one.
func parseMessages(body []byte) (jsonvalue.Value, error) {
	parsed, err := jsonvalue.Parse(body)
	if err != nil {
		return parsed, fault.Prefix(err, "the body").WithCode(unreadable)
	}
	messages := []jsonvalue.Value{parsed}
	if parsed.Kind == jsonvalue.Array {
		messages = parsed.Items
	}
	if len(messages) > maxBatch {
		return parsed, fault.New(fault.RequestTooLarge, "a batch may have at most %d messages", maxBatch)
	}
	used := map[string]bool{}
	for _, message := range messages {
		id := message.Get("id")
		if len(id.Text) > maxIDBytes {
			return parsed, fault.New(fault.BadRequest, "an id may have at most %d bytes", maxIDBytes)
		}
		if id.Scalar() && used[id.JSON()] { // the SDK would answer only one of them
			return parsed, fault.New(fault.BadRequest, "the id %s is used twice in a batch", fault.Quote(id.Text))
		}
		used[id.JSON()] = true
	}
	return parsed, nil
}

// asMessage turns a refusal that the SDK gives in plain text into JSON-RPC, which is all that a client can match with its request.
func asMessage(response gateway.Response, request *gateway.Request, message jsonvalue.Value) gateway.Response {
	if response.Status < http.StatusBadRequest || !strings.HasPrefix(response.Header.Get("Content-Type"), "text/plain") {
		return response
	}
	id, status := message.Get("id"), response.Status
	failure := jsonrpc.Error{Code: jsonrpc.CodeInvalidRequest, Message: strings.TrimSpace(string(response.Body))}
	switch unknown := strings.HasPrefix(failure.Message, "JSON RPC not handled") && message.Kind == jsonvalue.Object; {
	case unknown && id.Kind == jsonvalue.Absent:
		return gateway.Response{Status: http.StatusAccepted}
	case unknown:
		failure.Code, status = jsonrpc.CodeMethodNotFound, http.StatusOK
	case strings.Contains(failure.Message, "Unsupported protocol version"):
		failure.Code = sdk.CodeUnsupportedProtocolVersion
		failure.Data, _ = json.Marshal(map[string]any{
			"supported": sdk.SupportedProtocolVersions(), "requested": request.Header.Get(versionHeader),
		})
	}
	if !id.Scalar() {
		id = jsonvalue.Value{Kind: jsonvalue.Null}
	}
	text, _ := json.Marshal(failure) // neither it nor its data has a value that can fail
	return gateway.Response{Status: status, Body: fmt.Appendf(nil, `{"jsonrpc":"2.0","id":%s,"error":%s}`, id.JSON(), text)}
}
