package language

import (
	"context"
	"errors"
	"slices"

	"github.com/vektah/gqlparser/v2/ast"

	"github.com/rowgate/rowgate/shared/internal/action"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/query"
)

// Task is the work for one root field: steps for the engine and a way to write their results, or else just its JSON.
type Task struct {
	Selection
	Steps []work.Step
	// Write appends the field's value. If it is nil, the value is the JSON of the one step's first read.
	Write func(out []byte, results []work.Result) ([]byte, error)
	// Explain, if set, words the error of one of the steps, or says where in the request it lies.
	// The error's Position counts from the task's first step.
	Explain func(failed *work.StepError) error
	JSON    []byte
	// Size bounds what Write appends, as a work.Unit's does. A task without Write needs none.
	Size work.SizeBound
	// Streams is set for a subscription whose read is to be sent a batch at a time. Its first sort key is the cursor.
	Streams bool

	// expected is the number of rows that the field's @expect asks for, or nil.
	expected *int
	// opens is the key of the namespace whose first field this is, and closes is set on its last.
	opens  string
	closes bool
}

// Reading returns the steps of a task that only reads.
func Reading(reads ...*query.Read) []work.Step { return []work.Step{{Reads: reads}} }

// plan returns a task for each root field. Nothing reaches the database unless all of them are sound.
func (p *Operation) plan(operation *ast.OperationDefinition) ([]Task, error) {
	p.Alone, p.Writes = true, operation.Operation == ast.Mutation
	p.Request.Operation = string(operation.Operation)
	p.Request.Scope().NameOperation(operation.Name)
	return p.planFields(p.schema.rootTypeOf(operation), operation.SelectionSet)
}

// planFields plans the fields of a root type, or of the namespace in it.
func (p *Operation) planFields(typeName string, set ast.SelectionSet) ([]Task, error) {
	selections, err := p.Collect(set)
	if err != nil {
		return nil, err
	}
	p.Alone = p.Alone && len(selections) == 1
	tasks := make([]Task, 0, len(selections))
	for i, s := range selections {
		task := Task{Selection: s}
		if r := p.document.roots[[2]string{typeName, s.Name}]; r != nil {
			if i == 0 {
				p.Request.Operation += " " + r.Definition.Name
			}
			task, err = p.planRoot(r, s)
			if err == nil && p.Writes {
				task.expected, err = p.expectedRows(&task)
			}
		} else if s.Directives.ForName(expectDirective) != nil {
			err = misplacedExpect()
		} else if inner := p.schema.namespace.opens(typeName, s.Name); inner != "" {
			var within []Task
			within, err = p.planFields(inner, s.Children())
			if len(within) > 0 {
				within[0].opens, within[len(within)-1].closes = s.Alias, true
				tasks = append(tasks, within...)
				continue
			}
			task.JSON = []byte("{}")
		} else {
			task.JSON, err = p.meta(typeName, s)
			p.introspected += len(task.JSON)
			if s.Name != "__typename" {
				p.Request.IfTooLarge = exportAdvice
			}
		}
		if err != nil {
			p.failed = s.Alias
			return nil, InField(err, s)
		}
		tasks = append(tasks, task)
	}
	return tasks, nil
}

func (p *Operation) planRoot(r *Root, s Selection) (Task, error) {
	if a, isAction := r.Meaning.(*action.Action); isAction {
		return p.planAction(a, s)
	}
	return p.schema.dialect.Plan(p, r, s)
}

// execute has the engine run the steps of all tasks as one unit of work, and returns the response's body.
func (p *Operation) execute(ctx context.Context, tasks []Task) ([]byte, error) {
	var steps []work.Step
	size := work.SizeOfResults
	for i := range tasks {
		t := &tasks[i]
		steps = append(steps, t.Steps...)
		size.Fixed += len(t.opens) + len(t.Alias) + len(`"":{"":},`) + len(t.JSON)
		if t.Write != nil {
			size = size.With(t.Size)
		}
	}
	answer, err := p.Session.Run(ctx, work.Unit{
		Steps: steps, Size: size, OnWriter: p.Writes && slices.ContainsFunc(steps, needsDatabase), Fits: p.fits,
		Expected: expectations(tasks),
		Respond: func(results []work.Result) (work.Answer, error) {
			body, err := p.respond(tasks, results)
			return work.Answer{Body: body}, err
		},
	})
	if failed, ok := errors.AsType[*work.StepError](err); ok {
		return nil, p.explain(tasks, *failed)
	}
	return answer.Body, err
}

// explain traces a step's error to its root field. A query's reads are one statement, so their errors are the whole query's.
func (p *Operation) explain(tasks []Task, failed work.StepError) error {
	for failed.Position >= len(tasks[0].Steps) {
		failed.Position, tasks = failed.Position-len(tasks[0].Steps), tasks[1:]
	}
	t, err := &tasks[0], failed.Err
	if !p.Writes && !t.Steps[failed.Position].Writes() && !t.callsAction() {
		return err
	}
	p.failed = t.Alias
	if t.Explain != nil {
		err = t.Explain(&failed)
	}
	err = withGraphQLNames(err, t.Steps[failed.Position])
	if failed.Refused {
		err = InField(err, t.Selection)
	}
	return err
}

func (p *Operation) respond(tasks []Task, results []work.Result) (_ []byte, err error) {
	p.failed, p.reported = "", nil // a transaction may be tried again
	out := append(make([]byte, 0, sizeOf(tasks, results)), `{"data":{`...)
	for i := range tasks {
		t := &tasks[i]
		out = t.appendOpening(out)
		switch own := results[:len(t.Steps)]; {
		case t.Write != nil:
			out, err = t.Write(out, own)
		case len(own) > 0:
			out = append(out, own[0].Returned[0]...)
		default:
			out = append(out, t.JSON...)
		}
		if err != nil {
			p.failed = t.Alias
			return nil, err
		}
		if t.closes {
			out = append(out, '}')
		}
		results = results[len(t.Steps):]
	}
	if len(p.reported) > 0 {
		return append(append(append(out, `},"errors":[`...), p.reported...), "]}"...), nil
	}
	return append(out, "}}"...), nil
}

// sizeOf estimates an answer's size, so that its buffer need not grow.
func sizeOf(tasks []Task, results []work.Result) int {
	size := len(`{"data":{}}`)
	for i := range tasks {
		size += len(tasks[i].Alias) + len(`"":,`) + len(tasks[i].JSON)
	}
	for i := range results {
		for _, json := range results[i].Returned {
			size += len(json)
		}
	}
	return size
}
