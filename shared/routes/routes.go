// Package routes lists the Lambda functions and the paths that lead to each.
// `rowgate package`, `rowgate check` and the build all work from it.
package routes

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
)

// Function is a Lambda function, by the name of its folder in functions/.
type Function string

// The functions.
const (
	REST       Function = "rest"
	GraphQL    Function = "graphql"
	Procedures Function = "procedures"
	MCP        Function = "mcp"
	Worker     Function = "worker"
	// Subscriptions is behind a WebSocket API of its own.
	Subscriptions Function = "subscriptions"
	// Combined answers every route. It stands in for REST where the gateway's routes cannot follow the config.
	Combined Function = "combined"
)

// LogicalID returns the function's name in a template, such as RestFunction. The Makefile goes the other way.
func (f Function) LogicalID() string {
	return strings.ToUpper(string(f[:1])) + string(f[1:]) + "Function"
}

// Route leads a path to a function.
type Route struct {
	// Name is the event's in a template.
	Name     string
	Function Function
	// Path starts with a slash and does not end with one.
	Path string
	// Below is set when the route takes what is under Path, rather than Path itself.
	Below bool
}

// Pattern returns the route as API Gateway spells it.
func (r Route) Pattern() string {
	if r.Below {
		return r.Path + "/{proxy+}"
	}
	return r.Path
}

// For returns the routes of an API. A function with none is not deployed.
// REST and GraphQL keep theirs when they are turned off, and say so to a caller.
func For(runtime config.Runtime) []Route {
	all := []Route{
		{Name: "Health", Function: REST, Path: config.HealthPath},
		{Name: "Rest", Function: REST, Path: runtime.REST.Path, Below: true},
		{Name: "Hasura", Function: GraphQL, Path: config.HasuraPath},
		{Name: "Procedures", Function: Procedures, Path: config.ProceduresPath, Below: true},
	}
	if runtime.GraphQL.Path != config.HasuraPath {
		all = slices.Insert(all, 2, Route{Name: "Graphql", Function: GraphQL, Path: runtime.GraphQL.Path})
	}
	if runtime.OData.Enabled { // the path itself is the service document
		all = append(all, Route{Name: "OdataRoot", Function: REST, Path: runtime.OData.Path},
			Route{Name: "Odata", Function: REST, Path: runtime.OData.Path, Below: true})
	}
	if runtime.MCP.Enabled { // clients look for the metadata with the endpoint's path, and then without
		all = append(all, Route{Name: "Mcp", Function: MCP, Path: runtime.MCP.Path},
			Route{Name: "McpMetadata", Function: MCP, Path: config.ResourceMetadataPath + runtime.MCP.Path},
			Route{Name: "McpRootMetadata", Function: MCP, Path: config.ResourceMetadataPath})
	}
	return all
}

// Unrouted returns the functions that a config turns on, and that no route leads to.
func Unrouted(runtime config.Runtime) []Function {
	var functions []Function
	if runtime.GraphQL.Subscriptions.Enabled {
		functions = append(functions, Subscriptions)
	}
	if runtime.Worker != nil { // it comes last, since each of the others is told how to wake it
		functions = append(functions, Worker)
	}
	return functions
}

// Functions returns those that the routes lead to, each once.
func Functions(all []Route) []Function {
	var functions []Function
	for _, route := range all {
		if !slices.Contains(functions, route.Function) {
			functions = append(functions, route.Function)
		}
	}
	return functions
}

// Owner returns the function that answers a path. As in API Gateway, the most specific route wins.
// An unknown path is left to REST, whose error says where the API is.
func Owner(all []Route, path string) Function {
	path = strings.TrimSuffix(path, "/")
	owner, longest := REST, 0
	for _, route := range all {
		rest, under := strings.CutPrefix(path, route.Path)
		switch {
		case under && !route.Below && rest == "":
			return route.Function
		case under && route.Below && (rest == "" || rest[0] == '/') && len(route.Path) > longest:
			owner, longest = route.Function, len(route.Path)
		}
	}
	return owner
}
