package tools

import (
	"cmp"
	"context"

	"github.com/rowgate/rowgate/shared/internal/action"
	"github.com/rowgate/rowgate/shared/internal/work"
)

// actionTool returns an action's tool.
func actionTool(a *action.Action) *Tool {
	arguments := newSchemaWriter().Arguments(a)
	tool := &Tool{
		Name: a.Name, Title: a.Name, Description: cmp.Or(a.Description, "Calls the action "+a.Name+"."),
		Arguments: arguments["properties"].(schema), Results: schema{"value": newSchemaWriter().Result(a)},
		ReadOnly: a.Query, Idempotent: a.Query, Destructive: !a.Query, Offered: true, action: a,
	}
	tool.Required, _ = arguments["required"].([]string)
	tool.run = func(ctx context.Context, c *call) error {
		step := &work.ActionCall{Action: a, Arguments: c.arguments}
		if _, err := c.session.Run(ctx, work.Unit{Steps: []work.Step{{Action: step}}}); err != nil {
			return withErrorType(invalidArguments, err)
		}
		c.result = append(step.Result.Append([]byte(`{"status":"success","value":`)), '}')
		return c.Fits(c.result)
	}
	return tool
}

// newSchemaWriter spells each object out, since many clients follow no reference. Where a type comes again, it is any object.
func newSchemaWriter() action.SchemaWriter {
	const mostObjects = 200
	open, count := map[string]bool{}, 0
	return action.SchemaWriter{
		Object: func(name string, build func() action.Schema) action.Schema {
			count++
			if open[name] || count > mostObjects {
				return schema{"type": "object"}
			}
			open[name] = true
			defer delete(open, name)
			return build()
		},
		Nullable: func(s action.Schema) action.Schema {
			if s["type"] == nil {
				return s
			}
			return schema{"anyOf": []schema{s, {"type": "null"}}}
		},
	}
}
