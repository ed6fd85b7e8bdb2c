package tools

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/rowgate/rowgate/shared/catalog"
	"github.com/rowgate/rowgate/shared/config"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/suggest"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/procedures"
	"github.com/rowgate/rowgate/shared/query"
)

const executeName = "execute_entity"

func callResults() schema {
	return schema{
		"parameters": described("object", "The parameters as they were given."),
		"value": schema{"type": "object", "properties": schema{
			"value": listOf("object", "The rows of the first result."), "output": described("object", "The output parameters."),
		}},
		"more": described("boolean", "Present when rows were left out to keep the result short."),
	}
}

func executeTool() *Tool {
	return &Tool{
		Name: executeName, Title: "Call a procedure", Destructive: true,
		Description: "Calls a stored procedure or function, which may change data. describe_entities lists its parameters.",
		Arguments:   schema{"entity": entityArgument(), "parameters": described("object", "The values by parameter.")},
		Required:    []string{"entity"}, Results: callResults(),
		appliesTo: func(entity *model.Entity, role string) bool { return entity.Procedure != nil && entity.Callable(role) },
		run: func(ctx context.Context, c *call) error {
			parameters, err := c.object("parameters")
			if err != nil {
				return err
			}
			return c.execute(ctx, parameters)
		},
	}
}

// routineTool returns a procedure's own tool.
func routineTool(entity *model.Entity) *Tool {
	stable := entity.Procedure.Stable()
	tool := &Tool{
		Name: entity.Tool, Title: entity.Name, Description: cmp.Or(entity.Description, "Calls the procedure "+entity.Name+"."),
		Arguments: schema{}, Results: callResults(), ReadOnly: stable, Idempotent: stable, Destructive: !stable, Offered: true,
		routine: entity, run: func(ctx context.Context, c *call) error { return c.execute(ctx, c.arguments) },
	}
	for _, parameter := range parametersOf(entity) {
		argument := schemaOf(entity.Procedure.ArgumentType(parameter.Name))
		if parameter.Description != "" {
			argument["description"] = parameter.Description
		}
		tool.Arguments[parameter.Name] = argument
		if parameter.Required {
			tool.Required = append(tool.Required, parameter.Name)
		}
	}
	return tool
}

func parametersOf(entity *model.Entity) []parameterDescription {
	parameters := []parameterDescription{}
	for _, argument := range entity.Procedure.Arguments {
		optionalIn := func(routine catalog.Routine) bool {
			return !slices.ContainsFunc(routine.Parameters, func(p catalog.Parameter) bool {
				return p.Name == argument.Name && !p.Optional
			})
		}
		parameter := parameterDescription{
			Name: argument.Name, Description: argument.Description, Default: json.RawMessage("null"),
			Required:        argument.Default == nil && !slices.ContainsFunc(entity.Procedure.Overloads, optionalIn),
			typeDescription: describeType(entity.Procedure.ArgumentType(argument.Name)),
		}
		// A default from the environment may be a secret.
		if argument.Default != nil && !config.HasEnv(string(argument.Default)) {
			parameter.Default = argument.Default
		}
		parameters = append(parameters, parameter)
	}
	return parameters
}

func (c *call) execute(ctx context.Context, parameters jsonvalue.Value) error {
	var names []string
	for _, argument := range c.entity.Procedure.Arguments {
		names = append(names, argument.Name)
	}
	for _, given := range parameters.Items {
		if !slices.Contains(names, given.Key) {
			return suggest.Among(given.Key, names, refusal(invalidArguments, "%s has no parameter %s; there are: %s",
				c.entity.Name, fault.Quote(given.Key), listed(names)))
		}
	}
	plan, err := procedures.Bind(c.entity, procedures.Arguments{Given: parameters.Items})
	if err != nil {
		return withErrorType(invalidArguments, err)
	}
	plan.Alone, parameters.Kind = true, jsonvalue.Object
	step := work.Step{Call: plan}
	if entity := c.entity.Returned(); entity != nil {
		read, _, err := c.planner().Plan(entity, nil)
		if err != nil {
			return err
		}
		read.Limit, read.Limited, read.LimitImplied = c.planner().MaxRows+1, true, true
		step.Reads = []*query.Read{read}
	}
	return c.run(ctx, step, func(result work.Result) error { return c.called(parameters, result) })
}

// called answers as REST does, with each list cut to what a result may hold.
func (c *call) called(parameters jsonvalue.Value, result work.Result) error {
	most, more := c.planner().MaxRows, false
	bounded := func(list []byte) []byte {
		list, _, cut := cutList(list, most)
		more = more || cut
		return list
	}
	rowsOf := func(set query.ResultSet) []byte {
		set.Rows = set.Rows[:min(len(set.Rows), most+1)]
		return bounded(procedures.AppendRows(nil, c.entity, set))
	}
	rows := []byte("[]")
	if len(result.Returned) > 0 {
		rows = bounded(result.Returned[0])
	} else if len(result.Call.Sets) > 0 {
		rows = rowsOf(result.Call.Sets[0])
	}
	out := fmt.Appendf(nil, `"parameters":%s,"value":{"value":%s`, parameters.JSON(), rows)
	out = procedures.AppendOutcome(out, result.Call)
	if c.entity.Procedure.AllResultSets {
		out = append(out, `,"resultSets":[`...)
		for _, set := range result.Call.Sets {
			out = append(jsonvalue.AppendComma(out), rowsOf(set)...)
		}
		out = append(out, ']')
	}
	message := "Called " + c.entity.Name + "."
	out = append(out, '}')
	if more {
		message, out = message+" The call is complete, but it gave more rows than are shown.", append(out, `,"more":true`...)
	}
	return c.succeed(message, out)
}
