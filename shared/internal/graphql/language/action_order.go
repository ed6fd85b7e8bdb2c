package language

import (
	"bytes"
	"context"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
)

// executeInOrder is execute for an operation that may have actions. The engine calls a unit's actions before its transaction,
// so those that follow a mutation's writes are a second unit, and see what was committed.
func (p *Operation) executeInOrder(ctx context.Context, tasks []Task) ([]byte, error) {
	if !p.Writes || p.actions == 0 {
		return p.execute(ctx, tasks)
	}
	split, err := afterWrites(tasks)
	if err != nil {
		return nil, err
	}
	body, err := p.execute(ctx, tasks[:split])
	if err != nil || split == len(tasks) {
		return body, err
	}
	body = bytes.TrimSuffix(body, []byte("}}"))
	rest, err := p.execute(ctx, tasks[split:])
	if err == nil {
		return append(append(body, ','), bytes.TrimPrefix(rest, []byte(`{"data":{`))...), nil
	}
	// The writes stand, so the caller is shown them beside the error.
	for _, t := range tasks[split:] {
		body = append(jsonvalue.AppendKey(body, t.Alias), "null"...)
	}
	refusal, _ := jsonvalue.Parse(p.schema.dialect.Refuse(p.Request, p.Request.FailedInPart(err)).Body) // the dialect wrote it
	return append(refusal.Get("errors").Append(append(body, `},"errors":`...)), '}'), nil
}

func needsDatabase(step work.Step) bool { return step.Action == nil || len(step.Reads) > 0 }

// callsAction reports whether a task is an action's.
func (t *Task) callsAction() bool { return len(t.Steps) > 0 && t.Steps[0].Action != nil }

// afterWrites returns the position of the first action that follows the tasks which write rows, or else the number of tasks.
// Those tasks share one transaction, and nothing may wait on a handler inside it.
func afterWrites(tasks []Task) (int, error) {
	first, wrote := len(tasks), false
	for i := range tasks {
		switch t := &tasks[i]; {
		case t.callsAction() && wrote:
			first = min(first, i)
		case !t.callsAction() && len(t.Steps) > 0 && first < i:
			return 0, fault.New(fault.BadRequest,
				"the action '%s' stands between fields that share a transaction; put it before or after them",
				tasks[first].Name)
		case !t.callsAction() && len(t.Steps) > 0:
			wrote = true
		}
	}
	return first, nil
}
