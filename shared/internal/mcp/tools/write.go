package tools

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/rowinput"
	"github.com/rowgate/rowgate/shared/internal/suggest"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
	"github.com/rowgate/rowgate/shared/query"
	"github.com/rowgate/rowgate/shared/value"
)

func keysArgument() schema {
	return described("object", `A value for each of the entity's keys, such as {"id": 7}.`)
}

func createTool() *Tool {
	return &Tool{
		Name: "create_record", Title: "Create a record", Description: "Inserts one row, and returns it as stored.",
		Arguments: schema{
			"entity": entityArgument(), "data": described("object", "The values by field. A field that is left out takes its default."),
		},
		Required: []string{"entity", "data"},
		Results: schema{"result": schema{
			"type": "object", "properties": schema{"value": listOf("object", "The row, if you may read it.")},
		}},
		appliesTo: grantsAction(model.Create), run: createRecord,
	}
}

func updateTool() *Tool {
	return &Tool{
		Name: "update_record", Title: "Update a record", Destructive: true, Idempotent: true,
		Description: "Changes some fields of the one row that has a key, and returns it as stored. It never inserts.",
		Arguments: schema{
			"entity": entityArgument(), "keys": keysArgument(), "fields": described("object", "The new values. Other fields stay."),
		},
		Required:  []string{"entity", "keys", "fields"},
		Results:   schema{"result": described("object", "The row, or no field of it if you may not read it.")},
		appliesTo: grantsAction(model.Update), run: updateRecord,
	}
}

func deleteTool() *Tool {
	return &Tool{
		Name: "delete_record", Title: "Delete a record", Destructive: true, Idempotent: true,
		Description: "Deletes the one row that has a key.",
		Arguments:   schema{"entity": entityArgument(), "keys": keysArgument()},
		Required:    []string{"entity", "keys"},
		Results:     schema{"keyDetails": described("string", "The key of the deleted row.")},
		appliesTo:   grantsAction(model.Delete), run: deleteRecord,
	}
}

func createRecord(ctx context.Context, c *call) error {
	row, err := c.row("data", model.Create)
	if row == nil {
		return withErrorType(validationFailed, err)
	}
	if missing := row.CheckRequired(); missing != nil && err == nil {
		lacking := refusal(validationFailed, "'data' lacks required fields: %s", model.Names(row.Missing()))
		return lacking.WithDetails(fault.Of(missing).Details())
	} else if err != nil {
		return withErrorType(validationFailed, fault.Both(err, missing))
	}
	insert := &query.Insert{Entity: c.entity, Rows: []query.Row{{Cells: row.Cells}}, Returning: c.returning(query.List)}
	return c.run(ctx, work.Step{Insert: insert}, func(result work.Result) error {
		members := slices.Concat([]byte(`"result":{"value":`), returned(result, "[]"), []byte("}"))
		return c.succeed("Created a record in "+c.entity.Name+".", members)
	})
}

func updateRecord(ctx context.Context, c *call) error {
	row, err := c.row("fields", model.Update)
	if err != nil {
		return withErrorType(invalidArguments, err)
	}
	key, details, err := c.key()
	if err != nil {
		return err
	}
	if row.IsEmpty() {
		return refusal(invalidArguments, "'fields' has no field to set")
	}
	update := &query.Update{Entity: c.entity, Key: key, Set: row.Assignments(), Returning: c.returning(query.One)}
	err = c.run(ctx, work.Step{Update: update, ByKey: &work.ByKey{Unchanged: row.Unchanged}}, func(result work.Result) error {
		return c.succeed("Updated the record "+details+".", append([]byte(`"result":`), returned(result, "{}")...))
	})
	var generated []*model.Field
	for _, cell := range row.Unchanged {
		if rowinput.Generated(cell.Field) {
			generated = append(generated, cell.Field)
		}
	}
	if reason := work.MissOf(err).Reason; len(generated) > 0 && reason != 0 && reason != work.SeveralRows {
		return refusal(invalidArguments, "%s has no record %s that the role may change and that has these values of %s; "+
			"the database generates them, so leave them out", c.entity.Name, fault.Quote(details), model.Names(generated))
	}
	return c.describeMiss(err, invalidArguments, details)
}

func deleteRecord(ctx context.Context, c *call) error {
	if _, err := c.session.Grant(c.entity, model.Delete); err != nil {
		return err
	}
	key, details, err := c.key()
	if err != nil {
		return err
	}
	err = c.run(ctx, work.Step{Delete: &query.Delete{Entity: c.entity, Key: key}, ByKey: &work.ByKey{}}, func(work.Result) error {
		return c.succeed("Deleted the record "+details+".", jsonvalue.AppendString([]byte(`"keyDetails":`), details))
	})
	return c.describeMiss(err, recordNotFound, details)
}

