package hook

import (
	"context"
	"errors"
	"slices"

	"github.com/rowgate/rowgate/shared/fault"
	"github.com/rowgate/rowgate/shared/jsonvalue"
	"github.com/rowgate/rowgate/shared/model"
)

// Log remembers hooks' answers for a script, whose steps become known only inside its transaction. Nothing may wait on a handler there.
// So the script is rolled back at a question that is not in the log, and runs again once Record has added the answer.
type Log struct {
	entries []entry
	// next is the entry that the running attempt has come to.
	next       int
	unanswered *Question
}

type entry struct {
	Question
	answer Answer
	err    error
}

// errUnanswered only ends an attempt. No caller sees it.
var errUnanswered = errors.New("a hook has yet to be asked")

// Rewind starts an attempt.
func (l *Log) Rewind() { l.next, l.unanswered = 0, nil }

// Replay is the Asker inside the transaction.
func (l *Log) Replay(_ context.Context, q Question) (Answer, error) {
	if l.next == len(l.entries) {
		if l.unanswered == nil {
			l.unanswered = &q
		}
		return Answer{}, errUnanswered
	}
	known := l.entries[l.next]
	l.next++
	if known.Hook != q.Hook || known.Action != q.Action || !sameButForKeys(q.Entity, known.Input, q.Input) {
		return Answer{}, fault.New(fault.Contention, "rows that the request refers to changed while its hook was asked; send it again")
	}
	return known.answer, known.err
}

// Unanswered returns an error if the attempt has met a question that is not in the log, whatever the script made of that.
func (l *Log) Unanswered() error {
	if l.unanswered != nil {
		return errUnanswered
	}
	return nil
}

// Record asks the unanswered question, outside the transaction. A failure is recorded too, so that the script words it.
func (l *Log) Record(ctx context.Context, ask Asker) {
	answer, err := ask(ctx, *l.unanswered)
	l.entries = append(l.entries, entry{*l.unanswered, answer, err})
}

// sameButForKeys compares two inputs. A key that the database generates differs in each attempt, and so does what refers to it.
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
