// Package tools holds what an agent can do over MCP: Data API builder's tools, each a way from arguments to a plan.
// It knows no transport.
package tools

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/engine"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/gateway"
	"github.com/rowgate/rowgate/shared/internal/action"
	"github.com/rowgate/rowgate/shared/internal/suggest"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
)

// The bounds on one result. An agent pays for every byte that it reads.
const (
	maxRows  = 1000
	maxBytes = 256 << 10
)

// Tool is one tool as one role has it.
type Tool struct {
	Name, Title, Description string
	// Arguments and Results are JSON Schemas by name, and Required lists the arguments that must be given.
	Arguments, Results                map[string]any
	Required                          []string
	ReadOnly, Destructive, Idempotent bool
	// Offered is unset for a built-in tool that is turned off or of no use to the role. A call of it is told why.
	Offered bool

	// appliesTo reports whether a role can use the tool on an entity.
	appliesTo func(entity *model.Entity, role string) bool
	run       func(context.Context, *call) error
	// routine is set for a procedure's own tool, and disabled for a tool that the config turns off.
	routine  *model.Entity
	disabled bool
	// action is set for an action's tool. The engine checks its arguments.
	action *action.Action
}

// For returns every built-in tool, and the tools of the procedures that role may call.
func For(m *model.Model, settings config.MCP, role string) []*Tool {
	all, entities := builtIn(), m.All()
	for _, tool := range all {
		tool.disabled = !settings.Tools.Has(tool.Name)
		tool.Offered = !tool.disabled &&
			slices.ContainsFunc(entities, func(e *model.Entity) bool { return !e.NoTools && tool.appliesTo(e, role) })
	}
	for _, entity := range entities {
		if entity.Tool != "" && entity.Callable(role) {
			all = append(all, routineTool(entity))
		}
	}
	for _, a := range m.Actions().For(role) {
		all = append(all, actionTool(a))
	}
	return all
}

func builtIn() []*Tool {
	return []*Tool{describeTool(), readTool(), aggregateTool(), createTool(), updateTool(), deleteTool(), executeTool()}
}

// Caller is what a tool runs with.
type Caller struct {
	Engine  *engine.Engine
	Runtime *config.Runtime
	Request *gateway.Request
	// Fits returns nil if a result can be delivered. A write commits only then.
	Fits func(result []byte) error
}

// call is one run of a tool.
type call struct {
	Caller
	tool      *Tool
	session   *engine.Session
	arguments jsonvalue.Value
	entity    *model.Entity
	result    []byte
}

// Run returns the JSON object that answers a call.
func (t *Tool) Run(ctx context.Context, caller Caller, arguments []byte) ([]byte, error) {
	c := &call{Caller: caller, tool: t, session: caller.Engine.In(caller.Request.Scope()), entity: t.routine}
	c.Request.Operation = t.Name
	if t.disabled {
		return nil, refusal(toolDisabled, "%s is turned off in the config", t.Name)
	}
	if err := c.readArguments(arguments); err != nil {
		return nil, err
	}
	if t.routine == nil && t.action == nil && t.Arguments["entity"] != nil {
		if err := c.findEntity(); err != nil {
			return nil, err
		}
	}
	if err := t.run(ctx, c); err != nil {
		return nil, err
	}
	return c.result, nil
}

func (c *call) readArguments(text []byte) (err error) {
	if string(text) != "null" {
		c.arguments, err = jsonvalue.ParseObject(text)
		if err != nil {
			return withErrorType(invalidArguments, err)
		}
	}
	if c.tool.action != nil {
		return nil
	}
	names := slices.Sorted(maps.Keys(c.tool.Arguments))
	for _, given := range c.arguments.Items {
		if !slices.Contains(names, given.Key) {
			return suggest.Among(given.Key, names, refusal(invalidArguments, "%s has no argument %s; there are: %s",
				c.tool.Name, fault.Quote(given.Key), listed(names)))
		}
	}
	for _, name := range c.tool.Required {
		if c.tool.routine == nil && !c.arguments.Get(name).Given() { // a routine's overloads decide what it needs
			return refusal(invalidArguments, "%s needs the argument '%s'", c.tool.Name, name)
		}
	}
	return nil
}

func (c *call) findEntity() error {
	name, err := c.text("entity")
	if err != nil {
		return err
	}
	role := c.session.Role()
	c.entity = c.Engine.Model.Entity(name)
	switch {
	case c.entity == nil:
		return c.unknownEntity(name)
	case !usable(c.entity, role):
		return refusal(permissionDenied, "the role %s may not use %s; describe_entities lists what it may",
			fault.Quote(c.Request.Caller.Role), name)
	case c.entity.NoTools:
		return refusal(toolDisabled, "%s is closed to this tool in the config", name)
	case c.entity.Procedure != nil && c.tool.Name != executeName:
		return refusal(invalidEntity, "%s is a procedure; call it with %s", name, executeName)
	case c.entity.Procedure == nil && c.tool.Name == executeName:
		return refusal(invalidEntity, "%s is a table or view; read it with read_records", name)
	}
	c.Request.Operation += " " + c.entity.Name
	return nil
}

func (c *call) unknownEntity(name string) error {
	var known []string
	for _, entity := range c.described() {
		known = append(known, entity.Name)
	}
	return suggest.Among(name, known, refusal(entityNotFound, "there is no entity %s; describe_entities lists them", fault.Quote(name)))
}

// usable reports whether role may do anything with entity.
func usable(entity *model.Entity, role string) bool {
	return len(entity.Permission(role)) > 0 && (entity.Procedure == nil || entity.Callable(role))
}

func grantsAction(wanted model.Action) func(*model.Entity, string) bool {
	return func(entity *model.Entity, role string) bool {
		byKey := wanted == model.Update || wanted == model.Delete
		return entity.Procedure == nil && entity.Grant(role, wanted) != nil && (!byKey || len(entity.Key()) > 0)
	}
}

// succeed sets the result from members of JSON, and fails if that cannot be delivered.
func (c *call) succeed(message string, members []byte) error {
	out := []byte(`{"status":"success"`)
	if c.entity != nil {
		out = jsonvalue.AppendString(jsonvalue.AppendKey(out, "entity"), c.entity.Name)
	}
	if message != "" {
		out = jsonvalue.AppendString(jsonvalue.AppendKey(out, "message"), message)
	}
	c.result = append(append(append(out, ','), members...), '}')
	return c.Fits(c.result)
}

func listed(names []string) string {
	if len(names) == 0 {
		return "none"
	}
	return strings.Join(names, ", ")
}
