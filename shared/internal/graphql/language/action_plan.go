package language

import (
	"slices"

	"github.com/rowgate/rowgate/shared/database"
	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/action"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/query"
)

const (
	// maxActions bounds the calls of handlers that one operation makes.
	maxActions = 100
	// maxActionBytes bounds what aliases and shared rows can make of a handler's answer.
	maxActionBytes = 64 << 20
)

// RowWriter appends a relationship's value, given the JSON of the members that its dialect added to a read.
type RowWriter = func(out []byte, cells [][]byte) ([]byte, error)

// valueWriter appends what is selected of one value of an action's result.
type valueWriter = func(out []byte, v jsonvalue.Value) ([]byte, error)

// actionPlan is the plan of one action's field.
type actionPlan struct {
	*Operation
	step work.Step
	// rows holds the cells of each of the step's reads while the answer is written.
	rows [][][][]byte
}

func (p *Operation) planAction(a *action.Action, s Selection) (Task, error) {
	p.actions++
	if p.actions > maxActions {
		return Task{}, fault.New(fault.BadRequest, "an operation may call at most %d actions", maxActions)
	}
	arguments, err := p.ArgumentsOf(s)
	if err != nil {
		return Task{}, err
	}
	if _, err := a.Input(arguments); err != nil { // the engine would say so only after any earlier fields had committed
		return Task{}, At(err, ".args")
	}
	call := &work.ActionCall{Action: a, Arguments: arguments, Document: p.text}
	plan := &actionPlan{Operation: p, step: work.Step{Action: call}}
	write, err := plan.value(a.Returns, s, nil, false)
	task := Task{Selection: s, Steps: []work.Step{plan.step}}
	task.Write = func(out []byte, results []work.Result) ([]byte, error) {
		plan.rows = nil
		for _, list := range results[0].Returned {
			rows, err := work.Cells(list)
			if err != nil {
				return nil, err
			}
			plan.rows = append(plan.rows, rows)
		}
		return write(out, call.Result)
	}
	return task, err
}

// value plans what s selects of the values at a path. The parameter several is set if there is a list on the way.
func (p *actionPlan) value(t *action.TypeRef, s Selection, path []string, several bool) (valueWriter, error) {
	if t.Base().Kind != action.Object {
		return func(out []byte, v jsonvalue.Value) ([]byte, error) { return v.Append(out), nil }, nil
	}
	children, err := p.Collect(s.Children())
	if err != nil {
		return nil, err
	}
	members := make([]valueWriter, len(children))
	for i, child := range children {
		members[i], err = p.member(t.Base(), child, path, several || t.Element != nil)
		if err != nil {
			return nil, InField(err, child)
		}
	}
	return objectWriter(children, members), nil
}

// objectWriter writes an object, or the null or the lists that stand in its place.
func objectWriter(children []Selection, members []valueWriter) (write valueWriter) {
	return func(out []byte, v jsonvalue.Value) (_ []byte, err error) {
		if !v.Given() {
			return append(out, "null"...), nil
		}
		if v.Kind == jsonvalue.Array {
			out = append(out, '[')
			for _, item := range v.Items {
				out, err = write(jsonvalue.AppendComma(out), item)
				if err != nil {
					return nil, err
				}
			}
			return append(out, ']'), nil
		}
		out = append(out, '{')
		for i, member := range members {
			out, err = member(jsonvalue.AppendKey(out, children[i].Alias), v)
			if err != nil {
				return nil, err
			}
			if len(out) > maxActionBytes {
				return nil, database.TooManyBytes.Fault("", nil)
			}
		}
		return append(out, '}'), nil
	}
}

// member returns a writer that is given the whole object.
func (p *actionPlan) member(t *action.Type, s Selection, path []string, several bool) (valueWriter, error) {
	if s.Name == "__typename" {
		return func(out []byte, _ jsonvalue.Value) ([]byte, error) { return jsonvalue.AppendString(out, t.Name), nil }, nil
	}
	if field := t.Field(s.Name); field != nil {
		write, err := p.value(field.Type, s, append(slices.Clip(path), field.Name), several)
		return func(out []byte, object jsonvalue.Value) ([]byte, error) { return write(out, object.Get(field.Name)) }, err
	}
	at := slices.IndexFunc(t.Relationships, func(r *action.Relationship) bool {
		return p.schema.relationshipFields(r).ForName(s.Name) != nil
	})
	return p.relationship(t.Relationships[at], s, path, several)
}

func (p *actionPlan) relationship(declared *action.Relationship, s Selection, path []string, several bool) (valueWriter, error) {
	relationship := p.schema.Model.Lookup(declared)
	fields := relationship.SourceFields()
	lookup := &work.Lookup{Path: path, Relationship: declared, Keys: &query.Given{Fields: fields, Whole: true}}
	read := &query.Read{Rows: query.Rows{Entity: fields[0].Entity(), Given: lookup.Keys, Cap: p.Runtime.Pagination.MaxPageSize}}
	if !several {
		read.Limit, read.Limited = 1, true // for its cost
	}
	write, err := p.schema.dialect.PlanRelationship(p.Operation, read, relationship, s)
	position := len(p.step.Reads)
	p.step.Reads, p.step.Action.Lookups = append(p.step.Reads, read), append(p.step.Action.Lookups, lookup)
	return func(out []byte, object jsonvalue.Value) ([]byte, error) {
		return write(out, p.rows[position][lookup.Position(object)])
	}, err
}
