package config

import (
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/jsonvalue"
)

func (r *reader) entity(n *Node) *Entity {
	e := &Entity{
		Name: n.Key, At: n,
		Description: r.text(n.Get("description")),
		Source:      r.source(n.Get("source")),
		Fields:      r.fields(n),
		REST:        r.entityREST(n.Get("rest")),
		GraphQL:     r.entityGraphQL(n.Get("graphql")),
		Computed:    r.computedFields(n),
		Enum:        r.enum(n.Get("enum")),
		MCP:         r.entityMCP(n.Get("mcp")),
	}
	for _, item := range n.Get("relationships").Members() {
		e.Relationships = append(e.Relationships, r.relationship(item))
	}
	for _, item := range n.Get("permissions").Elements() {
		permission := Permission{Role: r.name(item.Get("role"))}
		for _, action := range item.Get("actions").Elements() {
			permission.Actions = append(permission.Actions, r.action(action))
		}
		e.Permissions = append(e.Permissions, permission)
	}
	return e
}

// name reads a string that must not be empty if it is given.
func (r *reader) name(n *Node) Text {
	if n.Kind != jsonvalue.String {
		return Text{At: n}
	}
	text, known := r.scalar(n)
	if known && text == "" {
		r.fail(n, "give it a value", "the name is empty")
	}
	return Text{Value: text, At: n}
}

func (r *reader) names(n *Node) List {
	list := List{At: n}
	for _, item := range n.Elements() {
		list.Items = append(list.Items, r.name(item))
	}
	return list
}

// shorthand returns the member key of an object, or the value that stands in for the whole object.
func shorthand(n *Node, key string) *Node {
	if n.Kind == jsonvalue.Object {
		return n.Get(key)
	}
	return n
}

func (r *reader) source(n *Node) Source {
	return Source{
		Object:          r.name(shorthand(n, "object")),
		Routine:         r.choice(n.Get("type"), "table", "table", "view", "stored-procedure") == "stored-procedure",
		Returns:         r.name(n.Get("returns")),
		SessionArgument: r.name(n.Get("session-argument")),
		Parameters:      r.parameters(n.Get("parameters")),
		KeyFields:       r.names(n.Get("key-fields")),
		AllResultSets:   r.choice(n.Get("result-sets"), "first", "first", "all") == "all",
	}
}

func (r *reader) fields(entity *Node) []Field {
	var fields []Field
	for _, n := range entity.Get("fields").Elements() {
		fields = append(fields, Field{
			At:          n,
			Name:        r.name(n.Get("name")),
			Alias:       r.name(n.Get("alias")),
			Description: r.text(n.Get("description")),
			PrimaryKey:  r.flag(n.Get("primary-key"), false),
			JSON:        r.flag(n.Get("json"), false),
			Type:        r.name(n.Get("type")),
		})
	}
	for _, n := range entity.Get("mappings").Members() {
		fields = append(fields, Field{At: n, Name: Text{n.Key, n}, Alias: r.name(n)})
	}
	return fields
}

// enabledSection reads a section that may be a boolean, a name, or an object with enabled and the name under key.
func (r *reader) enabledSection(n *Node, key ...string) (enabled bool, name Text) {
	if n.Kind == jsonvalue.String {
		name = r.name(n)
		if enabled, isFlag := parseFlag(name.Value); isFlag {
			return enabled, Text{At: n}
		}
		return true, name
	}
	enabled = r.enabled(n)
	for _, step := range key {
		n = shorthand(n, step)
	}
	return enabled, r.name(n)
}

func (r *reader) entityREST(n *Node) EntityREST {
	var rest EntityREST
	rest.Enabled, rest.Path = r.enabledSection(n, "path")
	for _, item := range n.Get("methods").Elements() {
		method := strings.ToUpper(r.choice(item, "", "get", "post", "put", "patch", "delete"))
		if method != "" && !slices.Contains(rest.Methods, method) {
			rest.Methods = append(rest.Methods, method)
		}
	}
	return rest
}

func (r *reader) entityGraphQL(n *Node) EntityGraphQL {
	graphql := EntityGraphQL{Operation: r.choice(n.Get("operation"), "", "query", "mutation"), RootFields: n.Get("root-fields")}
	graphql.Enabled, graphql.Singular = r.enabledSection(n, "type", "singular")
	return graphql
}

func (r *reader) relationship(n *Node) Relationship {
	return Relationship{
		Name: n.Key, At: n,
		Many:             r.choice(n.Get("cardinality"), "many", "one", "many") == "many",
		Target:           r.name(n.Get("target.entity")),
		SourceFields:     r.names(n.Get("source.fields")),
		TargetFields:     r.names(n.Get("target.fields")),
		Link:             r.name(n.Get("linking.object")),
		LinkSourceFields: r.names(n.Get("linking.source.fields")),
		LinkTargetFields: r.names(n.Get("linking.target.fields")),
		AllowHiddenJoin:  r.choice(n.Get("allow-hidden-join"), "false", "true", "false", "read"),
		InsertFirst:      Text{r.choice(n.Get("insert-first"), "", "source", "target"), n.Get("insert-first")},
	}
}

func (r *reader) action(n *Node) Action {
	name := shorthand(n, "action")
	return Action{
		Name:     Text{r.choice(name, "", "create", "read", "update", "delete", "execute", Wildcard), name},
		Include:  r.names(n.Get("fields", "include")),
		Exclude:  r.names(n.Get("fields", "exclude")),
		Computed: r.names(n.Get("fields", "computed")),
		Policy:   n.Get("policy", "database"),
		Check:    n.Get("policy", "check"),
		Presets:  n.Get("presets"),

		ReadLimits:       r.readLimits(n),
		IgnoreReadPolicy: r.flag(n.Get("ignore-read-policy"), false),
		CheckReferences:  r.flag(n.Get("check-references"), false),
		BackendOnly:      n.Get("backend-only").Text == "root" || r.flag(n.Get("backend-only"), false),
		OpenWhenNested:   n.Get("backend-only").Text == "root",
	}
}
