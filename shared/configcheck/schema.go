package configcheck

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/xeipuuv/gojsonschema"

	configfiles "github.com/rowgate/rowgate/config"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// schema is the published JSON Schema, both compiled and as a tree that says which keys belong where.
type schema struct {
	compiled *gojsonschema.Schema
	root     *shape
}

// shape is the part of a subschema that leads to other subschemas.
type shape struct {
	Ref         string            `json:"$ref"`
	Definitions map[string]*shape `json:"definitions"`
	Properties  map[string]*shape `json:"properties"`
	Additional  *shape            `json:"additionalProperties"`
	Items       *shape            `json:"items"`
	Required    []string          `json:"required"`
	Enum        []string          `json:"enum"`
}

// UnmarshalJSON reads the schema false as a shape with no keys.
func (s *shape) UnmarshalJSON(data []byte) error {
	if string(data) == "false" {
		return nil
	}
	type plain shape
	return json.Unmarshal(data, (*plain)(s))
}

const (
	definitions = "#/definitions/"
	ignored     = definitions + "ignored"
	azureOnly   = definitions + "azure-only"
)

var published = sync.OnceValue(func() *schema {
	s := new(schema)
	text, err := schemaOfJoinedConfig()
	if err == nil {
		err = json.Unmarshal(text, &s.root)
	}
	if err == nil {
		s.compiled, err = gojsonschema.NewSchema(gojsonschema.NewBytesLoader(text))
	}
	if err != nil {
		panic(fmt.Errorf("the embedded schema is invalid: %w", err))
	}
	return s
})

// schemaOfJoinedConfig returns the published schema with entities required.
// An editor sees one file, in which include may stand for them. Here the included files have been read.
func schemaOfJoinedConfig() ([]byte, error) {
	var root map[string]json.RawMessage
	if err := json.Unmarshal(configfiles.Schema, &root); err != nil {
		return nil, err
	}
	delete(root, "anyOf")
	root["required"] = json.RawMessage(`["data-source", "entities"]`)
	return json.Marshal(root)
}

// below returns the shape of n, given that of its parent.
func (s *schema) below(parent *shape, n *config.Node) *shape {
	found := parent.Properties[n.Key]
	if n.Parent.Kind == jsonvalue.Array {
		found = parent.Items
	} else if found == nil {
		found = parent.Additional
	}
	switch {
	case found == nil:
		return &shape{}
	case found.Ref == "" || found.foreign():
		return found
	default:
		return s.root.Definitions[strings.TrimPrefix(found.Ref, definitions)]
	}
}

func (s *schema) shapeOf(n *config.Node) *shape {
	if n.Parent == nil {
		return s.root
	}
	return s.below(s.shapeOf(n.Parent), n)
}

// foreign reports whether the key is Data API builder's alone.
func (s *shape) foreign() bool { return s.Ref == ignored || s.Ref == azureOnly }

// keys lists the keys that do something.
func (s *shape) keys() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s.Properties)), func(key string) bool { return s.Properties[key].foreign() })
}

// dropForeign reports and removes the keys that Rowgate does not act on. They may hold secrets, so no bundle gets them.
func (s *schema) dropForeign(n *config.Node, at *shape, report *Report) {
	n.Items = slices.DeleteFunc(n.Items, func(item *config.Node) bool {
		inner := s.below(at, item)
		// Where the keys are the user's own names, there are no Properties.
		anywhere := at.Properties != nil && slices.Contains([]string{"cache", "health", "mcp"}, item.Key)
		if item.Key == "mcp" && at.Properties[item.Key] != nil && !inner.foreign() {
			if !config.ServesMCP(rootOf(n)) {
				reportIdleMCP(item, report)
				return true
			}
			anywhere = false
		}
		if !inner.foreign() && !anywhere {
			s.dropForeign(item, inner, report)
			return false
		}
		reportForeign(item, inner, report)
		return true
	})
}

func rootOf(n *config.Node) *config.Node {
	for n.Parent != nil {
		n = n.Parent
	}
	return n
}

// reportIdleMCP points out the one difference from Data API builder, which serves MCP unless it is told not to.
func reportIdleMCP(n *config.Node, report *Report) {
	if n.Path() == "runtime.mcp" && n.Kind == jsonvalue.Object && !n.Get("enabled").Given() {
		report.Warn(n, `add "enabled": true to serve it`, "MCP is off by default, so this has no effect")
	}
}

func reportForeign(n *config.Node, at *shape, report *Report) {
	if !n.Given() {
		return
	}
	if at.Ref == azureOnly && !strings.EqualFold(n.Get("enabled").Text, "false") {
		report.Fail(n, insteadOfAzure(n.Key), "this feature exists only on Azure")
		return
	}
	report.Warn(n, "you can remove it", "this Data API builder setting has no effect")
	for _, member := range n.Members() {
		if inner := at.Properties[member.Key]; inner != nil {
			reportForeign(member, inner, report)
		}
	}
}

func insteadOfAzure(key string) string {
	switch key {
	case "azure-key-vault":
		return "use @env('NAME'), or data-source.secret-arn for the login"
	case "user-delegated-auth":
		return "use one login, and limit rows with policies"
	case "base-route":
		return "remove it, or put the prefix in runtime.rest.path and runtime.graphql.path"
	default:
		return "remove it: logs and metrics go to CloudWatch"
	}
}

func (s *schema) validate(root *config.Node, report *Report) {
	result, err := s.compiled.Validate(gojsonschema.NewBytesLoader(root.JSON()))
	if err != nil {
		report.Fail(root, "", "the config cannot be validated: %v", err)
		return
	}
	const separator = "\x00"
	violations := result.Errors()
	// gojsonschema ranges over maps, so its order differs from run to run.
	slices.SortFunc(violations, func(a, b gojsonschema.ResultError) int { return strings.Compare(a.String(), b.String()) })
	for _, violation := range violations {
		s.explain(violation, root.Get(strings.Split(violation.Context().String(separator), separator)[1:]...), report)
	}
}
