package hasura

import (
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/graphql/language"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/naming"
	"github.com/rowgate/rowgate/shared/procedures"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

// function plans a root field of a routine that returns an entity's rows.
func (p *planner) function(t *language.Task, r *root) error {
	shape := query.List
	if r.form == naming.Summary {
		shape = query.Summary
	} else if r.entity.Procedure.Single() {
		shape = query.One
	}
	read, arguments, err := p.list(r.entity.Returned(), t.Selection, shape)
	if err != nil {
		return err
	}
	read.Stable = read.Stable && len(read.Order) > 0 // otherwise the function's own order holds
	call, err := procedures.Bind(r.entity, procedures.Arguments{Given: byParameter(r.entity.Procedure.Arguments, arguments.Get("args"))})
	if err != nil {
		refusal := *fault.Of(err)
		if refusal.Kind == fault.BadRequest { // the document is valid, since the schema lets any argument be left out
			refusal.Kind = fault.Unsupported
		}
		return language.At(&refusal, ".args.args")
	}
	call.Alone = p.Alone
	t.Steps = []work.Step{{Call: call, Reads: []*query.Read{read}}}
	return nil
}

// byParameter returns the members of an object that are arguments, each under its parameter's name.
func byParameter(arguments []*model.Argument, object jsonvalue.Value) (given []jsonvalue.Value) {
	for _, argument := range arguments {
		if input := object.Get(argument.GraphQL); input.Kind != jsonvalue.Absent {
			input.Key = argument.Name
			given = append(given, input)
		}
	}
	return given
}

// computedArguments converts the args among a computed field's arguments.
func computedArguments(c *model.Computation, arguments jsonvalue.Value) (map[string]value.Value, error) {
	values, err := query.ArgumentValues(c, byParameter(c.Arguments, arguments.Get("args")))
	return values, language.At(err, ".args.args")
}

// withArguments returns a field with the args among its arguments, if it is computed.
func withArguments(field *model.Field, arguments jsonvalue.Value) (*model.Field, error) {
	if field.Computed == nil {
		return field, nil
	}
	values, err := computedArguments(field.Computed, arguments)
	return field.With(values), err
}