// run has the engine carry out one step. Respond sets the call's result.
func (c *call) run(ctx context.Context, step work.Step, respond func(work.Result) error) error {
	// The result is sent as JSON and again as text, and may repeat any part of the request.
	const copies = 2 * (1 + len(`\u0000`))
	size := work.SizeBound{Fixed: copies * (2*len(c.Request.Body) + 1024), Factor: copies}
	if step.Call != nil {
		size.PerRow = copies * work.NameBytes(step.Call)
	}
	answer, err := c.session.Run(ctx, work.Unit{
		Steps: []work.Step{step}, Size: size,
		Respond: func(results []work.Result) (work.Answer, error) {
			err := respond(results[0])
			return work.Answer{Body: c.result}, err
		},
	})
	c.result = answer.Body
	return err
}

// describeMiss tells an agent what to do about a write by key that did not touch exactly one row.
func (c *call) describeMiss(err error, absentType, details string) error {
	switch work.MissOf(err).Reason {
	case 0:
		return err
	case work.SeveralRows:
		return refusal(invalidArguments, "several records of %s have the key %s, so none was changed", c.entity.Name, fault.Quote(details))
	default:
		return refusal(absentType, "%s has no record %s that the role may change; find its key with read_records",
			c.entity.Name, fault.Quote(details))
	}
}

// row converts an argument that holds a row. It refuses a field with advice, where the engine would only refuse it.
// If all of the row was read, it is returned with its error.
func (c *call) row(argument string, action model.Action) (*rowinput.Row, error) {
	grant, err := c.session.Grant(c.entity, action)
	if err != nil {
		return nil, err
	}
	given, err := c.object(argument)
	if err != nil {
		return nil, err
	}
	row := &rowinput.Row{Protocol: rowinput.MCP, Entity: c.entity, Role: c.session.Role(), Action: action}
	var problems fault.Collector
	for _, member := range given.Items {
		switch field := c.entity.Field(member.Key); {
		case field == nil:
			err = fault.OfField(suggest.Field(c.entity, member.Key, action), fault.UnknownField, member.Key)
		case !row.SendsBack(field) && (!grant.Allows(field) || grant.Preset(field)):
			err = refusal(permissionDenied, "the role %s may not %s the field '%s'; leave it out",
				fault.Quote(c.Request.Caller.Role), action, field.Name)
		case !row.SendsBack(field) && rowinput.Generated(field):
			err = fault.New(fault.BadRequest, "the field '%s' is generated by the database; leave it out", field.Name).
				WithReason(fault.ReadOnlyField, field.Name)
		default:
			err = row.Add(field, member)
		}
		if err != nil && !problems.Add(err) {
			return nil, cmp.Or(problems.Err(), err)
		}
	}
	return row, problems.Err()
}

func (c *call) returning(shape query.Shape) []*query.Read {
	if c.entity.Grant(c.session.Role(), model.Read) == nil {
		return nil
	}
	return []*query.Read{{Rows: query.Rows{Entity: c.entity}, Shape: shape,
		Members: query.MembersOf(c.entity.ReadableFields(c.session.Role()))}}
}

func returned(result work.Result, nothing string) []byte {
	if len(result.Returned) == 0 || string(result.Returned[0]) == "null" {
		return []byte(nothing)
	}
	return result.Returned[0]
}

// key reads a whole key, and spells it as "id=7".
func (c *call) key() (key []value.Value, details string, err error) {
	given, err := c.object("keys")
	fields := c.entity.Key()
	switch {
	case err != nil:
		return nil, "", err
	case len(fields) == 0:
		return nil, "", refusal(invalidEntity, "%s has no key, so one of its rows cannot be chosen", c.entity.Name)
	case len(given.Items) != len(fields) ||
		slices.ContainsFunc(fields, func(field *model.Field) bool { return !given.Get(field.Name).Given() }):
		incomplete := refusal(invalidArguments, "'keys' must have a value for each key field of %s, and nothing else", c.entity.Name)
		if mayKnowKey(c.entity, c.session.Role()) {
			incomplete.Message += ": " + model.Names(fields)
		}
		return nil, "", incomplete
	}
	pairs := make([]string, len(fields))
	for i, field := range fields {
		member := given.Get(field.Name)
		parsed, err := value.Parse(field.Type(), member)
		if err != nil {
			return nil, "", withErrorType(invalidArguments, fault.Prefix(err, "key '%s'", field.Name))
		}
		if !member.Scalar() {
			member.Text = member.JSON()
		}
		key, pairs[i] = append(key, parsed), field.Name+"="+member.Text
	}
	return key, strings.Join(pairs, ", "), nil
}
