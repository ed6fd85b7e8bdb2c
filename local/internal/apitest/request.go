package apitest

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// frontEnd says where a request goes whose path the config decides.
type frontEnd int

const (
	byPath frontEnd = iota
	graphQL
	mcpTool
)

type request struct {
	to           frontEnd
	method, path string
	headers      map[string]string
	body         []byte
}

// identityHeaders would be passed over, since a case names its caller itself.
var identityHeaders = []string{"authorization", "x-ms-api-role", "x-hasura-role", "x-api-key", "x-hasura-admin-secret"}

func (r reader) request(n *config.Node) request {
	if n.Kind == jsonvalue.String {
		method, path, _ := strings.Cut(n.Text, " ")
		if !strings.HasPrefix(path, "/") {
			r.Fail(n, `write it as "GET /api/book", or as an object`, "this is not a method and a path")
		}
		return request{method: strings.ToUpper(method), path: path}
	}
	read := request{method: http.MethodPost, headers: r.headers(n.Get("headers"))}
	for _, header := range n.Get("headers").Members() {
		if slices.Contains(identityHeaders, strings.ToLower(header.Key)) {
			r.Fail(header, `name the role and the claims in "caller"`, "a case sends no credentials")
		}
	}
	switch {
	case n.Get("graphql").Given():
		r.object(n, "graphql", "variables", "operation", "headers")
		r.is(n.Get("variables"), jsonvalue.Object)
		document := jsonvalue.AppendString(nil, strings.Join(r.texts(n.Get("graphql")), "\n"))
		read.to, read.body = graphQL, fmt.Appendf(nil, `{"query":%s,"variables":%s,"operationName":%s}`,
			document, jsonOr(n.Get("variables"), "{}"), jsonOr(n.Get("operation"), "null"))
	case n.Get("tool").Given():
		r.object(n, "tool", "arguments", "headers")
		r.is(n.Get("arguments"), jsonvalue.Object)
		read.to, read.body = mcpTool, fmt.Appendf(nil, `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":%s,"arguments":%s}}`,
			jsonvalue.AppendString(nil, r.text(n.Get("tool"))), jsonOr(n.Get("arguments"), "{}"))
	case n.Given():
		r.object(n, "method", "path", "body", "headers", "graphql", "tool")
		read.path, read.body = r.text(n.Get("path")), jsonOr(n.Get("body"), "")
		if !strings.HasPrefix(read.path, "/") {
			r.Fail(n.Get("path"), `give a "path" that starts with a slash, a "graphql" document or a "tool"`, "the request leads nowhere")
		}
		if len(read.body) == 0 {
			read.method = http.MethodGet
		}
		read.method = cmp.Or(strings.ToUpper(r.text(n.Get("method"))), read.method)
	}
	return read
}

func jsonOr(n *config.Node, fallback string) []byte {
	if n.Kind == jsonvalue.Absent {
		return []byte(fallback)
	}
	return n.JSON()
}

func (r request) http(ctx context.Context, runtime config.Runtime) (*http.Request, error) {
	path := r.path
	switch {
	case r.to == graphQL && !runtime.GraphQL.Enabled, r.to == mcpTool && !runtime.MCP.Enabled:
		return nil, fmt.Errorf("the config does not serve %s", map[frontEnd]string{graphQL: "GraphQL", mcpTool: "MCP"}[r.to])
	case r.to == graphQL:
		path = runtime.GraphQL.Path
	case r.to == mcpTool:
		path = runtime.MCP.Path
	}
	built, err := http.NewRequestWithContext(ctx, r.method, "http://localhost"+escape(path), bytes.NewReader(r.body))
	if err != nil {
		return nil, err
	}
	built.RequestURI, built.RemoteAddr = built.URL.RequestURI(), "127.0.0.1:1"
	if len(r.body) > 0 {
		built.Header.Set("Content-Type", "application/json")
	}
	for name, text := range r.headers {
		built.Header.Set(name, text)
	}
	return built, nil
}

// escape encodes what a browser would, so that a filter can be written with its spaces.
func escape(target string) string {
	var escaped strings.Builder
	for _, b := range []byte(target) {
		if b <= ' ' || b > '~' || strings.IndexByte(`"#<>\{}`, b) >= 0 {
			fmt.Fprintf(&escaped, "%%%02X", b)
		} else {
			escaped.WriteByte(b)
		}
	}
	return escaped.String()
}
