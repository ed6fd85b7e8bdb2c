package config

import (
	"strings"
	"time"
)

// ResourceMetadataPath is where an OAuth client looks for the issuer of a resource's tokens.
const ResourceMetadataPath = "/.well-known/oauth-protected-resource"

// MCP holds runtime.mcp. It is the zero value unless it is enabled.
type MCP struct {
	Enabled bool
	// Path starts with a slash and does not end with one.
	Path        string
	Description string
	// AllowedHosts are accepted in Host and Origin besides this machine.
	AllowedHosts *NameSet
	// Tools holds the built-in tools that are turned on, by their names in the protocol.
	Tools            *NameSet
	AggregateTimeout time.Duration
	// Scopes is what a client should ask the issuer for, parted by spaces.
	Scopes string
}

// NameSet is a list of names, in which letter case does not count. Nil is the empty one.
type NameSet = RoleSet

// EntityMCP holds an entity's mcp.
type EntityMCP struct {
	At                  *Node
	NoTools, CustomTool bool
}

// MCPTools returns the names of the built-in tools.
func MCPTools() []string {
	return []string{"describe_entities", "read_records", "aggregate_records", "create_record", "update_record", "delete_record",
		"execute_entity"}
}

// ServesMCP reports whether a config may turn MCP on. Until it does, its mcp keys are not read, whatever they hold.
func ServesMCP(root *Node) bool {
	enabled := shorthand(root.Get("runtime", "mcp"), "enabled")
	on, _ := parseFlag(enabled.Text)
	return on || HasEnv(enabled.Text)
}

func (r *reader) mcp(n *Node, runtime Runtime) MCP {
	if !n.Given() {
		return MCP{}
	}
	const defaultSeconds, mostSeconds = 30, 600
	all := n.Get("dml-tools")
	mcp := MCP{
		Enabled:      r.flag(shorthand(n, "enabled"), false),
		Path:         r.path(n.Get("path"), "/mcp", ProceduresPath, HealthPath, HasuraPath, "/.well-known"),
		Description:  r.text(n.Get("description")),
		AllowedHosts: r.roleSet(n.Get("allowed-hosts")),
		Scopes:       r.scopes(n.Get("scopes")),
		Tools:        &NameSet{},
		AggregateTimeout: time.Second *
			time.Duration(r.limit(all.Get("aggregate-records", "query-timeout"), defaultSeconds, mostSeconds, mostSeconds)),
	}
	for _, name := range MCPTools() {
		if r.enabled(shorthand(all, strings.ReplaceAll(name, "_", "-"))) {
			mcp.Tools.Names = append(mcp.Tools.Names, name)
		}
	}
	if !mcp.Enabled {
		return MCP{}
	}
	underOData := runtime.OData.Enabled && strings.HasPrefix(mcp.Path+"/", runtime.OData.Path+"/")
	if (underOData || mcp.Path == runtime.REST.Path || mcp.Path == runtime.GraphQL.Path) && !unresolved(n.Get("path")) {
		r.fail(n, "give each its own path", "MCP's path is that of REST, GraphQL or OData")
	}
	return mcp
}

func (r *reader) scopes(n *Node) string {
	var scopes []string
	for _, item := range r.names(n).Items {
		if strings.ContainsFunc(item.Value, func(c rune) bool { return c <= ' ' || c > '~' || c == '"' || c == '\\' }) {
			r.fail(item.At, "list each scope by itself", "a scope cannot hold a space, a quote or a backslash")
		}
		scopes = append(scopes, item.Value)
	}
	return strings.Join(scopes, " ")
}

func (r *reader) entityMCP(n *Node) EntityMCP {
	return EntityMCP{At: n, NoTools: !r.flag(shorthand(n, "dml-tools"), true), CustomTool: r.flag(n.Get("custom-tool"), false)}
}
