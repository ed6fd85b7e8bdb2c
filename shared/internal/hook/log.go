package hook

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/internal/work"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
)

// maxRounds bounds how often a script is run again, since each round repeats the steps before it.
const maxRounds = 32

// Log brings hooks to a script, whose steps become known only inside its transaction, where nothing may wait on a handler.
// From the first step that no hook has seen, the script writes nothing more, and its further steps are only gathered.
// It is then rolled back, the hooks are asked about all of them, and it runs again.
type Log struct {
	approved []approval
	rounds   int
	// refusal is the error of the step that was waiting at the position refusedAt.
	refusal   error
	refusedAt int

	// next and waiting belong to the running attempt.
	next    int
	waiting *Plans
}

// approval is what the hooks were shown of one step, and what they changed in it.
type approval struct {
	shown   []shown
	changes []change
}

type shown struct {
	entity *model.Entity
	action model.Action
	json   jsonvalue.Value
}

// errWaiting only ends an attempt. No caller sees it.
var errWaiting = errors.New("a hook has yet to be asked")

// Rewind starts an attempt.
func (l *Log) Rewind() { l.next, l.waiting = 0, nil }

// Waiting returns an error if the attempt has met a step that is not approved, and so may neither write nor commit.
func (l *Log) Waiting() error {
	if l.waiting == nil {
		return nil
	}
	return cmp.Or(l.refusal, errWaiting)
}

// Pass takes a script's next hooked step. It makes the hooks' changes if they have approved the step, and otherwise keeps it for Ask.
func (l *Log) Pass(p *Plans) error {
	if l.waiting == nil && l.next < len(l.approved) {
		if known := l.approved[l.next]; slices.EqualFunc(known.shown, p.show()[0], sameStep) {
			l.next++
			return p.repeat(known.changes)
		}
		l.approved = l.approved[:l.next] // an earlier step has changed what this one does
	}
	if l.waiting == nil {
		l.waiting = &Plans{role: p.role}
	}
	l.waiting.Steps = append(l.waiting.Steps, p.Steps[0])
	if len(l.waiting.Steps)-1 == l.refusedAt {
		return l.refusal
	}
	return nil
}

// Ask puts the waiting steps before their hooks, and reports whether the script should run again.
// After a refusal it does, without writing, so that the front end can say which part of the request was refused.
func (l *Log) Ask(ctx context.Context, ask Asker) (again bool) {
	if l.waiting == nil || l.refusal != nil {
		return false
	}
	l.rounds++
	if l.rounds > maxRounds {
		l.refusal = fault.New(fault.RequestTooLarge,
			"over %d writes with hooks each wait for an earlier one; send the request in parts", maxRounds)
		return true
	}
	before := l.waiting.show()
	if refused, ok := errors.AsType[*work.StepError](l.waiting.Ask(ctx, ask)); ok {
		l.refusal, l.refusedAt = refused.Err, refused.Position
		return true
	}
	for step := range before {
		l.approved = append(l.approved, approval{before[step], l.waiting.changes[step]})
	}
	return true
}

// show returns the elements of each step, by their ordinals.
func (p *Plans) show() [][]shown {
	steps := make([][]shown, len(p.Steps))
	for _, e := range p.elements() {
		steps[e.step] = append(steps[e.step], shown{e.entity, e.action, e.show()})
	}
	return steps
}

// repeat makes in the only step the changes that hooks made in its twin of an earlier attempt.
func (p *Plans) repeat(changes []change) error {
	elements := p.elements()
	for _, c := range changes {
		if err := p.apply(elements[c.ordinal], c); err != nil {
			return err
		}
	}
	return nil
}

func sameStep(a, b shown) bool {
	return a.entity == b.entity && a.action == b.action && sameButForKeys(a.entity, a.json, b.json)
}

// sameButForKeys compares two elements. A key that the database generates differs in each attempt, and so does what refers to it.
func sameButForKeys(entity *model.Entity, a, b jsonvalue.Value) bool {
	if a.Kind != b.Kind || len(a.Items) != len(b.Items) {
		return false
	}
	for i, item := range a.Items {
		if item.Key != b.Items[i].Key || !sameButForKeys(entity, item, b.Items[i]) && !holdsKey(entity, item.Key) {
			return false
		}
	}
	return a.Text == b.Text
}

func holdsKey(entity *model.Entity, name string) bool {
	return slices.Contains(entity.KeyNames, name) || entity.Joins(name)
}
