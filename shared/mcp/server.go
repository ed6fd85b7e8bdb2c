package mcp

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"runtime/debug"
	"slices"
	"sync"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"
	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/mcp/tools"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

const defaultInstructions = "These tools reach one database, within the limits of your role. Start with describe_entities."

// toolListMillis is how long a client may keep the list of tools, which changes only with a deployment.
const toolListMillis = 5 * 60 * 1000

// firstCacheable is the first revision whose lists say how to cache them.
const firstCacheable = "2026-07-28"

// olderToolList is the list without that, which the SDK's own type always has.
type olderToolList struct {
	sdk.ResultBase
	Tools []*sdk.Tool `json:"tools"`
}

// roleServer is the SDK's server with one role's tools.
type roleServer struct {
	*sdk.Server
	offered []string
}

func (h *Handler) newServer(role string) *roleServer {
	version := "(devel)"
	if info, known := debug.ReadBuildInfo(); known && info.Main.Version != "" {
		version = info.Main.Version
	}
	s := &roleServer{Server: sdk.NewServer(&sdk.Implementation{Name: "rowgate", Title: "Rowgate", Version: version}, &sdk.ServerOptions{
		Instructions: cmp.Or(h.runtime.MCP.Description, defaultInstructions),
		Capabilities: &sdk.ServerCapabilities{Tools: &sdk.ToolCapabilities{}},
		GetSessionID: func() string { return "" },
		SetCacheable: func(_ context.Context, _ sdk.Request, c *sdk.Cacheable) {
			c.TTLMs, c.CacheScope = toolListMillis, "private"
		},
	})}
	for _, tool := range tools.For(h.engine.Model, h.runtime.MCP, role) {
		if tool.Offered {
			s.offered = append(s.offered, tool.Name)
		}
		s.AddTool(&sdk.Tool{
			Name: tool.Name, Title: tool.Title, Description: tool.Description, InputSchema: tool.Input(), OutputSchema: tool.Output(),
			Annotations: &sdk.ToolAnnotations{
				Title: tool.Title, ReadOnlyHint: tool.ReadOnly, DestructiveHint: &tool.Destructive, IdempotentHint: tool.Idempotent,
				OpenWorldHint: new(bool),
			},
		}, func(ctx context.Context, request *sdk.CallToolRequest) (*sdk.CallToolResult, error) {
			return h.call(servedIn(ctx).exchange, tool, request.Params.Arguments), nil
		})
	}
	s.AddReceivingMiddleware(s.confine)
	return s
}

// confine lists only the offered tools, and refuses the one method that would hold a function open.
func (s *roleServer) confine(next sdk.MethodHandler) sdk.MethodHandler {
	return func(ctx context.Context, method string, request sdk.Request) (sdk.Result, error) {
		if method == "subscriptions/listen" {
			return nil, &jsonrpc.Error{Code: jsonrpc.CodeMethodNotFound, Message: "this server has nothing to subscribe to"}
		}
		result, err := next(ctx, method, request)
		if list, isList := result.(*sdk.ListToolsResult); isList && err == nil {
			list.Tools = slices.DeleteFunc(list.Tools, func(tool *sdk.Tool) bool { return !slices.Contains(s.offered, tool.Name) })
			if asked, ok := request.(*sdk.ListToolsRequest); ok && asked.ProtocolVersion() < firstCacheable {
				return &olderToolList{Tools: list.Tools}, nil
			}
		}
		return result, err
	}
}

// exchange is one request of a transport. The SDK runs the calls of a batch at once, and they take turns here.
type exchange struct {
	// ctx has the request's deadline, which the SDK does not pass on.
	ctx     context.Context
	request *gateway.Request
	batched bool

	turn sync.Mutex
	// answered holds the results so far, in the form that they take in the response.
	answered []byte
}

func (h *Handler) call(x *exchange, tool *tools.Tool, arguments []byte) *sdk.CallToolResult {
	x.turn.Lock()
	defer x.turn.Unlock()
	x.request.IfTooLarge = "ask for fewer rows or fields, with first and select"
	if x.batched { // the calls of a batch come in any order, so their position cannot name them
		x.request.Scope().Part = tool.Name + " " + string(arguments)
	}
	var withResult []byte
	caller := tools.Caller{Engine: h.engine, Runtime: &h.runtime, Request: x.request, Fits: func(result []byte) error {
		withResult = appendAsSent(x.answered, result)
		return x.request.Fits(withResult)
	}}
	var result []byte
	err := gateway.Recovering(func() (err error) {
		result, err = tool.Run(x.ctx, caller, arguments)
		return err
	})
	if err != nil {
		text := tool.Failure(x.request, x.request.FailedInPart(err))
		return &sdk.CallToolResult{IsError: true, Content: []sdk.Content{&sdk.TextContent{Text: string(text)}}}
	}
	x.answered = withResult
	return &sdk.CallToolResult{StructuredContent: json.RawMessage(result), Content: []sdk.Content{&sdk.TextContent{Text: string(result)}}}
}

// appendAsSent appends a result twice, as structure and as text, with room for the message around it.
func appendAsSent(out, result []byte) []byte {
	const messageBytes = 1 << 10
	escaped := bytes.NewBuffer(append(out, bytes.Repeat([]byte{' '}, messageBytes)...))
	json.HTMLEscape(escaped, result)
	json.HTMLEscape(escaped, jsonvalue.AppendString(nil, string(result)))
	return escaped.Bytes()
}
